"""Plan on Virginia Beach's arrests of 2017 and 2018, and score the plans on those of 2019.

    python benchmarks/holdout.py DATA_FOLDER [--volunteers 50 500 2000] [--smooth 100 200 400]

The folder holds `arrests.csv` (`year`, `Latitude`, `Longitude`; from github.com/INFORMSJoC/2020.1022) and
`tracts.gpkg` (the city's census tracts). Prints a Markdown table for each number of volunteers.
"""

import argparse
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

import geofw
from geofw.api.questions import read_scenario
from geofw.planning.model.region import Region
from geofw.planning.questions.baselines import baseline_spreads

# Survival settles long before the bound does, and the margins below are far wider than this gap.
GAP = 0.03
REFERENCE = "Baseline: in proportion, by tract"
# Each is a rule, applied to the demand of one of the plans.
BASELINES = {
    "Baseline: evenly": ("uniform", "Plan by tract"),
    REFERENCE: ("proportional", "Plan by tract"),
    "Baseline: best density in each tract": ("per_unit", "Plan by tract"),
    "Baseline: in proportion, at the points": ("proportional", "Plan on the points"),
}
# The coordinates are rounded to 0.001°, about 100 m. Scoring on the rounded points would flatter plans that
# sit on them, so each new arrest is scored at nine points across the square that it was rounded from.
OFFSETS = np.mgrid[-1:2, -1:2].reshape(2, -1).T * 0.001 / 3


def read_arrests(folder: Path, tracts: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    table = pd.read_csv(folder / "arrests.csv")
    arrests = gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table.Longitude, table.Latitude), crs=4326)
    return arrests[arrests.to_crs(tracts.crs).intersects(tracts.union_all())].reset_index(drop=True)


def unrounded(arrests: gpd.GeoDataFrame) -> geofw.Demand:
    spots = (arrests.get_coordinates().to_numpy()[:, None] + OFFSETS).reshape(-1, 2)
    return geofw.read_demand(gpd.GeoDataFrame(geometry=gpd.points_from_xy(*spots.T), crs=4326))


def baseline(demand: geofw.Demand, rule: str, volunteers: float) -> gpd.GeoDataFrame:
    region = Region(read_scenario(demand))
    atoms = baseline_spreads(region, volunteers)[rule].measures
    sites = gpd.points_from_xy(*region.frame.to_map(atoms.sites).T)
    return gpd.GeoDataFrame({"volunteers": atoms.masses}, geometry=sites, crs=demand.units.crs)


def margin(values: np.ndarray, places: np.ndarray) -> float:
    """Half the 95% interval of a mean. Arrests come in clusters, so each place is one draw."""
    residuals = np.bincount(places, values - values.mean())
    return 1.96 * np.sqrt((residuals**2).sum() * len(residuals) / (len(residuals) - 1)) / len(values)


def study(
    tracts: gpd.GeoDataFrame,
    past: gpd.GeoDataFrame,
    new: gpd.GeoDataFrame,
    volunteers: float,
    widths: list[float],
) -> None:
    demands = {"Plan by tract": geofw.read_demand(tracts, incidents=past)}
    demands["Plan on the points"] = geofw.read_demand(past[["geometry"]])
    for width in widths:
        demands[f"Plan with `--smooth {width:g}`"] = geofw.read_demand(past[["geometry"]], smooth_m=width)
    plans = {
        name: geofw.solve(demand, volunteers=volunteers, allow=tracts, gap=GAP, cell_size_m=1000)
        for name, demand in demands.items()
    }
    stated = {name: plans[plan].baselines[rule] for name, (rule, plan) in BASELINES.items()}
    stated |= {name: plan.survival for name, plan in plans.items()}
    spreads = {name: baseline(demands[plan], rule, volunteers) for name, (rule, plan) in BASELINES.items()}
    spreads |= plans

    future, places = unrounded(new), new.groupby(["Latitude", "Longitude"]).ngroup().to_numpy()
    scores = {}
    for name, spread in spreads.items():
        at_spots = geofw.evaluate(future, existing=spread, cell_size_m=1000).units.survival
        scores[name] = 100 * at_spots.to_numpy().reshape(len(new), -1).mean(axis=1)
    best = max(scores, key=lambda name: scores[name].mean())

    print(f"\n{volunteers:g} available volunteers\n")
    print("| Spread | Stated | On 2019 | Over proportional | Under the best |\n|---|---|---|---|---|")
    for name, values in scores.items():
        cells = [f"{100 * stated[name]:.2f}", f"{values.mean():.2f} ± {margin(values, places):.2f}"]
        for other in (REFERENCE, best):
            lead = values - scores[other]
            cells.append("" if name == other else f"{lead.mean():+.2f} ± {margin(lead, places):.2f}")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--volunteers", type=float, nargs="+", default=[50, 500, 2000])
    parser.add_argument("--smooth", type=float, nargs="*", default=[100, 200, 400, 800], help="metres")
    options = parser.parse_args()

    tracts = gpd.read_file(options.folder / "tracts.gpkg")[["geometry"]]
    arrests = read_arrests(options.folder, tracts)
    past, new = arrests[arrests.year < 2019], arrests[arrests.year == 2019]
    repeats = new.geometry.to_wkb().isin(past.geometry.to_wkb()).mean()
    print(f"{len(past):,} arrests to plan on, {len(new):,} to score on ({repeats:.0%} at a past point).")
    print("Survival in %, and differences in percentage points, with 95% intervals.")
    for volunteers in options.volunteers:
        study(tracts, past, new, volunteers, options.smooth)


if __name__ == "__main__":
    main()
