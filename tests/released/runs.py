"""One small run of each kind, through the command. What they save and print is public."""

import contextlib

import geopandas as gpd
import numpy as np
import shapely
from command_line import run, town

_TOWN = "town.gpkg --rate arrests --incidents-per-year 100 --threads 1 --cell-size 200"
_SERVICE = "--ambulance-time 8 --gap 0.2"

RUNS = {
    "plain": f"solve {_TOWN} {_SERVICE} --volunteers 2",
    "evaluation": f"evaluate {_TOWN} --existing people.gpkg",
    "points": "solve arrests.gpkg --volunteers 2 --threads 1 --cell-size 200 --gap 0.2",
    "by_unit": f"solve {_TOWN} {_SERVICE} --volunteers 7 --by-unit --cap cap --existing today",
    "sweep": f"sweep {_TOWN} {_SERVICE} --by-unit --volunteers 2 --target 0.065",
    "groups": f"solve {_TOWN} {_SERVICE} --by-unit --volunteers 3 --group district",
}
_FETCHING = f"{_TOWN} {_SERVICE} --curve valenzuela --aeds people.gpkg"
# Those that version 0.1 did not have.
LATER_RUNS = {
    "streets": f"solve {_TOWN} {_SERVICE} --volunteers 4 --streets streets.gpkg --ranges --total-by district",
    "fair": f"solve {_TOWN} {_SERVICE} --volunteers 4 --fairness 2 --allow town.gpkg",
    "listed": "solve calls.gpkg --smooth auto --volunteers 4 --threads 1 --gap 0.2 --incidents-per-year 9",
    "dispatch": f"solve {_FETCHING} --volunteers 4",
    "sites": f"place {_FETCHING} --existing today --new-aeds 2",
    "compared": "compare plain evaluation",
}


def write_inputs(folder):
    town(areas=True, name=["Ash", "Birch", "Cedar", "Ōtara"], today=[1, 0, 2, 0]).to_file(
        folder / "town.gpkg"
    )
    town().to_file(folder / "arrests.gpkg")
    gpd.GeoDataFrame(geometry=town().geometry[:3].translate(100, 50)).to_file(folder / "people.gpkg")
    west, south, east, north = town(areas=True).total_bounds
    xs, ys = np.linspace(west, east, 11), np.linspace(south, north, 11)
    crossings = np.stack(np.meshgrid(xs, ys), axis=-1)
    lines = shapely.linestrings(np.concatenate([crossings, crossings.transpose(1, 0, 2)]))
    gpd.GeoDataFrame(geometry=lines, crs=town().crs).to_file(folder / "streets.gpkg")
    calls = shapely.points(np.random.default_rng(0).uniform((west, south), (east, north), (60, 2)))
    gpd.GeoDataFrame(geometry=calls, crs=town().crs).to_file(folder / "calls.gpkg")


def run_in(folder, line):
    """Run a command line with relative paths, so that no path of this machine is saved."""
    with contextlib.chdir(folder):
        return run(*line.split(), "--progress", "json")


def run_all(folder):
    """Save each run in a folder of its name, and return how each ended."""
    write_inputs(folder)
    ended = {name: run_in(folder, f"{line} --out {name}") for name, line in (RUNS | LATER_RUNS).items()}
    assert {name: end.stderr for name, end in ended.items() if end.code} == {}
    return ended
