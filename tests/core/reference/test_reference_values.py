"""The optima of the paper's cases, in the core and through the command."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from command_line import run
from paper_cases import INCIDENTS, OPTIMA, SQUARE, TRIANGLE

from geofw import core

NAMES = ("name", "metric", "mass", "optimum")


@pytest.mark.parametrize(NAMES, OPTIMA)
def test_the_core_finds_each_optimum(name, metric, mass, optimum):
    case = core.Case(**INCIDENTS[name], metric=metric)
    found = core.solve(case, mass, gap=1e-4, threads=1)
    assert found.value == pytest.approx(optimum, abs=1e-5)
    assert core.death_probability(case, found.measure) == pytest.approx(optimum, abs=1e-5)
    assert found.gap <= 1e-4
    assert found.bound <= optimum + 5e-7  # the optimum is rounded


@pytest.mark.parametrize(
    NAMES, [*OPTIMA[:5], *(pytest.param(*case, marks=pytest.mark.slow) for case in OPTIMA[5:])]
)
def test_the_command_finds_each_optimum(name, metric, mass, optimum, tmp_path):
    incidents, origin = INCIDENTS[name], np.array([500_000, 4_690_000])
    if "points" in incidents:
        shapes = shapely.points(100 * incidents["points"] + origin)
    else:
        shapes = shapely.polygons(100 * np.array(incidents["polygons"]) + origin)
    rates = incidents.get("weights", np.ones(len(shapes)))
    gpd.GeoDataFrame({"rate": rates}, geometry=shapes, crs=32619).to_file(tmp_path / "case.gpkg")
    options = f"--rate rate --volunteers {mass} --metric {metric} --allow hull --delay 0 --gap 0.0001"
    summary = run("solve", tmp_path / "case.gpkg", *options.split(), "--threads", 1, "--json").summary
    assert summary["death_probability"] == pytest.approx(optimum, abs=4e-5)
    assert summary["converged"]


@pytest.mark.parametrize(
    ("points", "metric", "death"),
    [(TRIANGLE, "l2", 0.806751), (SQUARE, "l2", 0.812459), (SQUARE, "l1", 0.815424)],
)
def test_all_mass_on_the_corners(points, metric, death):
    corners = core.Measure(points, np.full(len(points), 1 / len(points)))
    assert core.death_probability(core.Case(points=points, metric=metric), corners) == pytest.approx(
        death, abs=1e-6
    )


def test_the_triangle_is_certified_optimal():
    case = core.Case(points=TRIANGLE)
    measure = core.solve(case, 1, gap=3e-6, threads=1).measure
    found = core.check_optimality(case, measure)
    assert -1e-6 <= found.certified_minimum <= 0
    assert measure.masses @ np.abs(found.on_support) < 1e-6


def test_fcfw_does_as_well_on_the_triangle_as_in_the_paper():
    case = core.Case(points=TRIANGLE)
    found = core.solve(case, 1, method="fcfw", gap=0, iterations=500, threads=1)
    assert found.value == pytest.approx(0.806192, abs=1e-5)
    assert core.check_optimality(case, found.measure).certified_minimum > -1.5e-4
