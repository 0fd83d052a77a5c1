"""Check a question and read its files, before any long work."""

from __future__ import annotations

import dataclasses
import os
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from geofw.arrays import Floats
from geofw.core.problem import Effort
from geofw.errors import InputError
from geofw.inputs.demand.demand import Demand
from geofw.inputs.service.commuting import read_daytime
from geofw.inputs.service.companion_files import read_unit_column
from geofw.inputs.service.curve_table import read_curve
from geofw.inputs.service.stations import read_drive_minutes, read_stations
from geofw.options import checked
from geofw.options.service import Ambulance, Response, Source
from geofw.planning.dispatch.reading import check_volunteers_help, read_dispatch
from geofw.planning.fairness.limits import check_fairness, read_floors
from geofw.planning.model.service_curves import useful_distance_m
from geofw.planning.results.districts import district_column
from geofw.planning.scenario.allowed import read_allowed
from geofw.planning.scenario.definition import Allowed, Fleet, Scenario
from geofw.planning.scenario.existing import Volunteers, read_volunteers, set_neighbours_apart
from geofw.planning.scenario.grid import check_cell_size
from geofw.planning.scenario.neighbours import SharedVolunteers
from geofw.planning.scenario.settings import recorded
from geofw.planning.scenario.survival_curves import (
    COUNT_TO_THE_SHOCK,
    CURVE_NAMES,
    FITTED_TO,
    SurvivalCurve,
    named_curve,
)
from geofw.planning.scenario.validation import choose_folds, with_known_width


def prepare(demand: Demand, kind: str = "solve", **options: Any) -> Scenario:
    """The options are those of `geofw.solve` or, with a `kind` of `evaluate`, of `geofw.evaluate`."""
    response, ambulance = options.pop("response", None), options.pop("ambulance", None)
    response = Response() if response is None else response
    _check_types(demand, response, ambulance)
    existing_name = options.pop("existing_name", None)
    given = checked(kind, "question", options)
    places_volunteers = kind != "evaluate"
    existing, daytime, by_unit = given["existing"], given["daytime"], given.get("by_unit", False)
    if not places_volunteers and existing is None:
        raise InputError(
            "There is nobody to evaluate. Give --existing: a file of points, a column or a plan."
        )
    _check_recruiting(demand, kind == "solve", by_unit, given.get("cap"), daytime)

    warnings, folds = [*demand.warnings], None
    if places_volunteers:
        folds = choose_folds(demand, given["cross_validation"], given["seed"], warnings)
    chooses_width = folds is not None and demand.smooth_m == "auto"
    demand = with_known_width(demand, places_volunteers, folds is not None, warnings)
    if given["total_by"] is not None:
        district_column(demand, given["total_by"])
    curve = _read_curve(response.curve, demand, ambulance, warnings)
    curve = _with_shock_delay(curve, response.shock_delay_min)
    dispatch = read_dispatch(given, demand, response, curve, warnings)
    fleet = None if ambulance is None else _read_fleet(ambulance, demand, warnings)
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
        _check_method(given.get("method", "fast"), by_unit, allowed)
    caps = _read_caps(given["cap"], demand, allowed, warnings) if by_unit and allowed else None
    floors = read_floors(given.get("floor"), demand, caps, warnings)
    check_fairness(given.get("fairness", 0.0), demand, given.get("method", "fast"))
    if given["cell_size_m"] is not None:
        shown = present.points if present and not places_volunteers else None
        check_cell_size(given["cell_size_m"], demand, allowed, shown)
    may_shut = dispatch and (
        dispatch.differs_at_night or (given.get("new_aeds") and allowed and allowed.sites is not None)
    )
    warnings += _doubts(response, curve, fleet, daytime is not None or bool(may_shut))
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


def _check_types(demand: object, response: object, ambulance: object) -> None:
    if not isinstance(demand, Demand):
        raise InputError(
            f"A plan starts from a Demand, not a {type(demand).__name__}. "
            "Make one with geofw.read_demand(units, rate=COLUMN)."
        )
    if not isinstance(response, Response):
        raise InputError(f"response must be a geofw.Response(...), not a {type(response).__name__}.")
    if not isinstance(ambulance, Ambulance | None):
        raise InputError(f"ambulance must be a geofw.Ambulance(...), not a {type(ambulance).__name__}.")


def _check_recruiting(
    demand: Demand, places_volunteers: bool, by_unit: bool, cap: str | None, daytime: Source | None
) -> None:
    if demand.is_points and (by_unit or daytime is not None):
        raise InputError(
            f"{'--by-unit' if by_unit else '--daytime'} needs home units, and the demand is points. "
            "Give polygons as the units, and count the points into them with --incidents."
        )
    if cap is not None and not by_unit:
        raise InputError("--cap limits the recruits of each home unit. Add --by-unit, or leave --cap out.")
    if daytime is not None and places_volunteers and not by_unit:
        raise InputError("--daytime moves recruits from their home units. Add --by-unit, or leave it out.")


def _check_method(method: str, by_unit: bool, allowed: Allowed) -> None:
    """Each of the paper's methods checks the rest of its conditions itself, before its first iteration."""
    if by_unit and method != "fast":
        raise InputError(f"--method {method} places points, not recruits. Leave it or --by-unit out.")
    if method == "lookup" and allowed.leaves_out:
        raise InputError(
            "--method lookup needs volunteers to be allowed all over the region. "
            "Use --allow hull with no --exclude, or use --method fast, fcfw or dfw."
        )


def _read_curve(
    source: Source, demand: Demand, ambulance: Ambulance | None, warnings: list[str]
) -> SurvivalCurve:
    curve = named_curve(source) if isinstance(source, str) else None
    if curve is None:
        if isinstance(source, str) and not Path(source).suffix and not os.path.exists(source):
            raise InputError(
                f"There is no curve or file called {source!r}. Give --curve one of {', '.join(CURVE_NAMES)}, "
                "within:MINUTES, or a CSV file of minutes and survival."
            )
        table = read_curve(source, demand)
        warnings += table.warnings
        return SurvivalCurve("table", table.minutes, table.survival)
    if curve.needs_ambulance and ambulance is None:
        raise InputError(
            f"--curve {curve.name} depends on when the ambulance comes, and none is given. "
            "Add --ambulance-time or --stations, or use --curve demaio, which needs none."
        )
    return curve


def _with_shock_delay(curve: SurvivalCurve, minutes: float) -> SurvivalCurve:
    if minutes and curve.name not in COUNT_TO_THE_SHOCK:
        raise InputError(
            f"--shock-delay needs a curve that counts to the shock, and {curve.setting or 'your own'} counts "
            "to an arrival. Use --curve valenzuela or larsen, or leave --shock-delay out."
        )
    return dataclasses.replace(curve, shock_delay_min=minutes)


def _read_fleet(ambulance: Ambulance, demand: Demand, warnings: list[str]) -> Fleet:
    if isinstance(ambulance.time_min, str):
        column = read_unit_column(ambulance.time_min, demand, option="--ambulance-time", additive=False)
        warnings += column.warnings
        return Fleet(np.ones(1, np.int64), column.values[:, None])
    if ambulance.stations is None:
        return Fleet(np.ones(1, np.int64), np.full((1, 1), ambulance.time_min, np.float64))
    stations, minutes = read_stations(ambulance.stations, demand), None
    warnings += stations.warnings
    if ambulance.minutes is None:
        stations.require_positions()
    else:
        table = read_drive_minutes(ambulance.minutes, demand, stations)
        warnings += table.warnings
        minutes = table.minutes
        if ambulance.speed_kmh != Ambulance.speed_kmh and not np.isnan(minutes).any():
            warnings.append("--ambulance-speed is not used: --ambulance-minutes covers every station.")
    return Fleet(
        stations.ambulances,
        minutes,
        stations.points,
        ambulance.speed_kmh,
        ambulance.delay_min,
        ambulance.busy,
    )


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


def _doubts(response: Response, curve: SurvivalCurve, fleet: Fleet | None, commutes: bool) -> list[str]:
    """Options that are harmless as given, but do not do what the user may think."""
    doubts = []
    if response.grid_angle_deg and response.metric == "l2":
        doubts.append("--grid-angle is not used: a straight line has no grid. Add --metric l1 to follow one.")
    if response.day_share != Response.day_share and not commutes and response.night_availability is None:
        doubts.append(
            "--day-share is not used: without --daytime or --night-availability, day is like night."
        )
    if fleet and fleet.minutes is not None and not np.isnan(fleet.minutes).any():
        usual_min = np.median(fleet.minutes.min(axis=1))
        if usual_min > 60:
            doubts.append(
                f"The nearest ambulance usually takes {usual_min:,.0f} minutes. Are its times in seconds?"
            )
    latest_min = np.inf if fleet is None or fleet.minutes is None or fleet.busy else fleet.minutes.max()
    if useful_distance_m(curve, response, latest_min + (fleet.delay_min if fleet else 0.0)) == 0:
        doubts.append(
            f"Volunteers add nothing: they set off {response.delay_min:g} minutes after the call (--delay), "
            "when the ambulance has come or the curve has ended."
        )
    return doubts
