"""Fully-corrective Frank-Wolfe under a dispatch rule, in the plane or along streets.

Much of the best measure lies at the cabinets themselves, where the gain has sharp peaks. So atoms do not
slide: each round adds some at the peaks, drops the empty ones, and corrects all masses.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.dispatch.bound import greatest_gain
from geofw.core.evaluation.dispatch.sample import DispatchGain, DispatchSample
from geofw.core.evaluation.interface import Level
from geofw.core.evaluation.plane.search.atoms import local_peaks, probes_round
from geofw.core.geometry.point_sets import as_complex, merged, thinned
from geofw.core.geometry.streets.allowed import StreetGround
from geofw.core.optimisers.lbfgs import maximise_masses
from geofw.core.problem import Measure, Problem

# Of the objective in one correction, at a tolerance of 0.01.
EVALUATIONS = 16
# As shares of the mean atom's mass: an atom that is as good as empty, and a new one.
EMPTY, NEW_ATOM = 0.02, 0.1
# The probes of each kind in one round: as many as atoms, or up to so many while their pairs are so few.
SPARE_PROBES, SPARE_PAIRS = 3000, 1e6
# Peaks are added until there are so many times the level's atoms, and slowly after that.
MOST_TIMES_ATOMS = 4
FEW_PEAKS = 100


class DispatchSearch:
    amounts = None
    overshoot = 0.0

    def __init__(
        self, problem: Problem, rng: np.random.Generator, threads: int, start: Measure | None
    ) -> None:
        self._model, self._mass, self._rng, self._threads = problem.model, problem.mass, rng, threads
        self._ground: Any = problem.ground
        self.box, self.deployment, self._peaks = problem.ground.box, start or Measure(), np.empty((0, 2))
        cabinets = np.vstack([getattr(period, "cabinets", self._peaks) for period in problem.model.periods])
        self._cabinets = self._allowed(np.unique(cabinets, axis=0))

    def _allowed(self, points: Floats) -> Floats:
        return self._ground.nearest(points, self._threads) if len(points) else points

    def refine(self, sample: DispatchSample, level: Level) -> None:
        self._sample, self._level = sample, level
        if len(self.deployment.masses):
            return
        # Half in proportion to the incidents, and half at the cabinets that are nearest to them.
        some = thinned(sample.incidents, level.atoms, self._rng.random())
        sites = self._allowed(some.points)
        if len(self._cabinets) and sample.service.rule != "direct":
            from scipy.spatial import cKDTree

            sites = np.vstack([sites, self._cabinets[cKDTree(self._cabinets).query(sites)[1]]])
        masses = np.resize(some.weights, len(sites))
        self.deployment = merged(Measure(sites, masses * (self._mass / masses.sum())))

    def improve(self, must_stop: Callable[[], bool]) -> None:
        self._add_peaks()
        if must_stop():
            return
        measure, level = self.deployment, self._level
        periods = [self._sample.objective(k, measure, level) for k in range(len(self._model.periods))]

        def whole_day(masses: Floats) -> tuple[float, Floats]:
            values, gains = zip(*(objective(masses) for objective in periods), strict=True)
            return sum(values), np.sum(gains, axis=0)

        evaluations = int(EVALUATIONS * max(0.01 / level.tolerance, 1.0) ** 0.4)
        boosts = np.sqrt(np.minimum(1 + 0.3 * measure.masses.mean() / np.maximum(measure.masses, 1e-300), 10))
        masses = maximise_masses(whole_day, measure.masses, evaluations, must_stop, boosts)[1]
        self.deployment = Measure(measure.sites, masses)

    def linear_oracle(self, gain: DispatchGain, harmless: float) -> float:
        self._mean_gain, self._gains = gain.spent / self._mass, np.sum(gain.at_atoms, axis=0)
        self._worthwhile = self._mean_gain + harmless / self._mass
        probes = self._probes(int(min(SPARE_PROBES, SPARE_PAIRS / gain.in_reach)))
        gains = gain.at(probes)
        self._note_peaks(probes, gains)
        self._highest = self._mass * float(max(gains.max(), self._gains.max()))
        return self._highest

    def bound(
        self, gain: DispatchGain, good_enough: float, slack: float, must_stop: Callable[[], bool]
    ) -> float:
        """Under `split` no bound is claimed, so the highest gain that was found is enough."""
        if self._sample.service.rule == "split":
            return self._highest
        highest = greatest_gain(gain, self._ground, good_enough / self._mass, slack / self._mass, must_stop)
        self._note_peaks(highest.peaks, highest.gains)
        return self._mass * highest.bound

    def _probes(self, least: int) -> Floats:
        ground, sites, rng = self._ground, self.deployment.sites, self._rng
        if ground.is_sites:
            return ground.edges[:, :2]
        count = max(len(sites), least)
        some = thinned(self._sample.incidents, 2 * count, rng.random())
        # The gain has a small peak at each sampled incident, which other samples do not share.
        beside = some.points + some.spacing[:, None] * (rng.random(some.points.shape) - 0.5)
        between = probes_round(sites, count, rng, self._threads)
        # Along streets the gain peaks at junctions.
        junctions = [ground.corners.points] if isinstance(ground, StreetGround) else []
        return np.vstack([self._cabinets, *junctions, self._allowed(np.vstack([beside, between]))])

    def _note_peaks(self, sites: Floats, gains: Floats) -> None:
        hot = np.flatnonzero(gains > self._worthwhile)
        hot = hot[np.unique(as_complex(sites[hot]), return_index=True)[1]]
        sites, gains = sites[hot], gains[hot]
        # A few sites are far apart, and one that is lower than its neighbours is a peak all the same.
        best = local_peaks(sites, gains, self._threads) if len(hot) > FEW_PEAKS else np.argsort(-gains)
        at_cabinets = sites[np.isin(as_complex(sites), as_complex(self._cabinets))]
        self._peaks = np.vstack([at_cabinets, sites[best], self._peaks])

    def _add_peaks(self) -> None:
        if not len(self._peaks):
            return
        measure, usual = self.deployment, self._mass / len(self.deployment.masses)
        kept = (measure.masses > EMPTY * usual) | (self._gains > self._mean_gain)
        kept[measure.masses.argmax()] = True
        room = max(
            min(MOST_TIMES_ATOMS * self._level.atoms - kept.sum(), kept.sum()), kept.sum() // 8, FEW_PEAKS
        )
        peaks, self._peaks = self._peaks[:room], self._peaks[:0]
        masses = np.append(measure.masses[kept], np.full(len(peaks), NEW_ATOM * usual))
        sites = np.vstack([measure.sites[kept], peaks])
        self.deployment = merged(Measure(sites, masses * (self._mass / masses.sum())))
