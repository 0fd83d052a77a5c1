"""The exact optimum for sites that always answer, by HiGHS.

Each trial has a variable for each distinct value in its list: whether a chosen site is at least that good.
For maximal covering that is Church and ReVelle's program.
"""

import time
from typing import Any

import numpy as np
from scipy import optimize, sparse

from geofw.arrays import Flags, Floats, Ints
from geofw.core.siting.location.benefits import Benefits
from geofw.core.siting.location.relaxation import Relaxation
from geofw.core.siting.location.search import Choice

# Past this, HiGHS does not finish even the linear relaxation in minutes.
_MOST_ENTRIES = 2_000_000


def solve_exactly(
    choice: Choice, relaxation: Relaxation, gap: float, deadline: float, nodes: int | None = None
) -> tuple[Choice, float]:
    """A choice at least as good, and a bound that is within `gap` of it if size and time allow.

    Only sites that the relaxation cannot rule out take part. Each trial's poor values are raised to a floor,
    which is lowered where a solution leans on it.
    """
    benefits, count, bound = choice.benefits, len(choice.sites), relaxation.bound
    prices, slack = relaxation.prices, (1 + 1e-6) * bound - choice.value
    next_best, last_in = np.sort(np.append(prices, 0.0))[-count - 1 :][:2]
    is_possible = (prices >= last_in - slack) | choice.ranking.is_chosen
    is_needed = (prices > next_best + slack) & choice.ranking.is_chosen
    floors = _floors_under(benefits, np.minimum(choice.ranking.best[:, 0], relaxation.thresholds[:, 0]) / 2)
    while bound > (1 + gap) * choice.value:
        limits = {"mip_rel_gap": gap, "time_limit": deadline - time.perf_counter(), "node_limit": nodes}
        found = _solve(benefits, count, floors, is_possible, is_needed, limits)
        if found is None:
            break
        rival, bound = Choice(benefits, found[0]), min(bound, found[1])
        choice = max(choice, rival, key=lambda one: one.value)
        leans = (rival.ranking.best[:, 0] < floors) & (floors > benefits.unlisted)
        if not leans.any():
            break
        floors = np.where(leans, benefits.unlisted, floors)
    return choice, bound


def recombined(choices: list[Choice], deadline: float, nodes: int) -> Choice:
    """The best choice that keeps the sites which all of these share, and takes the rest from any of them."""
    first, votes = choices[0], np.sum([choice.ranking.is_chosen for choice in choices], axis=0)
    floors = first.benefits.unlisted.astype(np.float64)
    limits = {"time_limit": deadline - time.perf_counter(), "node_limit": nodes}
    found = _solve(first.benefits, len(first.sites), floors, votes > 0, votes == len(choices), limits)
    return first if found is None else Choice(first.benefits, found[0])


def _floors_under(benefits: Benefits, limits: Floats) -> Floats:
    """Each trial's greatest value under its limit."""
    lists = benefits.by_trial
    poor = lists._replace(values=np.where(lists.values < limits[lists.owners], lists.values, np.float32(0)))
    return np.maximum(poor.greatest(), benefits.unlisted).astype(np.float64)


def _solve(
    benefits: Benefits,
    count: int,
    floors: Floats,
    is_possible: Flags,
    is_needed: Flags,
    limits: dict[str, Any],
) -> tuple[Ints, float] | None:
    """The best choice when no trial is worth less than its floor, and a bound on it."""
    lists, free = benefits.by_trial, np.flatnonzero(is_possible & ~is_needed)
    floors = np.maximum(floors, Choice(benefits, np.flatnonzero(is_needed)).ranking.best[:, 0])
    trials, left = lists.owners, count - is_needed.sum()
    kept = np.flatnonzero(is_possible[lists.members] & (lists.values > floors[trials]))
    if len(kept) > _MOST_ENTRIES or limits["time_limit"] <= 0:
        return None
    if not len(kept) or not left:
        return np.append(np.flatnonzero(is_needed), free[:left]), float(floors.sum())
    kept = kept[np.lexsort((-lists.values[kept], trials[kept]))]
    trials, values = trials[kept], lists.values[kept].astype(np.float64)
    is_new = (np.diff(trials, prepend=-1) != 0) | (np.diff(values, prepend=0.0) != 0)
    step, trials, values = np.cumsum(is_new) - 1, trials[is_new], values[is_new]
    is_last = np.diff(trials, append=-1) != 0
    rises = values - np.where(is_last, floors[trials], np.roll(values, -1))

    columns, steps = np.searchsorted(free, lists.members[kept]), len(values)
    reach = sparse.csr_array((np.ones(len(kept)), (step, columns)), shape=(steps, len(free)))
    chain = sparse.diags_array([np.ones(steps), is_last[:-1] - 1.0], offsets=[0, -1], shape=(steps, steps))
    is_site, scale = np.arange(len(free) + steps) < len(free), np.median(rises)
    result = optimize.milp(
        np.append(np.zeros(len(free)), -rises / scale),
        integrality=is_site,
        bounds=optimize.Bounds(0, 1),
        constraints=[
            optimize.LinearConstraint(sparse.hstack([-reach, chain], format="csr"), ub=0),
            optimize.LinearConstraint(is_site.astype(float), left, left),
        ],
        options=limits,
    )
    if result.x is None:
        return None
    chosen = np.append(np.flatnonzero(is_needed), free[result.x[is_site] > 0.5])
    return chosen, float(floors.sum() - scale * result.mip_dual_bound)
