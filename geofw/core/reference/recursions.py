"""The paper's two Frank-Wolfe recursions, which take one atom an iteration."""

from collections.abc import Iterator

import numpy as np

from geofw.arrays import Floats
from geofw.core.problem import Effort, Measure, Problem
from geofw.core.reference.influence import Influence
from geofw.core.reference.run import Recipe, Run
from geofw.core.reference.simplex import corrected
from geofw.core.solution import OnStep, Solution

EVALUATIONS = 40
PROBES = 128


def fcfw(
    problem: Problem, effort: Effort, on_step: OnStep | None = None, recipe: Recipe | None = None
) -> Solution:
    """Algorithm 1: add the site that Adam finds from a uniform random start, then re-optimise every mass."""
    run = Run(problem, effort, on_step, recipe)
    starts = _uniform_starts(run)

    def advance(iteration: int, here: Influence) -> tuple[Influence, float]:
        site, influence = _descend(run, here, next(starts))
        # The correction would leave a site with h ≥ 0 empty, and all else as it is.
        if influence >= 0 and iteration > 0:
            return here, influence
        return corrected(run, here, site[None], EVALUATIONS), influence

    return run.iterate(run.start(), advance)


def dfw(
    problem: Problem, effort: Effort, on_step: OnStep | None = None, recipe: Recipe | None = None
) -> Solution:
    """μ ← (1 − η) μ + η b δ_x with η = 2 / (k + 2).

    Its theory needs the global minimum of h, so Adam starts from the best of many sites.
    """
    run = Run(problem, effort, on_step, recipe)

    def advance(iteration: int, here: Influence) -> tuple[Influence, float]:
        probes = run.probes(PROBES)
        site, influence = _descend(run, here, probes[here.at(probes).argmax()])
        share = 2 / (iteration + 2)
        sites, masses = here.measure.sites, (1 - share) * here.measure.masses
        is_same = (sites == site).all(axis=1)
        kept = (masses > 0) & ~is_same
        masses = np.append(masses[kept], masses[is_same].sum() + share * problem.mass)
        return run.influence_of(Measure(np.vstack([sites[kept], site]), masses)), influence

    return run.iterate(run.start(), advance)


def _uniform_starts(run: Run) -> Iterator[Floats]:
    while True:
        yield from run.uniform_sites(1024)


def _descend(run: Run, here: Influence, start: Floats) -> tuple[Floats, float]:
    """The best allowed site on Adam's path from `start`, and h there."""
    sites = run.problem.ground.nearest(here.adam_path(start)[::4], run.threads)
    influences = here.influence(sites)
    return sites[influences.argmin()], float(influences.min())
