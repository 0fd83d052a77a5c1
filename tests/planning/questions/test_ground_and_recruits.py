"""Existing volunteers, allowed ground and recruitment targets."""

import itertools

import numpy as np
import pandas as pd
import pytest
import shapely
from planning.towns import (
    CRS,
    blocks,
    coordinates,
    demand_of,
    evaluate,
    integral,
    layer,
    points,
    solve,
    value_at,
)
from scipy.optimize import minimize

import geofw
from geofw import Response
from geofw.api.questions import read_scenario
from geofw.planning.questions.survival_range import survival_range

LAKE = shapely.box(700, 300, 1600, 1500)


def de_maio(minutes):
    return 1 / (1 + np.exp(0.679 + 0.262 * minutes))


@pytest.fixture(scope="module")
def town():
    return blocks([[6, 9, 0], [2, 5, 1]], cap=[2, 3.9, 50, 0, 4, 50], today=[30.0, 0, 0, 0, 0, 0])


def test_nobody_is_planned_or_drawn_in_excluded_water(town):
    free, dry = (
        solve(demand_of(town), 20),
        solve(demand_of(town), 20, exclude=layer([LAKE]), cell_size_m=50, gap=0.01),
    )
    assert free.volunteers.to_crs(CRS).within(LAKE).any()
    assert not dry.volunteers.to_crs(CRS).intersects(LAKE).any()
    assert value_at(dry, "density", [[800, 900], [1150, 900]]).tolist() == [0, 0]
    assert integral(dry.rasters["density"]) == pytest.approx(20, rel=1e-6)
    assert max(dry.baselines.values()) < dry.survival < dry.survival_bound < free.survival
    shores = town.set_geometry(town.difference(LAKE)).assign(rule=20 * town.arrests / town.arrests.sum())
    ashore = evaluate(demand_of(shores), "rule").volunteers
    assert dry.baselines["proportional"] == pytest.approx(
        evaluate(demand_of(town), ashore).survival, rel=0.002
    )


def test_allowed_polygons_may_lie_off_the_units(town):
    quay = shapely.box(0, -300, 2000, -100)
    abroad = shapely.box(300_000, 0, 301_000, 1000)
    plan = solve(demand_of(town), 5, allow=layer([quay, abroad]))
    assert plan.volunteers.to_crs(CRS).within(quay).all()
    assert plan.units.volunteers.sum() == 0
    assert integral(plan.rasters["density"]) == pytest.approx(5, rel=1e-6)
    assert plan.baselines["proportional"] <= plan.survival


def test_the_hull_opens_the_water_between_units():
    banks = layer(
        [shapely.box(0, 0, 100, 100), shapely.box(400, 0, 500, 100), shapely.box(200, 350, 300, 450)]
    )
    demand = demand_of(banks.assign(arrests=1))
    on_land, anywhere = solve(demand, 1), solve(demand, 1, allow="hull")
    assert on_land.units.volunteers.sum() == pytest.approx(1)
    assert anywhere.units.volunteers.sum() < 0.99
    assert anywhere.survival > on_land.survival


FLAT_START = pd.DataFrame({"minutes": [0, 4, 7, 9], "survival": [0.5, 0.5, 0.2, 0.1]})
JUMPS = {
    "alert radius": (Response(alert_radius_m=400), lambda m: de_maio(2 + m / 100) * (m <= 400)),
    "within": (Response(curve="within:6"), lambda m: 1.0 * (m <= 400)),
    "flat start": (
        Response(curve=FLAT_START),
        lambda m: np.interp(2 + m / 100, *FLAT_START.values.T, right=0),
    ),
}


def brute_force(arrests, sites, volunteers, curve):
    """The best survival found for masses on these sites, by a general-purpose optimiser."""
    metres = np.linalg.norm(arrests[:, None] - sites, axis=2)
    order, worth = metres.argsort(axis=1), curve(np.sort(metres, axis=1))
    drops = -np.diff(worth, axis=1, append=0)

    def loss(logits):
        masses = volunteers * np.exp(logits) / np.exp(logits).sum()
        missed = drops * np.exp(-masses[order].cumsum(axis=1))
        gains = np.bincount(order.ravel(), missed[:, ::-1].cumsum(axis=1)[:, ::-1].ravel())
        return (missed - drops).sum(), -masses * (gains - gains @ masses / volunteers)

    return -minimize(loss, np.zeros(len(sites)), jac=True, method="L-BFGS-B").fun / len(arrests)


@pytest.mark.parametrize("case", JUMPS)
def test_the_bound_holds_against_brute_force_where_the_curve_is_not_convex(case):
    response, curve = JUMPS[case]
    arrests = np.random.default_rng(0).uniform(0, 1500, (25, 2))
    lattice = np.mgrid[0:1500:50j, 0:1500:50j].reshape(2, -1).T
    plan = solve(
        geofw.read_demand(points(arrests)), 4, response=response, allow=layer([shapely.box(0, 0, 1500, 1500)])
    )
    best = brute_force(arrests, lattice, 4, curve)
    assert 0.99 * best <= plan.survival <= plan.survival_bound
    assert best <= plan.survival_bound


def test_candidate_sites_get_the_masses_that_brute_force_finds():
    rng = np.random.default_rng(1)
    arrests, sites = rng.uniform(0, 1500, (40, 2)), rng.uniform(0, 1500, (9, 2))
    plan = solve(geofw.read_demand(points(arrests)), 3, allow=points(sites), exclude=layer([LAKE]), gap=1e-4)
    dry = sites[~shapely.contains_xy(LAKE, sites)]
    assert len(dry) < len(sites)
    assert np.linalg.norm(coordinates(plan.volunteers)[:, None] - dry, axis=2).min(axis=1).max() < 1e-3
    assert plan.survival == pytest.approx(
        brute_force(arrests, dry, 3, lambda m: de_maio(2 + m / 100)), rel=2e-4
    )
    assert plan.baselines["per_unit"] is None


def test_new_volunteers_keep_away_from_those_who_stay(town):
    demand = demand_of(town)
    alone, added = solve(demand, 10), solve(demand, 10, existing="today", incidents_per_year=200)
    assert added.units.volunteers[0] < 0.1 * alone.units.volunteers[0]
    assert added.units.existing_volunteers.tolist() == town.today.tolist()
    assert added.volunteers.volunteers.sum() == pytest.approx(10)
    assert added.survival_without == pytest.approx(evaluate(demand, "today").survival, rel=0.002)
    assert added.baselines["proportional"] < added.baselines["per_unit"] <= added.survival
    extra = 200 * (added.survival - added.survival_without)
    assert added.summary["survivors_per_year"] == pytest.approx(
        {"total": 200 * added.survival, "extra": extra}
    )


def test_a_saved_plan_evaluates_to_its_own_survival(town, tmp_path):
    demand, response = demand_of(town), Response(availability=0.5)
    plan = solve(demand, 20, response=response)
    plan.save(tmp_path / "plan")
    again = evaluate(demand, tmp_path / "plan", response=response)
    assert again.survival == pytest.approx(plan.survival, rel=0.002)
    assert again.baselines == pytest.approx(plan.baselines, rel=0.002)
    assert (again.survival_bound, again.gap, again.survival_without) == (None, None, 0)
    assert again.summary["volunteers"] == pytest.approx(20)


def test_gain_is_what_one_more_person_adds(town):
    people, spot = [[500, 500], [1500, 1200]], [1450, 450]
    demand, response = demand_of(town), Response(availability=0.3)
    before = evaluate(demand, points(people), response=response, cell_size_m=20)
    after = evaluate(demand, points([*people, spot]), response=response)
    assert value_at(before, "gain", [spot])[0] == pytest.approx(after.survival - before.survival, rel=0.01)


def test_someone_on_a_border_counts_once():
    town = blocks([[1, 1], [1, 1]])
    plan = evaluate(demand_of(town), points([[1000, 1000], [1000, 300], [0, 0], [-50, 0]]))
    assert plan.units.volunteers.sum() == 3
    assert plan.summary["volunteers"] == 4


def test_targets_are_whole_people_within_their_caps(town):
    demand = demand_of(town)
    plan = solve(demand, 14, by_unit=True, cap="cap", cell_size_m=100)
    targets, rounding = plan.units.volunteers, plan.summary["rounding"]
    assert targets.dtype == np.int64
    assert targets.sum() == 14
    assert (targets <= town.cap).all()
    assert targets[[0, 1, 3]].tolist() == [2, 3, 0]
    assert plan.volunteers.volunteers.sum() == pytest.approx(14)
    assert integral(plan.rasters["density"]) == pytest.approx(14, rel=1e-6)
    assert value_at(plan, "density", [[500, 500], [500, 1500]]) == pytest.approx([2, 0], abs=0.25)
    assert evaluate(demand_of(town.assign(found=targets)), "found").survival == pytest.approx(
        plan.survival, rel=0.002
    )
    assert rounding["fractional_survival"] - rounding["loss"] == pytest.approx(plan.survival)
    assert plan.gap == pytest.approx(plan.survival_bound / rounding["fractional_survival"] - 1)


def test_no_whole_targets_within_the_caps_beat_the_bound():
    town = blocks([[9, 1, 3]], side_m=600, cap=[2, 3, 2])
    plan = solve(demand_of(town), 5, by_unit=True, cap="cap")
    every = [targets for targets in itertools.product(range(3), range(4), range(3)) if sum(targets) == 5]
    best = max(evaluate(demand_of(town.assign(targets=targets)), "targets").survival for targets in every)
    assert best <= plan.survival_bound
    assert plan.survival == pytest.approx(best, rel=0.002)


def test_a_unit_with_no_allowed_ground_gives_no_recruits(town):
    plan = solve(demand_of(town), 9, by_unit=True, exclude=layer([shapely.box(1000, -1, 2000, 1000), LAKE]))
    assert plan.units.volunteers[1] == 0
    assert not plan.volunteers.to_crs(CRS).within(LAKE).any()


@pytest.mark.parametrize(("per_km2", "share"), [(1.38, 0.5), (4.58, 0.9)])
def test_the_densities_that_reach_half_and_nine_tenths_within_six_minutes(per_km2, share):
    # The closed form is exact far from the edge. Over the whole region the edge costs a little.
    town = blocks(np.ones((3, 3)), side_m=4000, today=16 * per_km2)
    response = Response(curve="within:6")
    middle = demand_of(town.assign(arrests=np.eye(9)[4]))
    assert evaluate(middle, "today", response=response).survival == pytest.approx(share, abs=0.002)
    plan = solve(demand_of(town), 144 * per_km2, response=response, gap=0.3)
    assert plan.survival == pytest.approx(share, abs=0.015)
    assert plan.summary["reached"][1]["share"] == pytest.approx(plan.survival, abs=1e-4)


def test_the_ceiling_obeys_the_ground_and_the_caps(town):
    demand = demand_of(town)
    assert survival_range(read_scenario(demand)) == pytest.approx((0, de_maio(2)), abs=1e-9)

    site = points([[500, 500]])
    assert survival_range(read_scenario(demand, allow=site))[1] == pytest.approx(
        evaluate(demand, site).survival, rel=0.002
    )

    full = evaluate(demand_of(town.assign(all=np.floor(town.cap))), "all").survival
    assert survival_range(read_scenario(demand, by_unit=True, cap="cap"))[1] == pytest.approx(full, rel=0.002)

    daytime = pd.DataFrame({"home": town.name, "place": "block 1", "share": 1.0})
    by_day = evaluate(demand, points(shapely.get_coordinates(town.geometry[1].boundary.segmentize(20)))).units
    by_day = by_day.incident_share @ np.where(town.name == "block 1", de_maio(2), by_day.survival)
    ceiling = survival_range(read_scenario(demand, by_unit=True, daytime=daytime))[1]
    assert ceiling == pytest.approx(0.7 * by_day + 0.3 * de_maio(2), rel=0.003)


def test_volunteers_of_the_next_district_help_but_are_not_counted():
    district, response = demand_of(blocks([[1]])), Response(availability=0.5)
    own, neighbours = [[200, 500]], [[1150, 500], [1200, 300], [4000, 0]]
    alone, plan = (
        evaluate(district, points(people), response=response) for people in (own, own + neighbours)
    )
    assert plan.summary["volunteers"] == plan.volunteers.volunteers.sum() == 1
    assert plan.survival > 1.3 * alone.survival
    assert plan.baselines["uniform"] > 1.3 * alone.baselines["uniform"]
    assert plan.survival_without == 0
    assert any(warning.startswith("3 of the 4 volunteers") for warning in plan.warnings)


def test_targets_that_are_whole_already_lose_nothing_to_rounding():
    demand = demand_of(blocks([[1, 4, 0], [2, 9, 3]], most=[1, 3, 0, 2, 0, 1]))
    response = Response(curve="within:6", availability=0.6)
    plans = [solve(demand, 7, by_unit=True, cap="most", response=response, seed=seed) for seed in range(4)]
    assert [plan.summary["rounding"]["loss"] for plan in plans] == [0] * 4
