"""Survival, gain and bound along streets, against sums over Dijkstra's walks."""

import numpy as np
import pytest
from street_towns import Walker, de_maio, network, survival, tangle

from geofw.core.curves import tabulate
from geofw.core.evaluation.scoring import gain_field, survival_at
from geofw.core.evaluation.streets.evaluator import OnStreets
from geofw.core.frank_wolfe.loop import optimise
from geofw.core.geometry.sampling import Points
from geofw.core.geometry.streets import distances
from geofw.core.geometry.streets.allowed import StreetGround
from geofw.core.problem import Effort, Measure, Model, Period, Problem, Travel

LINES = tangle(5, side=6)
NETWORK, WALKER = network(LINES), Walker(LINES)
# Each with where it ends: convex, a jump, a flat start, and a cliff on the way.
CURVES = {
    "convex": (de_maio, 8000),
    "jump": (lambda metres: 1.0 * (metres <= 400), 400),
    "flat start": (lambda metres: np.interp(metres, [0, 250, 900], [0.5, 0.5, 0]), 900),
    "cliff": (lambda metres: np.interp(metres, [0, 300, 302, 900], [0.6, 0.5, 0.2, 0]), 900),
}
CASES = [(name, np.inf) for name in CURVES] + [("convex", 300.0), ("flat start", 300.0)]


def town(name, alert_radius, periods=None):
    rng = np.random.default_rng(1)
    demand = Points(rng.uniform(0, 1500, (60, 2)), rng.random(60))
    curves, travel = tabulate(*CURVES[name]), Travel(alert_radius=alert_radius)
    return Model(demand, curves, travel, periods or (Period(),), OnStreets(NETWORK))


def walks_to(model, sites):
    metres, points = WALKER.table(model.demand.points, sites), model.demand.points
    return np.where(np.linalg.norm(points[:, None] - sites, axis=2) <= model.travel.alert_radius, metres, 1e9)


def plain_gain(model, curve, measure, sites):
    """A sure volunteer at x adds what the best of those present would lack of the curve there."""
    to_atoms, at_sites = walks_to(model, measure.sites), curve(walks_to(model, sites))
    order = np.argsort(to_atoms, axis=1)
    absent = np.exp(-np.cumsum(measure.masses[order], axis=1))
    first, values = -np.diff(absent, axis=1, prepend=1.0), curve(np.take_along_axis(to_atoms, order, axis=1))
    gains = [
        absent[i, -1] * own + np.maximum(own[:, None] - values[i], 0) @ first[i]
        for i, own in enumerate(at_sites)
    ]
    return model.demand.shares @ np.array(gains)


@pytest.mark.parametrize(("name", "alert_radius"), CASES)
def test_survival_and_gain_are_the_plain_sums(name, alert_radius):
    model, rng, curve = town(name, alert_radius), np.random.default_rng(2), CURVES[name][0]
    measure = Measure(rng.uniform(0, 1500, (80, 2)), rng.exponential(0.3, 80))
    incidents, sites = model.demand.draw(0, rng), rng.uniform(0, 1500, (200, 2))
    expected = survival(walks_to(model, measure.sites), measure.masses, curve)
    assert survival_at(model, measure, incidents, 1) == pytest.approx(expected, abs=2e-5)
    gain = gain_field(model, measure, incidents, 1)
    assert gain.at(sites) == pytest.approx(plain_gain(model, curve, measure, sites), abs=2e-6)
    assert gain.at_atoms == pytest.approx(plain_gain(model, curve, measure, measure.sites), abs=2e-6)
    assert gain.spent == pytest.approx(gain.at_atoms @ measure.masses)


@pytest.mark.parametrize(("name", "alert_radius"), CASES)
@pytest.mark.parametrize("pieces", [1, 8])
def test_the_gain_is_nowhere_above_the_bound_of_its_stretch(name, alert_radius, pieces):
    model, rng = town(name, alert_radius), np.random.default_rng(3)
    measure = Measure(rng.uniform(0, 1500, (25, 2)), rng.exponential(0.4, 25))
    sample = model.evaluator.prepare(model, model.demand.draw(0, rng), 1)
    gain = sample.gain(measure, model.evaluator.first_level(model, 10))
    stretches = NETWORK.whole.divided(np.full(len(NETWORK.lengths), pieces))[0]
    dense = NETWORK.middles(stretches.divided(np.full(len(stretches.edge), 48 // pieces))[0]).points
    highest = plain_gain(model, CURVES[name][0], measure, dense).reshape(len(stretches.edge), -1).max(axis=1)
    # The sure responder at each cut takes over at most this much of the gain.
    tops = gain.above(stretches, NETWORK.middles(stretches)) + 1e-4 * model.curves.most_added
    assert (tops >= highest).all()
    assert pieces == 1 or tops.sum() < 1.15 * highest.sum()


@pytest.mark.parametrize(("name", "alert_radius"), CASES)
def test_the_bound_holds_against_a_dense_search_along_every_street(name, alert_radius):
    model, curve, mass = town(name, alert_radius), CURVES[name][0], 8.0
    problem = Problem(model, StreetGround(NETWORK, NETWORK.whole), mass)
    found = optimise(problem, Effort(gap=0.005, threads=1))
    plan = found.measure
    exact = model.demand.shares @ survival(walks_to(model, plan.sites), plan.masses, curve)
    assert (found.score.survival, plan.masses.sum()) == pytest.approx((exact, mass), rel=1e-4)
    assert found.gap <= 0.005

    # Frank-Wolfe by itself, from the plan, over a site every 3 m.
    sites = np.vstack([plan.sites, WALKER.every(3.0)[0]])
    values = curve(metres := walks_to(model, sites))
    order = np.argsort(metres, axis=1)
    drops = (
        -np.diff(np.take_along_axis(values, order, axis=1), axis=1, append=0.0) * model.demand.shares[:, None]
    )
    masses, best = (
        0.99 * np.pad(plan.masses, (0, len(sites) - len(plan.masses))) + 0.01 * mass / len(sites),
        0.0,
    )
    for _ in range(25):
        lost = np.exp(-np.cumsum(masses[order], axis=1)) * drops
        gains = np.bincount(order.ravel(), np.cumsum(lost[:, ::-1], axis=1)[:, ::-1].ravel())
        best, masses = max(best, drops.sum() - lost.sum()), masses * gains * mass / (masses @ gains)
    assert found.raw_bound >= max(best, exact)
    # No site anywhere gains more than the certificate allows for, but for its cuts.
    gains = plain_gain(model, curve, plan, sites)
    assert (
        exact + mass * gains.max() - gains[: len(plan.masses)] @ plan.masses
        <= found.raw_bound + 0.002 * exact
    )


def test_periods_and_existing_volunteers_enter_the_objective():
    rng = np.random.default_rng(4)
    known = Measure(rng.uniform(0, 1500, (10, 2)), np.full(10, 0.7))
    model = town(
        "convex", np.inf, (Period(0.7, 0.5, known), Period(0.3, 0.2, Measure(known.sites, known.masses / 3)))
    )
    new = Measure(rng.uniform(0, 1500, (30, 2)), rng.random(30))
    sample = model.evaluator.prepare(model, model.demand.draw(0, rng), 1)
    objectives = [sample.objective(k, new, model.evaluator.first_level(model, 1)) for k in range(2)]
    metres = walks_to(model, np.vstack([new.sites, known.sites]))

    def plain(masses):
        by_period = (
            p.share * survival(metres, np.append(p.availability * masses, p.existing.masses), de_maio)
            for p in model.periods
        )
        return model.demand.shares @ sum(by_period)

    other = new.masses * rng.uniform(0.8, 1.5, 30)
    rise = sum(objective(other)[0] - objective(new.masses)[0] for objective in objectives)
    assert rise == pytest.approx(plain(other) - plain(new.masses), rel=0.005)
    slopes = [(plain(new.masses + 1e-6 * step) - plain(new.masses)) / 1e-6 for step in np.eye(30)]
    assert sample.gain(new).at_atoms == pytest.approx(slopes, rel=1e-3)


def test_a_search_that_is_too_large_to_keep_gives_the_same(monkeypatch):
    problem = Problem(town("flat start", 300.0), StreetGround(NETWORK, NETWORK.whole), 8.0)
    kept = optimise(problem, Effort(gap=0.05, threads=1))
    monkeypatch.setattr(distances, "MOST_KEPT_BYTES", 0)
    assert optimise(problem, Effort(gap=0.05, threads=1)).raw_bound == pytest.approx(kept.raw_bound, rel=1e-9)
