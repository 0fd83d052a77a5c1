import numpy as np
import pandas as pd
import pytest

from geofw.errors import InputError
from geofw.inputs.filters.rows import matching_rows
from geofw.inputs.tables.table import Locale, table_of


def kept(condition, cells=None, **columns):
    """The positions of the rows that a condition keeps, and what was said of it."""
    table = table_of(pd.DataFrame(columns or {"a": cells}), "calls.csv", Locale())
    return np.flatnonzero(matching_rows(table, condition, "--where")).tolist(), " ".join(table.warnings)


DAYS = ["2022-11-05", "2023-01-01", "2023-06-30", "2024-01-09"]
STAMPS = ["2023-05-31 14:30:00", "2023-06-01 00:00:00", "2023-06-30 23:59:59.5", "2023-07-01 07:05:00"]
CODES = ["9E1", "90", "007", "7", "9D1"]
RIGHT = [
    ("a != '2'", ["2", "3", "E", "E", "3", "2", "3"], [1, 2, 3, 4, 6]),
    ("a <> 2", ["2", "3", "E", "2.0"], [1, 2]),
    ("a IN (1, 'e')", ["1", "3", "E"], [0, 2]),
    ("a = '9E1'", CODES, [0]),
    ("a IN (9e1, 9D1, 007)", CODES, [0, 2, 4]),
    ("a = 90 OR a = 7", CODES, [1, 3]),
    ("a = '7'", CODES, [3]),
    ("a LIKE '9%'", CODES, [0, 1, 4]),
    ("a > 5", CODES, [1, 3]),
    ("a < 3", ["01", "02", "12", "unknown"], [0, 1]),
    ("a >= '18'", ["9", "18", "100"], [1, 2]),
    ("a > 1e3", [999, 1001], [1]),
    ("a > 1.5", ["1,25", "2,5"], [1]),
    ("a < -1", ["-2", "0"], [0]),
    ("a = '2018' AND a LIKE '%8'", [2018.0, np.nan], [0]),
    ("a = '02134'", [2134, 2135], [0]),
    ("a IS NOT NULL", ["1", "2", "E", "N/A", ""], [0, 1, 2]),
    ("a = ''", ["x", ""], [1]),
    ("a < 'm'", ["Zed", "Abe"], [1]),
    ("a = 'arrêt cardiaque'", ["ARRÊT CARDIAQUE", "Arre\u0302t cardiaque", "arret cardiaque"], [0, 1]),
    ("a IN ('ışık', 'ανακοπή', 'straße')", ["IŞIK", "ΑΝΑΚΟΠΗ", "STRASSE", "x"], [0, 1, 2]),
    ("a LIKE '%СЕРДЦ_'", ["остановка сердца", "x"], [0]),
    ("a NOT LIKE '%!% (x)' ESCAPE '!'", ["5% (x)", "55 (x)"], [1]),
    ("a = ‘North’", ["north", "south"], [0]),
    ("NOT a", ["true", "FALSE", "Yes", "n", "1", "0", "Nein", "oui"], [1, 3, 5, 6]),
    ("a = TRUE", ["Y", "N"], [0]),
    ("a = 1", ["true", "false"], [0]),
    ("a IS NOT TRUE", [True, False, None], [1, 2]),
    ("a = 'yes'", [True, False], [0]),
    ("a", [0, 2], [1]),
    ("a >= 2023-01-01", DAYS, [1, 2, 3]),
    ("2023-01-01 < a", DAYS, [2, 3]),
    ("a >= 20230101", DAYS, [1, 2, 3]),
    ("a = 2023", DAYS, [1, 2]),
    ("a <= '2023-06'", DAYS, [0, 1, 2]),
    ("a <= '2023-06-30 23:59:59'", DAYS, [0, 1, 2]),
    ("a < DATE '2023-01-01' OR a > '30 June 2023'", DAYS, [0, 3]),
    ("a < '2023-01-01'", [20221105, 20230201], [0]),
    ("a >= 2023", [20221105, 20230201], [1]),
    ("a < '2023-01-01'", [1672531199000, 1672531200000], [0]),
    ("a < '2023-01-01'", [44926, 44927], [0]),
    ("a >= '2023-01-01'", ["March 5, 2022", "November 5, 2022", "February 1, 2023"], [2]),
    ("a >= '2023-01-01'", ["03/05/2022", "02/01/2023"], [1]),
    ("a >= 01/02/2023", ["31/01/2023", "01/02/2023"], [1]),
    ("a >= 01/02/2023", ["01/31/2023", "01/01/2023"], [0]),
    ("a BETWEEN '2023-06-01' AND '2023-06-30'", STAMPS, [1, 2]),
    ("a BETWEEN '2023-06-01' AND '2023-06-30'", pd.to_datetime(STAMPS, format="ISO8601"), [1, 2]),
    ("a = '2023-06-30' OR a > '2023-06-30'", STAMPS, [2, 3]),
    ("a > 2023-05-31 14:30", STAMPS, [1, 2, 3]),
    ("a < '08:00'", STAMPS, [1, 3]),
    ("a > '2023-01-01T12:00:00Z'", ["2023-01-01T12:30:00+01:00", "2023-01-01T11:30:00-01:00"], [1]),
    ("a >= '18:00'", ["7:05", "9:30", "12:00", "15:10", "18:45", "23:00"], [4, 5]),
    ("a >= 18:00", ["7:05 PM", "12:10 AM", "11 pm"], [0, 2]),
    ("a >= '6 PM'", ["0705", "1845"], [1]),
    ("a >= '2011/12'", ["2010/11", "2011/12", "2012/13"], [1, 2]),
    ("a >= '2023-Q2'", ["2023-Q1", "2023-Q3"], [1]),
    ("year(a) = 2023 AND strftime('%m', a) = '02'", ["13/02/2023", "02/03/2023", "13/02/2022"], [0]),
    ("EXTRACT(hour FROM a) < 8 AND date(a) > '2023-06-01'", STAMPS, [3]),
    ("substr(a, 1, 2) = '00' OR length(a) = 1", CODES, [2, 3]),
    ("upper(a) = 'É' AND instr(lower(a), 'é') > 0", ["É", "e"], [0]),
    ("a / 2 > 1.2 AND a % 2 = 1", [1, 3, 4], [1]),
    ("coalesce(a, 0) < 5", ["", "3", "10"], [0, 1]),
    ("CASE WHEN a = 'É' THEN 1 ELSE 0 END = 1", ["é", "x"], [0]),
    ("a / 10 = 6", ["59", "60", "67", "70"], [1, 2]),
    ("a / 10000 IN (2023)", ["20221231", "20230105"], [1]),
    ("a / 10 > 6", ["60", "67"], [1]),
    ("a / 2 = 1", ["2", "2.5"], [0]),
    ("1 AND (a, a + 1) = (2, 3)", ["2", "3"], [0]),
    ("(a, a) IN ((2, 3), (3, 3))", ["2", "3"], [1]),
    ("CAST(a AS integer) = 2 AND 1 = 1", ["2.5", "3"], [0]),
    ("a != 18-64", ["18-64", "65+"], [1]),
    ("a = 1", ["1", "1", "T", "-1"], [0, 1]),
    ("a != 'F'", ["N", "N", "S"], [0, 1, 2]),
    ("replace(a, ' ', '') = 'ab'", ["a b", "b"], [0]),
    ("a GLOB 'N*'", ["North", "north"], [0]),
]


def test_each_comparison_reads_its_column_as_the_other_side_calls_for():
    wrong = {}
    for condition, cells, rows in RIGHT:
        try:
            found = kept(condition, cells)[0]
        except InputError as error:
            found = str(error)
        if found != rows:
            wrong[condition] = found
    assert wrong == {}


@pytest.mark.parametrize(
    ("condition", "cells", "cure"),
    [
        ("a >= '2023-02-01'", ["03/05/2022", "02/01/2023"], "day first or month first.*2019-12-31"),
        ("month(a) = 2", ["03/05/2022", "02/01/2023"], "day first or month first"),
        ("a >= '02/07/2023'", DAYS, "could be day first or month first"),
        ("a >= 2023-13-01", DAYS, "is none"),
        ("a > 5", DAYS, "holds dates"),
        ("a >= '2023-01-01 12:00'", DAYS, "less exact"),
        ("a >= '18:00'", DAYS, "no times of day"),
        ("a >= '2023-01-01'", [2022, 2023], "holds no dates"),
        ("a >= '2023-01-01'", ["spring", "autumn"], "holds no dates"),
        ("a > 18", ["7:05", "19:00"], "18:30"),
        ("a BETWEEN '22:00' AND '06:00'", ["7:05", "23:00"], "midnight.* OR "),
        ("a > 5", ["low", "high"], "holds no numbers"),
        ("a > 'five'", [1, 9], "holds numbers"),
        ("a > '1,234'", [1, 9], "two numbers"),
        ("NOT a", ["low", "high"], "not true or false"),
        ("a = FALSE", [1, 2], "other than 0 and 1"),
        ("a != 'true'", ["Y", "N"], "TRUE or FALSE"),
        ("a != NULL", [1, 2], "IS NULL"),
        ("'a' != 'x'", ["x", "y"], "double quotes"),
        ("a = x", ["x", "y"], "single quotes"),
        ("a > avg(a)", [1, 2], "one row at a time"),
        ("a = 1; a = 2", [1, 2], "one row at a time"),
        ("a = 1,5", [1, 2], "not SQL"),
        ("", [1, 2], "not SQL"),
        ("1 < a < 3", [1, 2, 9], "joined by AND"),
        ("a > 1 & a < 3", [1, 2, 9], "joined by AND"),
        ("a = 1 OR 2", [1, 2, 9], "use IN"),
        ("guess(a) = 1", [1, 2], "no such function"),
    ],
)
def test_what_cannot_be_compared_or_could_mean_two_things_is_refused_with_its_cure(condition, cells, cure):
    with pytest.raises(InputError, match=cure):
        kept(condition, cells)


def test_a_comparison_on_one_column_leaves_the_others_alone():
    columns = {
        "date": ["03/05/2022", "02/01/2023", "08/01/2023"],
        "age": [70, 70, 7],
        "from": ["007", "007", "7"],
    }
    assert kept("date LIKE '%2023%' AND age >= 18 AND from = '007'", **columns)[0] == [1]


def test_names_and_numbers_that_mislead():
    assert kept("response_time > 2000", response_time=[12_000, 45_000, 70_000, 1_500])[0] == [0, 1, 2]
    assert kept("EXTRACT(year FROM day) = year", day=DAYS, year=2023)[0] == [1, 2]
    assert "UTC" in kept("time >= '18:00'", time=[1679771100, 1679702400])[1]
    with pytest.raises(InputError, match="holds dates"):
        kept("date >= 202301", date=[20221105, 20230201])
    with pytest.raises(InputError, match="double quotes"):
        kept("2023 > 15", **{"2023": [10, 20]})


def test_two_columns_are_compared_as_what_both_hold():
    assert kept("a < b", a=["9", "10"], b=["10", "9"])[0] == [0]
    assert kept("a = b", a=["13/01/2023 10:00", "14/01/2023 10:00"], b=["2023-01-13", "2023-01-13"])[0] == [0]
    assert kept("a != b", a=["É", "x"], b=["é", "y"])[0] == [1]


def test_the_rows_kept_are_always_counted_and_empty_cells_only_where_they_decide():
    outcomes = ["cancelled", "", "", "treated", "treated", ""]
    rows, said = kept("a != 'cancelled'", outcomes)
    assert (
        rows == [3, 4] and "kept 2 of 6 rows" in said and "3 rows of calls.csv only for an empty cell" in said
    )
    rows, said = kept("a != 'cancelled' OR `a` IS NULL", outcomes)
    assert rows == [1, 2, 3, 4, 5] and "kept 5 of 6 rows" in said and "empty" not in said
    rows, said = kept("NOT a < 18", ["70", "unknown", "7"])
    assert rows == [0] and "counted as empty for holding no number in 'a': 'unknown' in row 2" in said
