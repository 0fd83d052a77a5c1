"""Time `geofw place` on its reference cases and on ten times a city, and race spopt at maximal covering.

    python benchmarks/placing.py [reference] [scaling] [spopt] [--sizes small medium large] [--toy]

Exits 1 if a target is missed. spopt is in the `benchmark` extra, and takes long at the large size.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import geopandas as gpd
import numpy as np
from cities import AUCKLAND, Case, all_cases, ten_copies
from race import Race
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

import geofw

TRACTS = geofw.sample_path("virginia_beach/tracts.gpkg")
SERVICE = ["--rate=ohca", "--curve=valenzuela", "--speed=8", "--alert-radius=1500", "--ambulance-time=10"]
# Arrests, candidates and posts. Within 6 minutes of the call, a post walks 400 m.
SIZES = {"small": (2_000, 500, 50), "medium": (8_000, 2_000, 100), "large": (20_000, 5_000, 200)}
COVER_M = 400
# spopt's solver stops here with its best choice, since it cannot prove the large case.
SOLVER_SECONDS = 120


class PlacingRace(Race):
    def __init__(self, scratch: Path, sizes: list[str], *, toy: bool) -> None:
        super().__init__(scratch, all_cases(), "", [])
        self.environment = dict(os.environ)
        self.sizes = {"toy": (300, 60, 5)} if toy else {name: SIZES[name] for name in sizes}
        self.effort = ["--gap=0.2", "--cell-size=1000"] if toy else []

    def place(self, name: str, *options: object) -> tuple[dict, float, float]:
        """The whole command, after a rough run that compiles what it needs."""
        command = "-m", "geofw", "place", *options, "--json", "--quiet", "--overwrite"
        self.child(*command, "--gap=0.5", "--cell-size=2000")
        summary, seconds, gb = self.child(*command, *self.effort, f"--out={self.scratch / 'sites'}")
        figures = (
            f"survival {summary['survival']:.5f}, gap {summary['gap']:.2%}, {seconds:.1f} s, {gb:.2f} GB"
        )
        print(f"{name}: {figures}", flush=True)
        return summary, seconds, gb

    def reference(self) -> None:
        self.solve(TRACTS, *SERVICE, "--volunteers=1000", *self.effort)
        aeds = [TRACTS, *SERVICE, f"--existing={self.scratch / 'plan'}", "--new-aeds=300"]
        streets = f"--streets={geofw.sample_path('virginia_beach/streets.zip')}"
        cases = {
            "Virginia Beach, 300 defibrillators": (aeds, 0.1870, 30),
            "The same along streets": ([*aeds, streets], 0.0, 90),
        }
        for count, floor in [(50, 0.0548), (500, 0.1770)] if AUCKLAND.exists() else ():
            options = [AUCKLAND, "--rate=rate", "--delay=0", f"--posts={count}"]
            cases[f"Auckland, {count} posts"] = options, floor, 30
        for name, (options, floor, most_seconds) in cases.items():
            summary, seconds, gb = self.place(name, *options)
            self.expect(f"{name}: survival", summary["survival"], least=floor)
            self.expect(f"{name}: seconds", seconds, most=most_seconds)
            self.expect(f"{name}: GB", gb, most=2)

    def scaling(self) -> None:
        def seconds(case: Case) -> float:
            options = case.units, f"--rate={case.rate}", "--delay=0", f"--posts={case.volunteers}"
            return self.place(f"{case} posts", *options)[1]

        ratio = seconds(ten_copies(self.city, self.scratch / "ten.gpkg")) / seconds(self.city)
        print(f"Ten times the city takes {ratio:.1f} times as long.")
        self.expect("ten times the city", ratio, most=12)

    def spopt(self) -> None:
        """Both start from the points, loaded and compiled. geofw also makes its bound, rules and rasters."""
        by_geofw(*covering_case(300, 60), 5)
        for name, (*points, count) in self.sizes.items():
            arrests, candidates = covering_case(*points)
            theirs, their_seconds = timed(by_spopt, arrests, candidates, count)
            ours, our_seconds = timed(by_geofw, arrests, candidates, count)
            print(
                f"{points[0]:,} arrests, {points[1]:,} candidates, {count} posts: geofw covers {ours:,} in "
                f"{our_seconds:.1f} s, and spopt {theirs:,} in {their_seconds:.1f} s",
                flush=True,
            )
            self.expect(f"{name}: arrests covered", ours, least=theirs)
            self.expect(f"{name}: share of spopt's time", our_seconds / their_seconds, most=0.1)


def covering_case(arrests: int, candidates: int) -> tuple[gpd.GeoDataFrame, ...]:
    """Both are drawn at random from Virginia Beach's rates."""
    demand, rng = geofw.read_demand(TRACTS, rate="ohca"), np.random.default_rng(0)
    layers = []
    for count in (arrests, candidates):
        numbers = rng.multinomial(count, demand.shares)
        points = demand.units[numbers > 0].sample_points(numbers[numbers > 0], rng=rng)
        layers.append(gpd.GeoDataFrame(geometry=points.explode(ignore_index=True)))
    return tuple(layers)


def xy(points: gpd.GeoDataFrame) -> np.ndarray:
    return points.get_coordinates().to_numpy()


def timed(method: Callable, arrests: gpd.GeoDataFrame, *arguments: object) -> tuple[int, float]:
    """The arrests that a method's sites cover, and its seconds."""
    start = time.perf_counter()
    sites = method(arrests, *arguments)
    seconds = time.perf_counter() - start
    return int((cKDTree(sites).query(xy(arrests))[0] <= COVER_M).sum()), seconds


def by_geofw(arrests: gpd.GeoDataFrame, candidates: gpd.GeoDataFrame, count: int) -> np.ndarray:
    options = {"response": geofw.Response(curve="within:6"), "gap": 0.001, "cross_validation": False}
    plan = geofw.place(geofw.read_demand(arrests), posts=count, allow=candidates, **options)
    return xy(plan.layers["sites"].to_crs(arrests.crs))


def by_spopt(arrests: gpd.GeoDataFrame, candidates: gpd.GeoDataFrame, count: int) -> np.ndarray:
    import pulp
    from spopt.locate import MCLP

    model = MCLP.from_cost_matrix(cdist(xy(arrests), xy(candidates)), np.ones(len(arrests)), COVER_M, count)
    model.solve(pulp.PULP_CBC_CMD(msg=False, timeLimit=SOLVER_SECONDS), results=False)
    return xy(candidates)[[site.value() > 0.5 for site in model.fac_vars]]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=["reference", "scaling", "spopt"])
    parser.add_argument("--sizes", nargs="+", choices=SIZES, default=list(SIZES))
    parser.add_argument("--toy", action="store_true", help="only to see that the script runs")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        race = PlacingRace(Path(folder), arguments.sizes, toy=arguments.toy)
        for part in arguments.parts:
            getattr(race, part)()
    raise SystemExit("\n".join(f"Missed: {miss}" for miss in race.missed) or None)
