"""The same plan under lower and higher assumptions, one at a time."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from geofw.planning.model.region import Region
from geofw.planning.outcome import Summary
from geofw.planning.progress import Progress
from geofw.planning.scenario.definition import Scenario

# Plausible errors in what a planner enters. They are a judgement, and no confidence interval.
AVAILABILITY_FACTORS = (0.5, 1.5)
SPEED_FACTORS = AMBULANCE_FACTORS = (0.75, 1.25)
DELAY_CHANGES_MIN = (-1.0, 1.0)
CURVE_FACTORS = (2 / 3, 4 / 3)
# De Maio's curve describes whole services, and may be twice too high for single arrests.
DE_MAIO_FACTORS = (1 / 2, 4 / 3)

# The survival in a region with the plan, and without it.
ScorePlan = Callable[[Region], tuple[float, float]]


def assumption_ranges(region: Region, score_plan: ScorePlan, progress: Progress) -> Summary:
    """The summary's `ranges`."""
    scenario = region.scenario
    as_given = score_plan(region)
    assumptions: list[Summary] = []
    variations = list(_variations(scenario))
    for number, (name, given, scenarios) in enumerate(variations):
        progress(number / len(variations), "Trying other assumptions")
        cases = [
            _case(value, *(as_given if value == given else score_plan(region.with_service(other))))
            for value, other in scenarios.items()
        ]
        assumptions.append({"name": name, "given": given, "cases": cases})
    if scenario.curve.name != "within":
        # Survival is linear in the curve, so its level needs no new score.
        factors = DE_MAIO_FACTORS if scenario.curve.name == "demaio" else CURVE_FACTORS
        levels = [min(factor, 1 / max(scenario.curve.best, 1e-9)) for factor in factors]
        cases = [_case(level, level * as_given[0], level * as_given[1]) for level in levels]
        assumptions.append({"name": "curve", "given": 1.0, "cases": cases})

    benefits: dict[str, list[float]] = {
        each["name"]: [
            as_given[0] - as_given[1],
            *(c["survival"] - c["survival_without"] for c in each["cases"]),
        ]
        for each in assumptions
    }
    low, high = min(map(min, benefits.values())), max(map(max, benefits.values()))
    yearly = scenario.incidents_per_year
    return {
        "low": low,
        "high": high,
        "survivors_per_year": yearly and {"low": yearly * low, "high": yearly * high},
        "matters_most": max(benefits, key=lambda name: max(benefits[name]) - min(benefits[name])),
        "assumptions": assumptions,
    }


def _case(value: float, survival: float, without: float) -> Summary:
    return {"value": value, "survival": survival, "survival_without": without}


def _variations(scenario: Scenario) -> Iterator[tuple[str, float, dict[float, Scenario]]]:
    """Each assumption's name and given value, and the scenarios at a lower and a higher one."""
    response, fleet = scenario.response, scenario.fleet

    def responding(**changes: Any) -> Scenario:
        return replace(scenario, response=replace(response, **changes))

    day, night = response.availability, response.night_availability
    # One factor for day and night keeps them as different as they were.
    factors = [min(factor, 1 / max(day, night or 0.0)) for factor in AVAILABILITY_FACTORS]
    answering = [
        responding(availability=min(day * f, 1.0), night_availability=night and min(night * f, 1.0))
        for f in factors
    ]
    if scenario.existing is not None or "posts" not in scenario.settings:  # sites alone have no volunteers
        yield "availability", day, {each.response.availability: each for each in answering}
    speeds = [min(max(response.speed_kmh * factor, 0.01), 1000) for factor in SPEED_FACTORS]
    yield "speed", response.speed_kmh, {speed: responding(speed_kmh=speed) for speed in speeds}
    delays = [min(max(response.delay_min + change, 0.0), 60.0) for change in DELAY_CHANGES_MIN]
    yield "delay", response.delay_min, {delay: responding(delay_min=delay) for delay in delays}
    if fleet is not None:
        yield "ambulance_time", 1.0, {f: replace(scenario, fleet=fleet.slowed(f)) for f in AMBULANCE_FACTORS}
