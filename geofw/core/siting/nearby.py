"""All the points within a limit of each of some others, in the plane or along streets."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from geofw.arrays import Floats, Ints
from geofw.core.geometry.box_tree import spatial_order
from geofw.core.geometry.point_sets import systematic_picks
from geofw.core.geometry.streets.distances import within
from geofw.core.geometry.streets.network import Network
from geofw.core.jit.compilation import kernel, run_parts, split_work
from geofw.core.siting.location.benefits import Lists

# For each of some (n, 2) points, the (m, 2) targets within its own limit by the way travelled, and how far.
# The last argument is the number of threads.
Nearby = Callable[[Floats, Floats, Floats, int | None], Lists]

_STRIPS_PER_LIMIT = 3
_MOST_STRIPS = 4096
# Targets are thinned until so many stand for the weight that is sought.
_NEIGHBOURS = 8


def nearby_on_streets(
    points: Floats, targets: Floats, limits: Floats, threads: int | None, *, network: Network
) -> Lists:
    """A `Nearby`, with the legs to the streets."""
    sources, spots = (network.locate(each, threads) for each in (points, targets))
    first, members, metres = within(network, sources, spots, limits, threads)
    return Lists(first, members.astype(np.int32), metres)


def nearby_in_plane(
    points: Floats, targets: Floats, limits: Floats, threads: int | None, *, l1: bool
) -> Lists:
    """A `Nearby`. The targets are sorted into strips, and along each strip."""
    first = np.zeros(len(points) + 1, np.int64)
    members, metres = np.empty(0, np.int32), np.empty(0, np.float32)
    if not len(points) or not len(targets):
        return Lists(first, members, metres)
    south, extent = targets[:, 1].min(), np.ptp(targets[:, 1])
    height = max(float(np.median(limits)) / _STRIPS_PER_LIMIT, extent / _MOST_STRIPS, 1e-9)
    strips = ((targets[:, 1] - south) / height).astype(np.int64)
    order = np.lexsort((targets[:, 0], strips))
    starts = np.searchsorted(strips[order], np.arange(strips.max() + 2))
    xs, ys = np.ascontiguousarray(targets[order].T)
    arguments = np.ascontiguousarray(points), limits, l1, xs, ys, order, starts, float(south), height

    def scan(work: Ints) -> None:
        parts = split_work(work, threads)
        run_parts(lambda part: _scan(part, *arguments, first, members, metres), parts, threads)

    scan(np.full(len(points), 500))
    np.cumsum(first, out=first)
    if first[-1]:
        members, metres = np.empty(first[-1], np.int32), np.empty(first[-1], np.float32)
        scan(np.diff(first) + 100)
    return Lists(first, members, metres)


@kernel
def _scan(
    rows: tuple[int, int],
    points: Floats,
    limits: Floats,
    l1: bool,
    xs: Floats,
    ys: Floats,
    order: Ints,
    starts: Ints,
    south: float,
    height: float,
    first: Ints,
    members: NDArray[np.int32],
    metres: NDArray[np.float32],
) -> None:
    """Fill the lists. If they have no room yet, count each into `first[i + 1]`."""
    for i in range(rows[0], rows[1]):
        x, y, limit, count = points[i, 0], points[i, 1], limits[i], 0
        lowest, highest = int((y - limit - south) / height), int((y + limit - south) / height)
        for strip in range(max(lowest, 0), min(highest + 1, len(starts) - 1)):
            j, stop = starts[strip], starts[strip + 1]
            above = stop
            while j < above:
                middle = (j + above) // 2
                j, above = (middle + 1, above) if xs[middle] < x - limit else (j, middle)
            while j < stop and xs[j] <= x + limit:
                dx, dy = xs[j] - x, ys[j] - y
                distance = abs(dx) + abs(dy) if l1 else np.sqrt(dx * dx + dy * dy)
                if distance <= limit:
                    if len(members):
                        members[first[i] + count], metres[first[i] + count] = order[j], distance
                    count += 1
                j += 1
        if not len(members):
            first[i + 1] = count


def radius_holding(points: Floats, targets: Floats, weights: Floats, amount: float) -> Floats:
    """About the straight line round each point that holds this weight of targets. Infinite if none does."""
    count = int(_NEIGHBOURS * weights.sum() / amount)
    if count <= _NEIGHBOURS:
        return np.full(len(points), np.inf)
    order = spatial_order(targets)
    thinned = targets[order[systematic_picks(weights[order], count)]]
    # A hair more, so that rounding leaves out none of the targets that lie at just this distance.
    return np.asarray(cKDTree(thinned).query(points, [_NEIGHBOURS])[0][:, 0] * (1 + 1e-6))
