"""Ambulance stations and their driving times."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geofw.arrays import Floats, Ints
from geofw.errors import InputError
from geofw.inputs.demand.demand import Demand, units_table
from geofw.inputs.formats.decoding import mentions_encoding
from geofw.inputs.formats.sources import Source
from geofw.inputs.geometry.points import COORDINATE_NAMES, locate
from geofw.inputs.service.companion_files import NEIGHBOURHOOD_KM, companion_points, read_companion
from geofw.inputs.service.driving_pairs import as_one_row_a_unit
from geofw.inputs.tables.keys import Keys, key_text, rounding_hint
from geofw.inputs.tables.names import plain_name
from geofw.inputs.tables.numbers import number_cells
from geofw.inputs.tables.table import SHAPEFILE_NAME_LENGTH, Table
from geofw.inputs.wording import counted, examples, quoted

_NAME_COLUMNS = ("name", "station", "station_name", "base", "base_name", "station_id", "id")
_MOST_AMBULANCES = 1000
_LONG_DRIVE_MIN = 60
_TIMES_CURE = "Give the driving time in minutes, and a long one such as 999 where there is no route."


@dataclass(frozen=True, eq=False)
class Stations:
    """The stations that hold an ambulance.

    Attributes:
        points: (s, 2) in the units' CRS, NaN for a station with no coordinates.
        ambulances: (s,) how many each holds, 1 or more.
        labels: The columns that could name them, with a row for each, and then for the stations with none.
    """

    names: tuple[str, ...]
    points: Floats
    ambulances: Ints
    labels: pd.DataFrame
    warnings: tuple[str, ...] = ()

    def require_positions(self, among: np.ndarray | None = None) -> None:
        """Refuse stations, of all or of those flagged, that have no coordinates to drive from."""
        lost = np.isnan(self.points).any(axis=1) & (True if among is None else among)
        if lost.any():
            raise InputError(
                f"There are no coordinates and no driving times for {counted(lost.sum(), 'station')} with an "
                f"ambulance: {examples(np.array(self.names)[lost])}. Give each its longitude and latitude, "
                "or a column under its name in --ambulance-minutes, or set its ambulances to 0."
            )


@mentions_encoding
def read_stations(source: Source, demand: Demand) -> Stations:
    """Stations as points or rows, each with its `ambulances`, else one."""
    table = read_companion(source, "--stations", demand, [*_NAME_COLUMNS, "ambulances", *COORDINATE_NAMES])
    located = locate(table, (), None, needed=False)
    table = located.table
    count = table.find("ambulances", "ambulance", "n_ambulances", "num_ambulances")
    others = [column for column in table.columns if column not in (count, *(located.columns or ()))]
    worded = (column for column in others if not number_cells(table.rows[column]).is_number.any())
    label = table.find(*_NAME_COLUMNS) or next(worded, None)
    table = replace(table, label=label)

    parts = 1 if count is None else located.parts
    ambulances = (_ambulances(table, count) / parts).round().astype(np.int64)
    points, near = companion_points(located, demand)
    active = ambulances > 0
    if located.columns is not None:
        is_written = ~(table.is_blank(located.columns[0]) & table.is_blank(located.columns[1]))
        unread = active & is_written & np.isnan(points).any(axis=1)
        what = "with coordinates that are no place, taken to have none"
        table.note_rows(unread, "station", what, located.columns[0])
    if not active.any():
        raise InputError(f"No station of {table.name} has an ambulance. Give one, or leave out --stations.")
    far = active & ~near & np.isfinite(points).all(axis=1)
    table.note_rows(far, "station", f"over {NEIGHBOURHOOD_KM} km from the units")
    given = table.rows[label].map(key_text, na_action="ignore").fillna("") if label else [""] * len(table)
    names = np.array([name or f"row {row}" for name, row in zip(given, table.rows.index, strict=True)])
    others.sort(key=lambda column: column != label)
    labels = table.rows[others].iloc[np.argsort(~active, kind="stable")]
    return Stations(tuple(names[active].tolist()), points[active], ambulances[active], labels, table.warnings)


def _ambulances(table: Table, column: str | None) -> Floats:
    if column is None:
        table.notes.append(f"{table.name} has no column 'ambulances', so each station was given one.")
        return np.ones(len(table))
    values = table.numbers(column, small=True)
    table.note_rows(table.is_blank(column), "station", "with no number of ambulances given one")
    values[table.is_blank(column)] = 1
    if (wrong := ~((values >= 0) & (values <= _MOST_AMBULANCES) & (values == values.round()))).any():
        raise InputError(
            f"Column {quoted(column)} of {table.name} has {table.where_is(wrong, column)}. "
            f"Give each station a whole number of ambulances, from 0 to {_MOST_AMBULANCES}."
        )
    return values


@dataclass(frozen=True, eq=False)
class DriveMinutes:
    """`minutes` (units, stations) of driving. A station that the table lacks has NaN, and has coordinates."""

    minutes: Floats
    warnings: tuple[str, ...] = ()


@mentions_encoding
def read_drive_minutes(source: Source, demand: Demand, stations: Stations) -> DriveMinutes:
    """A table with a row for each unit, keyed by a column that the units have, and one column a station.

    A table with a row for each pair of a station and a unit is brought into that form.
    """
    units = units_table(demand)
    table = read_companion(source, "--ambulance-minutes", demand, [*units.columns, *stations.names])
    columns, known = _station_columns(table, stations)
    if not any(columns) and (wide := as_one_row_a_unit(table, demand, stations.names, stations.labels)):
        table, known = wide, set(wide.columns[1:])
        columns = [name if name in known else None for name in stations.names]
    if not any(columns):
        raise InputError(
            f"No column of {table.name} is named as a station with an ambulance. The stations are "
            f"{examples(stations.names)}, and its columns {examples(table.columns, 8)}. Give it a row for "
            "each unit and a column for each station, under the `name` that --stations gives, or a row for "
            "each pair, with that name, the unit's code and the minutes."
        )
    ours, theirs = _shared_column(table, units, known)
    table, units = replace(table, label=theirs), replace(units, label=ours)
    keys = Keys(units.rows[ours])
    row, rows = keys.row_of_each(table.rows[theirs])
    if (rows != 1).any():
        wrong, problem = (rows > 1, "several rows") if (rows > 1).any() else (rows == 0, "no row")
        raise InputError(
            f"{table.name} has {problem} for {counted(wrong.sum(), 'unit')}: {units.where_is(wrong)}. "
            f"Give it one row for each {quoted(ours)}.{rounding_hint(table.rows[theirs])}"
        )
    if not demand._provenance.is_part:
        table.note_rows(keys.match(table.rows[theirs]) < 0, "row", "left out for matching no unit")

    absent = np.array([column is None for column in columns])
    stations.require_positions(absent)
    if absent.any():
        table.notes.append(
            f"{table.name} has no column for {examples(np.array(stations.names)[absent])}: "
            "from there the ambulance drives in a straight line, at --ambulance-speed."
        )
    if unused := [column for column in table.columns if column not in known and not units.find(column)]:
        table.notes.append(f"Columns of {table.name} left out for naming no station: {examples(unused)}.")
    table = table.take(row)
    unknown = np.full(len(row), np.nan)
    minutes = np.column_stack([table.amounts(c, _TIMES_CURE, small=True) if c else unknown for c in columns])
    if (usual := np.median(np.nanmin(minutes, axis=1))) > _LONG_DRIVE_MIN:
        table.notes.append(
            f"By {table.name}, the nearest station is typically {usual:,.0f} minutes away. "
            "If those are seconds or metres, turn them into minutes."
        )
    return DriveMinutes(minutes, table.warnings)


def _station_columns(table: Table, stations: Stations) -> tuple[list[str | None], set[str]]:
    """Each station's column, if it has one, and all the columns that name a station, even an empty one."""
    best = np.full(len(stations.labels), -1)
    for _, names in stations.labels.items():
        column, count = Keys(names).row_of_each(pd.Series(table.columns, dtype=object))
        for name in names[count != 1].dropna():
            table.find(key_text(name))  # refuses a name that two columns have
        if (count == 1).sum() > (best >= 0).sum():
            best = np.where(count == 1, column, -1)
    active = best[: len(stations.names)]
    columns = [table.columns[index] if index >= 0 else None for index in active]
    return columns, {table.columns[index] for index in best if index >= 0}


def _shared_column(table: Table, units: Table, stations: set[str]) -> tuple[str, str]:
    """The units' and the table's column of one name that gives the most units a row of their own."""
    pairs = [
        (ours, theirs)
        for theirs in table.columns
        for ours in units.columns
        if theirs not in stations
        and plain_name(ours) in (plain_name(theirs), plain_name(theirs[:SHAPEFILE_NAME_LENGTH]))
    ]
    if not pairs:
        raise InputError(
            f"{table.name} shares no column name with the units, which have {examples(units.columns, 20)}. "
            "Name its column of units as the one of those that holds the same codes."
        )
    found = (Keys(units.rows[ours]).row_of_each(table.rows[theirs]) for ours, theirs in pairs)
    rows = [np.where(count == 1, row, -1) for row, count in found]
    best = max(range(len(pairs)), key=lambda index: (rows[index] >= 0).sum())
    for pair, row in zip(pairs, rows, strict=True):
        if (row >= 0).all() and (row != rows[best]).any():
            raise InputError(
                f"{table.name} shares {quoted(pairs[best][1])} and {quoted(pair[1])} with the units, "
                "and they match its rows to different units. Remove the one that is not the units' key."
            )
    return pairs[best]
