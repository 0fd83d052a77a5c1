"""Columns of text. Patterns go straight to Arrow, since pandas may run them cell by cell in Python."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from geofw.arrays import Flags
from geofw.inputs.tables.names import without_case

TEXT = pd.StringDtype("pyarrow")


def contains(text: pd.Series, pattern: str) -> Flags:
    found = pc.match_substring_regex(pa.array(text, pa.large_string()), pattern)
    return np.array(found.fill_null(False), bool)


def matches(text: pd.Series, pattern: str) -> Flags:
    """Which cells fit the pattern as a whole."""
    return contains(text, f"^(?:{pattern})$")


def replaced(text: pd.Series, pattern: str, replacement: str) -> pd.Series:
    cells = pc.replace_substring_regex(pa.array(text, pa.large_string()), pattern, replacement)
    return pd.Series(cells, text.index, TEXT)


def cell_text(cells: pd.Series) -> pd.Series:
    """As `as_text`, and as a spreadsheet shows what is stored: 2018.0 is 2018, and a day has no 00:00:00."""
    text = as_text(cells)
    if cells.dtype == object:
        is_float = np.array([isinstance(cell, float) for cell in cells], bool)
        return text.mask(is_float, text.str.removesuffix(".0"))
    if pd.api.types.is_float_dtype(cells):
        return text.str.removesuffix(".0")
    return text.str.removesuffix(" 00:00:00") if pd.api.types.is_datetime64_dtype(cells) else text


def folded(text: pd.Series) -> pd.Series:
    """Text without its case."""
    lowered = text.str.lower()
    if (foreign := contains(text, r"[^\x00-\x7f]")).any():
        codes, distinct = pd.factorize(text[foreign])
        lowered[foreign] = np.array([without_case(cell) for cell in distinct], object)[codes]
    return lowered


def flags(matches: pd.Series) -> Flags:
    return matches.to_numpy(dtype=bool, na_value=False).copy()


def as_text(cells: pd.Series) -> pd.Series:
    """Cells as trimmed text, empty where there is nothing."""
    if cells.dtype == object:
        cells = cells.map(str, na_action="ignore")
    return cells.astype(TEXT).fillna("").str.strip()
