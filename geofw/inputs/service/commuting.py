"""Where each unit's residents spend the day."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import scipy

from geofw.arrays import Flags, Floats, Ints
from geofw.errors import InputError
from geofw.inputs.demand.demand import Demand, units_table
from geofw.inputs.formats.decoding import mentions_encoding
from geofw.inputs.formats.sources import Source
from geofw.inputs.service.companion_files import key_candidates, read_companion
from geofw.inputs.tables.join import portions_by_area
from geofw.inputs.tables.keys import Keys, columns_holding, equally_good, key_text, rounding_hint
from geofw.inputs.tables.table import Table
from geofw.inputs.tables.text import as_text
from geofw.inputs.wording import examples, quoted

_ROUNDING = 0.02  # how far over 1 the rounded shares of one home may add up
_UNREMARKABLE = 0.001


@dataclass(frozen=True, eq=False)
class Daytime:
    """`shares` (homes, places) of residents by day. What a row lacks of 1 is out of town."""

    shares: scipy.sparse.csr_array
    warnings: tuple[str, ...] = ()


@mentions_encoding
def read_daytime(source: Source, demand: Demand) -> Daytime:
    """A table of the `share` of the residents of `home` who spend the day in `place`."""
    table = read_companion(source, "--daytime", demand, ["home", "place", "share"])
    units = units_table(demand)
    named = [column for column in units.columns if table.find(f"home_{column}")]
    home_column = table.column(f"home_{named[0]}" if named else "home", "--daytime")
    place_column = (named and table.find(f"place_{named[0]}")) or table.column("place", "--daytime")
    share_column = table.column("share", "--daytime")
    homes, places = table.rows[home_column], table.rows[place_column]

    key = named[0] if named else _key_column(table, units, pd.concat([homes, places]), demand)
    keys = Keys(units.rows[key])
    home, place = keys.match(homes), keys.match(places)
    if (home < 0).all():
        raise _no_match(table, units, homes)
    units = replace(units, label=key, notes=table.notes)
    ours = home >= 0
    if not demand._provenance.is_part:
        table.note_rows(~ours, "row", "left out for a home that is no unit", home_column)
    table, home, place = table.take(ours), home[ours], place[ours]
    shares = table.amounts(share_column, "Give each row a share such as 0.25 or 25%.", small=True)
    _check_pairs(table, home, place)
    shares = shares / np.maximum(_totals(table, home_column, home, shares, len(keys)), 1)[home]

    if (away := place < 0).any():
        elsewhere = examples(as_text(table.rows[place_column][away]).unique())
        table.notes.append(f"Places in {table.name} that are no unit count as out of town: {elsewhere}.")
    unlisted = ~np.isin(keys.codes, home)
    units.note_rows(
        unlisted, "unit", f"with no row in {table.name}, whose residents count as out of town all day"
    )
    between_keys = scipy.sparse.csr_array(
        (shares[~away], (home[~away], place[~away])), (len(keys), len(keys))
    )
    # Shapes with one key each have its residents' habits, and share its visitors by area.
    by_area = portions_by_area(keys.codes, None if demand.is_points else units.shapes)
    matrix = _of_units(keys, np.ones(len(units))) @ between_keys @ _of_units(keys, by_area).T
    return Daytime(scipy.sparse.csr_array(matrix), table.warnings)


def _of_units(keys: Keys, values: Floats) -> scipy.sparse.csr_array:
    unit = np.flatnonzero(keys.codes >= 0)
    return scipy.sparse.csr_array((values[unit], (unit, keys.codes[unit])), shape=(len(values), len(keys)))


def _key_column(table: Table, units: Table, mentioned: pd.Series, demand: Demand) -> str:
    """The units' column whose values the table uses."""
    mentioned = pd.Series(mentioned.dropna().unique(), dtype=object)
    found = columns_holding(key_candidates(demand), mentioned)
    if not found:
        raise _no_match(table, units, mentioned)
    if units.label in found:
        return units.label
    if len(best := equally_good(found)) > 1:
        raise InputError(
            f"The homes of {table.name} could be the units' {examples(best)}. "
            f"Say which by naming its columns {quoted(f'home_{best[0]}')} and {quoted(f'place_{best[0]}')}."
        )
    return best[0]


def _no_match(table: Table, units: Table, cells: pd.Series) -> InputError:
    return InputError(
        f"The homes of {table.name}, such as {examples(map(key_text, cells.unique()[:3]))}, are not "
        f"the values of any column of the units ({examples(units.columns, 20)}). "
        f"Use the units' codes.{rounding_hint(cells)}"
    )


def _check_pairs(table: Table, home: Ints, place: Ints) -> None:
    again: Flags = pd.DataFrame({"home": home, "place": place}).duplicated().to_numpy() & (place >= 0)
    if again.any():
        raise InputError(
            f"{table.name} gives the same home and place again in {table.where_is(again)}. "
            "Keep one row for each pair, adding up their shares if both count."
        )


def _totals(table: Table, column: str, home: Ints, shares: Floats, count: int) -> Floats:
    totals = np.bincount(home, shares, count).astype(float)
    if totals.max() > 1 + _ROUNDING:
        name = key_text(table.rows[column][home == totals.argmax()].iloc[0])
        raise InputError(
            f"The shares of home {quoted(name)} in {table.name} add up to {totals.max():.4g}, and can "
            "be at most 1. "
            "Write a quarter as 0.25 or 25%, and divide counts of people by the home's residents."
        )
    if totals.max() > 1 + _UNREMARKABLE:
        table.notes.append(
            f"The shares of some homes in {table.name} add up to just over 1, and were scaled to 1."
        )
    return totals
