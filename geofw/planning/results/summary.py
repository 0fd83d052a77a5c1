"""Gather a plan's numbers, layers and rasters."""

import datetime
import math
import time
from typing import Any

from geofw import __version__
from geofw.core.problem import Model
from geofw.core.solution import Score
from geofw.planning.dispatch.findings import dispatch_summary, register_layers
from geofw.planning.outcome import FORMAT_VERSION, Outcome, format_of
from geofw.planning.progress import Progress, quiet
from geofw.planning.questions.baselines import BASELINES
from geofw.planning.results.context import context_layers
from geofw.planning.results.districts import district_totals
from geofw.planning.results.fields import Fields, nobody_there, reached_shares
from geofw.planning.results.rasters import make_rasters
from geofw.planning.results.vector_layers import unit_layer, volunteer_layer
from geofw.planning.scenario.assumptions import assumptions

_NO_SEARCH: dict[str, Any] = {
    **dict.fromkeys(
        ("survival_bound", "gap", "converged", "stationarity", "sampling_margin", "stopped", "rounding")
    ),
    "history": [],
}


def make_outcome(
    fields: Fields,
    volunteers: float,
    score: Score,
    baselines: dict[str, float],
    search_results: dict[str, Any] | None,
    seconds: tuple[float, float],
    progress: Progress | None,
    findings: dict[str, Any] | None = None,
    before: Model | None = None,
) -> Outcome:
    """`search_results` is None for an evaluation. `seconds` holds the solve's, and all so far.

    `findings` are further fields of the summary, and further `warnings`. `before` is the model that the
    plan is set against, where that is not the usual one.
    """
    report, started = progress or quiet, time.perf_counter()
    region, searched = fields.region, search_results is not None
    scenario, demand = region.scenario, region.scenario.demand
    findings = findings or {}
    report(0.0, "Summing up each unit")
    before = before or (region.model if searched else nobody_there(region.model))
    units, renamings = unit_layer(fields, before, with_existing=searched and scenario.existing is not None)
    reached = reached_shares(region, fields.new, before, score.samples)
    report(0.5, "Drawing the rasters")
    rasters, layers, streets = make_rasters(fields), context_layers(scenario), None
    if scenario.streets is not None:
        from geofw.planning.streets.results import street_layer, street_summary

        layers["streets"], streets = street_layer(fields), street_summary(fields, score, searched)

    yearly = scenario.incidents_per_year
    survivors = yearly and {
        "total": yearly * score.survival,
        "extra": yearly * (score.survival - score.without),
    }
    summary = {
        "format_version": FORMAT_VERSION,
        "geofw_version": __version__,
        "date": datetime.date.today().isoformat(),
        "title": scenario.settings["title"],
        "kind": "solve" if searched else "evaluate",
        "volunteers": volunteers,
        "existing_volunteers": scenario.existing_volunteers,
        "survival": score.survival,
        "survival_se": score.error,
        "survival_without": score.without,
        "death_probability": 1 - score.survival,
        "survivors_per_year": survivors,
        "baselines": {name: baselines.get(name) for name in BASELINES},
        "reached": reached,
        **(search_results or _NO_SEARCH),
        "cross_validation": None,
        "ranges": None,
        "fairness": None,
        "fairness_cost": None,
        "streets": streets,
        "districts": district_totals(scenario, units),
        "dispatch": dispatch_summary(fields, score),
        **findings,
        "crs": demand.units.crs.srs,  # to_string would search every authority for a local CRS
        "demand": {
            "kind": "points" if demand.is_points else "units",
            "count": len(demand.units),
            "smooth_m": demand.smooth_m,
        },
        "settings": {**scenario.settings, "volunteers": volunteers if searched else None},
        "assumptions": assumptions(scenario),
        "warnings": [*scenario.warnings, *findings.get("warnings", ()), *renamings],
        "seconds": {"solve": seconds[0], "total": seconds[1] + time.perf_counter() - started},
    }
    summary["format_version"] = format_of(summary)
    report(1.0, "Done")
    return Outcome(
        _strict(summary), volunteer_layer(fields), units, rasters, layers | register_layers(scenario)
    )


def _strict(value: Any) -> Any:
    """A copy in JSON's own types, with null for what is not finite."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
