"""Score the volunteers that there are."""

import time
from functools import partial

from geofw.core.evaluation.scoring import RivalScorer, Scorer
from geofw.core.problem import Incidents, Measure
from geofw.planning.model.region import Region
from geofw.planning.outcome import Outcome
from geofw.planning.progress import Progress, quiet, stage
from geofw.planning.questions.baselines import (
    FEW_VOLUNTEERS,
    baseline_spreads,
    negligible_beside,
    with_atoms_error,
)
from geofw.planning.regions import region_for
from geofw.planning.results.fields import Fields, nobody_there
from geofw.planning.results.summary import make_outcome
from geofw.planning.scenario.definition import Scenario
from geofw.planning.uncertainty.ranges import assumption_ranges


def evaluate_scenario(scenario: Scenario, progress: Progress | None = None) -> Outcome:
    """The baselines spread the same number of volunteers afresh."""
    report, started = progress or quiet, time.perf_counter()
    report(0.0, "Scoring the volunteers")
    region, volunteers = region_for(scenario), scenario.existing_volunteers
    samples = region.samples(volunteers, "evaluation")
    model, scorer = region.model, Scorer(region.model, samples, region.threads)
    survivals = scorer.survivals(Measure(), model.negligible)
    score = scorer.summarise(survivals, scorer.under(nobody_there(model)).survivals(Measure(), 0.0))
    existing = scenario.existing
    by_unit = existing is not None and existing.points is None and not scenario.demand.is_points
    if by_unit and 0 < volunteers <= FEW_VOLUNTEERS:
        score = with_atoms_error(score, lambda name: (region.with_existing_redrawn(name), Measure()), region)
    scoring_seconds = time.perf_counter() - started

    report(0.15, "Comparing with simple rules")
    afresh = RivalScorer(region.neighbours_alone(), score, negligible_beside(model, score), region.threads)
    rivals = baseline_spreads(region, volunteers) if volunteers else {}
    if scenario.demand.is_points:
        rivals.pop("proportional", None)  # it would know in advance the very arrests that it is scored on
    baselines = {name: afresh.survival(rival.measures, score.survival) for name, rival in rivals.items()}
    fields = Fields(region, Measure(), region.existing_at_home, region.existing_by_unit if by_unit else None)
    findings = {}
    if scenario.settings["ranges"]:
        findings["ranges"] = assumption_ranges(
            region, partial(_score_under, samples), stage(report, 0.3, 0.4)
        )
    seconds = scoring_seconds, time.perf_counter() - started
    return make_outcome(fields, volunteers, score, baselines, None, seconds, stage(report, 0.4, 1), findings)


def _score_under(samples: tuple[Incidents, ...], region: Region) -> tuple[float, float]:
    """Survival with the volunteers and without them."""
    model = region.model
    scorer = Scorer(model, samples, region.threads)
    with_them = scorer.survivals(Measure(), model.negligible).mean()
    return float(with_them), float(scorer.under(nobody_there(model)).survivals(Measure(), 0.0).mean())
