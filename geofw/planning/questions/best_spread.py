"""Find the best spread of new volunteers, and hold it against the baselines."""

import time
from dataclasses import dataclass

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.scoring import RivalScorer, survival_at
from geofw.core.problem import Incidents, Measure
from geofw.core.solution import Score, Solution
from geofw.errors import InputError
from geofw.options import declared
from geofw.planning.fairness.solution import spread_of
from geofw.planning.model.region import Region
from geofw.planning.model.volunteer_atoms import LEAST_ATOMS
from geofw.planning.progress import Progress, quiet, stage
from geofw.planning.questions.baselines import (
    FEW_VOLUNTEERS,
    Spread,
    baseline_spreads,
    negligible_beside,
    with_atoms_error,
)
from geofw.planning.questions.optimisation import optimise_in
from geofw.planning.scenario.definition import Scenario
from geofw.planning.uncertainty.cross_validation import Validation, cross_validate


@dataclass(frozen=True, eq=False)
class BestSpread:
    """The plan that a search ends with, before its layers and rasters are made.

    Attributes:
        solution: The solver's own result. Under `by_unit` its targets are fractional.
        spread: The plan: the solution, in whole people if need be, or a baseline that beat it.
        score: That of `spread`.
        unrounded_survival: The survival that the gap is about. Under `by_unit`, that of fractional targets.
        fold_plans: Under cross-validation, the solution and the plan that each fold ended with.
    """

    region: Region
    volunteers: float
    solution: Solution
    spread: Spread
    score: Score
    unrounded_survival: float
    baselines: dict[str, float]
    solve_seconds: float
    seconds: float
    validation: Validation | None
    fold_plans: dict[int, tuple[Solution, Spread]]

    @property
    def survival(self) -> float:
        return self.score.survival

    @property
    def without(self) -> float:
        return self.score.without

    @property
    def bound(self) -> float | None:
        """None where nothing is proved."""
        return self.solution.bound_over(self.unrounded_survival)


def check_volunteers(scenario: Scenario, volunteers: float) -> float:
    """The number as a float, if that many can be planned."""
    number: float = declared("--volunteers").check(volunteers)
    if scenario.by_unit and not number.is_integer():
        raise InputError(
            f"--volunteers must be a whole number, not {number:g}. --by-unit plans whole people."
        )
    if number > scenario.most_volunteers:
        raise InputError(
            f"--volunteers {number:,.10g} is more than the {scenario.most_volunteers:,.10g} that --cap "
            "allows in all. Ask for fewer, or raise the caps."
        )
    if number < scenario.fewest_volunteers:
        raise InputError(
            f"--volunteers {number:,.10g} is fewer than the {scenario.fewest_volunteers:,} that --floor asks "
            "for in all. Ask for more, or lower the floors."
        )
    return number


def search(
    scenario: Scenario, volunteers: float, progress: Progress | None = None, start: BestSpread | None = None
) -> BestSpread:
    """The plan and its numbers, with no layers or rasters. It may `start` from that for another number."""
    volunteers, report = check_volunteers(scenario, volunteers), progress or quiet
    started, fold_plans = time.perf_counter(), {}

    def score_fold(region: Region, fold: int, arrests: Incidents, report: Progress) -> dict[str, Floats]:
        solution = optimise_in(region, volunteers, report, start.fold_plans[fold][0] if start else None)
        spread = spread_of(region, solution)
        fold_plans[region.scenario.demand.smooth_m, fold] = solution, spread
        spreads = {"plan": spread, "without": Spread(Measure()), **baseline_spreads(region, volunteers)}
        return {
            name: survival_at(region.model, s.measures, arrests, region.threads)
            for name, s in spreads.items()
        }

    report(0.0, "Sampling arrests")
    tested = 0.0 if scenario.folds is None else 0.8 if scenario.chooses_width else 0.5
    region, validation = cross_validate(scenario, score_fold, stage(report, 0, tested))
    report = stage(report, tested, 1)
    solution = optimise_in(region, volunteers, report, start.solution if start else None)
    solve_seconds = time.perf_counter() - started - (validation.seconds if validation else 0.0)

    report(0.9, "Comparing with simple rules")
    negligible = negligible_beside(region.model, solution.score)
    scorer = RivalScorer(region.model, solution.score, negligible, region.threads)
    spread, score, unrounded = spread_of(region, solution), solution.score, solution.score.survival
    if solution.amounts is not None and spread.amounts is not None:
        targets, score = spread.amounts, scorer.score(spread.measures)
        if np.allclose(targets, solution.amounts, rtol=0, atol=1e-6):
            unrounded = score.survival  # nothing was rounded, so any difference is the luck of the atoms
        else:
            # Atoms only understate an even spread, and the loss from rounding must compare like with like.
            unrounded = max(unrounded, scorer.score(region.recruited(solution.amounts, LEAST_ATOMS)).survival)
    rivals = baseline_spreads(region, volunteers, len(solution.measure.masses))
    baselines = {name: scorer.survival(rival.measures, score.survival) for name, rival in rivals.items()}
    best = max(baselines, key=baselines.__getitem__)
    # The paper's methods are shown as they are, and a fair plan was held against the rules by its welfare.
    may_yield = scenario.method == "fast" and not scenario.fairness
    if may_yield and baselines[best] > score.survival + score.error:
        spread, score = rivals[best], scorer.score(rivals[best].measures)
        baselines[best] = score.survival
    if (amounts := spread.amounts) is not None and volunteers <= FEW_VOLUNTEERS:
        score = with_atoms_error(
            score, lambda name: (region.model, region.recruited(amounts, LEAST_ATOMS, name)), region
        )
    return BestSpread(
        region=region,
        volunteers=volunteers,
        solution=solution,
        spread=spread,
        score=score,
        unrounded_survival=max(unrounded, score.survival),
        baselines=baselines,
        solve_seconds=solve_seconds,
        seconds=time.perf_counter() - started,
        validation=validation,
        fold_plans={
            fold: plan
            for (width_m, fold), plan in fold_plans.items()
            if width_m == region.scenario.demand.smooth_m
        },
    )
