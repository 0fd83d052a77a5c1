"""How the cells on one side of a comparison stand to those on the other.

A comparison gives a sign for each row: -1 for less, 0 for equal, 1 for more or just different, and NaN
where a cell is empty.
"""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from geofw.arrays import Flags, Floats
from geofw.inputs.filters.operands import Operand
from geofw.inputs.filters.syntax import DATE_SHAPE, ConditionError
from geofw.inputs.tables.calendar_days import DAY_S
from geofw.inputs.tables.dates import DATE_NAMES, ISO_CURE, read_dates, sample_of
from geofw.inputs.tables.names import plain_name
from geofw.inputs.tables.numbers import is_numeric, number_cells
from geofw.inputs.tables.text import flags, matches
from geofw.inputs.wording import quoted

_LEAST_COMPACT = 1_000_000  # of numbers such as 20230105
_LAST_MINUTE_S = 60  # 23:59 stands for the end of a day

Test = Callable[[Floats], Flags]


def signs(left: Operand, right: Operand, test: Test, *, ordered: bool) -> Floats:
    """`left` is a column, if either is. Two ways to read a date are refused where `test` tells them apart."""
    if right.written and not right.filled[0]:
        return left.filled.astype(float)
    if not left.filled.any() or not right.filled.any():
        return np.full(len(left.filled), np.nan)
    if _is_clock(right) and (ordered or left.dates.has_clock.any()):
        kind, sides = "time of day", (_clock(left), _clock(right))
    elif _are_dates(left, right, ordered):
        found = _date_signs(left, right, test)
        if not ordered:
            return _else_by_text(found, left, right)
        right.usable(right.dates.span_s, "date")
        left.usable(left.dates.span_s, "date")
        return found
    elif not ordered and _are_truths(left, right):
        kind, sides = "true or false", (left.truths, right.truths)
    elif _are_numbers(left, right, ordered):
        kind, sides = "number", (left.numbers, right.numbers)
    else:
        return _text_signs(left, right, ordered)
    if not ordered:
        return _else_by_text(np.sign(sides[0] - sides[1]), left, right)
    return np.sign(left.usable(sides[0], kind) - right.usable(sides[1], kind))


def truths(operand: Operand, *, any_number: bool) -> Floats:
    """A column as 1, 0 and NaN. With `any_number`, every number but 0 is true, as in SQL."""
    values = operand.truths
    if (others := np.isnan(values) & operand.is_number).any():
        if not any_number and not np.isin(operand.numbers[others], (-1, 0, 1)).all():
            raise ConditionError(f"{operand} holds numbers other than 0 and 1. Compare it with a number.")
        values = np.where(others, operand.numbers != 0, values)
    if operand.filled.any() and not operand.mostly(np.isfinite(values)):
        raise ConditionError(f"{operand} is not true or false. Compare it with one of its values.")
    return operand.usable(values, "true or false")


def _text_signs(left: Operand, right: Operand, ordered: bool) -> Floats:
    other = right.folded.iloc[0] if right.written else right.folded
    if ordered:
        found = flags(left.folded > other).astype(float) - flags(left.folded < other)
    else:
        found = flags(left.folded != other).astype(float)
    return np.where(left.filled & right.filled, found, np.nan)


def _else_by_text(found: Floats, left: Operand, right: Operand) -> Floats:
    """A cell that is no number or date still differs from one."""
    is_code = left.is_code & (right.written == "bare")
    if (
        is_code.any()
        and (alike := is_code & (number_cells(left.cells).values(lambda: None) == right.numbers)).any()
    ):
        left.table.note_rows(alike, "row", f"with a code that is not the number {right}", left.column)
    return np.where(np.isnan(found), _text_signs(left, right, ordered=False), found)


def _are_truths(left: Operand, right: Operand) -> bool:
    if not np.isfinite(right.truths[right.filled]).all() or not left.mostly(np.isfinite(left.truths)):
        return False
    are_all = np.isfinite(left.truths[left.filled]).all()
    if pd.api.types.infer_dtype(left.cells) == "boolean":
        return True
    if right.written != "quoted":
        if not left.is_number.any():
            return True
        # Among numbers, a lone T or N is a code.
        words = left.text[left.filled & ~left.is_number]
        return bool(are_all and len(words) and (words.str.len() > 1).all())
    if (
        are_all
        and (left.truths == right.truths).any()
        and not flags(left.folded == right.folded.iloc[0]).any()
    ):
        raise ConditionError(f"{left} does not spell it {right}. Write TRUE or FALSE, with no quotes.")
    return False


def _are_numbers(left: Operand, right: Operand, ordered: bool) -> bool:
    if not right.written:
        both = [side.mostly(side.is_number) for side in (left, right)]
        if ordered and any(both) and not (left.is_number.any() and right.is_number.any()):
            raise ConditionError(f"only one of {left} and {right} holds numbers. Compare like with like.")
        return any(both) if ordered else all(both)
    text, only_numbers = right.text.iloc[0], bool((left.is_number | left.is_null).all())
    if right.written != "quoted":
        if not ordered and right.is_code[0]:  # 007 or 9E1 with no quotes
            return not flags(left.folded == text.lower()).any() and (only_numbers or text.isdigit())
        if not left.is_number.any() and (ordered or right.written == "computed"):
            raise ConditionError(
                f"{left} holds no numbers to compare with {right}. Put text in single quotes."
            )
        return True
    could_be_number = right.is_number[0] or text.isdigit()
    if not ordered:  # only a number that is stored as one has no text to keep
        return could_be_number and is_numeric(left.cells)
    if only_numbers and not could_be_number:
        raise ConditionError(f"{left} holds numbers, and {right} is none. Compare it with a number.")
    return could_be_number and left.mostly(left.is_number) and (only_numbers or not right.is_code[0])


def _is_clock(operand: Operand) -> bool:
    if operand.written:
        return bool(operand.dates.has_clock[0] and not operand.dates.has_day[0])
    some = read_dates(sample_of(operand.cells))
    return bool((some.has_clock & ~some.has_day).mean() > 0.5)


def _clock(operand: Operand) -> Floats:
    """The time of day, also as 0705 or as a spreadsheet's part of a day."""
    if operand.dates.has_clock.any():
        if (operand.dates.east_s == 0).any():
            operand.table.notes.append(
                f"The times of day in {quoted(operand.column)} are in UTC, not local time."
            )
        return operand.dates.clock_s
    text = operand.text[~operand.is_null]
    if matches(text, r"(?:[01]\d|2[0-3])[0-5]\d").all():
        return operand.numbers // 100 * 3600 + operand.numbers % 100 * 60
    if matches(text, r"0(?:[.,]\d+)?").all():
        return np.round(operand.table.numbers(operand.column, small=True) * DAY_S)
    raise ConditionError(f"{operand} holds no times of day. Save them as 18:30, or compare with a number.")


def _is_year(value: Operand) -> bool:
    return re.fullmatch(r"(?:19|20)\d\d", value.text.iloc[0]) is not None


def _are_dates(left: Operand, right: Operand, ordered: bool) -> bool:
    if not right.written:
        if left.holds_dates == right.holds_dates or not ordered:
            return left.holds_dates and right.holds_dates
        if left.mostly(left.is_number) and right.mostly(right.is_number):
            return False
        raise ConditionError(f"only one of {left} and {right} holds dates. Compare like with like.")

    text = right.text.iloc[0]
    if number_cells(right.cells).is_number[0]:
        names_date = _is_year(right) or (right.dates.has_day[0] and not right.dates.from_numbers[0])
        if names_date and right.written != "computed" and left.holds_dates:
            return True
        is_compact = left.holds_dates and not left.dates.from_numbers.any() and left.is_number.any()
        if (
            is_compact
            and DATE_NAMES.search(plain_name(left.column))
            and 0 < right.numbers[0] < _LEAST_COMPACT
        ):
            raise ConditionError(f"{left} holds dates, and {right} is none. Write a date as '2019-12-31'.")
        is_date = False
    else:
        is_date = bool(right.dates.has_day[0])
        if is_date and read_dates(sample_of(left.cells)).has_day.mean() > (0.5 if not ordered else 0):
            return not _sorts_as_text(left, text) or bool(left.dates.has_day[~left.is_null].all())
    is_word = not right.is_number[0]
    if is_date and (ordered or left.mostly(left.is_number)) and not _sorts_as_text(left, text):
        raise ConditionError(f"{left} holds no dates to compare with {right}. {ISO_CURE}")
    if (ordered or re.match(DATE_SHAPE, text)) and left.holds_dates and (is_word or not left.is_number.any()):
        raise ConditionError(f"{left} holds dates, and {right} is none. Write a date as '2019-12-31'.")
    if ordered and not is_date and (_is_clock(left) or re.fullmatch(DATE_SHAPE, text)):
        raise ConditionError(f"{left} cannot be put in order against {right}. Write '18:30' or '2019-12-31'.")
    return False


def _sorts_as_text(column: Operand, text: str) -> bool:
    """Whether all are seasons such as 2011/12, which only sometimes look like months."""
    season = r"\d{4}[-/]\d\d"
    return bool(re.fullmatch(season, text) and matches(column.text[column.filled], season).all())


def _periods(operand: Operand) -> dict[str, tuple[Floats, Floats]]:
    """Where each cell starts and ends, under each order of day and month. A time of day is an instant."""
    if operand.written and _is_year(operand):
        year = np.array([operand.text.iloc[0]], "datetime64[Y]")
        start, end = (edge.astype("datetime64[s]").astype(float) for edge in (year, year + 1))
        return {"": (start, end)}
    length = np.where(operand.dates.has_clock, 0, operand.dates.span_s)
    return {order: (start, start + length) for order, start in operand.dates.moments().items()}


def _date_signs(left: Operand, right: Operand, test: Test) -> Floats:
    ours, theirs = _periods(left), _periods(right)
    # A date is taken to be written as the column's are, if it can be.
    pairs = [(order, order) for order in ours if order in theirs]
    if len(pairs) < len(ours) or not right.written:
        pairs = [(one, other) for one in ours for other in theirs]
    shift = np.nan_to_num(right.dates.east_s - left.dates.east_s)
    found = []
    for one, other in pairs:
        (start, end), (since, until) = ours[one], theirs[other]
        if right.written:
            if not left.dates.has_clock.any() and ((start < since) & (until < end - _LAST_MINUTE_S)).any():
                raise ConditionError(
                    f"{left} is less exact than {right}. Compare it with a value like its own."
                )
            end = start
        start, end = start + shift, end + shift
        is_after, is_before = (start >= until) & (start > since), (end <= since) & (start < since)
        found.append(np.where(np.isnan(start + since), np.nan, is_after.astype(float) - is_before))
    if any((test(signs) != test(found[0])).any() for signs in found[1:]):
        if len(ours) > 1 or not right.written:
            raise order_in_doubt(left if len(ours) > 1 else right)
        raise ConditionError(f"{right} could be {' or '.join(theirs)}. Write a date as '2019-12-31'.")
    if (left.dates.from_numbers & (left.dates.east_s == 0)).any():
        left.table.notes.append(f"The numbers in {quoted(left.column)} were read as times in UTC.")
    return found[0]


def order_in_doubt(column: Operand) -> ConditionError:
    cell = quoted(column.text.iloc[column.dates.first_in_doubt() or 0])
    return ConditionError(
        f"{quoted(column.column)} does not show whether dates such as {cell} are "
        f"{' or '.join(column.dates.days)}, and that decides which rows are kept. {ISO_CURE}"
    )
