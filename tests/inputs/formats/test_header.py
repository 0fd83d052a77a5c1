import pytest

from geofw.errors import InputError
from geofw.inputs.demand.reading import read_demand
from geofw.inputs.formats.sources import read_table
from geofw.inputs.geometry.points import COORDINATE_NAMES
from geofw.inputs.tables.table import Locale


def table(write, text, *expect):
    return read_table(write(text), "UNITS", Locale(), expect=[*expect, *COORDINATE_NAMES])


@pytest.mark.parametrize(
    "text",
    [
        "id,witnessed,gps_lon,gps_lat\n1,N,-71.1,42.3\n2,Y,-71.1,42.3\n3,N,-71.1,42.3\n",
        "side,road,gps_lon,gps_lat\nSouth,a,-71.1,42.3\nNorth,East,n/a,n/a\nWest,X,-71.1,42.3\n",
        "witnessed,place\nN,POINT (1 2)\nN,POINT (1 2)\nY,POINT (1 2)\n",
        'place,day\n"(1.5, 2.5)",2023-01-05\n"(1.5, 2.5)",2023-01-06\n"(1.5, 2.5)",2023-01-07\n',
        "code,2023\nA,..\nB,20\nC,30\n",
        "code,men,women\n\nA,suppressed,n/a\nB,20,2\nC,30,3\n",
        "code,0,1,2\nA,7,5,9\nB,20,2,4\nC,30,3,1\n",
    ],
)
def test_a_row_of_data_is_never_the_header(write, text):
    found = table(write, text)
    assert found.columns == text.split("\n")[0].split(",") and len(found) == 3


def test_a_table_with_no_header_loses_no_row(write):
    found = table(write, "Y,POINT (1 2)\nN,POINT (1 2)\nN,POINT (3 4)\n")
    assert (found.columns, len(found)) == (["column_1", "column_2"], 3) and "no header" in found.warnings[0]


@pytest.mark.parametrize(
    ("header", "key", "rate"),
    [
        ("Invented table\n;;Stichtag;Stichtag\n;;31.12.2022;31.12.2023", "column_1", "Stichtag 31.12.2023"),
        ("code;name;arrests;\n;;2022;2023", "code", "arrests 2023"),
        ("code;name;arrests;arrests\n;;2022;2023", "code", "2023"),
        (";;People;Arrests\ncode;name;all;all", "code", "Arrests all"),
        ("GEO_ID;NAME;B01_001E;B02_001E\nGeography;Area;Estimate!!Men;Estimate!!All", "GEO_ID", "B02_001E"),
        (
            "GEO_ID;NAME;B01_001E;B02_001E\nGeography;Area;Estimate!!Men;Estimate!!All",
            "GEO_ID",
            "Estimate!!All",
        ),
    ],
)
@pytest.mark.parametrize("is_expected", [False, True])
def test_two_header_rows_name_the_columns_together(write, header, key, rate, is_expected):
    found = table(write, header + "\nA;Aton;11;10\nB;Bton;21;20\nC;Cton;31;30\n", *[key, rate] * is_expected)
    assert found.rows[found.find(key)].tolist() == ["A", "B", "C"]
    assert found.numbers(found.find(rate)).tolist() == [10, 20, 30]


@pytest.mark.parametrize(
    "order", [("Total", "Male", "Female"), ("Male", "Female", "Total"), ("Male", "All"), ("Total",)]
)
def test_a_category_called_total_is_no_sum(squares, write, order):
    rows = [f"{sex},{unit},{unit * (1 + (sex in ('Total', 'All')))}" for unit in range(1, 5) for sex in order]
    path = write("\n".join(["sex,code,n", *rows]))
    demand = read_demand(squares, table=path, key="code", rate="n", table_where="sex IN ('Total', 'All')")
    assert demand.counts.tolist() == [2, 4, 6, 8]


@pytest.mark.parametrize(
    ("text", "key", "rate"),
    [
        (
            '"GEO_ID","B9",\n"Geography","Estimate!!Total",\n'
            + "".join(f'"1400000US0{i}","{i}",\n' for i in range(1, 5)),
            "GEO_ID",
            "B9",
        ),
        ("geo\t2023 \n1\t1 \n2\t2 p\n3\t3 be\n4\t4 (e)\n", "geo", "2023"),
        (
            "freq,geo\\TIME_PERIOD\t2022 \t2023 \n" + "".join(f"A,{i}\t: c\t{i} p\n" for i in range(1, 5)),
            "geo",
            "2023",
        ),
        ("regio,n\n" + "".join(f"GM000{i},{i}\n" for i in range(1, 5)), "regio", "n"),
        ("region,n\n" + "".join(f"0{i} Town,{i}\n" for i in range(1, 5)), "region", "n"),
    ],
)
def test_census_tables_join_as_they_are_served(squares, write, text, key, rate):
    assert read_demand(squares, table=write(text), key=f"code={key}", rate=rate).counts.tolist() == [
        1,
        2,
        3,
        4,
    ]


def test_an_error_says_that_the_encoding_was_guessed_only_where_that_may_be_why(squares, write):
    units, path = (
        squares.assign(name=["东城区", "西城区", "朝阳区", "海淀区"]),
        write("name,n\n东城区,1\n", encoding="gbk"),
    )
    with pytest.raises(InputError, match=r"No key .* --encoding"):
        read_demand(units, table=path, key="name", rate="n")
    with pytest.raises(InputError, match="no column 'm'") as refusal:
        read_demand(units, table=path, key="name", rate="m", missing=0, table_where="m > 1")
    assert "--encoding" not in str(refusal.value)
    assert read_demand(units, table=path, key="name", rate="n", missing=0, encoding="gbk").counts.sum() == 1


@pytest.mark.parametrize("row", ["1,2,a\n", '1,2,"Main St\nTown\nLand"\n\n'])
def test_the_limit_on_rows_holds_at_exactly_its_number(write, monkeypatch, row):
    for module in ("limits", "formats.sources", "formats.text_files"):
        monkeypatch.setattr(f"geofw.inputs.{module}.MAX_POINTS", 200)
    assert len(table(write, "x,y,address\n" + row * 200)) == 200
    with pytest.raises(InputError, match="more than 200 rows"):
        table(write, "x,y,address\n" + row * 201)
