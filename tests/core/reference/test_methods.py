"""The paper's four methods, in the core and through `geofw.solve`."""

import time

import geopandas as gpd
import numpy as np
import pytest
import shapely
from command_line import run, save_town, town
from paper_cases import INCIDENTS, SQUARE, TRIANGLE, iterations_of, random_case

import geofw
from geofw import core
from geofw.core.reference.simplex import onto_simplex

QUICKLY = {"threads": 1, "cell_size_m": 100}
GRID = geofw.Response(metric="l1")


def demand_at(points, **options):
    frame = gpd.GeoDataFrame(
        {"rate": np.arange(1, len(points) + 1)}, geometry=shapely.points(points), crs=32619
    )
    return geofw.read_demand(frame.set_geometry(frame.translate(500_000, 4_690_000)), rate="rate", **options)


@pytest.mark.parametrize(
    ("weights", "masses"),
    [
        ([1, 1], [1, 1]),
        ([1, 3], [1 - np.log(3) / 2, 1 + np.log(3) / 2]),
        ([1, 8], [2]),
        ([8, 1], [2]),
        ([0, 1], [2]),
    ],
)
def test_the_closed_form_and_its_corners(weights, masses):
    case = core.Case(points=[(0, 0), (2, 1)], weights=weights)
    measure = core.solve(case, 2, method="two-point").measure
    assert measure.masses == pytest.approx(masses)
    assert core.check_optimality(case, measure).certified_minimum > -1e-6


@pytest.mark.parametrize("weights", [[1, 2], [1, 20]])
@pytest.mark.parametrize("method", ["fast", "fcfw", "dfw", "lookup"])
def test_all_methods_agree_on_two_points(method, weights):
    case = core.Case(points=[(0, 0), (2, 1)], weights=weights, metric="l1")
    exact = core.solve(case, 2, method="two-point")
    found = core.solve(case, 2, method=method, gap=1e-4, threads=1)
    assert found.value == pytest.approx(exact.value, abs=1e-6)
    assert found.bound <= exact.value


@pytest.mark.parametrize("seed", range(3))
def test_the_lookup_is_as_good_as_the_free_solver(seed):
    case = random_case(np.random.default_rng(seed), "l1")
    found = core.solve(case, 3, method="lookup", gap=1e-5, threads=1)
    assert found.value <= core.solve(case, 3, gap=1e-3, threads=1).value + 1e-7
    assert core.check_optimality(case, found.measure, tolerance=2e-6).certified_minimum > -1e-5
    assert all(np.isin(found.measure.sites[:, axis], case.points[:, axis]).all() for axis in (0, 1))


def test_the_lookup_stays_in_a_hull_and_is_still_exact():
    demand = demand_at(np.random.default_rng(5).uniform(0, 500, (6, 2)))
    plan = geofw.solve(demand, volunteers=3, response=GRID, method="lookup", gap=2e-5, **QUICKLY)
    assert plan.converged
    assert plan.volunteers.distance(demand.units.union_all().convex_hull).max() < 1e-6


def test_the_lookup_samples_continuous_incidents():
    case = core.Case(polygons=[SQUARE], metric="l1")
    found = core.solve(case, 2, method="lookup", sample_size=150, threads=1)
    tuned = core.solve(case, 2, threads=1)
    assert found.bound < tuned.value and tuned.bound < found.value < tuned.value + 1e-4


def test_dfw_takes_steps_of_2_over_k_plus_2():
    case = core.Case(polygons=[SQUARE])
    measure = core.solve(case, 3, method="dfw", sample_size=200, gap=0, iterations=6).measure
    # Those steps leave the k-th atom with a mass in proportion to k.
    assert measure.masses == pytest.approx(3 * np.arange(1, 7) / 21)


def test_fcfw_adds_one_atom_an_iteration_and_corrects_them_all():
    case, start = core.Case(points=SQUARE), core.Measure(SQUARE[:2], [0.1, 0.9])
    found = core.solve(case, 1, method="fcfw", gap=0, iterations=12, start=start)
    lines = iterations_of(found)
    assert [line.iteration for line in lines] == list(range(13))
    assert lines[0].value == pytest.approx(core.death_probability(case, start))
    assert np.diff([line.atoms for line in lines]).max() == 1
    checked = core.check_optimality(case, found.measure)
    assert np.abs(checked.on_support).max() < 0.2 * -checked.lowest_found


def test_a_seed_repeats_and_the_start_is_spread():
    case, options = core.Case(polygons=[SQUARE]), {"method": "fcfw", "iterations": 3, "sample_size": 300}
    first, again, other = (core.solve(case, 5000, start=40, seed=seed, **options) for seed in (1, 1, 2))
    assert first.history[0].atoms == 40
    assert first.value == again.value != other.value
    assert first.measure.masses.sum() == pytest.approx(5000)


@pytest.mark.parametrize("method", ["fcfw", "dfw"])
def test_a_small_sample_flatters_and_the_result_does_not(method):
    case = core.Case(**INCIDENTS["mixture"])
    found = core.solve(case, 20, method=method, gap=0, iterations=60, sample_size=30, threads=1)
    assert iterations_of(found)[-1].value < 0.670212 - 1e-3 < found.value
    assert found.value == pytest.approx(core.death_probability(case, found.measure), abs=2e-5)
    assert found.bound < 0.670212


@pytest.mark.parametrize("method", ["fcfw", "dfw", "lookup"])
def test_a_time_limit_ends_with_a_true_bound(method):
    case = core.Case(polygons=[SQUARE], metric="l1" if method == "lookup" else "l2")
    options = {"method": method, "gap": 0, "sample_size": 300, "threads": 1}
    core.solve(case, 5, iterations=1, **options)  # compiles
    started = time.process_time()
    found = core.solve(case, 5, time_limit_s=0.05, **options)
    assert time.process_time() - started < 2
    assert found.stopped == "time_limit"
    assert 0.66 < found.bound < core.solve(case, 5, threads=1).value


def test_the_projection_onto_the_simplex():
    assert onto_simplex(np.array([3.0, -1.0, 2.5, 1.0]), 2) == pytest.approx([1.25, 0, 0.75, 0])


@pytest.mark.parametrize("method", ["fcfw", "dfw"])
def test_the_recursions_carry_over_to_a_real_service(method):
    """Two periods, an ambulance, an alert radius, existing volunteers and forbidden ground."""
    demand = demand_at([(0, 0), (400, 0), (150, 350), (450, 300)])
    pond = gpd.GeoDataFrame(geometry=demand.units.geometry[3:].buffer(120))
    options = {
        "volunteers": 8,
        "response": geofw.Response(availability=0.5, night_availability=0.2, alert_radius_m=380),
        "ambulance": geofw.Ambulance(time_min=9),
        "existing": demand.units.geometry[:1].to_frame(),
        "exclude": pond,
    }
    tuned = geofw.solve(demand, gap=0.003, **options, **QUICKLY)
    plan = geofw.solve(demand, method=method, gap=0.05, **options, **QUICKLY)
    assert plan.converged
    assert plan.survival <= tuned.survival_bound and tuned.survival <= plan.survival_bound
    assert not plan.volunteers.within(pond.geometry.iloc[0]).any()
    assert plan.volunteers["volunteers"].sum() == pytest.approx(8)


def test_the_closed_form_counts_signed_up_volunteers():
    response = geofw.Response(availability=0.25)
    plan = geofw.solve(
        demand_at([(0, 0), (300, 0)]), volunteers=8, response=response, method="two-point", **QUICKLY
    )
    assert sorted(plan.volunteers["volunteers"]) == pytest.approx(4 + 2 * np.log(2) * np.array([-1, 1]))
    assert plan.gap < 1e-5


def test_the_command_saves_a_methods_history(tmp_path):
    options = "--rate arrests --volunteers 4 --method fcfw --gap 0.02 --threads 1 --cell-size 100 --json"
    summary = run("solve", save_town(tmp_path), *options.split(), "--out", tmp_path / "plan").summary
    own = [line["survival"] for line in summary["history"] if line["bound"] is None]
    assert summary["converged"] and summary["settings"]["method"] == "fcfw"
    assert len(own) > 4 and own == sorted(own)
    assert geofw.load(tmp_path / "plan").summary["history"] == summary["history"]


TWO = [(0, 0), (900, 0)]


@pytest.mark.parametrize(
    ("method", "points", "options", "words"),
    [
        ("lookup", TWO, {}, "--metric l1"),
        ("lookup", np.arange(2002).reshape(-1, 2), {"response": GRID}, "up to 1,000 points"),
        ("lookup", TWO, {"response": geofw.Response(metric="l1", curve="within:6")}, "convex"),
        ("lookup", TWO, {"response": geofw.Response(metric="l1", alert_radius_m=500)}, "convex"),
        ("lookup", TWO, {"response": GRID, "allow": "units"}, "allowed all over"),
        ("two-point", 100 * TRIANGLE, {}, "these are at 3"),
        ("two-point", None, {}, "spread over areas"),
        ("two-point", TWO, {"existing": "rate"}, "--existing"),
        ("two-point", TWO, {"response": geofw.Response(night_availability=0.5)}, "--night-availability"),
        ("two-point", TWO, {"response": geofw.Response(alert_radius_m=500)}, "convex"),
        ("two-point", [*TWO, *TWO], {"ambulance": geofw.Ambulance(time_min="rate")}, "same survival curve"),
        ("two-point", TWO, {"allow": demand_at([(50, 50)]).units}, "allowed at both"),
        ("fcfw", None, {"by_unit": True}, "--by-unit"),
    ],
)
def test_a_method_refuses_where_its_conditions_fail(method, points, options, words):
    demand = geofw.read_demand(town(areas=True), rate="arrests") if points is None else demand_at(points)
    with pytest.raises(geofw.InputError, match=words):
        geofw.solve(demand, volunteers=3, method=method, **options)
