"""Survival on unseen arrests, against simulated cities whose true rates are known, and a real one."""

import numpy as np
import pandas as pd
import pytest
import shapely
from planning.towns import CRS, blocks, demand_of, evaluate, layer, points, solve
from support import data_file

import geofw
from geofw import InputError, Response
from geofw.api.questions import read_scenario
from geofw.planning.questions.best_spread import search

TOWN = layer([shapely.box(0, 0, 3000, 3000)])


def true_arrests(count, rng, city=0):
    """Half are all over the town, and half round eight hot spots."""
    spots = np.random.default_rng([city, 99]).uniform(400, 2600, (8, 2))
    hot = rng.normal(spots[rng.integers(8, size=count)], 90)
    return np.where(rng.random((count, 1)) < 0.5, hot, rng.uniform(0, 3000, (count, 2)))


def call_log(count, rng, city=0, **options):
    days = pd.Timestamp("2021-01-01") + pd.to_timedelta(rng.integers(730, size=count), "D")
    return geofw.read_demand(points(true_arrests(count, rng, city), date=days), **options)


def plain_survival(sites, masses, arrests):
    metres = np.linalg.norm(arrests[:, None] - sites, axis=2)
    order = metres.argsort(axis=1)
    nobody_nearer = np.exp(masses[order] - masses[order].cumsum(axis=1))
    worth = 1 / (1 + np.exp(0.679 + 0.262 * (2 + np.sort(metres, axis=1) / 100)))
    return (nobody_nearer * -np.expm1(-masses[order]) * worth).sum(axis=1)


def fold_plans(found):
    for _, spread in found.fold_plans.values():
        sites = shapely.points(found.region.frame.to_map(spread.measures.sites))
        on_town = (
            layer(sites).set_crs(found.region.scenario.demand.units.crs, allow_override=True).to_crs(CRS)
        )
        yield on_town.get_coordinates().to_numpy(), spread.measures.masses


def folds_of(demand, **options):
    return read_scenario(demand, **options).folds


def test_each_arrest_is_scored_by_a_plan_that_never_saw_it():
    demand = call_log(80, np.random.default_rng(0))
    found = search(read_scenario(demand, gap=0.05, threads=1), 60)
    arrests, folds = demand.units.to_crs(CRS).get_coordinates().to_numpy(), found.validation.folds.folds
    for fold, plan in enumerate(fold_plans(found)):
        stated = found.validation.survivals["plan"][folds == fold]
        np.testing.assert_allclose(stated, plain_survival(*plan, arrests[folds == fold]), rtol=1e-3)
        assert stated.mean() < 0.85 * plain_survival(*plan, arrests[folds != fold]).mean()


@pytest.mark.slow
def test_the_interval_holds_the_truth_about_95_times_in_100():
    misses = []
    for city in range(100):
        rng = np.random.default_rng(city)
        demand = call_log([60, 150][city % 2], rng, city)
        found = search(read_scenario(demand, gap=0.2, threads=1, allow=TOWN), [10, 40, 150][city % 3])
        later = true_arrests(3000, rng, city)
        truth = np.mean([plain_survival(*plan, later).mean() for plan in fold_plans(found)])
        stated = found.validation.summary(None)
        misses.append((stated["survival"] - truth) / stated["survival_se"])
    print(np.mean(np.abs(misses) < 1.96), np.mean(misses), np.std(misses))
    assert 0.8 < np.std(misses) < 1.2
    assert 0.9 <= np.mean(np.abs(misses) < 1.96) <= 0.99


def test_folds_are_blocks_of_time_whatever_the_order_of_the_rows():
    demand = call_log(200, np.random.default_rng(1))
    folds, days = folds_of(demand), pd.to_datetime(demand.units.date)
    assert folds.split == "time"
    assert (
        days.groupby(folds.folds).max()[:-1].to_numpy() < days.groupby(folds.folds).min()[1:].to_numpy()
    ).all()
    assert np.bincount(folds.folds) == pytest.approx([40] * 5, abs=3)


@pytest.mark.parametrize("years", [3, 40])
def test_an_arrest_listed_twice_stays_in_one_fold_and_is_one_draw(years):
    rng = np.random.default_rng(2)
    days = pd.to_datetime([f"{1980 + year}-03-04" for year in rng.integers(years, size=60)])
    once = points(true_arrests(60, rng), date=days)
    single, double = (folds_of(geofw.read_demand(pd.concat([once] * n, ignore_index=True))) for n in (1, 2))
    assert double.split == ("random" if years == 3 else "time")
    assert (double.folds[:60] == double.folds[60:]).all()
    values = rng.random(60)
    assert double.mean_and_error(np.tile(values, 2)) == pytest.approx(single.mean_and_error(values))
    assert single.mean_and_error(values)[1] == pytest.approx(values.std(ddof=1) / 60**0.5)


def test_what_is_a_list_of_arrests():
    xy = true_arrests(30, np.random.default_rng(3))
    assert len(folds_of(demand_of(points(xy, arrests=[2] * 30))).folds) == 60
    for weights in ([0.5] * 30, [900] * 30):
        scenario = read_scenario(demand_of(points(xy, arrests=weights)))
        assert (scenario.folds, scenario.warnings) == (None, ())
    assert folds_of(demand_of(blocks([[60, 70]]))) is None
    assert len(folds_of(geofw.read_demand(TOWN, incidents=points(np.tile(xy, (2, 1))))).folds) == 60


def test_an_untested_plan_gets_a_warning():
    rng = np.random.default_rng(4)
    assert "too few" in read_scenario(call_log(49, rng)).warnings[0]
    assert read_scenario(call_log(50, rng)).warnings == ()
    assert "not tested" in read_scenario(call_log(50, rng), cross_validation=False).warnings[0]
    with pytest.raises(InputError, match="--smooth in metres"):
        read_scenario(call_log(50, rng, smooth_m="auto"), cross_validation=False)
    few = read_scenario(call_log(20, rng, smooth_m="auto"))
    assert (few.demand.smooth_m, "too few" in few.warnings[1]) == (400, True)


def test_testing_a_plan_does_not_change_it():
    demand = call_log(60, np.random.default_rng(5))
    tested, untested = (solve(demand, 20, incidents_per_year=30, cross_validation=on) for on in (True, False))
    assert (tested.survival, tested.baselines) == (untested.survival, untested.baselines)
    assert untested.summary["cross_validation"] is None
    unseen = tested.summary["cross_validation"]
    assert unseen["survivors_per_year"]["extra"] == pytest.approx(30 * unseen["survival"])
    assert unseen["lead"] == pytest.approx(unseen["survival"] - max(unseen["baselines"].values()))


def test_auto_smoothing_does_better_on_later_arrests_and_reports_by_unit():
    rng = np.random.default_rng(6)
    town, past = blocks(np.zeros((3, 3))), points(true_arrests(200, rng))
    plan = solve(geofw.read_demand(town, incidents=past, smooth_m="auto"), 15, gap=0.2)
    widths = {each["smooth_m"]: each["survival"] for each in plan.summary["cross_validation"]["smoothing"]}
    assert plan.summary["demand"]["smooth_m"] == max(widths, key=widths.get)
    assert plan.units.volunteers.sum() == pytest.approx(15)
    later = geofw.read_demand(points(true_arrests(4000, rng)))
    by_unit = solve(geofw.read_demand(town, incidents=past), 15, gap=0.2, cross_validation=False)
    assert evaluate(later, plan).survival > 1.03 * evaluate(later, by_unit).survival


def test_a_target_is_met_on_unseen_arrests():
    demand, options = call_log(60, np.random.default_rng(7)), {"gap": 0.2, "threads": 1, "cell_size_m": 200}
    found = geofw.sweep(demand, target=0.08, **options)
    needed = found.volunteers_needed
    enough, fewer = found.plans[needed], solve(demand, needed - 1, **options)
    assert (
        fewer.summary["cross_validation"]["survival"] < 0.08 <= enough.summary["cross_validation"]["survival"]
    )
    assert fewer.survival > 0.08
    # Volunteers at every past arrest would give 23% on those arrests, but not on new ones.
    assert geofw.sweep(demand, target=0.21, **options).volunteers_needed is None


def test_ranges_are_what_the_plan_scores_under_other_assumptions():
    demand, ambulance = demand_of(blocks([[1, 3]])), geofw.Ambulance(time_min=8)
    plan = solve(demand, 10, response=Response(availability=0.4), ambulance=ambulance, ranges=True)
    ranges = plan.summary["ranges"]
    cases = {(each["name"], case["value"]): case for each in ranges["assumptions"] for case in each["cases"]}
    others = {
        ("availability", 0.2): (Response(availability=0.2), ambulance),
        ("speed", 7.5): (Response(availability=0.4, speed_kmh=7.5), ambulance),
        ("delay", 3): (Response(availability=0.4, delay_min=3), ambulance),
        ("ambulance_time", 0.75): (Response(availability=0.4), geofw.Ambulance(time_min=6)),
    }
    for key, (response, service) in others.items():
        again = evaluate(demand, plan, response=response, ambulance=service)
        assert cases[key]["survival"] == pytest.approx(again.survival, rel=0.002)
        assert cases[key]["survival_without"] == pytest.approx(again.survival_without)
    benefits = [case["survival"] - case["survival_without"] for case in cases.values()]
    assert (len(cases), ranges["low"], ranges["high"]) == (10, min(benefits), max(benefits))
    assert ranges["low"] < plan.survival - plan.survival_without < ranges["high"]


@pytest.mark.slow
def test_virginia_beach_achieves_in_2019_what_the_folds_said():
    tracts = geofw.read_demand(data_file("virginia_beach/tracts.gpkg"), rate="ohca").units.to_crs(4326)
    calls = pd.read_csv(data_file("virginia_beach/calls.csv"))
    calls = calls[shapely.intersects_xy(tracts.union_all(), calls.Longitude, calls.Latitude)]
    past, later = (geofw.read_demand(calls, where=f"date {sign} '2019-01-01'") for sign in ("<", ">="))
    plan = geofw.solve(past, volunteers=500)
    achieved = geofw.evaluate(later, existing=plan).survival
    print(plan.survival, plan.summary["cross_validation"], achieved, plan.summary["seconds"])
    assert plan.summary["cross_validation"]["survival"] == pytest.approx(achieved, rel=0.07)
    assert plan.survival > 1.25 * achieved
