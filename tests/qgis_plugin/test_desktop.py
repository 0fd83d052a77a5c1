"""The panel in the real QGIS desktop. The session itself is in inside/session.py."""

import json
import subprocess
import sys
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote, urlsplit

import geopandas as gpd
import pytest
from qgis_rig import INSIDE, Rig

import geofw
from geofw.export.text.formatting import percent_at_most
from geofw.export.text.overview_text import sweep_answer
from geofw.export.text.sentences import answer, certificate

LAYERS = ["Volunteers", "Gain from one more", "Survival", "Density", "Units"]
STYLED = ("graduatedSymbol", "singlebandpseudocolor")
NOTHING = {"docks": 0, "actions": 0, "menus": 0, "algorithms": 0}


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    return Rig(tmp_path_factory.mktemp("qgis") / "Zoë at home").prepare().desktop(INSIDE / "session.py")


def assert_nothing_left(found):
    assert (found["children"], found["scratch"], found["saved"]) == ([], [], found["before"])


def test_the_sample_gives_styled_layers_in_the_right_place(session):
    """This run has a wrong PYTHONHOME, PYTHONPATH and PROJ_LIB."""
    found = session["sample"]
    layers = found["groups"]["Plan for 60 volunteers"]
    assert list(layers) == LAYERS
    boston = gpd.read_file(geofw.sample_path()).total_bounds
    for name, layer in layers.items():
        assert layer["valid"]
        assert layer["renderer"] in STYLED
        assert len(layer["legend"]) >= 2
        assert layer["box"] == pytest.approx(boston, abs=0.001 if name == "Units" else 0.04)
    assert all("volunteers per km²" in label or label == "nobody" for label in layers["Units"]["legend"])
    assert found["legend_colours_drawn"] >= 4
    assert found["children"] == found["scratch"] == []


def test_a_plan_has_labels_and_lies_under_the_planners_points(session):
    found = session["sample"]
    assert found["top"] == ["geofw sample", "Plan for 60 volunteers", "Boston (modelled arrests)"]
    assert len(found["labels"]) > 10
    assert all(int(text) == round(volunteers) > 0 for text, volunteers in found["labels"])


def test_the_panel_shows_the_answer(session):
    found = session["sample"]
    summary, shown = found["summary"], found["answer"]
    assert shown.startswith(answer(summary)[0])
    assert all(f"{share:.2%}" in shown for share in summary["baselines"].values())
    assert certificate(summary)[0] in shown
    assert "This is a sample" in shown
    assert "This is a sample" in Path(found["opened"]).read_text(encoding="utf-8")
    assert "--" not in shown
    assert Path(found["opened"]).name == "report.html"
    assert geofw.load(Path(found["opened"]).parent).survival == summary["survival"]


def test_qgis_stays_responsive_and_progress_rises(session):
    times, percents = zip(*session["sample"]["ticks"], strict=True)
    assert max(later - earlier for earlier, later in pairwise(times)) < (times[-1] - times[0]) / 2
    assert list(percents) == sorted(percents)
    assert len(set(percents)) >= 4


def test_a_run_takes_the_layer_as_shown(session):
    found = session["second_run"]
    assert found["shares"] == pytest.approx([10 / 16, 2 / 16, 4 / 16])
    assert (found["settings"]["availability"], found["settings"]["ambulance_time"]) == (0.17, 9)
    assert found["settings"]["source"].startswith("Ōtāhuhu")
    assert found["in_view"]


def test_a_second_run_leaves_the_first(session):
    first, found = session["sample"]["groups"]["Plan for 60 volunteers"], session["second_run"]
    assert list(found["groups"]) == ["Plan for 60 volunteers (2)", "Plan for 60 volunteers"]
    assert found["groups"]["Plan for 60 volunteers"] == {
        name: layer | {"shown": False} for name, layer in first.items()
    }
    assert found["first_is_untouched"]


def test_bad_input_is_told_in_the_panels_words_as_plain_text(session):
    found = session["bad_input"]
    assert f"geofw: {found['status']}" in found["bar"]
    for part in (
        "'<b>note</b>'",
        "'<i>none</i>'",
        "Give “Arrests field” a column",
        "“Ōtāhuhu <b>&amp; ../more”",
    ):
        assert part in found["status"]
    assert not any(part in found["status"] for part in ("Traceback", ".gpkg", "Give --"))
    assert not any(found["once_mended"])
    assert_nothing_left(found)


def test_an_unfinished_question_is_refused_with_its_cure(session):
    cures = {"evaluate": "Choose today's", "sweep": "target survival", "selection": "Nothing is selected"}
    for name, cure in cures.items():
        (message,) = session["refusals"][name]
        assert cure in message


def test_arrests_as_points_need_no_field_and_do_not_pass_for_volunteers(session):
    layers = session["points"]["layers"]
    assert list(layers) == [*LAYERS[:-1], "Arrests"]
    assert [name for name, layer in layers.items() if layer["shown"]] == ["Volunteers"]
    top = session["points"]["top"]
    assert top[top.index("arrests") - 1] == "Arrests & <i>co</i>: 1/2"


def test_a_list_of_arrests_starts_with_automatic_smoothing_and_no_targets_by_unit(session):
    assert (session["points"]["proposed"], session["points"]["by_unit"]) == (True, False)


def test_a_plans_name_is_its_folders_and_its_reports(session):
    found = session["points"]
    assert (found["title"], found["folder"]) == ("Arrests & <i>co</i>: 1/2", "Arrests _ _i_co_i_ 1_2")


def test_a_sweep_lists_its_plans_and_maps_any(session):
    found = session["sweep"]
    assert found["answer"].startswith(sweep_answer(found["summary"])[0])
    assert [f"{plan['survival']:.2%}" in found["answer"] for plan in found["summary"]["plans"]] == [True] * 2
    assert all(percent_at_most(plan["gap"]) in found["answer"] for plan in found["summary"]["plans"])
    assert (found["first"], found["shown"]) == ("Plan for 12 volunteers", ["Plan for 4 volunteers"])


def test_cancel_leaves_no_process_and_no_plan(session):
    found = session["cancel"]
    assert len(found["running"]) == 1
    assert found["status"].startswith("Cancelled")
    assert found["ends"] == []
    assert_nothing_left(found)


def test_no_setting_changes_or_applies_unseen(session):
    found = session["controls"]
    assert found["scrolled_by"] == 0
    assert {"Ground, targets and fairness: 1 set", "Ambulance service: none"} <= set(found["titles"])
    assert found["values"]["EXCLUDE"] is None
    assert found["values"]["BUSY"] is None
    assert (found["values"]["NIGHT_AVAILABILITY"], found["values"]["DAY_SHARE"]) == (0, 0.7)


def test_the_question_about_carrying_and_the_curve_follow_each_other(session):
    found = session["controls"]
    assert (found["curve_without"], found["carry"]) == ("waalewijn", ["Yes", "No", False])


def test_a_saved_service_repeats_its_plan_in_the_command_and_fills_the_form_again(session):
    found = session["service_file"]
    line = [sys.executable, "-m", "geofw", "solve", "--config", found["path"], "--json"]
    ended = subprocess.run(line, capture_output=True, text=True, timeout=600)
    assert ended.returncode == 0, ended.stderr
    assert json.loads(ended.stdout)["survival"] == pytest.approx(found["survival"], rel=1e-9)
    assert "Copies of “town”" in found["told"]
    assert found["loaded"] == found["asked"] | {"UNITS": found["loaded"]["UNITS"]}
    assert found["loaded"]["UNITS"]


def test_what_a_file_holds_and_the_panel_cannot_is_named(session):
    found = session["service_file"]
    assert all(part in found["partly"] for part in ("where (use a filter", "allow = hull", "busy = 7"))
    assert "method" not in found["partly"]
    assert (found["after"]["SPEED"], found["after"]["WITHIN"], found["after"]["VOLUNTEERS"]) == (9, None, 5)


def test_choosing_a_group_brings_back_its_answer_in_a_project_that_was_moved(session):
    found = session["remembering"]
    plan, sweep = found["answers"].values()
    assert (plan["text"], sweep["text"]) == (session["sample"]["answer"], session["sweep"]["answer"])
    for each in (plan, sweep):
        assert Path(each["report"]).parents[2].name == "moved"
    assert not found["has_answer_when_cleared"]


def test_the_project_keeps_the_settings_and_the_plans(session):
    found = session["remembering"]
    assert found["before"]["SPEED"] == 9
    assert (found["cleared"]["SPEED"], found["cleared"]["UNITS"], found["cleared"]["BY_UNIT"]) == (
        6,
        None,
        False,
    )
    assert found["after"] == found["before"] | {"FOLDER": "./plans é"}
    saved, reopened = found["layers"]
    for title, layers in saved.items():
        for name, layer in layers.items():
            assert reopened[title][name] == layer | {"box": pytest.approx(layer["box"], abs=1e-6)}


@pytest.mark.parametrize(
    ("kind", "rates"),
    [
        ("joined", [7, 6, 5, 4]),
        ("virtual", [0.125, 0.25, 0.375, 0.5]),
        ("filtered", [3, 4]),
        ("edited", [2, 3, 4, 9]),
        ("odd_fields", [5, 5, 5, 5]),
        ("curved", [6]),
        ("crs_of_layer", [1.5, 2.5]),
        ("crs_of_project", [1.5, 2.5]),
    ],
)
def test_any_layer_reaches_geofw_as_qgis_shows_it(session, kind, rates):
    copy = session["layer_kinds"][kind]
    demand = geofw.read_demand(copy["path"], rate=copy["field"])
    assert sorted(demand.units[copy["field"]]) == sorted(rates)
    assert demand.units.to_crs(4326).total_bounds == pytest.approx([174.77, -36.85] * 2, abs=0.03)
    assert bool(copy["warnings"]) == (kind == "crs_of_project")


def test_a_model_chains_one_plan_into_the_next(session):
    found = session["model"]
    solved, scored = found["results"]["geofw:solve"], found["results"]["geofw:evaluate"]
    assert scored["SURVIVAL"] == pytest.approx(solved["SURVIVAL"], rel=0.01)
    assert len(geofw.load(solved["OUTPUT"]).units) == 3
    assert {title: list(layers) for title, layers in found["groups"].items()} == {
        "Plan for 6 volunteers": LAYERS
    }
    assert all(layer["renderer"] in STYLED for layer in found["groups"]["Plan for 6 volunteers"].values())
    assert found["top"] == ["Plan for 6 volunteers", "town"]


def test_a_model_saved_with_the_released_plugin_gives_what_it_gave_then(session):
    """It holds a value for every parameter of the three algorithms, with enums by their position."""
    found = {name: step["SURVIVAL"] for name, step in session["released_model"].items()}
    released = {"geofw:solve": 0.19179, "geofw:evaluate": 0.19178, "geofw:sweep": 0.17740}
    assert found == pytest.approx(released, rel=0.01)


def test_every_parameter_output_and_enum_position_is_pinned(session):
    """Saved models rely on each line. Add lines for new names, and change or remove none."""
    pinned = (INSIDE.parent / "processing_surface.txt").read_text(encoding="utf-8").splitlines()
    assert session["processing_surface"] == pinned


def test_enums_are_scoped_for_qgis_4(session):
    assert session["enums"] == {"plugin": [], "planted": ["Qt.PlainText"]}


def test_unloading_leaves_nothing_behind(session):
    found = session["reloading"]
    assert found["loaded"] == found["reloaded"] == {"docks": 1, "actions": 1, "menus": 1, "algorithms": 4}
    assert (found["unloaded"], found["modules"]) == (NOTHING, [])
    assert_nothing_left(found)


def test_another_version_is_named_and_not_used(session):
    found = session["another_version"]
    assert f"is geofw 0.0.1, and this plugin needs {geofw.__version__}" in found["offer"]
    assert not found["can_run"]


def test_the_set_up_is_given_qgis_s_proxy(session):
    found = session["proxies"]
    address = urlsplit(found["on"]["HTTPS_PROXY"])
    assert (address.scheme, address.hostname, address.port) == ("http", "proxy.invalid", 3128)
    assert (unquote(address.username), unquote(address.password)) == ("ZONE\\zoë", "a@b:c")
    assert (found["on"]["no_proxy"], found["off"]) == ("gis.invalid", {})
