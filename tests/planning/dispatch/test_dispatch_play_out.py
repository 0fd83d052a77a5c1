"""Survival with public defibrillators, against arrests that are played out one by one."""

from dataclasses import replace

import numpy as np
import pytest
from dispatch_village import Village, agrees

import geofw
from geofw.core.evaluation.scoring import survival_at
from geofw.core.problem import Measure

EVERYTHING = {"bystander": 0.3, "posts": 0.5, "shut": True, "night_availability": 0.25, "alert_radius": 650}
VILLAGES = {
    "plain": Village(),
    "known people": Village(people=True),
    "people who always come": Village(people=True, availability=1.0, seed=1),
    "everything": Village(**EVERYTHING, ambulance="busy", shock_delay=1.5, seed=2),
    "larsen": Village(curve="larsen", ambulance="busy", bystander=0.5, posts=0.3, shock_delay=1.0, seed=3),
    "one clock, no ambulance": Village(curve="demaio", ambulance=None, shut=True, seed=4),
    "a deadline": Village(curve="within:6", ambulance="busy", bystander=0.2, posts=0.4, people=True, seed=5),
    "along the axes": Village(**EVERYTHING, ways="l1", seed=6),
    "along streets": Village(ways="streets", ambulance=12.0, seed=7),
    "everything along streets": Village(**EVERYTHING, ways="streets", people=True, seed=8),
}


@pytest.mark.parametrize("rule", ["split", "fetch", "direct"])
@pytest.mark.parametrize("name", VILLAGES)
def test_each_arrest_survives_as_often_as_when_played_out(name, rule):
    village = replace(VILLAGES[name], rule=rule)
    region = village.region()
    computed = survival_at(region.model, Measure(), region.places.draw(0, None), 1)
    assert agrees(computed, village.survival(*village.play_out()))


@pytest.mark.parametrize("rule", ["split", "fetch"])
def test_the_summary_holds_each_rule_and_how_soon_help_comes(rule):
    village = Village(rule=rule, ambulance="busy", bystander=0.3, shut=True, people=True, alert_radius=650)
    plan = geofw.evaluate(village.demand(), cell_size_m=200, **village.options())
    found, (cpr, brought, ambulance) = plan.summary["dispatch"], village.play_out().reshape(3, -1)
    assert agrees(plan.survival, village.survival(cpr, brought, ambulance))
    assert agrees(found["before_ambulance"], brought < ambulance)
    assert agrees(found["within_6_min"], np.minimum(brought, ambulance) <= 6)
    for reached in plan.summary["reached"]:
        assert agrees(reached["share"], cpr <= reached["minutes"])
    for other, survival in found["rules"].items():
        assert agrees(survival, village.survival(*replace(village, rule=other).play_out()).ravel())
    nobody = replace(village, availability=0.0)
    assert agrees(plan.survival_without, village.survival(*nobody.play_out()).ravel())
    assert (found["defibrillators"], found["open_by_day"], found["open_by_night"]) == (5, 5, 2)
    assert list(plan.layers["aeds"]["open_by_night"]) == list(village.at_night)


def test_the_comparison_can_fail():
    played = Village().survival(*Village().play_out())
    assert agrees(played.mean(axis=1), played) and not agrees(1.01 * played.mean(axis=1), played)
