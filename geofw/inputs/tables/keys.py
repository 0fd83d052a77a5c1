"""Matching the keys of one file to those of another."""

import re
import unicodedata
from contextlib import suppress

import numpy as np
import pandas as pd

from geofw.arrays import Ints
from geofw.errors import InputError
from geofw.inputs.tables.text import cell_text, flags
from geofw.inputs.wording import examples, quoted

_DECIMAL = re.compile(r"(\d+)(?:[.,](\d*))?")
_GROUPED = re.compile(r"([1-9]\d{0,2}(?:[., '’]\d{3})+)(?:[.,]0{1,2})?")
_CENSUS_PREFIX = re.compile(r"^(?:\d{3}[0-9a-z]{2,4}us|geoid/)(?=\d)")  # as in 1400000US25025000100
_ROUNDED = re.compile(r"\d[.,]?\d*e\+\d+", re.IGNORECASE)


def key_text(key: object) -> str:
    """A key as written, trimmed. A stored 123.0 is 123."""
    if isinstance(key, float | np.floating) and float(key).is_integer():
        return str(int(key))
    return re.sub(r"""^(?:'|="(.*)"$)""", r"\1", str(key).strip())


def loose_key(text: str) -> str:
    """A key without what a spreadsheet or a typist may change: case, spacing, zeros and the US prefix."""
    text = " ".join(unicodedata.normalize("NFKC", text).replace("’", "'").casefold().split())
    text = _CENSUS_PREFIX.sub("", text)
    if number := _DECIMAL.fullmatch(text):
        return f"{number[1].lstrip('0') or 0}.{(number[2] or '').rstrip('0')}".rstrip(".")
    return text


def factorized(cells: pd.Series) -> tuple[Ints, pd.Index]:
    """Each cell's index among the distinct values, or -1, and those values."""
    try:
        return pd.factorize(cells)
    except TypeError:  # lists and the like, which GeoJSON allows
        return pd.factorize(cells.map(str, na_action="ignore"))


class Keys:
    """The distinct keys of some rows. `codes` gives each row's key, or -1 where it has none."""

    def __init__(self, cells: pd.Series) -> None:
        codes, distinct = factorized(cells)
        self._exact: dict[str, int] = {}
        texts = [key_text(key) for key in distinct]
        merged = [self._exact.setdefault(text, len(self._exact)) if text else -1 for text in texts]
        self.codes: Ints = np.array([*merged, -1], np.int64)[codes]
        self._loose: dict[str, list[str]] = {}
        for text in self._exact:
            self._loose.setdefault(loose_key(text), []).append(text)

    def __len__(self) -> int:
        return len(self._exact)

    def match(self, cells: pd.Series) -> Ints:
        """The code of the key that each cell means, or -1. An exact match comes before a loose one."""
        codes, distinct = factorized(cells)
        return np.array([*(self._match(key_text(key)) for key in distinct), -1], np.int64)[codes]

    def _match(self, text: str) -> int:
        if text in self._exact or not text:
            return self._exact.get(text, -1)
        alike = self._loose.get(loose_key(text), [])
        if grouped := _GROUPED.fullmatch(unicodedata.normalize("NFKC", text)):
            alike = alike + self._loose.get(re.sub(r"\D", "", grouped[1]), [])
        if len(alike) > 1:
            raise InputError(
                f"The key {quoted(text)} could be any of {examples(alike)}. Write it exactly as one of them."
            )
        return self._exact[alike[0]] if alike else -1

    def row_of_each(self, cells: pd.Series) -> tuple[Ints, Ints]:
        """For each of our rows, the first of these cells with its key or -1, and how many have it."""
        matched = self.match(cells)
        first = np.full(len(self) + 1, -1, np.int64)
        found = np.flatnonzero(matched >= 0)[::-1]
        first[matched[found]] = found
        return first[self.codes], np.bincount(matched[found], minlength=len(self) + 1)[self.codes]


def rounding_hint(cells: pd.Series) -> str:
    """A sentence on keys that a spreadsheet has turned into 2.5E+10, if there are any."""
    rounded = next(filter(_ROUNDED.fullmatch, map(key_text, cells.head(1000))), "")
    return rounded and f" A spreadsheet has rounded keys such as {rounded}: save that column as text."


def bare_codes(cells: pd.Series) -> pd.Series:
    """Keys without a common prefix, as in GM0363, or the name after them, as in 0114 Solna."""
    text = cell_text(cells)
    parts = text[flags(text != "")].astype(object).str.extract(r"^(\D*)(\d[\d.]*)(?:[\s:]+\D.*)?$")
    prefix = parts[0].mode()
    return parts[1].where(parts[0] == prefix[0]).reindex(cells.index) if len(prefix) else cells


def columns_holding(rows: pd.DataFrame, keys: pd.Series) -> dict[str, Ints]:
    """The columns that hold at least half of these distinct keys, or of which half are such keys.

    Each has, for its rows, the position of their key or -1. Those that hold the most come first.
    """
    found, sizes = {}, {}
    for column, cells in rows.items():
        with suppress(InputError):
            position, _ = Keys(cells).row_of_each(keys)
            sizes[column] = len(np.unique(position[position >= 0]))
            if sizes[column] >= min(len(keys), len(rows)) / 2:
                found[str(column)] = position
    return dict(sorted(found.items(), key=lambda item: -sizes[item[0]]))


def equally_good(found: dict[str, Ints]) -> list[str]:
    """Of `columns_holding`, the first, and any that hold as many keys but in other rows."""
    (best, position), *others = found.items()
    size = len(np.unique(position[position >= 0]))
    rivals = (name for name, other in others if len(np.unique(other[other >= 0])) == size)
    return [best, *(name for name in rivals if (found[name] != position).any())]
