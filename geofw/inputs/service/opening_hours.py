"""Whether a defibrillator can be reached by day and by night, from the columns that registers publish."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from opening_hours import OpeningHours, State, validate

from geofw.arrays import Flags
from geofw.errors import InputError
from geofw.inputs.tables.names import plain_name
from geofw.inputs.tables.table import Table
from geofw.inputs.tables.text import as_text
from geofw.inputs.wording import counted, examples, quoted

DAY_HOURS = range(8, 20)
# The share of a period's hours that makes a cabinet count as open in it. Office hours are under half of the
# week's daytime, and a shop that closes late is still shut for most of the night.
LEAST_OF_DAY, LEAST_OF_NIGHT = 1 / 3, 1 / 2
# A week in each season, none with a common holiday.
_TIMES = [
    datetime(2026, month, 9, 0, 30) + timedelta(hours=hour) for month in (1, 4, 7, 10) for hour in range(168)
]
_IS_DAY = np.array([time.hour in DAY_HOURS for time in _TIMES])

# A shapefile cuts the first name short.
_HOURS_COLUMNS = ("opening_hours", "opening_ho", "openinghours", "opening_times", "hours")
_NIGHT_COLUMN = re.compile(r"night|nacht|nuit|noche|24.?7|24.?h|h.?24|always")
_SAYS_SHUT = re.compile(r"closed|shut|locked")
_YES = {"yes", "y", "true", "t", "1", "1.0", "x", "open", "ja", "j", "oui", "si", "sí", "sim", "tak", "wahr"}
_NO = {
    "no",
    "n",
    "false",
    "f",
    "0",
    "0.0",
    "closed",
    "shut",
    "nein",
    "nee",
    "nej",
    "non",
    "não",
    "nie",
    "falsch",
}
_NOT_PUBLIC = ("no", "private", "permit")
_PHRASES = {
    r"24 ?[/x-] ?7( access)?|24 ?(h|hrs?|hours)|always( open)?": "24/7",
    r"(office|business|working) hours|day ?time( only)?|varied access": "Mo-Fr 08:00-17:00",
}


@dataclass(frozen=True, eq=False)
class Opening:
    """For each row: whether it is open by day and by night, and whether it has hours that cannot be read."""

    by_day: Flags
    by_night: Flags
    unread: Flags


def tag(table: Table, *names: str) -> list[str] | None:
    """A column's text, or that of a key among OpenStreetMap's other tags. None where there is neither."""
    if (column := table.find(*names)) is not None:
        return as_text(table.rows[column]).tolist()
    if (column := table.find("other_tags")) is None:
        return None
    pattern = re.compile(rf'"{names[0]}"=>"((?:[^"\\]|\\.)*)"')
    return [found[1] if (found := pattern.search(tags)) else "" for tags in as_text(table.rows[column])]


def read_opening(table: Table) -> Opening:
    """Each row is always open unless it says otherwise. Adds to the table's notes."""
    texts = tag(table, *_HOURS_COLUMNS) or [""] * len(table)
    shares_of = {text: _open_shares(text) for text in set(texts)}
    day, night = np.array([shares_of[text] for text in texts]).reshape(-1, 2).T
    unread = np.isnan(day)
    by_day, by_night = unread | (day >= LEAST_OF_DAY), unread | (night >= LEAST_OF_NIGHT)
    if (column := _night_column(table)) is not None:
        yes, no = _answers(table, column)
        by_night = (by_night | yes) & ~no
        unread = ~(yes | no) & (unread | ~table.is_blank(column))
        unsaid = table.is_blank(column) & np.array([not text for text in texts], bool)
        table.note_rows(unsaid, "row", f"had nothing in {quoted(column)}, and counted as open at night")
    access = tag(table, "access") or [""] * len(table)
    is_public = np.array([text.lower() not in _NOT_PUBLIC for text in access], bool)
    unread &= is_public

    table.note_rows(unread, "row", "had opening hours that could not be read, and counted as always open")
    table.note_rows(~is_public, "row", "had no public access, and counted as always shut")
    if partly := (is_public & by_day & (day < 0.9)).sum():
        table.notes.append(
            f"{counted(partly, 'row')} of {table.name} counted as open all day, though open for only part of "
            f"the week's hours from {DAY_HOURS.start}:00 to {DAY_HOURS.stop}:00."
        )
    return Opening(by_day & is_public, by_night & is_public, unread)


def _open_shares(text: str) -> tuple[float, float]:
    """The shares of the day's and the night's hours that are open. NaN if the text does not tell."""
    text = next((hours for phrase, hours in _PHRASES.items() if re.fullmatch(phrase, text.lower())), text)
    if text in ("", "24/7"):
        return 1.0, 1.0
    text = text if validate(text) else _tidied(text)
    # A bare comment, such as "ask at the desk", is valid and says nothing.
    if not validate(text) or text.startswith('"'):
        return np.nan, np.nan
    hours = OpeningHours(text)
    states = [hours.state(time)[0] for time in _TIMES]
    is_open = np.array([state == State.OPEN for state in states])
    if State.UNKNOWN in states and not is_open.any():
        return np.nan, np.nan
    return float(is_open[_IS_DAY].mean()), float(is_open[~_IS_DAY].mean())


def _tidied(text: str) -> str:
    """Hours as people type them, "Mon–Fri 8.30-17", in OpenStreetMap's form."""
    text = re.sub(r"\s*[-–—]\s*", "-", text)
    text = re.sub(r"(?i)\b(mo|tu|we|th|fr|sa|su)(n|e|es|d|u|urs|i|t|[a-z]*day)\b", r"\1", text)
    text = re.sub(r"(?<=\d)\.(?=\d\d\b)", ":", text)
    text = re.sub(r"(?<![\d:/])(\d\d?)(?![\d:/])", r"\1:00", text)
    # "9-5" may well end in the afternoon, so it is not guessed at.
    spans = re.findall(r"(\d+):\d\d-(\d+):", text)
    return "" if any(0 < int(end) <= int(start) <= 12 for start, end in spans) else text


def _answers(table: Table, column: str) -> tuple[Flags, Flags]:
    """Which rows a column calls open at night, and which shut."""
    words = as_text(table.rows[column]).str.lower()
    yes, no = (words.isin(answers).to_numpy(bool) for answers in (_YES, _NO))
    return (no, yes) if _SAYS_SHUT.search(plain_name(column)) else (yes, no)


def _night_column(table: Table) -> str | None:
    named = [column for column in table.columns if _NIGHT_COLUMN.search(plain_name(column))]
    answered = [column for column in named if np.any(_answers(table, column))]
    if len(answered) > 1:
        raise InputError(
            f"{table.name} has several columns on opening at night: {examples(answered)}. "
            "Keep one, and rename the others."
        )
    if named and not answered and not table.is_blank(named[0]).all():
        table.notes.append(
            f"Column {quoted(named[0])} of {table.name} was not used. If it says what is open at night, "
            "write yes or no in it."
        )
    return answered[0] if answered else None
