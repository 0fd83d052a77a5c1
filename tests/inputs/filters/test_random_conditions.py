"""Random conditions on tables in random spellings, against plain Python on the values behind the cells."""

import csv
import io
import operator
import random
from contextlib import suppress
from datetime import datetime, timedelta

import pytest

from geofw.errors import InputError
from geofw.inputs.filters.rows import matching_rows
from geofw.inputs.formats.sources import read_table
from geofw.inputs.tables.table import Locale

ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
EQUALS = {"=": operator.eq, "!=": operator.ne, "<>": operator.ne}
WORDS = ["arrêt", "chute", "ανακοπη", "сердце", "o'hare", "north end"]
CODES = ["9E1", "90", "007", "7", "E", "2", "10D4"]
TRUTHS = [("true", "false"), ("Yes", "No"), ("Y", "N"), ("1", "0"), ("WAHR", "FALSCH"), ("t", "f")]
DAY_FORMS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%B %d, %Y", "%d-%b-%y", "%Y%m%d", "%m/%d/%y"]
CLOCK_FORMS = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S %p"]
START = datetime(2022, 12, 20)


def moment(rng):
    return START + timedelta(days=rng.randrange(60), minutes=rng.randrange(0, 1440, 15))


def any_case(rng, text):
    return rng.choice([str.lower, str.upper, str.title])(text)


def random_table(rng):
    """The values of each row, None where empty, and the text of a file with them."""
    day_form, clock_form, truths = rng.choice(DAY_FORMS), rng.choice(CLOCK_FORMS), rng.choice(TRUTHS)
    delimiter, mark = rng.choice([",.", ";,", "\t."])
    stamp = rng.choice(
        [
            lambda at: at.strftime(f"{day_form} {clock_form}"),
            lambda at: at.isoformat(),
            lambda at: str(int((at - datetime(1970, 1, 1)).total_seconds() * 1000)),
            lambda at: f"{(at - datetime(1899, 12, 30)) / timedelta(1):.7f}".replace(".", mark),
        ]
    )
    columns = {
        "age": (
            lambda: rng.choice([*range(0, 120, 9), 2.5, -1, "unknown"]),
            lambda age: str(age).replace(".", mark),
        ),
        "kind of call": (lambda: rng.choice(WORDS), lambda word: any_case(rng, word)),
        "code": (lambda: rng.choice(CODES), str),
        "cancelled": (lambda: rng.random() < 0.5, lambda truth: truths[not truth]),
        "day": (lambda: moment(rng).date(), lambda day: day.strftime(day_form)),
        "received": (lambda: moment(rng), stamp),
        "time": (lambda: moment(rng).time(), lambda time: time.strftime(clock_form).removeprefix("0")),
    }
    rows = [
        {name: draw() if rng.random() > 0.1 else None for name, (draw, _) in columns.items()}
        for _ in range(rng.choice([4, 12, 40]))
    ]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerow(["id", *columns])
    for index, row in enumerate(rows):
        writer.writerow(
            [index, *("" if row[name] is None else spell(row[name]) for name, (_, spell) in columns.items())]
        )
    return rows, text.getvalue()


def random_comparison(rng):
    """Its column, its SQL after that, and its truth for a value that is there."""
    sign, test = rng.choice([*ORDERS.items(), *EQUALS.items()])
    equals, is_equal = rng.choice(list(EQUALS.items()))
    age, word, code, truth = (
        rng.randrange(0, 120, 9),
        rng.choice(WORDS),
        rng.choice(CODES),
        rng.random() < 0.5,
    )
    at, later = sorted([moment(rng), moment(rng)])
    day = rng.choice([f"{at:%Y-%m-%d}", f"'{at:%Y-%m-%d}'", f"'{at:%d %B %Y}'", f"{at:%Y%m%d}"])
    text = any_case(rng, word).replace("'", "''")
    return rng.choice(
        [
            ("age", f"{sign} {age}", lambda v: None if v == "unknown" and sign in ORDERS else test(v, age)),
            ("kind of call", f"{equals} '{text}'", lambda v: is_equal(v, word)),
            ("kind of call", f"LIKE '%{text[-2:]}'", lambda v: v.endswith(word[-2:])),
            ("code", f"{equals} '{code}'", lambda v: is_equal(v, code)),
            ("code", f"NOT IN ('{code}', 'e')", lambda v: v not in (code, "E")),
            ("code", f"LIKE '{code[0]}%'", lambda v: v.startswith(code[0])),
            ("cancelled", "", lambda v: v),
            ("cancelled", f"{equals} {truth}", lambda v: is_equal(v, truth)),
            ("day", f"{sign} {day}", lambda v: test(v, at.date())),
            ("received", f"{sign} {day}", lambda v: test(v.date(), at.date())),
            ("received", f"{sign} '{at}'", lambda v: test(v, at)),
            (
                "received",
                f"BETWEEN {day} AND '{later:%Y-%m-%d}'",
                lambda v: at.date() <= v.date() <= later.date(),
            ),
            ("time", f"{sign} '{at.strftime(rng.choice(CLOCK_FORMS))}'", lambda v: test(v, at.time())),
        ]
    )


def random_condition(rng, depth=2):
    """Its SQL, and its truth in a row: 1, 0, or a half for unknown, so that AND is the least."""
    shape = rng.choice(["AND", "OR", "NOT", "one"]) if depth else "one"
    if shape == "one":
        column, rest, test = random_comparison(rng)
        name = f'"{column}"' if " " in column else any_case(rng, column)
        if rng.random() < 0.1:
            return f"{name} IS NULL", lambda row: row[column] is None
        return f"{name} {rest}", lambda row: {True: 1, False: 0, None: 0.5}[
            None if row[column] is None else test(row[column])
        ]
    sql, truth = random_condition(rng, depth - 1)
    if shape == "NOT":
        return f"NOT ({sql})", lambda row: 1 - truth(row)
    other_sql, other = random_condition(rng, depth - 1)
    return f"({sql}) {shape} ({other_sql})", lambda row: (min if shape == "AND" else max)(
        truth(row), other(row)
    )


@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 80), marks=pytest.mark.slow)])
def test_a_condition_keeps_the_right_rows_or_is_refused(write, seeds):
    answered = possible = 0
    for seed in seeds:
        rng = random.Random(seed)
        rows, text = random_table(rng)
        table = read_table(write(text), "UNITS", Locale())
        for _ in range(8):
            sql, truth = random_condition(rng)
            right = [truth(row) == 1 for row in rows]
            possible += any(right)
            with suppress(InputError):
                assert matching_rows(table, sql, "--where").tolist() == right, (seed, sql)
                answered += 1
    assert answered > 0.85 * possible
