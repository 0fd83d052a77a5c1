import numpy as np
import pytest
import shapely

from geofw import InputError
from geofw.planning.model.smoothing import Smoothing


@pytest.mark.parametrize("point", [[0.0, 0.0], [70.0, 130.0], [-1e6 + 199.9, 100.0]])
def test_a_kernel_has_its_point_for_mean_and_its_width_for_deviation(point):
    points, weights = np.array([point, np.add(point, 1e5)]), np.array([3.0, 1.0])
    cells = Smoothing(points, weights, 200)
    centres, shares = shapely.get_coordinates(shapely.centroid(cells.shapes)), cells.shares(points, weights)
    own = np.linalg.norm(centres - point, axis=1) < 2000
    assert shares[own].sum() == pytest.approx(0.75)
    assert np.average(centres[own], 0, shares[own]) == pytest.approx(point, abs=1)
    variance = np.average((centres[own] - point) ** 2, 0, shares[own]) + 200**2 / 12
    assert np.sqrt(variance) == pytest.approx([200, 200], rel=0.01)


def test_an_arrest_on_the_coast_stays_whole_and_an_overlap_counts_once():
    units = np.array([shapely.box(0, 0, 9000, 3000), shapely.box(7000, 1450, 9000, 3000)])
    points, weights = np.array([[10.0, 1500], [8000, 1450]]), np.ones(2)
    cells = Smoothing(points, weights, 100, units)
    assert np.bincount(cells.rows, cells.shares(points, weights)) == pytest.approx([0.75, 0.25], abs=0.002)
    assert shapely.within(cells.shapes, units[cells.rows]).all()


def test_too_many_cells_are_refused():
    with pytest.raises(InputError, match="larger --smooth"):
        Smoothing(np.random.default_rng(0).uniform(0, 1e5, (20_000, 2)), np.ones(20_000), 1)


@pytest.mark.parametrize("border", [5100.0, 5130.0, 5160.0])
def test_the_share_across_a_border_is_the_kernels_tail(border):
    units = np.array([shapely.box(0, 0, border, 9000), shapely.box(border, 0, 9000, 9000)])
    point, weight = np.array([[border - 100, 4510]]), np.ones(1)
    cells = Smoothing(point, weight, 100, units)
    assert np.bincount(cells.rows, cells.shares(point, weight))[1] == pytest.approx(0.1587, abs=0.008)
