"""What the search believes of a choice of sites, and what the plan states, against a plain simulation."""

import itertools

import numpy as np
import pytest
import shapely
from planning.placing.siting_simulation import de_maio, simulate, valenzuela
from planning.towns import coordinates, layer, points
from scipy.spatial.distance import cdist

import geofw
from geofw import Ambulance, Response

RNG = np.random.default_rng(4)
ARRESTS, PEOPLE, OLD, CANDIDATES = (RNG.uniform(0, 900, (count, 2)) for count in (12, 9, 2, 6))
MEANS = RNG.uniform(0.3, 1.5, len(PEOPLE))
OLD_AT_NIGHT, NEW_AT_NIGHT = np.array([True, False]), np.arange(6) % 3 == 0


def along_a_comb(a, b):
    """Streets run north every 100 m from one along the south, and each point walks to the nearest."""
    (xa, ya), (xb, yb) = a.T[:, :, None], b.T[:, None, :]
    lane_a, lane_b = np.round(xa, -2), np.round(xb, -2)
    between = np.where(lane_a == lane_b, abs(ya - yb), abs(lane_a - lane_b) + ya + yb + 200)
    return between + abs(xa - lane_a) + abs(xb - lane_b)


def comb():
    lanes = [shapely.LineString([(x, -100), (x, 1000)]) for x in range(0, 1000, 100)]
    return layer([*lanes, shapely.LineString([(x, -100) for x in range(0, 1000, 100)])])


def hours(at_night):
    return {"opening_hours": np.where(at_night, "24/7", "08:00-20:00")}


CASES = {
    "split, known people": {},
    "split, average numbers": {"means": MEANS},
    "fetch, with an alert radius": {"rule": "fetch", "alert_radius": 350, "curve": de_maio},
    "bystanders alone": {"rule": "direct", "bystander": 0.4},
    "split and bystanders, along streets": {"bystander": 0.3, "walk": along_a_comb, "alert_radius": 600},
    "posts beside fetchers": {"post_availability": 0.6, "bystander": 0.2, "alert_radius": 500},
    "posts beside people who give CPR": {"post_availability": 0.7, "rule": "direct", "old": False},
    "posts among carriers": {"post_availability": 0.5, "rule": "carry", "curve": de_maio, "old": False},
    "sure posts along streets": {
        "post_availability": 1,
        "rule": "carry",
        "curve": de_maio,
        "old": False,
        "walk": along_a_comb,
    },
}


def planned(count, *, rule="split", curve=valenzuela, means=None, old=True, walk=cdist, **case):
    placed = {"new_aeds": count}
    if "post_availability" in case:
        placed = {"posts": count, "post_availability": case["post_availability"]}
    service = {"aeds": points(OLD, **hours(OLD_AT_NIGHT)), "dispatch": rule} if old else {}
    return geofw.place(
        geofw.read_demand(points(ARRESTS)),
        **placed,
        **service,
        bystander=case.get("bystander", 0),
        allow=points(CANDIDATES, number=range(6), **hours(NEW_AT_NIGHT)),
        existing=points(PEOPLE) if means is None else points(PEOPLE, volunteers=means),
        response=Response(
            curve=curve.__name__.replace("_", ""),
            availability=0.5,
            night_availability=0.2,
            alert_radius_m=case.get("alert_radius"),
        ),
        ambulance=Ambulance(time_min=12),
        streets=None if walk is cdist else comb(),
        gap=0.02,
        threads=1,
        cell_size_m=300,
    )


def simulated(chosen, *, old=True, **case):
    chosen, aeds, at_night = list(chosen), OLD[: 2 * old], OLD_AT_NIGHT[: 2 * old]
    if "post_availability" in case:
        case["posts"] = CANDIDATES[chosen]
    else:
        aeds, at_night = np.vstack([aeds, CANDIDATES[chosen]]), np.append(at_night, NEW_AT_NIGHT[chosen])
    service = {"availability": (0.5, 0.2), "ambulance": ([12.0], [1.0]), "draws": 3000}
    return simulate(ARRESTS, people=PEOPLE, aeds=aeds, open_at_night=at_night, **service, **case)


def agrees(stated, draws, slack=0.0):
    return abs(stated - draws.mean()) <= 4 * draws.std() / len(draws) ** 0.5 + slack


QUICK = ("split, average numbers", "split and bystanders, along streets", "posts beside fetchers")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name not in QUICK)) for name in CASES]
)
def test_the_plan_its_columns_and_its_bound(name, monkeypatch):
    # The trials' own figures are tested, which the plan would otherwise scale to its score.
    monkeypatch.setattr("geofw.planning.placing.answer._levelled", lambda found, score: found)
    case = CASES[name]
    plan = planned(2, **case)
    sites, slack = plan.layers["sites"], 0.01 * (plan.survival - plan.survival_without)
    first, second = sites["number"]
    assert coordinates(sites) == pytest.approx(CANDIDATES[[first, second]], abs=0.01)
    both, without = simulated([first, second], **case), simulated([], **case)
    assert agrees(plan.survival, both) and agrees(plan.survival_without, without)
    assert agrees(sites["survival"][1] - plan.survival_without, both - without, slack)
    assert agrees(sites["survival"][0] - plan.survival_without, simulated([first], **case) - without, slack)
    assert agrees(sites["benefit"][0], both - simulated([second], **case), slack)
    assert plan.units["survival"].mean() == pytest.approx(plan.survival, rel=1e-4)
    assert plan.units["survival_without"].mean() == pytest.approx(plan.survival_without, rel=1e-4)
    assert plan.survival <= plan.survival_bound <= plan.survival + 10 * slack


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_no_other_pair_does_better(name):
    case = CASES[name]
    plan = planned(2, **case)
    chosen = simulated(plan.layers["sites"]["number"], **case)
    for pair in itertools.combinations(range(6), 2):
        lead = simulated(pair, **case) - chosen
        assert lead.mean() <= 4 * lead.std() / len(lead) ** 0.5 + 0.005 * (
            plan.survival - plan.survival_without
        )


def test_existing_defibrillators_are_valued_as_things_stand():
    aeds, service = planned(1).layers["aeds"], {"availability": (0.5, 0.2), "ambulance": ([12.0], [1.0])}

    def today(kept, at_night):
        return simulate(ARRESTS, people=PEOPLE, aeds=OLD[kept], open_at_night=at_night[kept], **service)

    as_it_is = today([0, 1], OLD_AT_NIGHT)
    assert aeds["opening_hours"].tolist() == ["24/7", "08:00-20:00"]
    assert agrees(aeds["benefit"][0], as_it_is - today([1], OLD_AT_NIGHT), 1e-4)
    assert agrees(aeds["benefit"][1], as_it_is - today([0], OLD_AT_NIGHT), 1e-4)
    assert aeds["night_gain"][0] == 0 < aeds["night_gain"][1]
    assert agrees(aeds["night_gain"][1], today([0, 1], np.ones(2, bool)) - as_it_is, 2e-5)


def test_busy_ambulances_are_drawn_by_their_chances(monkeypatch):
    monkeypatch.setattr("geofw.planning.placing.answer._levelled", lambda found, score: found)
    # From 2 and 6 km at 40 km/h they come after 5 and 11 minutes, and a quarter of the time neither does.
    ambulance = Ambulance(stations=points([(2000, 0), (0, 6000)]), busy=0.5)
    demand = geofw.read_demand(points([(0, 0)]))
    plan = geofw.place(demand, posts=1, allow=points([(400, 0)]), ambulance=ambulance, threads=1)
    minutes, chances = np.array([5, 11, np.inf]), np.array([0.5, 0.25, 0.25])
    expected = chances @ de_maio(None, np.minimum(minutes, 6))
    assert plan.survival == pytest.approx(expected, rel=1e-4)
    assert plan.layers["sites"]["survival"][0] == pytest.approx(expected, rel=1e-3)
