"""From the best spread to a whole plan: its summary, layers and rasters."""

import time
from functools import partial

from geofw.core.evaluation.scoring import score as score_on
from geofw.core.problem import Measure
from geofw.core.solution import relative_gap
from geofw.planning.fairness.solution import fairness_findings
from geofw.planning.model.region import Region
from geofw.planning.model.volunteer_atoms import LEAST_ATOMS
from geofw.planning.outcome import Outcome, Summary
from geofw.planning.progress import Progress, stage
from geofw.planning.questions.best_spread import BestSpread, search
from geofw.planning.questions.optimisation import most_survivors
from geofw.planning.results.fields import Fields
from geofw.planning.results.summary import make_outcome
from geofw.planning.scenario.definition import Scenario
from geofw.planning.uncertainty.cross_validation import unseen_survivals
from geofw.planning.uncertainty.ranges import assumption_ranges

_SEARCH_SHARE = 0.75


def solve_scenario(scenario: Scenario, volunteers: float, progress: Progress | None = None) -> Outcome:
    best = search(scenario, volunteers, stage(progress, 0, _SEARCH_SHARE))
    return assess(best, stage(progress, _SEARCH_SHARE, 1))


def assess(found: BestSpread, progress: Progress | None = None) -> Outcome:
    """Add the layers, the rasters and the summary."""
    region, spread, solution = found.region, found.spread, found.solution
    shown = spread.measures
    if not isinstance(shown, Measure):
        assert spread.amounts is not None
        shown = region.even_atoms(region.homes, spread.amounts, LEAST_ATOMS)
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
    solve = partial(most_survivors, found.volunteers)
    findings |= fairness_findings(region, solution, spread, found.survival, solve)
    if region.scenario.settings["ranges"]:
        findings["ranges"] = assumption_ranges(region, partial(_score_under, found), stage(progress, 0, 0.3))
        progress = stage(progress, 0.3, 1)
    fields = Fields(region, spread.measures, shown, spread.amounts)
    seconds = found.solve_seconds, found.seconds + time.perf_counter() - started
    return make_outcome(
        fields, found.volunteers, found.score, found.baselines, search_results, seconds, progress, findings
    )


def _score_under(found: BestSpread, region: Region) -> tuple[float, float]:
    """Survival with the plan and without it under other assumptions, on unseen arrests if it was tested."""
    if found.validation is None:
        scored = score_on(region.model, found.spread.measures, found.score.samples, region.threads)
        return scored.survival, scored.without
    with_plan, without = unseen_survivals(
        region,
        lambda fold, _: [(region.model, new) for new in (found.fold_plans[fold][1].measures, Measure())],
    )
    return with_plan, without
