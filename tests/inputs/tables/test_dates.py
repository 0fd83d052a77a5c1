import datetime

import numpy as np
import pandas as pd
import pytest

from geofw.inputs.tables.dates import read_dates


def read(*cells):
    """The cells as ISO text, under each order that they leave open."""
    moments = read_dates(pd.Series(cells, dtype=object)).moments().values()
    return [np.datetime_as_string(np.floor(seconds).astype("datetime64[s]")).tolist() for seconds in moments]


def test_a_day_is_read_however_it_is_spelled():
    spellings = [
        *(
            "2023-03-25",
            "2023/3/25",
            "2023.03.25",
            "25/03/2023",
            "25.3.2023",
            "25-03-23",
            "20230325",
            "25032023",
        ),
        *(
            "March 25, 2023",
            "Sat, 25th Mar 2023",
            "25-MAR-23",
            "25MAR2023",
            "25. März 2023",
            "mar. 25 mars 2023",
        ),
        *(
            "25 de marzo de 2023",
            "25 марта 2023 г.",
            "2023年3月25日",
            "2023년 3월 25일",
            "45010",
            45010,
            20230325.0,
        ),
        *("1679702400", 1679702400000, "/Date(1679702400000)/", datetime.date(2023, 3, 25)),
    ]
    assert dict(zip(spellings, read(*spellings)[0], strict=True)) == dict.fromkeys(
        spellings, "2023-03-25T00:00:00"
    )


def test_a_time_is_read_on_the_clock_as_written():
    spellings = [
        *("2023-03-25T19:05", "2023-03-25 19:05:00.250", "2023-03-25T19:05:00Z", "2023-03-25 19:05:00-04:00"),
        *(
            "2023/03/25 19:05:00+00",
            "3/25/2023 7:05 PM",
            "03/25/2023 07:05:00 p.m.",
            "March 25, 2023 at 7:05pm",
        ),
        *("Sat Mar 25 19:05:00 EDT 2023", "25MAR2023:19:05:00", "25 mars 2023 à 19h05", "20230325T190500"),
        *("202303251905", "2023.03.25 19.05", "2023年3月25日 19時05分", "45010.7951389", "1679771100"),
    ]
    assert dict(zip(spellings, read(*spellings)[0], strict=True)) == dict.fromkeys(
        spellings, "2023-03-25T19:05:00"
    )


def test_noon_and_midnight_on_a_twelve_hour_clock():
    clock_s = read_dates(pd.Series(["12:00 AM", "12:30 am", "12 PM", "1pm", "7:05", "23:59:59"])).clock_s
    assert clock_s.tolist() == [0, 1800, 43200, 46800, 25500, 86399]


def test_what_is_no_date_is_never_made_one():
    cells = [
        "",
        "2023",
        "7",
        "12.5",
        "2023-02-30",
        "13/13/2023",
        "5 May Street 2020",
        "May",
        "1.234.567",
        "9E1",
        None,
    ]
    assert read(*cells) == [["NaT"] * len(cells)]


@pytest.mark.parametrize(
    ("others", "days"),
    [
        (["13/02/2023"], ["2023-02-01"]),
        (["02/13/2023"], ["2023-01-02"]),
        (["2023-02-13", "03/03/2023"], ["2023-02-01", "2023-01-02"]),
        (["13/02/2023", "02/13/2023"], ["2023-02-01", "2023-01-02"]),
        (["13/02/2023"] * 200 + ["02/13/2023"], ["2023-02-01"]),
    ],
)
def test_only_the_column_proves_the_order_of_day_and_month(others, days):
    assert [reading[0][:10] for reading in read("01/02/2023", *others)] == days


def test_short_years_may_come_first_only_where_they_vary_least():
    assert [reading[0][:10] for reading in read("15/03/23", "16/03/23", "28/04/23")] == ["2023-03-15"]
    assert "2023-03-15" in [reading[0][:10] for reading in read("23/03/15", "23/03/16", "23/04/28")]
