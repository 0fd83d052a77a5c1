import pandas as pd
import pytest

from geofw.errors import InputError
from geofw.inputs.service.stations import read_drive_minutes, read_stations

MINUTES = [[3, 7], [4, 6], [5, 5], [6, 4]]


def minutes(demand, write, header, row, stations=("N", "S"), without=()):
    places = pd.DataFrame({"name": stations, "lon": 10.01, "lat": 50.0})
    rows = [
        row.format(station=name, unit=unit + 1, minutes=times[index], seconds=60 * times[index])
        for index, name in enumerate(stations)
        for unit, times in enumerate(MINUTES)
        if (name, unit + 1) not in without
    ]
    return read_drive_minutes(write("\n".join([header, *rows[::-1]])), demand, read_stations(places, demand))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("origin_id,destination_id,total_cost", "{station},0{unit},{minutes}"),
        ("from_id,to_id,travel_time_p50", "{unit},{station},{minutes}"),
        (
            "OriginID,DestinationID,DestinationRank,Total_Minutes,Total_Length",
            "{station},{unit},1,{minutes},900",
        ),
        ("origin,destination,entry_cost,network_cost,total_cost", "{station},{unit},1,2,{minutes}"),
        ("base,code,duration_s,distance", "{station},{unit},{seconds},900"),
    ],
)
@pytest.mark.parametrize("stations", [("N", "S"), (1, 2)])
def test_a_row_for_each_pair_gives_the_same_minutes(town, write, header, row, stations):
    assert minutes(town, write, header, row, stations).minutes.tolist() == MINUTES


def test_a_missing_pair_has_no_route_and_a_missing_unit_is_refused(town, write):
    found = minutes(town, write, "from,to,minutes", "{station},{unit},{minutes}", without=[("S", 1)])
    assert found.minutes[0].tolist() == [3, 999] and "1 pair" in found.warnings[0]
    with pytest.raises(InputError, match="no row for 1 unit"):
        minutes(town, write, "from,to,minutes", "{station},{unit},{minutes}", without=[("S", 1), ("N", 1)])


def test_pairs_that_could_be_read_in_two_ways_are_refused(town, write):
    with pytest.raises(InputError, match="Name that column 'minutes'"):
        minutes(town, write, "from,to,day_time,night_time", "{station},{unit},{minutes},9")
    four = read_stations(pd.DataFrame({"name": [1, 2, 3, 4], "lon": 10.01, "lat": 50.0}), town)
    pairs = pd.DataFrame(
        [(a, b, 10 * a + b) for a in range(1, 5) for b in range(1, 5)], columns=["a", "b", "minutes"]
    )
    with pytest.raises(InputError, match="could be the station"):
        read_drive_minutes(pairs, town, four)
    assert read_drive_minutes(pairs.rename(columns={"b": "station"}), town, four).minutes[0].tolist() == [
        11,
        12,
        13,
        14,
    ]
    with pytest.raises(InputError, match="same station and unit again"):
        read_drive_minutes(pairs.rename(columns={"b": "station"}).iloc[[*range(16), 0]], town, four)
