"""Finding the table in a grid of cells: below the titles, and above the totals and footnotes."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from geofw.arrays import Flags
from geofw.errors import InputError
from geofw.inputs.tables.names import distinct_names, plain_name
from geofw.inputs.tables.numbers import as_text, flags, number_cells
from geofw.inputs.wording import counted, examples, listed

_MOST_TITLE_ROWS = 30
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
_MEASURE = re.compile(
    r"[-–%°]|[(\[].*[)\]]|min(?:s|utes)?|deg(?:rees)?|m|km2?|count|number|persons|people|text", re.IGNORECASE
)


def table_in(
    grid: pd.DataFrame, name: str, expect: Collection[str], notes: list[str], lengths: pd.Series | None
) -> pd.DataFrame:
    """The named columns of the table in `grid`, which has "" for empty and is indexed by row number.

    For a text file, `lengths` gives the number of cells that each row was written with.
    """
    filled = np.column_stack([flags(cells != "") for _, cells in grid.items()])
    used = filled.any(axis=1)
    grid, filled = grid[used], filled[used]
    if grid.empty:
        raise InputError(f"{name} is empty. Save the table in it again.")
    top = _header_row(grid, filled, expect)
    names = [" ".join(str(cell).replace("\ufeff", "").split()) for cell in grid.iloc[top]]
    body, filled = grid.iloc[top + 1 :], filled[top + 1 :]
    named = np.flatnonzero([bool(column) for column in names])

    if len(body) and (left_out := _rows_without_data(body, filled, grid.iloc[top], len(named))).any():
        rows = examples(
            (" ".join(str(cell) for cell in row if cell != "") for row in body[left_out].values), 3
        )
        notes.append(
            f"{counted(left_out.sum(), 'row')} of {name} left out as totals, notes or headings: {rows}."
        )
        body, filled = body[~left_out], filled[~left_out]
    if body.empty:
        raise InputError(f"{name} has a header ({listed(filter(None, names))}) but no rows. Save its data.")

    if lengths is not None:
        _check_lengths(filled, lengths[body.index], lengths[grid.index[top]], named[-1], name)
    kept = [index for index, column in enumerate(names) if column or filled[:, index].any()]
    return body.iloc[:, kept].set_axis(distinct_names([names[i] or f"column_{i + 1}" for i in kept]), axis=1)


def _check_lengths(filled: np.ndarray, lengths: pd.Series, header: int, last_named: int, name: str) -> None:
    """Refuse rows whose cells have moved along, as an unquoted 1,234 moves them."""
    longer = (lengths > header).to_numpy()
    shifted = filled[:, last_named + 1 :].any(axis=1)
    if not filled[~longer, last_named].all():  # then a shift may push only an empty cell over the edge
        shifted |= longer & filled[:, last_named]
    if shifted.any():
        raise InputError(
            f"Row {lengths.index[shifted.argmax()]} of {name} has more cells than the header has names. "
            "Put quotes around any number or text with the separator in it, or name every column."
        )


def _header_row(grid: pd.DataFrame, filled: Flags, expect: Collection[str]) -> int:
    head = grid.head(_MOST_TITLE_ROWS + 1)
    widths = filled[: 10 * _MOST_TITLE_ROWS].sum(axis=1)
    usual = np.percentile(widths, 75, method="lower")
    wide = [row for row in range(len(head)) if widths[row] >= min(usual, max(2, 0.6 * usual))]
    has_number = np.asarray(_numbers_in(head).any(axis=1))

    wanted = {plain_name(name) for name in expect}
    found = [len(wanted & {plain_name(cell) for cell in head.iloc[row]}) for row in wide]
    if max(found, default=0):
        best = [row for row, count in zip(wide, found, strict=True) if count == max(found)]
        return max(best, key=lambda row: widths[row])

    for row in wide:
        if row + 1 >= len(head):
            break
        first = str(head.iloc[row][filled[row]].iloc[0])
        is_remark = first.endswith(":") or re.match(r"#(?!$)", first) is not None
        # A header has data under it; a title has the header, which holds no numbers.
        above_header = (
            widths[row + 1] >= widths[row] and not has_number[row + 1] and has_number[row + 2 :].any()
        )
        above_gap = head.index[row + 1] - head.index[row] > 1 and not has_number[row + 1]
        is_title = has_number[row:].any() and (above_gap or (above_header and has_number[row]))
        if not (is_remark or is_title or (above_header and widths[row + 1] > widths[row])):
            return row
    return wide[0] if wide else 0


def _rows_without_data(body: pd.DataFrame, filled: Flags, header: pd.Series, width: int) -> Flags:
    """Which rows are totals, footnotes, units of measure or the header over again."""
    first_filled = filled.argmax(axis=1)
    lead = as_text(body.iloc[:, 0]).copy()
    for column in np.unique(first_filled[first_filled > 0]):
        lead[first_filled == column] = as_text(body.iloc[:, column])[first_filled == column]

    foreign = flags(lead.str.lower().str.fullmatch(rf"{_TOTALS}\s*:?"))
    first_name = str(next(cell for cell in header if cell != ""))
    again = np.flatnonzero(flags(lead.str.lstrip("\ufeff") == first_name))
    foreign[again] = (body.iloc[again, 1:] == header.iloc[1:]).all(axis=1)
    if width == 1:
        return foreign
    if len(body) > 2 and _numbers_in(body.iloc[1:3]).any():
        foreign[0] |= all(_MEASURE.fullmatch(str(cell)) for cell in body.iloc[0][filled[0]])

    # Work up from the last row for as long as rows are not data.
    numeric = _numbers_in(body.tail(_MOST_FOOT_ROWS))
    for row in range(len(body) - 1, len(body) - len(numeric), -1):
        text, numbers = lead.iloc[row], numeric[row - len(body)].sum()
        is_apart = body.index[row] - body.index[row - 1] > 1 and not numeric[:, 0].any()
        is_alone = numbers == 0 and filled[row].sum() == 1
        if not (
            foreign[row]
            or (_FOOTNOTE.match(text) if numbers == 0 else _CREDIT.match(text))
            or (numbers == 1 and text.endswith(":"))
            or (is_alone and (is_apart or len(text.split()) >= 5))
            or (_MAYBE_TOTAL.match(text) and _adds_up(body.iloc[: row + 1]))
        ):
            break
        foreign[row] = True
    return foreign


def _numbers_in(rows: pd.DataFrame) -> np.ndarray:
    return number_cells(pd.Series(rows.to_numpy(dtype=object).ravel())).is_number.reshape(rows.shape)


def _adds_up(rows: pd.DataFrame) -> bool:
    """Whether the last row is the sum of the others in some column."""
    for _, cells in rows.items():
        parsed = number_cells(cells)
        for values in (parsed.values(lambda: "."), parsed.values(lambda: ",")):
            if values[-1] > 0 and np.isclose(np.nansum(values[:-1]), values[-1], rtol=0.001):
                return True
    return False
