"""Registers of defibrillators, as they are published."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from support import data_file

import geofw
from geofw.inputs.service.defibrillators import read_defibrillators


def city(*box):
    return geofw.read_demand(gpd.GeoDataFrame({"n": [1]}, geometry=[shapely.box(*box)], crs=4326), rate="n")


@pytest.fixture(scope="module")
def demand():
    return city(21.0, 52.2, 21.1, 52.3)


def register(**columns):
    east = 21.01 + np.arange(len(next(iter(columns.values())))) / 1000
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(east, 0 * east + 52.25), crs=4326)


def hours(found):
    return [
        "D" * day + "N" * night
        for day, night in zip(found.by_day.tolist(), found.by_night.tolist(), strict=True)
    ]


def test_opening_hours_give_day_and_night(demand):
    readable = {
        None: "DN",
        "24/7": "DN",
        "24/7 Access": "DN",
        "04:00-00:45": "DN",
        "Mo-Fr 09:00-15:30": "D",
        "Mon – Fri 8.30-17": "D",
        "Mo-Sa 06:00-22:00; PH off": "D",
        "Office hours": "D",
        "20:00-06:00": "N",
        "Sa 10:00-14:00": "",
        "off": "",
    }
    unreadable = ['"ask at the desk"', "w godzinach pracy", "Mo-Fr 9-5", "unknown"]
    found = read_defibrillators(register(opening_hours=[*readable, *unreadable]), demand)
    assert hours(found) == [*readable.values(), *["DN"] * 4] and found.unread == 4
    assert any("4 rows" in note and "could not be read" in note for note in found.warnings)
    assert any("3 counted as shut by day and 6 as shut at night" in note for note in found.warnings)


@pytest.mark.parametrize(
    "columns",
    [
        {"night": ["yes", "No", None]},
        {"Open at night": [True, False, None]},
        {"available_24_7": [1, 0, np.nan]},
        {"24h": ["ja", "nein", "?"]},
        {"closed_at_night": ["n", "y", ""]},
        {"opening_ho": ["24/7", "08:00-18:00", None]},
        {
            "other_tags": [
                f'"emergency"=>"defibrillator"{more}' for more in ("", ',"opening_hours"=>"08:00-18:00"', "")
            ]
        },
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_each_way_to_say_shut_at_night(demand, columns):
    assert hours(read_defibrillators(register(**columns), demand)) == ["DN", "D", "DN"]


def test_private_cabinets_are_shut_and_other_points_left_out(demand):
    rows = register(
        access=["yes", "private", "customers", "no", None], emergency=["defibrillator"] * 4 + ["phone"]
    )
    assert hours(read_defibrillators(rows, demand)) == ["DN", "", "DN", ""]


def test_a_spreadsheet_with_repeats_strays_and_gaps(demand, tmp_path):
    path = tmp_path / "aeds.csv"
    rows = [
        "id;Name;Lat;Lon;Night",
        "007;Café;52,25;21,02;no",
        "008;Hall;52,25;21,02;yes",
        "009;School;52,26;21,03;no",
    ]
    path.write_text("\r\n".join([*rows, "010;Nowhere;;;yes", "011;Kraków;50,06;19,94;yes"]), "cp1252")
    found = read_defibrillators(path, demand)
    assert hours(found) == ["DN", "D"] and found.rows[["id", "Name"]].to_numpy().tolist() == [
        ["007", "Café"],
        ["009", "School"],
    ]
    assert found.rows.to_crs(4326).get_coordinates().to_numpy() == pytest.approx(
        np.array([(21.02, 52.25), (21.03, 52.26)])
    )
    for words in ("no usable coordinates", "too far away", "same spot"):
        assert any(words in note for note in found.warnings)


def test_two_columns_on_the_night_are_not_guessed_between(demand):
    with pytest.raises(geofw.InputError, match="several columns on opening at night"):
        read_defibrillators(register(night=["yes"], open_24h=["no"]), demand)


def test_every_opening_time_of_a_real_register_is_read():
    found = read_defibrillators(data_file("osm/poland_aeds.geojson"), city(19.5, 51.5, 20.5, 52.5), 500_000)
    assert found.unread <= 1 and len(found.points) > 560
    is_public = ~found.rows["access"].isin(["private", "no", "permit"])
    in_office = found.rows["opening_hours"].str.match(r"Mo-Fr 0\d:\d\d-1\d:\d\d$", na=False)
    assert (
        in_office.sum() > 15
        and not found.by_night[in_office].any()
        and found.by_day[in_office & is_public].all()
    )
