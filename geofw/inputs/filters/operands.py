"""One side of a comparison, read as whatever the other side calls for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from geofw.arrays import Flags, Floats
from geofw.inputs.filters.syntax import ConditionError
from geofw.inputs.tables.dates import Dates, holds_dates, read_dates, sample_of
from geofw.inputs.tables.numbers import is_numeric, number_cells
from geofw.inputs.tables.table import Locale, Table
from geofw.inputs.tables.text import cell_text, contains, flags, folded, matches
from geofw.inputs.wording import examples, quoted

_TRUE = "true t yes y on ja j oui si sí sì sim tak да wahr vrai verdadero verdadeiro vero waar sant"
_FALSE = "false f no n off nein non não nao nee nej nei nie нет falsch faux falso onwaar falskt"
TRUTHS = dict.fromkeys([*_TRUE.split(), "1", "-1"], 1.0) | dict.fromkeys([*_FALSE.split(), "0"], 0.0)

_NO_VALUE = ("na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", ".", "..", ":")
_LETTER_CODE = r"\d+[eE]\d+"
_ZERO_CODE = r"0\d+"


@dataclass(frozen=True, eq=False)
class Operand:
    """A column, or a single value.

    Attributes:
        written: For a value, how it was given: `quoted`, `bare` or `computed`. For a column, nothing.
    """

    table: Table
    column: str
    written: str = ""

    @classmethod
    def of_value(cls, value: object, written: str) -> "Operand":
        cells = pd.DataFrame({"value": pd.Series([value], dtype=object)})
        return cls(Table("the condition", cells, locale=Locale(decimal="point")), "value", written)

    def __str__(self) -> str:
        if self.written:
            return quoted(self.text.iloc[0])
        return f"{quoted(self.column)} ({examples(sample_of(self.cells).unique(), 3) or 'empty'})"

    @property
    def cells(self) -> pd.Series:
        return self.table.rows[self.column]

    @cached_property
    def text(self) -> pd.Series:
        return cell_text(self.cells)

    @cached_property
    def folded(self) -> pd.Series:
        return folded(self.text)

    @cached_property
    def filled(self) -> Flags:
        return flags(self.text != "")

    @cached_property
    def is_null(self) -> Flags:
        """Which cells are empty, or among numbers or dates say so in a word."""
        says_so = flags(self.folded.isin(_NO_VALUE))
        values = self.is_number | self.dates.has_day if says_so.any() and self.holds_dates else self.is_number
        return ~self.filled | (says_so & (values.sum() > (self.filled & ~says_so).sum() / 2))

    @cached_property
    def is_code(self) -> Flags:
        """Which cells only look like numbers. Zeros that pad a whole column to one width make no codes."""
        if is_numeric(self.cells):
            return np.zeros(len(self.cells), bool)
        codes = matches(self.text, _LETTER_CODE)
        zeros = matches(self.text, _ZERO_CODE)
        if zeros.any():
            digits = self.text[matches(self.text, r"\d+")]
            has_letters = contains(self.text, r"\d[A-Za-z]|[A-Za-z]\d").any()
            if self.written or has_letters or digits.str.len().nunique() > 1:
                codes |= zeros
        return codes

    @cached_property
    def is_number(self) -> Flags:
        return number_cells(self.cells).is_number & ~self.is_code

    @cached_property
    def numbers(self) -> Floats:
        if self.written == "bare":
            return np.array([float(self.text.iloc[0])])
        if self.written and number_cells(self.cells).doubtful[0] and "," in self.text.iloc[0]:
            raise ConditionError(
                f"{self} could be two numbers. Write it as in 1234 or 1.234, with no quotes."
            )
        values = self.table.numbers(self.column)
        return values if self.written else np.where(self.is_code, np.nan, values)

    @cached_property
    def truths(self) -> Floats:
        """1 for true, 0 for false, and NaN for any other cell."""
        return self.folded.astype(object).map(TRUTHS).to_numpy(float)

    @cached_property
    def dates(self) -> Dates:
        return read_dates(self.cells)

    @cached_property
    def holds_dates(self) -> bool:
        return holds_dates(self.cells, self.column)

    def mostly(self, kind: Flags) -> bool:
        """Whether over half of the filled cells are of this kind."""
        return bool(kind.sum() > (~self.is_null).sum() / 2)

    def usable(self, values: Floats, kind: str) -> Floats:
        """These values of the cells, with a note on the cells that have none."""
        if not self.written:
            what = f"counted as empty for holding no {kind} in {quoted(self.column)}"
            self.table.note_rows(self.filled & np.isnan(values), "row", what, self.column)
        return values
