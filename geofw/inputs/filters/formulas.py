"""Sums and functions of columns, which SQLite works out."""

import sqlite3
from collections.abc import Callable
from contextlib import closing

import numpy as np
import pandas as pd
from sqlglot import exp

from geofw.arrays import Floats
from geofw.inputs.filters.operands import Operand
from geofw.inputs.filters.signs import order_in_doubt, truths
from geofw.inputs.filters.syntax import FORM, ConditionError
from geofw.inputs.tables.dates import ISO_CURE
from geofw.inputs.tables.text import contains

_OF_NUMBERS = (exp.Add, exp.Sub, exp.Mul, exp.Div, exp.Mod, exp.Neg, exp.Abs, exp.Round, exp.Floor, exp.Ceil)
_OF_EITHER = (exp.Coalesce, exp.Nullif, exp.Min, exp.Max, exp.Least, exp.Greatest, exp.Case, exp.If)
_PARTS = {"year": "%Y", "month": "%m", "day": "%d", "hour": "%H", "minute": "%M"}
_OF_DATES = {
    "date",
    "time",
    "datetime",
    "julianday",
    "unixepoch",
    "strftime",
    "timetostr",
    "tsordstotimestamp",
}
_ALLOWED = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION)


def work_out(
    formula: exp.Expr,
    column_named: Callable[[str], Operand],
    truth_of: Callable[[exp.Expr], Floats | None],
) -> pd.Series:
    """A formula's value in each row, or its one value if it names no column.

    `truth_of` gives 1, 0 and NaN for a part that is a condition, and None for any other.
    """
    inputs: list[list[pd.Series]] = []

    def bind(node: exp.Expr) -> exp.Expr:
        if isinstance(node, exp.Column):
            inputs.append(_readings(column_named(node.name), node))
        elif node.parent is not None and (truth := truth_of(node)) is not None:
            inputs.append([pd.Series(truth)])
        else:
            return node
        return exp.column(f"c{len(inputs) - 1}")

    tree = formula.copy().transform(bind, copy=False)
    for node in reversed(list(tree.walk())):
        if isinstance(node, exp.Div):
            node.set("typed", False)  # 1 / 2 is a half
        elif (part := _date_part(node)) is not None:
            date = node.expression if isinstance(node, exp.Extract) else node.this or node.expressions[0]
            digits = exp.cast(
                exp.Anonymous(this="strftime", expressions=[exp.Literal.string(part), date]), "int"
            )
            tree = digits if node is tree else tree
            node.replace(digits)
    sql = tree.sql("sqlite")
    count = max(map(len, inputs), default=1)
    first, *others = (_run(sql, [ways[way % len(ways)] for ways in inputs]) for way in range(count))
    if not all(first.equals(other) for other in others):
        named = (column_named(node.name) for node in formula.find_all(exp.Column))
        raise order_in_doubt(next(column for column in named if len(column.dates.days) > 1))
    return first


def _name(node: exp.Expr) -> str:
    return node.name.lower() if isinstance(node, exp.Anonymous) else node.key


def _date_part(node: exp.Expr) -> str | None:
    return _PARTS.get(node.name.lower() if isinstance(node, exp.Extract) else _name(node))


def _readings(column: Operand, node: exp.Expr) -> list[pd.Series]:
    """A column as what the function around it takes: several, if the order of day and month is open."""
    user = node.parent
    while isinstance(user, (exp.Paren, *_OF_EITHER)) and user.parent is not None:
        user = user.parent
    assert user is not None
    cast = user.to if isinstance(user, exp.Cast) else None
    if _name(user) in _OF_DATES or _date_part(user) or (cast and cast.is_type(*exp.DataType.TEMPORAL_TYPES)):
        as_epoch = any(word.name == "unixepoch" for word in user.find_all(exp.Literal))
        return [pd.Series(column.numbers)] if as_epoch else _iso_dates(column)
    if isinstance(user, _OF_NUMBERS) or (cast and cast.is_type(*exp.DataType.NUMERIC_TYPES)):
        if column.filled.any() and not column.is_number.any():
            if np.isfinite(column.truths).any():
                return [pd.Series(truths(column, any_number=True))]
            raise ConditionError(f"{column} holds no numbers to calculate with. Compare it as it is.")
        return [pd.Series(column.usable(column.numbers, "number"))]
    text = column.text.astype(object).where(column.filled, None)
    if isinstance(user, _OF_EITHER) and column.is_number.any():
        is_plain = column.is_number & ~contains(column.text, r"^0\d")
        return [text.mask(is_plain, column.numbers).where(~column.is_null, None)]
    return [text]


def _iso_dates(column: Operand) -> list[pd.Series]:
    dates = column.dates
    if not (dates.has_day | dates.has_clock).any():
        raise ConditionError(f"{column} holds no dates. {ISO_CURE}")
    if not dates.has_day.any():
        clocks = np.datetime_as_string(column.usable(dates.clock_s, "time of day").astype("datetime64[s]"))
        return [pd.Series(clocks, dtype=object).str[11:]]
    column.usable(dates.span_s, "date")
    moments = (np.floor(seconds).astype("datetime64[s]") for seconds in dates.moments().values())
    return [pd.Series(np.datetime_as_string(moment), dtype=object) for moment in moments]


def _run(sql: str, columns: list[pd.Series]) -> pd.Series:
    """The formula is worked out once for each distinct combination of its columns' values."""
    group = np.zeros(max(map(len, columns), default=1), np.int64)
    for cells in columns:
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        group = pd.factorize(group * len(distinct) + codes)[0]
    some = np.unique(group, return_index=True)[1]
    rows = zip(some.tolist(), *(cells.iloc[some].tolist() for cells in columns), strict=True)
    with closing(sqlite3.connect(":memory:")) as database:
        for name, change in (("lower", str.lower), ("upper", str.upper)):  # SQLite's own know only A to Z
            database.create_function(name, 1, lambda text, change=change: text and change(str(text)))
        database.execute(f"CREATE TABLE cells (row{''.join(f', c{index}' for index in range(len(columns)))})")
        database.executemany(f"INSERT INTO cells VALUES (?{', ?' * len(columns)})", rows)
        database.set_authorizer(
            lambda action, *_: sqlite3.SQLITE_OK if action in _ALLOWED else sqlite3.SQLITE_DENY
        )
        try:
            values = [value for (value,) in database.execute(f"SELECT {sql} FROM cells ORDER BY rowid")]
        except (sqlite3.Error, ValueError) as error:
            raise ConditionError(f"{error}. {FORM}") from None
    if len(values) != len(some):
        raise ConditionError(f"a condition looks at one row at a time. {FORM}")
    return pd.Series(np.array(values, object)[group], dtype=object)
