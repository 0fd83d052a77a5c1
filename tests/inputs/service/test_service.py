import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from geofw.errors import InputError
from geofw.inputs.demand.reading import read_demand
from geofw.inputs.demand.splitting import split_demand
from geofw.inputs.sample import sample_path
from geofw.inputs.service.allowed_ground import read_ground
from geofw.inputs.service.commuting import read_daytime
from geofw.inputs.service.companion_files import read_unit_column
from geofw.inputs.service.curve_table import read_curve
from geofw.inputs.service.existing_volunteers import read_existing
from geofw.inputs.service.stations import read_drive_minutes, read_stations

STATIONS = "name,ambulances,lon,lat\nNorth,2,10.005,50.005\nShut,0,,\nDepot,,,\nEast,1,10.035,50.005\n"


def said(read):
    return " ".join(read.warnings)


@pytest.fixture
def stations(town, write):
    return read_stations(write(STATIONS, "stations.csv"), town)


def test_stations_hold_their_ambulances_else_one(town, stations):
    assert stations.names == ("North", "Depot", "East")
    assert stations.ambulances.tolist() == [2, 1, 1]
    np.testing.assert_allclose(
        stations.points[[0, 2]], town.units.centroid.get_coordinates().loc[[0, 3]], atol=0.1
    )
    with pytest.raises(InputError, match=r"no coordinates .* 1 station .*'Depot'"):
        stations.require_positions()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ambulances,lon,lat\n1.5,10,50", "whole number"),
        ("ambulances,lon,lat\n0,10,50", "No station"),
        ("lon,lat\n50,10", "axes swapped"),
        ("lon,lat\n20,40", "within 100 km"),
        ("x,y\n571000,5540000", "no CRS"),
    ],
)
def test_bad_stations_are_refused(town, write, text, cause):
    with pytest.raises(InputError, match=cause):
        read_stations(write(text), town)


def test_a_file_with_no_crs_is_tried_in_that_of_the_units(squares, write):
    demand = read_demand(squares.to_crs(25832), rate="arrests")
    read = read_stations(write("x,y\n572000,5540000"), demand)
    assert demand.units.contains(shapely.Point(read.points[0])).any()
    assert "read as EPSG:25832" in said(read)


def test_drive_times_are_matched_by_key_and_name_not_by_order(town, stations, write):
    path = write("DEPOT,Shut,code,north,Other\n14,1,4,24,0\n11,1,1,21,0\n13,1,3,23,0\n12,1,2,22,0\n0,0,9,0,0")
    read = read_drive_minutes(path, town, stations)
    assert read.minutes[:, :2].tolist() == [[21, 11], [22, 12], [23, 13], [24, 14]]
    assert np.isnan(read.minutes[:, 2]).all()
    assert "no column for 'East'" in said(read) and "no station: 'Other'." in said(read)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("code,Depot\n1,1\n2,1\n3,1", "no row for 1 unit: '04'"),
        ("code,Depot\n1,1\n2,1\n3,1\n4,1\n4,2", "several rows for 1 unit"),
        ("code,Depot\n1,1\n2,\n3,-1\n4,0:05", "nothing in '2', '-1' in '3', '0:05' in '4'"),
        ("unit,Depot\n1,1", "shares no column name"),
        ("code,North\n1,1\n2,1\n3,1\n4,1", "no driving times for 1 station .*'Depot'"),
        ("code,A,B\n1,1,1", "No column .* is named as a station"),
    ],
)
def test_bad_drive_times_are_refused(town, stations, write, text, cause):
    with pytest.raises(InputError, match=cause):
        read_drive_minutes(write(text), town, stations)


def test_commuting_keeps_what_is_out_of_town_out(town, write):
    read = read_daytime(write("home,place,share\n1,1,50%\n1,3,25%\n1,77,25%\n2,1,0.5\n3,3,1\n88,1,1"), town)
    assert read.shares.toarray().tolist() == [[0.5, 0, 0.25, 0], [0.5, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 0]]
    assert all(key in said(read) for key in ("'77'", "'88'", "out of town all day: '04'"))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("1,1,60\n1,2,40", "add up to 100"),
        ("1,2,0.1\n1,2,0.2", "same home and place again in row 3"),
        ("1,2,-0.1", "0 or more"),
        ("a,b,0.5", "not the values of any column"),
    ],
)
def test_bad_commuting_is_refused(town, write, rows, cause):
    with pytest.raises(InputError, match=cause):
        read_daytime(write(f"home,place,share\n{rows}"), town)


def test_commuting_that_fits_two_columns_is_refused_until_one_is_named(squares, write):
    demand = read_demand(squares.assign(rank=[4, 3, 2, 1], tags=[["a"]] * 4), rate="arrests")
    with pytest.raises(InputError, match="'home_code' and 'place_code'"):
        read_daytime(write("home,place,share\n1,2,1"), demand)
    assert read_daytime(write("home_rank,place_rank,share\n1,2,1"), demand).shares[3, 2] == 1


def test_a_group_reads_its_own_part_of_the_citys_files(boston):
    north, rows = (
        split_demand(boston, "district")["North"],
        np.flatnonzero(boston.units["district"] == "North"),
    )

    def read(demand):
        stations = read_stations(sample_path("stations.csv"), demand)
        minutes = read_drive_minutes(sample_path("ambulance_minutes.csv"), demand, stations).minutes
        return minutes, read_daytime(sample_path("daytime.csv"), demand).shares.toarray()

    (minutes, shares), (all_minutes, all_shares) = read(north), read(boston)
    assert (minutes == all_minutes[rows]).all()
    assert (shares == all_shares[np.ix_(rows, rows)]).all()


def test_a_curve_is_sorted_and_starts_at_zero(town, write):
    read = read_curve(write("Survival;Minutes\n5%;10\n30,5%;2,125"), town)
    assert read.minutes.tolist() == [0, 2.125, 10] and read.survival.tolist() == [0.305, 0.305, 0.05]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("0,0.3\n5,0.4", "'0.4' in row 3 is higher"),
        ("0,30\n5,10", "over 1"),
        ("0,0.3\n5,0.3\n5,0", "same minutes"),
        ("0,0\n5,0", "nobody survives"),
        ("-1,0.3\n5,0", "0 or more"),
    ],
)
def test_bad_curves_are_refused(town, write, rows, cause):
    with pytest.raises(InputError, match=cause):
        read_curve(write(f"minutes,survival\n{rows}"), town)


def test_existing_volunteers_are_people_means_or_a_column(squares, write, tmp_path):
    demand = read_demand(squares.assign(today=[2, None, 0, 1]), rate="arrests")
    people = read_existing(write("lon,lat,count\n10,50,3\n10,50,1\n0,0,1"), demand)
    assert (people.kind, people.counts.tolist()) == ("people", [1, 1])
    assert "row 4" in said(people) and "name it 'volunteers'" in said(people)

    plan = gpd.GeoDataFrame({"volunteers": [0.5]}, geometry=[shapely.Point(10, 50)], crs=4326)
    plan.to_file(tmp_path / "volunteers.geojson")
    means = read_existing(tmp_path, demand)
    assert (means.kind, means.counts.tolist()) == ("means", [0.5])
    np.testing.assert_allclose(means.points, people.points[:1])

    column = read_existing("Today", demand)
    assert (column.kind, column.points, column.counts.tolist()) == ("units", None, [2, 0, 0, 1])


def test_bad_existing_volunteers_and_caps_are_refused(squares, town):
    for source, cause in (
        ("tody", "neither a file nor a column"),
        (squares, "holds polygons"),
        (pd.DataFrame({"lon": [10], "lat": [50], "volunteers": [2e6]}), "at most 1,000,000"),
    ):
        with pytest.raises(InputError, match=cause):
            read_existing(source, town)
    with pytest.raises(InputError, match=r"nothing in row 2.*--cap"):
        read_unit_column("cap", read_demand(squares.assign(cap=[1, None, 1, 1]), rate="arrests"))


def test_ground_is_one_area_or_distinct_sites(squares, town, write):
    area = read_ground(pd.concat([squares[:2], squares[1:3]]).to_crs(3857), town).area
    assert area.is_valid and area.area == pytest.approx(town.units.area[:3].sum(), rel=1e-4)
    sites = write("lon,lat\n10,50\n10,50\n10.01,50\n,50\n")
    assert read_ground(sites, town).sites.shape == (2, 2)
    with pytest.raises(InputError, match="--exclude needs polygons"):
        read_ground(sites, town, option="--exclude")
    with pytest.raises(InputError, match="within 100 km"):
        read_ground(squares.translate(20), town, option="--exclude")


def test_a_sea_that_spans_the_world_keeps_its_shore(town):
    sea = gpd.GeoSeries([shapely.box(-180, -90, 180, 50.005)], crs=4326)
    wet = town.units.intersection(read_ground(sea, town, option="--exclude").area).area / town.units.area
    assert wet.tolist() == pytest.approx([0.5] * 4, abs=1e-3)
