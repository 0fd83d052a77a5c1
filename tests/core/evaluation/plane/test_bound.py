"""The bound on the gain is never under a dense search, whatever the plan, the ground or the curve."""

import numpy as np
import pytest
import shapely
from core_cases import (
    CURVES,
    awkward_shape,
    dense_points,
    ground_of,
    random_measure,
    slow_gain,
    slow_survival,
)

from geofw.core.evaluation.plane.gain import GainField
from geofw.core.evaluation.plane.neighbours import make_tiles
from geofw.core.evaluation.plane.search.branch_and_bound import bound_gain
from geofw.core.evaluation.plane.search.multipliers import flatten
from geofw.core.geometry.ground import Ground
from geofw.core.geometry.sampling import Points
from geofw.core.problem import Measure, Model, Period, Travel

TRAVELS = [Travel(), Travel(l1=True), Travel(alert_radius=1.1), Travel(l1=True, alert_radius=1.1)]


def random_field(curve, travel, seed, steps=64):
    rng = np.random.default_rng([seed, len(curve), travel.l1])
    periods = [(Period(),), (Period(0.6, 0.3, random_measure(rng, 3, 9.0)), Period(0.4, 0.9))][seed % 2]
    model = Model(Points(rng.uniform(-1, 9, (25, 2)), rng.random(25)), CURVES[curve], travel, periods)
    measure, incidents = random_measure(rng, 12, 10 ** rng.uniform(-1, 2)), model.demand.draw(0, rng)
    field = GainField(model, make_tiles(model, incidents), measure, 1, negligible=1e-14, steps=steps)
    return field, lambda points: slow_gain(model, measure, incidents, points), incidents, rng


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("travel", TRAVELS)
@pytest.mark.parametrize("seed", range(3))
def test_the_bound_is_above_a_dense_search_and_close_to_it(curve, travel, seed):
    field, true_gain, incidents, rng = random_field(curve, travel, seed, steps=4000)
    shape = awkward_shape(rng)
    on_ground = incidents.points[shapely.contains_xy(shape, *incidents.points.T)]
    best = true_gain(np.vstack([dense_points(shape, 0.04), on_ground])).max()
    highest = bound_gain(field, ground_of(shape), good_enough=0.0, slack=1e-3 * best)
    assert best <= highest.bound <= 1.01 * true_gain(highest.peaks[:1])[0]
    assert shapely.distance(shape, shapely.points(highest.peaks)).max() < 1e-9
    hurried = bound_gain(field, ground_of(shape), good_enough=0.0, slack=0.0, must_stop=lambda: True)
    assert hurried.bound >= best


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("travel", TRAVELS)
@pytest.mark.parametrize("steps", [7, 64])
def test_each_cell_is_bounded_even_with_a_coarse_table(curve, travel, steps):
    field, true_gain, incidents, rng = random_field(curve, travel, steps, steps)
    for half in (1e-7, 0.02, 0.3, 5.0):
        centres = np.vstack([rng.uniform(-1, 9, (60, 2)), incidents.points + half * rng.normal(size=(25, 2))])
        inside = centres[:, None] + half * np.mgrid[-1:1:7j, -1:1:7j].reshape(2, -1).T
        highest = true_gain(inside.reshape(-1, 2)).reshape(len(centres), -1).max(axis=1)
        assert (field.above(centres, half) >= highest - 1e-13).all()


def test_a_line_and_candidate_sites_are_bounded():
    field, true_gain, _, rng = random_field("de_maio", Travel(), 0, steps=4000)
    line, sites = np.linspace([0, 1], [7, 5], 20_000), rng.uniform(0, 8, (30, 2))
    for ground, points in [(Ground.hull(line[[0, -1]]), line), (Ground.sites(sites), sites)]:
        best = true_gain(points).max()
        assert best <= bound_gain(field, ground, good_enough=0.0, slack=1e-5 * best).bound <= 1.001 * best


@pytest.mark.parametrize("mass", [0.5, 3.0, 40.0])
def test_a_poor_plan_still_bounds_the_two_point_optimum(mass):
    points, curve = np.array([[0.0, 0.0], [3.0, 0.0]]), CURVES["de_maio"]
    model = Model(Points(points, [1, 1]), curve)
    near, far = np.interp([0, 3], np.linspace(0, 80, curve.added.shape[1]), curve.added[0])
    optimum = (1 - np.exp(-mass / 2)) * (near + np.exp(-mass / 2) * far)
    poor = Measure(np.array([[9.0, 9.0]]), np.array([mass]))
    tiles = make_tiles(model, model.demand.draw(0, np.random.default_rng(0)))
    field = GainField(model, tiles, poor, 1, negligible=1e-3, steps=16)
    highest = bound_gain(field, ground_of(shapely.box(-1, -1, 9, 9)), good_enough=0.0, slack=1e-3)
    assert field.added < optimum / 2
    assert field.added - field.spent + mass * highest.bound >= optimum


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("travel", TRAVELS)
@pytest.mark.parametrize("spread", [0.01, 1.0])
def test_any_scales_bound_every_other_plan(curve, travel, spread):
    rng = np.random.default_rng([len(curve), travel.l1])
    periods = Period(0.6, 0.3, random_measure(rng, 3, 9.0)), Period(0.4, 0.9)
    model = Model(Points(rng.uniform(0, 6, (25, 2)), rng.random(25)), CURVES[curve], travel, periods)
    measure, incidents = random_measure(rng, 12, 8.0), model.demand.draw(0, rng)
    field = GainField(model, make_tiles(model, incidents), measure, 1, negligible=1e-14, steps=4000)
    field.scales[:] = np.exp(spread * rng.normal(size=25))
    # Plans near this one leave the bound no room but its term of second order.
    for other in (measure, *(Measure(measure.sites, measure.masses * k) for k in (0.5, 0.99, 1.01, 3.0))):
        linear = field.above(other.sites, 1e-9) @ other.masses
        bound = field.added - field.spent + field.surcharge(field.scales) + linear
        truth = incidents.weights @ slow_survival(model, other, incidents)
        assert truth <= bound
        assert other is not measure or spread == 1 or bound < truth * 1.001


def test_a_spot_that_lags_costs_the_bound_only_its_own_share():
    points = 100.0 * np.mgrid[:10, :10].reshape(2, -1).T
    model, masses = Model(Points(points, np.ones(100)), CURVES["de_maio"]), np.append(0.0, np.full(99, 2.0))
    tiles = make_tiles(model, model.demand.draw(0, np.random.default_rng(0)))
    field = GainField(model, tiles, Measure(points, masses), 1, negligible=1e-9, steps=64)
    plain = field.added - field.spent + 198 * field.at(points).max()
    flatten(field, points, field.at(points), 198.0, 1)
    highest = bound_gain(field, Ground.hull(points), good_enough=0.0, slack=1e-8).bound
    scaled = field.added - field.spent + field.surcharge(field.scales) + 198 * highest
    optimum = CURVES["de_maio"].added[0, 0] * (1 - np.exp(-1.98))
    assert optimum <= scaled < 1.001 * optimum and plain > 2 * optimum


@pytest.mark.parametrize("travel", TRAVELS)
@pytest.mark.parametrize("cells", [50, 20_000])
def test_a_search_for_every_peak_is_a_bound_too_and_finds_the_lesser_ones(travel, cells):
    field, true_gain, _, _ = random_field("within", travel, 0, steps=4000)
    shape = shapely.box(-1, -1, 9, 9)
    sites = dense_points(shape, 0.1)
    gains = true_gain(sites)
    high = 0.5 * gains.max()
    found = bound_gain(field, ground_of(shape), good_enough=high, slack=0.02 * high, every_peak_in=cells)
    assert found.bound >= gains.max()
    if cells > 50:
        peaks = shapely.multipoints(found.peaks[true_gain(found.peaks) > high])
        assert shapely.distance(peaks, shapely.points(sites[gains > 1.02 * high])).max() < 1
