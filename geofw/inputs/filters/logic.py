"""A condition's truth in each row: 1, 0, or NaN where an empty cell leaves it open."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cache, partial, reduce

import numpy as np
import pandas as pd
from sqlglot import exp

from geofw.arrays import Flags, Floats
from geofw.inputs.filters.formulas import work_out
from geofw.inputs.filters.operands import Operand
from geofw.inputs.filters.signs import Test, signs, truths
from geofw.inputs.filters.syntax import ConditionError
from geofw.inputs.tables.dates import read_dates
from geofw.inputs.tables.table import Table
from geofw.inputs.tables.text import TEXT, cell_text, folded, matches

_TESTS: dict[type, Test] = {
    exp.EQ: lambda signs: signs == 0,
    exp.NEQ: lambda signs: signs != 0,
    exp.LT: lambda signs: signs < 0,
    exp.LTE: lambda signs: signs <= 0,
    exp.GT: lambda signs: signs > 0,
    exp.GTE: lambda signs: signs >= 0,
}
_MIRRORED: dict[type, type] = {exp.LT: exp.GT, exp.GT: exp.LT, exp.LTE: exp.GTE, exp.GTE: exp.LTE}


def _any(truths: Iterable[Floats]) -> Floats:
    return reduce(lambda a, b: np.where((a == 1) | (b == 1), 1, a + b), truths, np.zeros(1))


def _all(truths: Iterable[Floats]) -> Floats:
    return 1 - _any(1 - truth for truth in truths)


class Evaluation:
    """One condition on one table. `open_in` gathers, for each column, the rows that it left open."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._column = cache(partial(Operand, table))
        self.open_in: dict[str, Flags] = {}

    def truth(self, node: exp.Expr) -> Floats:
        found = self._condition(node.unnest())
        if found is None:
            found = self._noted(node, truths(self._operand(node), any_number=True))
        return np.broadcast_to(found, len(self._table))

    def _condition(self, node: exp.Expr) -> Floats | None:
        """None for what is a value and not a condition."""
        if isinstance(node, exp.And | exp.Or):
            return (_all if isinstance(node, exp.And) else _any)(map(self.truth, node.flatten()))
        if isinstance(node, exp.Not):
            return 1 - self.truth(node.this)
        if type(node) in _TESTS:
            found = self._compare(node.this, type(node), node.expression)
        elif isinstance(node, exp.In) and not node.args.get("field"):
            found = self._among(node)
        elif isinstance(node, exp.Between):
            found = self._between(node)
        elif isinstance(node, exp.Is | exp.NullSafeEQ | exp.NullSafeNEQ):
            found = self._is(node.this, node.expression)
        elif isinstance(node, exp.Like | exp.ILike):
            found = self._like(node, None)
        elif isinstance(node, exp.Escape):
            found, node = self._like(node.this, node.expression.name), node.this
        else:
            return None
        is_negated = node.args.get("negate") or isinstance(node, exp.NullSafeNEQ)
        return self._noted(node, 1 - found if is_negated else found)

    def _noted(self, node: exp.Expr, truth: Floats) -> Floats:
        for column in node.find_all(exp.Column):
            self.open_in[column.name] = np.isnan(truth) | self.open_in.get(column.name, False)
        return np.broadcast_to(truth, len(self._table))

    def _operand(self, node: exp.Expr) -> Operand:
        node = node.unnest()
        if (
            isinstance(node, exp.Cast)
            and node.this.is_string
            and node.to.is_type(*exp.DataType.TEMPORAL_TYPES)
        ):
            node = node.this
        if isinstance(node, exp.Column):
            return self._column(node.name)
        if isinstance(node, exp.Null):
            raise ConditionError("nothing equals NULL. Write IS NULL or IS NOT NULL.")
        if isinstance(node, exp.Literal):
            return Operand.of_value(node.name, "quoted" if node.is_string else "bare")
        if node.is_number:
            return Operand.of_value(node.sql(), "bare")
        truth = self._condition(node)
        cells = work_out(node, self._column, self._condition) if truth is None else pd.Series(truth)
        if node.find(exp.Column) is None:
            return Operand.of_value(cells[0], "quoted" if isinstance(cells[0], str) else "computed")
        name = node.sql("sqlite").replace('"', "")
        rows = pd.DataFrame({name: cells.infer_objects().set_axis(self._table.rows.index)})
        return Operand(replace(self._table, rows=rows, label=None, origins={}), name)

    def _compare(self, one: exp.Expr, operator: type, other: exp.Expr) -> Floats:
        if isinstance(one, exp.Tuple) and isinstance(other, exp.Tuple):
            return self._compare_lists(one.expressions, operator, other.expressions)
        if one.find(exp.Column) is None and other.find(exp.Column) is not None:
            one, operator, other = other, _MIRRORED.get(operator, operator), one
        if operator not in _MIRRORED and other.is_int:
            one = self._as_whole_quotient(one)
        left, test = self._operand(one), _TESTS[operator]
        if isinstance(other := other.unnest(), exp.Boolean):
            found = np.sign(truths(left, any_number=False) - other.this)
        else:
            found = signs(left, self._operand(other), test, ordered=operator in _MIRRORED)
        return np.where(np.isnan(found), np.nan, test(found))

    def _compare_lists(self, ones: list[exp.Expr], operator: type, others: list[exp.Expr]) -> Floats:
        if operator in _MIRRORED or len(ones) != len(others):
            raise ConditionError("lists in brackets can only be equal or not, and need the same length.")
        same = _all(self._compare(one, exp.EQ, other) for one, other in zip(ones, others, strict=True))
        return same if operator is exp.EQ else 1 - same

    def _as_whole_quotient(self, node: exp.Expr) -> exp.Expr:
        """`age / 10 = 6` asks for the sixties, as in SQL. Any other division keeps its fraction."""
        quotient = node.unnest()
        if not (isinstance(quotient, exp.Div) and quotient.expression.is_int):
            return node
        is_whole = not (np.nan_to_num(self._operand(quotient.this).numbers) % 1).any()
        return exp.cast(quotient.copy(), "int") if is_whole else node

    def _among(self, node: exp.Expr) -> Floats:
        return _any(self._compare(node.this, exp.EQ, value) for value in node.expressions)

    def _between(self, node: exp.Expr) -> Floats:
        low, high = node.args["low"], node.args["high"]
        if low.is_string and high.is_string:
            ends = read_dates(pd.Series([low.name, high.name]))
            if not ends.has_day.any() and ends.clock_s[0] > ends.clock_s[1]:
                name = node.this.sql("sqlite")
                raise ConditionError(
                    f"BETWEEN does not pass midnight. Write {name} >= {low} OR {name} <= {high}."
                )
        return _all([self._compare(node.this, exp.GTE, low), self._compare(node.this, exp.LTE, high)])

    def _is(self, one: exp.Expr, other: exp.Expr) -> Floats:
        if isinstance(other, exp.Null):
            return self._operand(one).is_null.astype(float)
        if isinstance(other, exp.Boolean):
            return (self.truth(one) == other.this).astype(float)
        both_empty = ~self._operand(one).filled & ~self._operand(other).filled
        return ((self._compare(one, exp.EQ, other) == 1) | both_empty).astype(float)

    def _like(self, node: exp.Expr, escape: str | None) -> Floats:
        cells = self._operand(node.this)
        patterns = cell_text(self._operand(node.expression).cells)
        if node.expression.is_string:  # its spaces count
            patterns = pd.Series([node.expression.name], dtype=TEXT)
        codes, distinct = pd.factorize(folded(patterns))
        found = np.full(len(cells.filled), np.nan)
        for code, pattern in enumerate(distinct):
            rows = cells.filled & (codes == code)
            found[rows] = matches(cells.folded[rows], _like_regex(pattern, escape))
        return found


def _like_regex(pattern: str, escape: str | None) -> str:
    pieces = re.findall(f"{re.escape(escape.lower())}.|." if escape else ".", pattern, re.DOTALL)
    return (
        "(?s:" + "".join({"%": ".*", "_": "."}.get(piece) or re.escape(piece[-1]) for piece in pieces) + ")"
    )
