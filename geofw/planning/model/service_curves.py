"""Survival against a volunteer's distance, averaged over when the ambulance comes."""

import math

import numpy as np

from geofw.core.curves import FINE_KNOTS
from geofw.core.problem import Curves, Travel
from geofw.options.service import Response
from geofw.planning.model.arrivals import Arrivals
from geofw.planning.scenario.survival_curves import SurvivalCurve

_TABLE_SIZE = 500_000
_LEAST_KNOTS = 513
# So many entries stay in the cache while every station is added to them.
_CACHED_ENTRIES = 20_000
_NEVER = np.array(np.inf)


def metres_per_minute(response: Response) -> float:
    """The distance, before the detour, that a volunteer covers in a minute."""
    return response.speed_kmh * 1000 / 60 / response.detour


def useful_distance_m(curve: SurvivalCurve, response: Response, latest_min: float = math.inf) -> float:
    """The furthest volunteer who is alerted, and arrives in time to matter and before `latest_min`."""
    in_time = (min(curve.horizon_min, latest_min) - response.delay_min) * metres_per_minute(response)
    alerted = (response.alert_radius_m or math.inf) * (math.sqrt(2) if response.metric == "l1" else 1.0)
    return max(min(in_time, alerted), 0.0)


def travel_of(response: Response) -> Travel:
    """In a straight line the alert radius is just where the curves end."""
    if response.metric == "l2":
        return Travel()
    return Travel(l1=True, alert_radius=float(response.alert_radius_m or math.inf))


def service_curves(curve: SurvivalCurve, response: Response, arrivals: Arrivals) -> Curves:
    """For each kind of incident, survival with no volunteer and what the nearest one adds to it."""
    if curve.name == "within" and curve.horizon_min in arrivals.in_time:
        floor, reach = arrivals.in_time[curve.horizon_min], useful_distance_m(curve, response)
        return Curves(np.outer(1 - floor, [reach > 0] * 2), reach or 1.0, floor, arrivals.kind_of)
    minutes, chances = arrivals.minutes, arrivals.chances
    unanswered = 1 - chances.sum(axis=1)
    if not curve.needs_ambulance and unanswered.max() > 1e-12:
        minutes = np.column_stack([minutes, np.full(len(minutes), np.inf)])
        chances = np.column_stack([chances, np.maximum(unanswered, 0.0)])
    alone = curve.at(_NEVER, minutes)
    floor = (chances * alone).sum(axis=1)
    reach = useful_distance_m(curve, response, float(minutes.max()))
    if reach == 0:
        return Curves(np.zeros((len(floor), 2)), 1.0, floor, arrivals.kind_of)

    knots = 2 if curve.name == "within" else int(np.clip(_TABLE_SIZE / len(floor), _LEAST_KNOTS, FINE_KNOTS))
    volunteer_min = response.delay_min + np.linspace(0.0, reach, knots) / metres_per_minute(response)
    volunteer_min = np.minimum(volunteer_min, curve.horizon_min)  # rounding must not pass a table's last row
    added = np.zeros((len(floor), knots))
    for start in range(0, len(floor), step := _CACHED_ENTRIES // knots + 1):
        kinds = slice(start, start + step)
        for station in range(minutes.shape[1]):
            helped = curve.at(volunteer_min, minutes[kinds, station, None]) - alone[kinds, station, None]
            added[kinds] += chances[kinds, station, None] * helped
    return Curves(np.minimum.accumulate(np.maximum(added, 0.0), axis=1), reach, floor, arrivals.kind_of)
