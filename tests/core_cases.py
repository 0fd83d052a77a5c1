"""Small problems, and slow obvious versions of what the core computes."""

import numpy as np
import shapely

from geofw.core.curves import de_maio, tabulate
from geofw.core.geometry.ground import Ground
from geofw.core.geometry.sampling import Mixture
from geofw.core.problem import Measure
from geofw.inputs.geometry.edges import polygon_edges

# Lengths are minutes of travel.
CURVES = {
    "de_maio": tabulate(de_maio, 80.0),
    "within": tabulate(np.ones_like, 1.5),
    "flat_start": tabulate(lambda t: np.interp(t, [0, 1, 1.2, 3], [0.5, 0.5, 0.2, 0.1]), 3.0),
}


def mixture(polygons, shares):
    return Mixture(*polygon_edges(np.array(polygons)), np.array(shares, float))


def ground_of(shape, **options):
    return Ground(polygon_edges(shape)[0], **options)


def awkward_shape(rng):
    """A spiky blob with a hole, a far island and a sliver, in about [-1, 9] × [-1, 6]."""
    turns = np.sort(rng.random(14)) * 2 * np.pi
    ring = 2.5 + rng.uniform(0.7, 3.2, (14, 1)) * np.column_stack([np.cos(turns), np.sin(turns)])
    blob = shapely.Polygon(ring).buffer(0).difference(shapely.Point(2.5, 2.5).buffer(0.5, 3))
    sliver = shapely.Polygon([(6, 0), (8, 5), (8.003, 5)])
    return shapely.union_all([blob, shapely.box(8.5, 1, 8.8, 1.2), sliver])


def random_measure(rng, count, mass, side=6.0):
    return Measure(side * rng.random((count, 2)), mass * rng.dirichlet(np.ones(count)))


def added_at(model, kind, sites, point):
    """Each site's distance from a point, and the survival that a volunteer there would add."""
    curves, travel = model.curves, model.travel
    offsets = np.abs(sites - point)
    straight = np.hypot(*offsets.T)
    distances = np.where(
        straight <= travel.alert_radius, offsets.sum(axis=1) if travel.l1 else straight, np.inf
    )
    knots = np.linspace(0, curves.reach, curves.added.shape[1])
    return distances, np.interp(distances, knots, curves.added[kind], right=0.0)


def everyone(measure, period):
    sites = np.vstack([measure.sites, period.existing.sites])
    return sites, np.concatenate([period.availability * measure.masses, period.existing.masses])


def slow_survival(model, measure, incidents):
    """Every atom for every incident, nearest first."""
    kinds = model.curves.kinds(incidents)
    survival = model.curves.floor[kinds].copy()
    for period in model.periods:
        sites, masses = everyone(measure, period)
        for i, point in enumerate(incidents.points):
            distances, added = added_at(model, kinds[i], sites, point)
            nobody = 1.0
            for atom in np.argsort(distances):
                survival[i] += period.share * nobody * (1 - np.exp(-masses[atom])) * added[atom]
                nobody *= np.exp(-masses[atom])
    return survival


def slow_gain(model, measure, incidents, queries):
    """The mean of how much better a volunteer at each query is than the best one there already."""
    gains = np.zeros(len(queries))
    for period in model.periods:
        sites, masses = everyone(measure, period)
        for point, weight, kind in zip(
            incidents.points, incidents.weights, model.curves.kinds(incidents), strict=True
        ):
            distances, added = added_at(model, kind, sites, point)
            order = np.argsort(distances)
            chances = -np.diff(np.exp(-np.cumsum([0, *masses[order]])), append=0.0)
            better = added_at(model, kind, queries, point)[1][:, None] - np.append(added[order], 0.0)
            gains += period.share * period.availability * weight * (np.maximum(better, 0.0) @ chances)
    return gains


def dense_points(shape, spacing):
    """A fine grid on a shape, and points all along its boundary."""
    west, south, east, north = shape.bounds
    grid = np.mgrid[west:east:spacing, south:north:spacing].reshape(2, -1).T
    edge = shapely.get_coordinates(shapely.segmentize(shape.boundary, spacing / 2))
    return np.vstack([grid[shapely.contains_xy(shape, *grid.T)], edge])
