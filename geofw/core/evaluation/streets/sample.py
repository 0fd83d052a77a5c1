"""Incidents on a network, ready to score deployments on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.interface import Level, Objective, Sample
from geofw.core.evaluation.streets.gain import StreetGain
from geofw.core.evaluation.streets.list_kernels import (
    ADDED,
    lost_survival,
    new_atoms_only,
)
from geofw.core.evaluation.streets.walks import Listed, Walks
from geofw.core.geometry.streets.distances import Sources
from geofw.core.geometry.streets.network import Network
from geofw.core.jit.compilation import run_parts, split_work
from geofw.core.jit.simd import LANES
from geofw.core.problem import Deployment, Incidents, Measure, Model

# A tile's tables are addressed in single precision.
MOST_STEPS = 2**16
# The entries of all tables of gain in a report.
_REPORT_ENTRIES = 4e6


@dataclass(frozen=True, kw_only=True)
class StreetLevel(Level):
    """`steps` are those of each incident's table of gains."""

    steps: int


class StreetSample(Sample):
    def __init__(self, network: Network, model: Model, incidents: Incidents, threads: int | None) -> None:
        self.network, self.model, self.threads = network, model, threads
        self.sources = Sources(
            network, network.locate(incidents.points, threads), model.travel.alert_radius, threads
        )
        self.order, self.incidents = self.sources.order, incidents.take(self.sources.order)
        kinds, spare = model.curves.kinds(self.incidents), (0, -len(self.order) % LANES)
        self.floors = model.curves.floor[kinds]
        # The incidents that fill the last tile have no weight.
        self._walks = Walks(
            self.sources, model.curves, np.pad(kinds, spare, "edge"), np.pad(self.incidents.weights, spare)
        )

    def added(self, deployment: Deployment, negligible: float) -> Floats:
        periods = enumerate(self.model.by_period(deployment))
        helped = {
            k: (period, new) for k, (period, new) in periods if len(new.masses) + len(period.existing.masses)
        }
        total = np.zeros(len(self.order))
        for walked in self._walks.of(helped, negligible):
            for k, found in walked.found.items():
                total += helped[k][0].share * found[: len(total), ADDED]
        return total

    def gain(
        self, deployment: Deployment, level: StreetLevel | None = None, *, smooth: bool = False
    ) -> StreetGain:
        if level is not None:
            return StreetGain(self.model, self._walks, deployment, level.negligible, level.steps)
        steps = int(np.clip(_REPORT_ENTRIES / len(self.order), 96, MOST_STEPS))
        negligible = self.model.negligible_on_maps if smooth else self.model.negligible
        return StreetGain(self.model, self._walks, deployment, negligible, steps)

    def objective(self, period: int, measure: Measure, level: Level) -> Objective:
        when, count = self.model.periods[period], len(measure.masses)
        weights = self._walks.weights * when.share

        def fold(listed: Listed) -> tuple[Any, ...]:
            arrays = listed.drops, listed.found, weights[listed.rows], listed.vacancies, listed.numbers
            return new_atoms_only(listed.lists, *arrays)

        batches = self._walks.of({period: (when, measure)}, level.negligible, fold, keeps=True)[0].outputs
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
