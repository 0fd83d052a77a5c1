"""Finding the table in a grid of cells: below the titles, and above the totals and footnotes."""

import numpy as np
import pandas as pd

from geofw.errors import InputError
from geofw.inputs.formats.body_rows import rows_without_data
from geofw.inputs.formats.gdal import Request
from geofw.inputs.formats.header import find_header
from geofw.inputs.tables.names import distinct_names
from geofw.inputs.tables.table import Table
from geofw.inputs.tables.text import flags
from geofw.inputs.wording import counted, examples, listed


def table_in(grid: pd.DataFrame, request: Request, lengths: pd.Series | None) -> Table:
    """The table in `grid`, which has "" for empty and is indexed by row number.

    For a text file, `lengths` gives the number of cells that each row was written with.
    """
    name, notes = request.name, request.notes
    filled = np.column_stack([flags(cells != "") for _, cells in grid.items()])
    used = filled.any(axis=1)
    grid, filled = grid[used], filled[used]
    if grid.empty:
        raise InputError(f"{name} is empty. Save the table in it again.")
    header = find_header(grid, request.expect)
    if header.remark:
        notes.append(f"{name} {header.remark}.")
    body, filled = grid.iloc[header.end :], filled[header.end :]
    named = np.flatnonzero([bool(column) for column in header.names])

    names_row = grid.iloc[header.row] if header.row is not None else pd.Series("", grid.columns)
    if len(body) and (left_out := rows_without_data(body, filled, names_row, len(named))).any():
        some = examples(
            (" ".join(str(cell) for cell in row if cell != "") for row in body[left_out].values), 3
        )
        notes.append(
            f"{counted(left_out.sum(), 'row')} of {name} left out as totals, notes or headings: {some}."
        )
        body, filled = body[~left_out], filled[~left_out]
    if body.empty:
        raise InputError(
            f"{name} has a header ({listed(filter(None, header.names))}) but no rows. Save its data."
        )

    if lengths is not None:
        top = header.end if header.row is None else header.row
        _check_lengths(filled, lengths[body.index], lengths[grid.index[top]], named[-1], name)
    kept = [index for index, column in enumerate(header.names) if column or filled[:, index].any()]
    columns = dict(
        zip(kept, distinct_names([header.names[i] or f"column_{i + 1}" for i in kept]), strict=True)
    )
    aliases = {alias: columns[index] for alias, index in header.aliases.items() if index in columns}
    rows = body.iloc[:, kept].set_axis(list(columns.values()), axis=1)
    return Table(name, rows, locale=request.locale, untyped=tuple(rows.columns), aliases=aliases, notes=notes)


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
