"""Reading a file as a plan would, to describe it and to find a command that takes it."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geofw.errors import InputError
from geofw.inputs.demand.arrests import date_columns
from geofw.inputs.demand.rate_columns import (
    is_named_as_count,
    likely_rates,
)
from geofw.inputs.demand.rates import amounts_or_missing
from geofw.inputs.demand.units import Placed, as_polygons, place_points, place_polygons
from geofw.inputs.formats.sources import (
    Source,
    existing_file,
    part_names,
    read_table,
    source_name,
    split_source,
)
from geofw.inputs.geometry.coordinate_columns import coordinate_columns
from geofw.inputs.geometry.crs import crs_label, on_earth, parse_crs, settle_crs
from geofw.inputs.geometry.points import COORDINATE_NAMES, has_geometry, locate, parse_xy
from geofw.inputs.geometry.polygons import dimensions
from geofw.inputs.geometry.projection import (
    WGS84,
    metric_crs,
    middle_longitude,
    move_points,
    move_shapes,
    unwrapped,
)
from geofw.inputs.geometry.shape_columns import shape_column, with_shapes
from geofw.inputs.inspection.commands import Options, arrest_options, command_for, rate_options
from geofw.inputs.inspection.findings import Column, Inspection
from geofw.inputs.inspection.roles import ARRESTS, CALL_LOG, role_of
from geofw.inputs.streets.osm import is_osm, read_osm
from geofw.inputs.tables.names import plain_name
from geofw.inputs.tables.numbers import number_cells
from geofw.inputs.tables.table import Locale, Table
from geofw.inputs.tables.text import as_text, contains, flags
from geofw.inputs.wording import examples

_MOST_LAYERS_TRIED = 10
_MOST_OSM_BYTES = 50e6

_OF_ONE_CALL = re.compile(r"weight|gewicht|poids|rate|value|(?:unit|vehicle|patient|shock)s?_count|^n_")


def inspect_file(
    source: Source,
    *,
    layer: str | None = None,
    crs: str | int | CRS | None = None,
    xy: str | Sequence[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Inspection:
    """Describe a file: its layers, CRS, extent, columns, likely rates and problems, and a command to try.

    The options are those of `read_demand`. Only a file that cannot be opened at all raises `InputError`.

    Examples:
        >>> found = geofw.inspect_file(geofw.sample_path())
        >>> found.kind, found.rows, found.rates[0]
        ('polygons', 132, 'arrests')
    """
    stated, locale = parse_crs(crs, "--crs"), Locale(decimal=decimal, encoding=encoding)
    path, layers = "FILE", []
    if isinstance(source, str | os.PathLike):
        file, part = split_source(source)
        path, source, layer = str(file), file, part or layer
    if is_osm(path):
        table = _osm_streets(*existing_file(source, "FILE"))
    else:
        layers = part_names(source) if isinstance(source, os.PathLike) else []
        layers = layers if len(layers) > 1 else []
        table, layer = _first_readable(source, [layer] if layer or not layers else layers, locale)
    options: Options = {
        "--layer": layer,
        "--crs": stated.to_string() if stated else None,
        "--xy": ",".join(parse_xy(xy, "--xy")) or None,
    }

    problems: list[str] = []
    kind, table, placed = _placed(table, options, problems) if len(table) else ("lines", table, None)
    rates = [] if kind == "lines" else likely_rates(table)
    if kind == "points":  # a call's own numbers, such as a patient's weight, weigh nothing
        is_dated = bool(date_columns(table))
        rates = [
            rate
            for rate in rates
            if is_named_as_count(rate) and not (is_dated and _OF_ONE_CALL.search(plain_name(rate)))
        ]
    role = role_of(table, kind, f"{Path(path).stem} {layer or ''}", bool(rates))
    if role in (CALL_LOG, ARRESTS):
        options |= arrest_options(table, placed, problems)
    elif role is None:
        options |= rate_options(table, kind, rates, problems)
    options |= {"--decimal": decimal or options.get("--decimal"), "--encoding": encoding}
    if role and role.options and placed:  # only its part near the units will be used
        table.notes[:] = [note for note in table.notes if note not in placed.too_wide]
    own = stated or on_earth(table.crs)
    corners = shapely.get_coordinates(placed.shapes) if placed else None
    return Inspection(
        file=source_name(source) or path,
        layers=tuple(layers),
        layer=layer,
        kind=kind,
        rows=len(table),
        crs=crs_label(own) if own else None,
        extent=_extent(placed) if placed else None,
        size_km=None if corners is None else tuple((np.ptp(corners, axis=0) / 1000).round(3).tolist()),
        columns=tuple(_describe(table, column) for column in table.columns),
        rates=tuple(rates) if role is None else (),
        problems=tuple(dict.fromkeys([*table.warnings, *problems])),
        command=command_for(path, kind, role, table, options),
        looks_like=role.looks_like if role else None,
    )


def _osm_streets(path: Path, name: str) -> Table:
    if path.stat().st_size <= _MOST_OSM_BYTES:
        return read_osm(path, name)
    unread = f"{name} is too large to describe. A plan reads only its streets near the units."
    return Table(name, pd.DataFrame(), notes=[unread])


def _first_readable(source: Source, layers: Sequence[str | None], locale: Locale) -> tuple[Table, str | None]:
    """Of a few layers, the first with polygons, else the first."""
    read, errors = [], []
    for layer in layers[:_MOST_LAYERS_TRIED]:
        try:
            table = read_table(source, "UNITS", locale, layer=layer, expect=COORDINATE_NAMES)
        except InputError as error:
            errors.append(error)
            continue
        if (dimensions(table.shapes) == 2).any():
            return table, layer
        read.append((table, layer))
    if not read:
        raise errors[0]
    return read[0]


def _placed(table: Table, options: Options, problems: list[str]) -> tuple[str, Table, Placed | None]:
    """The kind of a table, and its place. An error goes to `problems`, and its cure to `options`."""
    kind, stated, xy = "table", parse_crs(options["--crs"], "--crs"), parse_xy(options["--xy"], "--xy")
    try:
        column = None if xy else shape_column(table)
        shaped = with_shapes(table) if column and column.dimension else table
        if not xy and (dimensions(shaped.shapes) == 1).mean() > 0.5:
            kind, table = "lines", shaped
            return kind, table, _placed_lines(table, stated)
        if polygons := None if xy else as_polygons(shaped):
            kind, table = "polygons", polygons
            return kind, table, place_polygons(table, stated)
        if xy or column or has_geometry(table) or coordinate_columns(table, "--xy"):
            kind, located = "points", locate(table, xy, "--xy")
            return kind, replace(table, crs=located.table.crs), place_points(located, stated)
    except InputError as error:
        problems.append(str(error))
        cure = getattr(error, "cure", {})
        is_new = any(options.get(option) != value for option, value in cure.items())
        options |= cure
        if is_new and cure.keys() <= {"--crs", "--xy"} and "EPSG:CODE" not in cure.values():
            return _placed(table, options, problems) if len(problems) < len(options) else (kind, table, None)
    return kind, table, None


def _placed_lines(table: Table, stated: CRS | None) -> Placed:
    corners = shapely.get_coordinates(table.shapes)
    source = settle_crs(table, corners, stated, "--crs")
    crs = metric_crs(move_points(corners, source, WGS84))
    return Placed(
        table, np.arange(len(table)), move_shapes(np.asarray(table.shapes), source, crs), crs, source, []
    )


def _extent(placed: Placed) -> tuple[float, ...]:
    lonlat = move_points(shapely.get_coordinates(placed.shapes), placed.crs, WGS84)
    lonlat = unwrapped(lonlat, middle_longitude(lonlat[:, 0]))
    corners = unwrapped(np.array([lonlat.min(axis=0), lonlat.max(axis=0)]), 0)
    return tuple(corners.round(6).ravel().tolist())


def _describe(table: Table, column: str) -> Column:
    text = as_text(table.rows[column])
    filled, is_number = flags(text != ""), number_cells(table.rows[column]).is_number
    if is_number.sum() > filled.sum() / 2 and not contains(text, r"^0\d").any():
        quiet = replace(table, notes=[])
        for read in (amounts_or_missing, Table.numbers, lambda t, c: t.numbers(c, small=True)):
            try:
                values = read(quiet, column)
            except InputError:
                continue
            if np.isfinite(values).any() and (np.isfinite(values).sum() > is_number.sum() / 2):
                span = f"{np.nanmin(values):.15g} to {np.nanmax(values):.15g}"
                return Column(column, "number", int(np.isnan(values).sum()), span)
    some = examples(text[filled].head(1000).unique(), 3)
    return Column(column, "text", int((~filled).sum()), some or "empty")
