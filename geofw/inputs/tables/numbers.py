"""Numbers as people and spreadsheets write them."""

import numbers
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from geofw.arrays import Flags, Floats
from geofw.inputs.tables.text import TEXT, as_text, contains, flags, matches, replaced

MARKS = {"point": ".", "comma": ","}

_LOOKALIKES = str.maketrans(
    dict.fromkeys("\xa0\u202f\u2009\u2007\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff", "")
    | dict(zip("−–－’‘．，％٫", "---''.,%.", strict=True))
    | {chr(zero + digit): str(digit) for zero in (0xFF10, 0x0660, 0x06F0) for digit in range(10)}
)


def _number_pattern(decimal: str, thousands: str) -> str:
    plain = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
    groups = [rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+" for mark in (thousands, " ", "'")]
    if thousands == ",":
        groups.append(r"[1-9]\d?(?:,\d\d)+,\d{3}")  # lakhs and crores
    return rf"[+-]?(?:{plain}|(?:{'|'.join(groups)})(?:[{decimal}]\d*)?)"


_FLAG = r" +(?:[bdefiprsu]{1,3}|n)$"  # a break, an estimate, provisional and the like
_WITH_POINT = _number_pattern(".", ",")
_WITH_COMMA = _number_pattern(",", ".")


def is_numeric(cells: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(cells) and not pd.api.types.is_complex_dtype(cells)


@dataclass(frozen=True, eq=False)
class NumberCells:
    """A column's cells, sorted by the decimal mark under which each is a number.

    Attributes:
        stored: The cells that are numbers already; NaN elsewhere.
        text: The other cells, tidied and without their percent signs.
        with_point: Which of them are numbers if the decimal mark is a point.
        with_comma: The same for a comma.
        doubtful: Which are a different number under each, as 1.234 is.
        percent: Which had a percent sign.
        flagged: Which had a statistics office's letter after them, as Eurostat's `20 p` has.
    """

    stored: Floats
    text: pd.Series
    with_point: Flags
    with_comma: Flags
    doubtful: Flags
    percent: Flags
    flagged: Flags

    @property
    def is_number(self) -> Flags:
        return self.with_point | self.with_comma | np.isfinite(self.stored)

    @property
    def marks_shown(self) -> set[str]:
        """The decimal marks that some cell proves."""
        proofs = {".": self.with_point & ~self.with_comma, ",": self.with_comma & ~self.with_point}
        return {mark for mark, proof in proofs.items() if proof.any()}

    def values(self, settle: Callable[[], str | None]) -> Floats:
        """The numbers, NaN where a cell holds none.

        `settle` is asked for the decimal mark of doubtful cells, if there are any. Its None means that
        whichever mark a cell has is its decimal mark.
        """
        comma = self.with_comma & ~self.with_point
        if self.doubtful.any():
            mark = settle()
            comma |= self.doubtful & (contains(self.text, ",") if mark is None else mark == ",")
        values = self.stored.copy()
        for chosen, separators in ((self.with_point & ~comma, "[, '+]"), (comma, "[. '+]")):
            if chosen.any():
                digits = replaced(self.text[chosen], separators, "").str.replace(",", ".")
                values[chosen] = pa.array(digits).cast(pa.float64()).to_numpy(zero_copy_only=False)
        values[self.percent] /= 100
        values[~np.isfinite(values)] = np.nan
        return values


def number_cells(cells: pd.Series) -> NumberCells:
    nothing = np.zeros(len(cells), bool)
    if is_numeric(cells):
        stored = cells.to_numpy(dtype=float, na_value=np.nan)
        return NumberCells(stored, pd.Series(dtype=TEXT), nothing, nothing, nothing, nothing, nothing)

    stored = np.full(len(cells), np.nan)
    if isinstance(cells.dtype, pd.CategoricalDtype):
        cells = cells.astype(object)
    if cells.dtype == object:
        native = np.array([_is_stored_number(cell) for cell in cells], bool)
        stored[native] = cells[native].astype(float)
        cells = cells.mask(native)
    text = as_text(cells).reset_index(drop=True)
    foreign = contains(text, r"[^\x00-\x7f]")
    if foreign.any():
        text[foreign] = text[foreign].str.translate(_LOOKALIKES).str.strip()
    # Spreadsheets force text with a leading apostrophe or ="...".
    if contains(text, "^['=]").any():
        text = replaced(text, r"""^(?:'|="(.*)"$)""", r"\1")
    flagged = contains(text, rf"\d{_FLAG}")
    if flagged.any():
        text = text.mask(flagged, replaced(text, _FLAG, ""))
    percent = flags(text.str.endswith("%"))
    if percent.any():
        text = text.str.removesuffix("%").str.rstrip()
    with_point, with_comma = (matches(text, form) for form in (_WITH_POINT, _WITH_COMMA))
    doubtful = with_point & with_comma & contains(text, "[.,]")
    is_number = with_point | with_comma
    return NumberCells(
        stored, text, with_point, with_comma, doubtful, percent & is_number, flagged & is_number
    )


def _is_stored_number(cell: object) -> bool:
    return isinstance(cell, numbers.Number) and not isinstance(cell, bool | complex)


def likely_mark(parsed: NumberCells, delimiter: str | None, marks_nearby: set[str]) -> str | None:
    """The decimal mark of a column whose own cells prove none, where its file leaves no real doubt.

    Two signs must agree, and none may differ. The signs are the file's separator (commas go with decimal
    points, semicolons with decimal commas), the marks that its other columns prove, and the column's look.
    """
    in_doubt = parsed.text[parsed.doubtful]
    used = {"," if comma else "." for comma in set(contains(in_doubt, ","))}
    if len(used) > 1:
        return None
    (mark,) = used
    other = "," if mark == "." else "."
    usual = {",": ".", ";": ","}.get(delimiter or "")
    signs = [*marks_nearby, *([usual] if usual else [])]
    if parsed.doubtful.sum() == parsed.is_number.sum():
        # Three digits after the mark in every cell look like decimals, unless the file says otherwise.
        signs += [] if other in signs else [mark]
    elif np.isnan(parsed.stored).all() and not contains(parsed.text, r"^\d{4}").any():
        # Among whole numbers under 1000 it looks like a thousand, unless the file twice says otherwise.
        signs += [] if signs.count(mark) == 2 else [other]
    return signs[0] if len(signs) >= 2 and len(set(signs)) == 1 else None
