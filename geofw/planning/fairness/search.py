"""The plan with the most welfare, and a bound on every other.

Two steps take turns. The plan's amounts are balanced between the units, which sets a weight for each. Then
the ordinary solver plans for arrests that count by those weights. Its bound is a bound on the welfare too,
by `Welfare.weights`, and its plan is mixed in for its better shape. So any way of scoring will do.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from geofw.arrays import Floats
from geofw.core.geometry.point_sets import merged
from geofw.core.problem import Deployment, Measure
from geofw.core.solution import Solution, relative_gap
from geofw.errors import InputError
from geofw.planning.fairness.balancing import balanced
from geofw.planning.fairness.blocks import Blocks, cut_by_unit, recruits
from geofw.planning.fairness.limits import scaled_within
from geofw.planning.fairness.unit_sample import UnitSample
from geofw.planning.fairness.welfare import Welfare
from geofw.planning.model.region import Region
from geofw.planning.progress import Progress

# The ordinary solver, for a region and from a start: a measure, or the recruits of each unit.
Solver = Callable[[Region, Measure | Floats | None], Solution]

# A unit that stays under this survival with volunteers everywhere would take them all and gain nothing.
OUT_OF_REACH = 1e-4
# The weighted solve may use this part of the gap. The rest is for weights that are not quite the best.
_SOLVERS_PART = 0.75
_FIRST_GAP = 0.04
# The solver's plan enters with this part of each unit's volunteers.
_LATEST_PART = 0.75
# Balancing ends when its steps add less than this part of the gap.
_SETTLED = 0.02
_MOST_ROUNDS = 15
# The search has stalled after this many rounds in a row that do not cut the gap by a tenth.
_PATIENCE = 3
_MOST_INCIDENTS = 600_000


@dataclass(frozen=True, eq=False)
class Fairest:
    """What the search ends with.

    Attributes:
        welfare: Over the units that can be reached.
        sample: Fresh incidents, which had no part in the plan.
        bound: On the equivalent survival. Where survival is not concave, it only measures stationarity.
    """

    blocks: Blocks
    welfare: Welfare
    sample: UnitSample
    bound: float
    stopped: str

    def equivalent(self, deployment: Deployment) -> float:
        return self.welfare.equivalent(self.sample.survival(deployment))


@dataclass(frozen=True, eq=False)
class _Tangent:
    """What each unit's survival counts for, and the most that any plan adds to their weighted mean."""

    worths: Floats
    most_benefit: float

    def bound(self, without: Floats) -> float:
        """From each unit's survival with no new volunteers."""
        return float(np.sum(self.worths * (without + self.most_benefit)))


def fairest(
    region: Region, volunteers: float, ordinary: Solution, solve: Solver, deadline: float, report: Progress
) -> Fairest:
    """From the `ordinary` plan, which saves the most. `deadline` is by `time.perf_counter`."""
    run = _Run(region, volunteers, ordinary, deadline)
    wanted, least_gap, idle = region.scenario.effort.gap, math.inf, 0
    solver_gap = max(_FIRST_GAP, _SOLVERS_PART * wanted)
    for number in range(_MOST_ROUNDS):
        report(1 - 0.6**number, "Balancing the areas")
        run.balance(solver_gap)
        if run.gap > wanted and not (number and run.is_late()):
            run.solve_weighted(solve, solver_gap)
        idle, least_gap = 0 if run.gap < 0.9 * least_gap else idle + 1, min(run.gap, least_gap)
        if run.gap <= wanted or run.is_late() or idle == _PATIENCE:
            return run.result("gap" if run.gap <= wanted else "time_limit" if run.is_late() else "stalled")
        solver_gap = min(solver_gap, max(run.gap / 5, _SOLVERS_PART * wanted / 1.2**idle))
    return run.result("iterations")


class _Run:
    """The plan so far, its score on a sample that it has not seen, and every bound that was found."""

    def __init__(self, region: Region, volunteers: float, ordinary: Solution, deadline: float) -> None:
        self._region, self._volunteers, self._deadline = region, volunteers, deadline
        self._rng, self._limits = region.rng("fairness"), recruit_limits(region, volunteers)
        # Where volunteers are sparse, the fairest numbers lie between each unit's share and its size.
        homes = region.homes
        claims = homes.areas * (homes.shares / homes.areas) ** (1 / (1 + region.scenario.fairness))
        self._weights = claims / np.maximum(homes.shares, 1e-300)
        self._draw(_FIRST_GAP)
        self._blocks = self._first_blocks(volunteers * claims / claims.sum(), ordinary)
        self._welfare = self._within_reach()
        self._benefit = ordinary.score.survival - ordinary.score.without
        self._tangents: list[_Tangent] = []
        self._latest: Measure | None = None

    def is_late(self) -> bool:
        return time.perf_counter() >= self._deadline

    @property
    def gap(self) -> float:
        return relative_gap(self._equivalent, self._bound, self._equivalent - self._benefit)

    @property
    def _bound(self) -> float:
        return min((tangent.bound(self._without) for tangent in self._tangents), default=math.inf)

    def result(self, stopped: str) -> Fairest:
        return Fairest(self._blocks, self._welfare, self._sample, self._bound, stopped)

    def balance(self, gap: float) -> None:
        """Mix in the solver's latest plan, balance the amounts, and score the result afresh."""
        blocks, welfare, limits = self._blocks, self._welfare, self._limits
        if self._latest is not None:
            blocks = blocks.mixed_with(cut_by_unit(self._latest, self._sample), _LATEST_PART)
        enough = _SETTLED * gap * self._benefit
        blocks, survival = balanced(blocks, self._sample, welfare, limits, enough, self.is_late)
        self._blocks = (
            blocks.pruned() if limits is None else recruits(self._region, blocks.amounts, self._rng)
        )
        self._weights = welfare.weights(survival)
        self._draw(gap)
        self._equivalent = welfare.equivalent(self._sample.survival(self._blocks.deployment()))
        self._benefit = self._equivalent - welfare.equivalent(self._without)

    def solve_weighted(self, solve: Solver, gap: float) -> None:
        region, worths = self._region, self._welfare.shares * self._weights
        units = region.row_of_place[: len(region.places.shares)]
        shares = region.places.shares * (worths / np.maximum(region.row_shares, 1e-300))[units]
        left_s = max(self._deadline - time.perf_counter(), 1e-3)
        weighted = region.reweighted(shares, replace(region.scenario.effort, gap=gap, time_limit_s=left_s))
        found = solve(weighted, self._latest if self._limits is None else self._blocks.amounts)
        if found.is_certified or not found.is_concave:
            self._tangents.append(_Tangent(worths, found.bound - found.score.without))
        if self._limits is None:
            self._latest = found.measure

    def _draw(self, gap: float) -> None:
        count = 2 * self._region.detail(self._volunteers) * (0.006 / max(gap, 1e-4)) ** (2 / 3)
        self._sample = UnitSample(self._region, self._weights, int(min(count, _MOST_INCIDENTS)), self._rng)
        self._without = self._sample.survival(Measure())

    def _first_blocks(self, amounts: Floats, ordinary: Solution) -> Blocks:
        """Some volunteers in or near every unit, since amounts only ever grow by a factor."""
        region = self._region
        if self._limits is not None:
            assert ordinary.amounts is not None
            start = (amounts + ordinary.amounts + 1e-3 * amounts.mean()) / 2
            return recruits(region, scaled_within(start, self._volunteers, *self._limits), self._rng)
        even = region.even_atoms(region.homes, amounts)
        allowed = merged(Measure(region.ground.nearest(even.sites, region.threads), even.masses))
        return cut_by_unit(allowed, self._sample).mixed_with(cut_by_unit(ordinary.measure, self._sample), 0.5)

    def _within_reach(self) -> Welfare:
        plenty = np.full(len(self._blocks.units), 1e9) * (self._limits is None or self._limits[1] > 0)
        is_reached = self._sample.survival(self._blocks.deployment(plenty)) >= OUT_OF_REACH
        shares = self._region.row_shares * is_reached
        if not shares.any():
            raise InputError(
                "--fairness has no survival to share out: volunteers reach no unit in time. "
                "Check --allow, --delay and --curve."
            )
        return Welfare(shares / shares.sum(), self._region.scenario.fairness)


def plan_of(blocks: Blocks) -> Measure:
    """Of blocks that are the same all day."""
    return merged(Measure(blocks.sites[0], blocks.shapes[0] @ blocks.amounts))


def recruit_limits(region: Region, volunteers: float) -> tuple[Floats, Floats] | None:
    caps, floors = region.scenario.caps, region.scenario.floors
    if caps is None:
        return None
    return np.zeros(len(caps)) if floors is None else floors, np.minimum(caps, volunteers)
