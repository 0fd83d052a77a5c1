"""The survival curve and the ambulances that the options name."""

from __future__ import annotations

import dataclasses
import os
from pathlib import Path

import numpy as np

from geofw.errors import InputError
from geofw.inputs.demand.demand import Demand
from geofw.inputs.service.companion_files import read_unit_column
from geofw.inputs.service.curve_table import read_curve
from geofw.inputs.service.stations import read_drive_minutes, read_stations
from geofw.options.service import Ambulance, Source
from geofw.planning.scenario.definition import Fleet
from geofw.planning.scenario.survival_curves import (
    COUNT_TO_THE_SHOCK,
    CURVE_NAMES,
    SurvivalCurve,
    named_curve,
)


def chosen_curve(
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


def with_shock_delay(curve: SurvivalCurve, minutes: float) -> SurvivalCurve:
    if minutes and curve.name not in COUNT_TO_THE_SHOCK:
        raise InputError(
            f"--shock-delay needs a curve that counts to the shock, and {curve.setting or 'your own'} counts "
            "to an arrival. Use --curve valenzuela or larsen, or leave --shock-delay out."
        )
    return dataclasses.replace(curve, shock_delay_min=minutes)


def read_fleet(ambulance: Ambulance, demand: Demand, warnings: list[str]) -> Fleet:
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
