"""Geometry as the bare arrays that the core takes."""

import numpy as np
import shapely
from numpy.typing import ArrayLike

from geofw.arrays import Floats, Ints


def polygon_edges(geometries: ArrayLike) -> tuple[Floats, Ints]:
    """The edges (x0, y0, x1, y1) of (multi)polygons, exteriors anticlockwise and holes clockwise.

    Geometry i has the rows `first_edge[i]:first_edge[i + 1]`. A lone geometry counts as a list of one.
    """
    shapes = shapely.orient_polygons(np.atleast_1d(np.asarray(geometries, dtype=object)))
    parts, shape_of_part = shapely.get_parts(shapes, return_index=True)
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    real = (ring[:-1] == ring[1:]) & (corners[:-1] != corners[1:]).any(axis=1)
    edges = np.hstack([corners[:-1][real], corners[1:][real]])
    owner = shape_of_part[part_of_ring[ring[:-1][real]]]
    return edges, np.searchsorted(owner, np.arange(len(shapes) + 1)).astype(np.int64)
