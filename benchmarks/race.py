"""Race geofw against its peers, and measure how it scales: python benchmarks/race.py [PART ...]

Every run is a process of its own, and every plan is scored alike. Exits 1 if a target is missed.
spopt (the `benchmark` extra) solves another problem, maximal covering, and is here for scale.
"""

import argparse
import importlib.util
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import astuple, dataclass
from pathlib import Path

import geopandas as gpd
import psutil
from cities import YARDSTICK, Case, all_cases, survival_of, ten_copies

from geofw.core.frank_wolfe.loop import optimise
from geofw.core.problem import Effort, Problem

# The number of rounds varies with the seed, and a shared machine's speed with the minute.
SEEDS = range(3)


@dataclass(frozen=True)
class Run:
    seconds: float
    process_seconds: float
    gb: float
    gap: float | None
    survival: float


def typical(runs: list[Run]) -> Run:
    """The median times, with the worst memory, gap and survival."""
    seconds, process_seconds, gb, gaps, survivals = zip(*map(astuple, runs), strict=True)
    return Run(*map(statistics.median, (seconds, process_seconds)), max(gb), max(gaps), min(survivals))


class Race:
    def __init__(self, scratch: Path, cases: list[Case]) -> None:
        self.scratch, self.cases, self.missed = scratch, cases, []
        self.environment = os.environ | {
            "NUMBA_CACHE_DIR": str(scratch / "kernels"),
            "OPENBLAS_NUM_THREADS": "1",
        }
        self.city = next(case for case in cases if case.volunteers == 500)

    def expect(self, what: str, value: float, *, most: float = float("inf"), least: float = 0.0) -> None:
        if not least <= value <= most:
            self.missed.append(f"{what}: {value:.5g}, not within {least:.5g} to {most:.5g}")

    def child(self, *arguments: object) -> tuple[dict, float, float]:
        """A Python process's printed JSON, its seconds and its peak gigabytes."""
        start, peak = time.perf_counter(), 0
        with tempfile.TemporaryFile() as out:
            child = psutil.Popen([sys.executable, *map(str, arguments)], env=self.environment, stdout=out)
            while child.poll() is None:
                peak = max(peak, child.memory_info().rss)
                time.sleep(0.05)
            seconds = time.perf_counter() - start
            if child.returncode:
                raise subprocess.CalledProcessError(child.returncode, child.args)
            out.seek(0)
            return json.load(out), seconds, peak / 1e9

    def solve(self, *options: object) -> tuple[dict, float, float]:
        fixed = "--json", "--quiet", "--overwrite", f"--out={self.scratch / 'plan'}"
        return self.child("-m", "geofw", "solve", *options, *fixed)

    def geofw(self, case: Case, *options: str) -> Run:
        summary, seconds, gb = self.solve(*case.options(), *options)
        survival = survival_of(case, gpd.read_file(self.scratch / "plan" / "plan.gpkg", layer="volunteers"))
        return Run(summary["seconds"]["solve"], seconds, gb, summary["gap"], survival)

    def peer(self, name: str, case: Case) -> Run:
        out, arguments = self.scratch / "peer.parquet", [all_cases().index(case)]
        if name == "yardstick":
            arguments = [YARDSTICK, case.units, case.rate, case.volunteers, case.metric]
        figures, seconds, gb = self.child(Path(__file__).with_name("peers.py"), name, out, *arguments)
        return Run(figures["seconds"], seconds, gb, figures["gap"], survival_of(case, gpd.read_parquet(out)))

    def compile(self) -> None:
        first, second = (self.geofw(self.city, "--gap=0.1").process_seconds for _ in range(2))
        print(f"The first run compiles for {first - second:.1f} s.")
        self.expect("seconds of compiling", first - second, most=30)

    def yardstick(self) -> None:
        if not YARDSTICK.exists():
            print("The yardstick is not on this machine.")
            return
        self.peer("yardstick", self.city)  # compiles
        for case in self.cases:
            pairs = [(self.geofw(case, f"--seed={seed}"), self.peer("yardstick", case)) for seed in SEEDS]
            ours, theirs = (typical(list(runs)) for runs in zip(*pairs, strict=True))
            show(case, "geofw", ours, ours)
            show(case, "yardstick", theirs, ours)
            self.expect(f"{case}: times as fast", theirs.seconds / ours.seconds, least=3)
            self.expect(f"{case}: seconds in all", ours.process_seconds, most=theirs.process_seconds)
            self.expect(f"{case}: survival", ours.survival, least=max(case.floor, 0.998 * theirs.survival))
            self.expect(f"{case}: gap", ours.gap, most=0.01)
            self.expect(f"{case}: GB", ours.gb, most=1.5)

    def peers(self) -> None:
        has_spopt = importlib.util.find_spec("spopt") is not None
        if not has_spopt:
            print("spopt is left out: install the `benchmark` extra.")
        for case in self.cases:
            ours = typical([self.geofw(case, f"--seed={seed}") for seed in SEEDS])
            show(case, "geofw", ours, ours)
            show(case, "fc-FW", self.peer("fcfw", case), ours)
            if has_spopt and case.volunteers <= 500:
                show(case, "spopt", self.peer("spopt", case), ours)

    def tight(self) -> None:
        for case in self.cases:
            run = self.geofw(case, "--gap=0.003")
            show(case, "--gap 0.003", run, run)
            self.expect(f"{case}: tight gap", run.gap, most=0.003)
            self.expect(f"{case}: seconds to the tight gap", run.seconds, most=60)
            self.expect(f"{case}: GB at the tight gap", run.gb, most=2)

    def goal(self) -> None:
        for case in self.cases:
            for name, limit in (("0.001 in 5 s", 5), ("0.001", 600)):
                run = self.geofw(case, "--gap=0.001", f"--time-limit={limit}")
                show(case, name, run, run)

    def scaling(self) -> None:
        large = ten_copies(self.city, self.scratch / "ten.gpkg")
        entrants = (self.city, 2), (self.city, 1), (large, 2), (large, 1)
        laps = [
            [self.geofw(case, f"--threads={threads}", f"--seed={seed}") for case, threads in entrants]
            for seed in SEEDS
        ]
        two, one, ten, ten_on_one = runs = [typical(list(runs)) for runs in zip(*laps, strict=True)]
        for (case, threads), run in zip(entrants, runs, strict=True):
            show(case, f"--threads {threads}", run, two)
            self.expect(f"{case}: GB", run.gb, most=4)
        for case, fast, slow in ((self.city, two, one), (large, ten, ten_on_one)):
            print(f"{case}: two threads are {slow.seconds / fast.seconds:.2f} times as fast.")
            self.expect(f"{case}: speed-up of two threads", slow.seconds / fast.seconds, least=1.6)
        growth = ten.seconds / two.seconds
        print(f"Ten cities take {growth:.1f} times as long.")
        self.expect("growth for ten cities", growth, most=12)

    def service(self) -> None:
        stations, minutes = (self.city.units.with_name(n) for n in ("bases.csv", "ambulance_minutes.csv"))
        if not minutes.exists():
            print("The city's ambulance service is not on this machine.")
            return
        plain = self.city.units, f"--rate={self.city.rate}", f"--volunteers={self.city.volunteers}"
        served = *plain, "--curve=waalewijn", "--alert-radius=1000", "--busy=0.44"
        served += f"--stations={stations}", f"--ambulance-minutes={minutes}"
        self.solve(*served, "--gap=0.1")  # compiles
        laps = [[self.solve(*run, f"--seed={seed}")[0] for run in (plain, served)] for seed in SEEDS]
        without, with_service = (
            statistics.median(summary["seconds"]["solve"] for summary in summaries)
            for summaries in zip(*laps, strict=True)
        )
        print(f"{self.city}: {without:.1f} s plain, and {with_service:.1f} s under an ambulance service.")
        self.expect("times as long under an ambulance service", with_service / without, most=2)
        self.expect("gap under an ambulance service", max(lap[1]["gap"] for lap in laps), most=0.01)

    def seeds(self) -> None:
        for case in (case for case in self.cases if case.best_known):
            region = case.region()
            problem = Problem(region.model, region.ground, case.volunteers)
            for limit in (600, 1):
                solutions = [optimise(problem, Effort(seed=seed, time_limit_s=limit)) for seed in range(20)]
                least, seconds = min(s.bound for s in solutions), [s.history[-1].seconds for s in solutions]
                print(
                    f"{case}, time limit {limit} s, 20 seeds: least bound {least:.5f} (best known "
                    f"{case.best_known:.5f}), least survival {min(s.score.survival for s in solutions):.5f}, "
                    f"widest gap {max(s.gap for s in solutions):.2%}, "
                    f"{min(seconds):.1f} to {max(seconds):.1f} s",
                    flush=True,
                )
                self.expect(f"{case}: least bound", least, least=case.best_known)


def show(case: Case, name: str, run: Run, ours: Run) -> None:
    gap = "none" if run.gap is None else f"{run.gap:.2%}"
    print(
        f"{case!s:22}{name:14}solve {run.seconds:6.1f} s ({run.seconds / ours.seconds:5.1f}×)  process "
        f"{run.process_seconds:6.1f} s ({run.process_seconds / ours.process_seconds:4.1f}×)  "
        f"survival {run.survival:.5f}  gap {gap:>7}  {run.gb:.2f} GB",
        flush=True,
    )


def main() -> int:
    usual = ["yardstick", "peers", "tight", "scaling", "service"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", default=usual, help=f"of {', '.join(usual)} (the default), goal, seeds"
    )
    parser.add_argument("--only", default="", help="only the cases whose name holds this")
    options = parser.parse_args()
    if unknown := set(options.parts) - {*usual, "goal", "seeds"}:
        parser.error(f"no such part: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        race = Race(Path(scratch), all_cases())
        race.cases = [case for case in race.cases if options.only in str(case)]
        for part in ["compile", *options.parts]:
            getattr(race, part)()
    print(*(f"Missed: {miss}" for miss in race.missed), sep="\n")
    return bool(race.missed)


if __name__ == "__main__":
    sys.exit(main())
