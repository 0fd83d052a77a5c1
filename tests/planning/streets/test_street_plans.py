"""Whole plans along streets, against closed forms and arrests played out one by one."""

import pickle

import numpy as np
import pandas as pd
import pytest
import shapely
from distributed import LocalCluster
from planning.simulation import ambulance_minutes, assert_agrees, at_random, outcome
from planning.towns import blocks, coordinates, demand_of, evaluate, layer, points, solve
from street_towns import Walker, de_maio, grid, streets, survival, tangle

import geofw
from geofw.api.questions import read_scenario
from geofw.core.evaluation.scoring import score
from geofw.core.problem import Measure
from geofw.errors import InputError
from geofw.planning.regions import region_for

NO_DELAY = geofw.Response(delay_min=0)
LINES = tangle(7)
WALKER, STREETS = Walker(LINES), streets(LINES)
TOWN = blocks([[6, 1], [2, 3]], people=[40, 10, 30, 20])
STEPS = np.arange(0, 2001, 100)


def masses_of(plan):
    return plan.volunteers["volunteers"].to_numpy()


def along_streets(town=TOWN, step_m=4.0):
    """Points all along each unit's streets, their units, and their shares of their unit."""
    sites, lengths = zip(*(WALKER.every(step_m, shape) for shape in town.geometry), strict=True)
    units = np.repeat(np.arange(len(town)), [len(each) for each in sites])
    return np.vstack(sites), units, np.concatenate([each / each.sum() for each in lengths])


def test_a_single_street_has_a_closed_form():
    """Round a ring, a density ρ leaves nobody within r with the chance exp(−2ρr), and even is best."""
    side_m, volunteers = 1000, 8
    ring = streets([[(0, 0), (side_m, 0), (side_m, side_m), (0, side_m), (0, 0)]])
    curve = pd.DataFrame({"minutes": [0, 10], "survival": [0.5, 0]})
    response = geofw.Response(delay_min=0, curve=curve)
    plan = solve(demand_of(blocks([1])), volunteers, streets=ring, response=response, gap=0.01)
    within_reach = 2 * volunteers / (4 * side_m) * 1000
    expected = 0.5 * (1 - (1 - np.exp(-within_reach)) / within_reach)
    assert plan.baselines["uniform"] == pytest.approx(expected, rel=0.001)
    assert plan.survival == pytest.approx(expected, rel=0.004)
    assert expected <= plan.survival_bound <= 1.011 * expected


def test_a_dense_square_grid_approaches_l1():
    arrests, people = np.random.default_rng(0).uniform(0, 1000, (2, 30, 2))
    in_l1 = de_maio(abs(arrests[:, None] - people[:3]).sum(axis=2).min(axis=1)).mean()
    misses = []
    for step_m in (200, 50, 5):
        roads = streets(grid(*[np.arange(0, 1001, step_m)] * 2))
        demand = demand_of(points(arrests, arrests=np.ones(30)))
        region = region_for(
            read_scenario(demand, existing=points(people[:3]), streets=roads, response=NO_DELAY)
        )
        misses.append(abs(score(region.model, Measure(), region.samples(3, "test"), 1).survival / in_l1 - 1))
    assert misses[0] > 2 * misses[1] > 4 * misses[2]
    assert misses[2] < 0.003


def test_a_river_is_crossed_at_its_one_bridge():
    banks = [*grid(STEPS[:10], STEPS), *grid(STEPS[11:], STEPS), [(900, 2000), (1100, 2000)]]
    arrest, across = demand_of(points([(900, 1500)], arrests=[1])), points([(1100, 1500)])
    plan = evaluate(arrest, across, streets=streets(banks), response=NO_DELAY)
    assert plan.survival == pytest.approx(de_maio(500 + 200 + 500), rel=1e-4)


@pytest.mark.slow
def test_an_island_helps_only_itself():
    shores = streets([*grid(STEPS[:10], STEPS[:10]), *grid(STEPS[11:], STEPS[:10])])
    town = demand_of(blocks([1, 1]))
    plan = evaluate(town, points([(900, 500)]), streets=shores, response=NO_DELAY)
    assert plan.units["survival"][0] > 0.05
    assert plan.units["survival"][1] == 0
    assert any("in pieces" in warning for warning in plan.warnings)
    volunteers = solve(town, 10, streets=shores).units["volunteers"]
    assert volunteers.tolist() == pytest.approx([5, 5], abs=0.3)


@pytest.fixture(scope="module")
def plan():
    return solve(demand_of(TOWN), 12, streets=STREETS, response=NO_DELAY, gap=0.01)


def test_a_plan_states_what_dijkstra_finds(plan):
    arrests, units, shares = along_streets()
    survivals = survival(WALKER.table(arrests, coordinates(plan.volunteers)), masses_of(plan), de_maio)
    by_unit = np.bincount(units, shares * survivals)
    assert plan.survival == pytest.approx(by_unit @ TOWN.arrests / 12, rel=0.002)
    assert plan.units["survival"].to_numpy() == pytest.approx(by_unit, rel=0.01)
    assert plan.summary["converged"]
    assert plan.survival > plan.summary["streets"]["survival_by_unit"] > plan.baselines["uniform"]
    assert plan.units["volunteers"].sum() == pytest.approx(12)
    assert plan.units["volunteers_per_km2"].to_numpy() == pytest.approx(plan.units["volunteers"], rel=1e-6)


def test_the_layer_of_streets_is_saved_with_the_plan(plan, tmp_path):
    plan.save(tmp_path / "plan")
    lines = geofw.load(tmp_path / "plan").layers["streets"]
    assert lines["volunteers"].sum() == pytest.approx(12)
    assert lines.length.sum() == pytest.approx(WALKER.lengths.sum(), rel=1e-4)
    metres = WALKER.table(coordinates(lines.interpolate(0.5, normalized=True)), coordinates(plan.volunteers))
    assert lines["survival"].to_numpy() == pytest.approx(survival(metres, masses_of(plan), de_maio), abs=1e-4)
    assert "times the straight line" in (tmp_path / "plan" / "report.html").read_text(encoding="utf-8")


def test_the_stated_detour_is_that_of_the_streets(plan):
    arrests, units, shares = along_streets(step_m=40)
    starts = WALKER.every(40)[0]
    straight = np.linalg.norm(arrests[:, None] - starts, axis=2)
    weights = (shares * TOWN.arrests.to_numpy()[units])[:, None] * ((straight > 200) & (straight <= 800))
    ratios = WALKER.table(arrests, starts) / np.maximum(straight, 1)
    expected = np.quantile(ratios, [0.5, 0.9], weights=weights, method="inverted_cdf")
    facts = plan.summary["streets"]
    assert [facts["walk_ratio_median"], facts["walk_ratio_90"]] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("by_unit", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_whole_service_agrees_with_the_play_out(by_unit):
    motorway = [(0, 0), (700, 1300), (2000, 2000)]
    roads = streets([*LINES, motorway], highway=["residential"] * len(LINES) + ["motorway"])
    stations, known = np.array([(-30, -20), (2000, 130)]), np.array([(420, 380), (1500, 1450), (2100, 900)])
    response = geofw.Response(
        curve="waalewijn",
        delay_min=1,
        detour=1.1,
        alert_radius_m=500,
        availability=0.5,
        night_availability=0.2,
    )
    ambulance = geofw.Ambulance(stations=points(stations, ambulances=[1, 2]), busy=0.3, speed_kmh=20)
    options = {"streets": roads, "response": response, "ambulance": ambulance, "existing": points(known)}
    plan = solve(demand_of(TOWN), 30, by_unit=by_unit, **options)

    count, rng = 60_000, np.random.default_rng(0)
    spots, units, shares = along_streets()
    spot = rng.choice(len(spots), count, p=shares * TOWN.arrests.to_numpy()[units] / 12)
    sites, masses = coordinates(plan.volunteers), masses_of(plan)
    if by_unit:
        sites, masses = spots, shares * plan.units["volunteers"].to_numpy()[units]
    availability = np.where(rng.random(count) < response.day_share, 0.5, 0.2)
    arrest, site = at_random(masses, count, rng)
    arrest = np.append(arrest, np.repeat(np.arange(count), len(known)))
    site, sites = (
        np.append(site, len(sites) + np.tile(np.arange(len(known)), count)),
        np.vstack([sites, known]),
    )
    comes = (rng.random(len(arrest)) < availability[arrest]) & (
        np.hypot(*(sites[site] - spots[spot[arrest]]).T) <= 500
    )
    minutes = np.full(count, np.inf)
    np.minimum.at(
        minutes, arrest[comes], 1 + 1.1 * WALKER.pairs(spots, sites, spot[arrest[comes]], site[comes]) / 100
    )
    driving = Walker([*LINES, motorway]).table(spots, stations)[spot] / (20_000 / 60)
    waits = ambulance_minutes(driving, [1, 2], 0.3, rng)
    assert_agrees(plan.survival, outcome("waalewijn", minutes, waits), plan.summary["survival_se"])
    assert_agrees(plan.summary["reached"][1]["share"], np.minimum(minutes, waits) <= 6, 0.001)


@pytest.mark.parametrize("by_unit", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_volunteers_keep_to_the_allowed_streets(by_unit):
    park = shapely.Point(500, 500).buffer(420)
    plan = solve(demand_of(TOWN), 20, streets=STREETS, exclude=layer([park]), by_unit=by_unit)
    sites = shapely.points(coordinates(plan.volunteers))
    assert not shapely.intersects(park, sites).any()
    assert shapely.distance(shapely.union_all(WALKER.shapes), sites).max() < 0.01
    assert by_unit or shapely.distance(park, sites).min() < 0.2


def test_candidates_and_arrests_walk_their_legs():
    arrests, candidates = np.random.default_rng(0).uniform(0, 2000, (2, 20, 2))
    demand = demand_of(points(arrests, arrests=np.ones(20)))
    plan = solve(demand, 6, streets=STREETS, allow=points(candidates), response=NO_DELAY)
    sites = coordinates(plan.volunteers)
    assert np.linalg.norm(sites[:, None] - candidates, axis=2).min(axis=1).max() < 0.01
    expected = survival(WALKER.table(arrests, sites), masses_of(plan), de_maio).mean()
    assert plan.survival == pytest.approx(expected, rel=1e-4)
    legs = shapely.distance(shapely.union_all(WALKER.shapes), shapely.points(arrests))
    assert plan.summary["streets"]["longest_leg_m"] == pytest.approx(legs.max(), abs=0.01)


@pytest.mark.parametrize("in_units", [False, True])
def test_smoothing_spreads_by_length_and_kernel(in_units):
    arrests, known = np.array([(430, 610), (1010, 1240), (1700, 330)]), np.array([(500, 500), (1200, 1300)])
    demand = geofw.read_demand(points(arrests), smooth_m=150)
    if in_units:
        demand = geofw.read_demand(TOWN, incidents=points(arrests), smooth_m=150)
    plan = evaluate(demand, points(known), streets=STREETS, response=NO_DELAY)
    spots, lengths = WALKER.every(4.0)
    kernels = lengths * np.exp(-(np.linalg.norm(arrests[:, None] - spots, axis=2) ** 2) / (2 * 150**2))
    expected = (kernels / kernels.sum(axis=1, keepdims=True)) @ de_maio(
        WALKER.table(spots, known).min(axis=1)
    )
    assert plan.survival == pytest.approx(expected.mean(), rel=0.01)


def test_cross_validation_scores_unseen_arrests_along_the_streets():
    arrests = np.random.default_rng(0).uniform(0, 2000, (60, 2))
    plan = solve(geofw.read_demand(points(arrests)), 10, streets=STREETS, response=NO_DELAY)
    evenly = survival(
        WALKER.table(arrests, (spots := WALKER.every(10))[0]), 10 * spots[1] / spots[1].sum(), de_maio
    )
    unseen = plan.summary["cross_validation"]
    assert unseen["survival"] < plan.survival
    assert unseen["baselines"]["uniform"] == pytest.approx(evenly.mean(), rel=0.06)


def test_paths_carry_no_arrests_and_a_unit_with_no_street_keeps_its_own():
    lines = [[(0, 100), (500, 100), (990, 100)], [(500, 100), (500, 900), (1500, 900)]]
    roads, town = streets(lines, highway=["residential", "footway"]), blocks([1, 1, 1])
    plan = evaluate(demand_of(town), points([(0, 100)]), streets=roads, response=NO_DELAY)
    x, y = np.random.default_rng(0).uniform([2000, 0], [3000, 1000], (20_000, 2)).T
    walks = np.linspace(0, 990, 1000), np.linspace(1799, 2300, 1000), 2300 + np.hypot(x - 1500, y - 900)
    assert plan.units["survival"].tolist() == pytest.approx(
        [de_maio(each).mean() for each in walks], rel=0.02
    )
    assert any("no street in 1 unit" in warning for warning in plan.warnings)


@pytest.mark.slow
def test_dask_makes_the_same_plans():
    options = {"volunteers": [3, 6], "streets": STREETS, "gap": 0.1, "threads": 1, "cell_size_m": 200}
    with LocalCluster(n_workers=1, threads_per_worker=1, dashboard_address=None, host="127.0.0.1") as cluster:
        shared = geofw.sweep(demand_of(TOWN), scheduler=cluster.scheduler_address, **options)
    here = geofw.sweep(demand_of(TOWN), **options)
    survivals = [[row["survival"] for row in each.summary["plans"]] for each in (shared, here)]
    assert survivals[0] == pytest.approx(survivals[1], rel=1e-9)


def test_other_streets_make_another_scenario():
    same, fewer = (read_scenario(demand_of(TOWN), streets=each) for each in (STREETS, STREETS[:-30]))
    assert pickle.loads(pickle.dumps(same)).fingerprint() == same.fingerprint() != fewer.fingerprint()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"response": geofw.Response(metric="l1")}, "--metric l1"),
        ({"method": "fcfw"}, "only in the plane"),
        ({"streets": None, "streets_where": "a = 1"}, "Add --streets"),
        ({"allow": layer([shapely.box(3, 3, 20, 20)])}, "No street"),
    ],
)
def test_what_makes_no_sense_on_streets_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        solve(demand_of(TOWN), 5, **{"streets": STREETS, **options})
