"""Text files as grids of cells."""

import io
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from geofw.errors import InputError
from geofw.inputs.formats.decoding import decode
from geofw.inputs.formats.gdal import Request
from geofw.inputs.formats.grids import table_in
from geofw.inputs.limits import MAX_POINTS, too_many_rows
from geofw.inputs.tables.names import plain_name
from geofw.inputs.tables.shape_forms import SHAPE_FORMS
from geofw.inputs.tables.table import Table
from geofw.inputs.tables.text import TEXT, contains, flags

_DELIMITERS = "\t;|,"
_END = "\x03"
_EUROSTAT_HEADER = re.compile(r"[\w,]+\\(?:TIME_PERIOD|time)\t")  # its first cell holds several columns
_HEAD_CHARACTERS = 200_000
_HEAD_LINES = 200
_COMMA_HANDICAP = 0.6  # commas also stand in numbers and sentences, so they must win clearly
_ROWS_AROUND = 100  # titles and footnotes, which do not count towards the limit


def read_text(path: Path, request: Request) -> Table:
    """A CSV or TSV file."""
    name = request.name
    _check_length(path, name)
    text = decode(path.read_bytes(), name, request.locale.encoding, request.notes)
    is_binary = re.search(r"[\x01-\x08\x0e-\x19]", text[:1000]) and "\x00" in text[:1000]
    text = text.replace("\x00", "").replace(_END, "").rstrip("\x1a")  # as fixed-width and DOS exports leave
    if is_binary or text.lstrip()[:15].lower().startswith(("<!doctype", "<html", "<?xml")):
        raise InputError(f"{name} is not a table of text. Save it from a spreadsheet as CSV or xlsx.")
    if "\r\r" in text and "\r\n" in text:  # as a file opened twice in text mode is written
        text = re.sub(r"\r+\n", "\n", text)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if _EUROSTAT_HEADER.match(text):
        text = text.replace(",", "\t").replace("\\TIME_PERIOD", "", 1).replace("\\time", "", 1)
    declared = re.match(r'"?sep=([\t;|,])"?[\t;|,]*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    head = text[:_HEAD_CHARACTERS]
    delimiter = declared[1] if declared else _delimiter(head, request.expect)
    grid, lengths = _split(text, name, delimiter, max(_widths(head, delimiter), default=1) + 1)
    if text.count("\n") > len(grid):
        _check_quotes(grid, name, delimiter)
    return replace(table_in(grid, request, lengths), delimiter=delimiter)


def _check_length(path: Path, name: str) -> None:
    """Refuse unread what is far past the limit. Empty lines, and those within quotes, are no rows."""
    rows, quotes = 0, 0
    with path.open("rb") as file:
        while block := file.read(1 << 24).translate(None, b"\r\0"):
            signs = np.frombuffer(block, np.uint8)
            ends = np.flatnonzero((signs[1:] == ord("\n")) & (signs[:-1] != ord("\n"))) + 1
            marks = np.flatnonzero(signs == ord('"'))
            rows += int(((quotes + np.searchsorted(marks, ends)) % 2 == 0).sum())
            quotes += len(marks)
            if rows > MAX_POINTS + _ROWS_AROUND:
                raise too_many_rows(name)


def _lines(head: str) -> list[str]:
    return [line for line in head.split("\n")[:_HEAD_LINES] if line.strip()]


def _widths(head: str, delimiter: str) -> list[int]:
    unquoted = re.sub(r'(^|[\t;|,] *)"(?:[^"]|"")*"', r"\1_", head, flags=re.MULTILINE)
    return [line.count(delimiter) + 1 for line in _lines(unquoted)]


def _delimiter(head: str, expect: Collection[str]) -> str:
    """The separator that yields an expected column, else the one that splits most lines alike."""
    wanted = {plain_name(name) for name in expect}

    def merit(delimiter: str) -> tuple[bool, bool, float]:
        widths = Counter(width for width in _widths(head, delimiter) if width > 1)
        if not widths:
            return False, False, 0
        lines = [line for line in _lines(head)[:30] if delimiter in line]
        cells = {plain_name(cell.strip(' "')) for line in lines for cell in line.split(delimiter)}
        alike = max(widths.values()) * (_COMMA_HANDICAP if delimiter == "," else 1)
        return True, bool(cells & wanted), alike

    best = max(_DELIMITERS, key=merit)
    return best if merit(best)[0] else ","


def _split(text: str, name: str, delimiter: str, width: int) -> tuple[pd.DataFrame, pd.Series]:
    """The cells, and how many each row had. A mark at each line's end tells that, since pandas pads rows."""
    ending = delimiter + _END
    data = (text.removesuffix("\n") + "\n").replace("\n", ending + "\n").encode()
    for _ in range(8):
        try:
            grid = pd.read_csv(
                # A first line of the full width keeps pandas from taking cells for an index.
                io.BytesIO(delimiter.encode() * width + b"\n" + data),
                sep=delimiter,
                header=None,
                names=range(width + 1),
                dtype=TEXT,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
        except pd.errors.ParserError as error:
            wider = re.search(r"saw (\d+)", str(error))
            if not wider:
                row = re.search(r"row (\d+)", str(error))
                raise _open_quote(name, row[1] if row else "1") from None
            width = int(wider[1]) + 2
        else:
            grid = grid.iloc[1:]
            ends = np.column_stack([flags(cells == _END) for _, cells in grid.items()])
            grid = grid.iloc[:, : ends.argmax(axis=1).max()].apply(
                lambda cells: cells.fillna("").str.replace(ending, "").str.replace(_END, "").str.strip()
            )
            return grid, pd.Series(ends.argmax(axis=1), grid.index)
    raise InputError(f"The rows of {name} differ too much in length to be a table. Save it again as CSV.")


def _check_quotes(grid: pd.DataFrame, name: str, delimiter: str) -> None:
    """Refuse a cell that holds whole rows, as two stray quotation marks make."""
    width = max(sum(flags(cells.head(_HEAD_LINES) != "").mean() > 0.5 for _, cells in grid.items()), 2)
    for _, cells in grid.items():
        long = cells[contains(cells, "\n")]
        for form in ("pair", "geojson", "object") if len(long) else ():  # an address and its place, say
            long = long[~contains(long, SHAPE_FORMS[form])]
        for row, cell in long.items():
            if len(re.findall(re.escape(delimiter) + r"(?! [^\W\d]| *\n)", cell)) >= width - 1:
                raise _open_quote(name, row)


def _open_quote(name: str, row: object) -> InputError:
    return InputError(
        f"A quotation mark in row {row} of {name} is not closed in that row, so rows run together. Remove it."
    )
