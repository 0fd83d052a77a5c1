"""From a condition as it was typed to its syntax tree."""

import re
from collections.abc import Iterable

import sqlglot
from sqlglot import exp

from geofw.errors import InputError
from geofw.inputs.tables.names import plain_name, without_case
from geofw.inputs.tables.table import Table
from geofw.inputs.tables.text import cell_text, flags, folded
from geofw.inputs.wording import quoted

FORM = """Write it as in "year >= 2018 AND district = 'North'"."""
DATE_SHAPE = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.](?:\d\d?|[^\W\d]{3,9})[-/.](?:\d{4}|\d\d)"

_CLOCK = r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m\b)?"
# SQL would take a bare date for a subtraction, and cannot parse a bare time or a code such as 9D1.
_WORD = re.compile(
    r"""(?P<quoted>'(?:[^']|'')*'|"(?:[^"]|"")*"|`[^`]*`|\[[^\]]*\])"""
    r"|‘(?P<curly>[^‘]*?)’(?!\w)|[“„](?P<curly_name>[^“”]*)[“”]"
    rf"|(?<![\w.])(?P<text>(?:{DATE_SHAPE}|\d{{4}} - \d\d - \d\d)(?:[ T]{_CLOCK})?|{_CLOCK}"
    r"|(?:19|20)\d\d-[01]\d|(?!\d+e\d+\b)\d+[^\W\d_]\d\w*)(?![\w.])"
    r"|(?<![\w.])(?P<band>\d+-\d+)(?=\s*(?:$|[,)]|and\b|or\b))"
    r"|(?<![\w.])(?P<bare>[^\W\d]\w*)(?!\w|\s*[('])",
    re.IGNORECASE,
)
_COMPARISONS = (exp.EQ, exp.NEQ, exp.LT, exp.LTE, exp.GT, exp.GTE)
_OPERATORS = {"and", "or", "not", "in", "is", "like", "between", "null"}


class ConditionError(InputError):
    """What is wrong with a condition, to be told with its option and its text."""


def parse_condition(condition: str, table: Table) -> exp.Expr:
    """The tree, with each column under its exact name."""
    names = {plain_name(name) for name in [*table.columns, *table.aliases]} - _OPERATORS

    def in_quotes(word: re.Match[str]) -> str:
        if (text := word["text"] or word["curly"]) is not None:
            return exp.Literal.string(text).sql()
        before = condition[: word.start()].lower()
        if word["band"] and re.search(r"(?:(?<![<>])=|<>|\bin ?\([^()]*)\s*$", before):
            return f"'{word[0]}'"
        is_type = re.search(r"(?: as |extract ?\( ?)$", before)
        if word["curly_name"] or (word["bare"] and plain_name(word[0]) in names and not is_type):
            return f'"{word["curly_name"] or word[0]}"'
        return word[0]

    sql = _WORD.sub(in_quotes, condition)
    if sql.lstrip().lower().startswith("replace"):  # which the parser would take for a command
        sql = f"({sql})"
    try:
        tree = exp.paren(sqlglot.condition(sql, dialect="sqlite"), copy=False)
    except (sqlglot.errors.SqlglotError, RecursionError) as error:
        near = "".join(f" near {quoted(found['highlight'])}" for found in getattr(error, "errors", [])[:1])
        raise ConditionError(f"it is not SQL{near}. Text and dates go in single quotes. {FORM}") from None
    _name_columns(tree, table)
    for node in tree.walk():
        if fault := _fault(node, table, "--" in sql):
            raise ConditionError(f"{fault}. {FORM}")
    return tree


def _fault(node: exp.Expr, table: Table, has_dashes: bool) -> str | None:
    """What SQL would let pass, though it cannot be what was meant."""
    is_total = isinstance(node, exp.AggFunc) and not node.expressions
    if is_total or isinstance(node, exp.Query | exp.Window | exp.Table) or node.key == "block":
        return "a condition looks at one row at a time"
    if node.comments and has_dashes:
        return "SQL passes over what follows --"
    is_bitwise = isinstance(node, exp.BitwiseAnd | exp.BitwiseOr) and not node.find(exp.Column)
    is_chain = isinstance(node, _COMPARISONS) and isinstance(node.parent, _COMPARISONS)
    if is_chain or is_bitwise or isinstance(node, exp.BitwiseNot):
        return "comparisons are joined by AND, OR and NOT, and each names its column"
    if (
        isinstance(node, exp.Literal)
        and isinstance(node.parent, exp.Connector | exp.Not)
        and not _is_padding(node)
    ):
        return f"{node.sql()} is compared with nothing. For several values of one column, use IN (1, 2)"
    if isinstance(node, exp.Literal) and isinstance(node.parent, exp.Predicate):
        is_alone = node.arg_key == "this" and not node.parent.find(exp.Column)
        if is_alone and (node.is_string or table.find(node.name)):
            return f"{node.sql()} is a value. Put a column's name in double quotes"
    return None


def _is_padding(node: exp.Literal) -> bool:
    """Programs that build a condition start it with `1 AND` or `0 OR`, which change nothing."""
    return node.sql() == ("1" if isinstance(node.parent, exp.And) else "0") and not isinstance(
        node.parent, exp.Not
    )


def _name_columns(tree: exp.Expr, table: Table) -> None:
    written = [(node, ".".join(part.name for part in node.parts)) for node in tree.find_all(exp.Column)]
    columns = {name: table.find(name) for _, name in written}
    for node, name in written:
        if column := columns[name]:
            node.replace(exp.column(column, quoted=True))
        elif node.this.args.get("quoted") and _is_text(name, table, filter(None, columns.values())):
            node.replace(exp.Literal.string(name))
        else:
            table.column(name, "the condition, in which text goes in single quotes")


def _is_text(word: str, table: Table, columns: Iterable[str]) -> bool:
    """Double quotes hold a name in SQL, but text to most people."""
    if "%" in word or not word or re.match(rf"{DATE_SHAPE}|{_CLOCK}", word):
        return True
    return any(flags(folded(cell_text(table.rows[name])) == without_case(word)).any() for name in columns)
