import math
import random

import pytest
from command_line import QUICK, QUICKLY, run, save_town, town
from hypothesis import given, strategies as st

import geofw
from geofw.planning.questions.target import Scale, least_volunteers

MILLION = 10**6


def search(curve, target, most=MILLION):
    tried = []

    def survival_of(count):
        tried.append(count)
        return curve(count)

    return least_volunteers(survival_of, target, Scale(0.05, 0.3, most)), tried


@given(st.floats(1, 5000), st.floats(0.4, 1), st.floats(0.01, 0.9))
def test_the_least_number_is_found_in_few_solves(scale, power, share):
    def curve(count):
        return 0.3 - 0.25 / (1 + count / scale) ** power

    exact = scale * ((1 - share) ** (-1 / power) - 1)
    found, tried = search(curve, 0.05 + 0.25 * share, most=10**7)
    assert exact - 1e-6 <= found < exact + 1 + 1e-6
    assert len(tried) == len(set(tried)) <= 12


@given(st.integers(0, 1000), st.floats(0.06, 0.29))
def test_with_noise_the_number_reaches_the_target_and_one_fewer_does_not(seed, target):
    def curve(count):
        return (
            0.3 - 0.25 * math.exp(-math.sqrt(count / 900)) + random.Random(f"{seed} {count}").gauss(0, 1e-4)
        )

    found, tried = search(curve, target)
    assert curve(found) >= target > curve(found - 1)
    assert all(curve(count) < target for count in tried if count < found)
    assert len(tried) <= 25


@pytest.mark.parametrize("step", [1, 2, 199, 201, 77_777, MILLION])
def test_a_flat_curve_with_one_step_cannot_stall_the_search(step):
    found, tried = search(lambda count: 0.2 + (1e-9 if count >= step else -1e-9), 0.2)
    assert found == step
    assert len(tried) <= 80


def test_the_ends_need_no_solving():
    assert search(None, 0.05) == (0, [])
    assert search(None, 0.31) == (None, [])


def test_the_most_that_can_be_planned_may_fall_short():
    found, tried = search(lambda count: 0.1, 0.2, most=700)
    assert (found, max(tried)) == (None, 700)


def test_the_target_agrees_with_solving_by_hand(tmp_path):
    units = save_town(tmp_path)
    ended = run(
        "sweep", units, "--rate", "arrests", "--target", 0.12, *QUICK, "--out", tmp_path / "out", "--json"
    )
    target = ended.summary["target"]
    demand, needed = geofw.read_demand(units, rate="arrests"), target["volunteers"]
    fewer, enough = (geofw.solve(demand, volunteers=count, **QUICKLY) for count in (needed - 1, needed))
    assert (
        fewer.survival < 0.12 <= enough.survival == geofw.load(tmp_path / "out" / target["folder"]).survival
    )
    assert len(target["tried"]) <= 7


def test_a_target_over_the_ceiling_is_answered_with_the_ceiling(tmp_path):
    ended = run(
        "sweep", save_town(tmp_path), "--rate", "arrests", "--target", 0.5, *QUICK, "--out", tmp_path / "out"
    )
    # De Maio's curve at the two minutes that it takes to set off.
    assert f"{100 / (1 + math.exp(0.679 + 0.262 * 2)):.2f}%" in ended.stdout
    assert (ended.code, ended.stdout.startswith("No number of volunteers")) == (0, True)
    assert "out of reach" in (tmp_path / "out" / "sweep.csv").read_text(encoding="utf-8")


def test_caps_lower_the_ceiling():
    demand = geofw.read_demand(town(areas=True), rate="arrests")
    capped = geofw.sweep(demand, target=0.22, by_unit=True, cap="cap", **QUICKLY)
    everyone = geofw.evaluate(demand, existing="cap", threads=1, cell_size_m=100)
    assert (capped.volunteers_needed, len(capped.plans)) == (None, 0)
    assert capped.ceiling == pytest.approx(everyone.survival, rel=0.005)


def test_a_target_that_the_ambulance_meets_needs_nobody():
    demand = geofw.read_demand(town(), rate="arrests")
    met = geofw.sweep(demand, target=0.05, ambulance=geofw.Ambulance(time_min=6), **QUICKLY)
    assert (met.volunteers_needed, len(met.plans)) == (0, 0)
    assert met.summary["survival_without"] == pytest.approx(1 / (1 + math.exp(0.679 + 0.262 * 6)))


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2))])
def test_a_target_that_only_the_full_caps_reach_is_found(seed):
    demand, options = (
        geofw.read_demand(town(areas=True), rate="arrests"),
        {"by_unit": True, "cap": "cap", **QUICKLY},
    )
    full = geofw.solve(demand, volunteers=50, seed=seed, **options).survival
    found = geofw.sweep(demand, target=full, seed=seed, **options)
    assert (found.volunteers_needed, found.ceiling) == (50, full)


def test_an_interrupted_search_goes_on_from_its_last_try(tmp_path):
    demand, tried = geofw.read_demand(town(), rate="arrests"), []

    def note(_, message):
        if "Trying" in message and message not in tried:
            tried.append(message)

    def interrupt_the_third(share, message):
        note(share, message)
        if len(tried) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        geofw.sweep(demand, target=0.12, out=tmp_path, progress=interrupt_the_third, **QUICKLY)
    finished, tried[:] = tried[:2], []
    resumed = geofw.sweep(demand, target=0.12, out=tmp_path, progress=note, **QUICKLY)
    assert not set(finished) & set(tried)
    assert resumed.volunteers_needed == geofw.sweep(demand, target=0.12, **QUICKLY).volunteers_needed
    assert not list(tmp_path.glob(".*"))
