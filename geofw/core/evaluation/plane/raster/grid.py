"""A raster that exists only where it is needed, and convolutions on it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Flags, Floats, Ints
from geofw.core.jit.compilation import kernel, run_parts, split_work
from geofw.core.jit.simd import LANES, load, load_from, maximum, store

# (blocks + 1, side, side), by row and then column. The last block stays 0, and stands for all absent ones.
Field = NDArray[np.float32]
# Values for the cells that hold incidents, which are their last axis.
ByCell = NDArray[np.float32]


class Stencil(NamedTuple):
    """A convolution's taps, as offsets in cells. Four rows of output share each, with a weight apiece."""

    rows: Ints
    columns: Ints
    weights: NDArray[np.float32]


def stencil_of(quadrant: Floats | Flags, *, is_between: bool = False) -> Stencil:
    """From the weights at offsets of 0 and up, mirrored in both axes about 0, or about ½ if `is_between`."""
    last = len(quadrant) - 1
    mirror = np.append(np.arange(last, 0 - is_between, -1), np.arange(last + 1))
    weights = quadrant[np.ix_(mirror, mirror)].astype(np.float32)
    shifted = np.stack([np.pad(weights, ((row, 3 - row), (0, 0))) for row in range(4)], axis=2)
    rows, columns = np.nonzero(shifted.any(axis=2))
    return Stencil(rows - last, columns - last, shifted[rows, columns])


@dataclass(frozen=True, eq=False)
class Grid:
    """Some square blocks of a lattice, each of `side` × `side` cells. Sites lie at the centres of cells.

    Attributes:
        origin: The south-west corner of the lattice.
        present: (rows, columns) which blocks exist. None does along the rim.
        side: A multiple of LANES. No stencil may reach further.
    """

    origin: Floats
    block_size: float
    present: Flags
    side: int

    @property
    def cell_size(self) -> float:
        return self.block_size / self.side

    @property
    def size(self) -> int:
        """The items of a field."""
        return (len(self.corners) + 1) * self.side**2

    @cached_property
    def _numbers(self) -> Ints:
        count = int(self.present.sum())
        numbers = np.full(self.present.shape, count)
        numbers[self.present] = np.arange(count)
        return numbers

    @cached_property
    def neighbours(self) -> Ints:
        """(blocks, 3, 3) the blocks round each, from the south-west."""
        rows, columns = np.nonzero(self.present)
        steps = np.arange(-1, 2)
        return self._numbers[rows[:, None, None] + steps[:, None], columns[:, None, None] + steps]

    @cached_property
    def corners(self) -> Floats:
        """The south-west corner of each block."""
        return self.origin + self.block_size * np.argwhere(self.present)[:, ::-1]

    def finer(self, times: int) -> "Grid":
        return replace(self, side=self.side * times)

    def zeros(self) -> Field:
        return np.zeros((len(self.corners) + 1, self.side, self.side), np.float32)

    def centres(self, cells: Ints) -> Floats:
        """Of the cells with these indexes in a flattened field."""
        block, row, column = np.unravel_index(cells, (len(self.corners), self.side, self.side))
        return self.corners[block] + self.cell_size * (np.column_stack([column, row]) + 0.5)

    def cells_at(self, points: Floats) -> Ints:
        """The index of each point's cell. Points off the grid fall in the block of zeros."""
        last = np.array(self.present.shape[::-1]) * self.side - 1
        steps = np.clip((points - self.origin) / self.cell_size, 0, last).astype(np.int64)
        blocks, within = np.divmod(steps, self.side)
        return (self._numbers[blocks[:, 1], blocks[:, 0]] * self.side + within[:, 1]) * self.side + within[
            :, 0
        ]

    def over_squares(self, combine: np.ufunc, field: Field) -> Field:
        """Each cell combined with the three to its north and east."""
        wide, out = field.copy(), np.empty_like(field)
        combine(field[:, :, :-1], field[:, :, 1:], out=wide[:, :, :-1])
        wide[:-1, :, -1] = combine(field[:-1, :, -1], field[self.neighbours[:, 1, 2], :, 0])
        combine(wide[:, :-1], wide[:, 1:], out=out[:, :-1])
        out[:, -1] = combine(wide[:, -1], wide[np.append(self.neighbours[:, 2, 1], -1), 0])
        return out

    def convolve(
        self,
        field: Field,
        stencil: Stencil,
        out: Field,
        blocks: Ints,
        threads: int,
        *,
        takes_maximum: bool = False,
    ) -> None:
        """Add the convolution to these blocks of `out`, or raise them to the maximum under the stencil."""
        offsets = (stencil.rows + self.side) * 3 * self.side + stencil.columns + self.side
        arguments = blocks, self.neighbours, field, (offsets, stencil.weights, takes_maximum), out
        work = np.full(len(blocks), self.side**2 * (1 + len(offsets) / (2 * LANES)))
        run_parts(lambda part: _convolve(part, *arguments), split_work(work, threads), threads)


@kernel
def _convolve(
    part: tuple[int, int],
    blocks: Ints,
    neighbours: Ints,
    field: Field,
    stencil: tuple[Ints, NDArray[np.float32], bool],
    out: Field,
) -> None:
    side, (offsets, weights, takes_maximum) = field.shape[1], stencil
    across, width = side // LANES, 3 * side
    window = np.empty(9 * side * side, np.float32)
    for block in blocks[part[0] : part[1]]:
        for row in range(width):
            for column in range(3):
                source = (neighbours[block, row // side, column] * side + row % side) * across
                for k in range(across):
                    store(window, (3 * row + column) * across + k, load(field, source + k))
        for row in range(0, side, 4):
            for k in range(across):
                place, start = (block * side + row) * across + k, row * width + k * LANES
                first, second = load(out, place), load(out, place + across)
                third, fourth = load(out, place + 2 * across), load(out, place + 3 * across)
                for tap in range(np.uint64(len(offsets))):
                    value = load_from(window, start + offsets[tap])
                    if takes_maximum:
                        first = maximum(first, weights[tap, 0] * value)
                        second = maximum(second, weights[tap, 1] * value)
                        third = maximum(third, weights[tap, 2] * value)
                        fourth = maximum(fourth, weights[tap, 3] * value)
                    else:
                        first += weights[tap, 0] * value
                        second += weights[tap, 1] * value
                        third += weights[tap, 2] * value
                        fourth += weights[tap, 3] * value
                store(out, place, first)
                store(out, place + across, second)
                store(out, place + 2 * across, third)
                store(out, place + 3 * across, fourth)
