"""Fairness and floors beside the other options, in the report, and where they are refused."""

import numpy as np
import pandas as pd
import pytest
import shapely
from planning.towns import blocks, demand_of, layer, points, solve

import geofw
from geofw.export.text.sentences import answer
from geofw.planning.fairness.welfare import Welfare


@pytest.mark.parametrize("aversion", [0.3, 1, 4, 10])
def test_any_weights_bound_any_survival_and_touch_their_own(aversion):
    rng = np.random.default_rng(0)
    for _ in range(100):
        welfare, (one, other) = Welfare(rng.dirichlet(np.ones(5)), aversion), 10 ** rng.uniform(-8, 0, (2, 5))
        worths = welfare.shares * welfare.weights(one)
        assert worths @ one == pytest.approx(welfare.equivalent(one), rel=1e-6)
        assert worths @ other >= welfare.equivalent(other) * (1 - 1e-12)  # They may be equal.


def test_a_unit_out_of_reach_is_left_out_and_named_and_the_cost_is_told(tmp_path):
    town = layer([shapely.box(x, 0, x + 800, 800) for x in (0, 3000, 60_000)], arrests=[16, 1, 3])
    plan = solve(demand_of(town), 4, fairness=3, allow=town[:2], incidents_per_year=500)
    fairness, cost = plan.summary["fairness"], plan.summary["fairness_cost"]
    assert fairness["out_of_reach"] == {"units": 1, "incident_share": pytest.approx(0.15)}
    reached = Welfare(np.array([16, 1]) / 17, 3).equivalent(plan.units["survival"].values[:2])
    assert fairness["equivalent_survival"] == pytest.approx(reached, rel=0.01)
    assert fairness["equivalent_survival"] > max(
        fairness["equivalent_ordinary"], *fairness["baselines"].values()
    )
    assert plan.survival == cost["plan"]["survival"] < cost["ordinary"]["survival"] <= plan.survival_bound
    assert plan.converged and fairness["gap"] <= 0.05
    lost = 500 * (cost["ordinary"]["survival"] - plan.survival)
    assert f"Fairness costs about {lost:.1f} survivors a year" in " ".join(answer(plan.summary))
    plan.save(tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "What does fairness cost?" in page and "leaves out 1 area" in page


@pytest.mark.slow
def test_rounding_leaves_no_unit_to_starve():
    town = layer(
        [shapely.box(x, 0, x + 500, 500) for x in range(0, 40_000, 10_000)], arrests=[400, 400, 400, 1]
    )
    plan = solve(demand_of(town), 8, by_unit=True, fairness=2)
    assert plan.units["volunteers"].sum() == 8 and plan.units["volunteers"].min() == 1


@pytest.mark.slow
def test_it_goes_with_commuting_smoothing_and_the_test_on_unseen_arrests():
    arrests = np.random.default_rng(0).random((80, 2)) ** (3, 1) * (2990, 990) + 5
    demand = geofw.read_demand(
        blocks([1, 1, 1]).drop(columns="arrests"), incidents=points(arrests), smooth_m=200
    )
    daytime = pd.DataFrame({"home": ["block 0", "block 1", "block 2"], "place": "block 0", "share": 0.8})
    fair, usual = (solve(demand, 12, by_unit=True, daytime=daytime, fairness=a) for a in (5, 0))
    assert fair.units["survival"].min() >= usual.units["survival"].min()
    shares = fair.units["incident_share"].values
    stated = fair.summary["fairness"]["equivalent_survival"]
    assert stated == pytest.approx(Welfare(shares, 5).equivalent(fair.units["survival"].values), rel=0.03)
    assert fair.summary["cross_validation"]["survival"] > 0


@pytest.mark.slow
def test_a_target_needs_at_least_the_floors():
    demand = demand_of(blocks([9, 1], least=[0, 5]))
    found = geofw.sweep(demand, target=0.001, by_unit=True, floor="least", threads=1, cell_size_m=200)
    assert found.volunteers_needed == 5


@pytest.mark.slow
def test_on_virginia_beach_the_equivalent_rises_and_the_total_falls():
    demand = geofw.read_demand(geofw.sample_path("virginia_beach/tracts.gpkg"), rate="ohca")
    plan = geofw.solve(demand, volunteers=500, fairness=4, gap=0.02)
    fairness, cost = plan.summary["fairness"], plan.summary["fairness_cost"]
    assert plan.converged
    assert fairness["equivalent_survival"] > 2 * fairness["equivalent_ordinary"]
    assert plan.survival < 0.95 * cost["ordinary"]["survival"]
    assert cost["plan"]["worst_tenth"] > 1.5 * cost["ordinary"]["worst_tenth"]


@pytest.mark.parametrize(
    ("volunteers", "options", "message"),
    [
        (9, {"floor": "least"}, "Add --by-unit"),
        (4, {"floor": "least", "by_unit": True}, "fewer than the 5 that --floor"),
        (9, {"floor": "least", "by_unit": True, "cap": "most"}, "more recruits than --cap"),
        (9, {"floor": "least", "by_unit": True, "allow": blocks([1], 900)}, "leave no ground"),
        (9, {"fairness": 2, "method": "fcfw"}, "knows no --fairness"),
        (9, {"fairness": -1}, "at least 0"),
    ],
)
def test_what_cannot_be_met_is_refused_before_any_work(volunteers, options, message):
    demand = demand_of(blocks([3, 1], least=[1, 3.5], most=[9, 3]))
    with pytest.raises(geofw.InputError, match=message):
        solve(demand, volunteers, progress=lambda *_: pytest.fail("It started."), **options)


def test_points_have_no_units_to_be_fair_to():
    with pytest.raises(geofw.InputError, match="count the points into them"):
        solve(geofw.read_demand(points([(0, 0), (9, 9)])), 2, fairness=1)
