"""Totals by district, against sums made by hand."""

import json

import pytest
from planning.towns import blocks, demand_of, evaluate, points, solve

import geofw


def test_districts_sum_their_units():
    town = blocks([[1, 3], [4, 0], [2, 0]], Ward=["W10", "W10", "W2", "Empty", None, " "], today=[1] * 6)
    plan = solve(demand_of(town), 6, by_unit=True, existing="today", total_by="ward", incidents_per_year=100)
    districts, units = json.loads(json.dumps(plan.summary["districts"], allow_nan=False)), plan.units
    assert districts["column"] == "Ward"
    empty, _, both, unnamed = rows = districts["rows"]
    assert [(row["name"], row["areas"]) for row in rows] == [("Empty", 1), ("W2", 1), ("W10", 2), (None, 2)]
    assert (both["incident_share"], unnamed["incident_share"]) == pytest.approx((0.4, 0.2))
    assert (both["volunteers"], both["existing_volunteers"]) == (units["volunteers"][:2].sum(), 2)
    assert both["survival"] == pytest.approx((units["survival"][0] + 3 * units["survival"][1]) / 4)
    assert empty["survival"] is None
    assert sum(row["volunteers"] for row in rows) == 6
    extra = sum(row["extra_survivors_per_year"] for row in rows)
    assert extra == pytest.approx(plan.summary["survivors_per_year"]["extra"], rel=0.02)


def test_a_list_of_arrests_has_no_volunteers_to_sum():
    arrests = points([(0, 0), (100, 0), (5000, 0)], arrests=[1, 1, 2], side=[1, 1, 2], volunteers=[9, 9, 9])
    near, far = evaluate(demand_of(arrests), points([(0, 50)]), total_by="side").summary["districts"]["rows"]
    assert (near["name"], near["areas"], near["volunteers"]) == ("1", 2, None)
    assert near["survival"] > 0.1 > far["survival"]


def test_an_unknown_column_is_refused_before_any_work():
    with pytest.raises(geofw.InputError, match="--total-by"):
        solve(demand_of(blocks([1, 2])), 2, total_by="ward", progress=lambda *_: pytest.fail("It started."))
