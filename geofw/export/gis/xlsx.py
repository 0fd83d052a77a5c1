"""Excel workbooks in which text is only ever text, and the same content gives the same bytes."""

import datetime
import io
import math
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

# The earliest time that a zip can hold.
_NO_TIME = (1980, 1, 1, 0, 0, 0)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Excel would read this as the code of a character, unless its underscore is written as one.
_LIKE_A_CODE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_PAGE_WIDTH, _LINE_HEIGHT = 100, 15


@dataclass(frozen=True)
class Column:
    """`decimals` is None for text. A share is shown as a percentage with so many decimals."""

    heading: str
    values: Sequence[Any]
    decimals: int | None = None
    is_share: bool = False


@dataclass(frozen=True)
class Sheet:
    """Paragraphs, of which the first is the title, and then a table. One with no paragraphs can be sorted."""

    name: str
    paragraphs: Sequence[str] = ()
    columns: Sequence[Column] = ()


def write_xlsx(sheets: Sequence[Sheet], path: Path) -> None:
    book = Workbook(write_only=True)
    book.properties.creator = "geofw"
    book.properties.created = book.properties.modified = datetime.datetime(*_NO_TIME)
    for sheet in sheets:
        _fill(book.create_sheet(sheet.name), sheet)
    # Workbook.save would put the time in the properties, and a zip has it on each member.
    stamped = io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(stamped, "w")).save()
    with zipfile.ZipFile(stamped) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name, _NO_TIME), source.read(name), zipfile.ZIP_DEFLATED)


def _fill(page: Any, sheet: Sheet) -> None:
    widths = [_width(column) for column in sheet.columns]
    if sheet.paragraphs:
        widths = [max(_PAGE_WIDTH - sum(widths[1:]), 40), *widths[1:]]
        page.sheet_view.showGridLines = False
    else:
        page.freeze_panes, page.print_title_rows = "B2", "1:1"
        page.auto_filter.ref = f"A1:{get_column_letter(len(widths))}{len(sheet.columns[0].values) + 1}"
        page.page_setup.orientation = "landscape"
        page.row_dimensions[1].height = 2.2 * _LINE_HEIGHT  # LibreOffice does not fit it to wrapped headings
    page.sheet_properties.pageSetUpPr.fitToPage, page.page_setup.fitToHeight = True, 0
    for number, width in enumerate(widths, 1):
        page.column_dimensions[get_column_letter(number)].width = width
    for row, text in enumerate(sheet.paragraphs, 1):
        # Excel does not fit the height of merged cells to their text.
        lines = math.ceil(len(text) * (1.6 if row == 1 else 1.05) / sum(widths)) or 1
        page.row_dimensions[row].height = (lines + 0.4) * _LINE_HEIGHT * (1.4 if row == 1 else 1)
        if len(widths) > 1:
            page.merged_cells.add(f"A{row}:{get_column_letter(len(widths))}{row}")
        cell = _cell(page, alignment=Alignment(wrap_text=True, vertical="top"))
        if row == 1:
            cell.font = Font(name="Calibri", size=15, bold=True)
        page.append([_with_text(cell, text)])
    if sheet.columns:
        page.append([_heading(page, column) for column in sheet.columns])
    # A row is written out at once, so one styled cell serves a whole column.
    cells = [_cell(page, number_format=_number_format(column)) for column in sheet.columns]
    for values in zip(*(column.values for column in sheet.columns), strict=True):
        page.append(list(map(_with_value, cells, sheet.columns, values)))


def _cell(page: Any, **style: Any) -> Any:
    cell = WriteOnlyCell(page)
    for name, value in style.items():
        setattr(cell, name, value)
    return cell


def _heading(page: Any, column: Column) -> Any:
    side = "left" if column.decimals is None else "right"
    cell = _cell(
        page,
        font=Font(name="Calibri", size=11, bold=True, color="FFFFFF"),
        fill=PatternFill("solid", fgColor="14274E"),
        alignment=Alignment(horizontal=side, vertical="top", wrap_text=True),
    )
    return _with_text(cell, column.heading)


def _with_value(cell: Any, column: Column, value: Any) -> Any:
    if column.decimals is None:
        return None if value is None else _with_text(cell, str(value))
    if value is None or not math.isfinite(value):
        return None
    cell.value = round(value, column.decimals + 2 * column.is_share) + 0
    return cell


def _with_text(cell: Any, text: str) -> Any:
    cell.value = _LIKE_A_CODE.sub("_x005F_", _NOT_IN_XML.sub("", text))
    cell.data_type = "s"  # openpyxl takes =1+1 for a formula, and #N/A for an error.
    return cell


def _number_format(column: Column) -> str:
    if column.decimals is None:
        return "@"  # It stays text when it is edited, too.
    return ("#,##0." + "0" * column.decimals).rstrip(".") + "%" * column.is_share


def _width(column: Column) -> float:
    if column.decimals is not None:
        return 15
    return min(max(14, *(len(str(value)) + 2 for value in (column.heading, *column.values[:1000]))), 45)
