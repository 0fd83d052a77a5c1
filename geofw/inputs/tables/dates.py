"""Dates and times as people and portals write them."""

import re
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from geofw.arrays import Flags, Floats, Ints
from geofw.inputs.tables.calendar_days import DAY_S, ORDERS, period_named
from geofw.inputs.tables.names import plain_name
from geofw.inputs.tables.text import TEXT, cell_text, contains, flags, folded, matches, replaced

DATE_NAMES = re.compile(
    r"date(?!d_by)|time|datum|fecha|tarih|дата|日付|日時|日期|时间|일자|일시|epoch"
    r"|(?:^|_)(?:data|dato|dag|day|dia|jour|dt|dttm|ts|when|occurred|created|received|reported)(?:$|_)"
)
ISO_CURE = "Save them as 2019-12-31."

# What stands before and after a clock's first colon.
_UP_TO_HOUR = r"^(?P<day>.*?)(?:^|[\st_,日])(?P<hour>\d\d?)$"
_FROM_MINUTE = (
    r"^(?P<minute>[0-5]\d)(?::(?P<second>[0-6]\d(?:[.,]\d+)?))?\s*(?:(?P<half>[ap])\.? ?m\b\.?)?"
    r"\s*(?P<zone>[a-z]{0,4})\s*(?:(?P<east>[+-]\d\d):?(?P<east_minutes>\d\d)?)?(?: ?(?P<year>\d{4}))?$"
)
# Clocks with no colon, and what they become.
_OTHER_CLOCKS = {
    r"(\d\d?)[時时] ?(\d\d)分$": r"\1:\2",
    r"(\d\d?)[時时] ?(\d\d)分 ?(\d\d)秒$": r"\1:\2:\3",
    r"(\d)h(\d\d)$": r"\1:\2",
    r"^((?:19|20)\d\d[01]\d[0-3]\d)[t _]?([0-2]\d)([0-5]\d)([0-5]\d)(z?)$": r"\1 \2:\3:\4\5",
    r"^((?:19|20)\d\d[01]\d[0-3]\d|.*[-/.]\d\d\d?\d?)[t _]([0-2]\d)([0-5]\d)$": r"\1 \2:\3",
    r"^(20[0-2]\d[01]\d[0-3]\d)([0-2]\d)([0-5]\d)$": r"\1 \2:\3",
    r"^(20[0-2]\d[01]\d[0-3]\d)([0-2]\d)$": r"\1 \2:00",
    r"(\d{4}.* \d\d?)\.(\d\d)\.(\d\d)$": r"\1:\2:\3",
    r"(\d{4}.* \d\d?)\.(\d\d)$": r"\1:\2",
    r"(^|\s)(\d\d?)\.(\d\d) ?([ap]\.?m\.?)$": r"\1\2:\3 \4",
    r"(^|\s)(\d\d?) ?([ap]\.?m\.?)$": r"\1\2:00 \3",
}
_COMPACT = r"\d{7,8}|20[0-2]\d[01]\d[0-3]\d[0-2]\d(?:[0-5]\d)?|(?:19|20)\d{12}"
_COULD_BE_DATE = (
    r"^\d{5}|\d\D+\d+\D+\d|\d\D{3,}\d|^\d{4}[^\d.,]|[^\d.,]\d{4}"  # spares other columns the reading
)
_SERIAL_DAYS = (10_000, 80_000)  # Excel's numbers for 1927 to 2119
_SERIAL_OF_1970 = 25_569
# For epochs in seconds, milli-, micro- and nanoseconds: the least size, and the ticks in a second.
_EPOCHS = ((1e8, 1), (1e10, 1e3), (1e14, 1e6), (1e17, 1e9))
_LAST_EPOCH_S = 4.2e9
_YEAR_2000_S, _YEAR_2050_S = 946_684_800, 2_524_608_000
_TYPOS = 0.01  # so few cells against the order of the others are mistakes, not a second order
_SAMPLE = 300


@dataclass(frozen=True, eq=False)
class Dates:
    """A column's dates, in seconds from 1970 on the clock as written. NaN where a cell has none.

    Attributes:
        days: When each cell's day starts, under each order of day and month that the column leaves open.
            The order is "" where no cell depends on it.
        span_s: The length of that day, or of the month where only that is named.
        clock_s: The time of day.
        east_s: How far that clock is ahead of UTC.
        from_numbers: Which cells are epochs or Excel's serial numbers.
    """

    days: dict[str, Floats]
    span_s: Floats
    clock_s: Floats
    east_s: Floats
    from_numbers: Flags

    @property
    def has_day(self) -> Flags:
        return np.isfinite(self.span_s)

    @property
    def has_clock(self) -> Flags:
        return np.isfinite(self.clock_s)

    def moments(self) -> dict[str, Floats]:
        """The day and the time together, under each order."""
        return {order: days + np.nan_to_num(self.clock_s) for order, days in self.days.items()}

    def first_in_doubt(self) -> int | None:
        """A cell that is another day under another order."""
        first, *others = self.days.values()
        differs = np.zeros(len(first), bool)
        for other in others:
            differs |= (first != other) & self.has_day
        return int(differs.argmax()) if differs.any() else None


def read_dates(cells: pd.Series) -> Dates:
    if pd.api.types.is_datetime64_dtype(cells):
        return _stored_dates(cells)
    text = folded(cell_text(cells)).str.removeprefix("0 days ").reset_index(drop=True)
    text = replaced(text, r"^/date\((-?\d+).*$", r"\1")  # an epoch, as .NET writes it in JSON
    is_number = matches(text, r"-?\d+(?:[.,]\d+)?") & ~matches(text, _COMPACT)
    seconds, is_epoch = np.full(len(text), np.nan), np.zeros(len(text), bool)
    seconds[is_number], is_epoch[is_number] = _from_numbers(_floats(text[is_number]))
    day_text, clock_s, east_s = _split_clock(_with_colons(text.mask(is_number, "")))
    days, span_s = _days(day_text)
    clock_s[np.isnan(span_s) & np.asarray(day_text != "")] = np.nan

    from_numbers = np.isfinite(seconds)
    for start in days.values():
        start[from_numbers] = seconds[from_numbers] // DAY_S * DAY_S
    span_s[from_numbers], east_s[is_epoch] = DAY_S, 0
    if (seconds[from_numbers] % DAY_S).any():
        clock_s[from_numbers] = seconds[from_numbers] % DAY_S
    return Dates(days, span_s, clock_s, east_s, from_numbers)


def sample_of(cells: pd.Series) -> pd.Series:
    """The text of some filled cells, from all over a column."""
    cells = cells.dropna()
    if cells.dtype == TEXT:
        cells = cells[flags(cells != "")]
    text = cell_text(cells.iloc[:: max(1, len(cells) // _SAMPLE)])
    return text[flags(text != "")]


def holds_dates(cells: pd.Series, name: str) -> bool:
    """Whether most cells are dates. Epochs and serial numbers need a `name` that says so."""
    some = sample_of(cells)
    if contains(some, _COULD_BE_DATE).sum() <= len(some) / 2:
        return False
    dates = read_dates(some)
    numbered = next(iter(dates.days.values()))[dates.from_numbers]
    are_recent = ((numbered > 0) & (numbered < _YEAR_2050_S)).sum() >= 0.95 * len(
        numbered
    )  # unlike durations
    is_named = DATE_NAMES.search(plain_name(name)) is not None and are_recent
    is_bare = matches(some, r"[\d.,]+") & ~matches(some, r"\d+\.\d+\.\d+\.?")
    if is_bare.any() and not is_named and (dates.from_numbers.any() or not dates.has_day[is_bare].all()):
        return bool((dates.has_day & ~is_bare).sum() > len(some) / 2)
    return bool(dates.has_day.sum() > len(some) / 2)


def _stored_dates(cells: pd.Series) -> Dates:
    seconds = (cells.to_numpy("datetime64[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "s")
    with np.errstate(invalid="ignore"):
        days, clock_s = np.divmod(seconds, DAY_S)
    nothing = np.full(len(cells), np.nan)
    span_s = np.where(np.isnan(days), np.nan, DAY_S)
    return Dates(
        {"": days * DAY_S}, span_s, clock_s if (clock_s > 0).any() else nothing, nothing, nothing > 0
    )


def _with_colons(text: pd.Series) -> pd.Series:
    others = ~contains(text, r":|^$|^[\d/-]{0,9}\d[/-]\d+$")
    if others.any():
        codes, distinct = pd.factorize(text[others])
        usual = reduce(lambda cells, form: replaced(cells, *form), _OTHER_CLOCKS.items(), pd.Series(distinct))
        text[others] = usual.array[codes]
    return replaced(text, r"([a-z]\d{4}):", r"\1 ")  # SAS puts a colon after the year


def _split_clock(text: pd.Series) -> tuple[pd.Series, Floats, Floats]:
    """What is left of each cell without its time of day, that time, and its distance from UTC.

    A million moments are all distinct, but their halves on each side of the first colon are not.
    """
    halves = pc.split_pattern(pa.array(text + ":", pa.large_string()), ":", max_splits=1)
    head, before = _parts(pc.list_element(halves, 0), _UP_TO_HOUR)
    tail, after = _parts(pc.utf8_rtrim(pc.list_element(halves, 1), ":"), _FROM_MINUTE)
    hour, half = _floats(before["hour"])[head], after["half"]
    in_halves, past_noon = flags(half != "")[tail] & (hour <= 12), flags(half == "p")[tail]
    seconds = 60 * _floats(after["minute"]) + np.nan_to_num(_floats(after["second"]))
    clock_s = 3600 * np.where(in_halves, hour % 12 + 12 * past_noon, hour) + seconds[tail]
    east_s = 3600 * _floats(after["east"])
    east_s += np.copysign(60 * np.nan_to_num(_floats(after["east_minutes"])), east_s)
    east_s[np.isnan(east_s) & flags(after["zone"].isin(["z", "utc", "gmt"]))] = 0
    days = pd.Series(before["day"].array[head] + (" " + after["year"]).array[tail]).str.strip()
    return days.mask(np.isnan(clock_s), text), clock_s, east_s[tail]


def _parts(cells: pa.Array, pattern: str) -> tuple[Ints, dict[str, pd.Series]]:
    """Each cell's index among the distinct ones, and of those the pattern's named groups."""
    codes, distinct = pd.factorize(pd.Series(cells, dtype=TEXT))
    found = pc.extract_regex(pa.array(distinct, pa.large_string()), pattern)
    return codes, {part.name: pd.Series(pc.struct_field(found, part.name), dtype=TEXT) for part in found.type}


def _floats(text: pd.Series) -> Floats:
    digits = pc.replace_substring(pa.array(text, pa.large_string()), ",", ".")
    return np.array(pc.if_else(pc.equal(digits, ""), None, digits).cast(pa.float64()), float)


def _days(text: pd.Series) -> tuple[dict[str, Floats], Floats]:
    """Each text's day under the orders that fit the column, and its length."""
    codes, distinct = pd.factorize(text)
    rows = np.bincount(codes, minlength=len(distinct))
    periods = {
        order: np.array([period_named(day, order) or (np.nan, np.nan) for day in distinct]).reshape(-1, 2)
        for order in ORDERS
    }
    if not _may_be_year_first(distinct, periods):
        del periods["year first"]
    reads = {order: np.isfinite(period[:, 0]) for order, period in periods.items()}
    alike = np.all([period[:, 0] == periods["day first"][:, 0] for period in periods.values()], axis=0)
    readable = np.any(list(reads.values()), axis=0)
    against = {order: rows[readable & ~read].sum() for order, read in reads.items()}
    if alike[readable].all():
        periods = {"": periods["day first"]}
    elif fitting := [order for order in periods if against[order] <= _TYPOS * max(against.values())]:
        periods = {order: periods[order] for order in fitting}
    else:  # both orders are in use, so a cell that shows its own keeps it
        own = np.fmin.reduce(list(periods.values()))
        periods = {order: np.where(np.isnan(period), own, period) for order, period in periods.items()}
    span_s = np.fmax.reduce([period[:, 1] - period[:, 0] for period in periods.values()])
    return {order: period[codes, 0] for order, period in periods.items()}, span_s[codes]


def _may_be_year_first(days: pd.Index, periods: dict[str, Floats]) -> bool:
    """Of dates such as 23/01/15: whether the first number could be a recent year, and varies as little."""
    short = [fields for day in days if (fields := re.fullmatch(r"(\d\d)\D\d\d?\D(\d\d?)", day))]
    if not short or (periods["year first"][:, 0] < _YEAR_2000_S).any():
        return False
    return len({fields[1] for fields in short}) <= len({fields[2] for fields in short})


def _from_numbers(values: Floats) -> tuple[Floats, Flags]:
    """The seconds that Excel's serial numbers and epochs stand for, and which are epochs."""
    is_serial = (values >= _SERIAL_DAYS[0]) & (values <= _SERIAL_DAYS[1])
    seconds = np.where(is_serial, np.round((values - _SERIAL_OF_1970) * DAY_S), np.nan)
    for least, ticks in _EPOCHS:
        fits = (np.abs(values) >= least) & (np.abs(values) < _LAST_EPOCH_S * ticks)
        seconds[fits] = values[fits] / ticks
    return seconds, np.isfinite(seconds) & ~is_serial
