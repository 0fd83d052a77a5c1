"""What a file holds, and how geofw would read it."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from geofw.errors import InputError
from geofw.inputs.demand.rates import (
    amounts_or_missing,
    expected_incidents,
    is_named_as_count,
    is_named_as_ratio,
    likely_rates,
    population_column,
)
from geofw.inputs.demand.units import Placed, as_polygons, place_points, place_polygons
from geofw.inputs.formats.sources import Source, part_names, read_table, source_name, split_source
from geofw.inputs.geometry.crs import crs_label, on_earth, parse_crs
from geofw.inputs.geometry.points import (
    COORDINATE_NAMES,
    coordinate_columns,
    has_geometry,
    locate,
    parse_xy,
    with_shapes,
)
from geofw.inputs.geometry.projection import WGS84, middle_longitude, move_points, unwrapped
from geofw.inputs.tables.numbers import as_text, flags, number_cells
from geofw.inputs.tables.table import Locale, Table
from geofw.inputs.wording import counted, examples, quoted

_MOST_LAYERS_TRIED = 10
_ROLES = {
    ("home", "place", "share"): "--by-unit --daytime",
    ("minutes", "survival"): "--curve",
    ("ambulances",): "--stations",
    ("volunteers",): "--existing",
}


@dataclass(frozen=True)
class Column:
    """`kind` is `number` or `text`; `missing` counts the cells that hold no such value."""

    name: str
    kind: str
    missing: int
    example: str


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """What `inspect_file` found.

    Attributes:
        layers: The file's layers, sheets or zip members, where it has several.
        layer: The one that the rest is about.
        kind: `polygons`, `points` or `table`.
        extent: West, south, east and north in degrees, where the CRS is known. West is over east across 180°.
        size_km: From west to east, and from south to north.
        rates: The columns that could be `--rate`, the likeliest first.
        problems: What would stop a plan, or be repaired, dropped or assumed.
        command: A command to try.
    """

    file: str
    layers: tuple[str, ...]
    layer: str | None
    kind: str
    rows: int
    crs: str | None
    extent: tuple[float, ...] | None
    size_km: tuple[float, ...] | None
    columns: tuple[Column, ...]
    rates: tuple[str, ...]
    problems: tuple[str, ...]
    command: str

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)

    def lines(self) -> list[str]:
        """The findings as plain text, ending with the command."""
        lines = [f"{self.file}: {counted(self.rows, 'row' if self.kind == 'table' else self.kind[:-1])}"]
        if self.layers:
            layers = examples(self.layers, 50)
            lines.append(f"Layers: {layers}. This is {quoted(self.layer)}; --layer picks another.")
        if self.kind != "table":
            lines.append(f"CRS: {self.crs or 'none'}")
        if self.extent and self.size_km:
            west, south, east, north = self.extent
            lines.append(
                f"Extent: longitude {west:.4f} to {east:.4f}, latitude {south:.4f} to {north:.4f} "
                f"({self.size_km[0]:,.1f} by {self.size_km[1]:,.1f} km)"
            )
        lines.append("Columns:" if self.columns else "Columns: none")
        width = max((len(column.name) for column in self.columns), default=0)
        for column in self.columns:
            gaps = f", {column.missing:,} missing" if column.missing else ""
            lines.append(f"  {column.name:<{width}}  {column.kind:<6}  {column.example}{gaps}")
        lines.append(f"Likely rate columns: {examples(self.rates) or 'none'}")
        lines.append("Problems:" if self.problems else "Problems: none")
        lines += [f"  - {problem}" for problem in self.problems]
        lines += ["Try:", f"  {self.command}"]
        return ["".join(c if c.isprintable() else repr(c)[1:-1] for c in line) for line in lines]

    def __str__(self) -> str:
        return "\n".join(self.lines())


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
    stated, columns = parse_crs(crs, "--crs"), parse_xy(xy, "--xy")
    path, layers = "FILE", []
    if isinstance(source, str | os.PathLike):
        layers, (file, part) = part_names(source), split_source(source)
        path, source, layer = str(file), file, part or layer
    layers = layers if len(layers) > 1 else []
    table, layer = _first_readable(source, [layer] if layer or not layers else layers, decimal, encoding)
    options = {
        "--layer": layer,
        "--crs": stated.to_string() if stated else None,
        "--xy": ",".join(columns) or None,
    }

    kind, placed, problems = "table", None, []
    try:
        if polygons := None if columns else as_polygons(table):
            kind, table = "polygons", polygons
            placed = place_polygons(table, stated)
        elif columns or has_geometry(with_shapes(table)) or coordinate_columns(table, "--xy"):
            kind, located = "points", locate(table, columns, "--xy")
            table = replace(table, crs=located.table.crs)
            placed = place_points(located, stated)
    except InputError as error:
        problems.append(str(error))
        options |= getattr(error, "cure", {})

    rates = [column for column in likely_rates(table) if kind != "points" or is_named_as_count(column)]
    role = None if kind == "polygons" else _role(table)
    if rates and role is None and (is_named_as_count(rates[0]) or len(rates) == 1):
        options |= _rate_options(table, rates[0], problems)
    options |= {"--decimal": decimal or options.get("--decimal"), "--encoding": encoding}
    corners = shapely.get_coordinates(placed.shapes) if placed else None
    size_km = None if corners is None else tuple((np.ptp(corners, axis=0) / 1000).round(3).tolist())
    own = stated or on_earth(table.crs)
    return Inspection(
        file=source_name(source) or path,
        layers=tuple(layers),
        layer=layer,
        kind=kind,
        rows=len(table),
        crs=crs_label(own) if own else None,
        extent=_extent(placed) if placed else None,
        size_km=size_km,
        columns=tuple(_describe(table, column) for column in table.columns),
        rates=tuple(rates),
        problems=(*table.warnings, *problems),
        command=_command(path, kind, role, table, options),
    )


def _first_readable(
    source: Source, layers: Sequence[str | None], decimal: str | None, encoding: str | None
) -> tuple[Table, str | None]:
    """Of a few layers, the first with polygons, else the first."""
    locale, read, errors = Locale(decimal=decimal, encoding=encoding), [], []
    for layer in layers[:_MOST_LAYERS_TRIED]:
        try:
            table = read_table(source, "UNITS", locale, layer=layer, expect=COORDINATE_NAMES)
        except InputError as error:
            errors.append(error)
            continue
        if table.shapes is not None and (shapely.get_dimensions(table.shapes) == 2).any():
            return table, layer
        read.append((table, layer))
    if not read:
        raise errors[0]
    return read[0]


def _role(table: Table) -> str | None:
    columns = {column.strip().casefold() for column in table.columns}
    return next((option for names, option in _ROLES.items() if set(names) <= columns), None)


def _extent(placed: Placed) -> tuple[float, ...]:
    lonlat = move_points(shapely.get_coordinates(placed.shapes), placed.crs, WGS84)
    lonlat = unwrapped(lonlat, middle_longitude(lonlat[:, 0]))
    corners = unwrapped(np.array([lonlat.min(axis=0), lonlat.max(axis=0)]), 0)
    return tuple(corners.round(6).ravel().tolist())


def _rate_options(table: Table, rate: str, problems: list[str]) -> dict[str, str | None]:
    """The options that make `rate` readable. What calls for them is added to `problems`."""
    per = population_column(table) if is_named_as_ratio(rate) else None
    options = {"--rate": rate, "--rate-per": per}
    try:
        expected_incidents(table, rate, per, None, np.ones(len(table)), {})
    except InputError as error:
        problems.append(str(error))
        options |= getattr(error, "cure", {})
    return options


def _describe(table: Table, column: str) -> Column:
    text = as_text(table.rows[column])
    filled, is_number = flags(text != ""), number_cells(table.rows[column]).is_number
    if is_number.sum() > filled.sum() / 2 and not flags(text.str.match(r"0\d")).any():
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


def _command(path: str, kind: str, role: str | None, table: Table, options: dict[str, str | None]) -> str:
    """Words in capitals are for the user to fill in."""
    path = f".{os.sep}{path}" if path.startswith("-") else path
    if role is not None or kind == "table":
        layer = options.pop("--layer")
        path = f"{path}::{layer}" if layer else path
    if role is not None:
        words = ["UNITS", "--rate", "COLUMN", *role.split(), path]
    elif kind == "table":
        distinct = (column for column in table.columns if as_text(table.rows[column]).is_unique)
        key = next((column for column in distinct if column != options.get("--rate")), "TABLE_COLUMN")
        words = ["UNITS", "--table", path, "--key", f"SHAPE_COLUMN={key}"]
    else:
        words = [path]
    words += [word for option, value in options.items() if value is not None for word in (option, value)]
    if role is None and "--rate" not in options and kind != "points":
        words += ["--rate", "COLUMN"] if kind == "table" or likely_rates(table) else ["--incidents", "POINTS"]
    words = ["geofw", "solve", *words, "--volunteers", "500", "--out", "plan"]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
