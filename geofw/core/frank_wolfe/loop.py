"""The tuned solver: from coarse to fine, with a certificate at each level, until the gap is met."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from geofw.core.evaluation.interface import Certified, Diagnostics, Search
from geofw.core.evaluation.scoring import evaluator_of
from geofw.core.frank_wolfe.rounds import REFINEMENT, Rounds
from geofw.core.geometry.point_sets import merged
from geofw.core.jit.compilation import thread_count
from geofw.core.problem import Effort, Measure, Model, Problem
from geofw.core.solution import OnStep, Solution

# Tolerances fall by this factor if the gap is still missed at its own.
TIGHTENING = 1.5
# A level is idle if it leaves this share of the gap.
IDLE = 0.9
# The solver has stalled after this many idle levels in a row.
PATIENCE = 2
# A miss by this factor is usually one spot that lags, so it gets one more try on the same sample.
NARROW_MISS = 1.25
# It has also stalled if, past this size of sample, the gap falls little faster than the size's square root.
# That is what a large jump in the curve does. A smooth curve's gap falls as size^(−3/2).
LARGE_SAMPLE = 100_000
# Rounding stalls a search before this gap, which stands in for 0.
LEAST_GAP = 1e-9
# The finest level that the first one's diagnostics can size.
WARM_TOLERANCE = 0.01


def optimise(
    problem: Problem, effort: Effort, on_step: OnStep | None = None, *, start: Measure | None = None
) -> Solution:
    """The best measure of `problem.mass` on the ground, with a bound on every other.

    Args:
        start: The plan for a similar problem, of any mass, with which the coarse levels are skipped.
    """
    rng, threads = np.random.default_rng([effort.seed, 0]), thread_count(effort.threads)
    if start is not None:
        masses = start.masses * (problem.mass / start.masses.sum())
        start = merged(Measure(problem.ground.nearest(start.sites, threads), masses))
    evaluator = evaluator_of(problem.model)
    search = evaluator.free_search(problem, rng, threads, start)
    shortcut = partial(evaluator.shortcut, problem)
    return run_search(
        problem.model, problem.mass, search, effort, on_step, is_warm=start is not None, shortcut=shortcut
    )


def run_search(
    model: Model,
    mass: float,
    search: Search,
    effort: Effort,
    on_step: OnStep | None,
    *,
    is_warm: bool = False,
    shortcut: Callable[[Diagnostics, Effort, Callable[[], bool]], Iterator[Certified]] | None = None,
) -> Solution:
    """Drive any search to the gap. If it `is_warm`, its plan is only measured at the first level."""
    effort = replace(effort, gap=max(effort.gap, LEAST_GAP))
    run, evaluator = Rounds(model, search, effort, on_step), evaluator_of(model)
    level, idle, least_gap, seen = evaluator.first_level(model, mass), 0, np.inf, 0
    while True:
        is_final, diagnostics = level.tolerance <= effort.gap, None
        for last in islice(run.improve(level, holds=is_warm and not is_final), 2):
            diagnostics, is_settled = run.certify(level, last), last.is_settled
            del last  # Its tables would double the memory of the next round.
            gap = run.solution().gap
            if not (evaluator.is_concave and is_final and effort.gap < gap < NARROW_MISS * effort.gap):
                break
        if diagnostics is None:
            return run.solution("time_limit")
        if evaluator.is_concave and not run.solution().is_certified:
            return run.solution("stalled")
        if is_final or level.is_capped:
            idle = 0 if gap < IDLE * least_gap else idle + 1
            is_slow = gap > max(least_gap * (seen / level.incidents) ** 0.6, 1.3 * effort.gap)
            if is_slow and seen > LARGE_SAMPLE:
                idle = PATIENCE
        least_gap, seen = min(gap, least_gap), level.incidents
        if gap == 0 or (gap <= effort.gap and is_final and (is_settled or idle)):
            return run.solution("gap")
        if not evaluator.is_concave and is_final and is_settled:
            # The gap proves nothing here, so it is not worth closing once survival has stopped rising.
            return run.solution("settled")
        if run.is_late():
            return run.solution("time_limit")
        if idle >= PATIENCE or (level.is_capped and idle):
            return run.solution("memory" if level.is_capped else "stalled")
        if shortcut and (stopped := run.follow(shortcut(diagnostics, effort, run.is_late), diagnostics)):
            return run.solution(stopped)
        tolerance = _next_tolerance(level.tolerance, gap, effort.gap)
        if is_warm:
            tolerance = min(tolerance, max(effort.gap, WARM_TOLERANCE))
        is_warm, shortcut = False, None
        level = evaluator.next_level(model, mass, tolerance, diagnostics)


def _next_tolerance(tolerance: float, gap: float, target: float) -> float:
    if tolerance <= target:
        return tolerance / TIGHTENING
    ratio = max(min(tolerance, gap) / target, 1.0)
    steps = max(round(np.log(ratio) / np.log(REFINEMENT)), 1)
    return target * ratio ** (1 - 1 / steps)
