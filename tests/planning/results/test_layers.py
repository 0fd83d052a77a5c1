"""Unit columns, rasters, baselines and point demand."""

import numpy as np
import pytest
import shapely
from planning.towns import blocks, coordinates, demand_of, evaluate, integral, layer, points, solve, value_at
from scipy.integrate import quad

import geofw
from geofw import Ambulance, Response
from geofw.api.questions import read_scenario
from geofw.core.evaluation.scoring import score
from geofw.core.geometry.point_sets import thinned
from geofw.core.geometry.sampling import Points
from geofw.core.problem import Measure
from geofw.core.solution import Solution
from geofw.planning.questions import best_spread as solving
from geofw.planning.questions.rounding import largest_remainders


def de_maio(minutes):
    return 1 / (1 + np.exp(0.679 + 0.262 * minutes))


def plane_survival(per_km2):
    rate = np.pi * per_km2 / 1e6
    return quad(lambda m: de_maio(2 + m / 100) * 2 * rate * m * np.exp(-rate * m * m), 0, 5000, points=[200])[
        0
    ]


def test_even_spreads_are_not_understated():
    town = blocks([[0, 0, 0], [0, 1, 0], [0, 0, 0]], side_m=1200, today=1.44 * 2)
    plan = evaluate(demand_of(town), "today")
    assert plan.survival == pytest.approx(plane_survival(2), rel=1e-3)
    assert plan.baselines["uniform"] == pytest.approx(plane_survival(2), rel=1e-3)


def test_the_baselines_on_two_distant_islands():
    islands = layer([shapely.box(0, 0, 2000, 2000), shapely.box(30_000, 0, 34_000, 2000)], arrests=[9, 1])
    plan = solve(demand_of(islands), 60)
    for name, numbers in {"uniform": [20, 40], "proportional": [54, 6]}.items():
        same = evaluate(demand_of(islands.assign(rule=numbers)), "rule")
        assert plan.baselines[name] == pytest.approx(same.survival, rel=0.001)
    assert (
        plan.baselines["uniform"]
        < plan.baselines["proportional"]
        < plan.baselines["per_unit"]
        < plan.survival
    )


def test_a_baseline_replaces_a_poor_plan_and_the_bound_stays(monkeypatch):
    def all_in_one_spot(region, volunteers, on_step, start):
        measure = Measure(np.zeros((1, 2)), np.array([volunteers]))
        samples = region.samples(volunteers, "test")
        return Solution(measure, score(region.model, measure, samples, 1), 0.2, 0.0, "time_limit", ())

    monkeypatch.setattr(solving, "optimise_in", all_in_one_spot)
    demand = demand_of(blocks([[1, 5, 2]]))
    plan = solve(demand, 15)
    assert plan.survival == max(plan.baselines.values())
    assert evaluate(demand, plan).survival == pytest.approx(plan.survival, rel=0.002)
    assert (plan.survival_bound, plan.converged) == (0.2, False)
    assert plan.gap == pytest.approx(0.2 / plan.survival - 1)
    assert solving.search(read_scenario(demand, threads=1), 15).survival == plan.survival


def test_the_survival_raster_is_the_curve_round_one_person():
    plan = evaluate(demand_of(blocks([[1, 1]])), points([[400, 700]]), cell_size_m=10)
    spots = np.array([[400, 400], [900, 700], [1600, 200]])
    expected = de_maio(2 + np.linalg.norm(spots - [400, 700], axis=1) / 100)
    assert value_at(plan, "survival", spots) == pytest.approx(expected, rel=0.02)
    assert len({(r.west, r.north, r.cell_m, r.values.shape) for r in plan.rasters.values()}) == 1


def test_rasters_have_no_data_off_the_units():
    plan = solve(demand_of(blocks([[1, 1], [1, 1]]).iloc[:3]), 5, cell_size_m=50)
    for name in plan.rasters:
        assert np.isnan(value_at(plan, name, [[1600, 1600], [500, 500]])).tolist() == [True, False]


def test_far_flung_islets_keep_their_volunteers_and_their_values():
    corners = np.array([[0, 0], [700_000, 100_000], [-300_000, 650_000]])
    islets = layer(shapely.box(*corners.T, *(corners + 150).T), arrests=[1, 2, 3])
    plan = solve(demand_of(islets), 9, cell_size_m=None)
    assert plan.rasters["density"].values.size <= 1_500_000
    assert integral(plan.rasters["density"]) == pytest.approx(9, rel=1e-6)
    assert value_at(plan, "survival", corners + 75) == pytest.approx(plan.units.survival, rel=0.15)


def test_a_column_with_one_of_our_names_is_kept():
    town = blocks([[1, 2]], Survival=[0.1, 0.2], volunteers=[3, 4], volunteers_input=["a", "b"])
    plan = solve(demand_of(town), 2, existing="volunteers")
    assert plan.units.Survival_input.tolist() == [0.1, 0.2]
    assert plan.units.volunteers_input2.tolist() == [3, 4]
    assert plan.units.volunteers_input.tolist() == ["a", "b"]
    assert sum("is kept as" in warning for warning in plan.warnings) == 2


def test_point_demand_is_scored_exactly():
    arrests = points([[0, 0], [300, 0], [300, 0], [5000, 5000]], arrests=[2, 1, 1, 0])
    plan = solve(demand_of(arrests), 2, gap=1e-5)
    one, far = 1 - np.exp(-1), de_maio(5)
    assert plan.survival == pytest.approx(one * de_maio(2) + (1 - one) * one * far, rel=2e-5)
    assert (plan.survival_se, plan.summary["sampling_margin"], plan.baselines["per_unit"]) == (0, 0, None)
    assert list(plan.units.columns) == [
        "arrests",
        "incident_share",
        "survival",
        "gain",
        "survival_without",
        "geometry",
    ]
    assert plan.units.incident_share @ plan.units.survival == pytest.approx(plan.survival, rel=1e-6)
    assert integral(plan.rasters["density"]) == pytest.approx(2, rel=1e-6)
    assert any("--smooth" in sentence for sentence in plan.summary["assumptions"])


@pytest.mark.parametrize("xy", [[[10, 20]], [[0, 0], [100, 100], [400, 400]]])
@pytest.mark.parametrize("smooth_m", [None, 150])
def test_one_point_or_points_on_a_line(xy, smooth_m):
    plan = solve(geofw.read_demand(points(xy), smooth_m=smooth_m), 3, cell_size_m=None)
    hull = shapely.multipoints(xy).convex_hull
    assert shapely.distance(hull, shapely.points(coordinates(plan.volunteers))).max() < 0.01
    assert integral(plan.rasters["density"]) == pytest.approx(3, rel=1e-6)
    assert plan.baselines["proportional"] - plan.survival_se <= plan.survival <= plan.survival_bound


def test_an_evaluation_on_points_is_not_compared_with_hindsight():
    arrests = geofw.read_demand(points([[0, 0], [900, 0], [0, 900]]))
    assert evaluate(arrests, points([[100, 100]])).baselines["proportional"] is None


def test_thinning_keeps_heavy_points_and_the_weight_of_each_neighbourhood():
    rng = np.random.default_rng(0)
    xy, weights = rng.normal(0, 1000, (50_000, 2)), np.append(5000, rng.random(49_999))
    all_points = Points(xy, weights).draw(0, rng)
    few = thinned(all_points, 2000)
    assert len(few.points) <= 2000
    assert few.weights[few.unit == 0] == pytest.approx(all_points.weights[0], abs=1 / 2000)
    for centre in rng.normal(0, 700, (5, 2)):
        near = [
            each.weights @ np.exp(-np.linalg.norm(each.points - centre, axis=1) / 500)
            for each in (few, all_points)
        ]
        assert near[0] == pytest.approx(near[1], rel=0.02)


def test_smoothing_spreads_an_arrest_as_a_bell():
    demand = geofw.read_demand(points([[0, 0]]), smooth_m=200)
    plan = evaluate(demand, points([[0, 0]]), response=Response(curve="within:5"))
    assert plan.survival == pytest.approx(1 - np.exp(-0.5 * (300 / 200) ** 2), abs=0.01)


@pytest.mark.parametrize("smooth_m", [None, 30])
def test_each_point_has_its_own_ambulance_time(smooth_m):
    demand = geofw.read_demand(points([[0, 0], [2000, 0]], wait=[4, 11]), smooth_m=smooth_m)
    plan = solve(demand, 1e-5, ambulance=Ambulance(time_min="wait"))
    assert plan.survival_without == pytest.approx(
        de_maio(np.array([4, 11])).mean(), abs=1e-9 + 4 * plan.survival_se
    )
    assert plan.units.survival.tolist() == pytest.approx(de_maio(np.array([4, 11])), rel=0.005)


def test_between_points_the_ambulance_drives_from_its_station():
    demand = geofw.read_demand(points([[0, 0], [6000, 0], [0, 6000]]))
    ambulance = Ambulance(stations=points([[2000, 2000]], name=["depot"]))
    plan = evaluate(demand, points([[0, 0]]), ambulance=ambulance, cell_size_m=50)
    assert value_at(plan, "survival", [[2000, 3000]])[0] == pytest.approx(de_maio(3.5), rel=0.02)


def test_more_units_than_kinds_of_incident():
    rng = np.random.default_rng(0)
    town = blocks(rng.gamma(1, 1, (75, 75)), side_m=40, wait=rng.uniform(3, 15, 75**2))
    plan = evaluate(demand_of(town), points([[-9000, 0]]), ambulance=Ambulance(time_min="wait"))
    assert plan.survival_without == pytest.approx(
        np.average(de_maio(town.wait), weights=town.arrests), abs=4 * plan.survival_se
    )
    np.testing.assert_allclose(plan.units.survival, de_maio(town.wait), rtol=0.004)


@pytest.mark.parametrize("by_unit", [False, True])
def test_where_nothing_can_be_gained_the_gap_is_zero(by_unit):
    plan = solve(demand_of(blocks([[1, 2]])), 6, ambulance=Ambulance(time_min=1.5), by_unit=by_unit)
    assert plan.survival == plan.survival_without == pytest.approx(de_maio(1.5))
    assert (plan.gap, plan.converged) == (0, True)
    assert plan.units.volunteers.sum() == pytest.approx(6)
    assert any("add nothing" in warning for warning in plan.warnings)


@pytest.mark.parametrize("seed", range(5))
def test_rounding_keeps_the_sum_and_moves_each_by_less_than_one(seed):
    rng = np.random.default_rng(seed)
    amounts = np.append(rng.dirichlet(np.full(30, 0.3)) * rng.integers(1, 90), [0, 3, 2 - 1e-12])
    whole = largest_remainders(amounts)
    assert whole.sum() == round(amounts.sum())
    assert (whole == np.floor(whole)).all()
    assert np.abs(whole - amounts).max() < 1
    assert whole[-3:].tolist() == [0, 3, 2]


def test_evaluating_nobody_shows_where_the_first_volunteer_helps_most(tmp_path):
    plan = evaluate(demand_of(blocks([[1, 8]], today=0)), "today", ambulance=Ambulance(time_min=9))
    assert plan.survival == plan.survival_without == pytest.approx(de_maio(9))
    assert set(plan.baselines.values()) == {None}
    assert plan.units.gain[1] > plan.units.gain[0] > 0
    plan.save(tmp_path / "plan")
    assert geofw.load(tmp_path / "plan").volunteers.empty


def test_where_nobody_answers_at_night_only_the_day_counts():
    demand = demand_of(blocks([[1, 3]]))
    by_day = solve(demand, 4, response=Response(availability=0.5, night_availability=0, day_share=0.6))
    always = solve(demand, 4, response=Response(availability=0.5))
    assert by_day.survival == pytest.approx(0.6 * always.survival, rel=0.002)


def test_a_plan_is_evaluated_from_its_summary_file_with_its_own_number(tmp_path):
    demand = demand_of(blocks([[1, 4]]))
    today = evaluate(demand, points(np.linspace([100, 100], [1900, 900], 3), volunteers=[0.1] * 3))
    today.save(tmp_path / "today")
    again = evaluate(demand, tmp_path / "today" / "summary.json")
    assert again.summary["volunteers"] == 0.3
    assert again.survival == pytest.approx(today.survival)
