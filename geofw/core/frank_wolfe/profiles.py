"""Frank-Wolfe over atoms that are profiles: a recruit of one home unit, wherever they spend their time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.plane.gain import GainField
from geofw.core.evaluation.plane.neighbours import Tiles
from geofw.core.evaluation.plane.surrogate import PeriodSurrogate
from geofw.core.frank_wolfe.lbfgs import dot
from geofw.core.frank_wolfe.loop import run_search
from geofw.core.frank_wolfe.refinement import Grade
from geofw.core.frank_wolfe.unit_density import best_masses
from geofw.core.geometry.sampling import Mixture, allot
from geofw.core.jit.compilation import thread_count
from geofw.core.problem import Effort, Incidents, Measure, Model, OnStep, Solution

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
    """

    places: Mixture
    whereabouts: tuple[Any, ...]
    caps: Floats | None = None

    def measures(
        self, amounts: Floats, rng: np.random.Generator, count: int | None = None
    ) -> tuple[Measure, ...]:
        """These recruits in each period, as about `count` atoms: by default enough to score well."""
        count = count or int(np.clip(40 * amounts.sum(), 8000, 1e6))
        return tuple(self.places.spread(table.T @ amounts, count, rng) for table in self.whereabouts)


def optimise_profiles(
    model: Model, profiles: Profiles, mass: float, effort: Effort, on_step: OnStep | None = None
) -> Solution:
    """The best `amounts` for the homes, summing to `mass` within their caps, with a bound on all others."""
    rng = np.random.default_rng([effort.seed, 0])
    return run_search(
        ProfileSearch(model, profiles, mass, rng, thread_count(effort.threads)), effort, on_step
    )


def greedy_fill(gains: Floats, caps: Floats, mass: float) -> float:
    """The greatest Σ amount × gain: the best homes, each filled to its cap."""
    order = np.argsort(-gains, kind="stable")
    return dot(np.diff(np.minimum(np.cumsum(caps[order]), mass), prepend=0.0), gains[order])


class ProfileSearch:
    """The atoms are all known from the start, so a round is only the correction of their masses."""

    overshoot = 0.0

    def __init__(
        self, model: Model, profiles: Profiles, mass: float, rng: np.random.Generator, threads: int
    ) -> None:
        self.model, self.mass, self._profiles, self._rng, self._threads = model, mass, profiles, rng, threads
        corners = profiles.places.edges[:, :2]
        self.box = np.concatenate([corners.min(axis=0), corners.max(axis=0)])
        homes = profiles.whereabouts[0].shape[0]
        self._caps = (
            np.full(homes, float(mass)) if profiles.caps is None else np.minimum(profiles.caps, mass) * 1.0
        )
        self.amounts = self._project(self._first_amounts(), np.ones(homes))
        self._stride = 1.0

    @property
    def deployment(self) -> tuple[Measure, ...]:
        return tuple(self._on_sites(self.amounts, period) for period in range(len(self.model.periods)))

    def refine(self, tiles: Tiles, grade: Grade, span: float) -> None:
        self._tiles, self._grade, self._span = tiles, grade, span
        places = self._profiles.places
        self._counts = []
        self._mean_gains: Floats | None = None
        for table in self._profiles.whereabouts:
            claims = (table.T @ self.amounts) ** 0.8 * places.areas**0.2
            # Empty places get sites too, since their gain decides whether they stay empty.
            counts = allot(claims, 2 * grade.atoms)
            self._counts.append(np.maximum(counts, min(grade.incidents // len(counts) + 1, 4)))
        self._sites = [self._draw(counts, 0.5) for counts in self._counts]

    def improve(self, must_stop: Callable[[], bool]) -> None:
        """Projected gradient steps, scaled by each home's amount, with the length of Barzilai and Borwein."""
        surrogates = [
            PeriodSurrogate(self.model, self._tiles, period, measure, self._grade, self._span, self._threads)
            for period, measure in zip(self.model.periods, self.deployment, strict=True)
        ]

        def evaluate(amounts: Floats) -> tuple[float, Floats]:
            found = [each.evaluate(self._on_sites(amounts, k).masses) for k, each in enumerate(surrogates)]
            gains = [self._for_homes(slopes[:, 2], self._sites[k], k) for k, (_, slopes) in enumerate(found)]
            return sum(value for value, _ in found) + dot(tilt, amounts), np.sum(gains, axis=0) + tilt

        # A few sites misjudge a place's mean gain. The last look knows by how much; a tilt mends it.
        tilt = np.zeros(len(self._caps))
        value, gains = evaluate(self.amounts)
        if self._mean_gains is not None:
            tilt = self._mean_gains - gains
            value, gains = value + dot(tilt, self.amounts), self._mean_gains
        level = max(dot(self.amounts, gains), 1e-3 * greedy_fill(gains, self._caps, self.mass)) / self.mass
        scales = np.minimum(self.amounts, 1e3) + min(0.3, self.mass)
        for _ in range(int(EVALUATIONS * max(0.01 / self._grade.tolerance, 1.0) ** 0.4)):
            if must_stop() or level <= 0:
                break
            trial = self._project(self.amounts + self._stride * scales * (gains / level - 1), scales)
            trial_value, trial_gains = evaluate(trial)
            move = trial - self.amounts
            curvature = dot(move, gains - trial_gains) / level
            stride = dot(move, move / scales) / curvature if curvature > 0 else 4 * self._stride
            if trial_value >= value:
                self.amounts, value, gains = trial, trial_value, trial_gains
            else:
                stride = min(stride, self._stride / 2)
            self._stride = float(np.clip(stride, 1e-3, 1e4))

    def look(self, field: GainField, harmless: float) -> float:
        # The plan's own sites lie in the dips that they make, so the mean gain of a place is taken on others.
        each = int(np.clip(4 * self._grade.incidents / len(self._counts[0]), 2, 50 / self._grade.tolerance))
        draws = np.zeros((DRAWS, len(self._caps)))
        for period, counts in enumerate(self._counts):
            for gains in draws:
                heights = self._rng.random(len(counts))
                for mirrored in (heights, 1 - heights):  # cancels the slope of the gain across a place
                    probes = self._draw(np.maximum(counts // 4, max(each // 4, 1)), mirrored)
                    gains += self._for_homes(field.at(probes.points, period), probes, period) / 2
        self._mean_gains = draws.mean(axis=0)
        self._margin = DRAW_MARGIN * float((draws * self.amounts).sum(axis=1).std(ddof=1)) / DRAWS**0.5
        return greedy_fill(self._mean_gains, self._caps, self.mass) + self._margin

    def bound(
        self, field: GainField, good_enough: float, slack: float, must_stop: Callable[[], bool]
    ) -> float:
        """The best fill is worth at least the true optimum's amounts, whose error the margin allows for."""
        assert self._mean_gains is not None
        return greedy_fill(self._mean_gains, self._caps, self.mass) + self._margin

    def _first_amounts(self) -> Floats:
        places, demand = self._profiles.places, self.model.demand
        if isinstance(demand, Mixture) and len(demand.areas) == len(places.areas) == len(self._caps):
            kinds = self.model.curves.kinds(
                demand.draw_counts(np.ones(len(demand.areas), np.int64), self._rng)
            )
            return best_masses(self.model, demand.shares, demand.areas, kinds, self.mass, caps=self._caps)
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

    def _project(self, wanted: Floats, scales: Floats) -> Floats:
        """The nearest amounts that sum to the mass within the caps, in the norm that `scales` sets."""
        low, high = ((wanted - self._caps) / scales).min(), (wanted / scales).max()
        for _ in range(60):
            middle = (low + high) / 2
            is_over = np.clip(wanted - middle * scales, 0, self._caps).sum() > self.mass
            low, high = (middle, high) if is_over else (low, middle)
        more, fewer = (np.clip(wanted - shift * scales, 0, self._caps) for shift in (low, high))
        return fewer + (more - fewer) * np.clip(
            (self.mass - fewer.sum()) / ((more - fewer).sum() or 1.0), 0, 1
        )
