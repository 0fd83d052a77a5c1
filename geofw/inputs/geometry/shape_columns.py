"""Geometry in a column of a table, whatever that is called."""

import re
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyogrio
import shapely

from geofw.arrays import Floats, Shapes
from geofw.errors import InputError
from geofw.inputs.geometry.coordinate_columns import coordinate_columns
from geofw.inputs.geometry.crs import parse_crs
from geofw.inputs.geometry.polygons import dimensions
from geofw.inputs.geometry.projection import WGS84
from geofw.inputs.tables.dates import sample_of
from geofw.inputs.tables.names import plain_name
from geofw.inputs.tables.numbers import is_numeric
from geofw.inputs.tables.shape_forms import PAIR, SHAPE_FORMS
from geofw.inputs.tables.table import Table
from geofw.inputs.tables.text import as_text, contains, flags, replaced
from geofw.inputs.wording import examples

_USUAL_NAMES = ("wkt", "geometry", "the_geom", "geom", "wkt_geom", "geo_shape", "shape", "location")
_INTERVALS = re.compile(r"(?:^|_)(?:ci|ic|ki)(?:$|_|\d)|confiden|interval|(?:^|_)range")  # look like pairs
_CURVED = "CURVE|CIRCULAR|SURFACE"
_SRID = r"(?i)^srid=(\d+);"


class ShapeColumn(NamedTuple):
    """`form` is a key of `SHAPE_FORMS`, and `dimension` is 0 for points, 1 for lines and 2 for polygons."""

    name: str
    form: str
    dimension: int


def shape_column(table: Table) -> ShapeColumn | None:
    """The column that holds the shapes of a table with no geometry of its own. Areas come before centres."""
    if table.shapes is not None:
        return None
    found = [column for name in table.columns if (column := as_shape_column(table, name))]

    def merit(column: ShapeColumn) -> tuple[int, bool, bool]:
        return column.dimension, column.form != "pair", plain_name(column.name) in _USUAL_NAMES

    best = [column for column in found if merit(column) == max(map(merit, found))]
    if len({tuple(sample_of(table.rows[column.name])) for column in best}) > 1:
        if not best[0].dimension and coordinate_columns(table, None):
            return None
        if usual := [column for name in _USUAL_NAMES for column in best if plain_name(column.name) == name]:
            return usual[0]
        raise InputError(
            f"{table.name} has shapes in several columns: {examples(column.name for column in best)}. "
            "Rename the one to use 'geometry'."
        )
    return best[0] if best else None


def as_shape_column(table: Table, name: str) -> ShapeColumn | None:
    if is_numeric(table.rows[name]) or _INTERVALS.search(plain_name(name)):
        return None
    some = _text(table.rows[name].iloc[:: max(1, len(table) // 1000)])
    some = some[flags(some != "")]
    for form, pattern in SHAPE_FORMS.items():
        # Addresses that could not be placed may well be most of a column.
        if (alike := contains(some, pattern)).sum() > len(some) / 10:
            if form in ("pair", "object"):
                return ShapeColumn(name, form, 0)
            if len(found := [kind for kind in dimensions(_parsed(some[alike].head(20), form)) if kind >= 0]):
                return ShapeColumn(name, form, int(max(found)))
    return None


def with_shapes(table: Table) -> Table:
    """A table with its column of WKT, WKB or GeoJSON made its geometry."""
    column = shape_column(table)
    if column is None or column.form in ("pair", "object"):
        return table
    text = _text(table.rows[column.name])
    shapes = _parsed(text, column.form)
    codes = set(shapely.get_srid(shapes[~shapely.is_missing(shapes)][:1]))
    codes |= {int(code) for code in re.findall(_SRID, text[flags(text != "")].iloc[0])}
    crs = WGS84 if column.form == "geojson" else parse_crs(max(codes, default=0) or None, "The SRID")
    untyped = tuple(other for other in table.untyped if other != column.name)
    return replace(table, rows=table.rows.drop(columns=column.name), shapes=shapes, crs=crs, untyped=untyped)


def pairs_in(table: Table, column: ShapeColumn) -> Floats:
    """The two numbers of each cell as written, but longitude first where they are named. NaN for none."""
    text = pa.array(_text(table.rows[column.name]))
    named = [rf"""["']{axis}["']\s*:\s*["']?(?P<number>-?[\d.]+)""" for axis in ("longitude", "latitude")]
    if column.form == "object":
        numbers = [pc.struct_field(pc.extract_regex(text, pattern), 0) for pattern in named]
    else:
        found = pc.extract_regex(text, PAIR)
        numbers = [pc.utf8_ltrim(pc.struct_field(found, index), "+") for index in (0, 1)]
    return np.column_stack([np.array(digits.cast(pa.float64()), float) for digits in numbers])


def _text(cells: pd.Series) -> pd.Series:
    if cells.dtype == object:
        cells = cells.map(lambda cell: cell.hex() if isinstance(cell, bytes) else cell)
    return replaced(as_text(cells), "\xa0", " ")


def _parsed(text: pd.Series, form: str) -> Shapes:
    """None for a cell that cannot be read."""
    if form == "geojson":  # Python prints an object with single quotes
        text = text.mask(flags(text.str.startswith("{'")), text.str.replace("'", '"'))
        return shapely.from_geojson(text.to_numpy(object), on_invalid="ignore")
    if form == "wkb":
        return shapely.from_wkb(text.to_numpy(object), on_invalid="ignore")
    text = replaced(text.str.upper(), r"(?s)^SRID=\d+;|^.*[\s,](POINT ?\([^()]*\))$", r"\1")
    curved = contains(text, _CURVED)
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkt(text.mask(curved, "").to_numpy(object), on_invalid="fix")
    if curved.any():  # GDAL turns arcs into short straight edges
        rows = pd.DataFrame({"WKT": text[curved], "row": 0}).to_csv(index=False)
        with (
            tempfile.TemporaryDirectory(prefix="geofw-") as scratch,
            warnings.catch_warnings(action="ignore"),
        ):
            (path := Path(scratch) / "curves.csv").write_text(rows, "utf-8")
            shapes[curved] = pyogrio.read_dataframe(f"CSV:{path}", on_invalid="fix").geometry.to_numpy()
    return shapes
