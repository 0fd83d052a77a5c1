"""The survival that one more volunteer would add, anywhere."""

from typing import Any

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.plane.exact_kernels import ADDED, OPTIMISM, RADIUS, SPENT, TAIL
from geofw.core.evaluation.plane.gain_kernels import Queries, Tables, bound_over_cells, sum_at_points
from geofw.core.evaluation.plane.neighbours import (
    TILE,
    Tiles,
    padded,
)
from geofw.core.evaluation.plane.sums import walk
from geofw.core.geometry.box_tree import build_tree, group_boxes, near, spatial_order
from geofw.core.jit.compilation import run_parts, split_work
from geofw.core.jit.simd import LANES
from geofw.core.problem import Deployment, Model

# How far, in spacings of the sample, the cone of gain round a sampled incident is rounded off.
SOFTNESS = 0.6


class GainField:
    """The gain g(x) = E_y G_y(distance) of a measure on some incidents, for each unit of new mass.

    Args:
        negligible: The survival left to a sure responder at each neighbour cut.
        steps: Of each incident's table.

    Attributes:
        added: The mean survival that all volunteers add, with those sure responders.
        spent: ∫ g dμ over the new volunteers.
        scales: How many times each incident counts in `at` and `above`. They start as 1.
        radii: Past which each incident adds nothing.
        work: Pairs of an incident and a query so far.
    """

    def __init__(
        self,
        model: Model,
        tiles: Tiles,
        measure: Deployment,
        threads: int | None,
        *,
        negligible: float,
        steps: int,
        smooth: bool = False,
    ) -> None:
        self.points, self._threads = tiles.incidents.points, threads
        self._travel = model.travel.for_kernels
        self._softness = tiles.incidents.spacing * (SOFTNESS if smooth else 0.0)
        self.size = len(self.points)
        self._tables: list[Tables] = []
        self.added = self.spent = self.work = 0.0
        radii, self._spent, self._at_stake = np.zeros((3, self.size))
        self.scales = np.ones(self.size)
        for period, new in model.by_period(measure):
            found, convex, concave = walk(model, tiles, period, new, negligible, threads, steps)
            weights = period.share * tiles.incidents.weights
            self.added += float(np.sum(weights * (found[:, ADDED] + found[:, OPTIMISM])))
            self.spent += float(np.sum(weights * found[:, SPENT]))
            tails = found[:, TAIL] * weights * period.availability
            self._tables.append(
                Tables(self.points, found[:, RADIUS].copy(), tails, convex, concave, self.scales)
            )
            self._spent += weights * found[:, SPENT]
            self._at_stake += weights * (
                model.curves.added[tiles.kinds, 0] - found[:, ADDED] - found[:, OPTIMISM]
            )
            radii = np.maximum(radii, found[:, RADIUS])
        self.radii = radii
        reach = np.maximum.reduceat(radii, np.arange(0, len(radii), TILE)) * (1 + 1e-9)
        self._tree = build_tree(tiles.boxes + reach[:, None] * [-1, -1, 1, 1])

    def surcharge(self, scales: Floats) -> float:
        """What a bound must add to `added` − `spent` + b × max g, if incidents count so many times in g."""
        second_order = 1 - scales + scales * np.log(scales)
        return float(np.sum((1 - scales) * self._spent + second_order * self._at_stake))

    def lengths(self) -> Floats:
        """For each incident, the mean distance over which its gain falls off."""
        heights, areas = np.zeros((2, self.size))
        for table in self._tables:
            parts = [part for part in (table.convex, table.concave) if len(part)]
            heights += table.tails + sum(part[:, 0] for part in parts)
            areas += table.radii * (table.tails + sum(part.mean(axis=1) for part in parts))
        return areas / np.maximum(heights, 1e-300)

    def at(self, points: Floats, period: int | None = None) -> Floats:
        """The gain at each point, over the whole day or from one period of it."""
        gains = np.empty(len(points))
        if len(points):
            order = spatial_order(np.asarray(points, np.float64))
            queries = np.asarray(points, np.float64)[order]
            tables = self._tables if period is None else [self._tables[period]]
            gains[order] = self._sum(sum_at_points, queries, 0.0, self._softness, tables, 1)
        return gains

    def above(self, centres: Floats, half: float) -> Floats:
        """For each square cell, a value that the gain nowhere exceeds in it. Fastest in spatial order."""
        return self._sum(bound_over_cells, centres, half, float(half), self._tables, 4)

    def _sum(
        self, kernel: Any, queries: Floats, half: float, shape: Any, tables: Any, columns: int
    ) -> Floats:
        boxes = group_boxes(queries, LANES) + half * np.array([-1, -1, 1, 1])
        lists = near(self._tree, boxes, np.zeros(len(boxes)), False, self._threads)
        work = np.diff(lists.first) * (TILE * LANES)
        self.work += float(work.sum()) * len(tables)
        out = np.zeros((len(boxes), columns, LANES))
        blocks = Queries(padded(queries[:, 0]), padded(queries[:, 1]), boxes, lists)

        def sum_part(part: tuple[int, int]) -> None:
            for table in tables:
                kernel(part, blocks, table, self._travel, shape, out)

        run_parts(sum_part, split_work(work * columns, self._threads), self._threads)
        return out.max(axis=1).ravel()[: len(queries)]
