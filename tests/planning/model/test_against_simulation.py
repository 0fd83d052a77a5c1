from functools import partial

import numpy as np
import pandas as pd
import pytest
from planning import simulation as play, towns
from planning.towns import blocks, coordinates, demand_of, evaluate, points

from geofw import Ambulance, Response

ARRESTS = 150_000
STATIONS = np.array([[-2500.0, 500.0], [6000.0, 1000.0], [1500.0, 1900.0]])
AMBULANCES = [2, 1, 1]
DRIVING = np.array([[3, 12, 5], [5, 9, 2], [8, 6, 4], [4, 11, 3], [6, 8, 1], [9, 4, 7]], float)
COMMUTING = np.zeros((6, 6))
COMMUTING[:, 4], COMMUTING[range(6), range(6)] = 0.5, 0.3  # the rest leave town
FLAT_START = pd.DataFrame({"minutes": [0, 4, 7, 9], "survival": [0.5, 0.5, 0.2, 0.1]})

# What is stated must be true of any plan, so these need not be close to the best.
solve = partial(towns.solve, gap=0.2)


@pytest.fixture(scope="module")
def town():
    return blocks([[1, 4, 0], [2, 9, 3]], wait=[12.0, 5, 7, 3, 9, 15], today=[5.0, 0, 8, 0, 2, 3])


def stations():
    return points(STATIONS, name=["west", "east", "north"], ambulances=AMBULANCES)


def straight_minutes(arrests):
    return np.linalg.norm(arrests[:, None] - STATIONS, axis=2) / (40_000 / 60)


def minutes_under(plan, arrests, availability, rng, **travel):
    arrest, site = play.at_random(plan.volunteers.volunteers.to_numpy() * availability, len(arrests), rng)
    return play.volunteer_minutes(arrests, arrest, coordinates(plan.volunteers)[site], **travel)


@pytest.mark.parametrize("name", ["demaio", "waalewijn", "valenzuela", "larsen", "within:5.5", "table"])
def test_each_curve_with_busy_ambulances_that_drive_at_a_speed(town, name):
    rng = np.random.default_rng(1)
    response = Response(curve=FLAT_START if name == "table" else name, availability=0.2, alert_radius_m=500)
    plan = solve(demand_of(town), 40, response=response, ambulance=Ambulance(stations=stations(), busy=0.44))
    _, arrests = play.draw_arrests(town, ARRESTS, rng)
    volunteer = minutes_under(plan, arrests, 0.2, rng, radius=500)
    ambulance = play.ambulance_minutes(straight_minutes(arrests), AMBULANCES, 0.44, rng)
    curve = name if name != "table" else lambda t: np.interp(t, *FLAT_START.to_numpy().T, right=0)

    play.assert_agrees(plan.survival, play.outcome(curve, volunteer, ambulance), plan.survival_se)
    play.assert_agrees(plan.survival_without, play.outcome(curve, np.inf, ambulance), plan.survival_se)
    for row in plan.summary["reached"]:
        play.assert_agrees(row["share"], np.minimum(volunteer, ambulance) <= row["minutes"])
        play.assert_agrees(row["share_without"], ambulance <= row["minutes"])
    assert plan.survival <= plan.survival_bound


@pytest.mark.parametrize("service", ["time", "column", "table", "table and speed", "never busy"])
def test_each_way_to_state_the_ambulance(town, service):
    rng = np.random.default_rng(2)
    units, arrests = play.draw_arrests(town, ARRESTS, rng)
    table = pd.DataFrame(DRIVING, columns=["west", "east", "north"]).assign(name=town.name)
    mixed = np.column_stack([DRIVING[units, :2], straight_minutes(arrests)[:, 2]])
    ambulance, minutes = {
        "time": (Ambulance(time_min=8), np.full(ARRESTS, 8.0)),
        "column": (Ambulance(time_min="wait"), town.wait.to_numpy()[units]),
        "table": (
            Ambulance(stations=stations(), minutes=table[::-1], busy=0.3, delay_min=1),
            play.ambulance_minutes(DRIVING[units], AMBULANCES, 0.3, rng, delay=1),
        ),
        "table and speed": (
            Ambulance(stations=stations(), minutes=table.drop(columns="north"), busy=0.3),
            play.ambulance_minutes(mixed, AMBULANCES, 0.3, rng),
        ),
        "never busy": (
            Ambulance(stations=stations(), speed_kmh=20),
            2 + 2 * straight_minutes(arrests).min(axis=1),
        ),
    }[service]
    plan = evaluate(demand_of(town), "today", response=Response(curve="waalewijn"), ambulance=ambulance)
    arrest, home = play.at_random(town.today.to_numpy(), ARRESTS, rng)
    volunteer = play.volunteer_minutes(arrests, arrest, play.anywhere_in(town, home, rng))
    outcomes = play.outcome("waalewijn", volunteer, minutes)
    play.assert_agrees(plan.survival, outcomes, plan.survival_se)
    for unit in (1, 4, 5):
        assert plan.units.survival[unit] == pytest.approx(outcomes[units == unit].mean(), rel=0.015)


def test_a_turned_street_grid_with_a_detour_and_a_straight_alert_radius(town):
    rng = np.random.default_rng(3)
    response = Response(
        metric="l1", grid_angle_deg=25, detour=1.3, alert_radius_m=350, speed_kmh=9, delay_min=1
    )
    plan = solve(demand_of(town), 8, response=response)
    _, arrests = play.draw_arrests(town, ARRESTS, rng)
    volunteer = minutes_under(plan, arrests, 1, rng, speed=9, delay=1, detour=1.3, radius=350, grid_angle=25)
    play.assert_agrees(plan.survival, play.outcome("demaio", volunteer, np.inf), plan.survival_se)


def test_fewer_answer_at_night(town):
    rng = np.random.default_rng(4)
    plan = solve(
        demand_of(town), 30, response=Response(availability=0.4, night_availability=0.05, day_share=0.6)
    )
    _, arrests = play.draw_arrests(town, ARRESTS, rng)
    day, night = (minutes_under(plan, arrests, availability, rng) for availability in (0.4, 0.05))
    volunteer = np.where(rng.random(ARRESTS) < 0.6, day, night)
    play.assert_agrees(plan.survival, play.outcome("demaio", volunteer, np.inf), plan.survival_se)


def test_recruits_and_existing_volunteers_commute_by_day(town):
    rng = np.random.default_rng(5)
    home, place = np.nonzero(COMMUTING)
    names = town.name.to_numpy()
    daytime = pd.DataFrame({"home": names[home], "place": names[place], "share": COMMUTING[home, place]})
    options = {"response": Response(availability=0.3, night_availability=0.1), "daytime": daytime}
    plan = solve(demand_of(town), 25, by_unit=True, existing="today", **options)

    _, arrests = play.draw_arrests(town, ARRESTS, rng)
    residents = (plan.units.volunteers + town.today).to_numpy()
    minutes = []
    for masses in (0.3 * residents @ COMMUTING, 0.1 * residents):
        arrest, unit = play.at_random(masses, ARRESTS, rng)
        minutes.append(play.volunteer_minutes(arrests, arrest, play.anywhere_in(town, unit, rng)))
    volunteer = np.where(rng.random(ARRESTS) < 0.7, *minutes)
    play.assert_agrees(plan.survival, play.outcome("demaio", volunteer, np.inf), plan.survival_se)

    # The gain of a home unit is what one more resident adds, wherever they spend the day.
    before, after = (
        evaluate(demand_of(town.assign(all=residents + extra)), "all", **options)
        for extra in (0, np.eye(6)[2])
    )
    assert before.survival == pytest.approx(plan.survival, rel=0.002)
    assert after.survival - before.survival == pytest.approx(plan.units.gain[2], rel=0.08)


@pytest.mark.parametrize("availability", [0.5, 1.0])
def test_known_people_are_each_present_or_not(town, availability):
    rng = np.random.default_rng(6)
    people = np.array([[1500, 1500], [1500, 1500], [1400, 500], [2500, 1400], [-80, 1500]], float)
    response = Response(availability=availability)
    plan = evaluate(demand_of(town), points(people), response=response)
    _, arrests = play.draw_arrests(town, ARRESTS, rng)
    arrest, person = np.nonzero(rng.random((ARRESTS, len(people))) < availability)
    volunteer = play.volunteer_minutes(arrests, arrest, people[person])
    play.assert_agrees(plan.survival, play.outcome("demaio", volunteer, np.inf), plan.survival_se)

    as_means = evaluate(demand_of(town), points(people, volunteers=np.ones(5)), response=response)
    assert as_means.survival < 0.92 * plan.survival
    assert evaluate(demand_of(town), plan, response=response).survival == pytest.approx(plan.survival)


def test_shares_reached_in_time_are_exact_for_more_points_than_kinds():
    rng = np.random.default_rng(7)
    arrests, bases = rng.random((12_000, 2)) * 30_000, rng.random((12, 2)) * 30_000
    ambulance = Ambulance(stations=points(bases), busy=0.44)
    demand = demand_of(points(arrests, arrests=np.ones(len(arrests))))
    today = points([[0, 0]], volunteers=[1.0])
    plan = evaluate(demand, today, response=Response(curve="within:7"), ambulance=ambulance, cell_size_m=2000)

    minutes = np.sort(2 + np.linalg.norm(arrests[:, None] - bases, axis=2) / (40_000 / 60))
    stated = {row["minutes"]: row["share_without"] for row in plan.summary["reached"]}
    for deadline, share in (stated | {7: plan.survival_without}).items():
        assert share == pytest.approx(
            ((minutes <= deadline) @ (0.56 * 0.44 ** np.arange(12))).mean(), abs=1e-6
        )
