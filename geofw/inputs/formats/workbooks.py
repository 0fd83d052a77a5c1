"""Workbooks as grids of cells."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import pandas as pd

from geofw.errors import InputError
from geofw.inputs.formats.archives import check_unpacked_size
from geofw.inputs.formats.gdal import Request
from geofw.inputs.formats.grids import table_in
from geofw.inputs.tables.names import plain_name
from geofw.inputs.tables.table import Table
from geofw.inputs.wording import examples, quoted

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_UNCALCULATED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')

Rows = list[list[Any]]


def is_workbook(path: Path) -> bool:
    """By content, since portals also serve text as .xls, and workbooks as .csv."""
    with path.open("rb") as file:
        return file.read(4) in (_OLD_EXCEL, b"PK\x03\x04")


def read_workbook(path: Path, request: Request) -> Table:
    """The named sheet, else the only one, else the only one with the most of the expected columns."""
    name, wanted = request.name, {plain_name(column) for column in request.expect}
    grids = sheet_grids(path, name, request.part)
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
    if len(grids) > 1:
        request.notes.append(f"Of the sheets in {name}, {quoted(best[0])} was read.")
    return table_in(grids[best[0]], request, None)


def sheet_grids(path: Path, name: str, only: str | None) -> dict[str, pd.DataFrame]:
    """The sheet that is named, else the visible ones, without those that are empty."""

    def chosen(is_visible: dict[str, bool]) -> list[str]:
        if only is None:
            return [title for title in is_visible if is_visible[title]]
        if named := [title for title in is_visible if plain_name(title) == plain_name(only)]:
            return named
        raise InputError(f"{name} has no sheet {quoted(only)}. Its sheets are {examples(is_visible, 20)}.")

    try:
        read = _read_xlsx if _is_usual_xlsx(path, name) else _read_other
        grids = {title: _grid(rows) for title, rows in read(path, chosen)}
    except InputError:
        raise
    except (zipfile.BadZipFile, ParseError, KeyError, ValueError, TypeError, OSError, EOFError) as error:
        raise InputError(
            f"{name} is not a workbook that can be read ({error}). Save it as xlsx with no password, or CSV."
        ) from None
    return {title: grid for title, grid in grids.items() if (grid != "").any(axis=None)}


def _is_usual_xlsx(path: Path, name: str) -> bool:
    with path.open("rb") as file:
        if file.read(4) == _OLD_EXCEL:
            return False
    with zipfile.ZipFile(path) as archive:
        check_unpacked_size(archive, name)
        is_xlsx = "xl/workbook.xml" in archive.namelist()
        return is_xlsx and b"purl.oclc.org/ooxml" not in archive.read("xl/workbook.xml")  # which is Strict


def _read_xlsx(path: Path, chosen: Callable[[dict[str, bool]], list[str]]) -> Iterator[tuple[str, Rows]]:
    """By openpyxl, which can show a formula saved with no result, so that it does not pass for empty."""
    import openpyxl  # slow to import, and most runs read no workbook

    def rows_of(sheet: Any) -> Rows:
        sheet.reset_dimensions()  # some programs write a wrong size, which would cut the table short
        return [list(row) for row in sheet.iter_rows(values_only=True)]

    with zipfile.ZipFile(path) as archive:
        parts = (part for part in archive.namelist() if "worksheets/" in part)
        uncalculated = any(_UNCALCULATED.search(archive.read(part)) for part in parts)
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        for title in chosen({sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}):
            rows = rows_of(book[title])
            if uncalculated:
                formulas = rows_of(openpyxl.load_workbook(file, read_only=True)[title])
                for row, shown in zip(rows, formulas, strict=True):
                    row[:] = [
                        text if cell in (None, "") else cell for cell, text in zip(row, shown, strict=True)
                    ]
            yield title, rows


def _read_other(path: Path, chosen: Callable[[dict[str, bool]], list[str]]) -> Iterator[tuple[str, Rows]]:
    import python_calamine as calamine

    try:
        with path.open("rb") as file:
            book = calamine.CalamineWorkbook.from_filelike(file)
        sheets = (sheet for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet)
        for title in chosen(
            {sheet.name: sheet.visible == calamine.SheetVisibleEnum.Visible for sheet in sheets}
        ):
            yield title, book.get_sheet_by_name(title).to_python(skip_empty_area=False)
    except calamine.CalamineError as error:
        raise ValueError(error) from None


def _grid(rows: Rows) -> pd.DataFrame:
    grid = pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object)
    for column, cells in grid.items():
        has_times = any(
            isinstance(cell, datetime.datetime) and cell.time() != datetime.time() for cell in cells
        )
        grid[column] = pd.Series([_cell(cell, has_times) for cell in cells], grid.index, object)
    return grid


def _cell(value: object, has_times: bool) -> object:
    if isinstance(value, datetime.date):
        return str(pd.Timestamp(value).round("s") if has_times else pd.Timestamp(value).date())
    if isinstance(value, str | bool | datetime.time | datetime.timedelta):
        return str(value).strip()
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    return "" if value is None else value
