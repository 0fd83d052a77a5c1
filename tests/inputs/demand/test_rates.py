import numpy as np
import pandas as pd
import pytest
import shapely

from geofw.errors import InputError
from geofw.inputs.demand.reading import read_demand
from geofw.inputs.service.companion_files import read_unit_column
from geofw.inputs.service.existing_volunteers import read_existing


def said(demand):
    return " ".join(demand.warnings)


def test_a_clean_layer_gives_its_counts_and_no_warning_and_is_left_as_it_was(squares):
    before = squares.copy()
    demand = read_demand(squares.set_index("code"), rate=" Arrests")
    assert demand.shares.tolist() == [0.1, 0.2, 0.3, 0.4]
    assert demand.units["code"].tolist() == ["01", "02", "03", "04"]
    assert demand.warnings == ()
    read_demand(squares.assign(arrests=[1, -999, 3, 4.0]), rate="arrests", missing="zero")
    assert squares.equals(before)


def test_withheld_counts_are_listed_and_follow_missing(squares):
    squares["arrests"] = ["<5", "..C", "-999", "7"]
    with pytest.raises(InputError, match=r"3 of 4 rows.*'<5', '..C', '-999'.*--missing zero"):
        read_demand(squares, rate="arrests")
    assert read_demand(squares, rate="arrests", missing="zero").counts.tolist() == [0, 0, 0, 7]
    demand = read_demand(squares, rate="arrests", missing="2.5")
    assert demand.counts.tolist() == [2.5, 2.5, 2.5, 7]
    assert "taken as 2.5" in said(demand)


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        ([1, -2, 3, 4], {"missing": "zero"}, "negative values: '-2' in row 2"),
        ([0, 0, 0, 0], {}, "zero everywhere"),
        ([1e308] * 4, {}, "too large"),
        ([1, np.inf, 3, 4], {}, "'inf'"),
        (list("abcd"), {"missing": 1}, "holds no numbers"),
        ([1, 2, 3, 4], {"rate": "arests"}, "Did you mean 'arrests'.*'code', 'arrests'"),
        ([1, 2, 3, 4], {"rate": None}, "give --rate .* 'arrests'"),
        ([1, 2, 3, 4], {"missing": "-1"}, "--missing must be"),
        ([1, 2, 3, 4], {"incidents": "a.csv"}, "Give one of them"),
        ([1, 2, 3, 4], {"key": "code"}, "--key needs --table"),
        ([1, 2, 3, 4], {"smooth_m": 100}, "holds polygons"),
        ([1, 2, 3, 4], {"smooth_m": float("nan")}, "--smooth must be"),
        ([1, 2, 3, 4], {"crs": "EPSG:0"}, "not a known CRS"),
        ([1, 2, 3, 4], {"decimal": "dot"}, "point or comma"),
        ([1, 2, 3, 4], {"encoding": "ansii"}, "not a known encoding"),
    ],
)
def test_bad_rates_and_options_are_refused(squares, values, options, cause):
    with pytest.raises(InputError, match=cause):
        read_demand(squares.assign(arrests=values), **{"rate": "arrests", **options})


def test_a_name_cut_by_a_shapefile_is_suggested(squares):
    with pytest.raises(InputError, match="ten characters: did you mean 'cardiac_ar'"):
        read_demand(squares.rename(columns={"arrests": "cardiac_ar"}), rate="cardiac_arrests_2024")


def test_a_rate_per_head_or_per_area_becomes_a_count(squares):
    squares["people"] = [100, 0, 10, 1]
    squares.loc[1, "arrests"] = None
    assert read_demand(squares, rate="arrests", rate_per="people").counts.tolist() == [100, 0, 30, 4]
    # 0.01° is 1,112.3 m of latitude and 716.9 m of longitude at 50°N.
    by_area = read_demand(squares, rate="arrests", rate_per="area", missing="zero")
    assert by_area.counts == pytest.approx(np.array([1, 0, 3, 4]) * 1.1123 * 0.7169, rel=1e-4)


def test_a_column_that_looks_like_a_rate_per_head_is_pointed_out(boston):
    noise = np.random.default_rng(0).uniform(60, 100, len(boston.units))
    units = boston.units.assign(ohca=noise, ohca_per_100k=80, density=noise, rate=boston.shares)
    for column, cure in (("ohca", "population"), ("ohca_per_100k", "population"), ("density", "area")):
        assert f"--rate-per {cure}" in said(read_demand(units, rate=column))
    assert read_demand(units, rate="ohca", rate_per="population").warnings == ()
    assert read_demand(units, rate="rate").warnings == boston.warnings == ()


def test_a_join_reports_both_kinds_of_stray_and_a_shape_without_a_row_is_missing(squares, write):
    table = write("id,n,note\n3.0,30,c\n1,10,a\n 2 ,20,b\n9,90,x\n9,91,y\n")
    with pytest.raises(InputError, match=r"no row in table.csv: '04'.*--missing zero"):
        read_demand(squares, table=table, key="code=id", rate="n")
    demand = read_demand(squares, table=table, key="code=id", rate="n", missing="zero")
    assert demand.counts.tolist() == [10, 20, 30, 0]
    assert demand.units["note"].tolist()[:3] == ["a", "b", "c"]
    assert "2 rows of table.csv left out for matching no shape: '9'" in said(demand)


def test_several_rows_for_a_shape_are_refused_until_filtered(squares, write):
    table = write("code,year,n\n" + "".join(f"{c},{y},{c * y}\n" for c in (1, 2, 3, 4) for y in (1, 2)))
    with pytest.raises(InputError, match=r"several rows for one shape: 2 for '01'.*--table-where"):
        read_demand(squares, table=table, key="code", rate="n")
    demand = read_demand(squares, table=table, key="code", rate="n", table_where="year = 2")
    assert demand.counts.tolist() == [2, 4, 6, 8]


def test_shapes_with_one_key_share_what_adds_up_and_not_what_does_not(squares):
    squares["code"] = ["a", "a", "b", "c"]
    squares.loc[0, "geometry"] = shapely.box(9.98, 50, 10.01, 50.01)
    table = pd.DataFrame({"code": list("abc"), "n": [8, 1, 2], "people": [40, 10, 10]})
    join = {"table": table, "key": "code", "rate": "n"}
    demand = read_demand(squares, **join)
    assert demand.counts == pytest.approx([6, 2, 1, 2])
    assert read_unit_column("people", demand).values == pytest.approx([30, 10, 10, 10])
    assert read_existing("people", demand).counts == pytest.approx([30, 10, 10, 10])
    assert read_unit_column("n", demand, additive=False).values.tolist() == [8, 8, 1, 2]
    assert read_demand(squares, **join, rate_per="people").counts == pytest.approx([240, 80, 10, 20])
    assert read_demand(squares, **join, rate_per="arrests").counts == pytest.approx([8, 16, 3, 8])
    assert read_demand(squares, **join, where="arrests > 1").counts == pytest.approx([2, 1, 2])


def test_the_tables_column_wins_over_the_shapes_and_both_are_kept(squares, write):
    demand = read_demand(squares, table=write("code,ARRESTS\n1,5\n2,6\n3,7\n4,8"), key="code", rate="arrests")
    assert demand.counts.tolist() == [5, 6, 7, 8]
    assert demand.units["arrests_shapes"].tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("text", "key", "cause"),
    [
        ("code,n\n1,1\n", None, "needs --key.*Both have 'code'"),
        ("id,n\n1,1\n", "code", "SHAPE_COL=TABLE_COL"),
        ("code,n\n2.5E+10,1\n", "code", "No key .* matches.*'01'.*rounded keys"),
    ],
)
def test_a_join_that_cannot_work_says_why(squares, write, text, key, cause):
    with pytest.raises(InputError, match=cause):
        read_demand(squares, table=write(text), key=key, rate="n")
