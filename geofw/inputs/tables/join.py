"""Joining a table's columns to shapes."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from geofw.arrays import Flags, Floats, Ints, Shapes
from geofw.errors import InputError
from geofw.inputs.tables.keys import Keys, bare_codes, key_text, rounding_hint
from geofw.inputs.tables.names import free_name, plain_name
from geofw.inputs.tables.table import Table
from geofw.inputs.tables.text import as_text
from geofw.inputs.wording import examples, listed, quoted


@dataclass(frozen=True, eq=False)
class Join:
    """Shapes with a table's columns.

    Attributes:
        table: The shapes' rows with both sets of columns, labelled by their key.
        source: The table that was joined, labelled by its key.
        columns: The columns that came from it.
        codes: Each shape's key as a number, or -1.
        rows: How many rows of the source each shape has.
    """

    table: Table
    source: Table
    columns: tuple[str, ...]
    codes: Ints
    rows: Ints


def key_names(key: str | None) -> tuple[str, ...]:
    """The shapes' and the table's column, from COL or SHAPE_COL=TABLE_COL."""
    if key is None:
        return ()
    ours, _, theirs = str(key).partition("=")
    return ours, theirs or ours


def join_table(shapes: Table, source: Table, key: str | None, coordinates: tuple[str, ...]) -> Join:
    """The source's columns take the place of the shapes' of the same name, but for their `coordinates`."""
    if key is None:
        shared = [name for name in shapes.columns if plain_name(name) in map(plain_name, source.columns)]
        hint = f"Both have {examples(shared)}" if shared else f"The table has {examples(source.columns, 20)}"
        raise InputError(
            "--table needs --key, the column that identifies a unit: "
            f"--key COL, or --key SHAPE_COL=TABLE_COL. {hint}."
        )
    option = "--key" if "=" in str(key) else "--key (where the names differ, give --key SHAPE_COL=TABLE_COL)"
    ours, theirs = (t.column(name, option) for t, name in zip((shapes, source), key_names(key), strict=True))
    keys, cells = Keys(shapes.rows[ours]), source.rows[theirs]
    if (keys.match(cells) < 0).all():
        keys, cells = _by_bare_codes(shapes, ours, source, theirs) or (keys, cells)
    matched = keys.match(cells)
    source = replace(source, label=theirs)
    if (matched < 0).all():
        raise InputError(
            f"No key of {source.name} matches a shape of {shapes.name}. The shapes' {quoted(ours)} has "
            f"{_some_keys(shapes, ours)}, and the table's {quoted(theirs)} has {_some_keys(source, theirs)}. "
            "Name two columns with the same codes in --key "
            f"SHAPE_COL=TABLE_COL.{rounding_hint(source.rows[theirs])}"
        )
    unmatched = source.note_rows(matched < 0, "row", "left out for matching no shape")
    if hint := rounding_hint(source.rows[theirs][matched < 0]).strip():
        shapes.notes.append(hint)
        unmatched.append(hint)

    row, rows = keys.row_of_each(cells)
    added = source.rows.reset_index(drop=True).reindex(row).set_axis(shapes.rows.index)
    if plain_name(ours) == plain_name(theirs):
        added = added.drop(columns=theirs)
    fixed = {plain_name(column) for column in coordinates}
    added = added.drop(columns=[column for column in added.columns if plain_name(column) in fixed])
    own = _renamed_or_dropped(shapes, added, rows > 0, source.name, ours)
    label = ours if ours in own.columns else own.columns[shapes.columns.index(ours)]
    untyped = [column for column in shapes.untyped if column in own.columns]
    untyped += [column for column in source.untyped if column in added.columns and column != theirs]
    if theirs in added.columns:
        added[theirs] = added[theirs].astype(object).map(key_text, na_action="ignore")
    table = replace(
        shapes,
        rows=pd.concat([own, added], axis=1),
        untyped=tuple(untyped),
        aliases=shapes.aliases | source.aliases,
        label=label,
        join_notes=unmatched,
        origins=shapes.origins | {column: source.origins.get(column, source) for column in added.columns},
    )
    return Join(table, source, tuple(added.columns), keys.codes, rows)


def _by_bare_codes(shapes: Table, ours: str, source: Table, theirs: str) -> tuple[Keys, pd.Series] | None:
    """The keys of both files, if most match once those of one are cut down to their digits."""
    own, other = shapes.rows[ours], source.rows[theirs]
    for keys, cells in ((Keys(own), bare_codes(other)), (Keys(bare_codes(own)), other)):
        if (keys.row_of_each(cells)[1] > 0).mean() > 0.5:
            shapes.notes.append(
                f"The keys of {source.name} ({_some_keys(source, theirs)}) were matched to those of "
                f"{shapes.name} ({_some_keys(shapes, ours)}) by their digits alone."
            )
            return keys, cells
    return None


def _some_keys(table: Table, column: str) -> str:
    return examples(map(key_text, table.rows[column].dropna().head(3))) or "nothing"


def _renamed_or_dropped(
    shapes: Table, added: pd.DataFrame, found: Flags, source: str, key: str
) -> pd.DataFrame:
    """The shapes' own columns, giving way to the table's of the same name."""
    own, theirs = shapes.rows, {plain_name(column): column for column in added.columns}
    for column in shapes.columns:
        if (twin := theirs.get(plain_name(column))) is None:
            continue
        if column != key and found.all() and as_text(own[column]).equals(as_text(added[twin])):
            own = own.drop(columns=column)
            continue
        name = free_name(f"{column}_shapes", [*own.columns, *added.columns])
        shapes.notes.append(
            f"Both files have a column {quoted(column)}. That of {source} is used, and the other kept as "
            f"{quoted(name)}."
        )
        own = own.rename(columns={column: name})
    return own


def check_join(join: Join, kept: Flags) -> None:
    """Refuse several rows for one of the `kept` shapes, and note those of them with none."""
    table, source = join.table, join.source
    if (several := kept & (join.rows > 1)).any():
        keys = table.rows[table.label][several].map(key_text)
        counts = dict(zip(keys, join.rows[several], strict=True))
        raise InputError(
            f"{source.name} has several rows for one shape: "
            f"{listed(f'{count} for {quoted(key)}' for key, count in counts.items())}. Keep one row for each "
            "unit: add them up in the file, or pick some with a condition such as --table-where "
            '"year = 2024".'
        )
    alone = kept & (join.rows == 0)
    table.join_notes.extend(table.note_rows(alone, "shape", f"with no row in {source.name}"))


def shared_portions(join: Join, units: Table) -> Floats:
    """Each unit's part of its key's row. Shapes that were filtered out keep theirs."""
    position = join.table.rows.index.get_indexer(units.rows.index)
    shapes = None
    if units.shapes is not None and join.table.shapes is not None:
        shapes = join.table.shapes.copy()
        shapes[position] = units.shapes
    portions = portions_by_area(np.where(join.rows > 0, join.codes, -1), shapes)[position]
    how = "" if shapes is None else " by area"
    units.note_rows(portions < 1, "row", f"with a key in common share its counts{how}")
    return portions


def portions_by_area(codes: Ints, shapes: Shapes | None) -> Floats:
    """Each row's part of all those with its key: by area, or alike for points."""
    sizes = np.ones(len(codes)) if shapes is None else np.nan_to_num(shapely.area(shapes))
    totals = np.bincount(codes + 1, sizes)[codes + 1]
    return np.divide(sizes, totals, out=np.ones(len(codes)), where=(codes >= 0) & (totals > 0))
