"""Plans with public defibrillators: what they claim, what they refuse, and what they leave as it was."""

import json
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely
from command_line import run, save_town, town
from dispatch_village import Village, agrees, layer
from scipy.optimize import minimize

import geofw
from geofw.core.evaluation.scoring import survival_at
from geofw.core.frank_wolfe.loop import optimise
from geofw.core.problem import Effort, Measure, Problem
from geofw.planning.scenario.preparation import prepare

SERVICE = {
    "response": geofw.Response(curve="valenzuela", speed_kmh=8, alert_radius_m=400),
    "ambulance": geofw.Ambulance(time_min=10),
    "threads": 1,
    "cell_size_m": 200,
}
CABINETS = gpd.GeoDataFrame(
    {"name": ["=1+1", "<b>Hall</b>", "Shop"], "opening_hours": ["24/7", None, "Mo-Sa 08:00-18:00"]},
    geometry=shapely.points([(330_400, 4_690_700), (331_300, 4_691_400), (330_600, 4_691_600)]),
    crs=32619,
)


def demand(areas=True):
    return geofw.read_demand(town(areas=areas), rate="arrests")


@pytest.mark.parametrize(
    "village",
    [
        Village(rule="fetch", shut=True, alert_radius=450, availability=0.1),
        Village(rule="fetch", curve="within:6", ambulance=None, ways="l1", availability=0.1),
        Village(rule="fetch", ways="streets", alert_radius=450, availability=0.1),
        Village(rule="direct", bystander=0.5, shut=True, night_availability=0.05, availability=0.1),
        Village(rule="direct", bystander=0.5, ways="streets", availability=0.1),
        Village(rule="split", people=True, availability=0.1),
    ],
    ids=lambda village: f"{village.rule}-{village.curve}-{village.ways}",
)
def test_no_other_optimiser_beats_the_plan_or_its_bound(village):
    region = village.region("solve", cross_validation=False)
    model, mass, incidents = region.model, 30.0, region.places.draw(0, None)
    solution = optimise(Problem(model, region.ground, mass), Effort(gap=0.01, threads=1))

    grid = np.stack(np.meshgrid(*[np.linspace(-500, 500, 5)] * 2), -1).reshape(-1, 2) + incidents.points.mean(
        0
    )
    sites = region.ground.nearest(np.vstack([grid, incidents.points, model.periods[0].cabinets]))
    sample = model.evaluator.prepare(model, incidents, 1)
    even, level = (
        Measure(sites, np.full(len(sites), mass / len(sites))),
        model.evaluator.first_level(model, mass),
    )
    periods = [sample.objective(k, even, level) for k in range(len(model.periods))]

    def loss(masses):
        values, gains = zip(*(period(masses) for period in periods), strict=True)
        return -1e3 * sum(values), -1e3 * sum(gains)

    total = {"type": "eq", "fun": lambda masses: masses.sum() - mass}
    best = minimize(
        loss, even.masses, jac=True, method="SLSQP", bounds=[(0, mass)] * len(sites), constraints=total
    )
    rival = incidents.weights @ survival_at(model, Measure(sites, best.x), incidents, 1)
    benefit = solution.score.survival - solution.score.without
    assert solution.score.survival >= rival - 0.01 * benefit and benefit > 0.01
    assert solution.is_concave == (village.rule != "split")
    if solution.is_concave:
        assert solution.raw_bound >= max(rival, solution.score.survival) and solution.gap <= 0.01


def test_split_claims_no_bound_and_says_why(tmp_path):
    aeds, out = tmp_path / "aeds.gpkg", tmp_path / "plan"
    CABINETS.to_file(aeds)
    service = ("--curve", "valenzuela", "--ambulance-time", 10, "--aeds", aeds, "--threads", 1, "--gap", 0.1)
    service += ("--alert-radius", 400)
    units = save_town(tmp_path, areas=True)
    ended = run(
        "solve", units, "--rate", "arrests", "--volunteers", 12, *service, "--cell-size", 200, "--out", out
    )
    assert "local optimum" in " ".join(ended.stdout.split()), ended.stderr
    summary = json.loads((out / "summary.json").read_text())
    assert [summary[key] for key in ("survival_bound", "gap", "converged")] == [None] * 3
    assert all(step["bound"] is None for step in summary["history"]) and summary["stationarity"] < 0.3
    assert summary["survival"] == summary["dispatch"]["rules"]["split"] > max(summary["baselines"].values())
    assert not any("Only the nearest" in sentence for sentence in summary["assumptions"])
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "Everyone fetches a defibrillator" in page and "<b>Hall</b>" not in page
    saved = geofw.load(out).layers["aeds"]
    assert list(saved["name"]) == list(CABINETS["name"]) and list(saved["open_by_night"]) == [
        True,
        True,
        False,
    ]


def test_direct_is_the_plan_without_defibrillators():
    plain = geofw.solve(demand(False), volunteers=5, **SERVICE)
    direct = geofw.solve(demand(False), volunteers=5, aeds=CABINETS[:2], dispatch="direct", **SERVICE)
    assert (direct.survival, direct.survival_bound) == (plain.survival, plain.survival_bound)
    assert direct.summary["dispatch"]["before_ambulance"] == 0
    assert plain.summary["dispatch"] is None and "aeds" not in plain.layers


@pytest.mark.parametrize("rule", ["split", "fetch"])
def test_cabinets_that_nobody_could_fetch_in_time_add_nothing(rule):
    far = CABINETS.set_geometry(CABINETS.translate(4000, 0))
    plan = geofw.solve(demand(False), volunteers=3, aeds=far, dispatch=rule, **SERVICE)
    found = plan.summary["dispatch"]
    assert found["rules"]["fetch"] == pytest.approx(plan.survival_without) and found["before_ambulance"] == 0
    assert found["rules"]["split"] == pytest.approx(found["rules"]["direct"], rel=1e-5)
    assert any("in time" in warning for warning in plan.warnings)


def test_options_that_need_a_register_say_that_they_are_not_used():
    scenario = prepare(demand(), dispatch="fetch", aed_delay_min=3, **SERVICE)
    assert scenario.dispatch is None
    assert [warning.split()[0] for warning in scenario.warnings] == ["--dispatch", "--aed-delay"]


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["split", "fetch"])
def test_targets_by_unit_score_the_same_when_evaluated(rule):
    service = SERVICE | {"aeds": CABINETS, "dispatch": rule, "bystander": 0.2}
    plan = geofw.solve(demand(), volunteers=20, by_unit=True, cap="cap", gap=0.03, **service)
    assert plan.units["volunteers"].sum() == 20 and (plan.units["volunteers"] <= plan.units["cap"]).all()
    again = geofw.read_demand(town(areas=True, targets=plan.units["volunteers"].to_numpy()), rate="arrests")
    assert geofw.evaluate(again, existing="targets", **service).survival == pytest.approx(
        plan.survival, rel=3e-3
    )
    assert plan.units["survival"] @ plan.units["incident_share"] == pytest.approx(plan.survival, rel=3e-3)
    assert (plan.survival_bound is None) == (rule == "split")


@pytest.mark.slow
def test_ranges_hold_the_plan_under_a_lower_speed():
    village = Village(bystander=0.3, shut=True)
    plan = geofw.evaluate(village.demand(), ranges=True, cell_size_m=200, **village.options())
    (speed,) = (each for each in plan.summary["ranges"]["assumptions"] if each["name"] == "speed")
    slower = replace(village, speed=speed["cases"][0]["value"])
    assert agrees(speed["cases"][0]["survival"], slower.survival(*slower.play_out()).ravel())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"response": geofw.Response(curve="waalewijn")}, "no term for the shock.*valenzuela or larsen"),
        ({"response": geofw.Response(), "dispatch": "direct"}, "no volunteer fetches"),
        ({"response": geofw.Response(curve="within:3")}, "takes at least 3 minutes"),
        ({"dispatch": "fetch", "aed_delay_min": 8}, "takes at least 10 minutes"),
        ({"dispatch": "fetch", "aeds": CABINETS.assign(access="private")}, "No defibrillator is open"),
        ({"response": geofw.Response(), "aeds": None, "bystander": 0.5}, "No defibrillator is open"),
        ({"method": "fcfw"}, "knows no defibrillators"),
        ({"aeds": CABINETS.set_geometry(CABINETS.translate(40_000, 0))}, "No defibrillator of .* is within"),
        ({"aeds": layer(np.zeros((1, 2)))}, "No point of .* is within"),
        ({"bystander": 30}, "--bystander"),
        ({"dispatch": "all"}, "--dispatch"),
    ],
)
def test_nonsense_is_refused_before_any_work(options, words):
    with pytest.raises(geofw.InputError, match=words):
        prepare(demand(), **SERVICE | {"aeds": CABINETS} | options)


@pytest.mark.slow
def test_a_target_that_needs_people_at_the_cabinets_is_within_reach():
    service = SERVICE | {"aeds": CABINETS[:2], "dispatch": "fetch"}
    many = geofw.solve(demand(False), volunteers=6, **service)
    sweep = geofw.sweep(demand(False), target=many.survival - 1e-4, **service)
    assert sweep.volunteers_needed == 6 and sweep.ceiling > many.survival


@pytest.mark.slow
def test_a_cluster_gives_each_group_the_plan_that_it_gets_here():
    from distributed import Client

    options = SERVICE | {"aeds": CABINETS, "bystander": 0.2, "group": "district", "volunteers": 4}
    here = geofw.by_group(geofw.solve, demand(False), **options)
    with Client(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        there = geofw.by_group(geofw.solve, demand(False), scheduler=client.scheduler.address, **options)
    assert not here.errors and not there.errors
    for name in ("North", "South"):
        assert there.results[name].summary["dispatch"] == here.results[name].summary["dispatch"]
