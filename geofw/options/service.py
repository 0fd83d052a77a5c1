"""How volunteers and ambulances respond, as the user states it."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from geofw.errors import InputError
from geofw.options import checked, declared, options_of

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"


@dataclass(frozen=True, kw_only=True)
class Response:
    """How volunteers answer an alert, and what their arrival is worth.

    Attributes:
        speed_kmh: Travel speed.
        delay_min: From the emergency call to setting off.
        metric: `l2` for a straight line, `l1` along a street grid.
        grid_angle_deg: That grid's angle, clockwise from true north.
        detour: The way travelled, as a multiple of that distance.
        alert_radius_m: Only volunteers within this straight line of the arrest are alerted.
        curve: Survival against time: `demaio`, `waalewijn`, `valenzuela`, `larsen`, `within:MIN`,
            or a table of `minutes` and `survival`.
        shock_delay_min: From a defibrillator's arrival to the first shock, under `valenzuela` and `larsen`.
        availability: The share of signed-up volunteers who are present and willing.
        night_availability: That share at night, if it differs.
        day_share: The share of arrests that happen by day.

    """

    speed_kmh: float = declared("--speed").default
    delay_min: float = declared("--delay").default
    metric: str = declared("--metric").default
    grid_angle_deg: float = declared("--grid-angle").default
    detour: float = declared("--detour").default
    alert_radius_m: float | None = None
    curve: Source = declared("--curve").default
    shock_delay_min: float = declared("--shock-delay").default
    availability: float = declared("--availability").default
    night_availability: float | None = None
    day_share: float = declared("--day-share").default

    def __post_init__(self) -> None:
        vars(self).update(checked("solve", "response", vars(self)))


@dataclass(frozen=True, kw_only=True)
class Ambulance:
    """The ambulance service: either `time_min`, or `stations` to drive from.

    Attributes:
        time_min: From the call to the ambulance's arrival: a number, or a column of the units.
        stations: Points or a table of stations. Each holds its `ambulances`, else one.
        minutes: A table of driving minutes, with a row for each unit and a column for each station.
        speed_kmh: The speed in a straight line from stations that `minutes` does not cover.
        delay_min: From the call to leaving the station.
        busy: The chance that an ambulance is on another call, so that the next nearest is sent.
    """

    time_min: float | str | None = None
    stations: Source | None = None
    minutes: Source | None = None
    speed_kmh: float = declared("--ambulance-speed").default
    delay_min: float = declared("--ambulance-delay").default
    busy: float = declared("--busy").default

    def __post_init__(self) -> None:
        vars(self).update(checked("solve", "ambulance", vars(self)))
        if self.stations is not None and self.time_min is not None:
            raise InputError("--ambulance-time and --stations both say when the ambulance comes. Keep one.")
        if self.stations is None:
            self._check_without_stations()

    def _check_without_stations(self) -> None:
        for option in options_of("solve", "ambulance"):
            value = getattr(self, option.keyword)
            is_given = value is not None if option.default is None else value != option.default
            if is_given and option.keyword != "time_min":
                instead = "" if self.time_min is None else " in place of --ambulance-time"
                raise InputError(
                    f"{option.flag} describes ambulances that drive from stations. "
                    f"Give --stations FILE{instead}, or leave {option.flag} out."
                )
        if self.time_min is None:
            raise InputError("Say when the ambulance comes, with --ambulance-time or --stations.")
