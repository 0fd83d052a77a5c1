"""What testing a plan on unseen arrests costs, as ratios of whole commands within one run.

    python benchmarks/cross_validation.py

Uses Virginia Beach's calls under GEOFW_DATA where they are at hand, and else the sample's modelled arrests.
Exits 1 if a target is missed.
"""

import os
import statistics
import sys
import tempfile
from pathlib import Path

from children import run_geofw

import geofw

MOST_RATIOS = {"cross-validated": 2.5, "--smooth auto": 5.0}
MOST_GB = 1.5
LAPS = 3


def command(*arguments: object) -> tuple[float, float]:
    """Its seconds and its peak gigabytes."""
    with tempfile.TemporaryDirectory() as out:
        return run_geofw("solve", *arguments, out=Path(out))[1:]


def main() -> int:
    folder = Path(os.environ.get("GEOFW_DATA", ""), "virginia_beach")
    calls, tracts = folder / "calls.csv", folder / "tracts.gpkg"
    if not calls.exists():
        calls, tracts = geofw.sample_path("incidents.csv"), geofw.sample_path()
    variants = {
        "untested": ["--no-cross-validation"],
        "cross-validated": [],
        "--smooth auto": ["--smooth=auto"],
    }
    missed = False
    for name, demand in {"points": [calls], "units": [tracts, "--incidents", calls]}.items():
        runs = {each: [*demand, "--volunteers=500", *options] for each, options in variants.items()}
        command(*runs["--smooth auto"])  # compiles
        laps = [{each: command(*run) for each, run in runs.items()} for _ in range(LAPS)]
        seconds = {each: statistics.median(lap[each][0] for lap in laps) for each in runs}
        for each, most in MOST_RATIOS.items():
            ratio, gb = seconds[each] / seconds["untested"], max(lap[each][1] for lap in laps)
            print(
                f"{name:7}{each:16}{seconds[each]:5.1f} s, {ratio:.2f} times as long (at most {most}), "
                f"{gb:.2f} GB"
            )
            missed |= ratio > most or gb > MOST_GB
    return missed


if __name__ == "__main__":
    sys.exit(main())
