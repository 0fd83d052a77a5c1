"""Who is called out to each incident: all the atoms out to where the rest are negligible."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.dispatch.calls import Calls, Trips
from geofw.core.evaluation.dispatch.service import NEVER, Roster
from geofw.core.evaluation.dispatch.survival_kernels import Answers, chances_of_few, sum_answers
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
        sites: The rows of the crowd, among which the members of `answers` count.
        sure: What a sure volunteer at the radius would add. With those, the model is nowhere under the true
            one. It is 0 under `split`, which has no bound to keep.
    """

    calls: Calls
    radii: Floats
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


def call_out(calls: Calls, crowd: Crowd, negligible: float, vectors: int) -> Iterator[CallOut]:
    """The calls in parts, each with enough atoms, and under `split` with so many vectors of bins."""
    service = calls.service
    limit = min(service.reach, service.alert_radius * crowd.targets.ways.most_stretch * (1 + 1e-6))
    radii = _first_radii(calls, crowd, negligible, limit)
    while len(radii):
        trips = calls.trips(crowd.targets, radii)
        sure, at_stake = _left_out(calls, crowd, trips, radii)
        is_short = (at_stake > negligible) & (radii < limit)
        sure[radii >= limit] = 0.0
        done, short = np.flatnonzero(~is_short), np.flatnonzero(is_short)
        if not len(short):
            yield _arranged(calls, crowd, trips, radii, sure, vectors)
            return
        if len(done):
            yield _arranged(calls.take(done), crowd, trips.to(~is_short), radii[done], sure[done], vectors)
        calls, radii = calls.take(short), np.minimum(GROWTH * radii[short] + limit / 100, limit)


def _first_radii(calls: Calls, crowd: Crowd, negligible: float, limit: float) -> Floats:
    """A guess from straight lines, which `_left_out` then checks."""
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
    return np.minimum(radii, limit)


def _left_out(calls: Calls, crowd: Crowd, trips: Trips, radii: Floats) -> tuple[Floats, Floats]:
    """`CallOut.sure`, and the most survival that the atoms past each radius could add."""
    service = calls.service
    straight, fetched = service.delay_min + service.pace * radii, calls.fetched_min(radii)
    presence = crowd.masses[trips.sites], crowd.odds[trips.sites]
    nobody, no_fetcher, one_at_most = chances_of_few(
        trips.first, trips.members, trips.fetched, fetched, *presence
    )
    if service.rule == "fetch":
        sure = calls.survival(fetched, fetched) - calls.floors
        return sure, no_fetcher * sure
    sure = calls.survival(straight, NEVER) - calls.floors
    if service.rule == "direct":
        return sure, nobody * sure
    shock = calls.survival(service.delay_min, fetched) - calls.survival(service.delay_min, NEVER)
    return np.zeros_like(sure), nobody * sure + one_at_most * shock


def _arranged(calls: Calls, crowd: Crowd, trips: Trips, radii: Floats, sure: Floats, vectors: int) -> CallOut:
    service, count = calls.service, len(radii)
    bins = vectors * LANES if service.rule == "split" else 0
    span = max(service.pace * float(radii.max()), 1e-6)
    rows = int(min(span * vectors / CPR_STEP_MIN + 2, MOST_CPR_TIMES)) if service.clock.cpr else 2
    drops, levels = np.empty((count, rows, bins), np.float32), np.empty((count, bins + 1))
    if bins:
        spans = np.minimum(
            np.column_stack([calls.fetched_min(0 * radii), calls.fetched_min(calls.detours(radii))]), NEVER
        )
        cpr_times = service.delay_min + np.linspace(0, span, rows)
        fetchers = trips.first, trips.members, trips.fetched, crowd.masses[trips.sites]
        tabulate_bins(service.clock, calls.others, *fetchers, spans, cpr_times, drops, levels)
    return CallOut(
        calls, radii, trips.sites, calls.answers(trips, levels), drops, levels, span / (rows - 1), sure
    )
