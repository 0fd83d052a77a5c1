import numpy as np
import pytest
import shapely
from core_cases import awkward_shape, mixture

SHAPES = {
    "awkward": awkward_shape(np.random.default_rng(1)),
    "ring": shapely.Point(0, 0).buffer(5).difference(shapely.Point(0.4, 0).buffer(4.5)),
    "sliver": shapely.Polygon([(0, 0), (1000, 700), (1000, 700.001)]),
    "far_islands": shapely.MultiPolygon([shapely.box(0, 0, 1, 1), shapely.box(9000, 5000, 9003, 5001)]),
}


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("on_lattice", [True, False])
def test_points_are_inside_and_uniform(name, on_lattice):
    shape, rng = SHAPES[name], np.random.default_rng(0)
    demand = mixture([shape], [1])
    assert demand.areas[0] == pytest.approx(shape.area, rel=1e-7)
    draws = [demand.draw(2000, rng) if on_lattice else demand.draw_counts([3], rng) for _ in range(300)]
    assert shapely.distance(shape, shapely.points(draws[0].points)).max() < 1e-9
    west, south, east, north = shape.bounds
    cut = west + 0.37 * (east - west)
    shares = [draw.weights @ (draw.points[:, 0] < cut) for draw in draws]
    truth = shapely.clip_by_rect(shape, west - 1, south - 1, cut, north + 1).area / shape.area
    assert abs(np.mean(shares) - truth) < 4 * np.std(shares) / 300**0.5 + 1e-9


def test_small_busy_and_empty_units_get_their_shares():
    boxes = [shapely.box(0, 0, 100, 100), shapely.box(100, 0, 100.1, 0.1), shapely.box(0, 100, 100, 200)]
    draw = mixture(boxes, [7, 3, 0]).draw(20_000, np.random.default_rng(0))
    assert np.bincount(draw.unit, draw.weights, 3) == pytest.approx([0.7, 0.3, 0], abs=0.03)
    assert draw.weights.sum() == pytest.approx(1)
    assert 2 not in draw.unit


def test_many_units_with_under_a_point_each_are_unbiased():
    rng = np.random.default_rng(0)
    corners = np.mgrid[:40, :40].reshape(2, -1).T
    shares = rng.exponential(size=1600) * (1 + corners[:, 0])
    demand = mixture(shapely.box(*corners.T, *(corners + 1).T), shares)
    means = [draw.weights @ draw.points[:, 0] for draw in (demand.draw(800, rng) for _ in range(300))]
    truth = np.average(corners[:, 0] + 0.5, weights=shares)
    assert abs(np.mean(means) - truth) < 4 * np.std(means) / 300**0.5


def test_the_lattice_errs_far_less_than_random_points():
    demand, rng = mixture([SHAPES["awkward"]], [1]), np.random.default_rng(0)
    draws = [demand.draw(4000, rng) for _ in range(30)]
    waves = [np.sin(2 * draw.points.sum(axis=1)) for draw in draws]
    scatter = np.std([draw.weights @ wave for draw, wave in zip(draws, waves, strict=True)])
    assert scatter < waves[0].std() / 4000**0.5 / 3


def test_a_spread_keeps_each_mass_on_its_polygon():
    boxes = [shapely.box(0, 0, 1, 1), shapely.box(2, 0, 5, 1), shapely.box(6, 0, 7, 1)]
    measure = mixture(boxes, [1, 1, 1]).spread(np.array([2.0, 1e-6, 0.0]), 100, np.random.default_rng(0))
    held = [measure.masses[shapely.intersects_xy(box, *measure.sites.T)].sum() for box in boxes]
    assert held == pytest.approx([2.0, 1e-6, 0.0])


def test_one_draw_covers_a_sliver_evenly():
    along = mixture([SHAPES["sliver"]], [1]).draw(1000, np.random.default_rng(0)).points[:, 0] / 1000
    assert np.sort(along) ** 2 == pytest.approx(np.linspace(0, 1, len(along)), abs=0.003)
