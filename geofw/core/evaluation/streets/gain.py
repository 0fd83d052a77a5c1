"""The survival that one more volunteer would add, anywhere on the streets."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.streets.gain_kernels import bound_over_stretches, sum_at_spots
from geofw.core.evaluation.streets.list_kernels import ADDED, CUT, OPTIMISM, SPENT, TAIL, tabulate
from geofw.core.evaluation.streets.walks import Listed, Walks
from geofw.core.geometry.box_tree import build_tree, near, spatial_order
from geofw.core.geometry.streets.distances import Batch, Targets
from geofw.core.geometry.streets.network import Spots, Stretches
from geofw.core.geometry.streets.search_kernels import Metres
from geofw.core.jit.simd import LANES
from geofw.core.optimisers.lbfgs import dot
from geofw.core.problem import Deployment, Model


class _Tables(NamedTuple):
    """One period's gain for each incident: where it ends, the jump there, and what `tabulate` makes."""

    cuts: Metres
    tails: Metres
    gains: Metres
    turns: Metres

    def take(self, rows: slice) -> tuple[Metres, ...]:
        return tuple(column[rows] for column in self)


class StreetGain:
    """The gain of a deployment on a sample, for each unit of new mass.

    Attributes:
        at_atoms: The exact gain at each atom of a measure. Elsewhere it comes from tables, which err upward.
    """

    def __init__(
        self, model: Model, walks: Walks, deployment: Deployment, negligible: float, steps: int
    ) -> None:
        self._sources, curves, count = walks.sources, model.curves, len(walks.kinds)
        self._lanes = np.arange(LANES, dtype=np.float32) * (steps + 2)
        weights = [walks.weights * period.share * period.availability for period in model.periods]
        shapes = count, count, (count, steps + 2), (0 if curves.bends is None else count, steps + 2)
        self._tables = [_Tables(*(np.empty(shape, np.float32) for shape in shapes)) for _ in model.periods]
        curve = walks.added, walks.added if curves.bends is None else curves.bends, float(curves.step)

        def fill(listed: Listed) -> tuple[Ints, np.ndarray]:
            rows, found, own = listed.rows, listed.found, weights[listed.period][listed.rows]
            cuts, tails, *tables = self._tables[listed.period].take(rows)
            cuts[:], tails[:] = np.maximum(found[:, CUT], 1e-20), found[:, TAIL] * own
            gains = tabulate(listed.lists, walks.kinds[rows], own, listed.vacancies, *curve, found, *tables)
            # Neighbouring incidents list atoms with neighbouring numbers, so the sums span few.
            low = int(listed.lists.members.min(initial=len(listed.numbers)))
            sums = np.bincount(listed.lists.members - np.uint32(low), gains)
            kept = np.flatnonzero(sums)
            return listed.numbers[low + kept], sums[kept]

        self.added = self.spent = 0.0
        self.at_atoms = np.zeros(max(len(new.masses) for _, new in model.by_period(deployment)))
        self._searches = []
        for walked in walks.of(dict(enumerate(model.by_period(deployment))), negligible, fill, keeps=True):
            self._searches.append((walked.searched, list(walked.found)))
            numbers, sums = map(np.concatenate, zip(*walked.outputs, strict=True))
            self.at_atoms += np.bincount(numbers + 1, sums, len(self.at_atoms) + 1)[1:]
            for period, found in walked.found.items():
                shares = walks.weights * model.periods[period].share
                self.added += dot(shares, found[:, ADDED] + found[:, OPTIMISM])
                self.spent += dot(shares, found[:, SPENT].copy())

    def at(self, points: Floats, period: int | None = None) -> Floats:
        return self.at_spots(self._sources.network.locate(points, self._sources.threads), period)

    def at_spots(self, spots: Spots, period: int | None = None) -> Floats:
        targets = Targets(self._sources.network, spots)

        def add(batch: Batch, tables: list[_Tables], out: Floats) -> None:
            walks = batch.walks(targets)
            for table in tables:
                sum_at_spots(*walks, *table.take(batch.rows)[:3], self._lanes, out)

        return self._sum(add, targets, spots.points, 0.0, period)

    def above(self, stretches: Stretches, middles: Spots) -> Floats:
        """For each stretch, a value that the gain nowhere exceeds on it. `middles` give its place and leg."""
        network = self._sources.network
        starts, ends = (Targets(network, middles._replace(along=along), stretches) for along in stretches[1:])

        def add(batch: Batch, tables: list[_Tables], out: Floats) -> None:
            rows, members, to_starts = batch.walks(starts)
            walks = to_starts, batch.walks(ends)[2]
            for table in tables:
                bound_over_stretches(rows, members, walks, *table.take(batch.rows), self._lanes, out)

        return self._sum(add, starts, middles.points, stretches.lengths.max(initial=0.0), None)

    def _sum(
        self,
        add: Callable[[Batch, list[_Tables], Floats], None],
        targets: Targets,
        points: Floats,
        extent_m: float,
        period: int | None,
    ) -> Floats:
        """For each target, the greater of two sums over all incidents. Each thread's part has its own."""
        total, values = np.zeros((len(points), 2)), np.empty(len(points))
        for searched, periods in self._searches:
            tables = [self._tables[k] for k in periods if period in (None, k)]
            sums: dict[int, Floats] = {}

            def add_batch(batch: Batch, tables: list[_Tables] = tables, sums: dict = sums) -> None:
                if batch.part not in sums:
                    sums[batch.part] = np.zeros((len(points), 2))
                add(batch, tables, sums[batch.part])

            if tables and len(points):
                searched.again(add_batch, self._busy(points, searched.radii + extent_m))
            for part in sorted(sums):
                total += sums[part]
        values[targets.order] = total.max(axis=1)
        return values

    def _busy(self, points: Floats, radii: Metres) -> Ints | None:
        """The tiles that may reach one of a few points."""
        if len(points) > len(radii) / LANES:
            return None
        reach = radii.reshape(-1, LANES).max(axis=1) + 1
        tree = build_tree(np.tile(points[spatial_order(points)], 2))
        lists = near(tree, self._sources.boxes, reach.astype(np.float64), False, self._sources.threads)
        return np.flatnonzero(np.diff(lists.first))
