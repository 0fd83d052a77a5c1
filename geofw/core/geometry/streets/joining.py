"""From lines to a network. Lines join where they share a vertex, and not where they merely cross."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from geofw.arrays import Flags, Floats, Ints
from geofw.core.geometry.box_tree import build_tree, near, spatial_order
from geofw.core.geometry.streets.network import Network, projected, ranks
from geofw.core.jit.compilation import kernel

# Vertices are one if they round to the same centimetre.
PRECISION_M = 0.01
# A loose end this near to another line joins it.
JOINING_M = 1.0
# Nothing may snap to a stray fragment, so shorter parts are dropped.
SHORTEST_PART_M = 1000.0
# Searches count volunteers at the nodes, which must therefore be near all of an edge.
LONGEST_EDGE_M = 300.0
# Of an edge. It keeps the nodes that cut a long line off the round numbers where a bridge may cross it.
_OFF_CENTRE = 0.0137
_GAP_M = 1.0
_TRIAL_SEGMENTS = 20_000


class Segments(NamedTuple):
    """Straight pieces between numbered `vertices`, each with the `line` that it came from."""

    vertices: Floats
    ends: Ints
    line: Ints
    is_path: Flags

    @property
    def straights(self) -> Floats:
        return self.vertices[self.ends].reshape(-1, 4)

    @property
    def lengths(self) -> Floats:
        return np.hypot(*(self.vertices[self.ends[:, 0]] - self.vertices[self.ends[:, 1]]).T)

    @property
    def degrees(self) -> Ints:
        return np.bincount(self.ends.ravel(), minlength=len(self.vertices))

    def take(self, rows: Ints | Flags) -> Segments:
        return Segments(self.vertices, self.ends[rows], self.line[rows], self.is_path[rows])


def joined(corners: Floats, line: Ints, is_path: Flags) -> Segments:
    """The lines with these corners, each piece once, and with loose ends joined. `is_path` is by line."""
    starts = np.flatnonzero(line[:-1] == line[1:])
    ends = np.column_stack([starts, starts + 1])
    segments = _distinct(Segments(corners, ends, line[starts], is_path[line[starts]]))
    return _with_ends_joined(segments) if len(segments.line) else segments


def _distinct(segments: Segments) -> Segments:
    cells = np.rint(segments.vertices / PRECISION_M).astype(np.int64)
    _, first, vertex = np.unique(cells[:, 0] * 2**32 + cells[:, 1], return_index=True, return_inverse=True)
    # Numbers that follow the map keep all that is made from them in spatial order.
    order = spatial_order(segments.vertices[first])
    ends = np.sort(np.argsort(order)[vertex][segments.ends], axis=1)
    keys = ends[:, 0] * len(first) + ends[:, 1]
    rows = np.argsort(2 * keys + segments.is_path, kind="stable")
    rows = rows[(np.diff(keys[rows], prepend=-1) > 0) & (ends[rows, 0] != ends[rows, 1])]
    return segments._replace(vertices=segments.vertices[first[order]], ends=ends).take(rows)


def boxes_of(straights: Floats) -> Floats:
    starts, ends = straights[:, :2], straights[:, 2:]
    return np.hstack([np.minimum(starts, ends), np.maximum(starts, ends)])


def close_pairs(queries: Floats, straights: Floats, radius_m: float = 0.0) -> tuple[Ints, Ints]:
    """The rows of each query and each segment whose boxes are so near. Both are rows of x0, y0, x1, y1."""
    order = spatial_order(straights[:, :2] + straights[:, 2:])
    tree, radii = build_tree(boxes_of(straights[order])), np.full(len(queries), radius_m)
    lists = near(tree, boxes_of(queries), radii, False, 1)
    return ranks(np.diff(lists.first))[0], order[lists.members]


def crossings(queries: Floats, straights: Floats) -> tuple[Ints, Ints, Floats]:
    """Where they meet at an angle: the query, the segment, and the share of the segment."""
    query, segment = close_pairs(queries, straights)
    (a, b), (c, d) = (
        np.ascontiguousarray(rows).view(complex).T for rows in (queries[query], straights[segment])
    )
    turn = ((d - c).conj() * (b - a)).imag
    with np.errstate(divide="ignore", invalid="ignore"):
        share, of_query = ((a - c).conj() * (b - a)).imag / turn, ((a - c).conj() * (d - c)).imag / turn
    meet = (share >= 0) & (share <= 1) & (of_query >= 0) & (of_query <= 1)
    return query[meet], segment[meet], share[meet]


def unjoined_share(segments: Segments) -> tuple[float, float]:
    """About how many times lines cross with no junction, and their share of all places where lines meet."""
    stride = len(segments.line) // _TRIAL_SEGMENTS + 1
    straights = segments.straights
    query, segment, _ = crossings(straights[::stride], straights)
    apart = (segments.ends[::stride][query, :, None] != segments.ends[segment, None, :]).all(axis=(1, 2))
    count = apart.sum() * stride / 2
    return float(count), float(count / max(count + (segments.degrees > 2).sum(), 1))


def _with_ends_joined(segments: Segments) -> Segments:
    vertices, ends, line, is_path = segments
    owner, side = np.nonzero(segments.degrees[ends] == 1)
    if not len(owner):
        return segments
    straights, loose = segments.straights, ends[owner, side]
    end, other = close_pairs(np.tile(vertices[loose], 2), straights, JOINING_M)
    share, metres = projected(vertices[loose[end]], straights[other])
    rows = np.flatnonzero((metres <= JOINING_M) & (line[other] != line[owner[end]]))
    if not len(rows):
        return segments
    rows = rows[np.argsort(metres[rows], kind="stable")]
    rows = rows[np.unique(end[rows] * (line.max() + 1) + line[other[rows]], return_index=True)[1]]
    end, other, share = end[rows], other[rows], share[rows]
    feet = straights[other, :2] + share[:, None] * (straights[other, 2:] - straights[other, :2])
    foot = len(vertices) + np.arange(len(feet))

    parent = np.append(np.arange(len(line)), other)
    order = np.lexsort((np.append(np.full(len(line), -1.0), share), parent))
    parent, tails = parent[order], np.append(ends[:, 0], foot)[order]
    heads = np.where(np.diff(parent, append=-1) == 0, np.roll(tails, -1), ends[parent, 1])
    links = np.column_stack([np.append(tails, loose[end]), np.append(heads, foot)])
    parent = np.append(parent, owner[end])
    return _distinct(Segments(np.vstack([vertices, feet]), links, line[parent], is_path[parent]))


def without_fragments(segments: Segments) -> Segments:
    count, (tails, heads) = len(segments.vertices), segments.ends.T
    graph = sparse.coo_array((np.ones(len(tails), bool), (tails, heads)), shape=(count, count))
    part = csgraph.connected_components(graph, directed=False)[1][tails]
    return segments.take(np.bincount(part, segments.lengths)[part] >= SHORTEST_PART_M)


def network_of(segments: Segments) -> Network:
    """The graph of the junctions alone, with a few more nodes where they are far apart."""
    degrees, at_vertex = segments.degrees, segments.ends.ravel()
    paths = np.bincount(at_vertex, np.repeat(segments.is_path, 2), len(degrees))
    first = np.append(0, np.cumsum(degrees))
    walk, by_segment = _chains(
        first, np.argsort(at_vertex, kind="stable"), at_vertex, (degrees != 2) | (paths == 1)
    )
    vertices, is_step = segments.vertices[walk], by_segment >= 0
    steps = np.where(is_step[:-1], np.hypot(*np.diff(vertices, axis=0).T), _GAP_M)
    chainages = np.append(0.0, np.cumsum(steps))

    lasts = np.flatnonzero(~is_step)
    firsts = np.append(0, lasts[:-1] + 1)
    lengths = chainages[lasts] - chainages[firsts]
    # No edge may be a loop, so a line that ends where it began is cut too.
    counts = np.maximum(np.ceil(lengths / LONGEST_EDGE_M), 1 + (walk[firsts] == walk[lasts])).astype(np.int64)
    chain, rank = ranks(counts)
    starts = chainages[firsts][chain] + (rank + _OFF_CENTRE * (rank > 0)) * (lengths / counts)[chain]
    is_last = rank == counts[chain] - 1
    tails = np.where(rank == 0, walk[firsts][chain], len(degrees) + np.arange(len(chain)))
    heads = np.where(is_last, walk[lasts][chain], np.roll(tails, -1))
    return Network(
        vertices=vertices,
        chainages=chainages,
        segments=np.flatnonzero(is_step),
        ends=np.unique(np.column_stack([tails, heads]), return_inverse=True)[1].reshape(-1, 2),
        starts=starts,
        lengths=np.where(is_last, chainages[lasts][chain], np.roll(starts, -1)) - starts,
        is_path=segments.is_path[by_segment[firsts]][chain],
    )


@kernel
def _chains(first: Ints, halves: Ints, at_vertex: Ints, is_junction: Flags) -> tuple[Ints, Ints]:
    """The vertices from each junction to the next, and the segment that leaves each, or -1 at a chain's end.

    Segment s has the halves 2s and 2s + 1, and vertex v has `halves[first[v]:first[v + 1]]`.
    """
    walk, by_segment = np.empty(len(halves), np.int64), np.empty(len(halves), np.int64)
    is_walked, count = np.zeros(len(halves) // 2, np.bool_), 0
    for rings in range(2):  # what is left after the first pass has no junction at all
        for start in range(len(is_junction)):
            for leaving in range(first[start], first[start + 1]):
                half, vertex = halves[leaving], start
                if is_walked[half // 2] or not (rings or is_junction[start]):
                    continue
                while True:
                    walk[count], by_segment[count], is_walked[half // 2] = vertex, half // 2, True
                    count, vertex = count + 1, at_vertex[half ^ 1]
                    if is_junction[vertex] or vertex == start:
                        break
                    half = halves[first[vertex]] + halves[first[vertex] + 1] - (half ^ 1)
                walk[count], by_segment[count] = vertex, -1
                count += 1
    return walk[:count], by_segment[:count]
