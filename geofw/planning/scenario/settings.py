"""The options as the summary records them, under the command's names."""

import os
from pathlib import Path
from typing import Any

from geofw.planning.options import Ambulance, Response
from geofw.planning.outcome import Outcome
from geofw.planning.scenario.survival_curves import SurvivalCurve


def label(source: object) -> str | None:
    """How the summary names a source. A plan is passed on, so it holds no folder names."""
    if source is None:
        return None
    if isinstance(source, str | os.PathLike):
        return (
            Path(source).name if os.path.exists(os.fspath(source).partition("::")[0]) else os.fspath(source)
        )
    return "a plan" if isinstance(source, Outcome) else "a table"


def response_settings(response: Response, curve: SurvivalCurve) -> dict[str, Any]:
    names = {"within": f"within:{curve.horizon_min:g}", "table": label(response.curve)}
    return {
        "speed": response.speed_kmh,
        "delay": response.delay_min,
        "metric": response.metric,
        "grid_angle": response.grid_angle_deg,
        "detour": response.detour,
        "alert_radius": response.alert_radius_m,
        "curve": names.get(curve.name, curve.name),
        "availability": response.availability,
        "night_availability": response.night_availability,
        "day_share": response.day_share,
    }


def ambulance_settings(ambulance: Ambulance | None) -> dict[str, Any]:
    keys = ("ambulance_time", "stations", "ambulance_minutes", "ambulance_speed", "ambulance_delay", "busy")
    settings: dict[str, Any] = dict.fromkeys(keys)
    if ambulance is None:
        return settings
    if ambulance.time_min is not None:
        time_min = ambulance.time_min
        return settings | {"ambulance_time": time_min if isinstance(time_min, str) else float(time_min)}
    return settings | {
        "stations": label(ambulance.stations),
        "ambulance_minutes": label(ambulance.minutes),
        "ambulance_speed": float(ambulance.speed_kmh),
        "ambulance_delay": float(ambulance.delay_min),
        "busy": float(ambulance.busy),
    }
