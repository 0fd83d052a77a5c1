"""Choose the sites, score them on fresh arrests, and make a plan of them."""

import time
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.scoring import Scorer, fresh_samples
from geofw.core.geometry.point_sets import as_complex
from geofw.core.problem import Incidents, Measure, Model
from geofw.core.siting.assessment import Assessment, assess
from geofw.core.siting.location.choosing import Budget
from geofw.core.siting.placement import SitingProblem, effort_for, find_sites
from geofw.core.siting.scores import all_of, survival_by_arrest
from geofw.core.siting.simple_rules import helping_radius_m, simple_choices
from geofw.core.siting.trials import play_out
from geofw.core.siting.valuation import with_defibrillators
from geofw.core.solution import Score, relative_gap
from geofw.inputs.wording import counted
from geofw.planning.model.region import Region
from geofw.planning.outcome import Outcome, Summary
from geofw.planning.placing.layers import add_layers
from geofw.planning.placing.question import Placing
from geofw.planning.placing.translation import siting_problem, with_sites
from geofw.planning.progress import Progress, stage
from geofw.planning.questions.baselines import BASELINES
from geofw.planning.results.fields import Fields
from geofw.planning.results.summary import make_outcome
from geofw.planning.uncertainty.cross_validation import cross_validate, unseen_survivals
from geofw.planning.uncertainty.ranges import assumption_ranges

# The search's share of the time limit. The rest is for the bound.
_SEARCH_SHARE = 0.8
# Fewer than the solver's, whose error is known only from 8 samples. This one is mostly from all the trials.
_MARGIN_IN_TRIAL_ERRORS = 3
# Values are summed in single precision, which the bound allows for as a share of the benefit.
_ROUNDING = 1e-6
_HELD_OUT_TRIALS = 20_000
# The size of each of the samples that score the plan, at a gap of 1%.
_LEAST_ARRESTS, _ARRESTS_EACH = 5_000, 5
_CURVE_POINTS = 50
_PLACING = "Choosing the sites"

# The sites that each fold chose, by the width of smoothing and the fold's number.
_FoldSites = dict[tuple[object, int], Any]


def place_sites(placing: Placing, progress: Progress | None = None) -> Outcome:
    started, scenario = time.perf_counter(), placing.scenario
    tested = 0.0 if scenario.folds is None else 0.3
    fold_sites: _FoldSites = {}
    region, validation = cross_validate(
        scenario, partial(_score_fold, placing, fold_sites), stage(progress, 0, tested)
    )
    report, searching = stage(progress, tested, 1), time.perf_counter()
    report(0.0, _PLACING)
    problem, budget = siting_problem(region, placing), _budget(region, "search", _SEARCH_SHARE)
    placement = find_sites(problem, budget, lambda done: report(0.45 * done, _PLACING), proves=True)
    is_late = time.perf_counter() > budget.deadline
    report(0.45, "Comparing with other choices")
    budget = replace(budget, rng=region.rng("fresh"), deadline=searching + scenario.effort.time_limit_s)
    found = assess(problem, placement, budget)
    is_late, solve_seconds = is_late or time.perf_counter() > budget.deadline, time.perf_counter() - searching

    report(0.7, "Scoring the sites")
    after = with_sites(region, placing, placement.sites)
    detail = _LEAST_ARRESTS + _ARRESTS_EACH * placing.count
    samples = fresh_samples(
        region.model, int(detail * effort_for(scenario.effort.gap) ** 0.5), region.rng("score")
    )
    score, benefit_error = _score(region, after, samples)
    found = _levelled(found, score)

    def score_plan(other: Region) -> tuple[float, float]:
        if validation is not None:
            return _score_unseen(other, placing, fold_sites)
        varied = _score(other, with_sites(other, placing, placement.sites), samples[:2])[0]
        return varied.survival, varied.without

    rules = {name: score.without + added for name, added in found.rules.items()}
    findings: Summary = {
        "kind": "place",
        "placement": _placement(placing, problem, found, score),
        "baselines": dict.fromkeys(BASELINES) | rules,
        "warnings": _idle_warnings(placing, found),
        "cross_validation": validation and validation.summary(scenario.incidents_per_year),
    }
    if scenario.dispatch is None:
        findings["dispatch"] = None
    if scenario.settings["ranges"]:
        findings["ranges"] = assumption_ranges(region, score_plan, stage(report, 0.75, 0.85))
    outcome = make_outcome(
        Fields(after, Measure(), Measure(), None),
        0.0,
        score,
        rules,
        _certificate(found, score, benefit_error, scenario.effort.gap, is_late),
        (solve_seconds, time.perf_counter() - started),
        stage(report, 0.85, 1),
        findings,
        before=region.model,
    )
    return add_layers(outcome, region, placing, placement, found)


def _budget(region: Region, purpose: str, share_of_time: float) -> Budget:
    effort = region.scenario.effort
    deadline = time.perf_counter() + share_of_time * effort.time_limit_s
    return Budget(gap=effort.gap, deadline=deadline, threads=region.threads, rng=region.rng(purpose))


def _score_fold(
    placing: Placing, fold_sites: _FoldSites, region: Region, fold: int, held_out: Incidents, report: Progress
) -> dict[str, Floats]:
    placing = _within_fold(placing, region)
    problem, budget = siting_problem(region, placing), _budget(region, f"fold {fold}", 1.0)
    sites = find_sites(problem, budget, lambda done: report(0.9 * done, _PLACING), proves=False).sites
    fold_sites[region.scenario.demand.smooth_m, fold] = sites
    trials = with_defibrillators(play_out(problem.service, held_out, _HELD_OUT_TRIALS, budget.rng))
    choices = {"plan": sites, **simple_choices(problem, helping_radius_m(trials), budget.rng)}
    survivals = {
        name: survival_by_arrest(trials, all_of(trials, each).by_trial) for name, each in choices.items()
    }
    return survivals | {"without": survival_by_arrest(trials)}


def _within_fold(placing: Placing, region: Region) -> Placing:
    """Where the candidates are the arrests themselves, a fold knows only its own."""
    allowed, candidates = region.scenario.allowed, placing.candidates
    if candidates is None or allowed is None or allowed.sites is None or not allowed.at_arrests:
        return placing
    known = np.isin(as_complex(candidates.points), as_complex(allowed.sites))
    points, by_day, by_night = candidates.points[known], candidates.by_day[known], candidates.by_night[known]
    fewer = replace(candidates, points=points, by_day=by_day, by_night=by_night, rows=candidates.rows[known])
    return replace(placing, count=min(placing.count, len(points)), candidates=fewer)


def _score_unseen(region: Region, placing: Placing, fold_sites: _FoldSites) -> tuple[float, float]:
    """Survival with each fold's sites and without them, at the arrests that it never saw."""

    def with_and_without(fold: int, _: Incidents) -> list[tuple[Model, Measure]]:
        after = with_sites(region, placing, fold_sites[region.scenario.demand.smooth_m, fold])
        return [(after.model, Measure()), (region.model, Measure())]

    with_them, without = unseen_survivals(region, with_and_without)
    return with_them, without


def _score(before: Region, after: Region, samples: tuple[Incidents, ...]) -> tuple[Score, float]:
    """As `evaluate` would score the service with the sites and without, and the error of their difference."""
    scorers = [Scorer(region.model, samples, region.threads) for region in (after, before)]
    survivals, without = (scorer.survivals(Measure(), scorer.model.negligible) for scorer in scorers)
    return scorers[0].summarise(survivals, without), scorers[0].summarise(survivals - without, without).error


def _levelled(found: Assessment, score: Score) -> Assessment:
    """The trials' figures, less the luck that their total shows beside the score."""
    total = found.added.sum()
    ratio = max(score.survival - score.without, 0.0) / total if total > 0 else 1.0
    rules = {name: ratio * added for name, added in found.rules.items()}
    return replace(found, added=ratio * found.added, lost=ratio * found.lost, rules=rules)


def _certificate(found: Assessment, score: Score, error: float, asked: float, is_late: bool) -> Summary:
    margin = _MARGIN_IN_TRIAL_ERRORS * float(np.hypot(found.error, error))
    bound = score.survival + found.room + margin + _ROUNDING * (score.survival - score.without)
    gap = relative_gap(score.survival, bound, score.without)
    converged = bool(gap <= max(asked, 10 * _ROUNDING))
    return {
        "survival_bound": bound,
        "gap": gap,
        "converged": converged,
        "stationarity": None,
        "sampling_margin": margin,
        "stopped": "gap" if converged else "time_limit" if is_late else "stalled",
        "history": [],
        "rounding": None,
    }


def _placement(placing: Placing, problem: SitingProblem, found: Assessment, score: Score) -> Summary:
    survivals = score.without + np.append(0.0, np.cumsum(found.added))
    counts = np.unique(np.rint(np.linspace(0, placing.count, _CURVE_POINTS + 1)).astype(int))
    is_listed = placing.candidates is not None
    return {
        "kind": "aeds" if placing.post_availability is None else "posts",
        "sites": placing.count,
        "bound_covers": "candidates" if is_listed else "points_tried",
        "candidates": len(problem.candidates) + (0 if is_listed else placing.count),
        "coverage_radius_m": found.radius_m,
        "curve": [{"sites": int(count), "survival": survivals[count]} for count in counts],
    }


def _idle_warnings(placing: Placing, found: Assessment) -> list[str]:
    idle = (found.added <= 0).sum()
    warning = (
        f"{idle:,} of the {counted(placing.count, placing.noun)} would add nothing: no allowed site is left "
        "from which help would come any sooner, and in time."
    )
    return [warning] if idle else []
