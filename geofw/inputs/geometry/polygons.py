"""Polygons: repair, the 180th meridian, and overlaps."""

import numpy as np
import shapely
from pyproj import CRS

from geofw.arrays import Flags, Ints, Shapes
from geofw.errors import InputError
from geofw.inputs.geometry.projection import middle_longitude, unwrapped
from geofw.inputs.tables.table import Table
from geofw.inputs.wording import listed

_REAL_OVERLAP = 0.01  # of the smaller unit; less is the usual sliver along a simplified border
_MOST_PAIRS = 5000


def dimensions(shapes: Shapes | None) -> Ints:
    """0 for points, 1 for lines, 2 for polygons, and -1 where there is nothing."""
    return np.where(shapely.is_empty(shapes), -1, shapely.get_dimensions(shapes))


def polygons_only(shapes: Shapes) -> Shapes:
    """Each geometry's polygons in two dimensions, or None where it has none."""
    shapes = shapely.force_2d(shapes)
    shapes[dimensions(shapes) != 2] = None
    for index in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapes[index])
        while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
            parts = shapely.get_parts(parts)
        parts = parts[dimensions(parts) == 2]
        shapes[index] = shapely.multipolygons(parts) if len(parts) else None
    return shapes


def repair(shapes: Shapes) -> tuple[Shapes, Flags]:
    """Valid polygons, or None where no area is left, and which of them were invalid."""
    invalid = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    shapes = shapes.copy()
    # By structure, parts that overlap add up; by linework their overlap would become a hole.
    valid = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    shapes[invalid] = polygons_only(valid)
    return shapes, invalid


def joined_across_180(shapes: Shapes, crs: CRS) -> Shapes:
    """Shapes in degrees with their longitudes running on past 180, whether they were cut there or not."""
    longitudes = shapely.get_coordinates(shapes)[:, 0]
    longitudes = longitudes[np.isfinite(longitudes)]
    if not crs.is_geographic or not len(longitudes) or np.ptp(longitudes) <= 180:
        return shapes
    middle = middle_longitude(longitudes)
    return shapely.transform(shapes, lambda points: unwrapped(points, middle))


def valid_polygons(table: Table, shapes: Shapes) -> tuple[Shapes, Flags]:
    """The table's `shapes` repaired, without those that have no area, and which rows are left."""
    shapes, invalid = repair(polygons_only(shapes))
    kept = ~shapely.is_missing(shapes)
    if not kept.any():
        raise InputError(f"No polygon of {table.name} has any area. Save the layer again from your GIS.")
    table.note_rows(invalid & kept, "invalid polygon", "repaired")
    table.note_rows(~kept, "row", "left out for an empty geometry or one with no area")
    return shapes[kept], kept


def overlap_warnings(table: Table, shapes: Shapes) -> list[str]:
    """Say so where units overlap. Of a large layer, the likeliest pairs and an even sample are measured."""
    tree = shapely.STRtree(shapes)
    inner = shapely.point_on_surface(shapes)
    some = np.arange(0, len(shapes), max(1, len(shapes) // _MOST_PAIRS))
    nested = tree.query(inner, predicate="within")
    nested = nested[:, nested[0] != nested[1]][:, :_MOST_PAIRS]
    near = tree.query(shapes[some])
    near[0] = some[near[0]]
    near = near[:, near[0] != near[1]]
    near = near[:, :: max(1, near.shape[1] // _MOST_PAIRS)]
    first, second = np.unique(np.sort(np.hstack([nested, near]), axis=0), axis=1)

    areas, boxes = shapely.area(shapes), shapely.bounds(shapes)
    least = _REAL_OVERLAP * np.minimum(areas[first], areas[second])
    sides = np.minimum(boxes[first, 2:], boxes[second, 2:]) - np.maximum(boxes[first, :2], boxes[second, :2])
    real = sides.prod(axis=1) > least
    real[real] = shapely.area(shapely.intersection(shapes[first[real]], shapes[second[real]])) > least[real]
    if not real.any():
        return []
    rows = np.arange(len(shapes))
    pairs = (
        table.where_is((rows == a) | (rows == b)).replace(", ", " and ", 1)
        for a, b in zip(first[real], second[real], strict=True)
    )
    return [
        f"Units of {table.name} overlap: {listed(pairs, 3)}. Where they do, their incidents add up. "
        "If some are totals of others, leave those out with --where."
    ]
