"""Check the options of dispatch and read the register, before any long work."""

import math
from typing import Any

import numpy as np

from geofw.errors import InputError
from geofw.inputs.demand.demand import Demand
from geofw.inputs.service.defibrillators import read_defibrillators
from geofw.options.service import Response
from geofw.planning.dispatch.definition import Dispatch
from geofw.planning.model.service_curves import metres_per_minute
from geofw.planning.scenario.definition import Scenario
from geofw.planning.scenario.survival_curves import SurvivalCurve

# Defibrillators are kept so many times as far out as anyone goes in time, to serve higher speeds too.
_SPARE_REACH, _LEAST_REACH_M = 1.5, 2000.0
# Under the curves with two clocks a defibrillator is of no use after the ambulance, which comes by then.
_LATEST_AMBULANCE_MIN = 45.0
# A register whose nearest defibrillator is further from the demand than this is likely another place's.
_FAR_MIN = 5.0


def read_dispatch(
    given: dict[str, Any], demand: Demand, response: Response, curve: SurvivalCurve, warnings: list[str]
) -> Dispatch | None:
    """None where nobody fetches, and volunteers are as they are without these options. Adds to `warnings`."""
    rule, delay_min, bystander = given["dispatch"], given["aed_delay_min"], given["bystander"]
    if given["aeds"] is None and not bystander and not given.get("new_aeds"):
        unused = {"--dispatch": rule != Dispatch.rule, "--aed-delay": delay_min != Dispatch.aed_delay_min}
        warnings += [f"{flag} is not used: without --aeds nobody fetches." for flag in unused if unused[flag]]
        return None
    if curve.name == "waalewijn":
        raise InputError(
            "--curve waalewijn has no term for the shock, so a public defibrillator would count for nothing. "
            "Use valenzuela or larsen, which count CPR and the shock, or else demaio, within:MINUTES or a "
            "table of your own, which count to the first defibrillator."
        )
    if given.get("method", "fast") != "fast":
        raise InputError(
            f"--method {given['method']} sends only the nearest volunteer, and knows no defibrillators. "
            "Use --method fast, or leave out --aeds and --bystander."
        )
    register = None
    if given["aeds"] is not None:
        minutes = _LATEST_AMBULANCE_MIN if curve.needs_ambulance else curve.horizon_min
        reach_m = max(_SPARE_REACH * minutes * metres_per_minute(response), _LEAST_REACH_M)
        register = read_defibrillators(given["aeds"], demand, reach_m)
        warnings += register.warnings
        near_m = _FAR_MIN * metres_per_minute(response)
        if not demand.units.sindex.nearest(register.rows.geometry.array, max_distance=near_m).size:
            warnings.append(
                f"No defibrillator of --aeds is within {_FAR_MIN:g} minutes of any place of arrests, "
                "so few if any could be fetched in time. Check that the register covers this region."
            )
    elif not given.get("new_aeds"):
        warnings.append(
            "--bystander is given without --aeds, so there is no defibrillator to fetch, and volunteers "
            "carry none."
        )
    return Dispatch(rule, register, delay_min, bystander)


def check_volunteers_help(scenario: Scenario) -> None:
    """Refuse to place volunteers who could add nothing, wherever they were."""
    dispatch, curve, fleet = scenario.dispatch, scenario.curve, scenario.fleet
    if dispatch is None or (curve.needs_ambulance and dispatch.rule != "fetch"):
        return
    nothing, cpr_cure = "so volunteers can add nothing", "a curve that counts CPR: valenzuela or larsen"
    if dispatch.rule == "direct":
        raise InputError(
            f"Under --dispatch direct no volunteer fetches, and this curve counts only a defibrillator, "
            f"{nothing}. Use --dispatch split or fetch, or {cpr_cure}."
        )
    otherwise = "--dispatch split or direct" if curve.needs_ambulance else cpr_cure
    if not any(
        len(dispatch.open_points(not is_day)) for _, available, is_day in scenario.periods if available
    ):
        raise InputError(
            f"No defibrillator is open while volunteers answer, {nothing}. Give --aeds some that are open, "
            f"or use {otherwise}."
        )
    latest_min = math.inf
    if fleet and fleet.minutes is not None and not fleet.busy and not np.isnan(fleet.minutes).any():
        latest_min = fleet.delay_min + float(fleet.minutes.min(axis=1).max())
    soonest_min = scenario.response.delay_min + dispatch.aed_delay_min
    if soonest_min >= min(latest_min, curve.horizon_min):
        raise InputError(
            f"A fetched defibrillator takes at least {soonest_min:g} minutes (--delay and --aed-delay). "
            f"By then the ambulance has come or the curve has ended, {nothing}. Check those times."
        )
