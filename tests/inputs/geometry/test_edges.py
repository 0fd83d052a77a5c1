import numpy as np
import pytest
import shapely

from geofw.errors import InputError
from geofw.inputs.geometry.edges import polygon_edges, smoothed_cells


def test_edges_enclose_each_polygons_area_with_holes_taken_off():
    ring = shapely.box(0, 0, 4, 4, ccw=False) - shapely.box(1, 1, 2, 2)
    shapes = [ring, shapely.box(5, 0, 6, 1, ccw=False) | shapely.box(7, 0, 9, 1)]
    edges, first = polygon_edges(shapes)
    twice = edges[:, 0] * edges[:, 3] - edges[:, 2] * edges[:, 1]
    assert (np.add.reduceat(twice, first[:-1]) / 2).tolist() == [15, 3]
    assert polygon_edges(ring)[1].tolist() == [0, 8]


def test_smoothing_keeps_each_points_place_and_weight_and_has_the_stated_spread():
    rng = np.random.default_rng(0)
    for point in rng.uniform(-1000, 1000, (10, 2)):
        cells, shares = smoothed_cells(np.array([point, point + 1e5]), np.array([3.0, 1.0]), 200)
        centres = shapely.get_coordinates(shapely.centroid(cells))
        own = centres[:, 0] < 5e4
        assert shares[own].sum() == pytest.approx(0.75)
        offsets = centres[own] - point
        assert np.abs(np.average(offsets, 0, shares[own])).max() < 1
        assert np.sqrt(np.average(offsets**2, 0, shares[own]) + 200**2 / 12) == pytest.approx(200, rel=0.01)


def test_smoothing_too_fine_for_so_many_points_is_refused():
    with pytest.raises(InputError, match="larger --smooth"):
        smoothed_cells(np.random.default_rng(0).uniform(0, 1e5, (20_000, 2)), np.ones(20_000), 1)
