import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from geofw.errors import InputError
from geofw.inputs.demand.reading import read_demand

INSIDE = pd.DataFrame({"lon": [10.005, 10.005, 10.025], "lat": 50.005})


def said(demand):
    return " ".join(demand.warnings)


def projected(points, crs):
    places = gpd.GeoSeries.from_xy(points["lon"], points["lat"], crs=4326)
    return places.to_crs(crs).get_coordinates()


def test_counts_agree_with_testing_every_point_against_every_unit(boston):
    west, south, east, north = boston.units.total_bounds
    xy = np.random.default_rng(0).uniform((west, south), (east, north), (3000, 2))
    points = gpd.GeoSeries.from_xy(*xy.T, crs=boston.units.crs)
    demand = read_demand(boston.units, incidents=points.to_crs(2249))
    assert demand.counts.tolist() == [points.within(unit).sum() for unit in boston.units.geometry]
    assert demand.units["incidents"].tolist() == demand.counts.tolist()


def test_repeats_count_borders_count_once_and_the_rest_is_reported(squares, write):
    rows = ["10.005,50.005"] * 2 + [
        "10.02,50.005",
        "10.035,50.01",
        "11,50",
        "0,0",
        ",",
        "x,50",
        "10,95",
        "-999,-999",
    ]
    demand = read_demand(squares, incidents=write("id,lon,lat\n" + "".join(f"7,{row}\n" for row in rows)))
    assert demand.counts[[0, 3]].tolist() == [2, 1] and demand.counts.sum() == 4
    assert "1 outside every unit (row 6); 1 at 0,0 (row 7); 4 with missing or impossible" in said(demand)


def test_a_national_list_serves_one_town(squares):
    nation = pd.DataFrame(
        np.random.default_rng(0).uniform((11, 47), (15, 55), (20_000, 2)), columns=["lon", "lat"]
    )
    demand = read_demand(squares, incidents=pd.concat([nation, *[INSIDE] * 4]))
    assert demand.counts.tolist() == [8, 0, 4, 0]
    assert "20,000 outside" in said(demand)
    with pytest.raises(InputError, match=r"Only 3 of the 20,003 points.*same place"):
        read_demand(squares, incidents=pd.concat([nation, INSIDE]))


@pytest.mark.parametrize(
    "names",
    ["Longitude,Latitude", "LNG,LAT", "X,Y", "POINT_X,POINT_Y", "arrestLon,arrestLat", "Long (°),Lat (°)"],
)
def test_coordinate_columns_are_known_by_their_usual_names(squares, names):
    points = INSIDE.set_axis(names.split(","), axis=1).iloc[:, ::-1]
    assert read_demand(squares, incidents=points).counts.tolist() == [2, 0, 1, 0]


def test_other_or_several_coordinate_columns_must_be_named(squares):
    twice = pd.concat([INSIDE.add_prefix("scene_"), INSIDE.add_prefix("home_") + 1], axis=1)
    for points, xy in ((INSIDE.set_axis(["a", "b"], axis=1), "a,b"), (twice, "scene_lon,scene_lat")):
        with pytest.raises(InputError, match="--incidents-xy"):
            read_demand(squares, incidents=points)
        assert read_demand(squares, incidents=points, incidents_xy=xy).counts.sum() == 3


def test_degrees_minutes_and_seconds_are_read():
    written = pd.DataFrame(
        {"lon": ["71°03'36\"W", "71.07 W", "-71° 4,8'"], "lat": ["42°21′N", "42.36°", "42.37"]}
    )
    places = read_demand(written).units.to_crs(4326).get_coordinates().to_numpy()
    np.testing.assert_allclose(places, [[-71.06, 42.35], [-71.07, 42.36], [-71.08, 42.37]], rtol=1e-9)


def test_swapped_axes_are_named_with_a_cure_that_works(squares):
    swapped = INSIDE.set_axis(["lat", "lon"], axis=1)
    with pytest.raises(InputError, match=r'axes swapped.*--incidents-xy "lat,lon"'):
        read_demand(squares, incidents=swapped)
    assert read_demand(squares, incidents=swapped, incidents_xy="lat,lon").counts.sum() == 3


@pytest.mark.parametrize(("actual", "stated"), [(3857, None), (25833, None), (3857, 25832)])
def test_a_missing_or_wrong_crs_is_named_with_one_that_fits(squares, actual, stated):
    points = projected(INSIDE, actual)
    with pytest.raises(InputError, match=r"100% of them fall inside.*--incidents-crs EPSG:\d+") as refusal:
        read_demand(squares, incidents=points, incidents_crs=stated)
    cure = str(refusal.value).split()[-1].rstrip(".")
    assert read_demand(squares, incidents=points, incidents_crs=cure).counts.tolist() == [2, 0, 1, 0]


def test_incidents_where_keeps_some(squares):
    points = INSIDE.assign(year=[2017, 2019, 2018])
    assert read_demand(squares, incidents=points, incidents_where="year < 2019").counts.tolist() == [
        1,
        0,
        1,
        0,
    ]


def test_points_are_the_demand_with_or_without_weights(write):
    path = write("lon,lat,n\n10.001,50,3\n0,0,5\n,,7\n10.002,50,1\n10.002,50,2\n")
    plain, weighted = read_demand(path), read_demand(path, rate="n", smooth_m=200)
    assert plain.is_points and plain.counts.tolist() == [1, 1, 1]
    assert weighted.counts.tolist() == [3, 1, 2] and weighted.smooth_m == 200
    assert "at 0,0 left out: row 3" in said(plain) and "coordinates left out: row 4" in said(plain)


def test_a_joined_table_weights_points_and_never_moves_them():
    points, table = INSIDE.assign(k=list("aab")), pd.DataFrame({"k": ["a", "b"], "n": [4, 1], "LAT": 9})
    demand = read_demand(points, table=table, key="k", rate="n")
    assert demand.counts.tolist() == [2, 2, 1]
    assert demand.units.geometry.equals(read_demand(points).units.geometry)


def test_a_true_point_at_the_origin_stays():
    triangle = gpd.GeoSeries.from_xy([0, 100, 50], [0, 0, 86.6], crs=3857)
    assert len(read_demand(triangle).units) == 3


def test_a_multipoint_shares_its_weight():
    shapes = [shapely.MultiPoint([(10, 50), (10.01, 50)]), None, shapely.Point(10.02, 50, 9)]
    demand = read_demand(gpd.GeoDataFrame({"n": [4, 9, 1]}, geometry=shapes, crs=4326), rate="n")
    assert demand.counts.tolist() == [2, 2, 1]


def test_a_point_far_from_the_rest_is_pointed_out():
    points = pd.concat([*[INSIDE] * 5, pd.DataFrame({"lon": [12], "lat": [50]})])
    assert "far from the rest, by up to 143 km: row 16" in said(read_demand(points))
