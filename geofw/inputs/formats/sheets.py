"""Text files and workbooks as grids of cells."""

import datetime
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
import pandas as pd

from geofw.errors import InputError
from geofw.inputs.formats.archives import check_unpacked_size
from geofw.inputs.formats.decoding import decode
from geofw.inputs.formats.header import table_in
from geofw.inputs.limits import MAX_POINTS, too_many_rows
from geofw.inputs.tables.names import plain_name
from geofw.inputs.tables.numbers import TEXT, flags
from geofw.inputs.tables.table import Locale, Table
from geofw.inputs.wording import examples, quoted

_DELIMITERS = "\t;|,"
_END = "\x03"
_UNCALCULATED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_HEAD_CHARACTERS = 200_000
_HEAD_LINES = 200
_COMMA_HANDICAP = 0.6  # commas also stand in numbers and sentences, so they must win clearly
_ROWS_AROUND = 100  # titles and footnotes, which do not count towards the limit


def read_text(path: Path, name: str, locale: Locale, expect: Collection[str]) -> Table:
    """A CSV or TSV file. `expect` holds likely column names, which help to find the header."""
    _check_length(path, name)
    notes: list[str] = []
    text = decode(path.read_bytes(), name, locale.encoding, notes)
    is_binary = re.search(r"[\x01-\x08\x0e-\x19]", text[:1000]) and "\x00" in text[:1000]
    text = text.replace("\x00", "").replace(_END, "").rstrip("\x1a")  # as fixed-width and DOS exports leave
    if is_binary or text.lstrip()[:15].lower().startswith(("<!doctype", "<html", "<?xml")):
        raise InputError(f"{name} is not a table of text. Save it from a spreadsheet as CSV or xlsx.")
    if "\r\r" in text and "\r\n" in text:  # as a file opened twice in text mode is written
        text = re.sub(r"\r+\n", "\n", text)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    declared = re.match(r'"?sep=([\t;|,])"?[\t;|,]*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    head = text[:_HEAD_CHARACTERS]
    delimiter = declared[1] if declared else _delimiter(head, expect)
    grid, lengths = _split(text, name, delimiter, max(_widths(head, delimiter), default=1) + 1)
    if text.count("\n") > len(grid):
        _check_quotes(grid, name, delimiter)
    rows = table_in(grid, name, expect, notes, lengths)
    return Table(name, rows, locale=locale, delimiter=delimiter, untyped=tuple(rows.columns), notes=notes)


def _check_length(path: Path, name: str) -> None:
    lines = 0
    with path.open("rb") as file:
        while block := file.read(1 << 24):
            lines += block.count(b"\n")
            if lines > MAX_POINTS + _ROWS_AROUND:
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
        for row, cell in cells[flags(cells.str.contains("\n"))].items():
            if len(re.findall(re.escape(delimiter) + r"(?! [^\W\d]| *\n)", cell)) >= width - 1:
                raise _open_quote(name, row)


def _open_quote(name: str, row: object) -> InputError:
    return InputError(
        f"A quotation mark in row {row} of {name} is not closed in that row, so rows run together. Remove it."
    )


def read_workbook(path: Path, name: str, sheet: str | None, locale: Locale, expect: Collection[str]) -> Table:
    """The named sheet, else the only one, else the only one with the most of the expected columns."""
    wanted = {plain_name(column) for column in expect}
    grids = dict(sheet_grids(path, name, sheet))
    found = {
        title: len(wanted & {plain_name(cell) for cell in grid.head(30).to_numpy().ravel()})
        for title, grid in grids.items()
    }
    best = [title for title in grids if found[title] == max(found.values())]
    if not best:
        raise InputError(f"{name} has no cells with anything in them. Save the table in it again.")
    if len(best) > 1:
        raise InputError(
            f"{name} has several sheets: {examples(grids, 20)}. Pick one by writing the file as "
            f'"{name}::{best[0]}".'
        )
    notes = [f"Of the sheets in {name}, {quoted(best[0])} was read."] if len(grids) > 1 else []
    rows = table_in(grids[best[0]], name, expect, notes, None)
    return Table(name, rows, locale=locale, untyped=tuple(rows.columns), notes=notes)


def sheet_grids(path: Path, name: str, only: str | None) -> Iterator[tuple[str, pd.DataFrame]]:
    import openpyxl  # slow to import, and most runs read no workbook

    try:
        with zipfile.ZipFile(path) as archive:
            check_unpacked_size(archive, name)
            parts = (part for part in archive.namelist() if "worksheets/" in part)
            uncalculated = any(_UNCALCULATED.search(archive.read(part)) for part in parts)
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
            if only is None:
                chosen = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
            elif not (chosen := [sheet for sheet in sheets if plain_name(sheet.title) == plain_name(only)]):
                titles = examples((sheet.title for sheet in sheets), 20)
                raise InputError(f"{name} has no sheet {quoted(only)}. Its sheets are {titles}.")
            for sheet in chosen:
                sheet.reset_dimensions()  # some programs write a wrong size, which would cut the table short
                rows = [[_cell(value) for value in row] for row in sheet.iter_rows(values_only=True)]
                if uncalculated:
                    _show_formulas(rows, openpyxl.load_workbook(file, read_only=True)[sheet.title])
                if any(cell != "" for row in rows for cell in row):
                    grid = pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object)
                    yield sheet.title, grid.where(grid.notna(), "")
    except InputError:
        raise
    except (zipfile.BadZipFile, ParseError, KeyError, ValueError, TypeError, OSError, EOFError) as error:
        raise InputError(
            f"{name} is not a workbook that can be read ({error}). Save it again as xlsx or CSV."
        ) from None


def _show_formulas(rows: list[list[object]], sheet: Any) -> None:
    """Put in the text of formulas saved with no result, so that they do not pass for empty cells."""
    sheet.reset_dimensions()
    for row, formulas in zip(rows, sheet.iter_rows(values_only=True), strict=True):
        row[:] = [_cell(formula) if cell == "" else cell for cell, formula in zip(row, formulas, strict=True)]


def _cell(value: object) -> object:
    if isinstance(value, str | bool | datetime.date | datetime.time | datetime.timedelta):
        return str(value).strip().removesuffix(" 00:00:00")
    return "" if value is None else value
