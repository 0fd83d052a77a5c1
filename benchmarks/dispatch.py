"""Whole commands with public defibrillators on the Virginia Beach sample, and on ten copies of it.

    python benchmarks/dispatch.py [plane] [streets] [scale] [--volunteers B]

Exits 1 if a target is missed. The targets are for two cores.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from children import run_geofw

import geofw

SAMPLE = geofw.sample_path("virginia_beach/tracts.gpkg").parent
CITY = (SAMPLE / "tracts.gpkg", "--aeds", SAMPLE / "aeds_modelled.geojson")
SERVICE = ("--rate=ohca", "--curve=valenzuela", "--speed=8", "--alert-radius=1500", "--ambulance-time=10")
STREETS = ("--streets", SAMPLE / "streets.zip")
RULES = ("direct", "fetch", "split")
VOLUNTEERS, SPLIT_FLOOR = 1000, 0.1975
MOST_SECONDS = {"plane": 30, "streets": 90}
MOST_GB, MOST_RATIO = 2.0, 12.0


def command(out: Path, *arguments: object) -> tuple[dict, float, float]:
    """Its summary, its seconds and its peak gigabytes."""
    return run_geofw(*arguments, *SERVICE, out=out)


def rules(scratch: Path, ways: str, volunteers: int) -> list[str]:
    """Plan for each rule, and evaluate the plan for `direct` under each. Returns the targets missed."""
    city, missed = (*CITY, *(STREETS if ways == "streets" else ())), []
    for rule in RULES:  # compiles
        command(scratch / "warm", "solve", *city, "--volunteers=5", "--gap=0.5", "--dispatch", rule)
    for rule in RULES:
        for question in (
            ("solve", "--volunteers", volunteers),
            ("evaluate", "--existing", scratch / "solve-direct"),
        ):
            name = f"{ways} {question[0]} {rule}"
            summary, seconds, gb = command(
                scratch / f"{question[0]}-{rule}", *question, *city, "--dispatch", rule
            )
            gap = "" if summary["gap"] is None else f", gap {summary['gap']:.2%}"
            print(
                f"{name:24}{seconds:6.1f} s {gb:5.2f} GB, survival {summary['survival']:.4f}{gap}", flush=True
            )
            has_floor = name == "plane solve split" and volunteers == VOLUNTEERS
            faults = {
                "too slow": seconds > MOST_SECONDS[ways],
                "too much memory": gb > MOST_GB,
                "gap not met": summary["converged"] is False,
                "under the floor": has_floor and summary["survival"] < SPLIT_FLOOR,
            }
            missed += [f"{name}: {fault}" for fault, is_so in faults.items() if is_so]
    return missed


def scale(scratch: Path, volunteers: int) -> list[str]:
    """The city ten times over, with no room to respond between the copies."""
    units = geofw.read_demand(CITY[0], rate="ohca").units[["ohca", "geometry"]]
    step = np.ptp(units.total_bounds.reshape(2, 2), axis=0) + 10_000
    for name, layer in {"units": units, "aeds": gpd.read_file(CITY[2]).to_crs(units.crs)}.items():
        copies = [layer.set_geometry(layer.translate(*step * divmod(k, 3))) for k in range(10)]
        pd.concat(copies, ignore_index=True).to_file(scratch / f"{name}.gpkg")
    large, missed = (scratch / "units.gpkg", "--aeds", scratch / "aeds.gpkg"), []
    for rule in ("fetch", "split"):
        one = command(scratch / "one", "solve", *CITY, "--volunteers", volunteers, "--dispatch", rule)[1]
        _, ten, gb = command(
            scratch / "ten", "solve", *large, "--volunteers", 10 * volunteers, "--dispatch", rule
        )
        print(f"ten cities, {rule}: {ten:.1f} s, {gb:.2f} GB, {ten / one:.1f} times as long", flush=True)
        missed += [f"ten cities, {rule}: too slow"] * (ten > MOST_RATIO * one)
    return missed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=[*MOST_SECONDS, "scale"])
    parser.add_argument("--volunteers", type=int, default=VOLUNTEERS)
    given, missed = parser.parse_args(), []
    if unknown := set(given.parts) - {*MOST_SECONDS, "scale"}:
        parser.error(f"there is no part {unknown.pop()}")
    with tempfile.TemporaryDirectory() as folder:
        for part in given.parts:
            scratch = Path(folder)
            missed += (
                scale(scratch, given.volunteers)
                if part == "scale"
                else rules(scratch, part, given.volunteers)
            )
    print("\n".join(missed) or "Every target is met.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
