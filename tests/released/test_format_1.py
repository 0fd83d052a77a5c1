"""What geofw 0.1.0 saved still opens whole.

Never remake the folders in format_1: they stand for the plans that users have. Commit ae82d1a made them.
`plain` is a solve on six tracts of the sample, whose arrests are modelled, and the others are from runs.py.
The plans' reports are left out for size.
"""

import json
import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import rasterio
from geopandas.testing import assert_geodataframe_equal
from released.runs import RUNS, run_in, write_inputs

import geofw
from geofw.export.store.batch_folder import BatchFolder

FORMAT_1 = Path(__file__).with_name("format_1")
PLANS = [
    *("plain", "evaluation", "points", "by_unit"),
    *("sweep/volunteers-2", "sweep/target", "groups/North", "groups/South"),
]


def copy_of(name, folder):
    copy = shutil.copytree(FORMAT_1 / name, folder / name)
    for package in copy.rglob("plan.gpkg"):
        package.with_name("report.html").write_text("The report.")
    return copy


def summary_in(folder):
    return json.loads((folder / "summary.json").read_bytes())


@pytest.mark.parametrize("name", PLANS)
def test_a_plan_opens_whole(name):
    folder = FORMAT_1 / name
    plan, saved = geofw.load(folder), summary_in(folder)
    assert saved["format_version"] == 1
    assert plan.summary == {key: value for key, value in saved.items() if key != "checksums"}
    assert plan.volunteers["volunteers"].sum() == pytest.approx(saved["volunteers"])
    for layer, stem in ((plan.units, "units"), (plan.volunteers, "volunteers")):
        written = gpd.read_file(folder / f"{stem}.geojson").to_crs(layer.crs)
        assert layer.drop(columns="geometry").to_dict("list") == written.drop(columns="geometry").to_dict(
            "list"
        )
        assert layer.hausdorff_distance(written).max() < 0.01
    for stem in ("density", "survival", "gain"):
        with rasterio.open(folder / f"{stem}.tif") as tiff:
            np.testing.assert_array_equal(plan.rasters[stem].values, tiff.read(1, masked=True).filled(np.nan))


@pytest.mark.parametrize("name", PLANS[:4])
def test_a_plan_is_shown_and_saved_again(name, tmp_path):
    folder = copy_of(name, tmp_path)
    plan = geofw.load(folder)
    assert "leaflet" in plan.explore().get_root().render()
    with pytest.raises(geofw.InputError, match="already holds a plan"):
        plan.save(folder)
    plan.save(folder, overwrite=True)
    again = geofw.load(folder)
    assert again.summary | {"seconds": None} == plan.summary | {"seconds": None}
    assert_geodataframe_equal(again.units, plan.units)
    assert_geodataframe_equal(again.volunteers, plan.volunteers)


@pytest.mark.parametrize("name", PLANS[4:])
def test_a_plan_of_a_batch_counts_as_finished(name, tmp_path):
    saved = summary_in(copy_of(name, tmp_path))
    assert (
        BatchFolder(tmp_path, False).finished_plan(name, saved["fingerprint"])["survival"]
        == saved["survival"]
    )


@pytest.mark.parametrize("kind", ["sweep", "groups"])
@pytest.mark.parametrize("lost", ["report.html", "summary.json"])
def test_a_batch_is_known_as_geofws_own_by_either_mark(kind, lost, tmp_path):
    folder = copy_of(kind, tmp_path)
    BatchFolder(folder, False).reserve_overview("", kind, summary_in(folder)["fingerprint"])
    (folder / lost).unlink()
    with pytest.raises(geofw.InputError, match=r"already holds .* with other inputs"):
        BatchFolder(folder, False).reserve_overview("", kind, "other inputs")


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["sweep", "groups"])
def test_a_batch_can_be_replaced(kind, tmp_path):
    folder = copy_of(kind, tmp_path)
    write_inputs(tmp_path)
    assert run_in(tmp_path, f"{RUNS[kind]} --seed 1 --out {kind} --overwrite").code == 0
    assert summary_in(folder)["settings"]["seed"] == 1
