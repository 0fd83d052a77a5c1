import json
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from geofw.errors import InputError
from geofw.inputs.demand.reading import read_demand

COUNTS = [1, 2, 3, 4]


def rings(squares):
    return [shapely.get_coordinates(shape.reverse()).tolist() for shape in squares.geometry]


def is_the_town(demand, town):
    return demand.counts.tolist() == COUNTS and np.allclose(demand.units.bounds, town.units.bounds, atol=0.2)


@pytest.mark.parametrize("name", ["a.tab", "a.mif", "a.gml", "a.geojsonl", "a.kmz"])
def test_other_layers_read_alike_and_are_left_alone(squares, town, tmp_path, name):
    (folder := tmp_path / "no #1").mkdir()
    driver = {"kmz": "LIBKML", "mif": "MapInfo File", "tab": "MapInfo File"}.get(name[2:])
    squares.assign(place="Zürich").to_file(tmp_path / name, driver=driver)
    files = sorted(path.rename(folder / path.name) for path in tmp_path.glob("a.*"))
    demand = read_demand(folder / name, rate="arrests")
    assert is_the_town(demand, town) and demand.units[["code", "place"]].iloc[0].tolist() == ["01", "Zürich"]
    assert sorted(folder.iterdir()) == files


def test_a_mapinfo_header_alone_is_named_as_such(write):
    with pytest.raises(InputError, match=r"MapInfo header.*\.dat"):
        read_demand(
            write('!table\n!version 300\n\nDefinition Table\n  Type NATIVE Charset "Neutral"\n', "a.tab")
        )


def test_topojson_yields_the_layer_that_is_named(squares, town, write):
    tracts = [{"type": "Polygon", "arcs": [[i]], "id": 7 + i, "properties": {"n": i + 1}} for i in range(4)]
    objects = {
        name: {"type": "GeometryCollection", "geometries": tracts[:n]}
        for name, n in (("wards", 2), ("tracts", 4))
    }
    path = write(json.dumps({"arcs": rings(squares), "objects": objects, "type": "Topology"}), "city.json")
    with pytest.raises(InputError, match="--layer"):
        read_demand(path, rate="n", crs=4326)
    assert is_the_town(read_demand(path, layer="Tracts", rate="n", crs=4326, where="id > 6"), town)


@pytest.mark.parametrize("is_cut", [False, True])
def test_esri_json_is_known_after_any_number_of_fields(squares, town, write, is_cut):
    layer = {
        "fieldAliases": {f"v{i}": "A long label " * 9 for i in range(200)},
        "geometryType": "esriGeometryPolygon",
        "spatialReference": {"wkid": 4326},
        "fields": [{"name": "n", "type": "esriFieldTypeInteger"}],
        "features": [
            {"attributes": {"n": i + 1}, "geometry": {"rings": [ring]}}
            for i, ring in enumerate(rings(squares))
        ],
        "exceededTransferLimit": is_cut,
    }
    demand = read_demand(write(json.dumps(layer), "a.json"), rate="n")
    assert is_the_town(demand, town) and any("cut short" in note for note in demand.warnings) == is_cut


@pytest.mark.parametrize(
    ("more", "is_cut"),
    [
        ({"properties": {"exceededTransferLimit": True}}, True),
        ({"numberMatched": 9}, True),
        ({"totalFeatures": 4}, False),
    ],
)
def test_a_download_that_was_cut_short_says_so(squares, write, more, is_cut):
    demand = read_demand(write(json.dumps(json.loads(squares.to_json()) | more), "a.geojson"), rate="arrests")
    assert any("cut short" in note for note in demand.warnings) == is_cut


@pytest.mark.parametrize("ids", [[9001, 9003, 9005, 9002], [0, 1, 2, 3], [5, 5, 6, 7]])
def test_a_features_own_id_can_be_the_key(squares, write, ids):
    layer = json.loads(squares.to_json())
    for feature, number in zip(layer["features"], ids, strict=True):
        feature["id"] = number
    counts = pd.DataFrame({"id": sorted(set(ids))}).eval("n = id + 1")
    demand = read_demand(write(json.dumps(layer), "a.geojson"), table=counts, key="id", rate="n")
    assert demand.counts.tolist() == pytest.approx(
        [(number + 1) / ids.count(number) for number in ids], rel=1e-3
    )


def test_a_portals_list_of_records_is_a_table(squares, write):
    records = [
        {"year": "2023", "location": {"type": "Point", "coordinates": [10.015, 50.005]}},
        {"year": "2024"},
    ]
    assert read_demand(squares, incidents=write(json.dumps(records), "a.json")).counts.tolist() == [
        0,
        1,
        0,
        0,
    ]


def strict(path):
    """The workbook with the namespaces of Strict Open XML."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            pattern = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006"
            archive.writestr(name, re.sub(pattern, rb"purl.oclc.org/ooxml/\1", data))


@pytest.mark.parametrize("kind", ["xls", "ods", "xlsx", "csv.gz", "text.xls"])
def test_other_spreadsheets_read_alike(squares, tmp_path, kind):
    days = pd.to_datetime([f"2023-0{month}-05" for month in COUNTS])
    rows, path = (
        pd.DataFrame({"code": squares["code"], "arrests": COUNTS, "day": days}),
        tmp_path / f"a.{kind}",
    )
    if kind == "xls":
        path = Path(__file__).with_name("counts.xls")
    elif kind == "ods":
        pyogrio.write_dataframe(rows, path)
    elif kind == "xlsx":
        rows.to_excel(path, index=False)
        strict(path)
    else:
        rows.to_csv(path, sep="\t", index=False)
    options = {"key": "code", "rate": "arrests", "missing": 0, "table_where": "day >= '2023-02-01'"}
    assert read_demand(squares.drop(columns="arrests"), table=path, **options).counts.tolist() == [0, 2, 3, 4]


@pytest.mark.parametrize("name", ["a.xls", "a.ods", "a.gml", "a.mif", "a.json", "a.csv.gz"])
@pytest.mark.parametrize("data", [b"\xd0\xcf\x11\xe0" + bytes(600), b"PK\x03\x04 and so on", b"[1, {"])
def test_a_damaged_file_is_refused(tmp_path, name, data):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError):
        read_demand(tmp_path / name)
