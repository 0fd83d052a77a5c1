"""Streets as a graph, and places on them."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy

from geofw.arrays import Flags, Floats, Ints
from geofw.core.geometry.box_tree import spatial_order
from geofw.core.geometry.ground import Ground

# Far more than the rounding of a chainage, and far less than any street.
_HAIR = 1e-6


class Spots(NamedTuple):
    """Points, each of which walks its `leg` straight to the spot so many metres `along` an `edge`."""

    points: Floats
    edge: Ints
    along: Floats
    leg: Floats

    def take(self, rows: Ints | Flags) -> Spots:
        return Spots(self.points[rows], self.edge[rows], self.along[rows], self.leg[rows])

    def followed_by(self, others: Spots) -> Spots:
        return Spots._make(map(np.concatenate, zip(self, others, strict=True)))


class Stretches(NamedTuple):
    """Parts of edges, from `start` to `end` metres along each."""

    edge: Ints
    start: Floats
    end: Floats

    @property
    def lengths(self) -> Floats:
        return self.end - self.start

    def take(self, rows: Ints | Flags) -> Stretches:
        return Stretches(self.edge[rows], self.start[rows], self.end[rows])

    def divided(self, counts: Ints) -> tuple[Stretches, Ints]:
        """Each cut into so many equal parts, and the stretch that each part comes from."""
        parent, rank = ranks(counts)
        start, step = self.start[parent], (self.lengths / np.maximum(counts, 1))[parent]
        return Stretches(self.edge[parent], start + rank * step, start + (rank + 1) * step), parent

    def cut(self, rows: Ints, along: Floats) -> tuple[Stretches, Ints]:
        """The stretches in `rows` cut at `along`, and the stretch that each part comes from."""
        inside = (along > self.start[rows]) & (along < self.end[rows])
        parent, start = (
            np.append(np.arange(len(self.edge)), rows[inside]),
            np.append(self.start, along[inside]),
        )
        order = np.lexsort((start, parent))
        parent, start = parent[order], start[order]
        end = np.where(np.diff(parent, append=-1) == 0, np.roll(start, -1), self.end[parent])
        return Stretches(self.edge[parent], start, end), parent


def ranks(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of these sizes laid end to end: each member's group, and its rank within it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


@dataclass(frozen=True, eq=False)
class Network:
    """An undirected graph whose edges are short parts of some lines.

    The lines are laid end to end along one axis with a gap after each, so that one number, the chainage,
    names any spot.

    Attributes:
        vertices: (n, 2) the corners of the lines, with their `chainages`.
        segments: The vertices at which a straight segment begins.
        ends: (edges, 2) the nodes of each edge, which begins at the chainage in `starts`.
        is_path: The edges that carry walkers but no incidents.
    """

    vertices: Floats
    chainages: Floats
    segments: Ints
    ends: Ints
    starts: Floats
    lengths: Floats
    is_path: Flags

    def __getstate__(self) -> dict[str, Any]:
        """The cached trees are larger than the network, and quick to make again."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def node_count(self) -> int:
        return int(self.ends.max()) + 1

    @cached_property
    def whole(self) -> Stretches:
        return Stretches(np.arange(len(self.lengths)), np.zeros(len(self.lengths)), self.lengths)

    @cached_property
    def arcs(self) -> tuple[Any, ...]:
        """The first arc that leaves each node, and for each arc the node it leads to, its metres and edge."""
        order = np.argsort(self.ends.ravel(), kind="stable")
        first = np.searchsorted(self.ends.ravel()[order], np.arange(self.node_count + 1))
        heads, edges = self.ends.ravel()[order ^ 1].astype(np.uint32), (order // 2).astype(np.uint32)
        return first.astype(np.uint32), heads, self.lengths[edges].astype(np.float32), edges

    @cached_property
    def most_arcs(self) -> int:
        return int(np.diff(self.arcs[0]).max())

    @cached_property
    def graph(self) -> scipy.sparse.csr_array:
        """For scipy, which takes the shortest of parallel arcs as long as nothing sums them."""
        first, heads, _, edges = self.arcs
        arrays = self.lengths[edges], heads.astype(np.int32), first.astype(np.int32)
        return scipy.sparse.csr_array(arrays, shape=(self.node_count, self.node_count))

    @cached_property
    def part(self) -> Ints:
        """For each edge, the number of the connected part that it is in."""
        return scipy.sparse.csgraph.connected_components(self.graph, directed=False)[1][self.ends[:, 0]]

    @cached_property
    def straights(self) -> Floats:
        """(segments, 4) rows of x0, y0, x1, y1."""
        return np.hstack([self.vertices[self.segments], self.vertices[self.segments + 1]])

    @cached_property
    def node_points(self) -> Floats:
        points = np.empty((self.node_count, 2))
        for side in range(2):
            points[self.ends[:, side]] = self.at(self.whole.edge, side * self.lengths).points
        return points

    @cached_property
    def _tree(self) -> Ground:
        return Ground(self.straights, filled=False)

    def at(self, edge: Ints, along: Floats) -> Spots:
        chainage = self.starts[edge] + along
        before = np.searchsorted(self.chainages, chainage).clip(1, len(self.chainages) - 1) - 1
        share = (chainage - self.chainages[before]) / (self.chainages[before + 1] - self.chainages[before])
        points = self.vertices[before] + share[:, None] * (self.vertices[before + 1] - self.vertices[before])
        # Rounding may put a line's very end into the gap after it, which leads to another part of town.
        for side, is_end in enumerate((share < _HAIR, share > 1 - _HAIR)):
            points[is_end] = self.vertices[before[is_end] + side]
        return Spots(points, edge, along, np.zeros(len(edge)))

    def middles(self, stretches: Stretches) -> Spots:
        return self.at(stretches.edge, (stretches.start + stretches.end) / 2)

    def locate(self, points: Floats, threads: int | None = None) -> Spots:
        """Each point with the nearest spot of the nearest street."""
        points = np.ascontiguousarray(points, np.float64)
        order, segment = spatial_order(points), np.empty(len(points), np.int64)
        segment[order] = self._tree.closest_edges(points[order], threads)
        share, leg = projected(points, self.straights[segment])
        return Spots(points, *self.on_segments(segment, share), leg)

    def on_segments(self, segment: Ints, share: Floats) -> tuple[Ints, Floats]:
        """The edge, and the metres along it, of the spots at these shares of these segments."""
        before, after = (self.chainages[self.segments[segment] + side] for side in range(2))
        chainage = before + share * (after - before)
        edge = np.searchsorted(self.starts, chainage, "right") - 1
        return edge, np.minimum(chainage - self.starts[edge], self.lengths[edge])

    def trace(self, stretches: Stretches) -> tuple[Floats, Ints]:
        """The corners of each stretch in order, and the stretch that each belongs to."""
        edge, start, end = stretches
        first = np.searchsorted(self.chainages, self.starts[edge] + start + _HAIR)
        inner = np.maximum(np.searchsorted(self.chainages, self.starts[edge] + end - _HAIR) - first, 0)
        owner, rank = ranks(inner + 2)
        corners = self.vertices[np.minimum(first[owner] + rank - 1, len(self.vertices) - 1)]
        corners[rank == 0] = self.at(edge, start).points
        corners[rank == inner[owner] + 1] = self.at(edge, end).points
        return corners, owner


def projected(points: Floats, segments: Floats) -> tuple[Floats, Floats]:
    """The share of each segment at which it comes nearest to its point, and the distance there."""
    way, offset = segments[:, 2:] - segments[:, :2], points - segments[:, :2]
    squares = np.maximum(np.einsum("ij,ij->i", way, way), 1e-300)
    share = (np.einsum("ij,ij->i", offset, way) / squares).clip(0, 1)
    return share, np.hypot(*(offset - share[:, None] * way).T)
