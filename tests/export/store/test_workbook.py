"""plan.xlsx, read back by openpyxl's reader and as raw XML."""

import zipfile
from dataclasses import replace

import openpyxl
import pytest
import shapely
from export.store.layered import layered_outcome

from geofw.export.gis.columns import plain_outcome
from geofw.export.store.workbook import write_workbook

HOSTILE = ["=1+1", "#N/A", "007", '@SUM(A1) <b>&"\x07']


def sheets_of(outcome, path, **changes):
    write_workbook(plain_outcome(replace(outcome, summary=outcome.summary | changes)), path)
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def test_it_holds_the_answer_and_tables_sorted_and_rounded(tmp_path):
    outcome = layered_outcome()
    outcome.units["survival"] += 0.0001234
    empty = dict.fromkeys(["existing_volunteers", "survival_without", "extra_survivors_per_year"])
    rows = [
        {"name": name, "areas": 2, "incident_share": share, "volunteers": 40 * share, "survival": 0.1} | empty
        for name, share in (("North", 0.3), (None, 0.7))
    ]
    sheets = sheets_of(
        outcome,
        tmp_path / "plan.xlsx",
        date="2025-03-09",
        title="Our plan",
        survivors_per_year={"total": 48.94, "extra": 4.87},
        districts={"column": "ward", "rows": rows},
    )
    assert list(sheets) == ["Answer", "Sites", "Areas", "Districts", "Assumptions"]
    assert sheets["Answer"][0][0] == "Our plan" and "9 March 2025" in sheets["Answer"][1][0]
    assert [row[2] for row in sheets["Answer"][-3:]] == [44.1, 48.9, 4.9]
    assert sheets["Areas"][0][:4] == ("Area", "Volunteers", "Share of arrests", "Survival before")
    assert sheets["Areas"][1] == ("Dogwood", 16, 0.4, 0.05, 0.15, 2)
    assert [row[1] for row in sheets["Areas"][1:]] == [16, 12, 8, 4]
    assert sheets["Districts"][1:] == [("(none given)", 2, 28, 0.7, 0.1), ("North", 2, 12, 0.3, 0.1)]
    assert sheets["Sites"][2] == (2, "=cmd", 0.01, 52, 5)
    assert "First assumption." in [row[0] for row in sheets["Assumptions"]]


def test_users_text_stays_text(make_outcome, tmp_path):
    path = tmp_path / "plan.xlsx"
    outcome = make_outcome(names=HOSTILE, columns={"=code()": ["+1", "-2", None, "=x"]})
    sheets = sheets_of(outcome, path, title="=HYPERLINK(1)", warnings=["=1"])
    assert [row[0] for row in sheets["Areas"][:0:-1]] == [name.replace("\x07", "") for name in HOSTILE]
    assert [row[-1] for row in sheets["Areas"]] == ["=code()", "=x", None, "-2", "+1"]
    with zipfile.ZipFile(path) as book:
        xml = b"".join(book.read(name) for name in book.namelist() if "worksheets" in name)
    assert b"<f" not in xml and b't="e"' not in xml


@pytest.mark.parametrize("show_points", [False, True])
def test_single_arrests_are_listed_only_when_asked(make_outcome, tmp_path, show_points):
    outcome = make_outcome(settings={"show_points": show_points})
    arrests = outcome.units.set_geometry(shapely.centroid(outcome.units.geometry))
    sheets = sheets_of(replace(outcome, units=arrests), tmp_path / "plan.xlsx")
    assert ("Dogwood" in str(sheets)) == show_points


def test_a_site_on_an_arrest_does_not_give_it_away(tmp_path):
    outcome = layered_outcome()
    outcome.layers["sites"]["x"] = [900.5, 0.0]
    arrests = outcome.units.set_geometry(shapely.points([(900, -900)] * 4), crs=outcome.units.crs)
    _, hidden, shown = sheets_of(replace(outcome, units=arrests), tmp_path / "plan.xlsx")["Sites"]
    assert (hidden[:3], shown[:3]) == ((1, None, None), (2, "=cmd", 0))
    assert hidden[-3] == pytest.approx(52 - 750 / 111_268, abs=1e-5) and "Approximate" in hidden[-1]


def test_no_clock_gets_into_it(make_outcome, tmp_path):
    sheets_of(make_outcome(), tmp_path / "plan.xlsx")
    with zipfile.ZipFile(tmp_path / "plan.xlsx") as book:
        assert {member.date_time[0] for member in book.infolist()} == {1980}
        assert book.read("docProps/core.xml").count(b"1980-01-01") == 2
