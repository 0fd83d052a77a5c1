"""Points, from a layer's geometry or from a table's coordinate columns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from pyproj import CRS

from geofw.arrays import Flags, Floats, Ints
from geofw.errors import InputError
from geofw.inputs.geometry.coordinate_columns import (
    EAST,
    LAT,
    LON,
    NORTH,
    coordinate_columns,
    coordinates_in,
    is_named_as_degrees,
    names_latitude_first,
)
from geofw.inputs.geometry.crs import in_degree_range, looks_like_degrees, trial_points
from geofw.inputs.geometry.polygons import dimensions
from geofw.inputs.geometry.projection import WGS84
from geofw.inputs.geometry.shape_columns import (
    ShapeColumn,
    as_shape_column,
    pairs_in,
    shape_column,
    with_shapes,
)
from geofw.inputs.tables.table import Table
from geofw.inputs.wording import OptionNeededError, examples, quoted

COORDINATE_NAMES = tuple(f"{LON} {LAT} {EAST} {NORTH}".split())

_ORDER_GIVEN = re.compile(r":\s*(?:(lat),\s*lon|lon,\s*lat)\s*$", re.IGNORECASE)
_INHABITED_LATITUDES = (-56, 82)


@dataclass(frozen=True, eq=False)
class Located:
    """The points of a table.

    Attributes:
        table: One row a point, with the CRS that the source states or implies, if any.
        points: (n, 2), NaN where a row has none.
        parts: Into how many points each one's row was split.
        columns: The coordinate columns, if they were used.
        either_order: The column of pairs that they came from, if it does not show which number is which.
    """

    table: Table
    points: Floats
    parts: Ints
    columns: tuple[str, str] | None = None
    either_order: str | None = None

    def in_order(self, option: str | None, *tests: Callable[[Floats], Flags]) -> "Located":
        """With the order of a pair settled by the first test that clearly more points pass one way round."""
        if self.either_order is None:
            return self
        trial, passed = trial_points(self.points), False
        for test in tests:
            kept, swapped = test(trial).sum(), test(trial[:, ::-1]).sum()
            if max(kept, swapped) > 2 * min(kept, swapped):
                return replace(self, points=self.points[:, :: 1 if kept > swapped else -1], either_order=None)
            passed |= kept > 0
        if tests and not passed:  # they are of another place, which is the thing to say
            return replace(self, either_order=None)
        lat_first = f"{self.either_order}:lat,lon"
        cure = (
            f'Give {option} "{lat_first}" or "{self.either_order}:lon,lat"'
            if option
            else "Name it lat_lon or lon_lat"
        )
        first = self.table.where_is(np.arange(len(self.points)) < 1, self.either_order)
        raise OptionNeededError(
            f"Column {quoted(self.either_order)} of {self.table.name} has {first}, and does not show whether "
            f"latitude or longitude comes first. {cure}.",
            xy=lat_first,
        )

    def usable(self, crs: CRS) -> Flags:
        """Which points have coordinates that are possible in `crs`."""
        return in_degree_range(self.points) if crs.is_geographic else np.isfinite(self.points.sum(axis=1))

    def require_coordinates(self, option: str | None) -> None:
        if np.isfinite(self.points).all(axis=1).any():
            return
        cure, found = f", or name other columns with {option} X,Y" if option else "", ""
        if self.columns is not None:
            column = self.columns[np.isnan(self.points).sum(axis=0).argmax()]
            found = f": {quoted(column)} has {self.table.where_is(np.arange(len(self.points)) < 2, column)}"
        raise InputError(
            f"No row of {self.table.name} has two coordinates that are numbers{found}. "
            f"Write them as in -71.06 and 42.36{cure}."
        )

    def swap_cure(self, option: str | None) -> str:
        if self.columns is None:
            return "Swap them in your GIS, or in the cells that hold them, and save the file again."
        x, y = self.columns
        return f'Give {option} "{y},{x}".' if option else f"Swap the names of the columns {x} and {y}."


def parse_xy(xy: str | Sequence[str] | None, option: str) -> tuple[str, ...]:
    """Two columns, or one that holds both numbers. That may end in :lat,lon or :lon,lat."""
    if isinstance(xy, str) and _ORDER_GIVEN.search(xy):
        return (xy.strip(),)
    names = tuple(name.strip() for name in (xy.split(",") if isinstance(xy, str) else xy or ()))
    if xy is not None and (len(names) not in (1, 2) or len(set(names)) != len(names) or not all(names)):
        raise _two_columns(option)
    return names


def _two_columns(option: str | None) -> InputError:
    return InputError(f"{option} takes two columns, east first, as in {option} longitude,latitude.")


def has_geometry(table: Table) -> bool:
    return bool((dimensions(table.shapes) >= 0).any())


def locate(table: Table, xy: tuple[str, ...], xy_option: str | None, *, needed: bool = True) -> Located:
    """A table's points. `xy_option` is the option that names the columns `xy`, where there is one."""
    if len(xy) == 1:
        order = _ORDER_GIVEN.search(xy[0])
        column = as_shape_column(table, table.column(_ORDER_GIVEN.sub("", xy[0]), str(xy_option)))
        if column is None or column.form != "pair":
            raise _two_columns(xy_option)
        return _from_pairs(table, column, order and bool(order[1]))
    ones = np.ones(len(table), np.int64)
    columns = (table.column(xy[0], str(xy_option)), table.column(xy[1], str(xy_option))) if xy else None
    if columns is None and not has_geometry(table):
        columns = coordinate_columns(table, xy_option)
    if columns is not None:
        degrees = all(map(is_named_as_degrees, columns))
        points = np.column_stack([coordinates_in(table, column, degrees) for column in columns])
        return Located(replace(table, shapes=None, crs=WGS84 if degrees else None), points, ones, columns)

    if (column := shape_column(table)) and column.form in ("pair", "object"):
        return _from_pairs(table, column, None)
    table = with_shapes(table)
    if has_geometry(table):
        return _from_geometry(table)
    if not needed:
        return Located(table, np.full((len(table), 2), np.nan), ones)
    cure = f"Name them with {xy_option} X,Y" if xy_option else "Name them longitude and latitude"
    raise InputError(
        f"{table.name} has no geometry, and no coordinate columns under a usual name. "
        f"Its columns are {examples(table.columns, 40)}. {cure}."
    )


def _from_pairs(table: Table, column: ShapeColumn, latitude_first: bool | None) -> Located:
    pairs = pairs_in(table, column)
    is_degrees = looks_like_degrees(pairs)
    if latitude_first is None:
        south, north = _INHABITED_LATITUDES
        first, second = ((pairs >= south) & (pairs <= north) & (pairs != 0)).sum(axis=0)
        if column.form == "object" or not is_degrees:
            latitude_first = False
        elif max(first, second) > 10 * min(first, second):
            latitude_first = bool(first > second)
        else:
            latitude_first = names_latitude_first(column.name)
    table = replace(table, shapes=None, crs=WGS84 if is_degrees else None)
    in_doubt = column.name if latitude_first is None else None
    return Located(
        table, pairs[:, :: -1 if latitude_first else 1], np.ones(len(table), np.int64), None, in_doubt
    )


def _from_geometry(table: Table) -> Located:
    dimension = dimensions(table.shapes)
    if not (dimension == 0).any():
        kind = "polygons" if (dimension == 2).any() else "lines"
        raise InputError(f"{table.name} holds {kind} where points are needed. Give it points instead.")
    if table.note_rows(dimension > 0, "line or polygon row", "left out from among its points"):
        table, dimension = table.take(dimension <= 0), dimension[dimension <= 0]
    found, row = shapely.get_coordinates(table.shapes, return_index=True)
    parts = np.maximum(np.bincount(row, minlength=len(table)), 1)
    rows = np.repeat(np.arange(len(table)), parts)
    points = np.full((len(rows), 2), np.nan)
    points[dimension[rows] == 0] = found
    if table.note_rows(parts > 1, "multipoint", "split into single points"):
        table = table.take(rows)
    return Located(replace(table, shapes=None), points, parts[rows])
