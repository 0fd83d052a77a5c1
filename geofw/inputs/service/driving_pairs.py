"""Driving times with one row for each pair of a station and a unit, as routing tools write them."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from geofw.arrays import Floats, Ints
from geofw.errors import InputError
from geofw.inputs.demand.demand import Demand
from geofw.inputs.limits import MAX_UNITS
from geofw.inputs.service.companion_files import key_candidates
from geofw.inputs.tables.keys import columns_holding, equally_good, factorized
from geofw.inputs.tables.names import plain_name
from geofw.inputs.tables.numbers import number_cells
from geofw.inputs.tables.table import Table
from geofw.inputs.wording import counted, examples, quoted

NO_ROUTE_MIN = 999.0

_TIME_NAMES = (
    r"minut|(?:^|_)mins?(?:_|$)",
    r"time|duration|dur[ée]e|dauer|zeit|tiempo|tijd|second|hour",
    "cost",
)
_NOT_THE_TIME = re.compile(r"rank|dist|length|met(?:er|re)|km|mile|entry|exit|start|end_|stamp|(?:^|_)id$")
_MINUTES_IN = {r"sec|_s$|_\(s\)$": 1 / 60, r"hour|_h(?:rs?)?$|_\(h\)$": 60.0}
_OF_STATIONS = re.compile("station|base|depot|facilit|ambulance")


class _Reading(NamedTuple):
    """One way to take two columns of a table: each row's station, and each unit's key among `keys`."""

    stations_column: str
    units_column: str
    station: Ints
    found: dict[str, Ints]
    merit: tuple[float, bool]


def as_one_row_a_unit(
    table: Table, demand: Demand, stations: Sequence[str], labels: pd.DataFrame
) -> Table | None:
    """A table of pairs as one with a column for each station. None if it is no table of pairs.

    `stations` and `labels` are the `names` and `labels` of the stations.
    """
    readings = sorted(_readings(table, demand, labels), key=lambda reading: reading.merit, reverse=True)
    if not readings:
        return None
    best = readings[0]
    if any(other.merit == best.merit and other.units_column == best.stations_column for other in readings):
        raise InputError(
            f"In {table.name}, either of {quoted(best.stations_column)} and {quoted(best.units_column)} "
            "could be the station. Name the stations' column 'station'."
        )
    keys = [
        name for name in best.found if name == demand._provenance.key or table.find(name) == best.units_column
    ]
    keys = keys[:1] or equally_good(best.found)
    if len(keys) > 1:
        raise InputError(
            f"{quoted(best.units_column)} of {table.name} could be the units' {examples(keys)}. "
            "Give it the name of the one that it is."
        )
    minutes = _minutes(table, (best.stations_column, best.units_column))
    unit, names = factorized(table.rows[best.units_column])
    known = (best.station >= 0) & (unit >= 0)
    table.note_rows(~known, "row", "left out for naming no station", best.stations_column)
    if (again := known & pd.DataFrame({"station": best.station, "unit": unit}).duplicated().to_numpy()).any():
        raise InputError(
            f"{table.name} gives the same station and unit again in {table.where_is(again)}. "
            "Keep one row for each pair."
        )
    wide = np.full((len(names), len(labels)), np.nan)
    wide[unit[known], best.station[known]] = minutes[known]
    times = pd.DataFrame(wide[:, : len(stations)], columns=list(stations)).dropna(axis=1, how="all")
    times = times.dropna(how="all")
    if gaps := times.isna().to_numpy().sum():
        table.notes.append(
            f"{table.name} has no time for {counted(gaps, 'pair')}, which were taken to have no route."
        )
    rows = times.fillna(NO_ROUTE_MIN)
    rows.insert(0, keys[0], names[times.index], allow_duplicates=True)
    return Table(table.name, rows, notes=table.notes)


def _readings(table: Table, demand: Demand, labels: pd.DataFrame) -> Iterator[_Reading]:
    units = key_candidates(demand)
    columns = [
        column for column in table.columns if not time_rank(column) and "rank" not in plain_name(column)
    ]
    distinct = {column: pd.Series(factorized(table.rows[column])[1], dtype=object) for column in columns}
    distinct = {column: keys for column, keys in distinct.items() if len(keys) <= 2 * MAX_UNITS}
    for one in distinct:
        if not (naming := columns_holding(labels, distinct[one])):
            continue
        position = next(iter(naming.values()))
        station_of = np.full(len(distinct[one]) + 1, -1)
        station_of[position[position >= 0]] = np.flatnonzero(position >= 0)
        station = station_of[factorized(table.rows[one])[0]]
        for other in distinct.keys() - {one}:
            is_pairs = not table.rows[[one, other]].duplicated().mean() > 0.5
            if is_pairs and (found := columns_holding(units, distinct[other])):
                fit = (
                    (station >= 0).mean() + (position >= 0).mean() + (next(iter(found.values())) >= 0).mean()
                )
                is_named = _OF_STATIONS.search(plain_name(one)) is not None
                yield _Reading(one, other, station, found, (round(fit, 6), is_named))


def time_rank(column: str) -> int:
    """How surely a name is that of the driving time: 0 for not at all."""
    name = plain_name(column)
    ranks = (len(_TIME_NAMES) - rank for rank, pattern in enumerate(_TIME_NAMES) if re.search(pattern, name))
    return 0 if _NOT_THE_TIME.search(name) else 2 * max(ranks, default=0) + ("total" in name)


def _minutes(table: Table, keys: tuple[str, str]) -> Floats:
    """NaN where a cell is empty."""
    others = [
        name for name in table.columns if name not in keys and not _NOT_THE_TIME.search(plain_name(name))
    ]
    others = [name for name in others if number_cells(table.rows[name]).is_number.any()]
    likeliest = [name for name in others if time_rank(name) == max(map(time_rank, others))]
    if len(likeliest) != 1:
        raise InputError(
            f"{table.name} has a row for each pair of a station and a unit, but does not show which of "
            f"{examples(table.columns, 20)} is the driving time. Name that column 'minutes'."
        )
    (column,) = likeliest
    name = plain_name(column)
    scale = next((minutes for pattern, minutes in _MINUTES_IN.items() if re.search(pattern, name)), 1)
    blank, values = table.is_blank(column), np.full(len(table), np.nan)
    in_minutes = re.search(_TIME_NAMES[0], name) is not None
    values[~blank] = table.take(~blank).amounts(
        column, "Leave it empty where there is no route.", small=in_minutes
    )
    if not in_minutes:
        unit = "minutes" if scale == 1 else "seconds" if scale < 1 else "hours"
        table.notes.append(f"The driving times of {table.name} were read from {quoted(column)}, as {unit}.")
    return values * scale
