"""Fully-corrective Frank-Wolfe over atoms that may lie anywhere on the allowed streets."""

from collections.abc import Callable, Sequence

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.interface import Objective
from geofw.core.evaluation.plane.search.atoms import local_peaks
from geofw.core.evaluation.streets.bound import bound_gain
from geofw.core.evaluation.streets.gain import StreetGain
from geofw.core.evaluation.streets.sample import StreetLevel, StreetSample
from geofw.core.geometry.point_sets import as_complex, merged, thinned
from geofw.core.geometry.streets.allowed import StreetGround
from geofw.core.optimisers.lbfgs import dot, maximise_masses
from geofw.core.problem import Measure, Model

# Of the objective in one round, at a gap of 0.01. True points are few, so they can afford more.
EVALUATIONS, EXACT_EVALUATIONS = 26, 40
# The share of the tolerance by which a peak between the probes makes the gain rough.
ROUGH = 0.5
# Of the tables' error at the atoms, about the share that shows at other probes.
BESIDE_ATOMS = 0.3
# The incidents at which the oracle tries the gain, for each edge. The bound covers the others.
PROBES_EACH = 8
# Shares of an atom's mean mass: what a new one starts with, and what one must hold to stay.
NEWBORN, EMPTY = 0.2, 0.03
MOST_BOOST = 30.0


class StreetSearch:
    """Each round adds atoms at the peaks of the gain, drops the empty ones, and corrects all masses."""

    amounts = None
    overshoot = 0.0

    def __init__(
        self,
        model: Model,
        ground: StreetGround,
        mass: float,
        rng: np.random.Generator,
        threads: int,
        start: Measure | None,
        *,
        is_rough: bool,
    ) -> None:
        """`is_rough` says that the gain is known to peak between junctions and incidents."""
        self._model, self._ground, self._mass, self._rng, self._threads = model, ground, mass, rng, threads
        self.box, self._peaks = ground.box, np.empty((0, 2))
        self._is_rough = is_rough
        self.deployment = Measure() if start is None else self._with_mass(start.sites, start.masses)

    def refine(self, sample: StreetSample, level: StreetLevel) -> None:
        self._sample, self._level, ground = sample, level, self._ground
        network, spots = ground.network, sample.sources.spots
        feet = np.flatnonzero(ground.holds(spots) & (not ground.is_sites))
        stride = len(feet) // max(PROBES_EACH * len(network.lengths), 20_000) + 1
        at_incidents = network.at(spots.edge[feet[::stride]], spots.along[feet[::stride]])
        self._probes = ground.corners.followed_by(at_incidents)
        curves = self._model.curves
        # Between junctions and incidents the walks are concave, so a convex curve has no peak there.
        is_convex = curves.bends is None and not curves.added[:, -1].max() > 1e-8 * curves.most_added
        self._probes_suffice = stride == 1 and is_convex and np.isinf(self._model.travel.alert_radius)
        self._probes_suffice |= ground.is_sites and curves.bends is None
        if not len(self.deployment.masses):
            self.deployment = self._first_measure()

    def _first_measure(self) -> Measure:
        """In proportion to the incidents, since the gain of a few heavy atoms underflows."""
        few = thinned(self._sample.incidents, self._level.atoms, self._rng.random())
        network, ground, sites = self._ground.network, self._ground, few.points
        spots = network.locate(sites, self._threads)
        # The best sites are mostly junctions, unless there are volunteers enough for every street.
        if not self._model.demand.exact and len(few.weights) < 2 * len(np.unique(spots.edge)):
            lengths = network.lengths[spots.edge]
            spots = spots._replace(along=np.where(2 * spots.along > lengths, lengths, 0.0))
        sites, off = network.at(spots.edge, spots.along).points, ~ground.holds(spots) | ground.is_sites
        if off.any():
            sites[off] = ground.nearest(few.points[off], self._threads)
        return self._with_mass(sites, few.weights)

    def _with_mass(self, sites: Floats, masses: Floats) -> Measure:
        return merged(Measure(sites, masses * (self._mass / masses.sum())))

    def improve(self, must_stop: Callable[[], bool]) -> None:
        measure, level = self.deployment, self._level
        if len(self._peaks):
            usual = self._mass / len(measure.masses)
            kept = (measure.masses > EMPTY * usual) | self._is_wanted
            peaks, self._peaks = self._peaks[: max(int(kept.sum()), 50)], self._peaks[:0]
            masses = np.append(measure.masses[kept], np.full(len(peaks), NEWBORN * usual))
            measure = self._with_mass(np.vstack([measure.sites[kept], peaks]), masses)
        objectives = [self._sample.objective(k, measure, level) for k in range(len(self._model.periods))]
        evaluations = int(
            (EXACT_EVALUATIONS if self._model.demand.exact else EVALUATIONS)
            * max(0.01 / level.tolerance, 1.0) ** 0.4
        )
        self.deployment = Measure(
            measure.sites, corrected(objectives, measure.masses, evaluations, must_stop)
        )

    def linear_oracle(self, gain: StreetGain, harmless: float) -> float:
        atoms, mass, probes = self.deployment.sites, self._mass, self._probes
        gains, self._worthwhile = gain.at_spots(probes), (gain.spent + harmless) / mass
        is_atom = np.isin(as_complex(probes.points), as_complex(atoms))
        self._is_wanted = gain.at_atoms > gain.spent / mass
        self._found = float(gains[~is_atom].max(initial=gain.at_atoms.max()))
        # The tables err most at the atoms, which matters only where the bound must rely on them there.
        self.overshoot = mass * max(gains[is_atom].max(initial=0.0) - gain.at_atoms.max(), 0.0)
        self.overshoot *= BESIDE_ATOMS if self._probes_suffice else 1.0
        sites = probes.points
        if self._is_rough and not self._probes_suffice and not self._ground.is_sites:
            slack = max(harmless / mass, 0.1 * (self._found - gain.spent / mass))
            _, between, more = bound_gain(
                gain, self._ground, self._found, self._worthwhile, slack, lambda: False
            )
            sites, gains = np.vstack([sites, between]), np.append(gains, more)
            self._found = float(more.max(initial=self._found))
        self._peaks = self._worth_adding(sites, gains)
        return mass * self._found

    def bound(
        self, gain: StreetGain, good_enough: float, slack: float, must_stop: Callable[[], bool]
    ) -> float:
        mass = self._mass
        if self._probes_suffice:
            return mass * self._found * (1 + 1e-5)  # more than single precision errs
        peaks = bound_gain(gain, self._ground, self._found, good_enough / mass, slack / mass, must_stop)
        self._peaks = np.vstack([self._worth_adding(peaks.sites, peaks.gains), self._peaks])
        hidden = mass * (peaks.gains.max(initial=0.0) - self._found)
        self._is_rough |= hidden > ROUGH * self._level.tolerance * gain.spent
        return mass * peaks.bound

    def _worth_adding(self, sites: Floats, gains: Floats) -> Floats:
        hot = np.flatnonzero(gains > self._worthwhile)
        hot = hot[np.unique(as_complex(sites[hot]), return_index=True)[1]]
        hot = hot[~np.isin(as_complex(sites[hot]), as_complex(self.deployment.sites))]
        peaks = hot[local_peaks(sites[hot], gains[hot], self._threads)]
        # Near in a straight line may be far on foot, so the best of the others are tried too.
        others = np.setdiff1d(hot, peaks)
        others = others[np.argsort(-gains[others], kind="stable")[: len(self.deployment.masses) // 4]]
        return sites[np.append(peaks, others)]


def corrected(
    objectives: Sequence[Objective], masses: Floats, evaluations: int, must_stop: Callable[[], bool]
) -> Floats:
    """Better masses with the same sum."""

    def evaluate(masses: Floats) -> tuple[float, Floats]:
        values, gains = zip(*(objective(masses) for objective in objectives), strict=True)
        return sum(values), sum(gains[1:], gains[0])

    # A light atom's mass moves as if it had the mean mass more.
    mass, boosts = (
        float(masses.sum()),
        np.sqrt(np.minimum(1 + masses.mean() / np.maximum(masses, 1e-300), MOST_BOOST)),
    )
    value, masses, gains = maximise_masses(evaluate, masses, evaluations, must_stop, boosts)
    # Long steps overshoot the mass of whole neighbourhoods, and the bound pays for the highest gain anywhere.
    for _ in range(2):
        levelled = masses * np.clip(gains * mass / max(dot(masses, gains), 1e-300), 0.5, 2) ** 0.5
        levelled *= mass / levelled.sum()
        levelled_value, levelled_gains = evaluate(levelled)
        if not levelled_value > value:
            break
        value, masses, gains = levelled_value, levelled, levelled_gains
    return masses
