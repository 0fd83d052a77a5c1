"""Which rows of a grid name its columns."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from geofw.inputs.formats.body_rows import MEASURE
from geofw.inputs.tables.dates import read_dates
from geofw.inputs.tables.names import plain_name
from geofw.inputs.tables.numbers import number_cells
from geofw.inputs.tables.shape_forms import holds_shape
from geofw.inputs.tables.text import TEXT, contains, flags, matches
from geofw.inputs.wording import examples

_MOST_TITLE_ROWS = 30
_ROWS_JUDGED = 100
_WIDE_ENOUGH = 0.6  # of the usual row, for a row to be more than a title
_WITHHELD = re.compile(
    r"(?!(?-i:n)$)\W*(?:\w?|n[./]?[adps])\W*"
    r"|\W*(?:nan\b|null|none|nil|unk|missing|suppress|withheld|confiden|redact|not? |#|=|<|>).*",
    re.IGNORECASE | re.DOTALL,
)


@dataclass(frozen=True)
class Header:
    """The columns' `names`, which stand in `row`, and their `aliases` with positions. Data start at `end`."""

    names: list[str]
    row: int | None
    end: int
    aliases: dict[str, int] = field(default_factory=dict)
    remark: str = ""


class _Rows:
    """The first rows of a grid, each held against the kinds of value that its columns usually have."""

    def __init__(self, grid: pd.DataFrame) -> None:
        head = grid.head(_ROWS_JUDGED)
        self.numbers = head.index.to_numpy()
        self.cells = [
            [" ".join(str(cell).replace("\ufeff", "").split()) for cell in row] for row in head.values
        ]
        self.kinds = _kinds(pd.Series(np.array(self.cells, object).ravel(), dtype=TEXT)).reshape(head.shape)
        self.filled = self.kinds != ""
        self.widths = self.filled.sum(axis=1)
        usual = np.percentile(self.widths, 75, method="lower")
        self.wide = np.flatnonzero(self.widths >= min(usual, max(2, _WIDE_ENOUGH * usual))).tolist()
        below = self.kinds[self.wide[1:]]
        self.usual = np.array([_usual_kind(column) for column in below.T])
        self.has_values = self.usual != ""
        self.in_use = (below != "").any(axis=0)
        self.key = int(self.in_use.argmax())
        alike = (self.kinds == self.usual) | ((self.kinds == "number") & (self.usual == "year"))
        self.agreeing = (alike & self.has_values).sum(axis=1)
        self.differing = (~alike & self.has_values & self.filled).sum(axis=1)

    def is_data(self, row: int) -> bool:
        return bool(self.agreeing[row] >= max(1, self.differing[row]))

    def is_surely_data(self, row: int) -> bool:
        """Whether even a first row is data. Numbers at even steps, such as ages, may name columns."""
        if not self.agreeing[row] or self.differing[row]:
            return False
        if not self.filled[row, self.key] and self.filled[self.wide[1:], self.key].all():
            return False
        whole = [int(cell) for cell in self.cells[row] if cell.isascii() and cell.isdecimal()]
        steps = set(np.diff(whole))
        return not (len(whole) == self.agreeing[row] and len(steps) == 1 and (len(whole) > 2 or steps == {1}))

    def labels(self, row: int) -> list[str]:
        """What a row has in place of values, unless all of that only says that they are withheld."""
        if row >= len(self.cells) or self.agreeing[row]:
            return []
        labels = [self.cells[row][column] for column in np.flatnonzero(self.has_values & self.filled[row])]
        return [] if all(map(_WITHHELD.fullmatch, labels)) else labels

    def is_second_header(self, row: int) -> bool:
        labels = self.labels(row)
        if not labels or row + 1 == len(self.cells) or all(map(MEASURE.fullmatch, labels)):
            return False
        if any(map(_WITHHELD.fullmatch, labels)):
            return False
        key, *keys = (bool(re.search(r"\d", cells[self.key])) for cells in self.cells[row : row + 4])
        is_unlike_keys = not key and all(keys) and not labels[0].isdecimal()
        return not self.filled[row, self.key] or is_unlike_keys or len(set(labels)) > 1

    def is_remark(self, row: int) -> bool:
        first = next(filter(None, self.cells[row]), "")
        return first.endswith(":") or re.match(r"#(?!$)", first) is not None

    def names_all(self, row: int) -> bool:
        names = [name for name, used in zip(self.cells[row], self.in_use, strict=True) if used]
        return all(names) and len(set(names)) == len(names)


def find_header(grid: pd.DataFrame, expect: Collection[str]) -> Header:
    """`grid` has no empty rows. `expect` holds likely names."""
    rows = _Rows(grid)
    top = _row_with_names(rows, expect)
    if top is None:
        top = _row_under_titles(rows)
        if rows.is_surely_data(top):
            if top == 0 or not (rows.filled[top - 1] & rows.has_values).any():
                names = [
                    f"column_{index + 1}" if used else ""
                    for index, used in enumerate(rows.filled.any(axis=0))
                ]
                return Header(names, None, top, remark="has no header, so its columns are column_1 and so on")
            top -= 1

    if rows.is_second_header(top + 1):
        if not rows.names_all(top):
            return _of_two_rows(rows, top + 1, "has two header rows, which were read together")
        remark = (
            f"has a row of labels under its header, which is no data: {examples(rows.labels(top + 1), 3)}"
        )
        return Header(rows.cells[top], top, top + 2, _positions(rows.cells[top + 1]), remark)
    is_under_another = top > 0 and rows.numbers[top] - rows.numbers[top - 1] == 1
    if is_under_another and rows.filled[top - 1, 1:].any() and not rows.is_remark(top - 1):
        return _of_two_rows(rows, top, "")
    return Header(rows.cells[top], top, top + 1)


def _row_with_names(rows: _Rows, expect: Collection[str]) -> int | None:
    """The row with the most of the expected names. Data may hold those too, as Y or North."""
    wanted, best, most, after_data = {plain_name(name) for name in expect}, None, (0, 0), False
    for row in rows.wide[: _MOST_TITLE_ROWS + 1]:
        names = wanted & {plain_name(cell) for cell in rows.cells[row] if cell}
        is_first = row == rows.wide[0]
        if after_data or rows.is_data(row):
            names = {name for name in names if len(name) > 1 and not name.isdecimal()}
        could_be = is_first or not (rows.is_data(row) or (after_data and not rows.labels(row)))
        if names and could_be and (len(names), rows.widths[row]) > most:
            best, most = row, (len(names), rows.widths[row])
        after_data |= not is_first and rows.is_data(row)
    return best


def _row_under_titles(rows: _Rows) -> int:
    for row in rows.wide[: _MOST_TITLE_ROWS + 1]:
        # A header has data under it, and a title has the header.
        is_title = bool(rows.labels(row + 1)) and (
            rows.numbers[row + 1] - rows.numbers[row] > 1
            or (rows.widths[row + 1] > rows.widths[row] and rows.names_all(row + 1))
            or (rows.widths[row + 1] >= rows.widths[row] and (rows.kinds[row] == "number").any())
            or (
                rows.names_all(row + 1)
                and rows.is_second_header(row + 1)
                and (rows.kinds[row] == "year").any()
            )
        )
        if not is_title and not rows.is_remark(row):
            return row
    return rows.wide[0]


def _of_two_rows(rows: _Rows, lower_row: int, remark: str) -> Header:
    """A lower name stands alone if it can. An upper one also spans the empty cells to its right."""
    upper, lower = rows.cells[lower_row - 1], rows.cells[lower_row]
    spanning = pd.Series([name or None for name in upper], dtype=TEXT).ffill().fillna("")
    both = [
        f"{above} {name}".strip() if name else own
        for above, own, name in zip(spanning, upper, lower, strict=True)
    ]
    names = [
        name if name and lower.count(name) == 1 else whole for name, whole in zip(lower, both, strict=True)
    ]
    aliases = _positions(both) | (_positions(upper) if rows.names_all(lower_row - 1) else {})
    return Header(names, lower_row, lower_row + 1, aliases, remark)


def _positions(names: list[str]) -> dict[str, int]:
    times = Counter(names)
    return {name: index for index, name in enumerate(names) if name and times[name] == 1}


def _kinds(text: pd.Series) -> np.ndarray:
    """Of each cell: nothing, or `year`, `number`, `shape`, `date` or `word`."""
    is_number = number_cells(text).is_number
    dates = read_dates(text.mask(is_number | ~contains(text, r"\d"), ""))
    kinds = {
        "": flags(text == ""),
        "year": matches(text, r"(?:19|20)\d\d"),
        "number": is_number,
        "shape": holds_shape(text),
        "date": dates.has_day | dates.has_clock,
    }
    return np.select(list(kinds.values()), list(kinds), "word")


def _usual_kind(kinds: np.ndarray) -> str:
    """The kind of value that at least half of a column's filled cells have, or nothing."""
    found = Counter(kinds[kinds != ""].tolist())
    if found["number"] >= found["year"]:
        found["number"] += found.pop("year", 0)
    best = max(("number", "year", "shape", "date"), key=lambda kind: found[kind])
    return best if found[best] >= max(1, found.total() / 2) else ""
