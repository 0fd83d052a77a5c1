"""Race geofw against an earlier commit and its peers, and measure how it scales.

    python benchmarks/race.py [PART ...] [--against REF] [--only CASE] [--options="--curve within:6"]

Every run is a process of its own, and every plan is scored alike. Exits 1 if a target is missed.
spopt (the `benchmark` extra) solves another problem, maximal covering, and is here for scale.
"""

import argparse
import importlib.util
import os
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
from dataclasses import astuple, dataclass
from functools import cached_property
from pathlib import Path

import geopandas as gpd
from children import run_geofw, run_python
from cities import STREET_CASES, Case, all_cases, survival_of, ten_copies

from geofw.core.frank_wolfe.loop import optimise
from geofw.core.problem import Effort, Problem

CHECKOUT = Path(__file__).resolve().parents[1]
# The number of rounds varies with the seed, and a shared machine's speed with the minute.
SEEDS = range(3)
NOISE = 1.15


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
    def __init__(self, scratch: Path, cases: list[Case], against: str, options: list[str]) -> None:
        self.scratch, self.cases, self.missed = scratch, cases, []
        self.against, self.options = against, options
        self.environment = os.environ | {
            "NUMBA_CACHE_DIR": str(scratch / "kernels"),
            "OPENBLAS_NUM_THREADS": "1",
        }
        self.city = next(case for case in cases if case.volunteers == 500)

    def expect(self, what: str, value: float, *, most: float = float("inf"), least: float = 0.0) -> None:
        if not least <= value <= most:
            self.missed.append(f"{what}: {value:.5g}, not within {least:.5g} to {most:.5g}")

    def child(self, *arguments: object, source: Path = CHECKOUT) -> tuple[dict, float, float]:
        # `python -m` looks in the working folder first, which is how a run picks its geofw.
        return run_python(*arguments, folder=source, environment=self.environment)

    def solve(self, *options: object, source: Path = CHECKOUT) -> tuple[dict, float, float]:
        return run_geofw(
            "solve", *options, out=self.scratch / "plan", folder=source, environment=self.environment
        )

    def geofw(self, case: Case, *options: str, source: Path = CHECKOUT) -> Run:
        summary, seconds, gb = self.solve(*case.options(), *options, source=source)
        plan = gpd.read_file(self.scratch / "plan" / "plan.gpkg", layer="volunteers")
        # The common scorer knows only the case's own service.
        survival = summary["survival"] if set(options) & set(self.options) else survival_of(case, plan)
        return Run(summary["seconds"]["solve"], seconds, gb, summary["gap"], survival)

    def peer(self, name: str, case: Case) -> Run:
        out, script = self.scratch / "peer.parquet", CHECKOUT / "benchmarks" / "peers.py"
        figures, seconds, gb = self.child(script, name, out, all_cases().index(case))
        return Run(figures["seconds"], seconds, gb, figures["gap"], survival_of(case, gpd.read_parquet(out)))

    def compile(self) -> None:
        first, second = (self.geofw(self.city, "--gap=0.1").process_seconds for _ in range(2))
        print(f"The first run compiles for {first - second:.1f} s.")
        self.expect("seconds of compiling", first - second, most=30)

    @cached_property
    def earlier_source(self) -> Path:
        """The files of the commit to race against, with its kernels compiled."""
        archive, source = self.scratch / "earlier.zip", self.scratch / "earlier"
        subprocess.run(["git", "archive", f"--output={archive}", self.against], cwd=CHECKOUT, check=True)
        shutil.unpack_archive(archive, source)
        for each in (source, CHECKOUT):
            self.solve(*self.city.options(), *self.options, "--gap=0.1", source=each)
        return source

    def earlier(self) -> None:
        sources = CHECKOUT, self.earlier_source
        for case in self.cases:
            laps = [
                [self.geofw(case, *self.options, f"--seed={seed}", source=source) for source in sources]
                for seed in SEEDS
            ]
            ours, theirs = (typical(list(runs)) for runs in zip(*laps, strict=True))
            show(case, "geofw", ours, ours)
            show(case, self.against, theirs, ours)
            self.expect(f"{case}: seconds to solve", ours.seconds, most=NOISE * theirs.seconds)
            self.expect(f"{case}: seconds in all", ours.process_seconds, most=NOISE * theirs.process_seconds)
            self.expect(f"{case}: survival", ours.survival, least=0.999 * theirs.survival)
            self.expect(f"{case}: gap", ours.gap, most=0.01)
            self.expect(f"{case}: GB", ours.gb, most=1.5)
            if not self.options:
                self.expect(f"{case}: survival against its floor", ours.survival, least=case.floor)

    def same(self) -> None:
        """For a change that should alter no result."""
        for case in self.cases:
            options = *case.options(), *self.options, "--threads=2"
            ours, theirs = (self.solve(*options, source=each)[0] for each in (CHECKOUT, self.earlier_source))
            for field in ("survival", "survival_bound"):
                print(f"{case!s:22}{field:16}{ours[field]:.12f} here, {theirs[field]:.12f} in {self.against}")
                self.expect(f"{case}: change in {field}", abs(ours[field] - theirs[field]), most=1e-9)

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
        for case in (case for case in (*self.cases, *STREET_CASES) if case.best_known):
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
    usual, others = ["earlier", "peers", "tight", "scaling", "service"], ["same", "goal", "seeds"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "parts", nargs="*", default=usual, help=f"of {', '.join(usual)} (the default), {', '.join(others)}"
    )
    parser.add_argument("--against", default="HEAD", help="the git ref that `earlier` and `same` run")
    parser.add_argument("--options", default="", help="further options of `geofw solve` for those two")
    parser.add_argument("--only", default="", help="only the cases whose name holds this")
    options = parser.parse_args()
    if unknown := set(options.parts) - {*usual, *others}:
        parser.error(f"no such part: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        race = Race(Path(scratch), all_cases(), options.against, shlex.split(options.options))
        race.cases = [case for case in race.cases if options.only in str(case)]
        for part in ["compile", *options.parts]:
            getattr(race, part)()
    print(*(f"Missed: {miss}" for miss in race.missed), sep="\n")
    return bool(race.missed)


if __name__ == "__main__":
    sys.exit(main())
