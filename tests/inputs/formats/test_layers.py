import http.server
import json
import os
import subprocess
import sys
import threading
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import pytest
import rasterio
import shapely

from geofw.errors import InputError
from geofw.inputs.demand.reading import read_demand
from geofw.inputs.demand.splitting import split_demand

GEOD = pyproj.Geod(ellps="WGS84")


def true_areas(frame):
    return [abs(GEOD.geometry_area_perimeter(shape)[0]) for shape in frame.to_crs(4326).geometry]


def said(demand):
    return " ".join(demand.warnings)


@pytest.mark.parametrize("crs", [4326, 3857, 2249, 32618, 4269])
def test_a_city_saved_in_any_crs_lands_on_the_same_true_metres(boston, crs):
    demand = read_demand(boston.units.to_crs(crs), rate="arrests")
    assert demand.units.crs == boston.units.crs
    assert np.abs(demand.units.get_coordinates() - boston.units.get_coordinates()).max().max() < 0.01
    assert demand.units.area.to_numpy() == pytest.approx(true_areas(demand.units), rel=1e-5)


@pytest.mark.parametrize(("lon", "lat"), [(0, 0), (18.9, 69.6), (174.8, -36.9), (179.9, -16.8), (15.6, 78.2)])
def test_distances_across_a_wide_city_are_true_to_a_hundredth_of_a_percent(lon, lat):
    rng = np.random.default_rng(1)
    lons, lats, _ = GEOD.fwd([lon] * 40, [lat] * 40, rng.uniform(0, 360, 40), rng.uniform(0, 60_000, 40))
    demand = read_demand(pd.DataFrame({"lon": lons, "lat": lats}))
    steps = np.hypot(*np.diff(demand.units.get_coordinates(), axis=0).T)
    assert steps == pytest.approx(GEOD.line_lengths(lons, lats), rel=1e-4)


def test_the_metric_crs_survives_geotiff_and_geopackage(town, tmp_path):
    town.units.to_file(tmp_path / "a.gpkg")
    grid = {"width": 1, "height": 1, "count": 1, "dtype": "uint8", "transform": rasterio.Affine.scale(5, -5)}
    rasterio.open(tmp_path / "a.tif", "w", crs=town.units.crs, **grid).close()
    with rasterio.open(tmp_path / "a.tif") as raster:
        assert pyproj.CRS(raster.crs) == gpd.read_file(tmp_path / "a.gpkg").crs == town.units.crs


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson", "fgb", "parquet", "gdb", "kml", "csv"])
def test_every_format_gives_the_same_demand_from_an_awkward_folder(squares, town, tmp_path, suffix):
    if suffix == "kml" and "LIBKML" not in pyogrio.list_drivers():
        pytest.skip("this GDAL cannot write the columns of a KML file")
    path = tmp_path / "my files #2; (é)!" / f"units.{suffix}"
    path.parent.mkdir()
    plain = tmp_path / "plain"
    plain.mkdir()
    if suffix in ("parquet", "csv"):
        getattr(squares, f"to_{suffix}")(plain / path.name, index=False)
    else:
        squares.to_file(plain / path.name, driver={"gdb": "OpenFileGDB", "kml": "LIBKML"}.get(suffix))
    for written in plain.iterdir():
        written.rename(path.parent / written.name)
    demand = read_demand(path, rate="arrests", crs=4326 if suffix == "csv" else None)
    assert sorted(demand.counts) == [1, 2, 3, 4]
    assert demand.units.area.sum() == pytest.approx(town.units.area.sum())
    assert demand.warnings == ()


def test_shapes_are_repaired_flattened_or_left_out_and_each_is_reported(squares):
    shapes = [
        "POLYGON ((0 0, 100 100, 100 0, 0 100, 0 0))",
        "POLYGON ZM ((200 0 5 1, 300 0 5 1, 300 100 9 1, 200 100 5 1, 200 0 5 1))",
        "GEOMETRYCOLLECTION (MULTIPOLYGON (((400 0, 500 0, 500 100, 400 0))), LINESTRING (0 0, 9 9))",
        "MULTIPOLYGON (((600 0, 700 0, 700 100, 600 100, 600 0)), ((650 0, 750 0, 750 100, 650 100, 650 0)))",
        "POLYGON EMPTY",
        None,
        "POLYGON ((0 0, 50 50, 0 0, 0 0))",
        "POINT (5 5)",
    ]
    crs = "+proj=tmerc +lat_0=50 +lon_0=10 +datum=WGS84"
    demand = read_demand(
        gpd.GeoDataFrame({"n": range(1, 9)}, geometry=shapely.from_wkt(shapes), crs=crs), rate="n"
    )
    assert demand.counts.tolist() == [1, 2, 3, 4]
    assert demand.units.area.tolist() == pytest.approx([5000, 10_000, 5000, 15_000])
    assert (
        demand.units.is_valid.all()
        and not demand.units.has_z.any()
        and not shapely.has_m(demand.units.geometry).any()
    )
    assert "2 invalid polygons" in said(demand) and "row 5, row 6, row 7, row 8" in said(demand)


def test_overlaps_are_reported_but_slivers_are_not(squares):
    squares.loc[0, "geometry"] = shapely.box(10, 50, 10.01001, 50.01)
    assert read_demand(squares, rate="arrests").warnings == ()
    squares.loc[0, "geometry"] = shapely.box(10, 50, 10.012, 50.01)
    assert "overlap: row 1 and row 2." in said(read_demand(squares, rate="arrests"))


@pytest.mark.parametrize(
    "shape",
    [
        shapely.box(179.99, -17, -179.99, -16.99),
        shapely.box(179.99, -17, 180.01, -16.99),
        shapely.box(179.99, -17, 180, -16.99) | shapely.box(-180, -17, -179.99, -16.99),
    ],
)
def test_a_unit_across_180_has_its_true_size_and_holds_points_on_both_sides(shape):
    points = pd.DataFrame({"lon": [179.995, -179.995, 0], "lat": -16.995})
    demand = read_demand(gpd.GeoDataFrame(geometry=[shape], crs=4326), incidents=points)
    (area,) = true_areas(gpd.GeoDataFrame(geometry=[shapely.box(0, -17, 0.02, -16.99)], crs=4326))
    assert demand.units.area.tolist() == pytest.approx([area], rel=1e-5)
    assert demand.counts.tolist() == [2]


@pytest.mark.parametrize("shift", [12, 165, -170])
def test_a_region_too_wide_points_to_group_and_each_group_is_true(squares, shift):
    squares.loc[2:, "geometry"] = squares.geometry[2:].translate(shift, -80 if abs(shift) > 90 else 0)
    demand = read_demand(squares.assign(city=["b 10", "b 10", "b 9", "b 9"]), rate="arrests")
    assert "--group" in said(demand)
    groups = split_demand(demand, "City")
    assert {name: group.counts.tolist() for name, group in groups.items()} == {"b 9": [3, 4], "b 10": [1, 2]}
    assert list(groups) == ["b 9", "b 10"]
    areas = [*groups["b 10"].units.area, *groups["b 9"].units.area]
    assert areas == pytest.approx(true_areas(squares), rel=1e-5)
    assert groups["b 9"].warnings == ()


def test_rows_in_no_group_and_groups_with_no_incidents_are_reported(squares):
    demand = read_demand(squares.assign(zone=[1, 1, None, 2], arrests=[1, 2, 3, 0]), rate="arrests")
    groups = split_demand(demand, "zone")
    assert list(groups) == ["1"]
    assert "1 row with no 'zone'" in said(groups["1"]) and "for '2'" in said(groups["1"])


@pytest.mark.parametrize(
    ("actual", "claimed", "cause"),
    [
        (4326, None, "no CRS.*look like degrees.*--crs EPSG:4326"),
        (25832, None, "no CRS.*metres or feet.*--crs"),
        (25832, 4326, "cannot be in the CRS EPSG:4326.*metres or feet.*--crs"),
        (4326, 25832, "cannot be in the CRS EPSG:25832.*degrees.*--crs EPSG:4326"),
        (25832, 'LOCAL_CS["Undefined Cartesian SRS",UNIT["metre",1]]', "no CRS"),
    ],
)
def test_a_missing_or_impossible_crs_is_refused_until_stated(squares, town, actual, claimed, cause):
    frame = squares.to_crs(actual).set_crs(claimed, allow_override=True)
    with pytest.raises(InputError, match=cause):
        read_demand(frame, rate="arrests")
    assert read_demand(frame, rate="arrests", crs=str(actual)).units.area[0] == pytest.approx(
        town.units.area[0]
    )


def test_a_crs_meant_for_elsewhere_is_pointed_out(squares):
    assert "outside the area" in said(
        read_demand(squares.to_crs(3857).set_crs(None, allow_override=True), rate="arrests", crs=27700)
    )


def test_several_layers_are_refused_until_one_is_named(squares, tmp_path):
    path = tmp_path / "city.gpkg"
    squares.to_file(path, layer="old")
    squares.assign(arrests=5).to_file(path, layer="new")
    with pytest.raises(InputError, match=r"several layers: .*'new'.*--layer"):
        read_demand(path, rate="arrests")
    assert read_demand(path, rate="arrests", layer="new").counts.sum() == 20
    assert read_demand(f"{path}::old", rate="arrests").counts.sum() == 10


@pytest.mark.parametrize("name", ["a.gpkg", "a!.gpkg"])
def test_edits_are_read_while_another_program_has_the_geopackage_open(squares, tmp_path, name):
    squares.to_file(tmp_path / "b.gpkg", layer="units", SPATIAL_INDEX="NO")
    path = (tmp_path / "b.gpkg").rename(tmp_path / name)
    edit = (
        "import sqlite3, sys; editor = sqlite3.connect(sys.argv[1]); "
        "editor.executescript('PRAGMA journal_mode=WAL; UPDATE units SET arrests = 9'); input('saved\\n')"
    )
    with subprocess.Popen(
        [sys.executable, "-uc", edit, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as editor:
        assert editor.stdout.readline() == "saved\n"
        counts = read_demand(path, rate="arrests").counts
        editor.communicate("\n")
    assert counts.tolist() == [9] * 4


@pytest.fixture
def shapefile(squares, tmp_path):
    squares.assign(name=["São José", "Zürich", "C", "D"]).to_file(tmp_path / "a.shp", encoding="cp1252")
    return tmp_path / "a.shp"


def test_a_zip_with_folders_and_no_shx_or_cpg_is_read_and_left_alone(shapefile, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for suffix in (".shp", ".dbf", ".prj"):
            archive.write(shapefile.with_suffix(suffix), f"data/2024/A{suffix.upper()}")
        archive.writestr("__MACOSX/data/._A.shp", "x")
        archive.writestr("readme.txt", "x")
        archive.writestr("rates.csv", "code,n\n1,1\n2,1\n3,1\n4,1")
    demand = read_demand(tmp_path / "a.zip", table=f"{tmp_path}/a.zip::rates.csv", key="code", rate="n")
    assert demand.units["name"].tolist()[:2] == ["São José", "Zürich"]
    assert "no .shx" in said(demand) and "cp1252" in said(demand)

    shapefile.with_suffix(".shx").unlink()
    assert read_demand(shapefile, rate="arrests").counts.sum() == 10
    assert not shapefile.with_suffix(".shx").exists()


@pytest.mark.parametrize("actual", ["utf-8", "cp1252"])
@pytest.mark.parametrize("claimed", [None, "UTF-8", "1252"])
def test_a_shapefiles_accents_survive_a_missing_or_wrong_cpg(squares, tmp_path, actual, claimed):
    squares.assign(größe=["São José", "Zürich", "C", None]).to_file(tmp_path / "a.shp", encoding=actual)
    (tmp_path / "a.cpg").write_text(claimed) if claimed else (tmp_path / "a.cpg").unlink()
    assert read_demand(tmp_path / "a.shp", rate="arrests").units["größe"][0] == "São José"


@pytest.mark.parametrize("suffix", [".shp", ".dbf", ".shx"])
def test_a_shapefile_cut_short_is_refused(shapefile, suffix):
    part = shapefile.with_suffix(suffix)
    part.write_bytes(part.read_bytes()[:-16])
    with pytest.raises(InputError, match="cannot be read"):
        read_demand(shapefile, rate="arrests")


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson", "fgb", "parquet", "zip", "xlsx", "kml", "xls"])
def test_a_file_that_is_not_what_its_name_says_is_refused(write, suffix):
    for content in ("", "{ not this format"):
        with pytest.raises(InputError, match=f"a.{suffix}"):
            read_demand(write(content, f"a.{suffix}"), rate="n")


def test_geojson_with_mixed_values_is_read_and_one_with_a_lost_feature_is_not(squares, write):
    layer = json.loads(squares.to_json())
    layer["features"][0]["properties"]["arrests"] = "<5"
    demand = read_demand(write(json.dumps(layer), "a.geojson", "utf-16"), rate="arrests", missing=9)
    assert demand.counts.tolist() == [9, 2, 3, 4]
    layer["features"][0]["type"] = "feature"
    with pytest.raises(InputError, match="1 of its 4 features"):
        read_demand(write(json.dumps(layer), "a.geojson"), rate="arrests")


def test_past_a_limit_a_file_is_refused_with_a_cure(squares, shapefile, write, tmp_path, monkeypatch):
    for module in ("limits", "formats.gdal", "formats.json_layers", "demand.units"):
        monkeypatch.setattr(f"geofw.inputs.{module}.MAX_UNITS", 3)
    for source in (shapefile, squares, write(squares.to_json(), "a.geojson")):
        with pytest.raises(InputError, match=r"4 units.*at most 3.*--where"):
            read_demand(source, rate="arrests")
    assert len(read_demand(shapefile, rate="arrests", where="arrests < 4").units) == 3
    with pytest.raises(InputError, match="more than 5,000,000 rows"):
        read_demand(write("lon,lat\n" + "1,1\n" * 5_000_200))

    monkeypatch.setattr("geofw.inputs.formats.archives.MAX_UNPACKED_BYTES", 100)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", "0" * 101)
    with pytest.raises(InputError, match="unpacks to"):
        read_demand(tmp_path / "a.zip")


@pytest.fixture
def server():
    """The address of a server on this machine, and the requests that it got."""
    requests = []

    class Recorder(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with http.server.HTTPServer(("127.0.0.1", 0), Recorder) as listening:
        threading.Thread(target=listening.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{listening.server_port}", requests
        listening.shutdown()


def test_no_file_makes_geofw_use_the_network(squares, write, server):
    address, requests = server
    pointer = (
        f"<OGRVRTDataSource><OGRVRTLayer name='a'><SrcDataSource>/vsicurl/{address}/a.gpkg"
        "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )
    sources = [
        write(pointer, f"a.{suffix}")
        for suffix in (
            "vrt",
            "geojson",
            "shp",
            "gpkg",
            "fgb",
            "kml",
            "gdb",
            "gml",
            "xml",
            "tab",
            "mif",
            "json",
        )
    ]
    for source in (*sources, f"{address}/a.geojson", f"/vsicurl/{address}/a.gpkg"):
        with pytest.raises(InputError):
            read_demand(source, rate="arrests")
    layer = json.loads(squares.to_json()) | {
        "crs": {"properties": {"href": f"{address}/crs"}, "type": "link"}
    }
    with pytest.raises(InputError, match="no CRS"):
        read_demand(path := write(json.dumps(layer), "b.geojson"), rate="arrests")
    assert read_demand(path, rate="arrests", crs=4326).counts.sum() == 10
    seamless = (
        f'!table\n!version 300\nOpen Table "/vsicurl/{address}/a.tab" Hide\nCreate View a As Select * From a'
    )
    with pytest.raises(InputError, match="MapInfo"):
        read_demand(write(seamless, "view.tab"), rate="arrests")
    squares.to_file(gml := path.with_name("b.gml"))
    schema = f"{address}/wfs?SERVICE=WFS&amp;VERSION=1.1.0&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=ogr:b"
    linked = (
        gml.read_text()
        .replace("b.xsd", schema)
        .replace("<ogr:code>", f'<ogr:code xlink:href="{address}/c#1">')
    )
    assert read_demand(write(linked, "c.gml"), rate="arrests").counts.sum() == 10
    assert requests == []


def test_no_datum_grid_is_fetched_even_where_proj_may(boston, tmp_path, server):
    address, requests = server
    boston.units.to_crs(4267).to_file(tmp_path / "a.gpkg")
    script = "import sys, geofw; geofw.read_demand(sys.argv[1], rate='arrests')"
    allowed = {
        "PROJ_NETWORK": "ON",
        "PROJ_NETWORK_ENDPOINT": address,
        "PROJ_USER_WRITABLE_DIRECTORY": str(tmp_path),
    }
    subprocess.run([sys.executable, "-c", script, tmp_path / "a.gpkg"], env=os.environ | allowed, check=True)
    assert requests == []
