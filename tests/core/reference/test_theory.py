"""The paper's claims, on seeded random cases."""

import numpy as np
import pytest
from paper_cases import BETA_0, SQUARE, TRIANGLE, beta, iterations_of, mixed, random_case, random_measure

from geofw import core
from geofw.core.geometry.ground import Ground

SEEDS = range(6)
each_seed = pytest.mark.parametrize("seed", SEEDS)
each_metric = pytest.mark.parametrize("metric", ["l2", "l1"])


def total_variation(first, second):
    """For two measures of one mass on the same sites."""
    return np.abs(first.masses - second.masses).sum() / 2


@each_seed
@each_metric
def test_the_objective_is_convex(seed, metric):
    rng = np.random.default_rng(seed)
    case, first, second = random_case(rng, metric), random_measure(rng, 3), random_measure(rng, 3)
    for share in rng.random(5):
        chord = (1 - share) * core.objective(case, first) + share * core.objective(case, second)
        assert core.objective(case, mixed(first, second, share)) < chord


@each_seed
def test_projection_onto_the_hull_never_hurts_under_l2(seed):
    rng = np.random.default_rng(seed)
    case, measure = random_case(rng), random_measure(rng, 2, low=-3, high=7)
    projected = core.Measure(Ground.hull(case.points).nearest(measure.sites), measure.masses)
    assert core.objective(case, projected) < core.objective(case, measure)


def test_projection_onto_the_hull_can_hurt_under_l1():
    points = np.array([(0.0, 0.0), (2.0, 1.0)])
    case, outside = core.Case(points=points, weights=[9, 1], metric="l1"), core.Measure([(1.5, 0)], [1])
    projected = core.Measure(Ground.hull(points).nearest(np.array(outside.sites)), [1])
    assert core.objective(case, projected) > core.objective(case, outside) + 1e-3


@each_seed
@each_metric
def test_the_derivative_matches_finite_differences(seed, metric):
    rng = np.random.default_rng(seed)
    case, measure, other = random_case(rng, metric), random_measure(rng, 2), random_measure(rng, 2)

    def slope_towards(target, step=1e-5):
        here, near, far = (core.objective(case, mixed(measure, target, k * step)) for k in range(3))
        return (4 * near - far - 3 * here) / (2 * step)

    derivative = core.von_mises_derivative(case, measure, other)
    assert derivative == pytest.approx(slope_towards(other), abs=1e-8)
    assert derivative == pytest.approx(other.masses @ core.influence(case, measure, other.sites) / 2)
    site = other.sites[:1]
    assert core.influence(case, measure, site) == pytest.approx(
        slope_towards(core.Measure(site, [2])), abs=1e-8
    )


@each_seed
@each_metric
def test_the_spatial_gradient_matches_finite_differences(seed, metric):
    rng = np.random.default_rng(seed)
    case, measure, sites = random_case(rng, metric), random_measure(rng, 2), rng.uniform(0, 4, (20, 2))
    differences = [
        (core.influence(case, measure, sites + step) - core.influence(case, measure, sites - step)) / 2e-7
        for step in 1e-7 * np.eye(2)
    ]
    assert core.influence_gradient(case, measure, sites) == pytest.approx(np.transpose(differences), abs=1e-6)


@each_seed
def test_the_influence_integrates_to_zero_under_the_measure(seed):
    rng = np.random.default_rng(seed)
    case, measure = random_case(rng), random_measure(rng, 4)
    values = core.influence(case, measure, measure.sites)
    assert np.abs(values).max() > 1e-3
    assert measure.masses @ values == pytest.approx(0, abs=1e-14)
    # Again from the definition of h, which knows nothing of how `influence` sets its constant.
    nudged = [core.objective(case, mixed(measure, core.Measure([site], [4]), 1e-6)) for site in measure.sites]
    slopes = (np.array(nudged) - core.objective(case, measure)) / 1e-6
    assert measure.masses @ slopes == pytest.approx(0, abs=1e-5)


@each_seed
@pytest.mark.parametrize("mass", [0.2, 1, 6])
def test_the_objective_is_smooth_with_the_constant_2b_plus_1(seed, mass):
    rng = np.random.default_rng(seed)
    case, first, sites = random_case(rng), random_measure(rng, mass), rng.uniform(0, 4, (200, 2))
    second = core.Measure(first.sites, random_measure(rng, mass).masses)
    constant, distance = 2 * mass + 1, total_variation(first, second)
    change = core.influence(case, first, sites) - core.influence(case, second, sites)
    assert 0 < np.abs(change).max() <= constant * distance
    tangent = core.objective(case, first) + core.von_mises_derivative(case, first, second)
    assert 0 < core.objective(case, second) - tangent <= constant / (2 * mass) * distance**2


@each_seed
def test_the_l2_objective_is_at_most_the_l1_one(seed):
    measure = random_measure(np.random.default_rng(seed + 100), 3)
    straight, grid = (random_case(np.random.default_rng(seed), metric) for metric in ("l2", "l1"))
    assert core.objective(straight, measure) < core.objective(grid, measure)


@each_seed
def test_under_l1_the_influence_is_concave_on_each_rectangle(seed):
    rng = np.random.default_rng(seed)
    case, measure = random_case(rng, "l1"), random_measure(rng, 2)
    lines = np.sort(case.points, axis=0)
    lows, highs = (np.stack(np.meshgrid(*part.T), -1).reshape(-1, 2) for part in (lines[:-1], lines[1:]))

    def bulges(first, second):
        ends = core.influence(case, measure, first) + core.influence(case, measure, second)
        return core.influence(case, measure, (first + second) / 2) - ends / 2

    assert bulges(*rng.uniform(lows, highs, (2, *lows.shape))).min() > -1e-10
    assert bulges(*rng.uniform(0, 4, (2, 50, 2))).min() < -1e-4, "across rectangles it is not concave"


def test_that_concavity_need_not_be_strict():
    case, measure = core.Case(points=[(0, 0), (1, 1)], metric="l1"), core.Measure([(0, 0)], [1])
    assert np.ptp(core.influence(case, measure, [(1, 0), (0.5, 0.5), (0, 1)])) < 1e-14


@pytest.mark.parametrize("mass", [0.5, 1, 4])
def test_mass_on_the_corners_of_the_triangle_is_not_optimal(mass):
    case, corners = core.Case(points=TRIANGLE), core.Measure(TRIANGLE, np.full(3, mass / 3))
    bracket = 3 * beta(3**-0.5) - 2 * beta(1) - BETA_0
    assert bracket == pytest.approx(-0.0128853, abs=1e-7)
    at_centre = core.influence(case, corners, TRIANGLE.mean(axis=0))
    assert at_centre == pytest.approx(mass / 3 * np.exp(-mass / 3) * bracket, abs=1e-10)
    assert core.check_optimality(case, corners).lowest_found <= at_centre + 1e-7


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("mass", [1, 3])
def test_fcfw_decreases_sufficiently(seed, mass):
    case = random_case(np.random.default_rng(seed))
    lines = iterations_of(core.solve(case, mass, method="fcfw", gap=0, iterations=30, seed=seed, threads=1))
    changes = np.diff([line.value for line in lines])
    influences = np.array([line.influence for line in lines[1:]])
    curvature = (2 * mass + 1) * mass**2  # L R²
    needed = np.minimum(mass * influences**2 / (2 * curvature), curvature / (2 * mass))
    assert (influences < 0).sum() > 15
    assert (changes <= np.where(influences < 0, -needed, 0)).all()


@pytest.mark.parametrize("method", ["dfw", "fcfw"])
def test_the_error_is_seen_to_fall_faster_than_1_over_k(method):
    """The theorems' constants are so loose that a solver that never moves would meet them."""
    case = core.Case(points=SQUARE)
    optimum = core.solve(case, 1, gap=5e-6, threads=1)
    lines = iterations_of(core.solve(case, 1, method=method, gap=0, iterations=160, threads=1))
    errors = np.array([lines[k].value - optimum.bound for k in (5, 10, 20, 40, 80, 160)])
    assert (np.diff(errors) < 0).all()
    assert -np.polyfit(np.log(2) * np.arange(6), np.log(errors), 1)[0] > 1
    assert errors[-1] < 2e-5
