"""Find the best spread of new volunteers, and hold it against the baselines."""

import time
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.scoring import Scorer, score as score_on, survival_at
from geofw.core.frank_wolfe.loop import optimise
from geofw.core.frank_wolfe.profiles import Profiles, optimise_profiles
from geofw.core.problem import Incidents, Measure, OnStep, Problem, Score, Solution, Step, relative_gap
from geofw.core.reference import METHODS
from geofw.errors import InputError
from geofw.options import declared
from geofw.planning.fairness.solution import FairSolution, fair_solution, fairness_findings
from geofw.planning.model.region import LEAST_ATOMS, Region
from geofw.planning.outcome import Outcome, Summary
from geofw.planning.progress import Progress, quiet, stage
from geofw.planning.questions.baselines import (
    FEW_VOLUNTEERS,
    Spread,
    baseline_spreads,
    negligible_beside,
    with_atoms_error,
)
from geofw.planning.questions.rounding import largest_remainders
from geofw.planning.results.fields import Fields
from geofw.planning.results.summary import make_outcome
from geofw.planning.scenario.definition import Scenario
from geofw.planning.uncertainty.cross_validation import Validation, cross_validate, held_out
from geofw.planning.uncertainty.ranges import assumption_ranges

_SEARCH_SHARE = 0.75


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


def solve_scenario(scenario: Scenario, volunteers: float, progress: Progress | None = None) -> Outcome:
    best = search(scenario, volunteers, stage(progress, 0, _SEARCH_SHARE))
    return assess(best, stage(progress, _SEARCH_SHARE, 1))


def search(
    scenario: Scenario, volunteers: float, progress: Progress | None = None, start: BestSpread | None = None
) -> BestSpread:
    """The plan and its numbers, with no layers or rasters. It may `start` from that for another number."""
    volunteers, report = check_volunteers(scenario, volunteers), progress or quiet
    started, fold_plans = time.perf_counter(), {}

    def score_fold(region: Region, fold: int, arrests: Incidents, report: Progress) -> dict[str, Floats]:
        solution = _optimise(region, volunteers, report, start and start.fold_plans[fold][0])
        spread = _spread_of(region, solution)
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
    solution = _optimise(region, volunteers, report, start and start.solution)
    solve_seconds = time.perf_counter() - started - (validation.seconds if validation else 0.0)

    report(0.9, "Comparing with simple rules")
    scorer = Scorer(region.model, solution.score.samples, region.threads)
    negligible = negligible_beside(region.model, solution.score)

    def score_of(spread: Spread) -> Score:
        survivals = scorer.survivals(spread.measures, negligible)
        return scorer.summarise(survivals, np.array(solution.score.without))

    spread, score, unrounded = _spread_of(region, solution), solution.score, solution.score.survival
    if solution.amounts is not None and spread.amounts is not None:
        targets, score = spread.amounts, score_of(spread)
        if np.allclose(targets, solution.amounts, rtol=0, atol=1e-6):
            unrounded = score.survival  # nothing was rounded, so any difference is the luck of the atoms
        else:
            # Atoms only understate an even spread, and the loss from rounding must compare like with like.
            unrounded = max(
                unrounded, score_of(Spread(region.recruited(solution.amounts, LEAST_ATOMS))).survival
            )
    rivals = baseline_spreads(region, volunteers, len(solution.measure.masses))
    scores = {name: score_of(rival) for name, rival in rivals.items()}
    best = max(scores, key=lambda name: scores[name].survival)
    # The paper's methods are shown as they are, and a fair plan was held against the rules by its welfare.
    may_yield = scenario.method == "fast" and not scenario.fairness
    if may_yield and scores[best].survival > score.survival + score.error:
        spread, score = rivals[best], scores[best]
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
        baselines={name: rival.survival for name, rival in scores.items()},
        solve_seconds=solve_seconds,
        seconds=time.perf_counter() - started,
        validation=validation,
        fold_plans={
            fold: plan
            for (width_m, fold), plan in fold_plans.items()
            if width_m == region.scenario.demand.smooth_m
        },
    )


def _spread_of(region: Region, solution: Solution) -> Spread:
    if isinstance(solution, FairSolution):
        return solution.spread
    if solution.amounts is None:
        return Spread(solution.measure)
    targets = largest_remainders(solution.amounts)
    return Spread(region.recruited(targets, LEAST_ATOMS), targets)


def _score_under(found: BestSpread, region: Region) -> tuple[float, float]:
    """Survival with the plan and without it under other assumptions, on unseen arrests if it was tested."""
    if found.validation is None:
        scored = score_on(region.model, found.spread.measures, found.score.samples, region.threads)
        return scored.survival, scored.without
    survivals = [
        [
            survival_at(region.model, new, held_out(region, fold), region.threads)
            for new in (spread.measures, Measure())
        ]
        for fold, (_, spread) in found.fold_plans.items()
    ]
    with_plan, without = np.hstack(survivals).mean(axis=1)
    return float(with_plan), float(without)


def _stepper(report: Progress) -> OnStep:
    done = 0.0

    def on_step(step: Step) -> None:
        nonlocal done
        done = max(done, min(step.progress, 1.0))
        report(0.02 + 0.88 * done, f"Placing volunteers (best so far {step.survival:.2%})")

    return on_step


def _optimise(region: Region, volunteers: float, report: Progress, start: Solution | None) -> Solution:
    start = start.ordinary if isinstance(start, FairSolution) else start
    first = start and (start.measure if start.amounts is None else start.amounts)
    if not region.scenario.fairness:
        return _most_survivors(volunteers, region, first, _stepper(report))
    ordinary = _most_survivors(volunteers, region, first, _stepper(stage(report, 0, 0.2)))
    solve = partial(_most_survivors, volunteers)
    return fair_solution(region, volunteers, ordinary, solve, stage(report, 0.2, 0.9))


def _most_survivors(volunteers: float, region: Region, start: Any, on_step: OnStep | None = None) -> Solution:
    """`start` is None or a measure, or else under `by_unit` the amounts."""
    scenario = region.scenario
    if scenario.by_unit:
        profiles = Profiles(*region.recruit_profiles(), scenario.caps, scenario.floors)
        return optimise_profiles(region.model, profiles, volunteers, scenario.effort, on_step, start=start)
    problem = Problem(region.model, region.ground, volunteers)
    if scenario.method != "fast":
        return METHODS[scenario.method](problem, scenario.effort, on_step)
    return optimise(problem, scenario.effort, on_step, start=start)


def assess(found: BestSpread, progress: Progress | None = None) -> Outcome:
    """Add the layers, the rasters and the summary."""
    region, spread, solution = found.region, found.spread, found.solution
    shown = spread.measures
    if not isinstance(shown, Measure):
        assert spread.amounts is not None
        shown = region.even_atoms(region.homes, spread.amounts)
    bound, warnings = found.bound, []
    gap = None if bound is None else relative_gap(found.unrounded_survival, bound, found.without)
    converged = None if gap is None else bool(gap <= region.scenario.effort.gap)
    if bound is None and solution.is_concave:
        converged = False
        warnings.append(
            "The bound came out below the plan's own survival, by more than sampling explains. So nothing is "
            "proved about other spreads. The plan's survival was measured separately, and holds. Please "
            "report this."
        )
    loss = found.unrounded_survival - found.survival
    history = [
        {"seconds": step.seconds, "survival": step.survival, "bound": step.bound, "fresh": step.fresh}
        for step in solution.history
    ]
    search_results = {
        "survival_bound": bound,
        "gap": gap,
        "converged": converged,
        "stationarity": None if solution.is_concave else solution.gap,
        "sampling_margin": solution.margin,
        "stopped": solution.stopped,
        "history": history,
        "rounding": {"fractional_survival": found.unrounded_survival, "loss": loss}
        if region.scenario.by_unit
        else None,
    }
    findings: Summary = {"warnings": warnings}
    if found.validation is not None:
        findings["cross_validation"] = found.validation.summary(region.scenario.incidents_per_year)
    started = time.perf_counter()
    solve = partial(_most_survivors, found.volunteers)
    findings |= fairness_findings(region, solution, spread, found.survival, solve)
    if region.scenario.settings["ranges"]:
        findings["ranges"] = assumption_ranges(region, partial(_score_under, found), stage(progress, 0, 0.3))
        progress = stage(progress, 0.3, 1)
    fields = Fields(region, spread.measures, shown, spread.amounts)
    seconds = found.solve_seconds, found.seconds + time.perf_counter() - started
    return make_outcome(
        fields, found.volunteers, found.score, found.baselines, search_results, seconds, progress, findings
    )
