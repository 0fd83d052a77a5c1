import json
from dataclasses import replace

import pandas as pd
import pytest
from command_line import run

import geofw
from geofw.export.store.plan_folder import save_outcome

NAMES = ["<img src=x onerror=alert(1)>", "=1+1", "</script>", "Dogwood"]
YEARLY = {"incidents_per_year": 1000}


@pytest.fixture(scope="module")
def plans(make_outcome):
    """The second has twice the volunteers, its rows reversed, and a point more survival in Dogwood."""
    few = make_outcome(40, names=NAMES, settings=YEARLY | {"volunteers": 40})
    many = make_outcome(80, names=NAMES, settings=YEARLY | {"volunteers": 80}, survival=0.124)
    units = many.units.assign(survival=many.units["survival"] + [0, 0, 0, 0.01])
    return few, replace(many, units=units[::-1].reset_index(drop=True))


def test_areas_are_matched_by_their_shapes_and_their_changes_add_up(plans):
    comparison = geofw.compare(*plans)
    assert comparison.comparable and comparison.summary["differences"] == {"volunteers": [40, 80]}
    assert comparison.areas["name"].tolist() == NAMES
    assert comparison.areas["volunteers_change_B"].tolist() == pytest.approx([4, 8, 12, 16])
    assert comparison.areas["survivors_per_year_change_B"].tolist() == pytest.approx([0, 0, 0, 4])
    assert "12.4%, against 12.0% in A (plan 1): 0.4 percentage points higher" in repr(comparison)


def test_a_plan_is_held_against_today_with_the_volunteers_that_it_adds_to(make_outcome):
    today = make_outcome(10, kind="evaluate", existing_volunteers=10)
    plan = make_outcome(40, existing_volunteers=10, columns={"existing_volunteers": [1, 2, 3, 4]})
    comparison = geofw.compare({"today": today, "plan": plan})
    assert comparison.areas["volunteers_change_B"].tolist() == pytest.approx([4, 8, 12, 16])
    assert "too close to tell apart" in repr(comparison)


@pytest.mark.parametrize(
    ("changes", "words", "has_areas"),
    [
        ({"settings": {"speed": 9}}, "different assumptions (speed)", True),
        ({"settings": {"curve": "within:6"}}, "do not count the same thing", True),
        ({"settings": {"aeds": "aeds.csv"}}, "must fetch one", True),
        ({"longitude": 6.0}, "different areas", False),
        ({"settings": {"incidents": "calls.csv"}}, "flatters", True),
    ],
)
def test_plans_that_are_not_comparable_are_said_to_be_so(make_outcome, tmp_path, changes, words, has_areas):
    comparison = geofw.compare([make_outcome(), make_outcome(**changes)], out=tmp_path)
    assert not comparison.comparable and (comparison.areas is not None) == has_areas
    assert words in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_setting_that_a_plan_lacks_stands_for_its_default(make_outcome):
    newer = make_outcome(
        settings={"shock_delay": 0.0, "dispatch": "split", "streets": None, "post_availability": 1}
    )
    assert geofw.compare(make_outcome(), newer).summary["differences"] == {}


def test_past_arrests_are_compared_in_squares(make_points_outcome, tmp_path):
    spots = [(-910, 120), (-620, 430), (130, -220)]
    comparison = geofw.compare(
        [make_points_outcome(spots, volunteers=count) for count in (3, 6)], out=tmp_path
    )
    assert comparison.areas["volunteers_change_B"].tolist() == pytest.approx([2, 1])
    assert not any(b"Elm Street" in path.read_bytes() for path in tmp_path.iterdir())


def test_the_command_saves_a_page_that_a_phone_can_show(plans, tmp_path, open_page):
    folders, out = [tmp_path / "few & {{ 1 }}", tmp_path / "many"], tmp_path / "out"
    for plan, folder in zip(plans, folders, strict=True):
        save_outcome(plan, folder)
    ended = run("compare", *folders, "--out", out, "--title", "<b>Two</b>", "--json")
    assert ended.summary == json.loads((out / "summary.json").read_text(encoding="utf-8"))
    assert pd.read_csv(out / "areas.csv")["name"][1] == "'=1+1"
    page = open_page(out / "report.html", 360, 800)
    assert page.inner_text("h1") == "<b>Two</b>" and str(tmp_path) not in page.content()
    assert page.locator("#areas tbody th").all_text_contents()[0] == "Dogwood"
    assert page.locator(".stills figcaption").all_text_contents() == ["A: few & {{ 1 }}", "B: many"] * 2
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    for arguments, words in (
        ([*folders, "--out", out], "--overwrite"),
        ([*folders, "--out", folders[0], "--overwrite"], "will not replace"),
        ([folders[0], "--out", tmp_path / "new"], "from 2 to"),
    ):
        refused = run("compare", *arguments)
        assert refused.code == 2 and words in refused.stderr
