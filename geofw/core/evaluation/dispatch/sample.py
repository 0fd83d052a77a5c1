"""Incidents that are ready to be scored under a dispatch rule."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.dispatch.call_outs import CallOut, Crowd, call_out
from geofw.core.evaluation.dispatch.calls import Calls
from geofw.core.evaluation.dispatch.service import Service
from geofw.core.evaluation.dispatch.ways import Targets, Ways, batches
from geofw.core.evaluation.interface import Level, Objective, Sample
from geofw.core.geometry.box_tree import spatial_order
from geofw.core.geometry.point_sets import thinned
from geofw.core.jit.compilation import run_parts
from geofw.core.problem import Deployment, Incidents, Measure, Model

# Vectors of bins under `split`: to score a plan, and to steer the search.
SCORING_VECTORS, STEERING_VECTORS = 3, 2
# Further posts are not asked once the chance that no nearer one answers is under this.
NEGLIGIBLE_CHANCE = 1e-6
# Single precision cannot tell a smaller share of the survival, and nor can a sample.
FINEST, FINEST_SAMPLED = 1e-8, 1e-5
# A map's gain rests on about so many sampled incidents, or true points, within reach of each cell.
MAP_INCIDENTS, MAP_POINTS = 600, 1500
CORNERS = np.array([(-1.0, -1.0), (-1.0, 1.0), (1.0, 1.0), (1.0, -1.0)])


class DispatchSample(Sample):
    def __init__(
        self, service: Service, ways: Ways, model: Model, incidents: Incidents, threads: int | None
    ) -> None:
        self.model, self.service, self.ways, self.threads = model, service, ways, threads
        self.order = spatial_order(incidents.points)
        self.incidents = incidents.take(self.order)
        self._finest = (FINEST if model.demand.exact else FINEST_SAMPLED) * float(service.clock.survival[0])
        spots, kinds = ways.locate(self.incidents.points, threads), model.curves.kinds(self.incidents)
        missed = 1 - service.post_availability
        asked = math.ceil(math.log(NEGLIGIBLE_CHANCE) / math.log(missed)) if 0 < missed < 1 else 1
        posts = Targets(ways, service.posts, threads)
        to_posts = posts.nearest(spots, asked, service.reach, threads, service.alert_radius)
        to_posts = to_posts[:, np.isfinite(to_posts).any(axis=0)]
        # A bystander sets off at the call, but must go both ways.
        furthest = max(
            service.fetching_reach, service.latest_min / service.pace / 2 * bool(service.bystander)
        )
        self._calls, self.floors = [], np.zeros(len(kinds))
        for period in model.periods:
            cabinets = Targets(ways, getattr(period, "cabinets", np.empty((0, 2))), threads)
            to_cabinet = cabinets.nearest(spots, 1, furthest, threads).min(axis=1, initial=np.inf)
            everyone = Calls(service, cabinets, np.arange(len(kinds)), spots, kinds, to_cabinet, to_posts)
            self._calls.append([everyone.take(rows) for rows in batches(len(kinds), ways.batch)])
            for calls in self._calls[-1]:
                self.floors[calls.rows] += period.share * calls.floors

    def added(self, deployment: Deployment, negligible: float) -> Floats:
        added = np.zeros(len(self.order))
        for calls, (period, new) in zip(self._calls, self.model.by_period(deployment), strict=True):
            crowd = Crowd(self.ways, period, new, self.threads)

            def add(batch: Calls, crowd: Crowd = crowd, share: float = period.share) -> None:
                for out in call_out(
                    batch, crowd, max(negligible, self._finest), SCORING_VECTORS, only_scores=True
                ):
                    none = np.zeros(len(out.radii))
                    added[out.calls.rows] += share * out.sum(crowd.absent, crowd.odds, none, none, None, 0)[0]

            if crowd.masses.any():
                run_parts(add, calls, self.threads)
        return added

    def gain(
        self, deployment: Deployment, level: Level | None = None, *, smooth: bool = False
    ) -> "DispatchGain":
        # A map need not show the last digits, which cost the widest search.
        negligible = level.negligible if level else self.model.negligible * (1000 if smooth else 1)
        gain = self._gain(deployment, negligible)
        most = MAP_POINTS if self.model.demand.exact else MAP_INCIDENTS
        if not smooth or gain.in_reach < 1.5 * most:
            return gain
        fewer = thinned(self.incidents, int(len(self.order) * most / gain.in_reach))
        return DispatchSample(self.service, self.ways, self.model, fewer, self.threads)._gain(
            deployment, negligible
        )

    def _gain(self, deployment: Deployment, negligible: float) -> "DispatchGain":
        measures = [new for _, new in self.model.by_period(deployment)]
        return DispatchGain(self, [self._turnout(k, new, negligible) for k, new in enumerate(measures)])

    def objective(self, period: int, measure: Measure, level: Level) -> Objective:
        return self._turnout(period, measure, level.negligible).evaluate

    def _turnout(self, period: int, new: Measure, negligible: float) -> "Turnout":
        return Turnout(self, period, self._calls[period], new, max(negligible, self._finest))


class Turnout:
    """All the call-outs of one period, kept so that other masses and other sites can be tried."""

    def __init__(
        self, sample: DispatchSample, period: int, calls: list[Calls], new: Measure, negligible: float
    ) -> None:
        self._period, self._threads, self.new = sample.model.periods[period], sample.threads, new
        self._weights = self._period.share * sample.incidents.weights
        self._crowd = crowd = Crowd(sample.ways, self._period, new, self._threads)
        parts = run_parts(
            lambda each: list(call_out(each, crowd, negligible, STEERING_VECTORS)), calls, self._threads
        )
        self.pairs = 0
        self._outs = [out for part in parts for out in part]

    @property
    def radii(self) -> Floats:
        return np.concatenate([out.radii for out in self._outs])

    def evaluate(self, masses: Floats) -> tuple[float, Floats]:
        """The period's part of the added survival, and its gradient in the new masses."""
        _, absent, odds = self._crowd.presence(masses)

        def one(out: CallOut) -> tuple[float, tuple[Ints, Floats]]:
            weights = self._weights[out.calls.rows]
            added, gains = out.sum(absent, odds, out.sure, weights, out.answers, len(out.sites))
            return float(np.sum(weights * added)), (out.sites, gains[:, None])

        values, gains = zip(*run_parts(one, self._outs, self._threads), strict=True)
        return sum(values), self._gathered(self._crowd.targets, gains, 1)[: len(masses), 0]

    def gains(self, queries: Targets, slack: float, steps: Floats | None) -> Floats:
        """(queries, steps) with every way shortened by `slack`, or else by its tangent after each step."""
        crowd, pairs, columns = self._crowd, [], 1 if steps is None else len(steps)

        def one(out: CallOut) -> tuple[Ints, Floats]:
            calls, weights = out.calls, self._weights[out.calls.rows]
            trips = calls.trips(queries, out.radii, slack).before(out.cuts)
            pairs.append(len(trips.members) * columns)
            if not len(trips.members):
                return trips.sites[:0], np.empty((0, columns))
            cases = [trips] if steps is None else [calls.to_corner(trips, queries, step) for step in steps]
            answers = (calls.answers(each, out.levels) for each in cases)
            sums = [
                out.sum(crowd.absent, crowd.odds, out.sure, weights, each, len(trips.sites))
                for each in answers
            ]
            return trips.sites, np.column_stack([gains for _, gains in sums])

        gains = self._gathered(queries, run_parts(one, self._outs, self._threads), columns)
        self.pairs += sum(pairs)
        return gains

    def _gathered(self, targets: Targets, parts: Iterable[tuple[Ints, Floats]], columns: int) -> Floats:
        gains = np.zeros((len(targets.order), columns))
        for sites, part in parts:
            gains[targets.order[sites]] += part
        return self._period.availability * gains


class DispatchGain:
    """The gain of a deployment. `at_atoms` holds it at the new atoms of each period."""

    def __init__(self, sample: DispatchSample, turnouts: list[Turnout]) -> None:
        self.sample, self._turnouts = sample, turnouts
        values, self.at_atoms = zip(*(each.evaluate(each.new.masses) for each in turnouts), strict=True)
        self.added = float(sum(values))
        self.spent = float(
            sum(np.sum(gains * each.new.masses) for each, gains in zip(turnouts, self.at_atoms, strict=True))
        )

    @cached_property
    def in_reach(self) -> float:
        """About how many incidents a site among them reaches, which is what its gain costs."""
        points, radius = self.sample.incidents.points, float(np.median(self._turnouts[0].radii))
        radius = min(radius / self.sample.ways.stretch, self.sample.service.alert_radius)
        some = points[:: len(points) // 50 + 1]
        return float(np.mean([np.sum(((points - point) ** 2).sum(axis=1) <= radius**2) for point in some]))

    @property
    def pairs(self) -> int:
        """Of an incident and a query, so far."""
        return sum(each.pairs for each in self._turnouts)

    def at(self, points: Floats, period: int | None = None) -> Floats:
        return self._sum(points, self._turnouts if period is None else [self._turnouts[period]], 0.0)

    def above(self, points: Floats, slack: float) -> Floats:
        """Unless the rule is `split`, what the gain exceeds nowhere within a way of `slack` of each."""
        return self._sum(points, self._turnouts, slack) * (1 + 100 * FINEST)

    def above_squares(self, centres: Floats, half: float) -> Floats:
        """The same for squares in the plane, which are 2 × `half` wide.

        Under `direct` the gain is nearly flat, and needs a closer bound. With a convex curve it is a convex
        falling function of each way, so with a tangent plane for each way it peaks at a corner.
        """
        service, slack = self.sample.service, half * 2**0.5 * self.sample.ways.most_stretch
        if service.rule != "direct" or not service.clock.is_convex:
            return self.above(centres, slack)
        return self._sum(centres, self._turnouts, slack, half * CORNERS) * (1 + 100 * FINEST)

    def _sum(
        self, points: Floats, turnouts: list[Turnout], slack: float, steps: Floats | None = None
    ) -> Floats:
        queries = Targets(self.sample.ways, points, self.sample.threads)
        return np.sum([each.gains(queries, slack, steps) for each in turnouts], axis=0).max(axis=1)
