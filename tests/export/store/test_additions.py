"""Further layers, columns and files, which a plan of format 1 may or may not have."""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely
from export.store.layered import layered_outcome
from geopandas.testing import assert_geodataframe_equal

from geofw.errors import InputError
from geofw.export.store.batch_folder import BatchFolder
from geofw.export.store.destination import check_destination
from geofw.export.store.plan_folder import load_outcome, save_outcome
from geofw.planning.outcome import format_of


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    outcome, folder = layered_outcome(), tmp_path_factory.mktemp("layered")
    save_outcome(outcome, folder)
    return outcome, folder


def test_further_layers_come_back_as_they_were(saved):
    outcome, folder = saved
    loaded = load_outcome(folder)
    assert list(loaded.layers) == list(outcome.layers)
    for name, layer in outcome.layers.items():
        assert_geodataframe_equal(loaded.layers[name], layer, check_dtype=False)
    kinds = dict(pyogrio.list_layers(folder / "plan.gpkg"))
    assert (kinds["streets"], kinds["sites"], kinds["excluded"]) == (
        "MultiLineString",
        "Point",
        "MultiPolygon",
    )


def test_sites_are_also_a_table_and_geojson(saved):
    outcome, folder = saved
    table, sites = pd.read_csv(folder / "sites.csv"), gpd.read_file(folder / "sites.geojson")
    assert table["name"].tolist() == ["Library", "'=cmd"]
    assert table["rank"].tolist() == sites["rank"].tolist() == [1, 2]
    assert table["longitude"].tolist() == pytest.approx(sites.geometry.x.tolist(), abs=1e-7)
    assert sites.to_crs(outcome.units.crs).distance(outcome.layers["sites"]).max() < 0.001


@pytest.mark.parametrize(
    ("edit", "named"),
    [
        ("update units set existing_volunteers = 9", "units/existing_volunteers"),
        ("update units set survival_without = 0.5", "units/survival_without"),
        ("alter table units drop column extra_survivors_per_year", "units/extra_survivors_per_year"),
        ("update streets set gain = 1", "streets/gain"),
        ("delete from sites where rank = 2", "sites"),
    ],
)
def test_an_edit_of_the_plans_numbers_is_noticed(saved, tmp_path, edit, named):
    folder = edited_copy(saved[1], tmp_path, edit)
    with pytest.raises(InputError, match=f"plan.gpkg/{named} was changed"):
        load_outcome(folder)


def test_the_user_may_add_a_column_or_mend_a_name(saved, tmp_path):
    folder = edited_copy(saved[1], tmp_path, "alter table sites add cost real; update units set name = 'Elm'")
    assert "cost" in load_outcome(folder).layers["sites"]


def edited_copy(folder, tmp_path, edit):
    copy = shutil.copytree(folder, tmp_path / "copy")
    with closing(sqlite3.connect(copy / "plan.gpkg")) as database:
        # The spatial index's triggers call functions that only GDAL has.
        triggers = database.execute("select name from sqlite_master where type = 'trigger'").fetchall()
        database.executescript("".join(f'drop trigger "{name}";' for (name,) in triggers) + edit)
    return copy


def test_a_users_file_under_a_new_name_is_kept_with_a_warning(saved, tmp_path):
    outcome, mine = saved[0], [tmp_path / "a" / name for name in ("sites.csv", "map.png", "plan.xlsx")]
    (tmp_path / "a").mkdir()
    for path in mine:
        path.write_text("mine")
    for overwrite in (False, True):
        summary = save_outcome(outcome, tmp_path / "a", overwrite=overwrite)
        assert [path.read_text() for path in mine] == ["mine"] * len(mine)
        assert [sum(path.name in text for text in summary["warnings"]) for path in mine] == [1] * len(mine)
    assert save_outcome(load_outcome(tmp_path / "a"), tmp_path / "b")["warnings"] == []


def test_the_old_plans_own_files_go_even_if_the_new_one_has_none(saved, make_outcome, tmp_path):
    folder = shutil.copytree(saved[1], tmp_path / "copy")
    assert save_outcome(make_outcome(), folder, overwrite=True)["warnings"] == []
    assert not list(folder.glob("sites.*"))
    (folder / "sites.csv").write_text("mine")
    assert save_outcome(make_outcome(), folder, overwrite=True)["warnings"] == []
    assert (folder / "sites.csv").read_text() == "mine"


@pytest.mark.parametrize("name", ["volunteers", "volunteers_per_km2", "existing_volunteers"])
def test_text_under_a_name_of_the_plans_is_kept_under_another(make_outcome, tmp_path, name):
    outcome = make_outcome()
    points = outcome.units.drop(columns=["volunteers", "volunteers_per_km2"]).assign(**{name: list("yyn?")})
    save_outcome(replace(outcome, units=points.set_geometry(shapely.centroid(points.geometry))), tmp_path)
    assert load_outcome(tmp_path).units[f"{name}_input"].tolist() == list("yyn?")


def test_only_what_format_1_would_misread_gets_format_2(saved, make_summary):
    assert json.loads((saved[1] / "summary.json").read_text())["format_version"] == 1
    assert format_of(make_summary(kind="evaluate", survival_bound=None)) == 1
    assert format_of(make_summary(survival_bound=None)) == format_of(make_summary(kind="place")) == 2


def test_a_tilde_is_the_home_folder(saved, tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    save_outcome(saved[0], "~/plan")
    assert [path.name for path in tmp_path.iterdir()] == ["home"]
    assert load_outcome("~/plan").summary["volunteers"] == 40
    assert BatchFolder("~/many", False).root == tmp_path / "home" / "many"
    with pytest.raises(InputError, match="already holds a plan"):
        check_destination("~/plan", False)
