"""Check a question and read its files, before any long work."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
import shapely

from geofw.arrays import Floats
from geofw.core.problem import Effort
from geofw.errors import InputError
from geofw.inputs.demand.demand import Demand
from geofw.inputs.service.commuting import read_daytime
from geofw.inputs.service.companion_files import read_unit_column
from geofw.options import checked
from geofw.options.service import Response
from geofw.planning.dispatch.reading import check_volunteers_help, read_dispatch
from geofw.planning.fairness.limits import check_fairness, read_floors
from geofw.planning.model.service_curves import useful_distance_m
from geofw.planning.results.districts import district_column
from geofw.planning.scenario.allowed import read_allowed
from geofw.planning.scenario.combinations import check_method, check_recruiting, check_types, doubts_about
from geofw.planning.scenario.curve_and_fleet import chosen_curve, read_fleet, with_shock_delay
from geofw.planning.scenario.definition import Allowed, Scenario
from geofw.planning.scenario.existing import (
    Volunteers,
    has_seen_the_arrests,
    read_volunteers,
    set_neighbours_apart,
)
from geofw.planning.scenario.grid import check_cell_size
from geofw.planning.scenario.neighbours import SharedVolunteers
from geofw.planning.scenario.settings import recorded
from geofw.planning.scenario.survival_curves import (
    FITTED_TO,
)
from geofw.planning.uncertainty.choice_of_folds import choose_folds, with_known_width


def prepare(demand: Demand, kind: str = "solve", **options: Any) -> Scenario:
    """The options are those of `geofw.solve` or, with a `kind` of `evaluate`, of `geofw.evaluate`."""
    response, ambulance = options.pop("response", None), options.pop("ambulance", None)
    response = Response() if response is None else response
    check_types(demand, response, ambulance)
    existing_name = options.pop("existing_name", None)
    given = checked(kind, "question", options)
    places_volunteers = kind != "evaluate"
    existing, daytime, by_unit = given["existing"], given["daytime"], given.get("by_unit", False)
    if not places_volunteers and existing is None:
        raise InputError(
            "There is nobody to evaluate. Give --existing: a file of points, a column or a plan."
        )
    check_recruiting(demand, kind == "solve", by_unit, given.get("cap"), daytime)

    warnings, folds = [*demand.warnings], None
    earlier = existing.source if isinstance(existing, SharedVolunteers) else existing
    if places_volunteers and not has_seen_the_arrests(earlier, demand):
        folds = choose_folds(demand, given["cross_validation"], given["seed"], warnings)
    chooses_width = folds is not None and demand.smooth_m == "auto"
    demand = with_known_width(demand, places_volunteers, folds is not None, warnings)
    if given["total_by"] is not None:
        district_column(demand, given["total_by"])
    curve = with_shock_delay(
        chosen_curve(response.curve, demand, ambulance, warnings), response.shock_delay_min
    )
    dispatch = read_dispatch(given, demand, response, curve, warnings)
    fleet = None if ambulance is None else read_fleet(ambulance, demand, warnings)
    volunteers: Volunteers | None = None
    if isinstance(existing, SharedVolunteers):
        warnings += existing.warnings
        volunteers, existing = existing.of(demand, useful_distance_m(curve, response)), existing.source
    elif existing is not None:
        volunteers = set_neighbours_apart(read_volunteers(existing, demand, warnings), demand, warnings)
    present = volunteers.own if volunteers else None
    commuting = None if daytime is None else read_daytime(daytime, demand)
    warnings += commuting.warnings if commuting else ()
    allowed = None
    if places_volunteers:
        if given["allow"] is None:
            given["allow"] = "hull" if demand.is_points else "units"
        # A defibrillator may be fetched from beyond the alert radius, by a bystander with no delay.
        goer = (
            dataclasses.replace(response, alert_radius_m=None, delay_min=0)
            if given.get("new_aeds")
            else response
        )
        allowed, found = read_allowed(
            demand, given["allow"], given["exclude"], useful_distance_m(curve, goer)
        )
        warnings += found
        check_method(given.get("method", "fast"), by_unit, allowed)
    caps = _read_caps(given["cap"], demand, allowed, warnings) if by_unit and allowed else None
    floors = read_floors(given.get("floor"), demand, caps, warnings)
    check_fairness(given.get("fairness", 0.0), demand, given.get("method", "fast"))
    if given["cell_size_m"] is not None:
        shown = present.points if present and not places_volunteers else None
        check_cell_size(given["cell_size_m"], demand, allowed, shown)
    may_shut = dispatch and (
        dispatch.differs_at_night or (given.get("new_aeds") and allowed and allowed.sites is not None)
    )
    warnings += doubts_about(response, curve, fleet, daytime is not None or bool(may_shut))
    if given["incidents_per_year"] and curve.name in FITTED_TO:
        warnings.append(
            f"--curve {curve.name} describes only {FITTED_TO[curve.name]}. If --incidents-per-year counts "
            "all arrests, the survivors a year are overstated, perhaps twice or more: count only those."
        )

    driving = vars(ambulance) if ambulance else {}
    if ambulance and ambulance.stations is None:
        driving = {"time_min": ambulance.time_min}
    settings = {
        **demand.settings,
        **recorded("response", vars(response) | {"curve": curve.setting or response.curve}),
        **recorded("ambulance", driving),
        **recorded("question", given | {"existing": existing_name or existing}),
        "existing_kind": present.kind if present else None,
    }
    scenario = Scenario(
        demand=demand,
        response=dataclasses.replace(response, curve=settings["curve"]),
        curve=curve,
        fleet=fleet,
        existing=present,
        neighbours=volunteers.neighbours if volunteers else None,
        neighbours_by_day=volunteers.neighbours_by_day if volunteers else None,
        allowed=allowed,
        by_unit=by_unit,
        caps=caps,
        floors=floors,
        fairness=given.get("fairness", 0.0),
        daytime=commuting.shares if commuting else None,
        incidents_per_year=given["incidents_per_year"],
        dispatch=dispatch,
        folds=folds,
        chooses_width=chooses_width,
        method=given.get("method", "fast"),
        effort=Effort(**{name: given[name] for name in vars(Effort()) if name in given}),
        cell_size_m=given["cell_size_m"],
        settings=settings,
        warnings=tuple(dict.fromkeys(warnings)),
    )
    if kind == "solve":
        check_volunteers_help(scenario)
    if given["streets"] is None and given["streets_where"] is None:
        return scenario
    from geofw.planning.streets.checks import with_streets

    return with_streets(scenario, given["streets"], given["streets_where"])


def _read_caps(cap: str | None, demand: Demand, allowed: Allowed, warnings: list[str]) -> Floats:
    if allowed.area is None:
        raise InputError(
            "--by-unit recruits from home units, so --allow cannot be a hull or candidate points. "
            "Give --allow polygons, or leave one of the two out."
        )
    caps = np.full(len(demand.units), np.inf)
    if cap is not None:
        column = read_unit_column(cap, demand, option="--cap", additive=True)
        warnings += column.warnings
        caps = np.floor(column.values + 1e-9)
    if allowed.parts is not None:
        caps[shapely.is_empty(allowed.parts)] = 0
    if not caps.any():
        raise InputError(
            "No unit can give a recruit: each has a cap under 1 or no allowed ground. "
            "Check --cap, --allow and --exclude."
        )
    return caps
