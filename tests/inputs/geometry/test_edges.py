import numpy as np
import shapely

from geofw.inputs.geometry.edges import polygon_edges


def test_edges_enclose_each_polygons_area_with_holes_taken_off():
    ring = shapely.box(0, 0, 4, 4, ccw=False) - shapely.box(1, 1, 2, 2)
    shapes = [ring, shapely.box(5, 0, 6, 1, ccw=False) | shapely.box(7, 0, 9, 1)]
    edges, first = polygon_edges(shapes)
    twice = edges[:, 0] * edges[:, 3] - edges[:, 2] * edges[:, 1]
    assert (np.add.reduceat(twice, first[:-1]) / 2).tolist() == [15, 3]
    assert polygon_edges(ring)[1].tolist() == [0, 8]
