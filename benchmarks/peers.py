"""Run one peer on one case, for race.py: python peers.py NAME PLAN.parquet CASE_NUMBER

It writes the peer's plan, and prints its seconds and gap as JSON.
"""

import json
import sys
import time

import geopandas as gpd
import numpy as np

PAPER_ITERATIONS = {50: 1000, 500: 2500, 5000: 3500}
COVER_M = 500
MILP_SECONDS = 60


def as_plan(sites: np.ndarray, masses: np.ndarray, crs: object) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame({"volunteers": masses}, geometry=gpd.points_from_xy(*sites.T), crs=crs)


def fcfw(number: str) -> tuple[gpd.GeoDataFrame, dict]:
    """The paper's algorithm at the paper's iteration counts. Its time leaves out the certificate."""
    from cities import all_cases

    from geofw.core.problem import Effort, Problem
    from geofw.core.reference import METHODS, Recipe

    case = all_cases()[int(number)]
    region, recipe = case.region(), Recipe(iterations=PAPER_ITERATIONS[case.volunteers], sample_size=10_000)
    problem = Problem(region.model, region.ground, case.volunteers)
    found = METHODS["fcfw"](problem, Effort(gap=0, time_limit_s=3600), None, recipe)
    sites, crs = region.frame.to_map(found.measure.sites), region.scenario.demand.units.crs
    return as_plan(sites, found.measure.masses, crs), {"seconds": found.history[-2].seconds, "gap": found.gap}


def spopt(number: str) -> tuple[gpd.GeoDataFrame, dict]:
    """Maximal covering: choose B sites to put most incidents within COVER_M. Each gets a mean of one."""
    import pulp
    from cities import all_cases
    from scipy.spatial import distance_matrix
    from spopt.locate import MCLP

    case, rng = all_cases()[int(number)], np.random.default_rng(0)
    region, start = case.region(), time.perf_counter()
    incidents, sites = region.model.demand.draw(2000, rng), region.model.demand.draw(1500, rng).points
    costs = distance_matrix(incidents.points, sites, 1 if case.metric == "l1" else 2)
    model = MCLP.from_cost_matrix(costs, 1e4 * incidents.weights, COVER_M, case.volunteers)
    model.solve(pulp.PULP_CBC_CMD(msg=False, timeLimit=MILP_SECONDS), results=False)
    chosen = sites[[site.value() > 0.5 for site in model.fac_vars]]
    plan = as_plan(region.frame.to_map(chosen), np.ones(len(chosen)), region.scenario.demand.units.crs)
    return plan, {"seconds": time.perf_counter() - start, "gap": None}


if __name__ == "__main__":
    name, out, case_number = sys.argv[1:]
    found_plan, found_figures = {"fcfw": fcfw, "spopt": spopt}[name](case_number)
    found_plan.to_parquet(out)
    print(json.dumps(found_figures))
