"""From a planner's files to a Demand."""

import math
import numbers
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import shapely
from pyproj import CRS

from geofw.arrays import Floats
from geofw.errors import InputError
from geofw.inputs.demand.arrests import REPEATS, Arrests, date_rows
from geofw.inputs.demand.demand import Demand, Provenance
from geofw.inputs.demand.incidents import incidents_in_units
from geofw.inputs.demand.rate_columns import rate_advice
from geofw.inputs.demand.rates import expected_incidents, parse_missing
from geofw.inputs.demand.units import Placed, as_polygons, place_columns, place_points, place_polygons
from geofw.inputs.filters.rows import matching_rows
from geofw.inputs.formats.decoding import encoding_guesses, mentions_encoding
from geofw.inputs.formats.sources import Source, read_table, source_name
from geofw.inputs.geometry.crs import parse_crs
from geofw.inputs.geometry.points import COORDINATE_NAMES, locate, parse_xy
from geofw.inputs.tables.join import Join, check_join, join_table, key_names, shared_portions
from geofw.inputs.tables.names import free_name
from geofw.inputs.tables.table import Locale, Table
from geofw.inputs.wording import quoted

_SMOOTH_RANGE_M = (1, 100_000)


@mentions_encoding
def read_demand(
    source: Source,
    *,
    rate: str | None = None,
    rate_per: str | None = None,
    missing: str | float = "error",
    layer: str | None = None,
    crs: str | int | CRS | None = None,
    where: str | None = None,
    xy: str | Sequence[str] | None = None,
    smooth_m: float | Literal["auto"] | None = None,
    table: Source | None = None,
    key: str | None = None,
    table_where: str | None = None,
    incidents: Source | None = None,
    incidents_crs: str | int | CRS | None = None,
    incidents_where: str | None = None,
    incidents_xy: str | Sequence[str] | None = None,
    date: str | None = None,
    repeats: str = "keep",
    decimal: str | None = None,
    encoding: str | None = None,
) -> Demand:
    """Read area units or incident points, with their expected incidents, into metres on the ground.

    Wherever a file is asked for, a (Geo)DataFrame will do, and FILE::NAME picks a layer, sheet or zip member.

    Args:
        source: Polygons, or points as a layer or a table with coordinate columns.
        rate: The column of expected incidents, as counts or shares. Points without one count alike.
        rate_per: The column of people that `rate` is per, or `area`.
        missing: What an empty or withheld rate means: `error`, `zero` or a number.
        layer: The layer of `source` to read.
        crs: Its CRS, where it has none or a wrong one.
        where: Keep the rows that meet this SQL condition, such as `year >= 2018`.
        xy: Its two coordinate columns, east first, where their names are unusual.
        smooth_m: Spread each point by a Gaussian kernel with this standard deviation. `auto` leaves
            the width to cross-validation. Polygons need `incidents` for it.
        table: A table whose columns are joined to `source`.
        key: The column to join on, or `SHAPE_COL=TABLE_COL`.
        table_where: As `where`, for `table`.
        incidents: Points to count into the polygons, in place of `rate`.
        incidents_crs: As `crs`, for `incidents`.
        incidents_where: As `where`, for `incidents`.
        incidents_xy: As `xy`, for `incidents`.
        date: The column of the incidents' dates, where it is not plain which that is.
        repeats: `keep` rows of one place and day as separate arrests, or `merge` them into one.
        decimal: `point` or `comma`, for any file of this plan that leaves 1.234 in doubt.
        encoding: For any file of this plan that is not Unicode.

    Raises:
        InputError: With the cause and the cure, for anything that cannot be read beyond doubt.

    Examples:
        >>> len(geofw.read_demand(geofw.sample_path(), rate="arrests").units)
        132
    """
    locale, fill = Locale(decimal=decimal, encoding=encoding), parse_missing(missing)
    units_crs, points_crs = parse_crs(crs, "--crs"), parse_crs(incidents_crs, "--incidents-crs")
    units_xy, points_xy = parse_xy(xy, "--xy"), parse_xy(incidents_xy, "--incidents-xy")
    settings = {
        "source": source_name(source),
        "rate": rate,
        "rate_per": rate_per,
        "missing": "error" if fill is None else fill or "zero",
        "layer": layer,
        "crs": units_crs and units_crs.to_string(),
        "where": where,
        "xy": ",".join(units_xy) or None,
        "smooth": _checked_smoothing(smooth_m),
        "table": source_name(table),
        "key": key,
        "table_where": table_where,
        "incidents": source_name(incidents),
        "incidents_crs": points_crs and points_crs.to_string(),
        "incidents_where": incidents_where,
        "incidents_xy": ",".join(points_xy) or None,
        "date": date,
        "repeats": repeats,
        "decimal": decimal,
        "encoding": encoding,
    }
    _check_combination(settings)

    named = [name for name in (rate, rate_per, *key_names(key)) if name is not None]
    expect = [*named, *units_xy, *COORDINATE_NAMES, *re.findall(r"\bf?id\b", str(where).lower())]
    rows = read_table(source, "UNITS", locale, layer=layer, expect=expect, all_units=where is None)
    units_xy = place_columns(rows, units_xy)
    polygons = None if units_xy else as_polygons(rows)
    _check_kind(rows.name, polygons is not None, settings)
    rows, join = polygons or rows, None
    if table is not None:
        join = join_table(rows, _filtered(table, "--table", table_where, named, rows), key, units_xy)
        rows = join.table
    if polygons is not None and rate is None and incidents is None:
        raise InputError(
            "Say where incidents happen: give --rate with a column of expected incidents, or "
            f"--incidents with a file of points. {rate_advice(rows)}"
        )

    placed, portions = _place(rows, polygons is not None, where, units_crs, units_xy, join)
    counts, arrests = np.ones(len(placed.shapes)), None
    if rate is not None:
        areas_km2 = shapely.area(placed.shapes) / 1e6
        counts = expected_incidents(placed.table, rate, rate_per, fill, areas_km2, portions)
    if incidents is not None:
        found = _filtered(incidents, "--incidents", incidents_where, [*points_xy, *COORDINATE_NAMES], rows)
        listed, points, unit = incidents_in_units(
            locate(found, points_xy, "--incidents-xy"), points_crs, placed
        )
        arrests = _dated(Arrests(points, np.ones(len(unit)), unit), listed, date, repeats)
        counts = np.bincount(arrests.row, minlength=len(counts)).astype(float)
    elif polygons is None:
        arrests = Arrests(shapely.get_coordinates(placed.shapes), counts, np.arange(len(counts)))
        arrests = _dated(arrests, placed.table, date, repeats)
        if len(kept := arrests.row) < len(counts):
            placed = replace(placed, table=placed.table.take(kept), shapes=placed.shapes[kept])
            portions = {column: portion[kept] for column, portion in portions.items()}
            counts, arrests = counts[kept], replace(arrests, row=np.arange(len(kept)))

    is_part = where is not None
    provenance = Provenance(
        placed.source_crs, rows.label, portions, is_part, placed.too_wide, encoding_guesses()
    )
    units = placed.table.as_layer(placed.shapes, placed.crs)
    if incidents is not None:
        units.insert(units.shape[1] - 1, free_name("incidents", units.columns), counts.astype(np.int64))
    return Demand(units, counts, _checked_smoothing(smooth_m), rows.warnings, settings, provenance, arrests)


def _dated(arrests: Arrests, table: Table, date: str | None, repeats: str) -> Arrests:
    times, repeat = date_rows(table, arrests.points, date, repeats)
    arrests = replace(arrests, times=times)
    return arrests.take(~repeat) if repeats == "merge" else arrests


def _checked_smoothing(smooth_m: object) -> float | Literal["auto"] | None:
    if str(smooth_m).strip().lower() == "auto":
        return "auto"
    if smooth_m is None or smooth_m == 0:
        return None
    least, most = _SMOOTH_RANGE_M
    metres = float(smooth_m) if isinstance(smooth_m, numbers.Real) else math.nan
    if not least <= metres <= most:
        raise InputError(f"--smooth must be auto or {least} to {most:,} metres, not {quoted(smooth_m)}.")
    return metres


def _check_combination(settings: dict[str, Any]) -> None:
    given = {name for name, value in settings.items() if value is not None}
    if settings["repeats"] not in REPEATS:
        raise InputError(f"--repeats must be keep or merge, not {quoted(settings['repeats'])}.")
    if settings["repeats"] == "merge" and "rate" in given:
        raise InputError("--repeats merge is for rows that are single arrests. Leave out it or --rate.")
    if {"rate", "incidents"} <= given:
        raise InputError("--rate and --incidents each say where incidents happen. Give one of them.")
    needs = {"rate_per": "rate", "key": "table", "table_where": "table"}
    needs |= dict.fromkeys(("incidents_crs", "incidents_where", "incidents_xy"), "incidents")
    for name, needed in needs.items():
        if name in given and needed not in given:
            raise InputError(f"--{name.replace('_', '-')} needs --{needed}. Give that too, or leave it out.")


def _check_kind(name: str, is_polygons: bool, settings: dict[str, Any]) -> None:
    counts_points = settings["incidents"] is not None
    for option in ("smooth", "date"):
        if is_polygons and settings[option] is not None and not counts_points:
            raise InputError(
                f"--{option} is for incident points, and {name} holds polygons. "
                "Leave it out, or give the points as --incidents or as UNITS."
            )
    if not is_polygons and counts_points:
        raise InputError(
            f"--incidents are counted into polygons, and {name} holds points. "
            "Give polygons as UNITS, or the incidents themselves with no --incidents."
        )
    if not is_polygons and settings["rate_per"] == "area":
        raise InputError(f"{name} holds points, which have no area. Leave out --rate-per area.")


def _filtered(source: Source, option: str, where: str | None, expect: list[str], units: Table) -> Table:
    """Another file of the demand, with its notes among those of `units`."""
    table = read_table(source, option, units.locale, expect=expect)
    units.notes.extend(table.notes)
    table = replace(table, notes=units.notes)
    return table if where is None else table.take(matching_rows(table, where, f"{option}-where"))


def _place(
    rows: Table, is_polygons: bool, where: str | None, crs: CRS | None, xy: tuple[str, ...], join: Join | None
) -> tuple[Placed, dict[str, Floats]]:
    """The rows that `where` keeps and that have a place, and their portions of shared columns."""
    kept = np.ones(len(rows), bool) if where is None else matching_rows(rows, where, "--where")
    if join is not None:
        check_join(join, kept)
    chosen = rows if where is None else rows.take(kept)
    portions: dict[str, Floats] = {}
    if is_polygons:
        placed = place_polygons(chosen, crs)
    else:
        located = locate(chosen, xy, "--xy")
        placed = place_points(located, crs)
        if (located.parts > 1).any():
            portions = dict.fromkeys(rows.columns, 1 / located.parts[placed.rows])
    if join is not None:
        of_key = shared_portions(join, placed.table)
        if (of_key < 1).any():
            portions |= {column: portions.get(column, 1) * of_key for column in join.columns}
    return placed, portions
