"""Keeping some rows with an SQL condition, alike for every kind of source."""

import re
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd

from geofw.arrays import Flags
from geofw.errors import InputError
from geofw.inputs.tables.names import plain_name
from geofw.inputs.tables.numbers import as_text, flags, number_cells
from geofw.inputs.tables.table import Table
from geofw.inputs.wording import examples, quoted

_TOKEN = re.compile(r"""'(?:[^']|'')*'|"(?:[^"]|"")*"|`[^`]*`|\[[^\]]*\]|[^\W\d]\w*""")
_TEXT_OPERATION = re.compile(r"\b(?:like|glob|substr|substring|length)\b", re.IGNORECASE)
_ORDERING = re.compile(r"<(?!>)|(?<!<)>|\bbetween\b", re.IGNORECASE)
_LOCAL_DATE = r"\d\d?[./-](?:\d\d?|[A-Za-z]{3})[./-]\d\d|\d{4}[./]\d\d?[./]\d"
_ALLOWED = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION)
_FORM = """Write it as in "year >= 2018 AND district = 'North'"."""


def matching_rows(table: Table, condition: str, option: str) -> Flags:
    """Which rows meet `condition`. Case is ignored, and numbers stored as text are numbers."""
    names = {plain_name(column) for column in table.columns}
    used: dict[str, str] = {}
    texts: set[str] = set()
    unknown: list[str] = []

    def rename(token: re.Match[str]) -> str:
        is_bare = token[0][0] not in "'\"`["
        word = token[0] if is_bare else token[0][1:-1].replace(token[0][0] * 2, token[0][0])
        is_call = condition[token.end() :].lstrip().startswith("(")
        if token[0][0] != "'" and plain_name(word) in names and not is_call:
            return used.setdefault(table.column(word, option), f"c{len(used)}")
        if is_bare:
            return word
        if token[0][0] != "'":
            unknown.append(word)
        texts.add(word.lower())
        return "'" + word.replace("'", "''") + "'"

    sql = _TOKEN.sub(rename, str(condition))
    # The condition is tried once for each distinct combination of the values that it names.
    group = np.zeros(len(table), np.int64)
    for column in used:
        codes, distinct = pd.factorize(as_text(table.rows[column]))
        group = pd.factorize(group * len(distinct) + codes)[0]
    some = table.take(np.unique(group, return_index=True)[1])
    values = [_comparable(some, column, sql, texts, option) for column in used]
    for word in unknown:  # double quotes hold a name in SQL, but text to most people
        is_value = any(flags(as_text(some.rows[c]).str.lower() == word.lower()).any() for c in used)
        if not is_value and "%" not in word:
            table.column(word, option)

    kept = _evaluate(table, sql, values, len(some), condition, option)[group]
    if not kept.any():
        held = "".join(f" {quoted(c)} holds {examples(as_text(some.rows[c]).unique())}." for c in used)
        raise InputError(
            f"{option} {quoted(condition)} keeps no row of {table.name}.{held} Change the condition."
        )
    return kept


def _comparable(
    table: Table, column: str, sql: str, texts: set[str], option: str
) -> tuple[str, list[object]]:
    """A column's SQL type and values."""
    cells = table.rows[column]
    text = as_text(cells).str.removesuffix(" 00:00:00")
    filled = flags(text != "")
    if _ORDERING.search(sql) and flags(text.str.match(_LOCAL_DATE)).sum() > filled.sum() / 2:
        raise InputError(
            f"{option} cannot put dates such as {quoted(text[filled].iloc[0])} in order. Save column "
            f"""{quoted(column)} as 2019-12-31, or pick a year with "{column} LIKE '%2019%'"."""
        )
    as_written = text.astype(object).where(filled, None)
    is_number = number_cells(cells).is_number
    is_code = _TEXT_OPERATION.search(sql) and flags(text.str.match(r"0\d")).any()
    if is_code or not is_number.any() or (is_number.sum() < filled.sum() / 2 and not _ORDERING.search(sql)):
        return "TEXT", as_written.tolist()
    # SQL puts any word above any number, so "unknown" would pass for year > 2018.
    words = as_written.where(flags(text.str.lower().isin(texts)), None).to_numpy()
    return "NUMERIC", np.where(is_number, table.numbers(column).astype(object), words).tolist()


def _evaluate(
    table: Table, sql: str, values: list[tuple[str, list[object]]], count: int, condition: str, option: str
) -> Flags:
    columns = "".join(f", c{index} {kind} COLLATE NOCASE" for index, (kind, _) in enumerate(values))
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute(f"CREATE TABLE rows (_row INTEGER PRIMARY KEY{columns})")
        rows = zip(range(count), *(cells for _, cells in values), strict=True)
        database.executemany(f"INSERT INTO rows VALUES (?{', ?' * len(values)})", rows)
        database.set_authorizer(
            lambda action, *_: sqlite3.SQLITE_OK if action in _ALLOWED else sqlite3.SQLITE_DENY
        )
        try:
            found = [row for (row,) in database.execute(f"SELECT _row FROM rows WHERE ({sql})")]
        except (sqlite3.Error, sqlite3.Warning, ValueError) as error:
            cause = str(error)
            if cause.startswith("no such column: "):
                cause = (
                    f"{table.name} has no column {quoted(cause.partition(': ')[2])}, "
                    f"only {examples(table.columns, 40)}, and text goes in single quotes"
                )
            raise InputError(f"{option} {quoted(condition)} cannot be used: {cause}. {_FORM}") from None
    return np.isin(np.arange(count), found)
