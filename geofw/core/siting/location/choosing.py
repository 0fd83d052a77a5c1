"""The best choice among listed sites: greedy, swaps, the relaxation as a guide, and HiGHS where it pays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from geofw.arrays import Floats
from geofw.core.siting.location.benefits import Benefits
from geofw.core.siting.location.integer_program import recombined, solve_exactly
from geofw.core.siting.location.relaxation import Relaxation, tighten
from geofw.core.siting.location.search import Choice, anneal

# From this gap down, a problem with no sampling in it is solved to a tenth of the gap.
EXACT_GAP = 1e-3
_STEPS = 120
# Swaps that add less than this share in a sweep are not worth another before the relaxation has spoken.
_ROUGH = 2e-3
# Annealing's temperatures, and its sweeps: as many as look at so many pairs, within these limits.
_HOT, _COLD = 0.02, 0.003
_ANNEALED_PAIRS, _SWEEPS = 1e8, (10, 300)
# A large program whose relaxation is loose by more than so many sites' worth takes HiGHS hours.
_FEW_PAIRS, _HOPELESS_SITES = 100_000, 1.0
# Branch and bound stops here, unless the exact optimum was asked for.
_FEW_NODES = 200
# Where it is out of reach, the best parts of so many more runs of annealing are put together.
_RIVALS = 4
# The relaxation's favourites, as a multiple of the sites to choose.
_SHORTLIST = 1.3


@dataclass(frozen=True, kw_only=True)
class Budget:
    """When to stop, and what to run on. `deadline` is on `time.perf_counter`."""

    gap: float
    deadline: float
    threads: int | None
    rng: np.random.Generator


def choose(benefits: Benefits, count: int, budget: Budget) -> Choice:
    """A choice that is within a few tenths of a percent of the best."""
    choice = Choice(benefits)
    choice.add_greedily(count)
    return _improved(choice.descend(budget.rng, budget.deadline, _ROUGH), budget.gap / 10, budget, _STEPS)[0]


def polished(choice: Choice, budget: Budget) -> Choice:
    return choice.descend(budget.rng, budget.deadline, min(budget.gap / 30, _ROUGH))


def relaxed(choice: Choice, gap: float, budget: Budget, steps: int = _STEPS) -> tuple[Relaxation, Floats]:
    """A bound on all choices, and each site's share in it. It stops early once `choice` is within `gap`."""
    enough = (1 + gap) * choice.value
    return tighten(choice, good_enough=enough, steps=steps, deadline=budget.deadline, threads=budget.threads)


def rounded(choice: Choice, shares: Floats) -> Choice:
    """As many sites as `choice` has, from those with the greatest shares in the relaxation."""
    rival, count = Choice(choice.benefits), len(choice.sites)
    rival.add_greedily(count, np.argsort(-shares, kind="stable")[: int(_SHORTLIST * count) + 1])
    return rival


def prove(choice: Choice, budget: Budget) -> tuple[Choice, float]:
    """For trials that are the whole truth: a choice at least as good, and a bound on all."""
    is_exact, pairs = budget.gap <= EXACT_GAP, len(choice.benefits.by_trial.values)
    gap = budget.gap / 10 if is_exact else budget.gap
    choice, relaxation = _improved(choice, min(gap, EXACT_GAP), budget, 3 * _STEPS)
    temperatures = np.geomspace(_HOT, _COLD, int(np.clip(_ANNEALED_PAIRS / max(pairs, 1), *_SWEEPS)))
    if relaxation.bound > (1 + min(gap, EXACT_GAP)) * choice.value:
        choice = _best(choice, anneal(choice, temperatures, budget.rng, budget.deadline))
    if relaxation.bound <= (1 + gap) * choice.value or len(choice.benefits.levels) > 1:
        return choice, relaxation.bound
    is_near = relaxation.bound <= (1 + _HOPELESS_SITES / len(choice.sites)) * choice.value
    if pairs <= _FEW_PAIRS or (is_exact and is_near):
        return solve_exactly(choice, relaxation, gap, budget.deadline, None if is_exact else _FEW_NODES)
    if is_exact:
        rivals = [
            choice,
            *(anneal(choice, temperatures, budget.rng, budget.deadline) for _ in range(_RIVALS)),
        ]
        choice = _best(*rivals, polished(recombined(rivals, budget.deadline, _FEW_NODES), budget))
    return choice, relaxation.bound


def _best(*choices: Choice) -> Choice:
    return max(choices, key=lambda one: one.value)


def _improved(choice: Choice, gap: float, budget: Budget, steps: int) -> tuple[Choice, Relaxation]:
    relaxation, shares = relaxed(choice, gap, budget, steps)
    if relaxation.bound > (1 + gap) * choice.value:
        choice = _best(choice, polished(rounded(choice, shares), budget))
    return choice, relaxation
