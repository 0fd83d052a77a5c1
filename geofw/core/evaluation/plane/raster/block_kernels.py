"""Kernels that work through a raster block by block. `Grid` describes the blocks and their fields."""

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.plane.binned_kernels import occupancy
from geofw.core.jit.compilation import kernel, vector_kernel
from geofw.core.jit.simd import LANES, like, load, load_from, maximum, minimum, store, total

Singles = NDArray[np.float32]
# Of several stencils, one after another: where each starts, and each tap's two mirrored offsets and weights.
Taps = tuple[Ints, Ints, Singles]


@kernel
def _fill(window: Singles, field: Singles, neighbours: Ints) -> None:
    """Copy a block and the eight round it into one square."""
    side = field.shape[1]
    across = side // LANES
    for up in range(3):
        for column in range(3):
            for row in range(side):
                source = (neighbours[up, column] * side + row) * across
                for k in range(across):
                    store(window, (3 * (up * side + row) + column) * across + k, load(field, source + k))


@vector_kernel
def _apply(window: Singles, taps: Taps, stencil: int, takes_maximum: bool, out: Singles) -> None:
    """Add one stencil's sums over the window to the block `out`, or raise that to their maximum."""
    side, (starts, offsets, weights) = len(out), taps
    across = side // LANES
    for row in range(0, side, 4):
        for k in range(across):
            place, start = row * across + k, row * 3 * side + k * LANES
            first, second = load(out, place), load(out, place + across)
            third, fourth = load(out, place + 2 * across), load(out, place + 3 * across)
            for tap in range(np.uint64(starts[stencil]), np.uint64(starts[stencil + 1])):
                west, east = (
                    load_from(window, start + offsets[tap, 0]),
                    load_from(window, start + offsets[tap, 1]),
                )
                if takes_maximum:
                    value = maximum(west, east)
                    first = maximum(first, weights[tap, 0] * value)
                    second = maximum(second, weights[tap, 1] * value)
                    third = maximum(third, weights[tap, 2] * value)
                    fourth = maximum(fourth, weights[tap, 3] * value)
                else:
                    value = west + east
                    first += weights[tap, 0] * value
                    second += weights[tap, 1] * value
                    third += weights[tap, 2] * value
                    fourth += weights[tap, 3] * value
            store(out, place, first)
            store(out, place + across, second)
            store(out, place + 2 * across, third)
            store(out, place + 3 * across, fourth)


@kernel
def convolve_blocks(
    blocks: Ints, neighbours: Ints, fields: Singles, taps: Taps, takes_maximum: bool, out: Singles
) -> None:
    """Each of the fields has its own stencil."""
    window = np.empty(9 * out.shape[1] ** 2, np.float32)
    for block in blocks:
        for stencil in range(len(fields)):
            _fill(window, fields[stencil], neighbours[block])
            _apply(window, taps, stencil, takes_maximum, out[block])


@kernel
def save_in_blocks(
    blocks: Ints,
    neighbours: Ints,
    masses: Singles,
    bands: Taps,
    periods: tuple[Singles, Floats],
    further: Singles,
) -> float:
    """The benefit of a field of masses. Fills `further` with the fields whose bands sum to the gain.

    `periods` holds the (periods, ramps) fields of what is at stake, and each period's availability.
    """
    (stakes, availabilities), side = periods, masses.shape[1]
    window, covered = np.empty(9 * side * side, np.float32), np.empty((len(further), side, side), np.float32)
    vectors, field_vectors = side * side // LANES, masses.size // LANES
    zero, benefit = like(masses, 0.0), like(availabilities, 0.0)
    for block in blocks:
        _fill(window, masses, neighbours[block])
        for ramp in range(len(further)):
            for k in range(ramp * vectors, (ramp + 1) * vectors):
                store(covered, k, load(covered, k - vectors) if ramp else zero)
            _apply(window, bands, ramp, np.bool_(ramp < 0), covered[ramp])
        for k in range(vectors):
            gain = saved = zero
            for ramp in range(len(further) - 1, -1, -1):
                place = ramp * field_vectors + block * vectors + k
                for period in range(len(stakes)):
                    stake = load(stakes, period * len(further) * field_vectors + place)
                    part = stake * occupancy(availabilities[period] * load(covered, ramp * vectors + k))
                    saved += part
                    gain += availabilities[period] * (stake - part)
                store(further, place, gain)
            benefit += like(availabilities, saved)
    return total(benefit)


@kernel
def square_extremes(blocks: Ints, neighbours: Ints, field: Singles, highs: Singles, ranges: Singles) -> None:
    """Of each cell and the three to its north and east: the highest value, and that less the lowest."""
    side = field.shape[1]
    window, across = np.empty(9 * side * side, np.float32), side // LANES
    for block in blocks:
        _fill(window, field, neighbours[block])
        for row in range(side):
            for k in range(across):
                start, place = (side + row) * 3 * side + side + k * LANES, (block * side + row) * across + k
                high = low = load_from(window, start)
                for offset in (1, 3 * side, 3 * side + 1):
                    value = load_from(window, start + offset)
                    high, low = maximum(high, value), minimum(low, value)
                store(highs, place, high)
                store(ranges, place, high - low)
