import csv
import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from geofw.errors import InputError
from geofw.inputs.demand.reading import read_demand
from geofw.inputs.formats.sources import read_table
from geofw.inputs.sample import sample_path
from geofw.inputs.service.commuting import read_daytime
from geofw.inputs.service.curve_table import read_curve
from geofw.inputs.service.existing_volunteers import read_existing
from geofw.inputs.service.stations import read_drive_minutes, read_stations
from geofw.inputs.tables.table import Locale

CLEAN = "code,name,n\n01,São José,1.5\n02,Zürich,2\n03,C,3\n04,D,4\n"


def cells(path, expect=(), **locale):
    table = read_table(path, "--table", Locale(**locale), expect=expect)
    return table.rows[table.find("name")].tolist(), table.numbers(table.find("n")).tolist()


@pytest.mark.parametrize("expect", [(), ("code", "n")])
@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\r\n"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", "|"),
        CLEAN.replace("\n", ",\n") + ",,,\n,,,\n",
        CLEAN.replace("code,name,n", " CODE,Name ,N\xa0"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Arrests, by tract\n\n" + CLEAN,
        "Arrests by tract,,\nExported:,2024-01-01,\n,,\n" + CLEAN,
        "# made by a script, in 2024, for you\n" + CLEAN,
        "Place,,Counts\n" + CLEAN,
        "Arrests, by tract, 2024\n" + CLEAN.replace(",", ";").replace(".", ",") + "Quelle: A, B, C",
        CLEAN.replace("01,", ",,(count)\n01,"),
        CLEAN.replace("03,", "\n  \n,,\nSubtotal,,3.5\ncode,name,n\n03,"),
        CLEAN + "Total,,10.5\n\nSource: the registry, 2024, table 3, and more\n* provisional",
        CLEAN + ",All tracts,10.5\n",
        CLEAN + "\x1a",
        CLEAN.replace(",3\n", ",3,\n").replace("C", "C\x00"),
    ],
)
def test_what_stands_around_a_table_changes_nothing(write, text, expect):
    assert cells(write(text), expect) == (["São José", "Zürich", "C", "D"], [1.5, 2, 3, 4])


@pytest.mark.parametrize("name", ["SoMa", "Total Fitness", "All Saints", "Zone: East", "(Harbour)"])
def test_a_last_row_that_only_looks_like_a_total_or_a_note_stays(write, name):
    assert cells(write(f"name,n\nA,1\nB,2\n{name},7\n")) == (["A", "B", name], [1, 2, 7])


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((encoding, "São José") for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ("cp1252", "São José"),
        ("cp1250", "Łódź Śródmieście"),
        ("cp1251", "Новая Москва"),
        ("mac_roman", "Zürich Höngg"),
    ],
)
def test_encodings_are_recognised(write, encoding, name):
    path = write(f"name,n\n{name},1\n", encoding=encoding)
    assert cells(path)[0] == [name]
    assert bool(read_table(path, "--table", Locale()).warnings) != encoding.startswith("utf")


def test_a_stated_encoding_settles_a_legacy_file_and_leaves_unicode_alone(write):
    assert cells(write("name,n\nΑθήνα,1\n", encoding="cp1253"), encoding="cp1253")[0] == ["Αθήνα"]
    assert cells(write("name,n\nΑθήνα,1\n"), encoding="cp1253")[0] == ["Αθήνα"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("name,n\n", "no rows"),
        ("name,n\nA,1\nB,2,5\nC,3\n", "Row 3 .* more cells than the header"),
        ("name,n\nA,1,5\nB,2,5\nC,3,5\n", "Row 2 .* more cells than the header"),
        ("name,n\n" + "A,1\n" * 300 + "B,1,234,567\nC,3\n", "Row 302 .* more cells"),
        ('name,n\nA,1\n"B,2\nC,3\n', "quotation mark in row 3"),
        ('name,n\nA,1\n"B,2\nC",3\nD,4\n', "quotation mark in row 3"),
        ("name,n,note\nA,1,234,\nB,2,\n", "Row 2 .* more cells"),
        ("<!DOCTYPE html><p>Log in", "not a table"),
        ("name,n,n\nA,1,2\n", "several columns named 'n'"),
    ],
)
def test_a_broken_table_is_refused_with_its_cause(write, text, cause):
    with pytest.raises(InputError, match=cause):
        cells(write(text), ("name", "n"))


def test_quoted_text_may_hold_separators_and_line_breaks(write):
    assert cells(write('name,n\n"A; B; C",1\n"Main St,\nNorth",2\n'))[0] == ["A; B; C", "Main St,\nNorth"]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_keeps_its_own_numbers_and_yields_the_sheet_with_the_columns(tmp_path):
    rows = [
        ["Title"],
        [],
        [None, "name", "n"],
        [None, "A", 1.234],
        [None, "B", "2,5"],
        [None, "Total", 3.734],
    ]
    path = workbook(tmp_path / "a.xlsx", Notes=[["Read me"]], Data=rows)
    assert cells(path, ("n",)) == (["A", "B"], [1.234, 2.5])


def test_a_workbook_with_two_such_sheets_is_refused_until_one_is_named(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Old=[["name", "n"], ["A", 1]], New=[["name", "n"], ["A", 2]])
    with pytest.raises(InputError, match=r"several sheets: 'Old', 'New'.*a\.xlsx::Old"):
        cells(path, ("n",))
    assert cells(f"{path}::new") == (["A"], [2])


def test_a_formula_saved_without_its_result_does_not_pass_for_empty(squares, tmp_path):
    path = workbook(tmp_path / "a.xlsx", Data=[["code", 2024], [1, "=B3+B4"], [2, 1], [3, 1], [4, 1]])
    with pytest.raises(InputError, match=r"'=B3\+B4'"):
        read_demand(squares, table=path, key="code", rate="2024")


def as_saved(rows, how, folder):
    """The rows as a spreadsheet in some locale saves them."""
    if how == "xlsx":
        typed = [[float(cell) if re.fullmatch(r"-?[\d.]+", cell) else cell for cell in row] for row in rows]
        return workbook(folder / "saved.xlsx", Data=[["Boston"], [], *typed])
    separator, thousands, decimal, encoding = how

    def local(cell):
        if not re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", cell):
            return cell
        whole, mark, rest = cell.partition(".")
        return (
            (whole if whole == "-0" else f"{int(whole):,}".replace(",", thousands))
            + (mark and decimal)
            + rest
        )

    text = io.StringIO()
    header = [name.upper() + " " for name in rows[0]]
    body = [[local(cell) for cell in row] for row in rows[1:]]
    csv.writer(text, delimiter=separator).writerows(
        [["Übersicht"], [], header, *body, [], ["Quelle: Modell"]]
    )
    (folder / "saved.csv").write_bytes(text.getvalue().encode(encoding))
    return folder / "saved.csv"


@pytest.fixture(scope="module")
def readers(boston, tmp_path_factory):
    """For each file option, a clean file and a function that gives the numbers read from such a file."""
    folder, shapes = tmp_path_factory.mktemp("clean"), boston.units[["tract", "geometry"]]
    boston.units[["tract", "population", "arrests"]].to_csv(folder / "rates.csv", index=False)
    (folder / "curve.csv").write_text("minutes,survival\n0,0.4\n2.125,0.305\n12,0\n")
    stations = read_stations(sample_path("stations.csv"), boston)

    def rates(path):
        return read_demand(shapes, table=path, key="tract", rate="arrests", rate_per="population").counts

    def bases(path):
        read = read_stations(path, boston)
        return np.column_stack([read.points, read.ambulances])

    def curve(path):
        read = read_curve(path, boston)
        return np.array([read.minutes, read.survival])

    table = {
        folder / "rates.csv": rates,
        folder / "curve.csv": curve,
        sample_path("stations.csv"): bases,
        sample_path("incidents.csv"): lambda path: read_demand(shapes, incidents=path).counts,
        sample_path("volunteers.csv"): lambda path: read_existing(path, boston).points,
        sample_path("daytime.csv"): lambda path: read_daytime(path, boston).shares.toarray(),
        sample_path("ambulance_minutes.csv"): lambda path: read_drive_minutes(path, boston, stations).minutes,
    }
    return [(path, read, read(path)) for path, read in table.items()]


@pytest.mark.parametrize(
    "how",
    [(",", ",", ".", "utf-8-sig"), (";", ".", ",", "cp1252"), ("\t", "\xa0", ",", "utf-16"), "xlsx"],
    ids=str,
)
def test_every_reader_gives_the_same_values_from_the_sample_in_another_locale(readers, tmp_path, how):
    for path, read, clean in readers:
        rows = pd.read_csv(path, dtype=str, header=None).to_numpy().tolist()
        np.testing.assert_allclose(read(as_saved(rows, how, tmp_path)), clean, rtol=1e-12, err_msg=path.name)
