"""The panel in the real QGIS desktop. The session itself is in inside/session.py."""

from itertools import pairwise
from pathlib import Path

import geopandas as gpd
import pytest
from qgis_rig import INSIDE, Rig

import geofw
from geofw.export.text.formatting import percent_at_most
from geofw.export.text.overview_text import sweep_answer
from geofw.export.text.sentences import answer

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
    assert all("volunteers per km²" in label for label in layers["Units"]["legend"])
    assert found["legend_colours_drawn"] >= 4
    assert found["children"] == found["scratch"] == []


def test_the_panel_shows_the_answer(session):
    found = session["sample"]
    summary, shown = found["summary"], found["answer"]
    assert shown.startswith(answer(summary)[0])
    assert all(f"{share:.2%}" in shown for share in summary["baselines"].values())
    assert f"Gap: {percent_at_most(summary['gap'])}" in shown
    assert "This is a sample" in shown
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


def test_bad_input_is_the_commands_own_message_as_plain_text(session):
    found = session["bad_input"]
    assert f"geofw: {found['status']}" in found["bar"]
    for part in ("'<b>note</b>'", "'<i>none</i>'", "Give --rate a column", "--rate is “Arrests field”"):
        assert part in found["status"]
    assert "Traceback" not in found["status"]
    assert_nothing_left(found)


def test_an_unfinished_question_is_refused_with_its_cure(session):
    cures = {"evaluate": "Choose today's", "sweep": "target survival", "selection": "Nothing is selected"}
    for name, cure in cures.items():
        (message,) = session["refusals"][name]
        assert cure in message


def test_arrests_as_points_need_no_field_and_do_not_pass_for_volunteers(session):
    layers = session["points"]
    assert list(layers) == [*LAYERS[:-1], "Arrests"]
    assert [name for name, layer in layers.items() if layer["shown"]] == ["Volunteers"]


def test_a_sweep_lists_its_plans_and_maps_any(session):
    found = session["sweep"]
    assert found["answer"].startswith(sweep_answer(found["summary"])[0])
    assert [f"{plan['survival']:.2%}" in found["answer"] for plan in found["summary"]["plans"]] == [True] * 2
    assert (found["first"], found["shown"]) == ("Plan for 12 volunteers", ["Plan for 4 volunteers"])


def test_cancel_leaves_no_process_and_no_plan(session):
    found = session["cancel"]
    assert len(found["running"]) == 1
    assert found["status"].startswith("Cancelled")
    assert_nothing_left(found)


def test_no_setting_changes_or_applies_unseen(session):
    found = session["controls"]
    assert found["scrolled_by"] == 0
    assert {"Allowed ground: 1 set", "Ambulance service: none"} <= set(found["titles"])
    assert found["values"]["EXCLUDE"] is None
    assert found["values"]["BUSY"] is None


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
    assert found["loaded"] == found["reloaded"] == {"docks": 1, "actions": 1, "menus": 1, "algorithms": 3}
    assert (found["unloaded"], found["modules"]) == (NOTHING, [])
    assert_nothing_left(found)


def test_another_version_is_named_and_not_used(session):
    found = session["another_version"]
    assert f"is geofw 0.0.1, and this plugin needs {geofw.__version__}" in found["offer"]
    assert not found["can_run"]


def test_set_up_says_when_there_is_no_suitable_python(session):
    assert "3.11 or later, and none was found" in session["unsuitable_pythons"]["too_old"]
    assert "install the package python3-venv" in session["unsuitable_pythons"]["no_venv"]
