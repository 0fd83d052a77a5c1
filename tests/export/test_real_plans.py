"""Solved plans of each kind, saved and read as their users would."""

import geopandas as gpd
import pytest
import rasterio
import shapely

import geofw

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
        ["Where to recruit most", "extra survivors a year", "Rounding the targets", "Who is left out?"],
    ),
    "evaluation": (
        lambda: geofw.evaluate(tracts(), existing="existing", threads=1, cell_size_m=50),
        ["existing volunteers", "Where one more would help most"],
    ),
    "points": (lambda: geofw.solve(points(3), volunteers=2, **QUICK), ["overfits", "squares of 500 m"]),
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
