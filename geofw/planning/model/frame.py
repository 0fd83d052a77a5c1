"""The core's coordinates: metres from the middle of the region, with the street grid along the axes."""

from dataclasses import dataclass

import numpy as np
import pyproj
import shapely

from geofw.arrays import Floats, Ints
from geofw.inputs.demand.demand import Demand
from geofw.inputs.geometry.edges import polygon_edges
from geofw.options.service import Response


@dataclass(frozen=True, eq=False)
class Frame:
    """`origin` and the two `axes` (as columns) in the demand's CRS."""

    origin: Floats
    axes: Floats

    def to_core(self, points: Floats) -> Floats:
        return (points - self.origin) @ self.axes

    def to_map(self, points: Floats) -> Floats:
        return points @ self.axes.T + self.origin

    def edges(self, shapes: object) -> tuple[Floats, Ints]:
        """`polygon_edges` in the core's coordinates."""
        edges, first_edge = polygon_edges(np.asarray(shapes, object))
        return self.to_core(edges.reshape(-1, 2)).reshape(-1, 4), first_edge


def frame_for(demand: Demand, response: Response) -> Frame:
    boxes = shapely.bounds(demand.units.geometry.to_numpy())
    origin = np.round(demand.shares @ (boxes[:, :2] + boxes[:, 2:]) / 2)
    if response.metric == "l2":
        return Frame(origin, np.eye(2))
    bearing = np.radians(response.grid_angle_deg) + _true_north(demand.units.crs, origin)
    return Frame(origin, np.array([[np.cos(bearing), np.sin(bearing)], [-np.sin(bearing), np.cos(bearing)]]))


def _true_north(crs: pyproj.CRS, point: Floats) -> float:
    """The direction of true north at a point, in radians clockwise from the CRS's own north."""
    projection = pyproj.Proj(crs)
    factors = projection.get_factors(*projection(point[0], point[1], inverse=True))
    return -float(np.radians(factors.meridian_convergence))
