"""Each senseless request names its option, and is refused before any work."""

import subprocess
import sys

import pandas as pd
import pytest
import shapely
from planning.towns import blocks, demand_of, layer, points, solve

import geofw
from geofw import Ambulance, InputError, Response
from geofw.api.questions import read_scenario

TOWN = blocks([[1, 2]], cap=[2, 3], none=[0, 0.5])
DAYTIME = pd.DataFrame({"home": TOWN.name, "place": TOWN.name, "share": 1.0})


def no_work(done, message):
    pytest.fail(f"work began: {message}")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"speed_kmh": 0}, "--speed"),
        ({"speed_kmh": "fast"}, "--speed .* not 'fast'"),
        ({"delay_min": -1}, "--delay"),
        ({"delay_min": 120}, "--delay .* minutes"),
        ({"metric": "l3"}, "--metric"),
        ({"grid_angle_deg": float("nan")}, "--grid-angle"),
        ({"detour": 0.3}, "--detour .* 1.3"),
        ({"alert_radius_m": 1}, "--alert-radius .* metres"),
        ({"availability": 17}, "--availability .* 0.17 for 17%"),
        ({"availability": 0}, "--availability"),
        ({"night_availability": -0.1}, "--night-availability"),
        ({"day_share": 70}, "--day-share"),
    ],
)
def test_responses(options, words):
    with pytest.raises(InputError, match=words):
        Response(**options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "--ambulance-time or --stations"),
        ({"time_min": -2}, "--ambulance-time"),
        ({"time_min": 8, "stations": "s.csv"}, "Keep one"),
        ({"time_min": 8, "busy": 0.4}, "--busy .* in place of --ambulance-time"),
        ({"minutes": "m.csv"}, "--ambulance-minutes .* --stations"),
        ({"speed_kmh": 60}, "--ambulance-speed .* --stations"),
        ({"stations": "s.csv", "busy": 1}, "--busy"),
    ],
)
def test_ambulances(options, words):
    with pytest.raises(InputError, match=words):
        Ambulance(**options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"volunteers": 0}, "--volunteers"),
        ({"volunteers": float("inf")}, "--volunteers"),
        ({"volunteers": 2e6}, "at most 1,000,000"),
        ({"volunteers": 2.5, "by_unit": True}, "whole people"),
        ({"volunteers": 6, "by_unit": True, "cap": "cap"}, "more than the 5 that --cap allows"),
        ({"by_unit": True, "cap": "none"}, "No unit can give a recruit"),
        ({"cap": "cap"}, "Add --by-unit"),
        ({"daytime": DAYTIME}, "Add --by-unit"),
        ({"by_unit": True, "allow": "hull"}, "--allow cannot be a hull"),
        ({"by_unit": True, "allow": points([[5, 5]])}, "candidate points"),
        ({"response": Response(curve="waalewijn")}, "--ambulance-time or --stations"),
        ({"response": Response(curve="demayo")}, "demaio, waalewijn"),
        ({"response": Response(curve="within:soon")}, "within:6"),
        ({"response": {"speed_kmh": 5}}, "geofw.Response"),
        ({"ambulance": 8}, "geofw.Ambulance"),
        ({"exclude": layer([shapely.box(-5, -5, 3000, 3000)])}, "--exclude covers all"),
        ({"allow": layer([shapely.box(40_000, 0, 41_000, 1000)])}, "--allow"),
        ({"cell_size_m": 0.2}, "--cell-size .* at least 0.4 metres"),
        ({"gap": 5}, "--gap"),
        ({"time_limit_s": 0}, "--time-limit"),
        ({"seed": -1}, "--seed"),
        ({"threads": 0}, "--threads"),
        ({"method": "best"}, "--method"),
        ({"incidents_per_year": -3}, "--incidents-per-year"),
    ],
)
def test_plans(options, words):
    with pytest.raises(InputError, match=words):
        geofw.solve(demand_of(TOWN), **{"volunteers": 3, **options}, progress=no_work)


def test_points_have_no_home_units():
    with pytest.raises(InputError, match="--incidents"):
        geofw.solve(geofw.read_demand(points([[0, 0]])), volunteers=3, by_unit=True, progress=no_work)


def test_a_geodataframe_is_not_yet_a_demand():
    with pytest.raises(InputError, match="read_demand"):
        geofw.solve(TOWN, volunteers=3)


def test_options_that_do_nothing_are_reported():
    far_off = layer([shapely.box(4000, 0, 5000, 1000)])
    plan = solve(demand_of(TOWN), 1, response=Response(grid_angle_deg=10, day_share=0.5), exclude=far_off)
    assert [warning.split()[0] for warning in plan.warnings] == ["--exclude", "--grid-angle", "--day-share"]


def test_an_unknown_keyword_is_a_type_error():
    with pytest.raises(TypeError, match="gapp"):
        geofw.sweep(demand_of(TOWN), volunteers=[1], gapp=0.1)


def test_importing_geofw_loads_nothing_heavy():
    code = "import sys, geofw; geofw.Response(); print(*{'numpy', 'pandas', 'numba'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b""


def test_ambulance_times_that_look_like_seconds_are_reported():
    scenario = read_scenario(demand_of(TOWN.assign(wait=[420, 540])), ambulance=Ambulance(time_min="wait"))
    assert scenario.warnings == (
        "The nearest ambulance usually takes 480 minutes. Are its times in seconds?",
    )
