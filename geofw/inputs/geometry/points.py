"""Points, from a layer's geometry or from a table's coordinate columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from pyproj import CRS

from geofw.arrays import Flags, Floats, Ints
from geofw.errors import InputError
from geofw.inputs.geometry.crs import in_degree_range
from geofw.inputs.geometry.polygons import dimensions
from geofw.inputs.geometry.projection import WGS84
from geofw.inputs.tables.names import name_words
from geofw.inputs.tables.numbers import as_text, flags
from geofw.inputs.tables.table import Table
from geofw.inputs.wording import examples, quoted

_LON = "longitude lon long lng longitud longitudine längengrad laengengrad länge lengtegraad decimallongitude"
_LAT = "latitude lat latitud latitudine breitengrad breite breedtegraad decimallatitude"
_X = "x easting eastings east xcoord xcoordinate coordx rechtswert"
_Y = "y northing northings north ycoord ycoordinate coordy hochwert"
_DEGREES, _GRID = (_LON.split(), _LAT.split()), (_X.split(), _Y.split())
_WKT = r"(multi)?po\w+[ zm]*\("
_WKT_COLUMNS = ("wkt", "geometry", "the_geom", "geom", "wkt_geom")

COORDINATE_NAMES = tuple(f"{_LON} {_LAT} {_X} {_Y}".split())


@dataclass(frozen=True, eq=False)
class Located:
    """The points of a table.

    Attributes:
        table: One row a point, with the CRS that the source states or implies, if any.
        points: (n, 2), NaN where a row has none.
        parts: Into how many points each one's row was split.
        columns: The coordinate columns, if they were used.
    """

    table: Table
    points: Floats
    parts: Ints
    columns: tuple[str, str] | None = None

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
            return "Swap them in your GIS and save the layer again."
        x, y = self.columns
        return f'Give {option} "{y},{x}".' if option else f"Swap the names of the columns {x} and {y}."


def parse_xy(xy: str | Sequence[str] | None, option: str) -> tuple[str, ...]:
    names = tuple(name.strip() for name in (xy.split(",") if isinstance(xy, str) else xy or ()))
    if xy is not None and (len(set(names)) != 2 or len(names) != 2):
        raise InputError(f"{option} takes two columns, east first, as in {option} longitude,latitude.")
    return names


def with_shapes(table: Table) -> Table:
    """A table with its column of well-known text, as a GIS exports to CSV, made its geometry."""
    column = table.find(*_WKT_COLUMNS) if table.shapes is None else None
    if column is None or not flags(as_text(table.rows[column]).str.match(_WKT, case=False)).any():
        return table
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkt(as_text(table.rows[column]).to_numpy(dtype=object), on_invalid="ignore")
    untyped = tuple(other for other in table.untyped if other != column)
    return replace(table, rows=table.rows.drop(columns=column), shapes=shapes, untyped=untyped)


def has_geometry(table: Table) -> bool:
    return bool((dimensions(table.shapes) >= 0).any())


def coordinate_columns(table: Table, option: str | None) -> tuple[str, str] | None:
    """The columns of east and north by their usual names, bare names first, and of those degrees."""
    words = {column: name_words(column) for column in table.columns}
    for bare in (True, False):
        for axes in (_DEGREES, _GRID):
            east, north = (_by_other_words(words, names, bare) for names in axes)
            pairs = [(x, y) for x in east for y in north if east[x] == north[y] and x != y]
            if len(pairs) > 1:
                cure = f'Name one pair, as in {option} "{",".join(pairs[0])}"' if option else "Keep one pair"
                raise InputError(
                    f"{table.name} has several pairs of coordinates: {examples(map(','.join, pairs))}. "
                    f"{cure}."
                )
            if pairs:
                return pairs[0]
    return None


def _by_other_words(words: dict[str, list[str]], names: list[str], bare: bool) -> dict[str, list[str]]:
    """The columns named for an axis, each with the rest of its name, which its partner must share."""
    if bare:
        return {column: [] for column, parts in words.items() if "".join(parts) in names}
    return {
        column: [part for part in parts if part not in names]
        for column, parts in words.items()
        if any(part in names for part in parts)
    }


def locate(table: Table, xy: tuple[str, ...], xy_option: str | None, *, needed: bool = True) -> Located:
    """A table's points. `xy_option` is the option that names the columns `xy`, where there is one."""
    ones = np.ones(len(table), np.int64)
    columns = (table.column(xy[0], str(xy_option)), table.column(xy[1], str(xy_option))) if xy else None
    if columns is None and not has_geometry(table):
        columns = coordinate_columns(table, xy_option)
    if columns is not None:
        names = [set(name_words(column)) for column in columns]
        degrees = all(name & {*_DEGREES[0], *_DEGREES[1]} for name in names)
        points = np.column_stack([_coordinate(table, column, degrees) for column in columns])
        return Located(replace(table, shapes=None, crs=WGS84 if degrees else None), points, ones, columns)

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


def _coordinate(table: Table, column: str, degrees: bool) -> Floats:
    values = table.numbers(column, small=degrees)
    unread = np.flatnonzero(np.isnan(values))
    if len(unread):
        values[unread] = _sexagesimal(table.take(unread), column)
    return values


def _sexagesimal(table: Table, column: str) -> Floats:
    """Degrees written as 42°21'36"N or 71.06 W."""
    number = r"(\d{1,3}(?:[.,]\d+)?)"
    below_degree = rf"""{number}\s*['′’]\s*(?:{number}\s*(?:["″”]|''))?"""
    form = rf"^([-−]?){number}\s*(?:[°º]\s*(?:{below_degree})?)?\s*([NSEW]?)$"
    text = as_text(table.rows[column])
    values = np.full(len(table), np.nan)
    marked = flags(text.str.contains(r"\d.*[°ºNSEW]"))
    if marked.any():
        sign, *parts, side = (cells for _, cells in text[marked].astype(object).str.extract(form).items())
        degrees, minutes, seconds = (as_text(part).str.replace(",", ".").replace("", None) for part in parts)
        size = degrees.astype(float) + minutes.astype(float).fillna(0) / 60
        size += seconds.astype(float).fillna(0) / 3600
        values[marked] = np.where(sign.isin(["-", "−"]) | side.isin(["S", "W"]), -size, size)
    return values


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
