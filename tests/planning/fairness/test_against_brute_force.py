"""Fair plans and their bounds, against every plan on a grid, each scored by the formula itself."""

import itertools

import numpy as np
import pytest
from planning.towns import blocks, coordinates, demand_of, points, solve

import geofw

SIDE_M, ARRESTS = 600.0, np.array([12.0, 3.0, 1.0])
SHARES = ARRESTS / ARRESTS.sum()
SITES = np.array([(300.0, 300.0), (850.0, 200.0), (1600.0, 300.0)])


def even_points(count, offset=0.5):
    """(units, count², 2) over three squares in a row."""
    square = (np.indices((count, count)).reshape(2, -1).T + offset) * SIDE_M / count
    return np.array([square + np.array([SIDE_M * unit, 0]) for unit in range(3)])


def scorer(sites, count, ambulance_min=np.inf):
    """From the masses on the sites, each unit's survival: 100 m a minute after 2, by De Maio's curve."""
    minutes = 2 + np.linalg.norm(even_points(count)[:, :, None] - sites, axis=-1) / 100
    order = minutes.argsort(axis=-1)
    floor = 1 / (1 + np.exp(0.679 + 0.262 * ambulance_min))
    added = (1 / (1 + np.exp(0.679 + 0.262 * np.sort(minutes, axis=-1))) - floor).clip(0)

    def survival(masses):
        nobody_nearer = np.exp(masses[order] - masses[order].cumsum(axis=-1))
        return floor + (nobody_nearer * -np.expm1(-masses[order]) * added).sum(axis=-1).mean(axis=1)

    return survival


def equivalent(survival, aversion):
    if aversion == 1:
        return np.exp(SHARES @ np.log(survival))
    return (SHARES @ survival ** (1.0 - aversion)) ** (1 / (1 - aversion))


def splits(total):
    return [np.array([a, b, total - a - b], float) for a in range(total + 1) for b in range(total + 1 - a)]


@pytest.mark.parametrize(
    ("aversion", "ambulance_min"),
    [(4, None), pytest.param(1, 9, marks=pytest.mark.slow), pytest.param(0.5, None, marks=pytest.mark.slow)],
)
def test_on_candidate_sites_the_plan_is_the_best_and_the_bound_is_over_it(aversion, ambulance_min):
    ambulance = ambulance_min and geofw.Ambulance(time_min=ambulance_min)
    demand = demand_of(blocks(ARRESTS, SIDE_M))
    plan = solve(demand, 2, allow=points(SITES), fairness=aversion, ambulance=ambulance, gap=0.01)
    fairness, survival = plan.summary["fairness"], scorer(SITES, 40, ambulance_min or np.inf)
    best = max(equivalent(survival(masses / 20), aversion) for masses in splits(40))
    own = scorer(coordinates(plan.volunteers), 40, ambulance_min or np.inf)(
        plan.volunteers["volunteers"].values
    )
    assert fairness["equivalent_survival"] == pytest.approx(equivalent(own, aversion), rel=1e-3)
    assert plan.survival == pytest.approx(SHARES @ own, rel=1e-3)
    assert best <= fairness["bound"] <= best + 0.01 * (best - fairness["equivalent_without"])
    assert plan.converged and fairness["gap"] <= 0.01
    assert max(SHARES @ survival(masses / 20) for masses in splits(40)) <= plan.survival_bound


@pytest.mark.parametrize("aversion", [0, pytest.param(6, marks=pytest.mark.slow)])
def test_recruits_keep_to_floors_and_caps_and_no_other_targets_pass_the_bound(aversion):
    floors, caps = np.array([0, 0, 3]), np.array([9, 1, 9])
    demand = demand_of(blocks(ARRESTS, SIDE_M, least=floors, most=caps))
    plan = solve(demand, 7, by_unit=True, floor="least", cap="most", fairness=aversion, gap=0.01)
    survival = scorer(even_points(16, 0.5).reshape(-1, 2), 13)
    allowed = [each for each in splits(7) if (floors <= each).all() and (each <= caps).all()]
    values = {tuple(each): equivalent(survival(np.repeat(each / 256, 256)), aversion) for each in allowed}
    assert tuple(plan.units["volunteers"]) == max(values, key=values.get)
    bound = plan.summary["fairness"]["bound"] if aversion else plan.survival_bound
    # These atoms understate an even spread by a few parts in a thousand.
    assert max(values.values()) <= bound <= 1.03 * max(values.values())
    assert max(plan.baselines.values()) <= plan.survival_bound


@pytest.mark.slow
def test_no_atoms_anywhere_pass_the_bound():
    plan = solve(demand_of(blocks(ARRESTS, SIDE_M)), 1, fairness=4, gap=0.01)
    fairness, found = plan.summary["fairness"], []
    for west, east in itertools.product(range(300, 901, 100), range(1000, 1601, 100)):
        survival = scorer(np.array([(west, 300), ((west + east) / 2, 300), (east, 300)]), 16)
        found += [equivalent(survival(masses / 10), 4) for masses in splits(10)]
    assert 0.98 * fairness["bound"] <= max(found) <= fairness["bound"]
    assert fairness["equivalent_survival"] >= 0.99 * max(found)
