"""Real cities along their streets."""

import json

import pytest
from command_line import run
from support import data_file

import geofw
from geofw.api.questions import read_scenario
from geofw.core.frank_wolfe.loop import optimise
from geofw.core.problem import Effort, Problem
from geofw.planning.questions.best_spread import search
from geofw.planning.regions import region_for

pytestmark = pytest.mark.slow


def sample(name):
    return geofw.sample_path(f"virginia_beach/{name}")


@pytest.mark.parametrize(
    ("volunteers", "floor", "known"), [(50, 0.0437, 0.0439), (500, 0.1437, 0.1442), (5000, 0.2604, 0.2609)]
)
def test_virginia_beach_reaches_the_best_known_values(volunteers, floor, known):
    demand = geofw.read_demand(sample("tracts.gpkg"), rate="ohca")
    scenario = read_scenario(demand, streets=sample("streets.zip"), response=geofw.Response(delay_min=0))
    found = search(scenario, volunteers)
    assert not scenario.warnings
    assert floor <= found.survival <= 1.003 * known
    assert known <= found.solution.raw_bound <= 1.01 * found.survival


def test_a_response_time_target_reaches_the_default_gap():
    demand, response = geofw.read_demand(sample("tracts.gpkg"), rate="ohca"), geofw.Response(curve="within:6")
    region = region_for(read_scenario(demand, streets=sample("streets.zip"), response=response))
    assert optimise(Problem(region.model, region.ground, 500), Effort()).gap <= 0.01


def test_the_demo_answers_in_survivors_a_year(tmp_path):
    result = run("demo", "virginia-beach", "--out", tmp_path / "plan", "--gap", "0.1")
    summary = json.loads((tmp_path / "plan" / "summary.json").read_text(encoding="utf-8"))
    assert "a year" in result.stdout
    assert (summary["volunteers"], summary["settings"]["streets"]) == (3000, "streets.zip")
    assert 5 < summary["survivors_per_year"]["extra"] < 6.5
    assert (tmp_path / "plan" / "report.html").stat().st_size < 5e6
    assert sum(path.stat().st_size for path in sample("streets.zip").parent.iterdir()) < 3e6


@pytest.mark.parametrize(
    ("people", "extract"),
    [("porto_alegre_people.csv", "porto_alegre.osm.pbf"), ("helsinki_people.gpkg", "helsinki.osm.pbf")],
)
def test_cities_solve_from_openstreetmap(people, extract):
    demand = geofw.read_demand(data_file(f"osm/{people}"), rate="population")
    plan = geofw.solve(demand, volunteers=50, streets=data_file(f"osm/{extract}"), cross_validation=False)
    assert plan.summary["converged"]
    assert plan.summary["streets"]["largest_part_share"] > 0.98
    assert 1.2 < plan.summary["streets"]["walk_ratio_median"] < 2.5
