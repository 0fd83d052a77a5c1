"""What is replaced, what is refused, and what still loads."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from geopandas.testing import assert_geodataframe_equal

from geofw.errors import InputError
from geofw.export.store.destination import check_destination
from geofw.export.store.plan_folder import load_outcome, save_outcome

LOADED_FILES = [
    "summary.json",
    "plan.gpkg",
    "volunteers.geojson",
    "units.geojson",
    "density.tif",
    "survival.tif",
    "gain.tif",
]
FOR_PEOPLE = ["units.csv", "report.html", "map.png", "plan.xlsx"]
STYLES = ["volunteers.qml", "units.qml", "density.qml", "survival.qml", "gain.qml"]


@pytest.fixture(scope="module")
def originals(make_outcome, tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    for volunteers in (40, 80):
        save_outcome(make_outcome(volunteers), folder / str(volunteers))
    return folder


@pytest.fixture
def plan(originals, tmp_path):
    """A plan that has been moved from where it was saved."""
    return shutil.copytree(originals / "40", tmp_path / "moved plan é")


def edit_summary(folder, **changes):
    path = folder / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_a_plan_has_these_files_and_no_others(plan):
    assert {path.name for path in plan.iterdir()} == {*LOADED_FILES, *STYLES, *FOR_PEOPLE}


def test_load_returns_what_was_saved(plan, make_outcome):
    outcome, loaded = make_outcome(40), load_outcome(plan)
    assert loaded.summary["seconds"]["total"] > outcome.summary["seconds"]["total"]
    assert loaded.summary | {"seconds": None} == outcome.summary | {"seconds": None}
    assert_geodataframe_equal(loaded.volunteers, outcome.volunteers)
    assert_geodataframe_equal(loaded.units, outcome.units)
    for name, raster in outcome.rasters.items():
        np.testing.assert_array_equal(loaded.rasters[name].values, raster.values)
        assert (loaded.rasters[name].west, loaded.rasters[name].north, raster.cell_m) == (-1000, 1000, 50)
    assert load_outcome(plan / "summary.json").summary == loaded.summary


def test_save_returns_the_summary_that_it_wrote(make_outcome, tmp_path):
    assert save_outcome(make_outcome(), tmp_path) == json.loads((tmp_path / "summary.json").read_text())


@pytest.mark.parametrize("name", ["Go! #1; 50%", "plans.zip", "s3:a?b", "[x] 北京"])
def test_any_folder_name_will_do(make_outcome, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    save_outcome(make_outcome(), name)
    assert load_outcome(name).summary["volunteers"] == 40
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_a_plan_with_no_volunteers_saves_and_loads(make_outcome, tmp_path):
    outcome = make_outcome(0, kind="evaluate", survival=0.0)
    save_outcome(replace(outcome, volunteers=outcome.volunteers.iloc[:0]), tmp_path)
    assert load_outcome(tmp_path).volunteers.empty


def test_nothing_is_replaced_without_overwrite(plan, make_outcome):
    with pytest.raises(InputError, match="--overwrite"):
        save_outcome(make_outcome(80), plan)
    assert load_outcome(plan).summary["volunteers"] == 40


def test_overwrite_keeps_other_files_and_drops_stale_sidecars(plan, make_outcome):
    (plan / "drafts").mkdir()
    theirs = [
        plan / "notes.txt",
        plan / "units.shp",
        plan / "mine.tif.aux.xml",
        plan / "drafts" / "units.csv",
    ]
    stale = [plan / "gain.tif.aux.xml", plan / "gain.tif.ovr", plan / "plan.gpkg-wal"]
    for path in theirs + stale:
        path.write_text("mine")
    save_outcome(make_outcome(80), plan, overwrite=True)
    assert [path.read_text() for path in theirs] == ["mine"] * 4
    assert not any(path.exists() for path in stale)
    assert load_outcome(plan).summary["volunteers"] == 80


@pytest.mark.parametrize("name", ["units.csv", "units.geojson", "summary.json", "report.html"])
def test_a_users_own_file_of_the_same_name_is_never_replaced(make_outcome, tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"{name}, which geofw did not write"):
        save_outcome(make_outcome(), tmp_path, overwrite=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_destination_is_checked_without_making_it(tmp_path):
    check_destination(tmp_path / "new" / "deep", False)
    assert not any(tmp_path.iterdir())
    (tmp_path / "file").write_text("mine")
    for folder in (tmp_path / "file", tmp_path / "file" / "inside"):
        with pytest.raises(InputError, match="is not a folder"):
            check_destination(folder, True)


@pytest.mark.parametrize("name", LOADED_FILES)
def test_a_damaged_plan_names_the_file(plan, name):
    whole = (plan / name).read_bytes()
    for damaged in (whole[: len(whole) // 2], b"", None):
        (plan / name).unlink() if damaged is None else (plan / name).write_bytes(damaged)
        with pytest.raises(InputError, match=f"damaged: {name}"):
            load_outcome(plan)


@pytest.mark.parametrize("name", ["summary.json", "plan.gpkg", "volunteers.geojson", "density.tif"])
def test_a_mixture_of_two_plans_is_refused(plan, originals, name):
    shutil.copy(originals / "80" / name, plan)
    with pytest.raises(InputError, match="another plan"):
        load_outcome(plan)


def test_a_damaged_plan_can_be_overwritten(plan, make_outcome):
    (plan / "summary.json").write_text("{")
    save_outcome(make_outcome(80), plan, overwrite=True)
    assert load_outcome(plan).summary["volunteers"] == 80


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 3}, "newer geofw.*Upgrade"),
        ({"format_version": "1"}, "format_version"),
        ({"survival": None}, "lacks survival"),
        ({"kind": "sweep"}, "single plan"),
    ],
)
def test_a_summary_that_cannot_be_trusted_is_refused(plan, changes, message):
    edit_summary(plan, **changes)
    with pytest.raises(InputError, match=message):
        load_outcome(plan)


def test_a_folder_with_no_plan_says_so(tmp_path):
    for folder in (tmp_path, tmp_path / "absent"):
        with pytest.raises(InputError, match="no saved plan"):
            load_outcome(folder)


def test_ordinary_handling_does_no_harm(plan):
    (plan / "units.csv").write_text("saved;again;by;a;spreadsheet")
    (plan / "report.html").unlink()
    (plan / "units.geojson").write_bytes((plan / "units.geojson").read_bytes().replace(b"\n", b"\r\n"))
    edit_summary(plan, added_by_a_later_release=1)
    before = {path: path.read_bytes() for path in plan.iterdir()}
    assert load_outcome(plan).volunteers["volunteers"].sum() == 40
    assert {path: path.read_bytes() for path in plan.iterdir()} == before
