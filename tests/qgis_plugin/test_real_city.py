"""In the real QGIS desktop: plan along streets, place defibrillators, save, reopen and compare."""

import tomllib
from pathlib import Path

import pytest
from qgis_rig import INSIDE, Rig

import geofw
from geofw.export.text.sentences import headline

pytestmark = pytest.mark.slow
SERVICE = tomllib.loads(geofw.sample_path("virginia_beach/service.toml").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    rig = Rig(tmp_path_factory.mktemp("qgis") / "home").prepare()
    return rig.desktop(INSIDE / "real_city.py", time_limit_s=1800, effort={"GAP_LIMIT": 0.05})


def test_the_first_sample_is_planned_along_its_streets_under_its_service(day):
    found = day["along_streets"]
    summary = geofw.load(found["folder"]).summary
    numbers = {key.replace("-", "_"): value for key, value in SERVICE.items() if not isinstance(value, str)}
    assert {key: summary["settings"][key] for key in numbers} == numbers
    assert summary["streets"]
    assert found["text"].startswith(headline(summary))
    assert found["layers"]["Streets – Plan for 3,000 volunteers"]


def test_defibrillators_are_placed_beside_that_plans_volunteers_and_labelled(day):
    found = day["defibrillators"]
    assert found["text"].startswith(headline(geofw.load(found["folder"]).summary))
    assert found["layers"]["New sites – Plan for 20 defibrillators"]
    assert "1" in found["labels"]
    assert set(found["labels"]) <= {str(rank) for rank in range(1, 21)}


def test_a_reopened_project_has_its_answers_and_compares_them(day):
    found = day["reopened_and_compared"]
    assert found["at_first"] == "Plan for 20 defibrillators"
    assert found["chosen"] == day["as_the_crow_flies"]["text"]
    assert found["status"] == ""
    (page,) = found["opened"]
    assert "Straight lines" in Path(page).read_text(encoding="utf-8")
    assert "Straight lines" in found["text"]


def test_one_click_gives_another_city_the_realistic_service(day):
    found = day["realistic_sweep"]
    assert "Availability: 17 %" in found["status"]
    assert found["carry"] == "No"
    settings = found["settings"]
    assert (settings["curve"], settings["alert_radius"]) == (SERVICE["curve"], SERVICE["alert-radius"])
    assert (settings["ambulance_time"], settings["stations"]) == (7.2, None)
