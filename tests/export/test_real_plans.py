"""Solved plans of each kind, saved and read as their users would."""

import json
import shutil
from pathlib import Path

import geopandas as gpd
import pytest
import rasterio
import shapely

import geofw
from geofw.export.store.destination import PLAN_FILES

FORMAT_1 = Path(__file__).with_name("plan_format_1")
QUICK = {"threads": 1, "gap": 0.1, "cell_size_m": 50}


def tracts():
    return geofw.read_demand(gpd.read_file(geofw.sample_path()).head(3), rate="arrests")


def points(count):
    spots = shapely.points([(-71.06 + 0.002 * step, 42.35 + 0.001 * step**2) for step in range(count)])
    return geofw.read_demand(gpd.GeoDataFrame(geometry=spots, crs=4326))


KINDS = {
    "targets": (
        lambda: geofw.solve(
            tracts(),
            volunteers=7,
            by_unit=True,
            existing="existing",
            ambulance=geofw.Ambulance(time_min=8),
            incidents_per_year=500,
            **QUICK,
        ),
        ["Whom should we recruit?", "extra survivors a year", "Rounding the targets", "Who is left out?"],
    ),
    "evaluation": (
        lambda: geofw.evaluate(tracts(), existing="existing", threads=1, cell_size_m=50),
        ["existing volunteers", "Where would one more help most?"],
    ),
    "points": (lambda: geofw.solve(points(3), volunteers=2, **QUICK), ["overfits", "Latitude, longitude"]),
    "one point": (lambda: geofw.solve(points(1), volunteers=0.1, **QUICK), ["Where 0.1 volunteers"]),
    "no benefit": (
        lambda: geofw.solve(
            tracts(),
            volunteers=3,
            response=geofw.Response(alert_radius_m=50),
            ambulance=geofw.Ambulance(time_min=1),
            **QUICK,
        ),
        ["could add to the benefit"],
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_plan_saves_loads_and_shows(kind, tmp_path, open_page):
    make, phrases = KINDS[kind]
    plan = make()
    plan.save(tmp_path)
    volunteers = plan.summary["volunteers"]
    assert geofw.load(tmp_path).survival == plan.survival
    assert gpd.read_file(tmp_path / "volunteers.geojson")["volunteers"].sum() == pytest.approx(volunteers)
    with rasterio.open(tmp_path / "density.tif") as tiff:
        assert tiff.read(1, masked=True).sum() * tiff.res[0] ** 2 / 1e6 == pytest.approx(volunteers, rel=1e-4)
    page = open_page(tmp_path / "report.html")
    page.evaluate("document.querySelectorAll('.geofw-tabs input').forEach(tab => tab.click())")
    text = page.locator("main").inner_text()
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert [word for word in ("None ", "nan", "NaN", "undefined", "inf%") if f" {word}" in text] == []


def test_a_plan_of_format_1_opens_whole(tmp_path):
    """Never remake this folder: it stands for the plans that users have saved.

    It is a solve on six tracts of the sample, whose arrests are modelled. Its report is left out for size.
    """
    folder = shutil.copytree(FORMAT_1, tmp_path / "old")
    plan, saved = geofw.load(folder), json.loads((folder / "summary.json").read_text())
    assert saved["format_version"] == 1
    assert plan.summary == {name: value for name, value in saved.items() if name != "checksums"}
    assert plan.survival_without < plan.survival <= plan.survival_bound
    assert [layer["volunteers"].sum() for layer in (plan.volunteers, plan.units)] == pytest.approx([3, 3])
    assert plan.units["name"].tolist() == gpd.read_file(folder / "units.geojson")["name"].tolist()
    assert set(plan.rasters) == {"density", "survival", "gain"}
    assert "Charlestown" in plan.explore().get_root().render()
    plan.save(folder, overwrite=True)
    assert sorted(path.name for path in folder.iterdir()) == sorted(PLAN_FILES)
    assert geofw.load(folder).units.equals(plan.units)
