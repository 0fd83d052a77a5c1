"""Made-up streets, and walks along them worked out with no code of geofw's."""

from itertools import pairwise

import numpy as np
import shapely
from planning.towns import layer
from scipy.sparse import csgraph

from geofw.core.geometry.streets.joining import joined, network_of, without_fragments


def streets(lines, **columns):
    return layer([shapely.LineString(line) for line in lines], **columns)


def grid(xs, ys):
    """Lines that have a vertex at every crossing."""
    return [[(x, y) for y in ys] for x in xs] + [[(x, y) for x in xs] for y in ys]


def tangle(seed, side=8, block_m=250.0):
    """A crooked grid with a fifth of its streets missing, some bent, and a ring round it that holds it."""
    rng = np.random.default_rng(seed)
    corners = (np.indices((side + 1, side + 1)).transpose(1, 2, 0) * block_m).astype(float)
    corners[1:-1, 1:-1] += rng.uniform(-0.3, 0.3, (side - 1, side - 1, 2)) * block_m
    lines = []
    for table, is_spine in ((corners, True), (corners.transpose(1, 0, 2), False)):
        for row in range(side + 1):
            for start, end in zip(table[row, :-1], table[row, 1:], strict=True):
                is_ring = row in (0, side)
                if is_ring or is_spine or rng.random() > 0.4:
                    bend = (start + end) / 2 + (0 if is_ring else rng.uniform(-0.1, 0.1, 2) * block_m)
                    lines.append(np.round([start, bend, end], 1))
    return lines


def network(lines):
    corners = np.vstack(lines).astype(float)
    line = np.repeat(np.arange(len(lines)), [len(each) for each in lines])
    return network_of(without_fragments(joined(corners, line, np.zeros(len(lines), bool))))


class Walker:
    """Shortest walks by scipy's Dijkstra between all vertices. Lines join only where they share one."""

    def __init__(self, lines):
        self.segments = np.array([pair for line in lines for pair in pairwise(line)], float)
        vertices, ends = np.unique(self.segments.reshape(-1, 2), axis=0, return_inverse=True)
        self.ends, self.shapes = ends.reshape(-1, 2), shapely.linestrings(self.segments)
        self.lengths = shapely.length(self.shapes)
        arcs = np.zeros((len(vertices), len(vertices)))
        arcs[tuple(self.ends.T)] = self.lengths
        self.between = csgraph.dijkstra(arcs, directed=False)

    def _snap(self, points):
        points = shapely.points(points)
        (_, segment), leg = shapely.STRtree(self.shapes).query_nearest(
            points, return_distance=True, all_matches=False
        )
        along = shapely.line_locate_point(self.shapes[segment], points)
        return segment, np.column_stack([along, self.lengths[segment] - along]), leg

    def pairs(self, starts, ends, rows, columns):
        """The metres from `starts[rows]` to `ends[columns]`."""
        (one, ways, leg), (other, other_ways, other_leg) = self._snap(starts), self._snap(ends)
        metres = np.where(one[rows] == other[columns], abs(ways[rows, 0] - other_ways[columns, 0]), np.inf)
        for out in range(2):
            for back in range(2):
                middle = self.between[self.ends[one[rows], out], self.ends[other[columns], back]]
                metres = np.minimum(metres, ways[rows, out] + middle + other_ways[columns, back])
        return metres + leg[rows] + other_leg[columns]

    def table(self, starts, ends):
        return self.pairs(starts, ends, np.arange(len(starts))[:, None], np.arange(len(ends)))

    def every(self, step_m, within=None):
        """Points at about even steps along all streets or those in a polygon, and the metres of each."""
        shapes = self.shapes if within is None else shapely.intersection(self.shapes, within.buffer(1))
        shapes = shapely.get_parts(shapes[shapely.length(shapes) > 0])
        counts = np.ceil(shapely.length(shapes) / step_m).astype(int)
        shares = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
        points = shapely.line_interpolate_point(np.repeat(shapes, counts), shares, normalized=True)
        return shapely.get_coordinates(points), np.repeat(shapely.length(shapes) / counts, counts)


def survival(metres, masses, curve):
    """For each row of walks to the atoms: Σ P(the k-th nearest is the first with somebody) × the curve."""
    order = np.argsort(metres, axis=1)
    first = -np.diff(np.exp(-np.cumsum(masses[order], axis=1)), axis=1, prepend=1.0)
    return (first * curve(np.take_along_axis(metres, order, axis=1))).sum(axis=1)


def de_maio(metres):
    """At 6 km/h, with no delay."""
    return 1 / (1 + np.exp(np.minimum(0.679 + 0.00262 * metres, 700)))
