"""Real cities, against published values and an independent scorer."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from planning.simulation import logistic
from planning.towns import integral
from scipy.spatial import cKDTree
from support import data_file

import geofw
from geofw.api.questions import read_scenario
from geofw.planning.questions.best_spread import search


@pytest.fixture(scope="module")
def auckland():
    return geofw.read_demand(data_file("auckland/units.shp"), rate="rate")


def real_service():
    ambulance = geofw.Ambulance(
        stations=data_file("auckland/bases.csv"),
        minutes=data_file("auckland/ambulance_minutes.csv"),
        busy=0.44,
    )
    return {"response": geofw.Response(curve="waalewijn", alert_radius_m=1000), "ambulance": ambulance}


def plain_survival(demand, volunteers, count=40_000, nearest=250):
    """De Maio's curve at 100 m a minute, over the nearest atoms of a square lattice in each unit."""
    tree, masses = cKDTree(volunteers.get_coordinates()), volunteers["volunteers"].to_numpy()
    rng, survival = np.random.default_rng(0), 0.0
    for shape, share in zip(demand.units.geometry, demand.shares, strict=True):
        step = (shape.area / max(count * share, 50)) ** 0.5
        low, high = np.reshape(shape.bounds, (2, 2))
        x, y = np.meshgrid(*map(np.arange, low + step * rng.random(2), high, (step, step)))
        inside = shapely.contains_xy(shape, x, y)
        metres, atoms = tree.query(np.column_stack([x[inside], y[inside]]), nearest)
        first = -np.diff(np.exp(-np.cumsum(masses[atoms], axis=1)), axis=1, prepend=1)
        survival += share * (first * logistic(0.679 + 0.00262 * metres)).sum(axis=1).mean()
    return survival


def test_auckland_agrees_with_the_independent_scorer(auckland):
    plan = geofw.solve(auckland, volunteers=500, response=geofw.Response(delay_min=0))
    assert plan.survival == pytest.approx(plain_survival(auckland, plan.volunteers), rel=0.001)
    assert 0.14830 <= plan.survival <= 0.14859 * 1.001
    assert plan.survival_bound >= 0.14859
    # The reference values are floors: drawn with ever lighter atoms, these spreads tend to 0.1457 and 0.1462.
    assert 0.1456 <= plan.baselines["proportional"] <= 0.1458
    assert 0.1458 <= plan.baselines["per_unit"] <= 0.1463
    assert integral(plan.rasters["density"]) == pytest.approx(500, rel=1e-6)


@pytest.mark.parametrize(("volunteers", "proportional", "gap"), [(500, 0.1049, 0.01), (5000, 0.1341, 0.05)])
def test_auckland_with_its_ambulances(auckland, volunteers, proportional, gap):
    found = search(read_scenario(auckland, gap=gap, **real_service()), volunteers)
    assert found.without == pytest.approx(0.0889, abs=2e-4)
    assert found.baselines["proportional"] == pytest.approx(proportional, abs=2e-4)
    assert found.survival > found.baselines["proportional"]
    assert found.bound - found.survival <= gap * (found.survival - found.without)


def test_virginia_beach_in_degrees_web_mercator_and_feet():
    tracts = gpd.read_file(data_file("virginia_beach/tracts.gpkg"))
    demands = [geofw.read_demand(tracts.to_crs(code), rate="ohca") for code in (4326, 3857, 2284)]
    survivals = [search(read_scenario(demand, gap=0.03), 100).survival for demand in demands]
    assert max(survivals) < 1.002 * min(survivals)
