"""The survival that one more volunteer would add, anywhere."""

from typing import Any

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.plane.exact_kernels import ADDED, OPTIMISM, RADIUS, SPENT, TAIL
from geofw.core.evaluation.plane.gain_kernels import bound_over_cells, sum_at_points
from geofw.core.evaluation.plane.neighbours import TILE, Tiles, make_tiles, padded
from geofw.core.evaluation.scoring import Deployment, by_period, default_negligible, walk
from geofw.core.geometry.box_tree import build_tree, group_boxes, near, spatial_order
from geofw.core.jit.compilation import run_parts, split_work
from geofw.core.jit.simd import LANES
from geofw.core.problem import Incidents, Model

# How far, in spacings of the sample, the cone of gain round a sampled incident is rounded off.
SOFTNESS = 0.6


class GainField:
    """The gain g(x) = E_y G_y(distance) of a measure on some incidents, for each unit of new mass.

    Args:
        negligible: The survival left to a sure responder at each neighbour cut.
        steps: Of each incident's table.
        span: No atom and no query is further than this from an incident.

    Attributes:
        added: The mean survival that all volunteers add, with those sure responders.
        spent: ∫ g dμ over the new volunteers.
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
        span: float = np.inf,
        smooth: bool = False,
    ) -> None:
        self._points, self._threads = tiles.incidents.points, threads
        self._travel = model.travel.l1, float(model.travel.alert_radius)
        self._softness = tiles.incidents.spacing * (SOFTNESS if smooth else 0.0)
        self.size = len(self._points)
        self._tables: list[tuple[Any, ...]] = []
        self.added = self.spent = self.work = 0.0
        radii = np.zeros(len(self._points))
        for period, new in by_period(model, measure):
            found, *gains = walk(model, tiles, period, new, negligible, threads, steps=steps, span=span)
            weights = period.share * tiles.incidents.weights
            self.added += float(np.sum(weights * (found[:, ADDED] + found[:, OPTIMISM])))
            self.spent += float(np.sum(weights * found[:, SPENT]))
            self._tables.append((found[:, RADIUS].copy(), found[:, TAIL] * weights * period.presence, *gains))
            radii = np.maximum(radii, found[:, RADIUS])
        reach = np.maximum.reduceat(radii, np.arange(0, len(radii), TILE)) * (1 + 1e-9)
        self._tree = build_tree(tiles.boxes + reach[:, None] * [-1, -1, 1, 1])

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
        xs, ys = padded(queries[:, 0]), padded(queries[:, 1])

        def sum_part(part: tuple[int, int]) -> None:
            for table in tables:
                kernel(part, xs, ys, boxes, *lists, self._points, *table, self._travel, shape, out)

        run_parts(sum_part, split_work(work * columns, self._threads), self._threads)
        return out.max(axis=1).ravel()[: len(queries)]


def gain_field(
    model: Model,
    measure: Deployment,
    incidents: Incidents,
    threads: int | None = None,
    *,
    smooth: bool = False,
) -> GainField:
    """The gain of a measure on these incidents. `smooth` hides the sample's own cones, for maps."""
    tiles = make_tiles(model, incidents)
    steps = int(np.clip(4e6 / len(tiles.order), 64, 2**16))
    negligible = default_negligible(model)
    return GainField(model, tiles, measure, threads, negligible=negligible, steps=steps, smooth=smooth)
