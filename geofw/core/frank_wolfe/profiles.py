"""Frank-Wolfe over atoms that are profiles: a recruit of one home unit, wherever they spend their time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.interface import Gain, Level, Sample
from geofw.core.evaluation.scoring import evaluator_of
from geofw.core.frank_wolfe.loop import run_search
from geofw.core.geometry.sampling import allot
from geofw.core.optimisers.lbfgs import dot
from geofw.core.optimisers.projected_gradient import barzilai_borwein, onto_capped_simplex
from geofw.core.problem import Effort, Incidents, Measure, Model, Places
from geofw.core.solution import OnStep, Solution

# Of the objective in one round, at a gap of 0.01.
EVALUATIONS = 10
# A place's mean gain is taken over so many draws. The margin is Student's t for 99.5%, one-sided.
DRAWS, DRAW_MARGIN = 4, 5.85


@dataclass(frozen=True, eq=False)
class Profiles:
    """Where the recruits of each home are.

    Attributes:
        places: A recruit in a place is uniform on it.
        whereabouts: For each period, a sparse (homes, places) table of shares.
        caps: The most recruits from each home.
        floors: The fewest. They are within the caps, and sum to no more than the mass.
    """

    places: Places
    whereabouts: tuple[Any, ...]
    caps: Floats | None = None
    floors: Floats | None = None


def optimise_profiles(
    model: Model,
    profiles: Profiles,
    mass: float,
    effort: Effort,
    on_step: OnStep | None = None,
    *,
    start: Floats | None = None,
) -> Solution:
    """The best `amounts` for the homes, summing to `mass` within their limits, with a bound on all others.

    Args:
        start: The amounts for a similar problem, of any sum, with which the coarse levels are skipped.
    """
    search = ProfileSearch(model, profiles, mass, np.random.default_rng([effort.seed, 0]), start)
    return run_search(model, mass, search, effort, on_step, is_warm=start is not None)


def greedy_fill(gains: Floats, caps: Floats, mass: float) -> float:
    """The greatest Σ amount × gain: the best homes, each filled to its cap."""
    order = np.argsort(-gains, kind="stable")
    return dot(np.diff(np.minimum(np.cumsum(caps[order]), mass), prepend=0.0), gains[order])


class ProfileSearch:
    """The atoms are all known from the start, so a round is only the correction of their masses."""

    overshoot = 0.0

    def __init__(
        self, model: Model, profiles: Profiles, mass: float, rng: np.random.Generator, start: Floats | None
    ) -> None:
        self.model, self.mass, self._profiles, self._rng = model, mass, profiles, rng
        self.box, homes = profiles.places.box, profiles.whereabouts[0].shape[0]
        self._caps = np.full(homes, float(mass))
        if profiles.caps is not None:
            self._caps = np.minimum(profiles.caps, self._caps)
        self._floors = np.zeros(homes) if profiles.floors is None else np.asarray(profiles.floors, np.float64)
        self._room, self._free_mass = self._caps - self._floors, max(mass - self._floors.sum(), 0.0)
        wanted = self._first_amounts() if start is None else start * (mass / start.sum())
        self.amounts = self._project(wanted, np.ones(homes))
        self._step = 1.0

    @property
    def deployment(self) -> tuple[Measure, ...]:
        return tuple(self._on_sites(self.amounts, period) for period in range(len(self.model.periods)))

    def refine(self, sample: Sample, level: Level) -> None:
        self._sample, self._level = sample, level
        places = self._profiles.places
        self._counts = []
        self._mean_gains: Floats | None = None
        for table in self._profiles.whereabouts:
            claims = (table.T @ self.amounts) ** 0.8 * places.areas**0.2
            # Empty places get sites too, since their gain decides whether they stay empty.
            counts = allot(claims, 2 * level.atoms)
            self._counts.append(np.maximum(counts, min(level.incidents // len(counts) + 1, 4)))
        self._sites = [self._draw(counts, 0.5) for counts in self._counts]

    def improve(self, must_stop: Callable[[], bool]) -> None:
        """Projected gradient steps, scaled by each home's amount, with the length of Barzilai and Borwein."""
        objectives = [self._sample.objective(k, new, self._level) for k, new in enumerate(self.deployment)]

        def evaluate(amounts: Floats) -> tuple[float, Floats]:
            found = [each(self._on_sites(amounts, k).masses) for k, each in enumerate(objectives)]
            gains = [self._for_homes(at_sites, self._sites[k], k) for k, (_, at_sites) in enumerate(found)]
            return sum(value for value, _ in found) + dot(offsets, amounts), np.sum(gains, axis=0) + offsets

        # A few sites misjudge a place's mean gain. The oracle's last call measured by how much.
        offsets = np.zeros(len(self._caps))
        value, gains = evaluate(self.amounts)
        if self._mean_gains is not None:
            offsets = self._mean_gains - gains
            value, gains = value + dot(offsets, self.amounts), self._mean_gains
        mean_gain = max(dot(self.amounts, gains), 1e-3 * self._best_fill(gains)) / self.mass
        scales = np.minimum(self.amounts, 1e3) + min(0.3, self.mass)
        for _ in range(int(EVALUATIONS * max(0.01 / self._level.tolerance, 1.0) ** 0.4)):
            if must_stop() or mean_gain <= 0:
                break
            wanted = self.amounts + self._step * scales * (gains / mean_gain - 1)
            trial = self._project(wanted, scales)
            trial_value, trial_gains = evaluate(trial)
            move = trial - self.amounts
            curvature = dot(move, gains - trial_gains) / mean_gain
            step = barzilai_borwein(dot(move, move / scales), curvature, self._step)
            if trial_value >= value:
                self.amounts, value, gains = trial, trial_value, trial_gains
            else:
                step = min(step, self._step / 2)
            self._step = float(np.clip(step, 1e-3, 1e4))

    def linear_oracle(self, gain: Gain, harmless: float) -> float:
        # The plan's own sites lie in the dips that they make, so the mean gain of a place is taken on others.
        level = self._level
        each = int(np.clip(level.probes * level.incidents / len(self._counts[0]), 2, 50 / level.tolerance))
        draws = np.zeros((DRAWS, len(self._caps)))
        for period, counts in enumerate(self._counts):
            for gains in draws:
                heights = self._rng.random(len(counts))
                for mirrored in (heights, 1 - heights):  # cancels the slope of the gain across a place
                    probes = self._draw(np.maximum(counts // 4, max(each // 4, 1)), mirrored)
                    gains += self._for_homes(gain.at(probes.points, period), probes, period) / 2
        self._mean_gains = draws.mean(axis=0)
        self._margin = DRAW_MARGIN * float((draws * self.amounts).sum(axis=1).std(ddof=1)) / DRAWS**0.5
        return self._best_fill(self._mean_gains) + self._margin

    def bound(self, gain: Gain, good_enough: float, slack: float, must_stop: Callable[[], bool]) -> float:
        """The best fill is worth at least the true optimum's amounts, whose error the margin allows for."""
        assert self._mean_gains is not None
        return self._best_fill(self._mean_gains) + self._margin

    def _best_fill(self, gains: Floats) -> float:
        return dot(self._floors, gains) + greedy_fill(gains, self._room, self._free_mass)

    def _project(self, wanted: Floats, scales: Floats) -> Floats:
        return self._floors + onto_capped_simplex(wanted - self._floors, self._free_mass, self._room, scales)

    def _first_amounts(self) -> Floats:
        places, demand = self._profiles.places, self.model.demand
        if isinstance(demand, Places) and len(demand.areas) == len(places.areas) == len(self._caps):
            return evaluator_of(self.model).first_masses(self.model, demand, self.mass, self._rng, self._caps)
        return np.zeros(len(self._caps))

    def _draw(self, counts: Any, height: float | Floats) -> Incidents:
        """Sites in each place, whose weights sum to 1 in each."""
        sites = self._profiles.places.draw_counts(counts, self._rng, heights=height)
        return Incidents(sites.points, 1 / counts[sites.unit], sites.unit, sites.spacing)

    def _on_sites(self, amounts: Floats, period: int) -> Measure:
        sites = self._sites[period]
        return Measure(
            sites.points, (self._profiles.whereabouts[period].T @ amounts)[sites.unit] * sites.weights
        )

    def _for_homes(self, gains: Floats, sites: Incidents, period: int) -> Floats:
        table = self._profiles.whereabouts[period]
        return table @ np.bincount(sites.unit, gains * sites.weights, table.shape[1])
