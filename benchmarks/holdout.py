"""Plan on Virginia Beach's arrests of 2017 and 2018, and score the plans on those of 2019.

    python benchmarks/holdout.py [--volunteers 50 500 2000] [--smooth 200 400 auto]

Reads virginia_beach/calls.csv (`date`, `Latitude`, `Longitude`; from github.com/INFORMSJoC/2020.1022) and
virginia_beach/tracts.gpkg under GEOFW_DATA. Prints a Markdown table for each number of volunteers.
"""

import argparse
import os
from pathlib import Path

import geopandas as gpd
import numpy as np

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
    arrests = geofw.read_demand(folder / "calls.csv", repeats="merge").units
    arrests = arrests.set_geometry(gpd.points_from_xy(arrests.Longitude, arrests.Latitude, crs=4326))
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
    widths: list[str],
) -> None:
    demands = {"Plan by tract": geofw.read_demand(tracts, incidents=past)}
    demands["Plan on the points"] = geofw.read_demand(past[["date", "geometry"]])
    for width in widths:
        smooth_m = width if width == "auto" else float(width)
        demands[f"Plan with `--smooth {width}`"] = geofw.read_demand(
            past[["date", "geometry"]], smooth_m=smooth_m
        )
    plans = {
        name: geofw.solve(demand, volunteers=volunteers, allow=tracts, gap=GAP, cell_size_m=1000)
        for name, demand in demands.items()
    }
    stated = {name: plans[plan].baselines[rule] for name, (rule, plan) in BASELINES.items()}
    stated |= {name: plan.survival for name, plan in plans.items()}
    folds = {name: plan.summary["cross_validation"] for name, plan in plans.items()}
    unseen = {name: folds[plan]["baselines"][rule] for name, (rule, plan) in BASELINES.items()}
    unseen |= {name: each["survival"] for name, each in folds.items()}
    spreads = {name: baseline(demands[plan], rule, volunteers) for name, (rule, plan) in BASELINES.items()}
    spreads |= plans

    future, places = unrounded(new), new.groupby(["Latitude", "Longitude"]).ngroup().to_numpy()
    scores = {}
    for name, spread in spreads.items():
        at_spots = geofw.evaluate(future, existing=spread, cell_size_m=1000).units.survival
        scores[name] = 100 * at_spots.to_numpy().reshape(len(new), -1).mean(axis=1)
    best = max(scores, key=lambda name: scores[name].mean())

    print(f"\n{volunteers:g} available volunteers\n")
    print(
        "| Spread | On its own arrests | Cross-validated | On 2019 | Over proportional | Under the best "
        "|\n|---|---|---|---|---|---|"
    )
    for name, values in scores.items():
        cells = [f"{100 * each[name]:.2f}" for each in (stated, unseen)]
        cells.append(f"{values.mean():.2f} ± {margin(values, places):.2f}")
        for other in (REFERENCE, best):
            lead = values - scores[other]
            cells.append("" if name == other else f"{lead.mean():+.2f} ± {margin(lead, places):.2f}")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    print("Widths:", {name: plan.summary["demand"]["smooth_m"] for name, plan in plans.items()})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--volunteers", type=float, nargs="+", default=[50, 500, 2000])
    parser.add_argument("--smooth", nargs="*", default=["100", "200", "400", "800"], help="metres")
    options = parser.parse_args()

    folder = Path(os.environ["GEOFW_DATA"], "virginia_beach")
    tracts = gpd.read_file(folder / "tracts.gpkg")[["geometry"]]
    arrests = read_arrests(folder, tracts)
    is_past = arrests.date.astype(str) < "2019"
    past, new = arrests[is_past], arrests[~is_past]
    repeats = new.geometry.to_wkb().isin(past.geometry.to_wkb()).mean()
    print(f"{len(past):,} arrests to plan on, {len(new):,} to score on ({repeats:.0%} at a past point).")
    print("Survival in %, and differences in percentage points, with 95% intervals.")
    for volunteers in options.volunteers:
        study(tracts, past, new, volunteers, options.smooth)


if __name__ == "__main__":
    main()
