"""The saved layers, reopened by readers that share no code with the writers."""

import csv
import datetime
import json
import sqlite3
from contextlib import closing
from dataclasses import replace
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pyproj import CRS, Geod

from geofw.export.gis import columns as tables
from geofw.export.gis.styles import plan_styles
from geofw.export.store.plan_folder import load_outcome, save_outcome
from geofw.planning.outcome import Raster

AWKWARD_COLUMNS = {
    "fid": [7, 7, 7, 7],
    "geom": ["a", "b", "c", "d"],
    "NAME": ["Ōtara", "São Tomé", "北京", None],
    "Survival": ["mine", "mine", "mine", "mine"],
    "100%s": [0.1, np.nan, np.inf, 1e-300],
    "=total": pd.array([1, None, 3, 2**40], dtype="Int64"),
    "rural": [True, None, False, True],
    "zip": ["01234", "-5", "", 'a,"b"\nc'],
    "opened": pd.to_datetime(["2020-01-02", None, "2021-03-04", "2022-05-06"]),
    "mixed": [[1, 2], {"a": 1}, b"\x00\xff", datetime.date(2020, 1, 2)],
    "kind": pd.Categorical(["x", "y", "x", None]),
    "empty": [None] * 4,
    2019: [1, 2, 3, 4],
}


def strict_json(path):
    return json.loads(path.read_text(encoding="utf-8"), parse_constant=pytest.fail)


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def saved(make_outcome, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plän with spaces")
    outcome = make_outcome(names=["=1+1", "+cmd", "@sum", "\t-x"], columns=AWKWARD_COLUMNS)
    save_outcome(outcome, folder)
    return outcome, folder


def test_geojson_follows_rfc_7946(saved):
    outcome, folder = saved
    units = strict_json(folder / "units.geojson")
    assert set(units) == {"type", "features"}
    exterior, hole = units["features"][0]["geometry"]["coordinates"]
    assert shapely.LinearRing(exterior).is_ccw and not shapely.LinearRing(hole).is_ccw
    points = gpd.read_file(folder / "volunteers.geojson")
    assert points.crs == "EPSG:4326"
    assert points["volunteers"].tolist() == outcome.volunteers["volunteers"].tolist()
    assert points.to_crs(outcome.units.crs).distance(outcome.volunteers).max() < 0.001


def test_every_column_of_the_user_survives(saved):
    first, second = (row["properties"] for row in strict_json(saved[1] / "units.geojson")["features"][:2])
    assert (first["name"], first["NAME_2"], first["fid"], first["geom"]) == ("=1+1", "Ōtara", 7, "a")
    assert (first["survival"], first["Survival_2"]) == (0.08, "mine")
    assert (first["zip"], first["2019"], first["mixed"], first["rural"]) == ("01234", 1, "[1, 2]", True)
    assert first["opened"].startswith("2020-01-02")
    assert [second[name] for name in ("100%s", "=total", "rural", "opened", "empty")] == [None] * 5
    packaged = gpd.read_file(saved[1] / "plan.gpkg", layer="units")
    assert list(packaged.columns) == [*first, "geometry"]
    assert packaged["NAME_2"][:3].tolist() == ["Ōtara", "São Tomé", "北京"]


def test_csv_keeps_formulas_as_text_and_numbers_as_numbers(saved):
    path = saved[1] / "units.csv"
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    rows = csv_rows(path)
    assert [row["name"] for row in rows] == ["'=1+1", "'+cmd", "'@sum", "'\t-x"]
    assert [row["'=total"] for row in rows] == ["1", "", "3", str(2**40)]
    assert [row["zip"] for row in rows] == AWKWARD_COLUMNS["zip"]
    assert [float(row["volunteers"]) for row in rows] == [4, 8, 12, 16]


def test_geopackage_is_metric_and_holds_default_styles(saved):
    outcome, folder = saved
    units = gpd.read_file(folder / "plan.gpkg", layer="units")
    assert units.crs == outcome.units.crs
    assert units.area.tolist() == [840_000, 1e6, 1e6, 1e6]
    with closing(sqlite3.connect(folder / "plan.gpkg")) as database:
        assert database.execute("pragma user_version").fetchone() == (10200,)
        styles = dict(database.execute("select f_table_name, styleQML from layer_styles where useAsDefault"))
    assert styles == {name: (folder / f"{name}.qml").read_text("utf-8") for name in ("volunteers", "units")}


def test_nobody_is_a_class_of_its_own(make_outcome):
    outcome = make_outcome()
    assert "nobody" not in plan_styles(outcome)["units"]
    outcome.units.loc[0, "volunteers_per_km2"] = 0
    nobody, fewest, *_ = ElementTree.fromstring(plan_styles(outcome)["units"]).iter("range")
    assert (
        nobody.get("label") == "nobody"
        and 0 < float(nobody.get("upper")) == float(fewest.get("lower")) < 1e-6
    )


def test_rasters_are_cloud_optimised_and_described(saved):
    outcome, folder = saved
    for name in ("density", "survival", "gain"):
        with rasterio.open(folder / f"{name}.tif") as tiff:
            assert tiff.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
            assert tiff.descriptions[0] and tiff.units[0]
            assert CRS(tiff.crs.to_wkt()) == outcome.units.crs
            assert tuple(tiff.bounds) == (-1000, -1000, 1000, 1000)
            values = tiff.read(1, masked=True)
        np.testing.assert_array_equal(values.filled(np.nan), outcome.rasters[name].values)
        if name == "density":
            assert values.sum() * 0.05**2 == pytest.approx(40)


def test_a_large_raster_gets_overviews(make_outcome, tmp_path):
    outcome = make_outcome()
    wide = Raster(np.full((10, 1100), 0.5, np.float32), -1000.0, 1000.0, 2.0)
    save_outcome(replace(outcome, rasters=dict.fromkeys(outcome.rasters, wide)), tmp_path)
    with rasterio.open(tmp_path / "gain.tif") as tiff:
        assert tiff.overviews(1) == [2, 4]


@pytest.mark.parametrize("longitude", [180.0, 179.993, -179.993])
def test_shapes_are_cut_at_longitude_180(make_outcome, tmp_path, longitude):
    outcome = make_outcome(longitude=longitude)
    save_outcome(outcome, tmp_path)
    shapes = gpd.read_file(tmp_path / "units.geojson").geometry
    assert shapes.is_valid.all()
    parts = shapes.explode().bounds
    assert (parts.maxx - parts.minx).max() < 0.02
    assert (parts.minx.min(), parts.maxx.max()) == (-180, 180)
    # A geodesic area is negative for a clockwise shape.
    areas = [Geod(ellps="WGS84").geometry_area_perimeter(shape)[0] for shape in shapes]
    assert areas == pytest.approx(outcome.units.area.tolist(), rel=1e-4)


def test_points_as_units_get_positions_in_the_table(make_outcome, tmp_path):
    outcome = make_outcome()
    points = outcome.units.drop(columns=["volunteers", "volunteers_per_km2"]).set_geometry(
        shapely.points([(0, 0), (0, 0), (500, 0), (0, 500)]), crs=outcome.units.crs
    )
    save_outcome(replace(outcome, units=points), tmp_path)
    first = csv_rows(tmp_path / "units.csv")[0]
    assert (float(first["longitude"]), float(first["latitude"])) == (5, 52)


def test_writing_in_blocks_changes_nothing(saved, tmp_path, monkeypatch):
    outcome, folder = saved
    monkeypatch.setattr(tables, "BLOCK_VALUES", 7)
    save_outcome(outcome, tmp_path)
    for name in ("units.geojson", "volunteers.geojson", "units.csv", "report.html"):
        assert (tmp_path / name).read_bytes() == (folder / name).read_bytes()
    pd.testing.assert_frame_equal(load_outcome(tmp_path).units, load_outcome(folder).units)


def test_the_same_plan_gives_the_same_bytes_also_after_loading(saved, tmp_path):
    outcome, folder = saved
    save_outcome(outcome, tmp_path / "again")
    save_outcome(load_outcome(folder), tmp_path / "loaded")
    for path in folder.iterdir():
        for copy in ("again", "loaded"):
            same = path.read_bytes() == (tmp_path / copy / path.name).read_bytes()
            assert same or path.name == "summary.json", f"{path.name} differs when {copy}"
