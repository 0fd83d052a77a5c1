"""Incidents on a network, ready to score deployments on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy.spatial import cKDTree

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.interface import Level, Objective, Sample
from geofw.core.evaluation.streets import list_kernels as columns
from geofw.core.evaluation.streets.gain_kernels import bound_over_stretches, sum_at_spots
from geofw.core.evaluation.streets.list_kernels import lost_survival, new_atoms_only, sum_lists, tabulate
from geofw.core.geometry.streets.distances import Batch, Distances, Sources, Targets
from geofw.core.geometry.streets.network import Network, Spots, Stretches
from geofw.core.geometry.streets.search_kernels import MASS, SPREAD, Metres, X, Y
from geofw.core.jit.compilation import run_parts, split_work
from geofw.core.jit.simd import LANES
from geofw.core.optimisers.lbfgs import dot
from geofw.core.problem import Deployment, Incidents, Measure, Model, Period

Output = TypeVar("Output")

# A tile's tables are addressed in single precision.
MOST_STEPS = 2**16
# The entries of all tables of gain in a report.
_REPORT_ENTRIES = 4e6


@dataclass(frozen=True, kw_only=True)
class StreetLevel(Level):
    """`steps` are those of each incident's table of gains."""

    steps: int


class _Listed(NamedTuple):
    """The lists of atoms of the incidents in `rows`, with what `sum_lists` found and each atom's vacancy."""

    rows: slice
    lists: Distances
    drops: Floats
    found: Floats
    vacancies: Floats
    order: Ints


class StreetSample(Sample):
    """Its own arrays fill whole tiles, with no weight on the incidents that are added to fill the last."""

    def __init__(self, network: Network, model: Model, incidents: Incidents, threads: int | None) -> None:
        self.network, self.model, self.threads = network, model, threads
        self.sources = Sources(
            network, network.locate(incidents.points, threads), model.travel.alert_radius, threads
        )
        self.order, self.incidents = self.sources.order, incidents.take(self.sources.order)
        kinds, spare = model.curves.kinds(self.incidents), (0, -len(self.order) % LANES)
        self.floors = model.curves.floor[kinds]
        self.kinds, self.weights = np.pad(kinds, spare, "edge"), np.pad(self.incidents.weights, spare)

    def walk(
        self, period: Period, measure: Measure, negligible: float, use: Callable[[_Listed], Output]
    ) -> tuple[Floats, list[Output]]:
        """The columns of `sum_lists` for all incidents, and `use` on their lists, a batch at a time."""
        curves, existing = self.model.curves, period.existing
        spots = self.network.locate(np.vstack([measure.sites, existing.sites]), self.threads)
        new = np.append(period.availability * measure.masses, np.zeros(len(existing.masses)))
        masses = np.append(new[: len(measure.masses)], existing.masses)
        atoms, table = Targets(self.network, spots), np.ascontiguousarray(curves.added, np.float64)
        vacancies, new, reach = np.exp(-masses[atoms.order]), new[atoms.order], np.float32(curves.reach)
        found = np.empty((len(self.kinds), 6))

        def sum_batch(batch: Batch) -> Output:
            rows, lists = batch.rows, batch.lists(atoms)
            curve = table, float(curves.step), float(reach), float(negligible)
            drops = sum_lists(
                tuple(lists), self.kinds[rows], batch.radii, vacancies, new, *curve, found[rows]
            )
            return use(_Listed(rows, lists, drops, found[rows], vacancies, atoms.order))

        needed = np.log(np.maximum(curves.highest, 1e-300) / max(negligible, 1e-300))
        cut = self._crowd(spots, masses), needed, float(curves.step), self.sources.alert_radius
        return found, self.sources.search(sum_batch, np.full(len(self.kinds), reach), cut)

    def _crowd(self, spots: Spots, masses: Floats) -> Floats:
        """The mass gathered at the nodes, by which a search tells that it has gone far enough."""
        network = self.network
        rest = network.lengths[spots.edge] - spots.along
        node = network.ends[spots.edge, (rest < spots.along).astype(np.int64)]
        crowd = np.zeros((network.node_count, 4))
        crowd[:, MASS], crowd[:, [X, Y]] = np.bincount(node, masses, len(crowd)), network.node_points
        np.maximum.at(crowd[:, SPREAD], node, np.minimum(rest, spots.along) + spots.leg)
        return crowd

    def added(self, deployment: Deployment, negligible: float) -> Floats:
        total = np.zeros(len(self.kinds))
        for period, new in self.model.by_period(deployment):
            if len(new.masses) + len(period.existing.masses):
                total += (
                    period.share * self.walk(period, new, negligible, lambda _: None)[0][:, columns.ADDED]
                )
        return total[: len(self.order)]

    def gain(
        self, deployment: Deployment, level: StreetLevel | None = None, *, smooth: bool = False
    ) -> StreetGain:
        if level is not None:
            return StreetGain(self, deployment, level.negligible, level.steps)
        steps = int(np.clip(_REPORT_ENTRIES / len(self.order), 96, MOST_STEPS))
        return StreetGain(self, deployment, self.model.negligible, steps)

    def objective(self, period: int, measure: Measure, level: Level) -> Objective:
        when, count = self.model.periods[period], len(measure.masses)
        weights, numbers = self.weights * when.share, {}

        def fold(listed: _Listed) -> tuple[Any, ...]:
            if not numbers:
                numbers[0] = np.where(listed.order < count, listed.order, -1)
            arrays = listed.drops, listed.found, weights[listed.rows], listed.vacancies, numbers[0]
            return new_atoms_only(tuple(listed.lists), *arrays)

        batches = self.walk(when, measure, level.negligible, fold)[1]
        parts = [
            tuple(map(np.concatenate, zip(*batches[start:stop], strict=True)))
            for start, stop in split_work(np.array([len(atoms) + 1 for _, atoms, _ in batches]), self.threads)
        ]
        longest = max(int(counts.max()) for counts, _, _ in parts)

        def evaluate(masses: Floats) -> tuple[float, Floats]:
            vacancies = np.exp(-when.availability * masses)

            def evaluate_part(part: tuple[Any, ...]) -> tuple[float, Floats]:
                gains = np.zeros(count)
                return lost_survival(*part, vacancies, np.empty(longest), gains), gains

            lost, gains = zip(*run_parts(evaluate_part, parts, self.threads), strict=True)
            return -sum(lost), when.availability * sum(gains[1:], gains[0])

        return evaluate


class _Tables(NamedTuple):
    """One period's gain for each incident: where it ends, the jump there, and what `tabulate` makes."""

    cuts: Metres
    tails: Metres
    gains: Metres
    turns: Metres


class StreetGain:
    """The gain of a deployment on a sample. A query searches the streets afresh, which keeps memory small."""

    def __init__(self, sample: StreetSample, deployment: Deployment, negligible: float, steps: int) -> None:
        self._sample, self.added, self.spent = sample, 0.0, 0.0
        self._lanes = np.arange(LANES, dtype=np.float32) * (steps + 2)
        self._tables = [
            self._tabulate(*each, negligible, steps) for each in sample.model.by_period(deployment)
        ]

    def _tabulate(self, period: Period, new: Measure, negligible: float, steps: int) -> _Tables:
        sample, curves = self._sample, self._sample.model.curves
        added, shares = np.ascontiguousarray(curves.added, np.float64), sample.weights * period.share
        weights, curve = (
            shares * period.availability,
            (added, added if curves.bends is None else curves.bends),
        )
        gains = np.empty((len(shares), steps + 2), np.float32)
        turns = np.empty((0 if curves.bends is None else len(shares), steps + 2), np.float32)

        def fill(listed: _Listed) -> None:
            rows = listed.rows
            incidents = tuple(listed.lists), sample.kinds[rows], weights[rows], listed.vacancies
            tabulate(*incidents, *curve, float(curves.step), listed.found, gains[rows], turns[rows])

        found = sample.walk(period, new, negligible, fill)[0]
        self.added += dot(shares, found[:, columns.ADDED] + found[:, columns.OPTIMISM])
        self.spent += dot(shares, found[:, columns.SPENT].copy())
        cuts, tails = np.maximum(found[:, columns.CUT], 1e-20), found[:, columns.TAIL] * weights
        return _Tables(cuts.astype(np.float32), tails.astype(np.float32), gains, turns)

    def at(self, points: Floats, period: int | None = None) -> Floats:
        return self.at_spots(self._sample.network.locate(points, self._sample.threads), period)

    def at_spots(self, spots: Spots, period: int | None = None) -> Floats:
        targets = Targets(self._sample.network, spots)

        def add(batch: Batch, out: Floats) -> None:
            walks = batch.walks(targets)
            for table in self._tables if period is None else [self._tables[period]]:
                sum_at_spots(*walks, *(each[batch.rows] for each in table[:3]), self._lanes, out)

        return self._sum(add, targets, spots.points, 0.0, 1)

    def above(self, stretches: Stretches, middles: Spots) -> Floats:
        """For each stretch, a value that the gain nowhere exceeds on it. `middles` give its place and leg."""
        starts, ends = (
            Targets(self._sample.network, middles._replace(along=at), stretches) for at in stretches[1:]
        )

        def add(batch: Batch, out: Floats) -> None:
            rows, members, to_starts = batch.walks(starts)
            walks = to_starts, batch.walks(ends)[2]
            for table in self._tables:
                bound_over_stretches(
                    rows, members, walks, *(each[batch.rows] for each in table), self._lanes, out
                )

        return self._sum(add, starts, middles.points, stretches.lengths.max(initial=0.0), 2)

    @cached_property
    def _radii(self) -> Metres:
        # A hair more, for the walks that a bound shortens.
        return np.max([table.cuts for table in self._tables], axis=0) * np.float32(1 + 1e-5)

    def _sum(
        self,
        add: Callable[[Batch, Floats], None],
        targets: Targets,
        points: Floats,
        extent_m: float,
        width: int,
    ) -> Floats:
        """For each target, the greatest of `width` sums over all incidents."""
        sums: dict[int, Floats] = {}
        if not len(points):
            return np.empty(0)

        def add_batch(batch: Batch) -> None:
            if batch.part not in sums:
                sums[batch.part] = np.zeros((len(points), width))
            add(batch, sums[batch.part])

        self._sample.sources.search(add_batch, self._radii.copy(), busy=self._busy(points, extent_m))
        values = np.empty(len(points))
        values[targets.order] = sum(
            (sums[part] for part in sorted(sums)), np.zeros((len(points), width))
        ).max(axis=1)
        return values

    def _busy(self, points: Floats, extent_m: float) -> Ints | None:
        """The tiles that may reach one of a few points."""
        if len(points) > len(self._radii) / LANES:
            return None
        tiles = self._sample.sources.spots.points.reshape(-1, LANES, 2)
        reach = np.hypot(*(tiles - tiles[:, :1]).T).T + self._radii.reshape(-1, LANES)
        return np.flatnonzero(cKDTree(points).query(tiles[:, 0])[0] <= reach.max(axis=1) + extent_m + 1)
