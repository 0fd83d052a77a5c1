"""The user's columns in types that every format holds, and the table for spreadsheets."""

import csv
import json
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geofw.inputs.tables.names import free_name
from geofw.planning.outcome import Outcome

# One checksum covers these. With another among them, the plans that users have saved would look damaged.
FORMAT_1_COLUMNS = ("incident_share", "volunteers", "volunteers_per_km2", "survival", "gain")
PLAN_COLUMNS = (*FORMAT_1_COLUMNS, "existing_volunteers", "survival_without", "extra_survivors_per_year")
BLOCK_VALUES = 250_000

_NULLABLE = {
    "boolean": "boolean",
    "integer": "Int64",
    "floating": "Float64",
    "mixed-integer-float": "Float64",
}
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?")


def free_column(name: str, taken: Iterable[str]) -> str:
    """Only case is ignored, as in a GeoPackage, so that `a b` and `a_b` both keep their names."""
    return free_name(name, taken, fold=str.casefold)


def plain_outcome(outcome: Outcome) -> Outcome:
    """The plan with all of its layers made plain."""
    layers = {name: plain_layer(layer) for name, layer in outcome.layers.items()}
    volunteers, units = plain_layer(outcome.volunteers), plain_layer(outcome.units)
    return replace(outcome, volunteers=volunteers, units=units, layers=layers)


def plain_layer(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The layer with distinct text names, and only numbers, booleans and text in its columns."""
    layer = layer.reset_index(drop=True)
    columns: dict[str, pd.Series] = {}
    reserved = {"geometry", *(name for name in PLAN_COLUMNS if name in layer.columns)}
    for name, values in pd.DataFrame(layer).items():
        if name == layer.geometry.name:
            continue
        values = _plain_column(values)
        if name in PLAN_COLUMNS and values.dtype.kind == "O" and len(values):
            name = f"{name}_input"  # Whatever reads a plan takes its columns for numbers.
        if name not in PLAN_COLUMNS or name in columns:
            name = free_column(_text(name) or "column", [*columns, *reserved])
        columns[name] = values
    return gpd.GeoDataFrame(columns, geometry=layer.geometry.values, index=layer.index)


def _plain_column(values: pd.Series) -> pd.Series:
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.astype(object)
    if values.dtype == object:
        with suppress(OverflowError):  # Whole numbers beyond 64 bits become text.
            values = values.astype(_NULLABLE.get(pd.api.types.infer_dtype(values), object))
    kind = values.dtype.kind
    if kind == "f":
        numbers = values.to_numpy(np.float64, na_value=np.nan)
        return pd.Series(np.where(np.isfinite(numbers), numbers, np.nan))
    if kind == "b":
        return values.astype("boolean" if values.hasnans else bool)
    if kind == "i" or (kind == "u" and not (values >= 2**63).any()):
        return values.astype("Int64" if values.hasnans else np.int64)
    return pd.Series(
        [None if value is None else _text(value) for value in python_values(values)], dtype=object
    )


def _text(value: Any) -> str:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, list | dict):
        value = json.dumps(value, ensure_ascii=False, default=str)
    elif hasattr(value, "isoformat"):
        value = value.isoformat()
    # GDAL ends a text at a null, and UTF-8 has no lone surrogates.
    return str(value).replace("\0", "").encode(errors="replace").decode()


def python_values(values: pd.Series) -> list[Any]:
    """A column as Python's own values, with None for the missing."""
    listed = values.tolist()
    for row in np.flatnonzero(values.isna()):
        listed[row] = None
    return listed


def holds_points(layer: gpd.GeoDataFrame) -> bool:
    """Whether the rows are points and not areas."""
    return len(layer) == 0 or layer.geometry.iloc[0].geom_type == "Point"


def row_blocks(layer: gpd.GeoDataFrame) -> list[gpd.GeoDataFrame]:
    """Runs of rows that each take well under a second to write, since native code does not answer Ctrl-C."""
    values = (shapely.get_num_coordinates(layer.geometry.values) + len(layer.columns)).cumsum()
    starts = np.flatnonzero(np.diff(values // BLOCK_VALUES, prepend=-1)).tolist() or [0]
    return [layer.iloc[start:end] for start, end in pairwise([*starts, len(layer)])]


def write_csv(layer: gpd.GeoDataFrame, path: Path) -> None:
    """Write a plain layer's columns and its points' positions, with the mark that tells Excel of UTF-8."""
    names = [name for name in layer.columns if name != "geometry"]
    lacks_positions = holds_points(layer) and not {"longitude", "latitude"} <= set(map(str.casefold, names))
    added = [free_column(name, names) for name in ("longitude", "latitude") if lacks_positions]
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(inert, names + added))
        for block in row_blocks(layer):
            columns = [_cells(block[name]) for name in names]
            if added:
                columns += shapely.get_coordinates(block.geometry.to_crs(4326).values).round(7).T.tolist()
            writer.writerows(zip(*columns, strict=True))


def _cells(values: pd.Series) -> list[Any]:
    return list(map(inert, python_values(values))) if values.dtype.kind == "O" else python_values(values)


def inert(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return "'" + value
    return value
