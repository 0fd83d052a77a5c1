"""What a plan says about its dispatch: the summary's `dispatch`, and the layer of defibrillators."""

from dataclasses import replace

import geopandas as gpd

from geofw.core.evaluation.dispatch.evaluator import Dispatcher
from geofw.core.evaluation.scoring import RivalScorer, Scorer
from geofw.core.problem import Model
from geofw.core.solution import Score
from geofw.planning.dispatch.definition import RULES
from geofw.planning.dispatch.model import before_the_ambulance, service_of, ways_of
from geofw.planning.outcome import Summary
from geofw.planning.results.fields import Fields, side_samples
from geofw.planning.results.vector_layers import free_names
from geofw.planning.scenario.definition import Scenario
from geofw.planning.scenario.survival_curves import within

SOON_MIN = 6
# What a neighbour cut may leave out of a share of arrests.
_NEGLIGIBLE_SHARE = 1e-4


def dispatch_summary(fields: Fields, score: Score) -> Summary | None:
    """The same volunteers under each rule, and how soon a defibrillator comes, on the score's own samples."""
    region = fields.region
    scenario, dispatch = region.scenario, region.scenario.dispatch
    if dispatch is None:
        return None

    def share(model: Model) -> float:
        scorer = Scorer(model, side_samples(region, score.samples), region.threads)
        return min(float(scorer.survivals(fields.new, _NEGLIGIBLE_SHARE).mean()), 1.0)

    rules = {dispatch.rule: score.survival}
    for rule in set(RULES) - {dispatch.rule}:
        model = region.scored_by(region.model, scenario.curve, region.arrivals, rule=rule)
        scorer = RivalScorer(model, score, 10 * model.negligible, region.threads)
        rules[rule] = min(scorer.survival(fields.new, score.survival), 1.0)
    sooner = None
    if scenario.fleet is not None:
        service = service_of(scenario, region.frame, scenario.curve, region.arrivals)
        service = before_the_ambulance(service, region.arrivals)
        sooner = share(replace(region.model, evaluator=Dispatcher(service, ways_of(scenario))))
    register = dispatch.defibrillators
    return {
        "rule": dispatch.rule,
        "rules": {rule: rules[rule] for rule in RULES},
        "before_ambulance": sooner,
        "within_6_min": share(region.scored_by(region.model, within(SOON_MIN), region.arrivals)),
        "defibrillators": 0 if register is None else len(register.points),
        "open_by_day": len(dispatch.open_points(is_night=False)),
        "open_by_night": len(dispatch.open_points(is_night=True)),
        "unread_hours": 0 if register is None else register.unread,
    }


def register_layers(scenario: Scenario) -> dict[str, gpd.GeoDataFrame]:
    """The register's own rows, with how their hours were read."""
    register = scenario.dispatch.defibrillators if scenario.dispatch else None
    if register is None or not len(register.points):
        return {}
    columns = {"open_by_day": register.by_day, "open_by_night": register.by_night}
    rows = register.rows.rename(columns=free_names(list(map(str, register.rows.columns)), set(columns)))
    return {"aeds": rows.assign(**columns)}
