"""Fully-corrective Frank-Wolfe over atoms that may lie anywhere on the allowed ground."""

from collections.abc import Callable

import numpy as np

from geofw.arrays import Floats
from geofw.core.curves import furthest_response
from geofw.core.evaluation.plane.gain import GainField
from geofw.core.evaluation.plane.refinement import USUAL, PlaneLevel, jump_share
from geofw.core.evaluation.plane.sample import PlaneSample
from geofw.core.evaluation.plane.search import atoms
from geofw.core.evaluation.plane.search.branch_and_bound import bound_gain
from geofw.core.evaluation.plane.search.correction import correct
from geofw.core.evaluation.plane.search.multipliers import flatten
from geofw.core.evaluation.plane.surrogate import Surrogate
from geofw.core.geometry.point_sets import as_complex, merged
from geofw.core.optimisers.lbfgs import dot
from geofw.core.problem import Measure, Problem

# Of the objective in one correction, at a gap of 0.01. True points are few, so they can afford more.
EVALUATIONS = 12
EXACT_EVALUATIONS = 18
# The probes that the linear oracle may spend on each incident.
ORACLE_WORK = 4000
# The rims round true points are searched where the curve jumps by this share, at up to so many sites.
LEAST_JUMP, MOST_CROSSINGS = 0.02, 200_000
# From this tolerance on they are searched by cells too, up to so many points: in so many cells, or so many
# for each point.
SLIVER_TOLERANCE, MOST_SLIVER_POINTS, SLIVER_CELLS, SLIVER_CELLS_EACH = 0.02, 100_000, 30_000, 12
# One new atom goes into each square of this share of the reach.
SLIVER_SQUARE = 0.25
# As shares of the mean atom's mass: an atom that is as good as empty, and a new one.
EMPTY, NEW_ATOM = 0.02, 0.3


class FreeSearch:
    """Each round adds atoms at the peaks of the gain, drops the empty ones, and corrects the rest."""

    amounts = None
    overshoot = 0.0

    def __init__(
        self, problem: Problem, rng: np.random.Generator, threads: int, start: Measure | None
    ) -> None:
        self.model, self.mass, self.box = problem.model, problem.mass, problem.ground.box
        self._problem, self._ground, self._rng, self._threads = problem, problem.ground, rng, threads
        # Under L1 the gain of true points peaks where their grid lines cross, so atoms go straight there.
        self._snaps = self.model.demand.exact and self.model.travel.l1
        # Whether atoms slide in each correction of a round. The cones at true points can stall sliding, so
        # there the masses get one of their own.
        self._corrections = [] if self._snaps else [True]
        if self.model.demand.exact:
            self._corrections.append(False)
        self.deployment = start or Measure()
        self._peaks = np.empty((0, 2))

    def refine(self, sample: PlaneSample, level: PlaneLevel) -> None:
        self._tiles, self._level, model = sample.tiles, level, self.model
        # A curve that ends further off than any site can be has no rim on the ground.
        ends_within = min(model.curves.reach, model.travel.alert_radius) < sample.tiles.span
        self._has_rims = model.demand.exact and jump_share(model) > LEAST_JUMP and ends_within
        # At each atom, the exact gain less the surrogate's, once the oracle at this level has measured it.
        self._shortfalls = np.empty(0)
        if not self._ground.is_sites:
            self._by_incidents = self._ground.nearest(sample.incidents.points, self._threads)
        if not len(self.deployment.masses):
            start = atoms.first_measure(
                self._problem, sample.incidents, level.atoms, self._rng, self._threads
            )
            self.deployment = start
        elif not self.model.demand.exact:
            self._add_peaks()
            if level.atoms > len(self.deployment.masses):
                self.deployment = atoms.split(
                    self.deployment, level.atoms, self._clearances(), self._rng, self._threads
                )

    def improve(self, must_stop: Callable[[], bool]) -> None:
        before, self._must_stop = self.deployment.sites, must_stop
        self._add_peaks()
        offsets = np.zeros(len(self.deployment.masses))
        if len(self._shortfalls):
            # Only their local mean: the rest is the sample's cones, which atoms should not follow.
            offsets = atoms.averaged_at(self.deployment.sites, before, self._shortfalls)
        exact, fine = self.model.demand.exact, max(USUAL / self._level.tolerance, 1.0)
        evaluations = int(EXACT_EVALUATIONS * fine**0.4 if exact else EVALUATIONS * fine**0.33)
        for slides in self._corrections:
            measure = self.deployment
            surrogate = Surrogate(self.model, self._tiles, measure, self._level, self._threads)
            clearances = self._clearances() if slides else np.zeros(len(measure.masses))
            self.deployment, self._surrogate_gains = correct(
                surrogate, measure, clearances, offsets, evaluations, must_stop
            )

    def linear_oracle(self, field: GainField, harmless: float) -> float:
        sites = self.deployment.sites
        self._mean_gain, self._harmless = field.spent / self.mass, harmless / self.mass
        self._gains = field.at(sites)
        self.overshoot = dot(self._gains, self.deployment.masses) - field.spent
        if self._ground.is_sites:
            probes = self._ground.edges[:, :2]
        else:
            if not self.model.demand.exact:
                self._shortfalls = self._gains - self._surrogate_gains
                self._shortfalls -= dot(self._shortfalls, self.deployment.masses) / self.mass
            # The gain peaks at incidents and between atoms. Where each probe meets many incidents, try fewer.
            points = self._by_incidents
            most = max(int(ORACLE_WORK * len(points) * len(sites) / max(field.work, 1.0)), 1000)
            if len(points) > most:
                points = points[np.sort(self._rng.choice(len(points), most, replace=False))]
            between = atoms.probes_round(sites, max(len(sites) // 2, 1000), self._rng, self._threads)
            between = np.vstack([self._snapped(between), self._rim_crossings(most), self._slivers(field)])
            probes = np.vstack([self._ground.nearest(between, self._threads), points])
        gains = field.at(probes)
        self._peaks = self._worth_adding(probes, gains)
        highest = flatten(
            field, np.vstack([probes, sites]), np.append(gains, self._gains), self.mass, self._threads
        )
        return self.mass * highest + field.surcharge(field.scales)

    def bound(
        self, field: GainField, good_enough: float, slack: float, must_stop: Callable[[], bool]
    ) -> float:
        surcharge = field.surcharge(field.scales)
        highest = bound_gain(
            field,
            self._ground,
            good_enough=(good_enough - surcharge) / self.mass,
            slack=slack / self.mass,
            first_cells=self._level.atoms // 2,
            must_stop=must_stop,
            threads=self._threads,
        )
        peaks, gains = highest.peaks, highest.gains
        if self._snaps:
            peaks = self._ground.nearest(self._snapped(peaks), self._threads)
            gains = field.at(peaks)
        self._peaks = np.vstack([self._worth_adding(peaks, gains), self._peaks])
        return self.mass * highest.bound + surcharge

    def _worth_adding(self, sites: Floats, gains: Floats) -> Floats:
        hot = np.flatnonzero(gains > self._mean_gain + self._harmless)
        hot = hot[np.unique(as_complex(sites[hot]), return_index=True)[1]]
        peaks = sites[hot[atoms.local_peaks(sites[hot], gains[hot], self._threads)]]
        return self._one_in_each_square(peaks) if self._has_rims else peaks

    def _snapped(self, sites: Floats) -> Floats:
        """The sites and, where atoms snap, the nearest crossings of the incidents' grid lines as well."""
        if not self._snaps:
            return sites
        lines = np.sort(self._tiles.incidents.points, axis=0).T
        columns = zip(lines, sites.T, strict=True)
        crossings = [line[np.searchsorted((line[1:] + line[:-1]) / 2, at)] for line, at in columns]
        return np.vstack([np.column_stack(crossings), sites])

    def _rim_crossings(self, count: int) -> Floats:
        if not self._has_rims:
            return np.empty((0, 2))
        reach, travel = self.model.curves.reach, self.model.travel
        radius, l1 = min(reach, travel.alert_radius), travel.l1 and reach <= travel.alert_radius
        points, count = self._tiles.incidents.points, min(count, MOST_CROSSINGS)
        return atoms.rim_crossings(points, radius, l1, count, self._rng, self._threads)

    def _slivers(self, field: GainField) -> Floats:
        """The slivers in which the gain peaks, most of which random crossings miss."""
        tolerance = self._level.tolerance
        if not self._has_rims or tolerance > SLIVER_TOLERANCE or field.size > MOST_SLIVER_POINTS:
            return np.empty((0, 2))
        found = bound_gain(
            field,
            self._ground,
            good_enough=self._mean_gain * (1 + tolerance),
            slack=self._mean_gain * tolerance,
            first_cells=self._level.atoms // 2,
            every_peak_in=max(SLIVER_CELLS, SLIVER_CELLS_EACH * field.size),
            must_stop=self._must_stop,
            threads=self._threads,
        )
        return self._one_in_each_square(found.peaks[found.gains > self._mean_gain])

    def _one_in_each_square(self, peaks: Floats) -> Floats:
        """The first of them. Many lie along each rim, and all together they would swamp a hot spot."""
        side = SLIVER_SQUARE * furthest_response(self.model.curves, self.model.travel)
        return peaks[np.sort(np.unique(as_complex(np.floor(peaks / side)), return_index=True)[1])]

    def _add_peaks(self) -> None:
        if not len(self._peaks):
            return
        measure, usual = self.deployment, self.mass / len(self.deployment.masses)
        kept = (measure.masses > EMPTY * usual) | (self._gains > self._mean_gain)
        kept[measure.masses.argmax()] = True
        room = max(min(self._level.atoms - kept.sum(), kept.sum() // 2), kept.sum() // 8, 10)
        peaks, self._peaks = self._peaks[:room], self._peaks[:0]
        new_mass = NEW_ATOM * usual * min(1, 30 * self._level.tolerance**0.5)
        masses = np.concatenate([measure.masses[kept], np.full(len(peaks), new_mass)])
        sites = np.vstack([measure.sites[kept], peaks])
        self.deployment = merged(Measure(sites, masses * (self.mass / masses.sum())))

    def _clearances(self) -> Floats:
        """How far each atom may slide: up to the boundary, and not at all from a true incident."""
        sites = self.deployment.sites
        clearances = np.maximum(self._ground.locate(sites, self._threads)[0] - self._ground.inset, 0.0)
        if self.model.demand.exact:
            clearances[np.isin(as_complex(sites), as_complex(self._tiles.incidents.points))] = 0.0
        return clearances
