"""The raster for curves that end in a jump, against GEOS, dense sums and closed forms."""

import numpy as np
import pytest
import shapely
from core_cases import CURVES, awkward_shape, dense_points, ground_of, mixture, random_measure
from scipy import ndimage
from scipy.optimize import brentq

from geofw.core.curves import de_maio, tabulate
from geofw.core.evaluation.plane import refinement
from geofw.core.evaluation.plane.raster import bound
from geofw.core.evaluation.plane.raster.coverage import Borders
from geofw.core.evaluation.plane.raster.grid import Grid, stencil_of
from geofw.core.evaluation.plane.raster.layout import lay_out
from geofw.core.evaluation.plane.raster.relaxation import Relaxation
from geofw.core.evaluation.plane.raster.rings import Rings
from geofw.core.evaluation.scoring import fresh_samples, score
from geofw.core.frank_wolfe.loop import optimise
from geofw.core.problem import Curves, Effort, Measure, Model, Period, Problem, Travel

ALERTED = tabulate(de_maio, 1.5)
BLOCKS = [shapely.box(x, y, x + 5, y + 5) for x in (0, 5) for y in (0, 5)]
TOWN = shapely.union_all(BLOCKS)


def patchwork(seed):
    """Spiky and thin polygons, some that share borders, and one on top of the others."""
    shape = awkward_shape(np.random.default_rng(seed))
    halves = [shapely.clip_by_rect(shape, *box) for box in [(-9, -9, 2.2, 9), (2.2, -9, 19, 9)]]
    shapes = np.array([*halves, shapely.box(1, 1, 1.6, 3), shapely.box(1.6, 1, 4, 2)])
    return shapes, np.array([5.0, 2.0, 1.0, 2.0]) / 10


def raster_of(problem, cells, ramps, least_gain=0.0):
    demand, rings = problem.model.demand, Rings(problem.model, ramps)
    layout = lay_out(problem, demand, rings, cells, least_gain)
    return Relaxation(problem, Borders(demand), layout, rings, np.random.default_rng(0), 2)


def boxes_of(grid, cells):
    centres, half = grid.centres(cells), grid.cell_size / 2
    return shapely.box(*(centres - half).T, *(centres + half).T)


@pytest.mark.parametrize("seed", range(3))
def test_cells_hold_their_exact_shares_and_no_more_unevenness_than_stated(seed):
    shapes, shares = patchwork(seed)
    problem = Problem(Model(mixture(shapes, shares), CURVES["within"]), ground_of(TOWN), 1.0)
    grid, densities = raster_of(problem, 3, 0).grid, shares / shapely.area(shapes)
    coverage, cells = Borders(problem.model.demand).on(grid, 2), np.arange(grid.size - grid.side**2)
    truth = shapely.area(shapely.intersection(boxes_of(grid, cells)[:, None], shapes)) @ densities
    assert coverage.shares.ravel()[cells] == pytest.approx(truth, abs=1e-8)
    assert truth.sum() == pytest.approx(1)

    cells, steps = cells[truth > 0], (np.arange(40) + 0.5) / 40 - 0.5
    points = grid.centres(cells)[:, None] + grid.cell_size * np.dstack(np.meshgrid(steps, steps)).reshape(
        -1, 2
    )
    values = sum(d * shapely.contains_xy(s, *points.T).T for s, d in zip(shapes, densities, strict=True))
    uneven = np.abs(values - values.mean(axis=1, keepdims=True)).mean(axis=1) * grid.cell_size**2 / 2
    stated = coverage.unevenness.ravel()[cells]
    assert (stated >= uneven - 0.03 * uneven.max()).all()
    assert uneven.sum() < stated.sum() < 3 * uneven.sum()


@pytest.mark.parametrize("travel", [Travel(), Travel(l1=True), Travel(l1=True, alert_radius=1.2)])
@pytest.mark.parametrize("ramps", [0, 2])
@pytest.mark.parametrize("roughness", [0.0, 1.0])
def test_no_point_of_a_square_has_a_gain_above_its_bound(travel, ramps, roughness):
    (shapes, shares), rng = patchwork(ramps), np.random.default_rng(ramps)
    ground = shapely.box(0.5, 0.5, 4, 4)
    problem = Problem(Model(mixture(shapes, shares), CURVES["within"], travel), ground_of(ground), 1.0)
    raster = raster_of(problem, 3, ramps)
    multipliers = (1 - roughness * rng.random((ramps + 1, len(raster.cells)))).astype(np.float32)
    fine, above = raster.grid.finer(bound.FINER), bound.gain_above(raster, multipliers).ravel()

    drawn = problem.model.demand.draw(60_000, rng)
    weights = (
        multipliers[:, np.searchsorted(raster.cells, raster.grid.cells_at(drawn.points))] * drawn.weights
    )
    sites, truth = np.vstack([rng.uniform(0.5, 4, (40, 2)), dense_points(ground, 3.0)[-8:]]), []
    for site in sites:
        offsets = np.abs(drawn.points - site)
        straight = np.hypot(*offsets.T)
        distances = np.where(
            straight <= travel.alert_radius, offsets.sum(axis=1) if travel.l1 else straight, 9
        )
        falling = [np.clip(k + 1 - distances / 1.5 * ramps, 0, 1) for k in range(ramps)]
        truth.append(np.sum(weights * [*falling, distances <= 1.5]))
    assert (above[fine.cells_at(sites - fine.cell_size / 2)] >= truth).all() and np.median(truth) > 0


@pytest.mark.parametrize("village", [1e-3, 1.5])
def test_a_peak_between_sites_and_a_speck_within_a_cell_are_covered(village):
    # At each of these sites the whole village is just in reach, which the raster's own sums miss.
    shapes = [shapely.Point(2.07, 2.23).buffer(village, 64), shapely.box(-3, -3, -2.9, -2.9)]
    raster = raster_of(Problem(Model(mixture(shapes, [1, 0]), CURVES["within"]), ground_of(TOWN), 1.0), 4, 0)
    turns = np.linspace(0, 2 * np.pi, 200)
    sites = [2.07, 2.23] + (1.5 - village) * np.column_stack([np.cos(turns), np.sin(turns)])
    fine, above = raster.grid.finer(bound.FINER), bound.gain_above(raster, np.ones((1, len(raster.cells))))
    found = above.ravel()[fine.cells_at(sites - fine.cell_size / 2)]
    assert found.min() >= 1 and (village < 1 or found.max() < 1.15)


@pytest.mark.parametrize("travel", [Travel(), Travel(l1=True), Travel(l1=True, alert_radius=1.2)])
def test_the_stencils_hold_the_volume_of_each_ramp(travel):
    rings = Rings(Model(mixture(BLOCKS, [1] * 4), ALERTED, travel), 3)
    volumes = np.cumsum([band.weights[:, 0].sum() for band in rings.bands(0.07)]) * 0.07**2
    radii = np.append((np.arange(3)[:, None] + np.linspace(0, 1, 101)[:-1] + 0.005) / 2, np.full(100, 1.5))
    balls = shapely.buffer(shapely.Point(0, 0), radii, quad_segs=1 if travel.l1 else 256)
    balls = shapely.intersection(balls, shapely.Point(0, 0).buffer(min(travel.alert_radius, 9), 256))
    assert volumes == pytest.approx(shapely.area(balls).reshape(4, -1).mean(axis=1), rel=5e-5, abs=1e-5)


@pytest.mark.parametrize("least_gain", [0.0, 0.05])
@pytest.mark.parametrize("mass", [0.5, 6.0])
def test_any_masses_bound_the_known_optimum_of_far_villages(mass, least_gain):
    # One site covers each village, so the best masses differ by the logs of the shares.
    villages = [shapely.Point(40 * k, 3.3 * k).buffer(0.4 + 0.3 * k) for k in range(3)]
    shares, rng = np.array([0.6, 0.38, 0.02]), np.random.default_rng(0)
    gain = brentq(lambda g: np.log(np.maximum(shares / g, 1)).sum() - mass, 1e-6, 1)
    optimum = np.maximum(shares - gain, 0).sum()
    ground = ground_of(shapely.union_all(villages))
    raster = raster_of(
        Problem(Model(mixture(villages, shares), CURVES["within"]), ground, mass), 8, 0, least_gain
    )
    for masses in (np.zeros(len(raster.sites)), mass * rng.dirichlet(np.ones(len(raster.sites)))):
        most, margin = bound.bound_benefit(raster, masses, rng)
        assert most >= optimum and margin == 0


def test_the_villages_are_solved_to_their_optimum():
    villages, shares = [shapely.Point(40 * k, 0).buffer(1.2) for k in range(2)], np.array([0.75, 0.25])
    model, optimum = (
        Model(mixture(villages, shares), CURVES["within"]),
        1 - 2 * (0.75 * 0.25 / np.e**3) ** 0.5,
    )
    solution = optimise(Problem(model, ground_of(shapely.union_all(villages)), 3.0), Effort())
    assert 0.995 * optimum < solution.score.survival < optimum + 3 * solution.score.error + 1e-6
    assert optimum <= solution.raw_bound and solution.gap <= 0.01


TWO_KINDS = Curves(
    np.array([[0.4, 0.33, 0.27, 0.22], [0.2, 0.17, 0.15, 0.14]]),
    1.5,
    np.array([0.1, 0.3]),
    lambda y: y.unit % 2,
)
DAY_AND_NIGHT = Period(0.7, 0.6, random_measure(np.random.default_rng(0), 8, 3.0, 10)), Period(0.3, 0.2)


@pytest.mark.parametrize(
    "model",
    [
        {"curves": CURVES["within"]},
        {"curves": ALERTED, "travel": Travel(l1=True, alert_radius=1.2)},
        pytest.param({"curves": TWO_KINDS, "periods": DAY_AND_NIGHT}, marks=pytest.mark.slow),
        pytest.param({"curves": tabulate(lambda t: 0.5 - 0.1 * t * t, 1.5)}, marks=pytest.mark.slow),
    ],
)
def test_a_jump_meets_the_gap_with_a_bound_above_a_finer_plan(model):
    problem = Problem(Model(mixture(BLOCKS, [1, 2, 3, 10]), **model), ground_of(TOWN), 15.0)
    rough, fine = (optimise(problem, Effort(gap=gap, threads=1)) for gap in (0.02, 0.008))
    assert (rough.stopped, fine.stopped) == ("gap", "gap") and len(rough.history) <= 5
    assert shapely.contains_xy(TOWN.buffer(1e-9), *fine.measure.sites.T).all()
    assert fine.measure.masses.sum() == pytest.approx(15)
    truth = score(problem.model, fine.measure, fresh_samples(problem.model, 6000, np.random.default_rng(9)))
    for solution in (rough, fine):
        assert solution.raw_bound - solution.score.without > truth.survival - truth.without


def test_uneven_curves_are_paid_for():
    # Cells that straddle the edge of a known person's reach have a centre on one side of it.
    person = Measure(np.array([[5.0, 5.0]]), np.array([20.0]))
    model = Model(
        mixture([shapely.Point(5, 5).buffer(1.55, 64)], [1]),
        CURVES["within"],
        periods=(Period(existing=person),),
    )
    raster = raster_of(Problem(model, ground_of(TOWN), 1e-6), 3, 0)
    masses = np.full(len(raster.sites), 50.0)
    most, margin = bound.bound_benefit(raster, masses, np.random.default_rng(0))
    # With every multiplier near 0, the bound is all that is at stake: the ring out of that person's reach.
    assert most - margin == pytest.approx(1 - (1.5 / 1.55) ** 2, abs=1e-3) and 0 < margin < 2e-3


def test_a_raster_too_large_for_the_memory_is_not_made(monkeypatch):
    monkeypatch.setattr(refinement, "MEMORY_CEILING", 5e5)
    monkeypatch.setattr(Relaxation, "__init__", None)
    problem = Problem(Model(mixture(BLOCKS, [1, 2, 3, 10]), CURVES["within"]), ground_of(TOWN), 15.0)
    solution = optimise(problem, Effort())
    assert solution.stopped == "memory" and solution.is_certified


def whole_lattice(grid, field):
    """A field as one array, with zeros for the absent blocks."""
    blocks = np.zeros((*grid.present.shape, grid.side, grid.side))
    blocks[grid.present] = field[:-1]
    return blocks.transpose(0, 2, 1, 3).reshape(grid.side * len(blocks), -1)


@pytest.mark.parametrize("side", [16, 48])
@pytest.mark.parametrize("is_between", [False, True])
def test_block_kernels_agree_with_scipy_across_the_blocks(side, is_between):
    rng = np.random.default_rng(side)
    grid = Grid(np.zeros(2), 1.0, np.pad(rng.random((3, 4)) < 0.7, 1), side)
    field, quadrant = grid.zeros(), rng.random((8, 8)) * (rng.random((8, 8)) < 0.6)
    field[:-1] = rng.random(field[:-1].shape)
    values, exists = whole_lattice(grid, field), whole_lattice(grid, np.ones_like(field))
    steps = np.abs(np.arange(-7, 8 + is_between) - is_between / 2).astype(int)
    weights, blocks = quadrant[np.ix_(steps, steps)], np.arange(len(grid.corners))
    where = {"mode": "constant", "origin": -is_between}

    sums, highest = grid.zeros(), grid.zeros()
    grid.convolve(field, stencil_of(quadrant, is_between=is_between), sums, blocks, 2)
    expected = ndimage.correlate(values, weights, **where)
    np.testing.assert_allclose(whole_lattice(grid, sums), exists * expected, rtol=1e-5)
    grid.convolve(
        field, stencil_of(quadrant > 0, is_between=is_between), highest, blocks, 2, takes_maximum=True
    )
    expected = ndimage.maximum_filter(values, footprint=weights > 0, **where)
    np.testing.assert_array_equal(whole_lattice(grid, highest), exists * expected)

    corners = [np.roll(values, (-north, -east), (0, 1)) for north in (0, 1) for east in (0, 1)]
    highs, ranges = (whole_lattice(grid, each) for each in grid.over_squares(field, 2))
    np.testing.assert_array_equal(highs, exists * np.max(corners, axis=0))
    np.testing.assert_allclose(ranges, exists * np.ptp(corners, axis=0), atol=1e-7)


def test_the_rasters_benefit_and_gains_are_those_of_its_coverage():
    rng = np.random.default_rng(0)
    periods = Period(0.7, 0.9, random_measure(rng, 5, 3.0)), Period(0.3, 0.2)
    model = Model(mixture(BLOCKS, [1, 2, 3, 10]), ALERTED, periods=periods)
    raster = raster_of(Problem(model, ground_of(TOWN), 30.0), 4, 3)
    masses = 30 * rng.dirichlet(np.ones(len(raster.sites)))

    def slow_benefit(masses):
        reached = [-np.expm1(-each.availability * raster.coverage(masses).astype(float)) for each in periods]
        return np.einsum("p,prc,prc,c", [0.7, 0.3], raster.falls, reached, raster.shares)

    benefit, gains = raster.evaluate(masses)
    assert benefit == pytest.approx(slow_benefit(masses), rel=1e-5)
    for site in rng.choice(len(masses), 5):
        step = 0.01 * (np.arange(len(masses)) == site)
        slope = (slow_benefit(masses + step) - slow_benefit(masses - step)) / 0.02
        assert gains[site] == pytest.approx(slope, rel=1e-3)
