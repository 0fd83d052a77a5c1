import random

import numpy as np
import pandas as pd
import pytest

from geofw.errors import InputError
from geofw.inputs.formats.sources import read_table
from geofw.inputs.tables.keys import Keys
from geofw.inputs.tables.table import Locale, table_of

# Thousands mark, decimal mark, and the separator that a spreadsheet uses with them.
LOCALES = [
    ("", ".", ","),
    (",", ".", ","),
    (".", ",", ";"),
    ("", ",", ";"),
    ("\u202f", ",", ";"),
    ("’", ".", ";"),
]


def column(cells, **locale):
    return table_of(pd.DataFrame({"n": cells}, dtype=object), "t", Locale(**locale)).numbers("n").tolist()


def spelled(value, thousands, decimal):
    return f"{value:,}".translate({ord(","): thousands, ord("."): decimal})


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        (" 12 ", 12),
        ("+1.5", 1.5),
        ("1,5", 1.5),
        ("0,123", 0.123),
        ("1234,567", 1234.567),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1.234.567", 1234567),
        ("1\xa0234,567", 1234.567),
        ("1'234.567", 1234.567),
        ("12,34,567", 1234567),
        ("−3", -3),
        ("1,234E-2", 0.01234),
        ("12,5 %", 0.125),
        ("１２．５", 12.5),
        ("'12", 12),
        ('="12"', 12),
        (".5", 0.5),
    ],
)
def test_a_cell_with_one_meaning_is_read(cell, value):
    assert column([cell]) == [pytest.approx(value)]


def test_what_is_not_a_number_is_never_made_one():
    cells = [
        "",
        "<5",
        "..C",
        "*",
        "-",
        "12²",
        "1 2",
        "01.02.2024",
        "1,2,3",
        "5-9",
        "nan",
        "inf",
        "1e999",
        "1_0",
    ]
    assert np.isnan(column([*cells, "6:12", "12 (p)", "0x10", True, None])).all()


@pytest.mark.parametrize(("cell", "point", "comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)])
def test_a_cell_with_two_meanings_is_refused_until_settled(cell, point, comma):
    with pytest.raises(InputError, match=rf"'{cell}' in row 2.*--decimal point if that is {point}"):
        column(["7", cell])
    assert column(["7", cell], decimal="point") == [7, point]
    assert column(["7", cell], decimal="comma") == [7, comma]


def test_a_column_that_shows_its_mark_is_read_by_it():
    assert column(["1.234", "2,5"]) == [1234, 2.5]
    assert column(["1.234", "2.5"], decimal="comma") == [1.234, 2.5]
    with pytest.raises(InputError, match="--decimal"):
        column(["1.234", "2,5", "2.5"])


@pytest.mark.parametrize(
    "text",
    [
        "k;n\na;1.234\nb;2.345",
        'k,n\na,"1,234"\nb,"2,345"',
        "k,n\na,1.234\nb,567",
        "k;n\na;1,234\nb;567",
        "k\tn\na\t1.234\nb\t567",
        "k;n\n101.02;1.234\n101.03;567",
        'k,n,m\na,1.234,"2,5"\nb,2.345,"3,5"',
    ],
)
def test_a_file_whose_signs_are_weak_or_at_odds_is_refused(write, text):
    with pytest.raises(InputError, match="--decimal"):
        read_table(write(text), "--table", Locale()).numbers("n")


def test_a_mark_taken_for_thousands_is_reported(write):
    table = read_table(write("k;n\na;1.234\nb;567"), "--table", Locale())
    assert table.numbers("n").tolist() == [1234, 567]
    assert "1.234 was read as 1234" in table.warnings[0]


def test_percentages_among_plain_numbers_are_refused():
    with pytest.raises(InputError, match="mixes percentages"):
        column(["12%", "15"])


@pytest.mark.parametrize(("thousands", "decimal", "separator"), LOCALES)
def test_any_column_in_any_locale_is_read_right_or_refused_with_a_cure_that_works(
    write, thousands, decimal, separator
):
    rng = random.Random(thousands + decimal)
    for _ in range(30):
        digits, size = rng.choice([None, None, 1, 3, 3, 5]), 10 ** rng.randint(1, 7)
        values = [round(rng.uniform(0, size), digits) for _ in range(rng.randint(1, 6))]
        cells = [spelled(value, thousands, decimal) for value in values]
        path = write(f"k{separator}n\n" + "".join(f'a{separator}"{cell}"\n' for cell in cells))
        try:
            read = read_table(path, "--table", Locale()).numbers("n")
        except InputError as error:
            assert "--decimal" in str(error)
            read = read_table(path, "--table", Locale(decimal=decimal)).numbers("n")
        assert read.tolist() == values, cells


def test_a_key_is_found_however_a_spreadsheet_spoils_it():
    rng = random.Random(3)
    numbers = rng.sample(range(10**7), 300)
    keys = Keys(pd.Series([f"{number:08}" for number in numbers]))
    forms = [int, float, str, "{}.0".format, "{},00".format, " {} ".format, "'{:08}".format, "{:,}".format]
    spoiled = pd.Series([rng.choice(forms)(number) for number in numbers], dtype=object)
    assert keys.match(spoiled).tolist() == list(range(300))
    strangers = pd.Series([rng.choice(forms)(n + 1) for n in numbers if n + 1 not in numbers], dtype=object)
    assert (keys.match(strangers) == -1).all()


def test_text_keys_match_in_any_case_and_spacing_but_not_without_their_accents():
    keys = Keys(pd.Series(["São José", "Back Bay", "101.10", None, ""]))
    cells = pd.Series(["SA\u0303O JOSÉ", " back\xa0 bay", 101.1, "Sao Jose", None, ""], dtype=object)
    assert keys.match(cells).tolist() == [0, 1, 2, -1, -1, -1]
    assert keys.codes.tolist() == [0, 1, 2, -1, -1]


def test_keys_that_differ_only_in_zeros_stay_apart():
    keys = Keys(pd.Series(["1.1", "1.10", "01", "001"]))
    assert keys.match(pd.Series(["1.10", "1.1", "001"])).tolist() == [1, 0, 3]
    with pytest.raises(InputError, match="could be any of '01', '001'"):
        keys.match(pd.Series([1]))


def test_long_keys_keep_every_digit():
    keys = Keys(pd.Series(["12345678901234567890", "12345678901234567891"]))
    assert keys.match(pd.Series(["012345678901234567891", "1.23457E+19"])).tolist() == [1, -1]
