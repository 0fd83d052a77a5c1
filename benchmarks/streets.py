"""How a solve along streets scales: python benchmarks/streets.py [--copies 10] [--seeds 3]

Virginia Beach with no delay, and then so many copies of it with as many times the volunteers. Every run is a
process of its own. Exits 1 if a target is missed.
"""

import argparse
import statistics
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from cities import STREET_CASES, all_cases
from race import Race

import geofw

TRACTS, STREETS = (geofw.sample_path(f"virginia_beach/{name}") for name in ("tracts.gpkg", "streets.zip"))
METRES = 32618


def copied(count: int, folder: Path) -> list[Path]:
    """The tracts and the streets so many times over, on a grid with no room to respond between the copies."""
    layers = [gpd.read_file(path).to_crs(METRES) for path in (TRACTS, STREETS)]
    step = np.ptp(layers[1].total_bounds.reshape(2, 2), axis=0) + 10_000
    paths = [folder / "tracts.gpkg", folder / "streets.gpkg"]
    for layer, path in zip(layers, paths, strict=True):
        copies = [layer.set_geometry(layer.translate(*step * divmod(k, 3))) for k in range(count)]
        pd.concat(copies, ignore_index=True).to_file(path)
    return paths


def measure(race: Race, name: str, seeds: int, *options: object) -> tuple[float, float, float]:
    """The median seconds of the solve and of the whole command, and the least survival."""
    summaries, wholes, gbs = zip(
        *(race.solve(*options, f"--seed={seed}") for seed in range(seeds)), strict=True
    )
    solve, whole = (
        statistics.median(each["seconds"]["solve"] for each in summaries),
        statistics.median(wholes),
    )
    survival, gap = min(each["survival"] for each in summaries), max(each["gap"] for each in summaries)
    print(
        f"{name:24}solve {solve:5.1f} s  whole command {whole:5.1f} s  survival {survival:.5f}  gap "
        f"{gap:.2%}  {max(gbs):.2f} GB",
        flush=True,
    )
    race.expect(f"{name}: gap", gap, most=0.01)
    race.expect(f"{name}: GB", max(gbs), most=4 if "copies" in name else 2)
    return solve, whole, survival


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--copies", type=int, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        race, times = Race(Path(scratch), all_cases(), "HEAD", []), {}
        demo = f"--config={TRACTS.with_name('service.toml')}"
        race.solve(demo, "--gap=0.1")  # compiles
        for case in STREET_CASES:
            name = f"{case.volunteers} volunteers"
            *times[case.volunteers], survival = measure(race, name, options.seeds, *case.options())
            race.expect(f"{name}: survival", survival, least=case.floor)
        measure(race, "The demo's service", options.seeds, demo)
        tracts, streets = copied(options.copies, Path(scratch))
        large = replace(
            STREET_CASES[1], units=tracts, streets=streets, volunteers=500 * options.copies
        ).options()
        grown = measure(race, f"{options.copies} copies, 500 each", options.seeds, *large)[:2]
    for what, one, many in zip(("solve", "whole command"), times[500], grown, strict=True):
        print(f"The {what} takes {many / one:.1f} times as long for {options.copies} times the city.")
        race.expect(f"growth of the {what}", many / one, most=1.2 * options.copies)
    print(*(f"Missed: {miss}" for miss in race.missed), sep="\n")
    return bool(race.missed)


if __name__ == "__main__":
    sys.exit(main())
