"""Time the whole command, from start to saved plan, against an earlier commit and against fixed limits.

    python benchmarks/whole_command.py [PART ...] [--against REF] [--seeds N]

Exits 1 if a target is missed. Auckland and the country are left out unless GEOFW_DATA holds them.
"""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np
import shapely
from cities import DATA, all_cases
from race import CHECKOUT, Race

import geofw

COUNTRY = DATA / "faults" / "busy-stations" / "country.gpkg"
BOSTON = geofw.sample_path(), "--rate=arrests"
# Further options, and how many times as fast as in version 0.1.0 the whole command should be.
RACES = {
    "plain": (["--delay=0"], 1.5),
    "within": (["--curve=within:6"], 4.0),
    "alert": (["--alert-radius=400"], 4.0),
    "within_at_once": (["--curve=within:6", "--delay=0"], 4.0),
    "alert_at_once": (["--alert-radius=400", "--delay=0"], 4.0),
    "tight": (["--gap=0.001", "--delay=0"], 2.5),
}


class WholeCommand(Race):
    seed_count = 1

    def versus(self, name: str) -> None:
        options, speed_up = RACES[name]
        city, sources = self.city, (CHECKOUT, self.earlier_source)
        options = [city.units, f"--rate={city.rate}", f"--volunteers={city.volunteers}", *options]
        if name != "tight":
            self.solve(*options)  # compiles what these options need
        # A short command is timed more often, since the machine's speed changes by the minute.
        seeds = range(self.seed_count * (5 if name == "plain" else 1))
        laps = [[self.solve(*options, f"--seed={seed}", source=each) for each in sources] for seed in seeds]
        ours, theirs = (
            self.report(f"{self.city}, {name}, {label}", runs)
            for label, runs in zip(("here", self.against), zip(*laps, strict=True), strict=True)
        )
        print(f"{theirs['seconds'] / ours['seconds']:.2f} times as fast.")
        self.expect(f"{name}: times as fast", theirs["seconds"] / ours["seconds"], least=speed_up)
        self.expect(f"{name}: gap", ours["gap"], most=0.001 if name == "tight" else 0.01)
        self.expect(f"{name}: survival", ours["survival"], least=0.999 * theirs["survival"])

    def report(self, name: str, runs: tuple[tuple[dict, float, float], ...]) -> dict[str, float]:
        summaries, seconds, gb = zip(*runs, strict=True)
        figures = {
            "seconds": statistics.median(seconds),
            "solve": statistics.median(summary["seconds"]["solve"] for summary in summaries),
            "survival": statistics.mean(summary["survival"] for summary in summaries),
            "gap": max(summary["gap"] for summary in summaries),
            "gb": max(gb),
        }
        line = "{seconds:6.1f} s, solve {solve:6.1f} s, survival {survival:.5f}, gap {gap:.2%}, {gb:.2f} GB"
        print(f"{name:40}{line.format(**figures)}", flush=True)
        return figures

    def once(self, name: str, *options: object) -> dict[str, float]:
        return self.report(name, (self.solve(*options),))

    def samples(self) -> None:
        tracts, streets = (
            geofw.sample_path(f"virginia_beach/{name}") for name in ("tracts.gpkg", "streets.zip")
        )
        city = tracts, "--rate=ohca", "--volunteers=500"
        for name, options in {
            "Virginia Beach, along streets": (*city, f"--streets={streets}"),
            "Virginia Beach": city,
            "Boston": (*BOSTON, "--volunteers=500"),
        }.items():
            self.solve(*options, "--gap=0.1")
            self.report(name, tuple(self.solve(*options, f"--seed={seed}") for seed in range(3)))

    def candidates(self) -> None:
        units, sites = geofw.read_demand(BOSTON[0], rate="arrests").units, self.scratch / "sites.csv"
        points = units.representative_point().sample(20, random_state=0).to_crs(4326)
        np.savetxt(sites, shapely.get_coordinates(points), "%.6f", ",", header="lon,lat", comments="")
        run = self.once("Boston, 500, at 20 candidates", *BOSTON, "--volunteers=500", f"--allow={sites}")
        self.expect("GB at 20 candidates", run["gb"], most=1)
        self.expect("gap at 20 candidates", run["gap"], most=0.01)

    def time_limit(self) -> None:
        run = self.once("Boston, 200,000, limit of 5 s", *BOSTON, "--volunteers=200000", "--time-limit=5")
        print(
            f"It wrote {sum(path.stat().st_size for path in (self.scratch / 'plan').iterdir()) / 1e6:.0f} MB."
        )
        self.expect("seconds under a limit of 5 s", run["seconds"], most=25)

    def country(self) -> None:
        if COUNTRY.exists():
            run = self.once("A country, 20,000", COUNTRY, "--rate=arrests", "--volunteers=20000")
            self.expect("the country's seconds", run["seconds"], most=180)
            self.expect("the country's GB", run["gb"], most=3)
            self.expect("the country's gap", run["gap"], most=0.01)


def main() -> int:
    parts = ["samples", *RACES, "candidates", "time_limit", "country"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=parts, help=f"of {', '.join(parts)} (all by default)")
    parser.add_argument("--against", default="ae82d1a", help="a git ref; by default version 0.1.0")
    parser.add_argument("--seeds", type=int, default=1, help="for each race")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        race = WholeCommand(Path(scratch), all_cases(), options.against, [])
        race.seed_count = options.seeds
        # An installed package has its modules compiled, so neither side should pay for that in each run.
        race.environment.pop("PYTHONDONTWRITEBYTECODE", None)
        race.environment["PYTHONPYCACHEPREFIX"] = str(Path(scratch, "modules"))
        race.child("-c", "import geofw.api.questions, geofw.export.report.page; print(0)")
        race.compile()
        for part in options.parts:
            if part in RACES:
                race.versus(part)
            else:
                getattr(race, part)()
    print(*(f"Missed: {miss}" for miss in race.missed), sep="\n")
    return bool(race.missed)


if __name__ == "__main__":
    sys.exit(main())
