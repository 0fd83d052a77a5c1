import numpy as np
import pandas as pd
import pytest
import shapely

from geofw.errors import InputError
from geofw.inputs.demand.reading import read_demand
from geofw.inputs.geometry.points import locate
from geofw.inputs.service.existing_volunteers import read_existing
from geofw.inputs.tables.table import Locale, table_of

PLACES = [(10.005, 50.005), (10.005, 50.005), (10.025, 50.005)]


@pytest.mark.parametrize(
    "form",
    [
        "({y}, {x})",
        "{x},{y}",
        "[{x} {y}]",
        "12 Main St\nTown, 02134\n({y}, {x})",
        "POINT ({x} {y})",
        "12 Main St, Town POINT ({x} {y})",
        "SRID=4326;point z({x} {y} 3)",
        '{{"type": "Point", "coordinates": [{x}, {y}]}}',
        "{{'latitude': '{y}', 'longitude': '{x}'}}",
    ],
)
def test_a_point_in_one_column_is_found_by_what_it_holds(squares, tmp_path, form):
    cells = [*(form.format(x=x, y=y) for x, y in PLACES), "unknown"]
    pd.DataFrame({"id": range(4), "Where it was": cells}).to_csv(tmp_path / "a.csv", index=False)
    demand = read_demand(squares, incidents=tmp_path / "a.csv")
    assert demand.counts.tolist() == [2, 0, 1, 0] and "1 with missing" in " ".join(demand.warnings)


def longitude(cell, column="Location", **options):
    return read_demand(pd.DataFrame({column: [cell]}), **options).units.to_crs(4326).geometry.x[0]


def test_the_order_of_a_pair_is_settled_by_its_range_its_name_or_the_user():
    assert longitude("(35.5, 139.5)") == longitude("(139.5, 35.5)") == pytest.approx(139.5)
    assert longitude("(42.3, -71.1)") == pytest.approx(-71.1)
    with pytest.raises(InputError, match='--xy "Location:lat,lon"'):
        longitude("(50.5, 10.5)")
    assert longitude("(50.5, 10.5)", xy="Location:lat,lon") == pytest.approx(10.5)
    assert longitude("(50.5, 10.5)", xy="Location:lon,lat") == pytest.approx(50.5)
    assert longitude("(50.5, 10.5)", "LatLng") == pytest.approx(10.5)


@pytest.mark.parametrize("cell", ["(50.005, 10.005)", "(10.005, 50.005)"])
def test_the_units_settle_the_order_for_the_files_of_the_service(town, cell):
    (point,) = read_existing(pd.DataFrame({"home": [cell]}), town).points
    assert town.units.geometry[0].contains(shapely.Point(point))


@pytest.mark.parametrize(
    "spell", [shapely.to_wkt, shapely.to_geojson, shapely.to_wkb, lambda s: shapely.to_wkb(s, hex=True)]
)
def test_polygons_come_before_the_centres_beside_them(squares, town, spell):
    shapes = squares.geometry.to_numpy()
    table = pd.DataFrame(
        {"arrests": [1, 2, 3, 4], "lon": 10, "lat": 50, "centre": "POINT (10 50)", "outline": spell(shapes)}
    )
    assert read_demand(table, rate="arrests", crs=4326).units.area.tolist() == pytest.approx(town.units.area)


def test_curves_keep_their_area():
    circle = "MULTISURFACE (CURVEPOLYGON (CIRCULARSTRING (500000 5500000, 502000 5500000, 500000 5500000)))"
    square = "POLYGON ((503000 5500000, 504000 5500000, 504000 5501000, 503000 5501000, 503000 5500000))"
    units = read_demand(pd.DataFrame({"WKT": [circle, square], "n": 1}), rate="n", crs=32632).units
    assert units.area.tolist() == pytest.approx([np.pi * 1e6, 1e6], rel=0.003)


def test_coordinates_are_known_in_other_languages():
    pairs = "経度 緯度|发生地经度 发生地纬度|경도 위도|"
    pairs += "ДОЛГОТА ШИРОТА|Boylam Enlem|ลองจิจูด ละติจูด|خط_الطول خط_العرض|Μήκος Πλάτος"
    for pair in [*pairs.split("|"), "kinh_độ vĩ_độ", "Długość_geogr Szerokość_geogr", "INTPTLON INTPTLAT"]:
        table = table_of(pd.DataFrame(PLACES, columns=pair.split()).iloc[:, ::-1], "a", Locale())
        located = locate(table, (), None)
        assert located.points.tolist() == [list(place) for place in PLACES] and located.table.crs == 4326, (
            pair
        )
