"""Rows from any source, with the one way to find a column and read its numbers."""

from __future__ import annotations

import difflib
from contextlib import suppress
from dataclasses import dataclass, field, replace

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS

from geofw.arrays import Flags, Floats, Ints, Shapes
from geofw.errors import InputError
from geofw.inputs.tables.names import distinct_names, free_name, plain_name
from geofw.inputs.tables.numbers import MARKS, NumberCells, is_numeric, likely_mark, number_cells
from geofw.inputs.tables.text import as_text, contains, flags
from geofw.inputs.wording import OptionNeededError, counted, examples, listed, quoted

SHAPEFILE_NAME_LENGTH = 10
_EVIDENCE_ROWS = 1000


@dataclass(frozen=True, kw_only=True)
class Locale:
    """The user's answers to what a file may leave open. A file that shows its own way is read in that way."""

    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, *MARKS, *MARKS.values()):
            raise InputError(f"--decimal must be point or comma, not {quoted(self.decimal)}.")
        try:
            "a".encode("utf-8" if self.encoding is None else self.encoding)
        except (LookupError, ValueError, TypeError):
            raise InputError(
                f"--encoding {quoted(self.encoding)} is not a known encoding. Give one such as cp1252."
            ) from None


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of a spreadsheet, a layer or a data frame, as they were written.

    Attributes:
        name: What messages call it.
        rows: The columns but for geometry, indexed by the row numbers that the user sees.
        shapes: Each row's geometry, if the source has any.
        delimiter: The separator of a text file.
        untyped: The columns whose source does not tell numbers from text.
        aliases: Other names for columns, as a second header row gives them.
        label: A column that names a row better than its number does.
        notes: What was repaired, dropped or assumed so far. Tables made from this one add to the same list.
        join_notes: The notes on what a join left unmatched, which may explain a missing value.
        origins: For a column that was filtered or joined, the whole table that it came from.
    """

    name: str
    rows: pd.DataFrame
    shapes: Shapes | None = None
    crs: CRS | None = None
    locale: Locale = Locale()
    delimiter: str | None = None
    untyped: tuple[str, ...] = ()
    aliases: dict[str, str] = field(default_factory=dict)
    label: str | None = None
    notes: list[str] = field(default_factory=list)
    join_notes: list[str] = field(default_factory=list)
    origins: dict[str, Table] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def columns(self) -> list[str]:
        return list(self.rows.columns)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.notes))

    def take(self, chosen: Flags | Ints) -> Table:
        return replace(
            self,
            rows=self.rows.iloc[chosen],
            shapes=None if self.shapes is None else self.shapes[chosen],
            origins={column: self.origins.get(column, self) for column in self.columns},
        )

    def find(self, *names: str) -> str | None:
        """The column with the first of these names that there is, in whatever case and spacing."""
        for name in names:
            if name in self.rows.columns:
                return name
            alike = [column for column in self.columns if plain_name(column) == plain_name(name)]
            if len(alike) > 1:
                raise InputError(
                    f"{self.name} has several columns like {quoted(name)}: {examples(alike)}. "
                    "Give one exactly as it is spelled, or rename the others."
                )
            if alike:
                return alike[0]
            first_twin = f"{plain_name(name)}_(1)"
            if twins := [column for column in self.columns if plain_name(column) == first_twin]:
                raise InputError(
                    f"{self.name} has several columns named {quoted(name)}, read as {quoted(twins[0])} and "
                    "so on. Name one of those, or rename all but one in the file."
                )
            for alias, column in self.aliases.items():
                if plain_name(alias) == plain_name(name) and column in self.rows.columns:
                    return column
        return None

    def column(self, name: str, option: str) -> str:
        """The column that `option` asks for, or an error that lists those there are."""
        found = self.find(str(name))
        if found is not None:
            return found
        there_are = f"Its columns are {examples(self.columns, 40)}." if self.columns else "It has no columns."
        raise InputError(
            f"{self.name} has no column {quoted(name)} for {option}. {self._suggestion(str(name))}{there_are}"
        )

    def _suggestion(self, name: str) -> str:
        plain = {plain_name(column): column for column in self.columns}
        cut = plain_name(name[:SHAPEFILE_NAME_LENGTH])
        if len(name) > SHAPEFILE_NAME_LENGTH and cut in plain:
            return f"A shapefile cuts names to ten characters: did you mean {quoted(plain[cut])}? "
        close = difflib.get_close_matches(plain_name(name), plain, n=1)
        return f"Did you mean {quoted(plain[close[0]])}? " if close else ""

    def where_is(self, chosen: Flags, column: str | None = None) -> str:
        """Some of these rows, as a message names them, each with its cell of `column`."""
        some = self.rows.iloc[np.flatnonzero(chosen)[:6]]
        names = [f"row {number}" for number in some.index]
        if self.label is not None:
            keys = as_text(some[self.label])
            names = [quoted(key) if key else name for key, name in zip(keys, names, strict=True)]
        if column is not None:
            cells = [quoted(cell) if cell else "nothing" for cell in as_text(some[column])]
            names = [f"{cell} in {name}" for cell, name in zip(cells, names, strict=True)]
        return listed(names)

    def note_rows(self, chosen: Flags, noun: str, what: str, column: str | None = None) -> list[str]:
        """Note what became of these rows, if there are any. Returns that note."""
        if not chosen.any():
            return []
        note = f"{counted(chosen.sum(), noun)} of {self.name} {what}: {self.where_is(chosen, column)}."
        self.notes.append(note)
        return [note]

    def is_blank(self, column: str) -> Flags:
        return flags(as_text(self.rows[column]) == "")

    def numbers(self, column: str, *, small: bool = False) -> Floats:
        """A column as numbers, NaN where a cell holds none.

        `small` says that no value reaches 1000 (degrees, minutes, shares), so that 1,234 is not in doubt.
        """
        parsed = number_cells(self.rows[column])
        values = parsed.values(lambda: None if small else self._decimal_mark(column, parsed))
        if parsed.flagged.any():
            source = replace(self, name=self.origins.get(column, self).name)
            source.note_rows(
                parsed.flagged, "row", f"with a flag in {quoted(column)} that was passed over", column
            )
        bare = ~parsed.percent & (np.abs(values) > (1 if small else 0))
        if parsed.percent.any() and bare.any():
            raise InputError(
                f"Column {quoted(column)} of {self.name} mixes percentages with plain numbers "
                f"({self.where_is(bare, column)}). Write the % sign in every row or in none."
            )
        return values

    def amounts(self, column: str, cure: str, *, small: bool = False) -> Floats:
        """A column in which every cell must be a number of 0 or more."""
        values = self.numbers(column, small=small)
        if (wrong := ~(values >= 0)).any():
            raise InputError(
                f"Column {quoted(column)} of {self.name} needs a number of 0 or more in every row, "
                f"but has {self.where_is(wrong, column)}. {cure}"
            )
        return values

    def _decimal_mark(self, column: str, parsed: NumberCells) -> str:
        origin = self.origins.get(column, self)
        whole = parsed if origin is self else number_cells(origin.rows[column])
        shown = whole.marks_shown
        stated = MARKS.get(self.locale.decimal or "", self.locale.decimal)
        if len(shown) == 1:
            mark: str | None = next(iter(shown))
        elif stated is not None:
            return stated
        else:
            mark = (
                None
                if shown
                else likely_mark(whole, origin.delimiter, origin._marks_of_other_columns(column))
            )

        cell = parsed.text[parsed.doubtful].iloc[0]
        with_point, with_comma = cell.replace(",", ""), cell.replace(".", "").replace(",", ".")
        if mark is None:
            first = np.arange(len(self)) == parsed.doubtful.argmax()
            raise OptionNeededError(
                f"Column {quoted(column)} of {origin.name} has {self.where_is(first, column)}, and the file "
                f"does not show which is the decimal mark. Give --decimal point if that is {with_point}, "
                f"or --decimal comma if it is {with_comma}.",
                decimal="MARK",
            )
        among_whole_numbers = not shown and whole.doubtful.sum() < whole.is_number.sum()
        if mark not in cell or among_whole_numbers or (stated or mark) != mark:
            other = "comma" if mark == "." else "point"
            self.notes.append(
                f"In column {quoted(column)} of {origin.name}, {cell} was read as "
                f"{with_point if mark == '.' else with_comma}"
                + (", in line with its other numbers." if shown else f". If not, give --decimal {other}.")
            )
        return mark

    def _marks_of_other_columns(self, column: str) -> set[str]:
        others = (
            number_cells(cells) for _, cells in self.rows.drop(columns=column).head(_EVIDENCE_ROWS).items()
        )
        return {mark for parsed in others if parsed.is_number.mean() > 0.5 for mark in parsed.marks_shown}

    def as_layer(self, shapes: Shapes, crs: CRS) -> gpd.GeoDataFrame:
        """The typed rows with these shapes."""
        frame = self.typed()
        frame = frame.rename(columns={"geometry": free_name("geometry", frame.columns)})
        return gpd.GeoDataFrame(frame, geometry=gpd.array.from_shapely(shapes, crs=crs))

    def typed(self) -> pd.DataFrame:
        """The rows from 0, with numbers for each untyped column that beyond doubt holds nothing else."""
        frame = self.rows.reset_index(drop=True)
        for column in (name for name in self.untyped if not is_numeric(frame[name])):
            text = as_text(frame[column])
            filled = flags(text != "")
            # Leading zeros and long runs of digits mark codes, which a number would spoil.
            is_code = column == self.label or contains(text, r"^(?:0\d|\d{16}|\d+[eE]\d+$)").any()
            is_code = is_code or number_cells(text).flagged.any()
            trial, values = replace(self, notes=[]), None
            with suppress(InputError):
                values = None if is_code else trial.numbers(column)
            if values is None or not filled.any() or np.isnan(values[filled]).any():
                frame[column] = text.astype(object).where(filled, None)
            else:
                self.notes.extend(trial.notes)
                whole = filled.all() and (values == values.round()).all() and np.abs(values).max() < 2**53
                frame[column] = values.astype(np.int64) if whole else values
        return frame


def table_of(frame: pd.DataFrame, name: str, locale: Locale) -> Table:
    """A (Geo)DataFrame as a Table. A named index counts as a column."""
    shapes, crs = None, None
    if isinstance(frame, gpd.GeoDataFrame) and frame.active_geometry_name in frame.columns:
        shapes, crs = np.asarray(frame.geometry.array, dtype=object), frame.crs
    is_geometry = np.array([isinstance(kind, gpd.array.GeometryDtype) for kind in frame.dtypes], bool)
    rows = pd.DataFrame(frame).loc[:, ~is_geometry]
    levels = [level for level in rows.index.names if level is not None and level not in rows.columns]
    rows = rows.reset_index(levels) if levels else rows
    rows = rows.set_axis(distinct_names([str(column) for column in rows.columns]), axis=1)
    return Table(name, rows.set_axis(pd.RangeIndex(1, len(rows) + 1)), shapes, crs, locale)
