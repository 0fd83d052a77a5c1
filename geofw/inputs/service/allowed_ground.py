"""Where new volunteers may be, or may not."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely

from geofw.arrays import Floats, Shapes
from geofw.errors import InputError
from geofw.inputs.demand.demand import Demand
from geofw.inputs.demand.units import as_polygons
from geofw.inputs.formats.decoding import mentions_encoding
from geofw.inputs.formats.sources import Source
from geofw.inputs.geometry.points import COORDINATE_NAMES, locate
from geofw.inputs.geometry.polygons import polygons_only, repair, valid_polygons
from geofw.inputs.geometry.projection import middle_longitude, move_points, move_shapes, unwrapped
from geofw.inputs.service.companion_files import (
    NEIGHBOURHOOD_KM,
    companion_crs,
    companion_points,
    neighbourhood,
    read_companion,
)
from geofw.inputs.tables.table import Table

_STEPS_ACROSS = 200  # edges are cut to about a kilometre, so that they keep their course when projected


@dataclass(frozen=True, eq=False)
class GroundLayer:
    """Either `area`, one valid (multi)polygon, or `sites` (n, 2), in the units' CRS.

    `rows` are the file's polygons or points near the units, with their own columns.
    """

    area: shapely.Geometry | None = None
    sites: Floats | None = None
    warnings: tuple[str, ...] = ()
    rows: gpd.GeoDataFrame | None = None


@mentions_encoding
def read_ground(source: Source, demand: Demand, *, option: str = "--allow") -> GroundLayer:
    """Polygons, or for --allow candidate points. For a group, an area to exclude may be empty."""
    table = read_companion(source, option, demand, COORDINATE_NAMES)
    polygons = as_polygons(table)
    if polygons is not None:
        parts = _near_parts(polygons, demand)
        near = ~shapely.is_missing(parts)
        area = shapely.union_all(parts[near]) if near.any() else shapely.Polygon()
        nowhere = f"No polygon of {table.name} is within {NEIGHBOURHOOD_KM} km of the units"
        if area.is_empty and (option == "--allow" or not demand._provenance.is_part):
            raise InputError(f"{nowhere}. Check that both files are of the same place, and the CRS of each.")
        return GroundLayer(
            area, None, table.warnings, polygons.take(near).as_layer(parts[near], demand.units.crs)
        )
    if option != "--allow":
        raise InputError(f"{option} needs polygons, and {table.name} has none. Buffer its points in a GIS.")

    located = locate(table, (), None)
    points, near = companion_points(located, demand)
    if not near.any():
        raise InputError(f"{table.name} has no site with coordinates near the units. Give --allow some.")
    located.table.note_rows(~near, "site", "left out for having no coordinates near the units")
    rows = located.table.take(near).as_layer(shapely.points(points[near]), demand.units.crs)
    return GroundLayer(None, np.unique(points[near], axis=0), table.warnings, rows)


def _near_parts(table: Table, demand: Demand) -> Shapes:
    """Each row's polygon or None, cut to the units' neighbourhood while still in its own CRS.

    A sea or a country reaches where the units' projection does not hold.
    """
    assert table.shapes is not None
    crs = companion_crs(table, shapely.get_coordinates(table.shapes), demand)
    around = neighbourhood(demand)
    outline = shapely.get_coordinates(shapely.segmentize(around, around.length / 100))
    outline = move_points(outline, demand.units.crs, crs)
    outline = outline[np.isfinite(outline).all(axis=1)]
    parts = np.full(len(table), None, object)
    if not len(outline):
        return parts
    shapes, turns = polygons_only(table.shapes), [0]
    if crs.is_geographic:
        outline = unwrapped(outline, middle_longitude(outline[:, 0]))
        shapes, turns = _whole_across_180(shapes), [-360, 0, 360]
    shapes, kept = valid_polygons(table, shapes)
    low, high = outline.min(axis=0), outline.max(axis=0)
    windows = [shapely.box(low[0] + turn, low[1], high[0] + turn, high[1]) for turn in turns]
    pieces = np.array([polygons_only(shapely.intersection(shapes, box)) for box in windows])
    if not crs.equals(demand.units.crs):
        pieces = shapely.segmentize(pieces, (high - low).max() / _STEPS_ACROSS)
        pieces = move_shapes(pieces, crs, demand.units.crs)
    pieces = repair(pieces.ravel())[0].reshape(pieces.shape)
    parts[kept] = polygons_only(pieces[0] if len(pieces) == 1 else shapely.union_all(pieces, axis=0))
    return parts


def _whole_across_180(shapes: Shapes) -> Shapes:
    """Join up the shapes that jump from one side of 180° to the other, but not those that span the world."""
    shapes, boxes = shapes.copy(), shapely.bounds(shapes)
    for index in np.flatnonzero(boxes[:, 2] - boxes[:, 0] > 180):
        longitudes = shapely.get_coordinates(shapes[index])[:, 0]
        if 90 < np.abs(longitudes).min() < 180:
            shapes[index] = shapely.transform(shapes[index], lambda points: unwrapped(points, 180))
    return shapes
