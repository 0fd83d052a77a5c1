"""Who is called out to each incident: all the atoms out to where the rest are negligible."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.dispatch.calls import Calls, Trips
from geofw.core.evaluation.dispatch.service import NEVER, Roster
from geofw.core.evaluation.dispatch.survival_kernels import Answers, sum_answers
from geofw.core.evaluation.dispatch.trip_kernels import find_cuts, unlisted_masses
from geofw.core.evaluation.dispatch.ways import Singles, Targets, Ways
from geofw.core.evaluation.dispatch.worth_kernels import tabulate_bins
from geofw.core.geometry.box_tree import cut_radii, group_boxes
from geofw.core.jit.simd import LANES
from geofw.core.problem import Measure, Period

# A radius that leaves out too much grows by this factor.
GROWTH = 1.6
# Under `split` two volunteers are needed, which takes about so much more mass than one.
SECOND_VOLUNTEER = 2.5
# The drops are tabulated at CPR times that are this far apart with one vector of bins, up to so many of them.
CPR_STEP_MIN, MOST_CPR_TIMES = 2.0, 40


class Crowd:
    """The new and the existing volunteers of one period. All arrays follow the order of `targets`."""

    def __init__(self, ways: Ways, period: Period, new: Measure, threads: int | None) -> None:
        existing = period.existing
        self._period = period
        self.targets = Targets(ways, np.vstack([new.sites, existing.sites]), threads)
        known = np.zeros(len(self.targets.order), bool)
        if isinstance(existing, Roster):
            known[len(new.masses) :] = existing.known
        self._known = known[self.targets.order]
        self.masses, self.absent, self.odds = self.presence(new.masses)

    def presence(self, new_masses: Floats) -> tuple[Floats, Floats, Floats]:
        """Each atom's available mass, its chance of nobody, and its odds of exactly one against nobody."""
        period = self._period
        masses = np.concatenate([period.availability * new_masses, period.existing.masses])[
            self.targets.order
        ]
        odds = masses.copy()
        odds[self._known] = np.expm1(masses[self._known])
        return masses, np.exp(-masses), odds


class CallOut(NamedTuple):
    """Some calls with their atoms.

    Attributes:
        radii: The way within which each incident's atoms are listed.
        cuts: (incidents, 2) those who come after the first when going straight, and after the second when
            fetching, are left out too.
        sites: The rows of the crowd, among which the members of `answers` count.
        sure: What a sure volunteer where the list ends would add. With those, the model is nowhere
            under the true one. It is 0 under `split`, which has no bound to keep.
    """

    calls: Calls
    radii: Floats
    cuts: Floats
    sites: Ints
    answers: Answers
    drops: Singles
    levels: Floats
    cpr_step: float
    sure: Floats

    def sum(
        self, absent: Floats, odds: Floats, sure: Floats, weights: Floats, queries: Answers | None, count: int
    ) -> tuple[Floats, Floats]:
        """The survival added to each incident, and the weighted gain at the queries' `count` sites."""
        added, gains = np.empty(len(self.radii)), np.zeros(count)
        if queries is None:
            queries = self.answers._replace(first=np.zeros_like(self.answers.first))
        presence = absent[self.sites], odds[self.sites]
        cpr_times = float(self.calls.service.delay_min), self.cpr_step
        sum_answers(self.answers, queries, *presence, self.drops, cpr_times, sure, weights, added, gains)
        return added, gains


def call_out(
    calls: Calls, crowd: Crowd, negligible: float, vectors: int, *, only_scores: bool = False
) -> Iterator[CallOut]:
    """The calls in parts, each with enough atoms, and under `split` with so many vectors of bins.

    With `only_scores`, no gain will be asked for, so a list may end once it holds all who are alerted.
    """
    service = calls.service
    limit = min(service.reach, service.alert_radius * crowd.targets.ways.most_stretch * (1 + 1e-6))
    radii = _first_radii(calls, crowd, negligible, limit)
    # Along streets the alert radius, a straight line, puts no limit on the way.
    counts_alerted = only_scores and crowd.targets.ways.most_stretch == np.inf > service.alert_radius
    if counts_alerted:
        radii = np.minimum(radii, GROWTH * service.alert_radius)
    while len(radii):
        trips = calls.trips(crowd.targets, radii)
        cuts, at_stake = _cuts(calls, crowd, trips, radii, negligible)
        if counts_alerted:
            at_stake *= _chance_of_unlisted(calls, crowd, trips)
        is_short = (at_stake > negligible) & (radii < limit)
        done, short = np.flatnonzero(~is_short), np.flatnonzero(is_short)
        if len(done):
            trips = trips.before(np.where(is_short[:, None], -NEVER, cuts))
            trips = trips._replace(first=np.append(trips.first[done], trips.first[-1]))
            finished = calls.take(done) if len(short) else calls
            yield _arranged(finished, crowd, trips, radii[done], cuts[done], limit, vectors)
        calls, radii = calls.take(short), np.minimum(GROWTH * radii[short] + limit / 100, limit)


def _chance_of_unlisted(calls: Calls, crowd: Crowd, trips: Trips) -> Floats:
    """For each incident, the chance that someone is alerted who is not among its trips."""
    points, radius = calls.spots.points, float(calls.service.alert_radius)
    nearby = crowd.targets.near(points, np.full(len(points), radius))[0]
    around = *crowd.targets.points[nearby].T.copy(), crowd.masses[nearby]
    unlisted = unlisted_masses(points, *around, radius, trips.first, trips.members, crowd.masses[trips.sites])
    return -np.expm1(-np.maximum(unlisted, 0.0))


def _first_radii(calls: Calls, crowd: Crowd, negligible: float, limit: float) -> Floats:
    """A guess from straight lines, which `_cuts` then checks."""
    service, targets = calls.service, crowd.targets
    if not len(targets.order) or limit == 0:
        return np.full(len(calls.rows), limit)
    boxes = group_boxes(calls.spots.points, LANES)
    minutes = service.delay_min + service.pace * np.linspace(0, limit, 33)
    times = np.linspace(0, service.clock.end, len(service.clock.survival[::64]))
    at_stake = np.interp(minutes * (not service.clock.lead), times, service.clock.survival[::64], right=0.0)
    needed = np.log(np.maximum(at_stake, 1e-300) / negligible) + SECOND_VOLUNTEER * (service.rule == "split")
    centres, stretch = (boxes[:, :2] + boxes[:, 2:]) / 2, targets.ways.stretch
    radii = cut_radii(targets.tree, crowd.masses, centres, needed, limit / stretch, False, 1)
    radii = stretch * np.repeat(radii + np.hypot(*(boxes[:, 2:] - centres).T) / 2, LANES)[: len(calls.rows)]
    if service.rule != "direct":
        is_useful = calls.to_cabinet <= service.fetching_reach
        radii = np.where(is_useful, radii + calls.to_cabinet, radii * (service.rule == "split"))
    # Where the ambulance has nearly always come, it does not matter how few volunteers there are.
    cpr_alone, radius = calls.survival(service.delay_min, NEVER), min(float(radii.max()), limit)
    while radius > limit / 1000:
        radius /= 1.25
        time = service.delay_min + service.pace * radius
        worth = (
            calls.survival(time, NEVER) - calls.floors + calls.survival(service.delay_min, time) - cpr_alone
        )
        if (worth >= negligible).all():
            break
        radii = np.where(worth < negligible, np.minimum(radii, radius), radii)
    return np.minimum(radii, limit)


def _cuts(
    calls: Calls, crowd: Crowd, trips: Trips, radii: Floats, negligible: float
) -> tuple[Floats, Floats]:
    """`CallOut.cuts`, and the most survival that the atoms past them or past each radius could add."""
    service, masses = calls.service, crowd.masses[trips.sites]
    straight = np.column_stack(
        [np.full_like(radii, service.delay_min), service.delay_min + service.pace * radii]
    )
    fetched = np.minimum(np.column_stack([calls.fetched_min(0 * radii), calls.fetched_min(radii)]), NEVER)
    cuts, at_stake = np.full((len(radii), 2), -NEVER), np.zeros(len(radii))

    def cut(column: int, spans: Floats, odds: Floats, worth: Callable[[Floats], Floats]) -> Floats:
        needed = np.log(np.maximum(worth(spans[:, 0]), 1e-300) / (negligible / 2))
        minutes = trips.fetched if column else trips.straight
        cuts[:, column], too_few = find_cuts(trips.first, trips.members, minutes, spans, masses, odds, needed)
        return too_few * worth(np.minimum(cuts[:, column], spans[:, 1]))

    if service.rule == "fetch":
        return cuts, cut(1, fetched, 0 * masses, lambda time: calls.survival(time, time) - calls.floors)
    if service.rule == "split":
        cpr_alone, odds = calls.survival(service.delay_min, NEVER), crowd.odds[trips.sites]
        at_stake = cut(1, fetched, odds, lambda time: calls.survival(service.delay_min, time) - cpr_alone)
    # Under `split` it matters who is the nearest even where CPR does not count, since they do not fetch.
    shock_min = fetched[:, 0] if service.rule == "split" else NEVER
    return cuts, at_stake + cut(
        0, straight, 0 * masses, lambda time: calls.survival(time, np.maximum(time, shock_min)) - calls.floors
    )


def _arranged(
    calls: Calls, crowd: Crowd, trips: Trips, radii: Floats, cuts: Floats, limit: float, vectors: int
) -> CallOut:
    service, count = calls.service, len(radii)
    straight = np.minimum(
        cuts[:, 0], np.where(radii < limit, service.delay_min + service.pace * radii, NEVER)
    )
    fetched = np.minimum(cuts[:, 1], np.where(radii < limit, calls.fetched_min(radii), NEVER))
    sure = np.zeros(count)
    if service.rule != "split":
        times = (fetched, fetched) if service.rule == "fetch" else (straight, NEVER)
        sure = calls.survival(*times) - calls.floors
    furthest = (np.maximum(straight, fetched - service.cabinet_min) - service.delay_min) / service.pace
    radii = np.minimum(radii, np.maximum(furthest, 0.0) * (1 + 1e-6))
    bins = vectors * LANES if service.rule == "split" else 0
    span = max(min(service.pace * float(radii.max()), float(straight.max()) - service.delay_min), 1e-6)
    rows = int(min(span * vectors / CPR_STEP_MIN + 2, MOST_CPR_TIMES)) if service.clock.cpr else 2
    drops, levels = np.empty((count, rows, bins), np.float32), np.empty((count, bins + 1))
    if bins:
        spans = np.minimum(
            np.column_stack([calls.fetched_min(0 * radii), calls.fetched_min(calls.detours(radii))]), NEVER
        )
        spans[:, 1] = np.minimum(spans[:, 1], cuts[:, 1])
        cpr_times = service.delay_min + np.linspace(0, span, rows)
        fetchers = trips.first, trips.members, trips.fetched, crowd.masses[trips.sites]
        tabulate_bins(service.clock, calls.others, *fetchers, spans, cpr_times, drops, levels)
    return CallOut(
        calls, radii, cuts, trips.sites, calls.answers(trips, levels), drops, levels, span / (rows - 1), sure
    )
