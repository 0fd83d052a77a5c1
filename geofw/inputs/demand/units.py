"""Placing the units, polygons or points, on the ground."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from pyproj import CRS

from geofw.arrays import Flags, Floats, Ints, Shapes
from geofw.errors import InputError
from geofw.inputs.geometry.coordinate_columns import coordinate_columns
from geofw.inputs.geometry.crs import (
    appearance,
    crs_label,
    in_degree_range,
    misplacement_warnings,
    settle_crs,
)
from geofw.inputs.geometry.points import Located, has_geometry
from geofw.inputs.geometry.polygons import (
    dimensions,
    joined_across_180,
    overlap_warnings,
    repair,
    valid_polygons,
)
from geofw.inputs.geometry.projection import WGS84, metric_crs, move_points, move_shapes, width_warnings
from geofw.inputs.geometry.shape_columns import shape_column, with_shapes
from geofw.inputs.limits import MAX_UNITS, too_many_units
from geofw.inputs.tables.table import Table
from geofw.inputs.wording import OptionNeededError, counted, examples

_OUTLIER_M = 50_000.0


@dataclass(frozen=True, eq=False)
class Placed:
    """The rows that have a place.

    Attributes:
        table: Those rows. For polygons, its shapes are valid and still in `source_crs`.
        rows: Their positions in the table that was given.
        shapes: Their geometry in `crs`, the metric one.
        too_wide: The warning, if any, that `crs` is not true to all of them.
    """

    table: Table
    rows: Ints
    shapes: Shapes
    crs: CRS
    source_crs: CRS
    too_wide: list[str]


def as_polygons(table: Table) -> Table | None:
    """The table, if it is one of polygons and not of points."""
    if (column := shape_column(table)) and column.dimension == 0:
        return None
    table = with_shapes(table)
    if not has_geometry(table):
        return None
    dimension = dimensions(table.shapes)
    if not np.isin(dimension, (0, 2)).any():
        raise InputError(f"{table.name} holds lines, which have no area. Give polygons or points.")
    return table if (dimension == 2).sum() >= (dimension == 0).sum() else None


def place_columns(table: Table, xy: tuple[str, ...]) -> tuple[str, ...]:
    """The coordinate columns of the units, or none where they have geometry."""
    if xy or has_geometry(table):
        return xy
    if (column := shape_column(table)) and column.dimension:
        return ()
    if columns := coordinate_columns(table, "--xy"):
        return columns
    if column:
        return ()
    if table.shapes is not None:
        raise InputError(
            f"Every geometry of {table.name} is empty or unreadable. Save it anew from your GIS."
        )
    raise InputError(
        f"{table.name} has no shapes and no coordinate columns under a usual name. If it holds rates, give "
        "the file of shapes as UNITS and this one as --table, with --key. If it holds points, name their "
        f"columns with --xy X,Y. Its columns are {examples(table.columns, 40)}."
    )


def place_polygons(table: Table, stated: CRS | None) -> Placed:
    assert table.shapes is not None
    if len(table) > MAX_UNITS:
        raise too_many_units(table.name, len(table))
    corners = shapely.get_coordinates(table.shapes)
    source = settle_crs(table, corners, stated, "--crs")
    if source.is_geographic and not in_degree_range(corners[np.isfinite(corners).all(axis=1)]).all():
        swapped = in_degree_range(corners[:, ::-1]).all()
        cure = "Its axes seem swapped: swap them in your GIS." if swapped else "Give its true CRS with --crs."
        raise InputError(f"{table.name} has latitudes beyond 90°. {appearance(corners)} {cure}")
    valid, kept = valid_polygons(table, joined_across_180(table.shapes, source))
    table = replace(table.take(kept), shapes=valid)
    crs = _metric_crs(table, shapely.get_coordinates(valid), source)
    shapes = move_shapes(valid, source, crs)
    too_wide = width_warnings(_finite(table, shapely.get_coordinates(shapes), source), crs)
    table.notes.extend(too_wide)
    # Projecting bends straight edges a little, which can make touching rings cross.
    shapes, _ = repair(shapes)
    whole = shapely.area(shapes) > 0
    table.note_rows(~whole, "row", "left out for having next to no area")
    table.notes.extend(overlap_warnings(table.take(whole), shapes[whole]))
    return Placed(table.take(whole), np.flatnonzero(kept)[whole], shapes[whole], crs, source, too_wide)


def place_points(located: Located, stated: CRS | None) -> Placed:
    located.require_coordinates("--xy")
    table, points = located.table, located.in_order("--xy").points
    source = settle_crs(table, points, stated, "--crs")
    usable = located.usable(source)
    if source.is_geographic and (~usable & in_degree_range(points[:, ::-1])).sum() > usable.sum():
        cure = {"xy": ",".join(located.columns[::-1])} if located.columns else {}
        problem = f"{table.name} has latitudes beyond 90°, so its axes seem swapped."
        raise OptionNeededError(f"{problem} {located.swap_cure('--xy')}", **cure)
    usable[usable] = np.isfinite(move_points(points[usable], source, WGS84)).all(axis=1)
    at_zero = _stand_ins(points, usable, source)
    table.note_rows(~usable, "point", "with missing or impossible coordinates left out")
    table.note_rows(at_zero, "point", "at 0,0 left out")
    kept = usable & ~at_zero
    if not kept.any():
        raise InputError(
            f"No point of {table.name} is a place on Earth. {appearance(points)} Give the right --crs."
        )

    table = table.take(kept)
    crs = _metric_crs(table, points[kept], source)
    metres = _finite(table, move_points(points[kept], source, crs), source)
    table.notes.extend(too_wide := width_warnings(metres, crs))
    from_middle = np.hypot(*(metres - np.median(metres, axis=0)).T)
    if (far := from_middle > max(_OUTLIER_M, 10 * np.percentile(from_middle, 90))).any():
        table.notes.append(
            f"{counted(far.sum(), 'point')} of {table.name} far from the rest, by up to "
            f"{from_middle.max() / 1000:,.0f} km: {table.where_is(far)}. "
            "If misplaced, leave them out with --where."
        )
    return Placed(table, np.flatnonzero(kept), shapely.points(metres), crs, source, too_wide)


def _stand_ins(points: Floats, usable: Flags, crs: CRS) -> Flags:
    """Which points are at 0,0 for want of a place: all there, unless the others lie around it."""
    at_zero = (points == 0).all(axis=1)
    others = points[usable & ~at_zero]
    far = 0.5 if crs.is_geographic else _OUTLIER_M
    is_void = np.abs(others).max(axis=1).min() > far if len(others) else crs.is_geographic
    return at_zero & is_void


def _metric_crs(table: Table, points: Floats, source: CRS) -> CRS:
    lonlat = _finite(table, move_points(points, source, WGS84), source)
    table.notes.extend(misplacement_warnings(table.name, lonlat, source, "--crs"))
    return metric_crs(lonlat)


def _finite(table: Table, points: Floats, source: CRS) -> Floats:
    if not np.isfinite(points).all():
        raise InputError(
            f"In {crs_label(source)}, some coordinates of {table.name} are no place on Earth. "
            "Give its true CRS with --crs."
        )
    return points
