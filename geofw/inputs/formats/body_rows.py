"""The rows under a header that hold no data: totals, footnotes, and the header over again."""

import re

import numpy as np
import pandas as pd

from geofw.arrays import Flags
from geofw.inputs.tables.numbers import number_cells
from geofw.inputs.tables.shape_forms import holds_shape
from geofw.inputs.tables.text import as_text, contains, flags, matches

_MOST_FOOT_ROWS = 30
_TOTALS = (
    r"(?:grand |sub[- ]?)?(?:totals?|totaal|totale|totalt|totaux|total général|gesamt|gesamtsumme|summe"
    r"|gesamtergebnis|insgesamt|i alt|yhteensä|razem|celkem|итого|всего|合計|合计|总计|합계)"
)
# These also begin the names of places, so the row's numbers must bear them out.
_MAYBE_TOTAL = re.compile(rf"(?:{_TOTALS}|sum|summa|suma|soma|all|overall)\b", re.IGNORECASE)
_CREDIT = re.compile(r"(?:sources?|(?:foot)?notes?|quelle|bron|fuente|fonte|källa|kilde) ?:", re.IGNORECASE)
_FOOTNOTE = re.compile(
    r"[*†‡©#(\[`]|\.\.|(?:sources?|notes?)\b|[^:]*:(?: |$)"
    r"|(?:generated|exported|printed|created|end of|page \d|\d+ (?:rows|records))",
    re.IGNORECASE,
)
MEASURE = re.compile(
    r"[-–%°]|[(\[].*[)\]]|min(?:s|utes)?|deg(?:rees)?|m|km2?|count|number|persons|people|text", re.IGNORECASE
)


def rows_without_data(body: pd.DataFrame, filled: Flags, header: pd.Series, width: int) -> Flags:
    """Which rows are totals, footnotes, units of measure or the header over again."""
    first_filled = filled.argmax(axis=1)
    lead = as_text(body.iloc[:, 0]).copy()
    for column in np.unique(first_filled[first_filled > 0]):
        lead[first_filled == column] = as_text(body.iloc[:, column])[first_filled == column]

    left_out = matches(lead.str.lower(), rf"{_TOTALS}\s*:?")
    totals = left_out & ~contains(lead, "(?i)^(?:grand|sub)") if left_out.any() else left_out
    is_category = totals.any() and _is_category(body, filled, lead, totals)
    if is_category:
        left_out &= ~totals
    first_name = str(next((cell for cell in header if cell != ""), ""))
    again = np.flatnonzero(flags(lead.str.lstrip("\ufeff") == first_name))
    left_out[again] = (body.iloc[again, 1:] == header.iloc[1:]).all(axis=1)
    if width == 1:
        return left_out
    if len(body) > 2 and _values_in(body.iloc[1:3]).any():
        left_out[0] |= all(MEASURE.fullmatch(str(cell)) for cell in body.iloc[0][filled[0]])

    # Work up from the last row for as long as rows are not data.
    numeric = _values_in(body.tail(_MOST_FOOT_ROWS))
    for row in range(len(body) - 1, len(body) - len(numeric), -1):
        text, numbers = lead.iloc[row], numeric[row - len(body)].sum()
        is_apart = body.index[row] - body.index[row - 1] > 1 and not numeric[:, 0].any()
        is_alone = numbers == 0 and filled[row].sum() == 1
        if not (
            left_out[row]
            or (_FOOTNOTE.match(text) if numbers == 0 else _CREDIT.match(text))
            or (numbers == 1 and text.endswith(":"))
            or (is_alone and (is_apart or len(text.split()) >= 5))
            or (not is_category and _may_be_total(lead, row) and _adds_up(body.iloc[: row + 1]))
        ):
            break
        left_out[row] = True
    return left_out


def _may_be_total(lead: pd.Series, row: int) -> bool:
    """A label such as All that other rows have too is a category."""
    return bool(_MAYBE_TOTAL.match(lead.iloc[row])) and (lead == lead.iloc[row]).sum() == 1


def _values_in(rows: pd.DataFrame) -> np.ndarray:
    """Which cells hold a number or a shape."""
    cells = pd.Series(rows.to_numpy(dtype=object).ravel())
    return (number_cells(cells).is_number | holds_shape(as_text(cells))).reshape(rows.shape)


def _adds_up(rows: pd.DataFrame) -> bool:
    """Whether the last row is the sum of the others in some column."""
    for _, cells in rows.items():
        parsed = number_cells(cells)
        for values in (parsed.values(lambda: "."), parsed.values(lambda: ",")):
            if values[-1] > 0 and np.isclose(np.nansum(values[:-1]), values[-1], rtol=0.001):
                return True
    return False


def _is_category(body: pd.DataFrame, filled: Flags, lead: pd.Series, totals: Flags) -> bool:
    """Whether Total is a value like the others of its column, as it is beside Male and Female."""
    if totals.all():
        return True
    if totals.sum() > 1:  # each is then of a place or a year that other rows have too
        for _, cells in body.iloc[:, 1:].items():
            theirs = cells[totals]
            if (theirs != "").all() and theirs.nunique() > 1 and theirs.isin(cells[~totals]).all():
                return True
    is_as_full = filled[totals][:, filled[~totals].all(axis=0)].all()
    last = int(np.flatnonzero(totals)[-1])
    return bool(is_as_full and lead[~totals].duplicated().any() and not _adds_up(body.iloc[: last + 1]))
