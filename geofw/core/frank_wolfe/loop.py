"""The tuned solver: from coarse to fine, with a certificate at each grade, until the gap is met."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Protocol

import numpy as np

from geofw.arrays import Floats
from geofw.core.certificate.fresh_score import Trial, try_on_fresh_incidents
from geofw.core.evaluation.plane.gain import GainField
from geofw.core.evaluation.plane.neighbours import Tiles, make_tiles, span_of
from geofw.core.evaluation.scoring import Deployment, added_survival
from geofw.core.frank_wolfe.free_atoms import FreeSearch
from geofw.core.frank_wolfe.lbfgs import dot
from geofw.core.frank_wolfe.refinement import Findings, Grade, first_grade, grade_for
from geofw.core.jit.compilation import thread_count
from geofw.core.problem import Effort, Measure, Model, OnStep, Problem, Solution, Step

# Tolerances fall by about this factor on the way to the gap, and by the next if the gap is then still missed.
REFINEMENT = 2.8
TIGHTENING = 1.5
# Survival has stopped rising when a round adds less than this share of the gap.
SETTLED = 0.05
# The solver has stalled after this many grades in a row that do not cut the gap by a tenth.
PATIENCE = 2
MOST_ROUNDS = 12
NARROW_MISS = 1.25
# It has also stalled if, past this size of sample, the gap falls little faster than the size's square root.
# That is what a large jump in the curve does. A smooth curve's gap falls as size^(−3/2).
LARGE_SAMPLE = 100_000


class Search(Protocol):
    """What one Frank-Wolfe atom is, and how to improve a mixture of them."""

    model: Model
    mass: float
    box: Floats
    # How far the tables overstated ∫ g dμ at the last look.
    overshoot: float

    @property
    def deployment(self) -> Deployment: ...

    @property
    def amounts(self) -> Floats | None: ...

    def refine(self, tiles: Tiles, grade: Grade, span: float) -> None:
        """Work on these incidents at this grade from now on."""

    def improve(self, must_stop: Callable[[], bool]) -> None:
        """One round."""

    def look(self, field: GainField, harmless: float) -> float:
        """A quick estimate, from below, of the greatest ∫ g dν over the allowed measures ν.

        An atom that would raise it above ∫ g dμ by no more than `harmless` is not worth adding.
        """

    def bound(
        self, field: GainField, good_enough: float, slack: float, must_stop: Callable[[], bool]
    ) -> float:
        """A bound on the same: under `good_enough` or within `slack` of the truth, if work allows."""


def optimise(problem: Problem, effort: Effort, on_step: OnStep | None = None) -> Solution:
    """The best measure of `problem.mass` on the ground, with a bound on every other."""
    rng = np.random.default_rng([effort.seed, 0])
    return run_search(FreeSearch(problem, rng, thread_count(effort.threads)), effort, on_step)


def run_search(search: Search, effort: Effort, on_step: OnStep | None) -> Solution:
    run = _Run(search, effort, on_step)
    grade, idle, least_gap, seen = first_grade(search.model, search.mass), 0, np.inf, 0
    while True:
        is_final = grade.tolerance <= effort.gap
        # A narrow miss is usually one spot that lags, so it gets one more try on the same sample.
        last_round = None
        for last_round in islice(run.improve(grade), 2):
            findings = run.certify(grade, last_round)
            gap = run.solution("").gap
            if not (is_final and effort.gap < gap < NARROW_MISS * effort.gap):
                break
        if last_round is None:
            return run.solution("time_limit")
        if is_final or grade.is_capped:
            idle = 0 if gap < 0.9 * least_gap else idle + 1
            is_slow = gap > max(least_gap * (seen / grade.incidents) ** 0.6, 1.3 * effort.gap)
            idle = PATIENCE if is_slow and seen > LARGE_SAMPLE else idle
        least_gap, seen = min(gap, least_gap), grade.incidents
        if gap == 0 or (gap <= effort.gap and is_final and (last_round.is_settled or idle)):
            return run.solution("gap")
        if run.is_late():
            return run.solution("time_limit")
        if idle >= PATIENCE or (grade.is_capped and idle):
            return run.solution("memory" if grade.is_capped else "stalled")
        tolerance = _next_tolerance(grade.tolerance, gap, effort.gap)
        grade = grade_for(search.model, search.mass, tolerance, findings)


def _next_tolerance(tolerance: float, gap: float, target: float) -> float:
    if tolerance <= target:
        return tolerance / TIGHTENING
    ratio = max(min(tolerance, gap) / target, 1.0)
    steps = max(round(np.log(ratio) / np.log(REFINEMENT)), 1)
    return target * ratio ** (1 - 1 / steps)


@dataclass(frozen=True, eq=False)
class _Plan:
    deployment: Deployment
    amounts: Floats | None
    trial: Trial


@dataclass(frozen=True, eq=False)
class _Round:
    """The plan on the solver's own sample after a round. `scale` is its benefit, kept above 0."""

    number: int
    field: GainField
    benefit: float
    scale: float
    excess: float
    is_settled: bool


class _Run:
    """One solve's best plan, least bound and history."""

    def __init__(self, search: Search, effort: Effort, on_step: OnStep | None) -> None:
        self._search, self._effort, self._on_step = search, effort, on_step
        self._start, self._threads = time.perf_counter(), thread_count(effort.threads)
        self._own_rng, self._fresh_rng = (np.random.default_rng([effort.seed, k]) for k in (1, 2))
        self._history: list[Step] = []
        self._best: _Plan | None = None
        self._most_benefit, self._margin = np.inf, 0.0
        self._top = max(float(search.model.curves.highest[0]), 1e-200)

    def is_late(self) -> bool:
        return time.perf_counter() - self._start >= self._effort.time_limit_s

    def improve(self, grade: Grade) -> Iterator[_Round]:
        """Run rounds on a new sample, and yield those that are worth the cost of a certificate."""
        search, model, threads, gap = self._search, self._search.model, self._threads, self._effort.gap
        tiles = make_tiles(model, model.demand.draw(grade.incidents, self._own_rng))
        weights, span = tiles.incidents.weights, span_of(model, tiles, search.box)
        floor, negligible = dot(weights, model.curves.floor[tiles.kinds]), grade.negligible
        without = dot(weights, added_survival(model, tiles, Measure(), negligible / 10, threads))
        margin = self._best.trial.likely_margin(len(weights)) if self._best else 0.0
        harmless = 0.15 * max(grade.tolerance / REFINEMENT, min(grade.tolerance, gap))
        search.refine(tiles, grade, span)
        benefit, excess = -np.inf, np.inf
        for number in range(1, MOST_ROUNDS + 1):
            search.improve(self.is_late)
            if self._best and number == 1 and self.is_late():
                return
            field = GainField(
                model, tiles, search.deployment, threads, negligible=negligible, steps=grade.steps, span=span
            )
            last_benefit, benefit = benefit, field.added - without
            last_excess, scale = excess, max(benefit, 1e-9 * self._top)
            excess = search.look(field, harmless * scale) - field.spent
            self._record(grade, number, floor + field.added, None)
            is_settled = benefit - last_benefit <= SETTLED * gap * scale
            is_close = is_settled and excess + margin <= 0.75 * gap * scale
            is_stuck = number > 2 and excess > 0.85 * last_excess and (is_settled or number > 4)
            is_last = self.is_late() or is_stuck or number == MOST_ROUNDS
            if is_last or is_close or (number > 1 and grade.tolerance > gap):
                yield _Round(number, field, benefit, scale, excess, is_settled)
            if is_last:
                return

    def certify(self, grade: Grade, last: _Round) -> Findings:
        """Score the plan on fresh incidents, and bound every other."""
        search, model, field, gap = self._search, self._search.model, last.field, self._effort.gap
        negligible = min(
            (1e-10 if model.demand.exact else 1e-5) * self._top, 0.003 * grade.tolerance * last.scale
        )

        def tried(deployment: Deployment, amounts: Floats | None) -> _Plan:
            arguments = grade.fresh, negligible, self._fresh_rng, self._threads
            return _Plan(deployment, amounts, try_on_fresh_incidents(model, deployment, *arguments))

        old, self._best = self._best, tried(search.deployment, search.amounts)
        trial = self._best.trial
        if old and _is_clearly_better(old.trial, trial):
            # Its score may have been luck, and keeping the luckier score would flatter the plan.
            old = tried(old.deployment, old.amounts)
            self._best = old if _is_clearly_better(old.trial, trial) else self._best

        # No plan's benefit exceeds `known` plus the greatest ∫ g dν, which is sought only as closely as pays.
        margin, room = trial.margin(field.size), gap * last.scale
        known = last.benefit - field.spent + margin
        meets_gap = self._best.trial.benefit * (1 + 0.995 * gap) - known
        found = field.spent + last.excess
        can_meet = grade.tolerance <= gap and found < meets_gap
        slack = 0.06 * room if can_meet else 0.4 * max(room, last.excess)
        most_benefit = known + search.bound(field, min(meets_gap, found + 0.3 * room), slack, self.is_late)
        if most_benefit < self._most_benefit:
            self._most_benefit, self._margin = most_benefit, margin
        self._record(grade, last.number + 1, self._best.trial.score.survival, self.solution("").bound)
        overshoot = grade.steps * search.overshoot
        return Findings(field.size, self._atoms(), last.scale, field.spent, last.excess, overshoot, trial)

    def solution(self, stopped: str) -> Solution:
        assert self._best is not None
        deployment, score, curves = self._best.deployment, self._best.trial.score, self._search.model.curves
        ceiling = float((curves.floor + curves.added[:, 0]).max())
        bound = max(min(score.without + self._most_benefit, ceiling), score.survival)
        measure = deployment if isinstance(deployment, Measure) else deployment[0]
        return Solution(
            measure, score, bound, self._margin, stopped, tuple(self._history), self._best.amounts
        )

    def _atoms(self) -> int:
        deployment = self._search.deployment
        return len((deployment if isinstance(deployment, Measure) else deployment[0]).masses)

    def _record(self, grade: Grade, round_: int, survival: float, bound: float | None) -> None:
        # The work of a grade grows as tolerance^(−4/3), and it usually has two rounds and a certificate.
        done = min(self._effort.gap / grade.tolerance, 1.0) ** (4 / 3) * (0.25 + 0.72 * (1 - 0.55**round_))
        progress = max(done, self._history[-1].progress if self._history else 0.0)
        seconds = time.perf_counter() - self._start
        step = Step(len(self._history), seconds, survival, bound, self._atoms(), bound is not None, progress)
        self._history.append(step)
        if self._on_step:
            self._on_step(step)


def _is_clearly_better(one: Trial, other: Trial) -> bool:
    return one.benefit > other.benefit + 2 * float(np.hypot(one.score.error, other.score.error))
