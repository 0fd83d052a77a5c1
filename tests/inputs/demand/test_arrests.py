import pandas as pd
import pytest
import shapely

from geofw.errors import InputError
from geofw.inputs.demand.reading import read_demand
from geofw.inputs.demand.splitting import split_demand

LOG = pd.DataFrame(
    {
        "received": ["13/01/2023 10:00", "13/01/2023 10:02", "14/01/2023 09:00", "02/03/2023 08:00", "", ""],
        "lon": [10.005, 10.005, 10.005, 10.025, 10.035, 10.035],
        "lat": 50.005,
    }
)


def said(demand):
    return " ".join(demand.warnings)


def days(demand):
    return demand._arrests.times.astype("datetime64[D]").astype(str).tolist()


def test_points_keep_their_dates_and_merge_only_by_place_and_day():
    assert days(read_demand(LOG)) == ["2023-01-13", "2023-01-13", "2023-01-14", "2023-03-02", "NaT", "NaT"]
    merged = read_demand(LOG, repeats="merge")
    assert days(merged) == ["2023-01-13", "2023-01-14", "2023-03-02", "NaT", "NaT"]
    assert merged._arrests.row.tolist() == list(range(5)) and len(merged.units) == len(merged.counts) == 5
    assert (merged._arrests.points == merged.units.get_coordinates().to_numpy()).all()


def test_counted_arrests_know_their_unit_also_within_a_group(squares):
    demand = read_demand(squares.assign(side=list("WWEE")), incidents=LOG, repeats="merge", smooth_m="auto")
    assert (
        demand.counts.tolist() == demand.units["incidents"].tolist() == [2, 0, 1, 2]
        and demand.smooth_m == "auto"
    )
    east = split_demand(demand, "side")["E"]
    assert east._provenance.rows.tolist() == [2, 3] and days(east) == ["2023-03-02", "NaT", "NaT"]
    for part in (demand, east):
        holders = part.units.geometry.to_numpy()[part._arrests.row]
        assert shapely.contains_xy(holders, *part._arrests.points.T).all()


def test_many_repeats_are_pointed_out_and_a_few_are_not():
    assert "--repeats" not in said(read_demand(LOG))
    assert "5 of the 8 rows" in said(demand := read_demand(pd.concat([LOG.head(4)] * 2)))
    assert "--repeats merge" in said(demand) and demand.counts.sum() == 8


def test_dates_in_doubt_are_refused_only_if_they_were_asked_for():
    log = LOG.head(3).assign(received=["01/02/2023", "01/02/2023", "02/03/2023"])
    found = read_demand(log, repeats="merge")
    assert (
        found._arrests.times is None and "day first or month first" in said(found) and len(found.units) == 2
    )
    with pytest.raises(InputError, match="day first or month first"):
        read_demand(log, date="received")


def test_rows_that_a_filter_leaves_out_still_prove_the_order():
    assert days(read_demand(LOG, where="lon = 10.025", date="received")) == ["2023-03-02"]


def test_the_date_is_found_only_where_it_is_plain():
    log = LOG.head(4)
    assert days(read_demand(log.assign(birth_date="1950-01-01", cleared=log["received"])))[0] == "2023-01-13"
    two = log.assign(discharged=["2023-05-01", "2023-05-02", "2023-05-03", "2023-05-04"])
    assert read_demand(two)._arrests.times is None and "--date" in said(read_demand(two))
    assert days(read_demand(two, date="Discharged"))[0] == "2023-05-01"
    assert read_demand(log.assign(received=45010).rename(columns={"received": "zip"}))._arrests.times is None


@pytest.mark.parametrize(
    ("log", "options", "cause"),
    [
        (LOG[["lon", "lat"]], {"repeats": "merge"}, "--date"),
        (LOG.assign(year=2023), {"repeats": "merge", "date": "year"}, "needs the day"),
        (LOG, {"repeats": "drop"}, "keep or merge"),
        (LOG, {"repeats": "merge", "rate": "lat"}, "--rate"),
        (LOG, {"date": "lon"}, "needs dates"),
        (LOG, {"smooth_m": "wide"}, "must be auto or"),
    ],
)
def test_options_that_cannot_work_are_refused(log, options, cause):
    with pytest.raises(InputError, match=cause):
        read_demand(log, **options)
