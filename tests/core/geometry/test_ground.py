import numpy as np
import pytest
import shapely
from core_cases import awkward_shape, ground_of

from geofw.core.geometry.box_tree import build_tree, cut_radii, near, spatial_order
from geofw.core.geometry.ground import Ground


@pytest.mark.parametrize("seed", range(5))
def test_ground_agrees_with_geos(seed):
    rng = np.random.default_rng(seed)
    shape, points = awkward_shape(rng), rng.uniform(-2, 10, (3000, 2))
    points = points[spatial_order(points)]
    depths, feet = ground_of(shape).locate(points)
    assert np.array_equal(depths > 0, shapely.contains_xy(shape, *points.T))
    assert np.abs(depths) == pytest.approx(shapely.distance(shape.boundary, shapely.points(points)))
    assert np.hypot(*(feet - points).T) == pytest.approx(np.abs(depths))
    moved = ground_of(shape, inset=0.01).nearest(points)
    assert shapely.distance(shape, shapely.points(moved)).max() < 1e-12


def test_an_inset_keeps_sites_off_the_boundary():
    moved = ground_of(shapely.box(0, 0, 4, 4), inset=0.1).nearest(np.array([[-1, 2], [0.01, 1], [2.0, 2]]))
    assert moved == pytest.approx(np.array([[0.1, 2], [0.1, 1], [2, 2]]))


@pytest.mark.parametrize(
    ("ground", "nearest"),
    [
        (Ground.hull(np.array([[0, 0], [1, 1], [4, 4]])), [2.5, 2.5]),
        (Ground.hull(np.array([[1, 1], [1, 1]])), [1, 1]),
        (Ground.sites(np.array([[0, 0], [4, 4], [9, 0]])), [4, 4]),
    ],
)
def test_ground_without_area(ground, nearest):
    assert ground.nearest(np.array([[2.0, 3.0]]))[0] == pytest.approx(nearest)


@pytest.mark.parametrize("l1", [False, True])
@pytest.mark.parametrize("count", [1, 8, 9, 700])
def test_the_tree_finds_all_that_is_near(l1, count):
    rng = np.random.default_rng(count)
    points, queries, radii = rng.random((count, 2)) ** 3, rng.random((50, 2)), rng.random(50)
    points = points[spatial_order(points)]
    first, members = near(
        build_tree(np.hstack([points, points])), np.hstack([queries, queries]), radii, l1, 2
    )
    for k, query in enumerate(queries):
        truth = np.flatnonzero(np.linalg.norm(points - query, 1 if l1 else 2, axis=1) <= radii[k])
        assert members[first[k] : first[k + 1]].tolist() == truth.tolist()


def test_a_radius_is_found_when_the_mass_is_just_enough():
    rng = np.random.default_rng(0)
    for _ in range(200):
        sites, masses = rng.normal(size=(40, 2)), rng.dirichlet(np.ones(40))
        tree, centres = build_tree(np.hstack([sites, sites])), rng.normal(size=(20, 2))
        radii = cut_radii(tree, masses, centres, np.ones(2), 500.0, False, 1)
        assert (radii >= np.linalg.norm(sites - centres[:, None], axis=2).max(axis=1)).all()
