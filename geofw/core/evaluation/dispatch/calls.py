"""A batch of incidents in one period: who may come to each, when, and what that is worth."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.dispatch.service import NEVER, Service
from geofw.core.evaluation.dispatch.survival_kernels import Answers
from geofw.core.evaluation.dispatch.trip_kernels import PAIR_BITS, by_cabinet, keep_early, sort_keys
from geofw.core.evaluation.dispatch.ways import Indices, Pairs, PlaneWays, Singles, Targets
from geofw.core.evaluation.dispatch.worth_kernels import Others, place_in_bins, survival_with
from geofw.core.jit.simd import LANES


class Trips(NamedTuple):
    """The minutes to each incident from its sites, straight and by a cabinet. Members count among `sites`."""

    sites: Ints
    first: Ints
    members: Indices
    straight: Singles
    fetched: Singles

    def before(self, cuts: Floats) -> "Trips":
        """Those that end by their incident's cut, straight or else by a cabinet. This uses up the arrays."""
        first = keep_early(self.first, self.members, self.straight, self.fetched, cuts)
        count = first[-1]
        return Trips(self.sites, first, self.members[:count], self.straight[:count], self.fetched[:count])


@dataclass(frozen=True, eq=False)
class Calls:
    """Incidents that lie close together.

    Attributes:
        rows: Theirs in the sample.
        spots: Where they are, as `Ways.locate` gives it.
        to_cabinet: The way to the nearest open cabinet, infinite where that is of no use.
        to_posts: (incidents, k) the ways from the nearest posts that are alerted.
    """

    service: Service
    cabinets: Targets
    rows: Ints
    spots: Any
    kinds: Ints
    to_cabinet: Floats
    to_posts: Floats

    def take(self, chosen: Ints) -> "Calls":
        columns = {name: getattr(self, name)[chosen] for name in ("rows", "kinds", "to_cabinet", "to_posts")}
        return replace(self, spots=self.spots.take(chosen), **columns)

    @cached_property
    def others(self) -> Others:
        service, clock = self.service, self.service.clock
        ambulances, chances = service.ambulance_min[self.kinds], service.ambulance_chances[self.kinds]
        # Where the ambulance's time counts by itself, each that may come is a case of its own.
        cases = (slice(None), slice(None), None) if clock.ambulance else (slice(None), None)
        ambulances, chances = ambulances[cases], chances[cases]
        helpers = service.delay_min + service.pace * self.to_posts
        willing = np.full(helpers.shape[1], service.post_availability)
        if service.bystander:
            helpers = np.column_stack([helpers, service.cabinet_min + 2 * service.pace * self.to_cabinet])
            willing = np.append(willing, service.bystander)
        shape = (*chances.shape[:2], len(willing))
        minutes = np.dstack([ambulances, np.broadcast_to(np.minimum(helpers, NEVER)[:, None], shape)])
        order = np.argsort(minutes, axis=2, kind="stable")
        is_this = np.take_along_axis(np.dstack([chances, np.zeros(shape)]), order, axis=2)
        comes = np.append(np.zeros(chances.shape[2]), willing)[order]
        no_helper_yet = np.dstack([np.ones(shape[:2]), np.cumprod(1 - comes, axis=2)[..., :-1]])
        ambulance_to_come = np.cumsum(is_this[..., ::-1], axis=2)[..., ::-1]
        return Others(
            np.ascontiguousarray(np.take_along_axis(minutes, order, axis=2)),
            np.ascontiguousarray(no_helper_yet * (is_this + comes * ambulance_to_come)),
            np.ascontiguousarray(clock.lead + clock.ambulance * ambulances[..., 0]),
        )

    def survival(self, cpr_min: float | Floats, shock_min: float | Floats) -> Floats:
        """That of each incident, if volunteers bring CPR and a defibrillator at these times."""
        count = len(self.rows)
        times = (np.full(count, np.minimum(time, NEVER), np.float32) for time in (cpr_min, shock_min))
        return survival_with(self.service.clock, self.others, np.arange(count + 1), *times)

    @cached_property
    def floors(self) -> Floats:
        return self.survival(NEVER, NEVER)

    def fetched_min(self, metres: Floats) -> Floats:
        """The soonest that anyone so far away can come with a defibrillator."""
        service = self.service
        return service.delay_min + service.cabinet_min + service.pace * np.maximum(metres, self.to_cabinet)

    def detours(self, radii: Floats) -> Floats:
        """The longest way by a cabinet that anyone within each radius would take, and that is of use."""
        longest = np.minimum((radii + 2 * self.to_cabinet) * (1 + 1e-5), self.service.fetching_reach)
        return np.where(self.to_cabinet <= longest, longest, 0.0)

    def trips(self, targets: Targets, radii: Floats, slack: float = 0.0) -> Trips:
        """Given `slack`, the times are those that nobody within so far of each target can beat."""
        service = self.service
        sites, (first, members, metres) = targets.within(
            self.spots, radii + slack, service.alert_radius + slack
        )
        straight = _shortened(metres, slack) * np.float32(service.pace) + np.float32(service.delay_min)
        if service.rule != "direct" and len(members):
            longest = np.where(first[1:] > first[:-1], self.detours(radii), 0.0)
            cabinets, onward = self.cabinets.within(self.spots, longest)
            used, columns = np.unique(onward.members, return_inverse=True)
            if len(used):
                assert self.cabinets.spots is not None and targets.spots is not None
                outward = targets.ways.within(
                    self.cabinets.spots.take(cabinets[used]),
                    targets.spots.take(sites),
                    np.full(len(used), longest.max() + slack),
                )
                onward_table = _table(len(radii), len(used), _origins(onward), columns, onward.metres)
                outward_metres = _shortened(outward.metres, slack)
                outward_table = _table(
                    len(sites), len(used), outward.members, _origins(outward), outward_metres
                )
                fetched = by_cabinet(first, members, onward_table, outward_table) * np.float32(service.pace)
                fetched += np.float32(service.delay_min + service.cabinet_min)
                return Trips(sites, first, members, straight, np.minimum(fetched, np.float32(NEVER)))
        return Trips(sites, first, members, straight, np.full_like(straight, NEVER))

    def to_corner(self, trips: Trips, targets: Targets, step: Floats) -> Trips:
        """The trips from a corner of the square round each target, by a plane that lies under each way."""
        assert isinstance(targets.ways, PlaneWays)
        ends = self.spots.points, targets.points[trips.sites]
        metres = targets.ways.tangents(*ends, trips.first, trips.members, step)
        return trips._replace(
            straight=metres * np.float32(self.service.pace) + np.float32(self.service.delay_min)
        )

    def answers(self, trips: Trips, levels: Floats) -> Answers:
        """The trips in order of arrival, with their worth. `levels` are those of the bins, if any."""
        service, first = self.service, trips.first
        is_fetch = service.rule == "fetch"
        minutes = trips.fetched if is_fetch else trips.straight
        keys = sort_keys(first, minutes, 1.01 * service.latest_min + 1)
        keys.sort()
        keys &= 2**PAIR_BITS - 1
        minutes = minutes[keys]
        shock = minutes if is_fetch else np.full_like(minutes, NEVER)
        values = np.zeros(len(minutes), np.float32)
        if is_fetch or service.clock.cpr:
            survival = survival_with(service.clock, self.others, first, minutes, shock)
            np.subtract(survival, np.repeat(self.floors, np.diff(first)), out=values)
        places = np.empty(0, np.float32)
        if levels.shape[1] > 1:
            at_once = np.full_like(minutes, service.delay_min)
            worth = survival_with(service.clock, self.others, first, at_once, trips.fetched[keys])
            places = place_in_bins(first, worth, self.survival(service.delay_min, NEVER), levels)
        return Answers(first, trips.members[keys], minutes, values, places)


def _shortened(metres: Singles, slack: float) -> Singles:
    return np.maximum(metres - np.float32(slack), 0) if slack else metres


def _origins(pairs: Pairs) -> Ints:
    return np.repeat(np.arange(len(pairs.first) - 1), np.diff(pairs.first))


def _table(rows: int, columns: int, row: Any, column: Any, metres: Singles) -> Singles:
    """Infinite where no way is given, with rows of whole vectors."""
    table = np.full((rows, math.ceil(columns / LANES) * LANES), np.inf, np.float32)
    table[row, column] = metres
    return table
