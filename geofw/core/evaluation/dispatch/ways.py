"""The lengths of the ways between points, in the plane or along streets."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from geofw.arrays import Flags, Floats, Ints
from geofw.core.geometry.box_tree import build_tree, group_boxes, near, spatial_order
from geofw.core.geometry.streets import distances
from geofw.core.geometry.streets.network import Network, Spots
from geofw.core.jit.compilation import run_parts, vector_kernel
from geofw.core.jit.simd import LANES

Indices = NDArray[np.uint32]
Singles = NDArray[np.float32]


class Pairs(NamedTuple):
    """Origin i reaches `members[first[i]:first[i + 1]]` in so many `metres`."""

    first: Ints
    members: Indices
    metres: Singles


class Ways(ABC):
    """No way is shorter than the straight line. `Any` stands for located points, with `points` and `take`.

    Attributes:
        stretch: How many times the straight line a usual way is.
        most_stretch: The same for the longest.
        batch: How many origins are handled together. They are close, so they share a short list of targets.
            A sort key has room for 1024.
    """

    stretch: float
    most_stretch: float
    batch: int

    @abstractmethod
    def locate(self, points: Floats, threads: int | None) -> Any: ...

    @abstractmethod
    def within(self, origins: Any, targets: Any, radii: Floats, alert_radius: float = math.inf) -> Pairs:
        """The targets within each origin's radius that are also within `alert_radius` in a straight line."""


class Targets:
    """Located points in spatial order, from which those near a batch of origins are quickly picked."""

    def __init__(self, ways: Ways, points: Floats, threads: int | None) -> None:
        points = np.asarray(points, np.float64)
        self.ways, self.order = ways, spatial_order(points)
        self.points = points[self.order]
        self.spots = ways.locate(self.points, threads) if len(points) else None
        self.tree = build_tree(np.hstack([self.points, self.points]))

    def near(self, points: Floats, radii: Floats) -> tuple[Ints, Flags]:
        """Some rows that include all within each point's radius in a straight line, and who may have any."""
        widest = np.maximum.reduceat(radii, np.arange(0, len(radii), LANES)) * (1 + 1e-6)
        first, members = near(self.tree, group_boxes(points, LANES), widest, False, 1)
        is_near = np.zeros(len(self.points), bool)
        is_near[members] = True
        return np.flatnonzero(is_near), np.repeat(first[1:] > first[:-1], LANES)[: len(radii)]

    def within(self, origins: Any, radii: Floats, alert_radius: float = math.inf) -> tuple[Ints, Pairs]:
        """The rows of the targets nearby, and the pairs, whose members count among those."""
        rows, has_any = self.near(origins.points, np.minimum(radii, alert_radius))
        if self.spots is None or not len(rows):
            return rows, Pairs(
                np.zeros(len(radii) + 1, np.int64), np.empty(0, np.uint32), np.empty(0, np.float32)
            )
        return rows, self.ways.within(
            origins, self.spots.take(rows), np.where(has_any, radii, 0.0), alert_radius
        )

    def nearest(
        self, origins: Any, count: int, limit: float, threads: int | None, alert_radius: float = math.inf
    ) -> Floats:
        """(origins, count) the ways to the nearest targets, in order. Infinite past `limit`."""
        count = min(count, len(self.points))
        metres = np.full((len(origins.points), count), np.inf)
        if not count:
            return metres
        is_straight = self.ways.most_stretch == 1
        ranks = range(1, count + 1) if is_straight else sorted({1, count})
        straight = scipy.spatial.cKDTree(self.points).query(origins.points, ranks)[0]
        if is_straight:
            return np.where(straight <= min(limit, alert_radius), straight.astype(np.float32), metres)

        def search(rows: Ints) -> None:
            rows = rows[straight[rows, 0] <= min(limit, alert_radius)]
            radii = self.ways.stretch * 1.01 * straight[rows, -1] + limit / 256
            while len(rows):
                radii = np.minimum(radii, limit)
                first, _, found = self.within(origins.take(rows), radii, alert_radius)[1]
                if count == 1:
                    has_one = first[1:] > first[:-1]
                    metres[rows[has_one], 0] = np.minimum.reduceat(found, first[:-1][has_one])
                else:
                    origin = np.repeat(np.arange(len(rows)), np.diff(first))
                    rank, found = np.arange(len(found)) - first[origin], found[np.lexsort((found, origin))]
                    kept = rank < count
                    metres[rows[origin[kept]], rank[kept]] = found[kept]
                is_short = (np.diff(first) < count) & (radii < limit)
                rows, radii = rows[is_short], 2 * radii[is_short]

        run_parts(search, batches(len(metres), 8 * self.ways.batch), threads)
        return metres


def batches(count: int, size: int) -> list[Ints]:
    return [np.arange(start, min(start + size, count)) for start in range(0, count, size)]


class StreetWays(Ways):
    """Along a network, with the legs to it."""

    stretch, most_stretch, batch = 1.4, math.inf, 1024

    def __init__(self, network: Network) -> None:
        self._network = network

    def locate(self, points: Floats, threads: int | None) -> Spots:
        return self._network.locate(points, threads)

    def within(self, origins: Any, targets: Any, radii: Floats, alert_radius: float = math.inf) -> Pairs:
        return Pairs(
            *distances.within(self._network, origins, targets, radii, 1, alert_radius, in_order=False)
        )


class _Points(NamedTuple):
    points: Floats

    def take(self, rows: Ints) -> "_Points":
        return _Points(self.points[rows])


class PlaneWays(Ways):
    """Straight lines, or along the axes."""

    batch = 384

    def __init__(self, l1: bool = False) -> None:
        self._l1 = l1
        self.stretch = self.most_stretch = 2**0.5 if l1 else 1.0

    def locate(self, points: Floats, threads: int | None) -> _Points:
        return _Points(points)

    def within(self, origins: Any, targets: Any, radii: Floats, alert_radius: float = math.inf) -> Pairs:
        xs, ys = targets.points.T.copy()
        return Pairs(*_plane_pairs(origins.points, xs, ys, radii, self._l1, float(alert_radius)))

    def tangents(
        self, origins: Floats, sites: Floats, first: Ints, members: Indices, step: Floats
    ) -> Singles:
        """For each pair, a plane under its way, at a `step` to a corner of the site's square."""
        return _tangents(origins, sites, first, members, step[0], step[1], self._l1)


@vector_kernel
def _tangents(
    origins: Floats, sites: Floats, first: Ints, members: Indices, east: float, north: float, l1: bool
) -> Singles:
    # Where the square comes near the origin, the plane is 0.
    metres, half = np.empty(len(members), np.float32), abs(east)
    for i in range(len(origins)):
        for pair in range(np.uint64(first[i]), np.uint64(first[i + 1])):
            dx, dy = sites[members[pair], 0] - origins[i, 0], sites[members[pair], 1] - origins[i, 1]
            if l1:
                metres[pair] = (abs(dx) > half) * abs(dx + east) + (abs(dy) > half) * abs(dy + north)
            else:
                square = dx * dx + dy * dy
                metres[pair] = (
                    (square + dx * east + dy * north) / np.sqrt(square) if square > 2 * half * half else 0.0
                )
    return metres


@vector_kernel
def _plane_pairs(
    origins: Floats, xs: Floats, ys: Floats, radii: Floats, l1: bool, alert_radius: float
) -> tuple[Ints, Indices, Singles]:
    # Memory that is never touched costs nothing, so there is room for every pair.
    first, room = np.zeros(len(origins) + 1, np.int64), len(origins) * len(xs) + 1
    members, metres, ways = np.empty(room, np.uint32), np.empty(room, np.float32), np.empty(len(xs))
    count = np.uint64(0)
    for i in range(len(origins)):
        x, y, radius = origins[i, 0], origins[i, 1], radii[i]
        for j in range(len(xs)):
            dx, dy = abs(xs[j] - x), abs(ys[j] - y)
            straight = np.sqrt(dx * dx + dy * dy)
            ways[j] = (dx + dy if l1 else straight) if straight <= alert_radius else np.inf
        for j in range(len(xs)):
            members[count], metres[count] = j, ways[j]
            count += np.uint64(ways[j] <= radius)
        first[i + 1] = count
    return first, members[:count], metres[:count]
