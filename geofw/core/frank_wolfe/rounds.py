"""The rounds and certificates of one solve."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geofw.arrays import Floats
from geofw.core.certificate.fresh_score import FreshScore, score_afresh
from geofw.core.certificate.least_bound import LeastBound
from geofw.core.evaluation.interface import Certified, Diagnostics, Gain, Level, Search
from geofw.core.evaluation.scoring import evaluator_of
from geofw.core.jit.compilation import thread_count
from geofw.core.optimisers.lbfgs import dot
from geofw.core.problem import Deployment, Effort, Measure, Model
from geofw.core.solution import OnStep, Solution, Step

# Tolerances fall by about this factor on the way to the gap.
REFINEMENT = 2.8
# A round is stuck if it leaves this share of the excess.
STUCK = 0.85
MOST_ROUNDS = 12
# Shares of the gap: what a round adds once survival has settled, the excess that is not worth an atom, and
# the excess and margin at which a certificate is likely to pass.
SETTLED, HARMLESS, PROMISING = 0.05, 0.15, 0.75
# Within this gap a plan is as good as settled, whatever its last round added.
SUFFICIENT_GAP = 0.003
# The scatter of a fresh sample that scores a shortcut's plan, as a share of the gap.
SHORTCUT_SCATTER = 0.1
# Each of its plans should halve the gap. It is left once one leaves this share.
SHORTCUT_IDLE = 0.65


class _Incumbent(NamedTuple):
    deployment: Deployment
    amounts: Floats | None
    fresh: FreshScore


class _Round(NamedTuple):
    """The plan on the solver's own sample after a round. `scale` is its benefit, kept above 0."""

    number: int
    incidents: int
    gain: Gain
    benefit: float
    scale: float
    excess: float
    is_settled: bool


class Rounds:
    """One solve's best plan, least bound and history."""

    def __init__(self, model: Model, search: Search, effort: Effort, on_step: OnStep | None) -> None:
        self._model, self._search, self._effort, self._on_step = model, search, effort, on_step
        self._start, self._threads = time.perf_counter(), thread_count(effort.threads)
        self._own_rng, self._fresh_rng = (np.random.default_rng([effort.seed, k]) for k in (1, 2))
        self._history: list[Step] = []
        self._best: _Incumbent | None = None
        self._bound = LeastBound(model)

    def is_late(self) -> bool:
        return time.perf_counter() - self._start >= self._effort.time_limit_s

    def improve(self, level: Level, *, holds: bool = False) -> Iterator[_Round]:
        """Run rounds on a new sample, and yield those that are worth the cost of a certificate.

        Args:
            holds: Run one round that stops at once, and so only measures the plan.
        """
        search, model, gap = self._search, self._model, self._effort.gap
        incidents = model.demand.draw(level.incidents, self._own_rng)
        sample = evaluator_of(model).prepare(model, incidents, self._threads, search.box)
        weights = sample.incidents.weights
        floor = dot(weights, sample.floors)
        without = dot(weights, sample.added(Measure(), level.negligible / 10))
        margin = self._best.fresh.likely_margin(len(weights)) if self._best else 0.0
        harmless = HARMLESS * max(level.tolerance / REFINEMENT, min(level.tolerance, gap))
        search.refine(sample, level)
        benefit, excess, is_concave = -np.inf, np.inf, evaluator_of(model).is_concave
        for number in range(1, MOST_ROUNDS + 1):
            search.improve(lambda: holds or self.is_late())
            if self._best and number == 1 and self.is_late():
                return
            gain = sample.gain(search.deployment, level)
            last_benefit, benefit = benefit, gain.added - without
            last_excess, scale = excess, max(benefit, 1e-9 * model.curves.most_added)
            excess = search.linear_oracle(gain, harmless * scale) - gain.spent
            self._record(level, number, floor + gain.added)
            is_settled = benefit - last_benefit <= SETTLED * gap * scale
            is_good = is_settled or (is_concave and gap <= SUFFICIENT_GAP)
            is_close = is_good and (excess + margin <= PROMISING * gap * scale or not is_concave)
            is_stuck = number > 2 and excess > STUCK * last_excess and (is_settled or number > 4)
            is_last = holds or self.is_late() or is_stuck or number == MOST_ROUNDS
            if is_last or is_close or (number > 1 and level.tolerance > gap):
                yield _Round(number, len(weights), gain, benefit, scale, excess, is_good)
            if is_last:
                return
            del gain

    def certify(self, level: Level, last: _Round) -> Diagnostics:
        """Score the plan on fresh incidents, and bound every other."""
        search, gain, gap = self._search, last.gain, self._effort.gap
        fresh = self._challenge(search.deployment, search.amounts, level, last.scale)
        assert self._best is not None
        # No plan's benefit exceeds `known` plus the greatest ∫ g dν, which is sought only as closely as pays.
        margin, room = fresh.margin(last.incidents), gap * last.scale
        known = last.benefit - gain.spent + margin
        meets_gap = self._best.fresh.benefit * (1 + 0.995 * gap) - known
        found = gain.spent + last.excess
        can_meet = level.tolerance <= gap and found < meets_gap
        if can_meet:
            good_enough, slack = meets_gap, 0.06 * room
        else:
            good_enough, slack = found, 0.6 * max(level.tolerance * last.scale, last.excess)
        greatest = search.bound(gain, good_enough, slack, self.is_late)
        self._bound.offer(known + greatest, margin)
        self._record(level, last.number + 1, self._best.fresh.score.survival, is_fresh=True)
        return Diagnostics(
            level=level,
            incidents=last.incidents,
            atoms=len(_first(search.deployment).masses),
            benefit=last.scale,
            spent=gain.spent,
            excess=last.excess,
            overshoot=search.overshoot,
            scatter=fresh.scatter,
            fresh=fresh.count,
        )

    def follow(self, plans: Iterator[Certified], last: Diagnostics) -> str | None:
        """Take plans that come with their bounds. Returns why to stop, or None to go on by levels."""
        gap = self._effort.gap
        fresh = int(np.clip(last.count_for(SHORTCUT_SCATTER * gap * last.benefit), 4000, 40_000))
        level, least_gap = replace(last.level, tolerance=gap, fresh=fresh), np.inf
        for number, (measure, most_benefit, margin) in enumerate(plans):
            self._challenge(measure, None, level, last.benefit)
            self._bound.offer(most_benefit, margin)
            self._record(level, 2 + number, self.solution().score.survival, is_fresh=True)
            solution = self.solution()
            if not solution.is_certified:
                return "stalled"
            if solution.gap <= gap:
                return "gap"
            if solution.gap > SHORTCUT_IDLE * least_gap:
                break
            least_gap = solution.gap
        return "time_limit" if self.is_late() else None

    def _challenge(
        self, deployment: Deployment, amounts: Floats | None, level: Level, scale: float
    ) -> FreshScore:
        """Score a plan, which becomes the incumbent unless the old one is clearly better."""
        model = self._model
        finest = (1e-10 if model.demand.exact else 1e-5) * model.curves.most_added
        negligible = min(finest, 0.003 * level.tolerance * scale)

        def scored(deployment: Deployment, amounts: Floats | None) -> _Incumbent:
            fresh = score_afresh(model, deployment, level.fresh, negligible, self._fresh_rng, self._threads)
            return _Incumbent(deployment, amounts, fresh)

        old, new = self._best, scored(deployment, amounts)
        self._best = new
        if old and old.fresh.clearly_beats(new.fresh):
            # Its score may have been luck, and keeping the luckier score would flatter the plan.
            old = scored(old.deployment, old.amounts)
            if old.fresh.clearly_beats(new.fresh):
                self._best = old
        return new.fresh

    def solution(self, stopped: str = "gap") -> Solution:
        assert self._best is not None
        deployment, amounts, fresh = self._best
        return replace(
            self._bound.solution(_first(deployment), fresh, self._history, amounts), stopped=stopped
        )

    def _record(self, level: Level, round_: int, survival: float, *, is_fresh: bool = False) -> None:
        # The work of a level grows as tolerance^(−4/3), and it usually has two rounds and a certificate.
        done = min(self._effort.gap / level.tolerance, 1.0) ** (4 / 3) * (0.25 + 0.72 * (1 - 0.55**round_))
        step = Step(
            iteration=len(self._history),
            seconds=time.perf_counter() - self._start,
            survival=survival,
            bound=self.solution().certified_bound if is_fresh else None,
            atoms=len((self.solution().measure if is_fresh else _first(self._search.deployment)).masses),
            fresh=is_fresh,
            progress=max(done, self._history[-1].progress if self._history else 0.0),
        )
        self._history.append(step)
        if self._on_step:
            self._on_step(step)


def _first(deployment: Deployment) -> Measure:
    return deployment if isinstance(deployment, Measure) else deployment[0]
