"""Options that cannot go together, or that do not do what the user may think."""

from __future__ import annotations

import numpy as np

from geofw.errors import InputError
from geofw.inputs.demand.demand import Demand
from geofw.options.service import Ambulance, Response, Source
from geofw.planning.model.service_curves import useful_distance_m
from geofw.planning.scenario.definition import Allowed, Fleet
from geofw.planning.scenario.survival_curves import (
    SurvivalCurve,
)


def check_types(demand: object, response: object, ambulance: object) -> None:
    if not isinstance(demand, Demand):
        raise InputError(
            f"A plan starts from a Demand, not a {type(demand).__name__}. "
            "Make one with geofw.read_demand(units, rate=COLUMN)."
        )
    if not isinstance(response, Response):
        raise InputError(f"response must be a geofw.Response(...), not a {type(response).__name__}.")
    if not isinstance(ambulance, Ambulance | None):
        raise InputError(f"ambulance must be a geofw.Ambulance(...), not a {type(ambulance).__name__}.")


def check_recruiting(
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


def check_method(method: str, by_unit: bool, allowed: Allowed) -> None:
    """Each of the paper's methods checks the rest of its conditions itself, before its first iteration."""
    if by_unit and method != "fast":
        raise InputError(f"--method {method} places points, not recruits. Leave it or --by-unit out.")
    if method == "lookup" and allowed.leaves_out:
        raise InputError(
            "--method lookup needs volunteers to be allowed all over the region. "
            "Use --allow hull with no --exclude, or use --method fast, fcfw or dfw."
        )


def doubts_about(response: Response, curve: SurvivalCurve, fleet: Fleet | None, commutes: bool) -> list[str]:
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
