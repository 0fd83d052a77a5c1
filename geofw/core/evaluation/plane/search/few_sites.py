"""The best masses on a few candidate sites.

Their atoms are heavy, which bins and tables follow only at great size. But the gain is needed nowhere else,
and at the atoms themselves the sorted sums give it exactly.
"""

from collections.abc import Callable

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.interface import Gain, Level
from geofw.core.evaluation.plane.exact_kernels import ADDED, OPTIMISM
from geofw.core.evaluation.plane.neighbours import find_nearby, present_atoms
from geofw.core.evaluation.plane.refinement import USUAL
from geofw.core.evaluation.plane.sample import PlaneSample
from geofw.core.evaluation.plane.search.atoms import first_measure
from geofw.core.evaluation.plane.sums import walk_nearby
from geofw.core.geometry.point_sets import as_complex, merged
from geofw.core.optimisers.lbfgs import dot, maximise_masses
from geofw.core.problem import Measure, Problem

# Of the objective in one round, at the usual gap.
EVALUATIONS = 15
# A cut makes the objective jump, so it is this much finer than a bound needs.
FINER_CUT = 0.01


def has_few_sites(problem: Problem) -> bool:
    """Whether the ground is fewer sites than a free plan has atoms at a rough level."""
    available = problem.mass * problem.model.best_availability
    return problem.ground.is_sites and len(problem.ground.edges) <= 300 + 6 * available


class SiteSearch:
    """Every site is an atom from the start, so a round is only the correction of their masses."""

    amounts = None
    overshoot = 0.0

    def __init__(
        self, problem: Problem, rng: np.random.Generator, threads: int, start: Measure | None
    ) -> None:
        self._problem, self._rng, self._threads, self._start = problem, rng, threads, start
        self.box, self._masses = problem.ground.box, np.empty(0)
        self._sites = np.unique(problem.ground.edges[:, :2], axis=0)

    @property
    def deployment(self) -> Measure:
        return merged(Measure(self._sites, self._masses))

    def refine(self, sample: PlaneSample, level: Level) -> None:
        self._tiles, self._level = sample.tiles, level
        if not len(self._masses):
            problem, threads = self._problem, self._threads
            start = self._start or first_measure(problem, sample.incidents, level.atoms, self._rng, threads)
            site = np.searchsorted(as_complex(self._sites), as_complex(start.sites))
            self._masses = np.bincount(site, start.masses, len(self._sites)).astype(np.float64)

    def improve(self, must_stop: Callable[[], bool]) -> None:
        evaluations = int(EVALUATIONS * max(USUAL / self._level.tolerance, 1.0) ** 0.4)
        # A site with no mass would stay so.
        seeded = np.maximum(self._masses, 0.1 * self._level.tolerance * self._masses.mean())
        seeded *= self._problem.mass / seeded.sum()
        self._masses = maximise_masses(self._evaluate, seeded, evaluations, must_stop)[1]

    def linear_oracle(self, gain: Gain, harmless: float) -> float:
        added, gains = self._evaluate(self._masses)
        # The finer cut makes another model than that of `gain`, so this restates its bound in those terms.
        bound = added - dot(gains, self._masses) + self._problem.mass * float(gains.max())
        self._greatest = bound - gain.added + gain.spent
        return self._greatest

    def bound(self, gain: Gain, good_enough: float, slack: float, must_stop: Callable[[], bool]) -> float:
        return self._greatest

    def _evaluate(self, masses: Floats) -> tuple[float, Floats]:
        """Added survival with a sure responder at each cut, and its gradient."""
        model, tiles, threads = self._problem.model, self._tiles, self._threads
        added, gains, negligible = 0.0, np.zeros(len(masses)), FINER_CUT * self._level.negligible
        for period in model.periods:
            atoms = present_atoms(Measure(self._sites, masses), period)
            nearby, at_atoms = (
                find_nearby(model, tiles, atoms, negligible, threads),
                np.zeros(len(atoms.order)),
            )
            sums = walk_nearby(model, tiles, period, nearby, negligible, threads, 0, at_atoms=at_atoms).sums
            added += period.share * dot(tiles.incidents.weights, sums[:, ADDED] + sums[:, OPTIMISM])
            gains += at_atoms[np.argsort(atoms.order)[: len(masses)]]
        return added, gains
