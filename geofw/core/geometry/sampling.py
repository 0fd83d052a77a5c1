"""Distributions of incidents: weighted points, and mixtures of uniforms on polygons."""

import copy
from typing import Self

import numpy as np

from geofw.arrays import Floats, Ints
from geofw.core.jit.compilation import kernel
from geofw.core.problem import Incidents, Measure

# The levels of a polygon's vertices, with what `_slabs` finds between them.
Slabs = tuple[Floats, Floats, Floats]

GOLDEN = (5**0.5 - 1) / 2
# Rows of points run at this slope, since rows along the axes are the worst sample for L1.
_TURN = np.array([[np.cos(np.pi / 8), -np.sin(np.pi / 8)], [np.sin(np.pi / 8), np.cos(np.pi / 8)]])


class Weighted:
    """Points or places, each with its share of incidents."""

    shares: Floats

    def reweighted(self, shares: Floats) -> Self:
        other = copy.copy(self)
        other.shares = np.asarray(shares, np.float64) / np.sum(shares)
        return other


class Points(Weighted):
    """Incidents at these points and nowhere else."""

    exact = True

    def __init__(self, points: Floats, weights: Floats) -> None:
        self.points = np.ascontiguousarray(points, np.float64)
        self.shares = np.asarray(weights, np.float64) / np.sum(weights)

    def draw(self, count: int, rng: np.random.Generator) -> Incidents:
        """All the points that have a weight, whatever the count."""
        kept = np.flatnonzero(self.shares)
        return Incidents(self.points[kept], self.shares[kept], kept, np.zeros(len(kept)))


class Mixture(Weighted):
    """Incidents uniform within each of some polygons.

    A polygon is cut into strips that each hold a whole number of points' worth of its area. A strip gets one
    row at a height drawn by area, and the row gets evenly spaced points on its parts inside the polygon.
    So the points are nearly a lattice, yet exactly uniform on any shape, and none is ever rejected.

    Args:
        edges: (n, 4) rows of x0, y0, x1, y1. Exteriors run anticlockwise and holes clockwise.
        first_edge: Polygon i has the edges `first_edge[i]:first_edge[i + 1]`.
        shares: Each polygon's share of incidents.
    """

    exact = False

    def __init__(self, edges: Floats, first_edge: Ints, shares: Floats) -> None:
        self.edges = np.asarray(edges, np.float64)
        self.first_edge = np.array(first_edge, np.int64)
        self.shares = np.asarray(shares, np.float64) / np.sum(shares)
        self._turned = (self.edges.reshape(-1, 2) @ _TURN).reshape(-1, 4)
        polygon = np.repeat(np.arange(len(self.shares)), np.diff(self.first_edge))
        levels = self._turned[np.lexsort((self._turned[:, 1], polygon)), 1]
        widths, below = _slabs(self._turned, self.first_edge, levels)
        self._slabs = levels, widths, below
        self._perimeters = np.bincount(polygon, np.hypot(*(self.edges[:, 2:] - self.edges[:, :2]).T))
        self.box = np.concatenate([self.edges[:, :2].min(axis=0), self.edges[:, :2].max(axis=0)])
        self.areas: Floats = below[self.first_edge[1:] - 1]

    def draw(self, count: int, rng: np.random.Generator) -> Incidents:
        """About `count` incidents, on one randomly shifted lattice that is finer in the busier polygons."""
        # A sampled point raises the gain round it by weight × spacing. This makes that product even.
        claims = self.shares ** (2 / 3) * self.areas ** (1 / 3)
        used = claims > 0
        wanted = np.where(used, claims * (count / claims.sum()), 1.0)
        halvings = np.log2(wanted / np.where(used, self.areas, 1.0))
        # Round towards the commonest fineness, so that few borders lie between two of them.
        offset = np.angle(np.sum(self.shares * np.exp(2j * np.pi * halvings))) / (2 * np.pi)
        fineness = np.rint(halvings - offset).astype(np.int64)
        patches = 2.0 ** -(fineness + offset)
        is_thin = self._perimeters > np.sqrt(patches) * (4 * wanted + 12)
        on_lattice = np.flatnonzero(used & ~is_thin)
        coarsest = 2.0 ** -((fineness[used].min() // 2 * 2 + offset) / 2)
        shift = coarsest * rng.random(2)
        turned, unit = _lattice(self._turned, self.first_edge, on_lattice, patches, fineness % 2, shift)
        thin = self.draw_counts(np.where(used & is_thin, np.ceil(wanted), 0), rng)
        weights = np.concatenate([self.shares[unit] * patches[unit] / self.areas[unit], thin.weights])
        return Incidents(
            np.vstack([turned @ _TURN.T, thin.points]),
            weights / weights.sum(),
            np.concatenate([unit, thin.unit]),
            np.concatenate([np.sqrt(patches[unit]), thin.spacing]),
        )

    def draw_counts(
        self, counts: Ints, rng: np.random.Generator, *, heights: Floats | float | None = None
    ) -> Incidents:
        """Exactly `counts` incidents in each polygon. `heights`, 0 to 1, fix the rows in their strips."""
        counts = np.array(counts, np.int64)
        shifts = rng.random((len(counts), 2))
        if heights is not None:
            shifts[:, 0] = heights
        turned = _rows(self._turned, self.first_edge, self._slabs, counts, shifts)
        unit = np.repeat(np.arange(len(counts)), counts)
        each = np.maximum(counts, 1)
        return Incidents(turned @ _TURN.T, (self.shares / each)[unit], unit, np.sqrt(self.areas / each)[unit])

    def spread(self, masses: Floats, count: int, rng: np.random.Generator) -> Measure:
        """`masses`, each uniform within its polygon, as about `count` light atoms."""
        counts = allot(masses**0.8 * self.areas**0.2, count)
        atoms = self.draw_counts(counts, rng, heights=0.5)  # other heights would shift the whole mass
        return Measure(atoms.points, (masses / np.maximum(counts, 1))[atoms.unit])


def allot(claims: Floats, count: int) -> Ints:
    """About `count` points in proportion to the claims, and at least one for each claim."""
    counts = np.rint(count * claims / (claims.sum() or 1.0))
    return np.where(claims > 0, np.maximum(counts, 1), 0).astype(np.int64)


@kernel
def _first_above(values: Floats, start: int, stop: int, value: float) -> int:
    while start < stop:
        middle = (start + stop) // 2
        if values[middle] > value:
            stop = middle
        else:
            start = middle + 1
    return start


@kernel
def _slabs(edges: Floats, first_edge: Ints, levels: Floats) -> tuple[Floats, Floats]:
    """The width at the foot and the head of each slab between vertex levels, and the area below it."""
    widths, below = np.zeros((len(edges), 2)), np.zeros(len(edges))
    for polygon in range(len(first_edge) - 1):
        start, stop = first_edge[polygon], first_edge[polygon + 1]
        for i in range(start, stop):
            x, y, rise = edges[i, 0] - edges[start, 0], edges[i, 1], edges[i, 3] - edges[i, 1]
            slab = _first_above(levels, start, stop, min(y, edges[i, 3])) - 1
            while slab + 1 < stop and levels[slab] < max(y, edges[i, 3]):
                for end in range(2):
                    crossing = x + (levels[slab + end] - y) / rise * (edges[i, 2] - edges[i, 0])
                    widths[slab, end] += crossing if rise > 0 else -crossing
                slab += 1
        for slab in range(start, stop - 1):
            area = (widths[slab, 0] + widths[slab, 1]) / 2 * (levels[slab + 1] - levels[slab])
            below[slab + 1] = below[slab] + max(area, 0.0)
    return widths, below


@kernel
def _level_with(slabs: Slabs, start: int, stop: int, area: float) -> float:
    """The level that has `area` of the polygon below it."""
    levels, widths, below = slabs
    slab = min(_first_above(below, start, stop, area), stop - 1) - 1
    height, foot, area = levels[slab + 1] - levels[slab], widths[slab, 0], area - below[slab]
    head = np.sqrt(max(foot * foot + 2 * area * (widths[slab, 1] - foot) / max(height, 1e-300), 0.0))
    return levels[slab] + min(2 * area / max(foot + head, 1e-300), height)


@kernel
def _crossings(edges: Floats, start: int, stop: int, y: float, out: Floats) -> int:
    """Where edges cross a level, from west to east."""
    count = 0
    for i in range(start, stop):
        if (edges[i, 1] > y) != (edges[i, 3] > y):
            x = edges[i, 0] + (y - edges[i, 1]) / (edges[i, 3] - edges[i, 1]) * (edges[i, 2] - edges[i, 0])
            k = count
            while k > 0 and out[k - 1] > x:
                out[k] = out[k - 1]
                k -= 1
            out[k] = x
            count += 1
    return count


@kernel
def _rows(edges: Floats, first_edge: Ints, slabs: Slabs, counts: Ints, shifts: Floats) -> Floats:
    levels, widths, below = slabs
    total = 0
    for count in counts:
        total += count
    points, crossings, made = np.empty((total, 2)), np.empty(len(edges) + 2), 0
    for polygon in range(len(counts)):
        start, stop, count = first_edge[polygon], first_edge[polygon + 1], counts[polygon]
        patch = below[stop - 1] / max(count, 1)
        placed, phase = 0, shifts[polygon, 1]
        while placed < count:
            # The strips must not depend on the shifts, or the points would not be uniform.
            top = _level_with(slabs, start, stop, placed * patch) + 0.93 * np.sqrt(patch)
            slab = min(_first_above(levels, start, stop, top), stop - 1) - 1
            height = levels[slab + 1] - levels[slab]
            filled = min((top - levels[slab]) / max(height, 1e-300), 1.0)
            width = widths[slab, 0] + filled / 2 * (widths[slab, 1] - widths[slab, 0])
            area = below[slab] + filled * height * width
            in_row = min(max(int(area / max(patch, 1e-300) + 0.5) - placed, 1), count - placed)
            y = _level_with(slabs, start, stop, (placed + in_row * shifts[polygon, 0]) * patch)
            ends = _crossings(edges, start, stop, y, crossings)
            if ends == 0:  # rounding put the row on the very top
                y, crossings[0], crossings[1], ends = edges[start, 1], edges[start, 0], edges[start, 0], 2
            length = 0.0
            for k in range(0, ends, 2):
                length += crossings[k + 1] - crossings[k]
            k, passed = 0, 0.0
            for place in range(in_row):
                along = (place + phase) / in_row * length
                while k + 2 < ends and along > passed + crossings[k + 1] - crossings[k]:
                    passed += crossings[k + 1] - crossings[k]
                    k += 2
                points[made, 0], points[made, 1] = crossings[k] + along - passed, y
                made += 1
            placed += in_row
            phase = (phase + GOLDEN) % 1.0
    return points


@kernel
def _lattice(
    edges: Floats, first_edge: Ints, polygons: Ints, patches: Floats, staggered: Ints, shift: Floats
) -> tuple[Floats, Ints]:
    """The lattice points inside each polygon. A staggered lattice is a square one with its cells' centres."""
    points, unit = np.empty((0, 2)), np.empty(0, np.int64)
    crossings, made = np.empty(len(edges) + 2), 0
    for filling in range(2):  # count, then fill
        points, unit, made = np.empty((made, 2)), np.empty(made, np.int64), 0
        for polygon in polygons:
            start, stop, stagger = first_edge[polygon], first_edge[polygon + 1], staggered[polygon]
            across = np.sqrt(patches[polygon] * (1 + stagger))
            up = across / (1 + stagger)
            low, high = np.inf, -np.inf
            for i in range(start, stop):
                low, high = min(low, edges[i, 1]), max(high, edges[i, 1])
            for row in range(int(np.ceil((low - shift[1]) / up)), int(np.ceil((high - shift[1]) / up))):
                y, west = shift[1] + row * up, shift[0] + (row & stagger) * across / 2
                for k in range(0, _crossings(edges, start, stop, y, crossings), 2):
                    enters, leaves = (crossings[k] - west) / across, (crossings[k + 1] - west) / across
                    for column in range(int(np.ceil(enters)), int(np.ceil(leaves))):
                        if filling:
                            points[made, 0], points[made, 1], unit[made] = west + column * across, y, polygon
                        made += 1
    return points, unit
