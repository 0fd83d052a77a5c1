"""Arrests played out: the time of day, the ambulance, the bystander and the volunteers of each."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Flags, Floats, Ints
from geofw.core.geometry.box_tree import spatial_order
from geofw.core.jit.compilation import run_parts
from geofw.core.problem import Incidents
from geofw.core.siting.location.benefits import Lists, joined
from geofw.core.siting.nearby import radius_holding
from geofw.core.siting.service import Service
from geofw.core.siting.trial_kernels import draw_volunteers

# So many volunteers round an arrest are drawn: enough to hold the nearest, or the best fetcher.
_TO_HOLD_THE_NEAREST, _TO_HOLD_FETCHERS = 14, 200
# From this mass on, someone is surely there.
_SURE_MASS = 25
_ARRESTS_AT_ONCE = 2_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Trials:
    """Trials of some `arrests` (a, 2), both in spatial order. Minutes are those without any new site.

    Attributes:
        rows: (a,) each arrest's row among the incidents that were given.
        drawn_m: (a,) volunteers were drawn up to this way from each arrest.
        arrest: Each trial's arrest. All further attributes have a value for each trial.
        fetchers: Where each trial's list of the crowd's points starts, and those lists.
        is_exact: Whether there was no luck to draw, so that the trials are the whole truth on these arrests.
    """

    service: Service
    arrests: Floats
    rows: Ints
    drawn_m: Floats
    arrest: Ints
    weights: Floats
    is_night: Flags
    has_bystander: Flags
    fetchers: tuple[Ints, NDArray[np.int32]]
    cpr_min: Floats
    defibrillator_min: Floats
    ambulance_min: Floats
    is_exact: bool

    @cached_property
    def survival(self) -> Floats:
        return self.service.survival(self.cpr_min, self.defibrillator_min, self.ambulance_min)

    def added(self, minutes: Floats, rows: Ints | slice = slice(None)) -> Floats:
        """What a defibrillator that comes after these minutes adds to these trials, times their weights."""
        cpr, shock = (np.minimum(own[rows], minutes) for own in (self.cpr_min, self.defibrillator_min))
        helped = self.service.survival(cpr, shock, self.ambulance_min[rows])
        return np.asarray(self.weights[rows] * np.maximum(helped - self.survival[rows], 0.0))

    @cached_property
    def deadline_min(self) -> Floats:
        """A defibrillator that comes later adds nothing, or next to nothing."""
        latest = np.minimum(self.defibrillator_min, self.service.horizon_min)
        return np.where(self.added(np.zeros(1)) > 0, latest, -1.0)

    def greatest(self, values: Floats) -> Floats:
        """For each arrest, from a value for each trial."""
        return np.maximum.reduceat(values, np.searchsorted(self.arrest, np.arange(len(self.arrests))))


def has_luck(service: Service, incidents: Incidents) -> bool:
    """Whether the volunteers or the ambulance can turn out in more than one way."""
    crowd, chances = service.crowd, service.ambulances(incidents)[1]
    is_sure = (crowd.masses == 0) | (
        (crowd.masses >= _SURE_MASS) & (np.minimum(crowd.several, 1 - crowd.several) < 1e-9)
    )
    return not is_sure.all() or bool(((chances > 0) & (chances < 1 - 1e-9)).any())


def play_out(service: Service, incidents: Incidents, count: int, rng: np.random.Generator) -> Trials:
    """About `count` trials, or as few as there is no luck in. Existing defibrillators play no part yet."""
    rows = spatial_order(incidents.points)
    incidents, is_exact = incidents.take(rows), not has_luck(service, incidents)
    cases = [
        (period, is_night, goes, share * chance)
        for period, (share, is_night) in enumerate(service.periods)
        for goes, chance in ((False, 1 - service.bystander), (True, service.bystander))
        if share * chance > 0
    ]
    period, is_night, has_bystander, shares = (np.array(column) for column in zip(*cases, strict=True))
    weights = np.outer(incidents.weights, shares).ravel()
    repeats = np.maximum(np.rint(weights * (0 if is_exact else count)), 1).astype(np.int64)
    arrest, case = np.divmod(np.repeat(np.arange(len(weights)), repeats), len(cases))
    ambulance_min = _draw_ambulances(service, incidents, arrest, repeats, rng)

    starts = np.searchsorted(arrest, np.arange(len(rows)))
    latest_min = np.minimum(np.maximum.reduceat(ambulance_min, starts), service.horizon_min)
    in_time_m = np.maximum(latest_min - service.delay_min, 0.0) * service.metres_per_minute
    needed = _TO_HOLD_FETCHERS if service.volunteers_fetch else _TO_HOLD_THE_NEAREST
    drawn_m = holding_volunteers(service, incidents.points, needed)
    limits = np.minimum(np.minimum(drawn_m, in_time_m), service.alerted_m)
    nearest_m, fetchers = _draw_volunteers(service, incidents.points, limits, arrest, period[case], rng)
    first_min = np.minimum(service.delay_min + nearest_m / service.metres_per_minute, ambulance_min)
    return Trials(
        service=service,
        arrests=incidents.points,
        rows=rows,
        drawn_m=np.where(drawn_m < service.alerted_m, drawn_m, np.inf),
        arrest=arrest,
        weights=np.repeat(weights / repeats, repeats),
        is_night=is_night[case],
        has_bystander=has_bystander[case],
        fetchers=(fetchers.first, fetchers.members),
        cpr_min=ambulance_min if service.rule == "fetch" else first_min,
        defibrillator_min=first_min if service.rule == "carry" else ambulance_min,
        ambulance_min=ambulance_min,
        is_exact=is_exact,
    )


def holding_volunteers(service: Service, points: Floats, count: float) -> Floats:
    """About the way from each point within which so many are available, in every period that has any."""
    crowd, radii = service.crowd, np.zeros(len(points))
    for masses in crowd.masses[crowd.masses.any(axis=1)]:
        radii = np.maximum(radii, radius_holding(points, crowd.points, np.minimum(masses, 1.0), count))
    return service.stretch * radii


def _draw_ambulances(
    service: Service, incidents: Incidents, arrest: Ints, repeats: Ints, rng: np.random.Generator
) -> Floats:
    """The repeats of one case take even steps through the chances."""
    minutes, chances = service.ambulances(incidents)
    turn = np.arange(len(arrest)) - np.repeat(np.cumsum(repeats) - repeats, repeats)
    luck = (turn + rng.random(len(arrest))) / np.repeat(repeats, repeats)
    drawn = np.full(len(arrest), np.inf)
    for station_min, chance in zip(minutes.T, chances.T, strict=True):
        comes = (luck >= 0) & (luck < chance[arrest])
        drawn[comes] = station_min[arrest[comes]]
        luck -= chance[arrest]
    return drawn


def _draw_volunteers(
    service: Service, arrests: Floats, limits: Floats, arrest: Ints, period: Ints, rng: np.random.Generator
) -> tuple[Floats, Lists]:
    """Each trial's way from its nearest volunteer, and its fetchers."""
    crowd, nearest_m = service.crowd, np.full(len(arrest), np.inf)
    seeds, most = rng.integers(2**64, size=len(arrest), dtype=np.uint64), crowd.masses.max(axis=0)

    def draw(start: int) -> Lists:
        some = slice(start, start + _ARRESTS_AT_ONCE)
        own = slice(*np.searchsorted(arrest, [some.start, some.stop]))
        first, fetchers = np.zeros(own.stop - own.start + 1, np.int64), np.empty(0, np.int32)
        if crowd.masses.any():
            near = service.nearby(arrests[some], crowd.points, limits[some], 1)
            if service.volunteers_fetch:
                expected = np.append(0.0, np.cumsum(np.minimum(most, 1.0)[near.members]))
                total = np.diff(expected[near.first])[arrest[own] - start].sum()
                fetchers = np.empty(int(total + 10 * total**0.5 + 10), np.int32)
            draw_volunteers(
                *(arrests[some], arrest[own] - start, period[own], near),
                (crowd.points, crowd.masses, crowd.several),
                *(service.alert_radius, service.rule == "split", seeds[own], nearest_m[own], first, fetchers),
            )
        return Lists(first, fetchers[: first[-1]], np.empty(0, np.float32))

    parts = run_parts(draw, range(0, len(arrests), _ARRESTS_AT_ONCE), service.threads)
    return nearest_m, joined(parts)
