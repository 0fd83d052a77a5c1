"""The single arrests behind a demand: their dates, and the rows that list one arrest again."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geofw.arrays import Flags, Floats, Ints
from geofw.errors import InputError
from geofw.inputs.tables.calendar_days import DAY_S
from geofw.inputs.tables.dates import ISO_CURE, Dates, holds_dates, read_dates, sample_of
from geofw.inputs.tables.names import plain_name
from geofw.inputs.tables.table import Table
from geofw.inputs.tables.text import cell_text, matches
from geofw.inputs.wording import counted, examples, quoted

REPEATS = ("keep", "merge")

_NOT_OF_THE_ARREST = re.compile(
    r"birth|dob|born|naiss|geburt|nacim|updat|modif|edit|export|extract|load|as_of"
)
_SAME_DAYS = 0.9  # the share of rows in which the times of one call, from ringing to arrival, are of one day
_MANY_REPEATS = 0.05


@dataclass(frozen=True, eq=False)
class Arrests:
    """The arrests that were counted.

    Attributes:
        points: (n, 2) in the units' CRS.
        weights: What each counts for.
        row: The demand's row that holds each.
        times: When each happened, NaT where that is unreadable. None with no usable column of dates.
    """

    points: Floats
    weights: Floats
    row: Ints
    times: NDArray[np.datetime64] | None = None

    def take(self, chosen: Flags) -> "Arrests":
        times = None if self.times is None else self.times[chosen]
        return Arrests(self.points[chosen], self.weights[chosen], self.row[chosen], times)


class Dated(NamedTuple):
    """The `times` of some rows, as `Arrests` has them, and which rows `repeat` an earlier place and day."""

    times: NDArray[np.datetime64] | None
    repeat: Flags

    @property
    def repeats_often(self) -> bool:
        return bool(self.repeat.sum() > 1 and self.repeat.mean() >= _MANY_REPEATS)


def date_rows(table: Table, points: Floats, date: str | None, repeats: str) -> Dated:
    """Read the column `date`, or the one that plainly holds the dates. Notes what `repeats` does."""
    column = table.column(date, "--date") if date is not None else _date_column(table)
    dates = None if column is None else _dates_of(table, column, is_named=date is not None)
    if column is None or dates is None or np.nanmedian(dates.span_s) > DAY_S:
        if repeats == "merge":
            raise InputError(
                f"--repeats merge needs the day of each row of {table.name}, to tell one arrest from the "
                f"next there. Name its column with --date. The columns are {examples(table.columns, 40)}."
            )
        times = None if column is None or dates is None else _times(table, column, dates, is_named=True)
        return Dated(times, np.zeros(len(table), bool))

    # Which rows share a day does not depend on the order of day and month.
    keys = pd.DataFrame(np.column_stack([points, *dates.days.values()]))
    dated = Dated(
        _times(table, column, dates, date is not None), keys.duplicated().to_numpy() & dates.has_day
    )
    again = f"{dated.repeat.sum():,} of the {counted(len(table), 'row')} of {table.name}"
    if repeats == "merge":
        table.notes.append(
            f"{again} were merged into an earlier row of the same place and day ({quoted(column)}), "
            f"which leaves {counted((~dated.repeat).sum(), 'arrest')}."
        )
    elif dated.repeats_often:
        table.notes.append(
            f"{again} ({dated.repeat.mean():.0%}) repeat the place and date of an earlier row, and were "
            "counted as separate arrests. If an arrest is listed once for each vehicle, give --repeats merge."
        )
    return dated


def date_columns(table: Table) -> list[str]:
    """The columns that could say when each arrest happened."""
    names = (column for column in table.columns if not _NOT_OF_THE_ARREST.search(plain_name(column)))
    return [column for column in names if holds_dates(table.rows[column], column)]


def _date_column(table: Table) -> str | None:
    some = table.rows.iloc[:: max(1, len(table) // 1000)]
    found = {column: read_dates(some[column]) for column in date_columns(table)}
    days = {
        name: next(iter(dates.days.values()))
        for name, dates in found.items()
        if (dates.span_s == DAY_S).any()
    }
    days = {name: day for name, day in days.items() if np.nanmax(day) > np.nanmin(day)} or days
    if not days:
        return None
    best = max(days, key=lambda name: (plain_name(name) == "date", np.isfinite(days[name]).sum()))
    agree = (
        (day == days[best]).sum() >= _SAME_DAYS * np.isfinite(day + days[best]).sum() for day in days.values()
    )
    if plain_name(best) == "date" or all(agree):
        return best
    table.notes.append(
        f"{table.name} has several columns of dates ({examples(days)}), and none was used. "
        "Name that of the arrests with --date."
    )
    return None


def _dates_of(table: Table, column: str, is_named: bool) -> Dates:
    cells = table.rows[column]
    is_year = matches(sample_of(cells), r"(?:19|20)\d\d")
    if is_year.any() and is_year.all():
        dates = read_dates(cell_text(cells) + "-01")
    elif (dates := read_dates(cells)).first_in_doubt() is not None and column in table.origins:
        # The rows that were left out may show the order of day and month.
        whole = read_dates(pd.concat([cell_text(cells), cell_text(table.origins[column].rows[column])]))
        dates = replace(dates, days={order: days[: len(cells)] for order, days in whole.days.items()})
    if is_named and dates.has_day.sum() <= (~table.is_blank(column)).sum() / 2:
        raise InputError(
            f"--date needs dates, and column {quoted(column)} of {table.name} has "
            f"{table.where_is(~dates.has_day, column)}. Name another column, or save them as 2019-12-31."
        )
    return dates


def _times(table: Table, column: str, dates: Dates, is_named: bool) -> NDArray[np.datetime64] | None:
    if (doubtful := dates.first_in_doubt()) is not None:
        problem = (
            f"Column {quoted(column)} of {table.name} does not show whether dates such as "
            f"{quoted(table.rows[column].iloc[doubtful])} are {' or '.join(dates.days)}"
        )
        if is_named:
            raise InputError(f"{problem}. {ISO_CURE} Or leave out --date.")
        table.notes.append(f"{problem}, so the arrests were not put in order of time. {ISO_CURE}")
        return None
    seconds = next(iter(dates.moments().values()))
    table.note_rows(np.isnan(seconds), "arrest", f"with no readable date in {quoted(column)}", column)
    return np.floor(seconds).astype("datetime64[s]")
