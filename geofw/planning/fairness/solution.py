"""A fair plan in the terms of an ordinary one, and what the summary says of it."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.scoring import score
from geofw.core.problem import Deployment, Measure
from geofw.core.solution import Solution, relative_gap
from geofw.planning.fairness.rounding import fairly_rounded
from geofw.planning.fairness.search import Solver, fairest, plan_of
from geofw.planning.fairness.unit_sample import UnitSample
from geofw.planning.model.region import Region
from geofw.planning.model.volunteer_atoms import LEAST_ATOMS
from geofw.planning.outcome import Summary
from geofw.planning.progress import Progress
from geofw.planning.questions.baselines import Spread, baseline_spreads
from geofw.planning.questions.rounding import largest_remainders

# The share of arrests that count as the worst served.
WORST_SERVED = 0.1
# A score may pass a true bound by this part of the benefit, for the luck of its sample and atoms.
_LUCK = 0.002
_UNPROVED = (
    "The bound on equivalent survival came out below the plan's own, so nothing is proved about fairer "
    "spreads. The plan's own figures were measured separately, and hold. Please report this."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class FairSolution(Solution):
    """Its score is its total survival, and its bound that of `ordinary`, the plan that saves the most.

    Attributes:
        spread: The plan, in whole people if need be.
        fairness: The summary's field.
    """

    ordinary: Solution
    spread: Spread
    fairness: Summary
    welfare_gap: float


def fair_solution(
    region: Region, volunteers: float, ordinary: Solution, solve: Solver, report: Progress
) -> FairSolution:
    """The time that `ordinary` took counts against the limit."""
    spent_s = ordinary.history[-1].seconds
    started = time.perf_counter() - spent_s
    found = fairest(
        region, volunteers, ordinary, solve, started + region.scenario.effort.time_limit_s, report
    )
    measure, amounts = plan_of(found.blocks), found.blocks.amounts if region.scenario.by_unit else None
    spread = Spread(measure) if amounts is None else _recruited(region, fairly_rounded(found))

    def equivalent(spread: Spread) -> float:
        """Recruits are all drawn with the same atoms, so that the atoms' luck plays no part."""
        is_free = spread.amounts is None
        return found.equivalent(spread.measures if is_free else found.blocks.deployment(spread.amounts))

    rivals = baseline_spreads(region, volunteers, len(measure.masses))
    rivals["ordinary"] = spread_of(region, ordinary)
    values = {name: equivalent(rival) for name, rival in rivals.items()}
    value, without = equivalent(spread), found.equivalent(Measure())
    unrounded = value if amounts is None else max(value, found.equivalent(found.blocks.deployment()))
    best = max(values, key=values.__getitem__)
    if values[best] > value:
        spread, value, unrounded = rivals[best], values[best], max(unrounded, values[best])
        measure = spread.measures if isinstance(spread.measures, Measure) else measure
    gap = relative_gap(unrounded, found.bound, without)
    is_refuted = unrounded - found.bound > _LUCK * (unrounded - without) + 1e-9
    is_proved = ordinary.is_concave and math.isfinite(found.bound) and not is_refuted
    left_out = (found.welfare.shares == 0) & (region.row_shares > 0)
    fairness = {
        "aversion": found.welfare.aversion,
        "equivalent_survival": value,
        "bound": max(found.bound, unrounded) if is_proved else None,
        "gap": gap if is_proved else None,
        "equivalent_without": without,
        "equivalent_unrounded": None if amounts is None else unrounded,
        "equivalent_ordinary": values.pop("ordinary"),
        "baselines": values,
        "out_of_reach": {"units": int(left_out.sum()), "incident_share": region.row_shares[left_out].sum()},
    }
    deployment = measure if amounts is None else found.blocks.deployment()
    scored = score(region.model, deployment, ordinary.score.samples, region.threads)
    last = replace(ordinary.history[-1], seconds=time.perf_counter() - started, survival=scored.survival)
    history = (*ordinary.history, last)
    plain = replace(
        ordinary, measure=measure, amounts=amounts, score=scored, stopped=found.stopped, history=history
    )
    return FairSolution(**vars(plain), ordinary=ordinary, spread=spread, fairness=fairness, welfare_gap=gap)


def fairness_findings(
    region: Region, solution: Solution, spread: Spread, survival: float, solve: Solver
) -> Summary:
    """The summary's `fairness` and `fairness_cost`, and `converged` where fairness decides that."""
    scenario, ordinary = region.scenario, solution
    findings: Summary = {}
    if isinstance(solution, FairSolution):
        ordinary, findings["fairness"] = solution.ordinary, solution.fairness
        if not solution.is_concave:
            findings["stationarity"] = solution.welfare_gap
        elif solution.fairness["bound"] is None:
            findings |= {"converged": False, "warnings": [_UNPROVED]}
        else:
            findings["converged"] = bool(solution.welfare_gap <= scenario.effort.gap)
    elif scenario.floors is None:
        return findings
    if scenario.floors is not None:
        unbound = region.reweighted(region.places.shares)
        unbound.scenario = replace(scenario, floors=None)
        ordinary = solve(unbound, ordinary.amounts)
    other = spread_of(region, ordinary).measures
    volunteers = float(solution.measure.masses.sum())
    # Every unit's own survival matters here, so the units with few arrests get more than their share.
    weights = np.maximum(region.row_shares, 1e-9) ** -0.5
    sample = UnitSample(region, weights, 2 * region.detail(volunteers), region.rng("worst served"))

    def figures(deployment: Deployment, total: float) -> Summary:
        return {"survival": total, **_worst_served(sample.survival(deployment), region.row_shares)}

    most = score(region.model, other, solution.score.samples, region.threads).survival
    findings["fairness_cost"] = {"plan": figures(spread.measures, survival), "ordinary": figures(other, most)}
    return findings


def _worst_served(survival: Floats, shares: Floats) -> Summary:
    """The survival of the worst unit, and the mean of the tenth of arrests that are in the worst units."""
    order = np.argsort(survival, kind="stable")
    parts = np.diff(np.minimum(np.cumsum(shares[order]), WORST_SERVED), prepend=0.0)
    return {
        "worst_tenth": np.average(survival[order], weights=parts),
        "worst_unit": survival[shares > 0].min(),
    }


def spread_of(region: Region, solution: Solution) -> Spread:
    """The plan of any solution, in whole people if need be."""
    if isinstance(solution, FairSolution):
        return solution.spread
    if solution.amounts is None:
        return Spread(solution.measure)
    return _recruited(region, largest_remainders(solution.amounts))


def _recruited(region: Region, targets: Floats) -> Spread:
    return Spread(region.recruited(targets, LEAST_ATOMS), targets)
