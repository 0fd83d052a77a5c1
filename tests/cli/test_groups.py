import re
import shutil
import unicodedata

import pandas as pd
import pytest
from command_line import QUICK, QUICKLY, run, save_town, snapshot, town
from hypothesis import given, strategies as st
from playwright.sync_api import sync_playwright
from support import program

import geofw
from geofw.planning.batch import jobs
from geofw.planning.batch.folder_names import folder_names

HOSTILE = "=../<img src=x onerror=alert(1)> {{ 7*7 }} [/b]#"
DISTRICTS = [HOSTILE, "Ōtāhuhu 1", "Small", "Ōtāhuhu 1"]
AWKWARD = [
    "",
    ".",
    "..",
    "CON",
    "nul",
    "Com1",
    "north",
    "North",
    "NORTH",
    "é",
    "e\u0301",
    "summary.json",
    "東" * 99,
]


def command(units, out):
    asked = ("--volunteers", 6, "--ambulance-time", "minutes", "--group", "district")
    return ("solve", units, "--rate", "arrests", *asked, *QUICK, "--out", out)


@pytest.fixture(scope="module")
def grouped(tmp_path_factory):
    folder = tmp_path_factory.mktemp("groups")
    units = save_town(folder, district=DISTRICTS, minutes=[7.5, 8, None, 9])
    return folder / "out", run(*command(units, folder / "out"))


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    out = tmp_path_factory.mktemp("swept")
    demand = geofw.read_demand(town(), rate="arrests")
    options = {"volunteers": iter([3]), "target": 0.9, "incidents_per_year": 100, **QUICKLY}
    return out, geofw.by_group(geofw.sweep, demand, group="district", out=out, **options)


@given(st.sets(st.text() | st.sampled_from(AWKWARD)))
def test_any_values_get_distinct_folders_that_every_system_takes(values):
    names = folder_names(values)
    assert len({unicodedata.normalize("NFD", name).lower() for name in names.values()}) == len(values)
    for name in names.values():
        assert not re.search(r'[\x00-\x1f<>:"/\\|?*.]|^[ -]| $', name)
        assert name.upper() not in ("", "CON", "NUL", "COM1")
        assert len(name.encode()) < 100


def test_a_value_cannot_take_the_folder_of_another():
    taken = folder_names(["a/b"])["a/b"]
    names = folder_names(["a/b", taken, "East Boston"])
    assert (names["a/b"], names["East Boston"]) == (taken, "East Boston")
    assert names[taken] != taken


def test_one_bad_group_does_not_lose_the_rest(grouped):
    out, ended = grouped
    assert ended.code == 2
    assert re.search(r"Small: .*'minutes'", ended.stderr)
    assert HOSTILE in ended.stdout
    table = pd.read_csv(out / "groups.csv").set_index("group")
    assert "minutes" in table.loc["Small", "note"]
    assert geofw.load(out / table.loc["'" + HOSTILE, "folder"]).units["district"].tolist() == [HOSTILE]
    assert geofw.load(out / "Ōtāhuhu 1").volunteers["volunteers"].sum() == pytest.approx(6)
    assert sorted(path.name for path in out.parent.iterdir()) == ["out", "town.gpkg"]


def test_mending_one_group_keeps_the_plans_of_the_others(grouped, tmp_path):
    out = shutil.copytree(grouped[0], tmp_path / "out")
    before = snapshot(out / "Ōtāhuhu 1")
    ended = run(*command(save_town(tmp_path, district=DISTRICTS, minutes=[7.5, 8, 6, 9]), out), "--overwrite")
    assert (ended.code, "same inputs: 2." in ended.stdout) == (0, True)
    assert snapshot(out / "Ōtāhuhu 1") == before
    assert geofw.load(out / "Small").summary["volunteers"] == 6


def test_a_group_is_planned_as_if_alone_with_its_share_of_the_years_arrests(swept):
    north = swept[1].results["North"].plans[3]
    alone = geofw.solve(geofw.read_demand(town()[2:], rate="arrests"), volunteers=3, **QUICKLY)
    assert north.survival == pytest.approx(alone.survival, rel=1e-4)
    assert north.summary["survivors_per_year"]["total"] == pytest.approx(70 * north.survival)
    assert swept[1].table["note"].str.contains("out of reach").sum() == 2


def test_a_fault_in_one_group_is_reported_and_the_rest_can_be_saved(monkeypatch, tmp_path):
    evaluate = jobs.evaluate_scenario

    def fail_in_north(scenario, progress):
        return 1 / 0 if scenario.settings["group_value"] == "North" else evaluate(scenario, progress)

    monkeypatch.setattr(jobs, "evaluate_scenario", fail_in_north)
    demand = geofw.read_demand(town(), rate="arrests")
    groups = geofw.by_group(
        geofw.evaluate, demand, group="district", existing="cap", threads=1, cell_size_m=100
    )
    assert list(groups.results) == ["South"]
    assert "ZeroDivisionError" in groups.errors["North"]
    groups.save(tmp_path)
    assert geofw.load(tmp_path / "South").summary["volunteers"] == 10


def test_a_mistake_that_fails_every_group_is_simply_raised():
    with pytest.raises(geofw.InputError, match=r"^--gap"):
        geofw.by_group(
            geofw.solve, geofw.read_demand(town(), rate="arrests"), group="district", volunteers=5, gap=-1
        )


def test_the_pages_work_offline_and_lead_to_each_plan(grouped, swept):
    chromium = program("chromium", "install Chromium to test the pages")
    problems = []
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as browser:
        page = browser.new_context(offline=True, viewport={"width": 390, "height": 800}).new_page()
        page.on("pageerror", problems.append)
        page.on("dialog", problems.append)
        page.on(
            "request",
            lambda sent: sent.url.startswith(("file:", "data:", "blob:")) or problems.append(sent.url),
        )

        page.goto((grouped[0] / "report.html").as_uri())
        assert page.locator("img").count() == 0
        assert "Small failed" in page.inner_text("body")
        page.get_by_role("link", name=HOSTILE).click()
        assert HOSTILE in page.inner_text(".eyebrow")

        page.goto((swept[0] / "report.html").as_uri())
        page.get_by_role("link", name="North").last.click()
        assert page.locator(".chart .plot circle").count() > 2
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert problems == []
