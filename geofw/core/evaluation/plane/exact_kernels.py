"""Survival and gain tables with no approximation but the neighbour cut.

Sort an incident's atoms by distance, and let E_k = exp(−mass of the first k) and f be the curve.
The atoms add Σ (E_{k−1} − E_k) f(d_k), and one more at distance d adds G(d) = ∫_d^∞ E(u) (−df(u)).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.plane.neighbours import TILE
from geofw.core.jit.compilation import vector_kernel

Indices = NDArray[np.uint32]
Table = NDArray[np.float32]

# Columns of the result, one row an incident.
ADDED, OPTIMISM, SPENT, RADIUS, TAIL = range(5)


class Walk(NamedTuple):
    """What `walk_outward` finds in one period, in the order of the tiles."""

    sums: Floats
    convex_gains: Table
    concave_gains: Table


@vector_kernel
def _curve_at(table: Floats, kind: int, knot: float) -> float:
    k = np.uint32(min(knot, table.shape[1] - 2.0))
    return table[kind, k] + (knot - k) * (table[kind, k + np.uint32(1)] - table[kind, k])


@vector_kernel
def _sort(
    distances: Floats, atoms: Indices, count: int, bins: Indices, ends: Indices, keys: Floats, values: Indices
) -> None:
    """Sort the first `count` distances into `keys` and their atoms into `values`.

    Rings of equal area hold about one atom each, so after a counting sort an insertion sort has little to do.
    Where atoms crowd into one ring, Shell's longer strides come first.
    """
    # The compiler may square `furthest` first, so that must not underflow.
    one, furthest, fullest = np.uint32(1), 1e-100, 0
    for j in range(count):
        furthest = max(furthest, distances[j])
    for j in range(count):
        share = distances[j] / furthest
        bins[j] = np.uint32(np.int32(share * share * count))
    for j in range(count + 2):
        ends[j] = 0
    for j in range(count):
        ends[bins[j] + one] += one
    passed = np.uint32(0)
    for j in range(count + 1):
        fullest = max(fullest, int(ends[j + 1]))
        passed += ends[j + 1]
        ends[j + 1] = passed
    for j in range(count):
        place = ends[bins[j]]
        ends[bins[j]] = place + one
        keys[place], values[place] = distances[j], atoms[j]
    stride = 1
    while 12 * stride < fullest:
        stride = 3 * stride + 1
    while stride > 0:
        back = np.uint64(stride)
        for j in range(stride, count):
            k = np.uint64(j)
            key, value = keys[k], values[k]
            while k >= back and keys[k - back] > key:
                keys[k], values[k] = keys[k - back], values[k - back]
                k -= back
            keys[k], values[k] = key, value
        stride //= 3


@vector_kernel
def _tabulate_gain(
    added: Floats, kind: int, last_knot: float, knots: Floats, absent: Floats, count: int, gains: Floats
) -> None:
    """G at even steps of distance, summed from the far end so that small values keep their digits."""
    steps = len(gains) - 1
    k, gain, further = count, 0.0, _curve_at(added, kind, last_knot)
    gains[steps] = 0.0
    for step in range(steps - 1, -1, -1):
        knot = last_knot * step / steps
        while k > 0 and knots[k - 1] > knot:
            nearer = _curve_at(added, kind, knots[k - 1])
            gain += absent[k] * (nearer - further)
            further, k = nearer, k - 1
        nearer = _curve_at(added, kind, knot)
        gain += absent[k] * (nearer - further)
        further = nearer
        gains[step] = gain


@vector_kernel
def _cover_bends(
    bends: Floats, kind: int, last_knot: float, knots: Floats, absent: Floats, count: int, gains: Floats
) -> None:
    """Raise the table so that its chords lie above G also where the curve is not convex, and keep it falling.

    Over one step, G exceeds its chord by at most E × step / 4 × how much steeper the curve turns there.
    """
    steps, k, before = len(gains) - 1, 0, 0.0
    width = last_knot / steps
    for step in range(steps):
        while k < count and knots[k] <= step * width:
            k += 1
        end = min(int((step + 1) * width), bends.shape[1] - 1)
        bulge = absent[k] * width / 4 * (bends[kind, end] - bends[kind, int(step * width)])
        gains[step] += max(before, bulge)
        before = bulge
    gains[steps] += before
    for step in range(steps - 1, -1, -1):
        gains[step] = max(gains[step], gains[step + 1])


@vector_kernel
def _split_gain(gains: Floats, weight: float, convex: Table, concave: Table) -> None:
    """Write a falling table, less its last value, as a falling convex one plus a rising concave one."""
    steps = len(gains) - 1
    value, slope, further_drop = 0.0, 0.0, 0.0
    concave[steps] = concave[steps + 1] = 0.0
    for step in range(steps - 1, -1, -1):
        drop = gains[step] - gains[step + 1]
        slope += max(drop - further_drop, 0.0)
        value += slope
        convex[step], concave[step] = weight * value, weight * (gains[step] - gains[steps] - value)
        further_drop = drop


@vector_kernel
def walk_outward(
    tiles: tuple[int, int],
    incidents: tuple[Floats, Ints, Floats],
    lists: tuple[Ints, Indices, Floats, float],
    present: tuple[Floats, Floats, Floats],
    curves: tuple[Floats, Floats, float],
    travel: tuple[bool, float],
    negligible: float,
    found: Walk,
    at_atoms: Floats,
) -> None:
    """Fill `found` for the incidents of a range of tiles, and each table of gains that has rows.

    ADDED ignores the atoms past the cut at RADIUS, and OPTIMISM is what a sure responder there would add.
    G is that of the optimistic model. SPENT is Σ new mass × G, and TAIL the part of G that is constant up
    to the limit and 0 past it. `vacancies` is exp(−mass), and `added` is f.
    If `at_atoms` has items, each atom's weighted G is added to it.
    """
    (points, kinds, weights), (first, members, radii, limit) = incidents, lists
    (sites, vacancies, new_masses), (added, bends, step) = present, curves
    (l1, alert_radius), (out, convex_gains, concave_gains) = travel, found
    steps = convex_gains.shape[1] - 2
    gains = np.empty(steps + 1)
    longest = 0
    for tile in range(tiles[0], tiles[1]):
        longest = max(longest, first[tile + 1] - first[tile])
    xs, ys, distances = np.empty(longest), np.empty(longest), np.empty(longest)
    knots, absent = np.empty(longest), np.empty(longest + 1)
    bins, atoms = np.empty(longest, np.uint32), np.empty(longest, np.uint32)
    ends, nearest_first = np.empty(longest + 3, np.uint32), np.empty(longest, np.uint32)
    for tile in range(tiles[0], tiles[1]):
        listed = members[first[tile] : first[tile + 1]]
        size = len(listed)
        for j in range(size):
            xs[j], ys[j] = sites[listed[j], 0], sites[listed[j], 1]
        radius = radii[tile]
        for i in range(tile * TILE, min((tile + 1) * TILE, len(points))):
            x, y, kind = points[i, 0], points[i, 1], kinds[i]
            for j in range(size):
                dx, dy = abs(xs[j] - x), abs(ys[j] - y)
                straight = np.sqrt(dx * dx + dy * dy)
                distances[j] = (dx + dy if l1 else straight) if straight <= alert_radius else 2 * limit
            within = 0
            for j in range(size):
                distances[np.uint64(within)], atoms[np.uint64(within)] = distances[j], listed[j]
                within += distances[j] <= radius

            _sort(distances, atoms, within, bins, ends, knots, nearest_first)
            for j in range(within):
                knots[j] /= step

            nobody, survival, spent, new, last = 1.0, 0.0, 0.0, 0.0, 0.0
            count, cut, cut_short = within, radius, radius < limit
            absent[0] = 1.0
            for j in range(within):
                value = _curve_at(added, kind, knots[j])
                if nobody * value < negligible and knots[j] > 0:
                    count, cut, cut_short = j, knots[j] * step, True
                    break
                spent += new * nobody * (last - value)
                survival += nobody * (1.0 - vacancies[nearest_first[j]]) * value
                nobody *= vacancies[nearest_first[j]]
                absent[j + 1], last = nobody, value
                new += new_masses[nearest_first[j]]
            at_cut = _curve_at(added, kind, cut / step)
            out[i, ADDED], out[i, RADIUS] = survival, cut
            out[i, OPTIMISM] = nobody * at_cut if cut_short else 0.0
            out[i, TAIL] = 0.0 if cut_short else nobody * at_cut
            out[i, SPENT] = spent + new * (nobody * (last - at_cut) + out[i, TAIL])
            if len(at_atoms):
                gain, further = out[i, TAIL], at_cut
                for j in range(count - 1, -1, -1):
                    value = _curve_at(added, kind, knots[j])
                    gain, further = gain + absent[j + 1] * (value - further), value
                    at_atoms[nearest_first[j]] += weights[i] * gain
            if len(convex_gains) == 0:
                continue
            _tabulate_gain(added, kind, cut / step, knots, absent, count, gains)
            if len(concave_gains):
                _cover_bends(bends, kind, cut / step, knots, absent, count, gains)
                _split_gain(gains, weights[i], convex_gains[i], concave_gains[i])
                out[i, TAIL] += gains[steps]
            else:
                for k in range(steps):
                    convex_gains[i, k] = weights[i] * gains[k]
            convex_gains[i, steps] = convex_gains[i, steps + 1] = 0.0
            convex_gains[i, 0] *= 1 + 2.0**-22  # upward, since bounds continue the first segment backwards
