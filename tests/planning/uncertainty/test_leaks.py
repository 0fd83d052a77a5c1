"""Ways in which the held-out arrests could reach a plan, or an untested figure the headline."""

import numpy as np
import pytest
from planning.towns import blocks, evaluate, points, solve

import geofw
from geofw import InputError, Response
from geofw.export.text.overview_text import sweep_answer

QUICKLY = {"gap": 0.2, "threads": 1, "cell_size_m": 200}


def arrests(count, seed):
    return points(np.random.default_rng(seed).uniform(0, 5000, (count, 2)))


def test_sites_at_the_arrests_are_only_those_that_a_fold_saw():
    plan = solve(geofw.read_demand(arrests(60, 0), smooth_m=800), 200, allow="units", gap=0.2)
    unseen, later = plan.summary["cross_validation"], evaluate(geofw.read_demand(arrests(2000, 1)), plan)
    assert unseen["survival"] < later.survival + 3 * unseen["survival_se"] < 0.15


def test_placing_tests_its_rules_and_its_ranges_on_unseen_arrests():
    demand, response = geofw.read_demand(arrests(60, 0)), Response(availability=0.5)
    plan = geofw.place(demand, posts=55, allow="units", ranges=True, response=response, **QUICKLY)
    unseen, ranges = plan.summary["cross_validation"], plan.summary["ranges"]
    assert max(unseen["survival"], *unseen["baselines"].values()) < 0.6 * plan.survival
    curve = ranges["assumptions"][-1]["cases"][0]
    assert curve["survival"] / curve["value"] == pytest.approx(unseen["survival"], rel=0.02)
    assert any("--post-availability" in warning for warning in plan.warnings)
    with pytest.raises(InputError, match="--aeds"):
        evaluate(demand, plan)


def test_a_plan_that_saw_the_arrests_is_no_fair_start():
    demand = geofw.read_demand(arrests(60, 0))
    plan = solve(demand, 60, gap=0.2)
    more = solve(demand, 5, existing=plan, gap=0.2)
    assert more.summary["cross_validation"] is None
    for result in (more, evaluate(demand, plan)):
        assert any("these very arrests" in warning for warning in result.warnings)
    assert "these very arrests" not in str(evaluate(geofw.read_demand(arrests(60, 1)), plan).warnings)


def test_smoothing_leaves_the_arrests_the_same_and_a_sweep_states_its_range():
    town, past = blocks(np.zeros((2, 2)), side_m=2500), arrests(60, 0)
    demands = [geofw.read_demand(town, incidents=past, smooth_m=width) for width in (None, 800)]
    sweep = geofw.sweep(demands[0], volunteers=[5], ranges=True, **QUICKLY)
    assert geofw.compare(sweep.plans[5], solve(demands[1], 5, **QUICKLY)).comparable
    assert any("each assumption lower and higher" in sentence for sentence in sweep_answer(sweep.summary))
