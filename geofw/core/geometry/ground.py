"""Where new volunteers may be."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Floats, Ints
from geofw.core.geometry.box_tree import LEAF, build_tree, spatial_order
from geofw.core.jit.compilation import kernel, run_parts, split_work


class Ground:
    """A closed set: some edges, and all that they enclose.

    Args:
        edges: (n, 4) rows of x0, y0, x1, y1 that form the rings of one valid polygon or multipolygon.
        inset: How far inside the boundary new sites are kept where there is room, so that they stay
            inside when their coordinates are rounded. Bounds cover the boundary too.
        filled: False where the edges enclose nothing: separate sites, or a line.
    """

    def __init__(self, edges: Floats, *, inset: float = 0.0, filled: bool = True) -> None:
        edges = np.asarray(edges, np.float64)
        self._order = spatial_order(edges[:, :2] + edges[:, 2:])
        self.edges = edges[self._order]
        self.inset, self.filled = inset, filled
        starts, ends = self.edges[:, :2], self.edges[:, 2:]
        self._nodes = build_tree(np.hstack([np.minimum(starts, ends), np.maximum(starts, ends)])).nodes
        self.box: Floats = self._nodes[1]
        self.is_sites = bool((starts == ends).all())

    @classmethod
    def hull(cls, points: Floats) -> Ground:
        """The convex hull, which may be a line or one point."""
        from scipy.spatial import ConvexHull, QhullError

        points = np.asarray(points, np.float64)
        try:
            ring = points[ConvexHull(points).vertices]
        except QhullError:
            along = points[:, np.ptp(points, axis=0).argmax()]
            return cls(np.hstack([points[along.argmin()], points[along.argmax()]])[None], filled=False)
        return cls(np.hstack([ring, np.roll(ring, -1, axis=0)]))

    @classmethod
    def sites(cls, points: Floats) -> Ground:
        """These points and nothing else."""
        points = np.unique(np.asarray(points, np.float64), axis=0)
        return cls(np.hstack([points, points]), filled=False)

    def locate(self, points: Floats, threads: int | None = None) -> tuple[Floats, Floats]:
        """Each point's distance from the boundary (negative outside), and the nearest point on it."""
        return self._locate(points, threads)[:2]

    def closest_edges(self, points: Floats, threads: int | None = None) -> Ints:
        """The edge nearest to each point, by its row as given. Fastest in spatial order."""
        return self._order[self._locate(points, threads)[2]]

    def _locate(self, points: Floats, threads: int | None) -> tuple[Floats, Floats, Ints]:
        points = np.ascontiguousarray(points, np.float64)
        found = np.empty(len(points)), np.empty_like(points), np.empty(len(points), np.int64)

        def locate_part(part: tuple[int, int]) -> None:
            rows = slice(*part)
            _locate(self._nodes, self.edges, self.filled, points[rows], *(each[rows] for each in found))

        run_parts(locate_part, split_work(np.full(len(points), 500), threads), threads)
        return found

    def contains(self, points: Floats, threads: int | None = None) -> NDArray[np.bool_]:
        return self.locate(points, threads)[0] >= -1e-12 * np.abs(self.box).max()

    def nearest(self, points: Floats, threads: int | None = None) -> Floats:
        """Each point itself where it is allowed, and else the nearest allowed point."""
        depths, feet = self.locate(points, threads)
        allowed = np.where(depths[:, None] >= 0, points, feet)
        shallow = np.flatnonzero((depths < self.inset) & (depths != 0))
        if self.inset and len(shallow):
            inward = (points[shallow] - feet[shallow]) / depths[shallow, None]
            moved = feet[shallow] + self.inset * inward
            fits = self.locate(moved, threads)[0] > 0
            allowed[shallow[fits]] = moved[fits]
        return allowed


@kernel
def _foot(edges: Floats, i: int, x: float, y: float) -> tuple[float, float, float]:
    """The squared distance to an edge, and the nearest point of it."""
    dx, dy = edges[i, 2] - edges[i, 0], edges[i, 3] - edges[i, 1]
    along = ((x - edges[i, 0]) * dx + (y - edges[i, 1]) * dy) / max(dx * dx + dy * dy, 1e-300)
    along = min(max(along, 0.0), 1.0)
    foot_x, foot_y = edges[i, 0] + along * dx, edges[i, 1] + along * dy
    return (foot_x - x) ** 2 + (foot_y - y) ** 2, foot_x, foot_y


@kernel
def _encloses(nodes: Floats, edges: Floats, x: float, y: float) -> bool:
    """Whether a ray to the east crosses an odd number of edges."""
    leaves, node, inside = len(nodes) // 2, 1, False
    while True:
        if nodes[node, 1] <= y <= nodes[node, 3] and x <= nodes[node, 2]:
            if node < leaves:
                node *= 2
                continue
            for i in range((node - leaves) * LEAF, min((node - leaves + 1) * LEAF, len(edges))):
                if (edges[i, 1] > y) != (edges[i, 3] > y):
                    along = (y - edges[i, 1]) / (edges[i, 3] - edges[i, 1])
                    inside ^= edges[i, 0] + along * (edges[i, 2] - edges[i, 0]) > x
        while node & 1:
            node >>= 1
        if node == 0:
            return inside
        node += 1


@kernel
def _locate(
    nodes: Floats, edges: Floats, filled: bool, points: Floats, depths: Floats, feet: Floats, rows: Ints
) -> None:
    leaves, closest = len(nodes) // 2, np.int64(0)
    known_x, known_y, known_depth = 0.0, 0.0, 0.0
    for k in range(len(points)):
        x, y = points[k, 0], points[k, 1]
        # The edge nearest the last point prunes most of the tree, since points come in spatial order.
        least, node = _foot(edges, closest, x, y)[0], 1
        while node:
            dx = max(max(nodes[node, 0] - x, x - nodes[node, 2]), 0.0)
            dy = max(max(nodes[node, 1] - y, y - nodes[node, 3]), 0.0)
            if dx * dx + dy * dy < least:
                if node < leaves:
                    node *= 2
                    continue
                for i in range((node - leaves) * LEAF, min((node - leaves + 1) * LEAF, len(edges))):
                    squared = _foot(edges, i, x, y)[0]
                    if squared < least:
                        least, closest = squared, np.int64(i)
            while node & 1:
                node >>= 1
            node += node > 0
        least, feet[k, 0], feet[k, 1] = _foot(edges, closest, x, y)
        if (x - known_x) ** 2 + (y - known_y) ** 2 < 0.9 * known_depth**2:
            inside = known_depth > 0  # no edge lies between this point and the last
        else:
            inside = filled and _encloses(nodes, edges, x, y)
        depths[k] = np.sqrt(least) if inside else -np.sqrt(least)
        known_x, known_y, known_depth, rows[k] = x, y, depths[k], closest
