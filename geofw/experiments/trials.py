"""The paper's experiments, run again."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

import geofw.core as core
from geofw.arrays import Floats
from geofw.core.curves import de_maio
from geofw.core.frank_wolfe.loop import optimise
from geofw.core.problem import Effort, Measure, Problem
from geofw.core.public.minimisation import as_result
from geofw.core.reference import METHODS, Recipe
from geofw.inputs.demand.demand import Demand
from geofw.options.service import Response
from geofw.planning.model.region import Region
from geofw.planning.progress import Progress
from geofw.planning.scenario.preparation import prepare

SQUARE = np.array([(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)])
POINTS = {
    "triangle": np.array([(0.0, 0.0), (1.0, 0.0), (0.5, 0.75**0.5)]),
    "corners": SQUARE,
    "staggered": np.array([(2.0, 4.0), (3.0, 2.0), (5.0, 3.0), (4.0, 1.0)]),  # the paper's sketch of the grid
}
AREAS = {
    "uniform": core.Case(polygons=[SQUARE]),
    "mixture": core.Case(
        polygons=[SQUARE / 2 + corner for corner in [(0, 0), (0.5, 0), (0, 0.5), (0.5, 0.5)]],
        weights=[0.1, 0.2, 0.3, 0.4],
    ),
}
AREA_MASSES, CITY_MASSES = (1, 5, 20), (50, 500, 5000)
AREA_SAMPLE = 1000
CITY_TRIAL_WORK = 4  # In trials of any other experiment, for the progress bar.


@dataclass(frozen=True, kw_only=True)
class Sizes:
    """Iterations, trials and samples. The defaults are the paper's; it states no sample for the city."""

    point_iterations: int = 500
    area_iterations: int = 500
    area_trials: int = 20
    city_iterations: tuple[int, int, int] = (1000, 2500, 3500)
    city_trials: int = 10
    city_sample: int = 10_000
    tuned_gap: float = 1e-4
    tuned_city_gap: float = 0.01
    tuned_limit_s: float = 120.0
    race_limit_s: float = 20.0


FULL = Sizes()
QUICK = Sizes(
    area_iterations=60,
    area_trials=3,
    city_iterations=(150, 300, 300),
    city_trials=2,
    city_sample=4000,
    tuned_gap=5e-4,
    tuned_limit_s=6.0,
    race_limit_s=2.0,
)


@dataclass(frozen=True, eq=False)
class Experiment:
    """Independent trials of one method on one problem.

    Attributes:
        seconds: The mean time of a trial.
        case: None for the city, whose sites are in its own CRS.
        certified_minimum: Of h for the first trial, where the incidents are points.
    """

    name: str
    metric: str
    mass: float
    method: str
    case: core.Case | None = None
    trials: tuple[core.Result, ...] = ()
    seconds: float = 0.0
    certified_minimum: float | None = None


def run_experiments(
    demand: Demand, sizes: Sizes, *, seed: int, threads: int | None, progress: Progress
) -> list[Experiment]:
    """Every experiment. The city is planned in the paper's terms: no delay, anywhere in the hull."""
    scenario = prepare(demand, response=Response(delay_min=0), allow="hull", seed=seed, threads=threads)
    region, seed, threads = Region(scenario), scenario.effort.seed, scenario.effort.threads
    schedule = _Schedule(seed, threads)
    tuned: dict[str, Any] = {"gap": sizes.tuned_gap, "time_limit_s": sizes.tuned_limit_s}
    for name, points in POINTS.items():
        straight, grid = core.Case(points=points), core.Case(points=points, metric="l1")
        schedule.add_case(name, straight, 1, "fcfw", gap=0, iterations=sizes.point_iterations)
        schedule.add_case(name, straight, 1, "fast", **tuned)
        schedule.add_case(name, grid, 1, "lookup", gap=1e-5)
    for name, case in AREAS.items():
        for mass in AREA_MASSES:
            recipe = {"iterations": sizes.area_iterations, "sample_size": AREA_SAMPLE}
            schedule.add_case(name, case, mass, "fcfw", trials=sizes.area_trials, gap=0, **recipe)
            schedule.add_case(name, case, mass, "fast", **tuned)
    for mass, iterations in zip(CITY_MASSES, sizes.city_iterations, strict=True):
        schedule.add_city(region, mass, sizes, Recipe(iterations=iterations, sample_size=sizes.city_sample))
        schedule.add_city(region, mass, sizes, None)
    scattered = np.random.default_rng(seed).uniform(0, 5, (30, 2))
    for name, case, mass in (
        ("race on two points", core.Case(points=[(0, 0), (2, 1)], weights=[1, 2], metric="l1"), 2),
        ("race on thirty points", core.Case(points=scattered, metric="l1"), 5),
    ):
        for method in ("fast", *METHODS):
            if method != "two-point" or mass == 2:
                schedule.add_case(name, case, mass, method, gap=1e-5, time_limit_s=sizes.race_limit_s)

    progress(0.0, "Loading the solver")
    for case in (core.Case(points=SQUARE), AREAS["uniform"]):  # so that no trial's time holds the compiler's
        core.solve(case, 1, gap=0.01, threads=threads)
        core.solve(case, 1, method="fcfw", gap=0, iterations=3, sample_size=100, threads=threads)
    return schedule.run(progress)


class _Schedule:
    """The experiments to run, each with a function from a seed to one trial."""

    def __init__(self, seed: int, threads: int | None) -> None:
        self._seed, self._threads = seed, threads
        self._items: list[tuple[Experiment, int, Callable[..., core.Result]]] = []

    def add_case(
        self, name: str, case: core.Case, mass: float, method: str, *, trials: int = 1, **options: Any
    ) -> None:
        trial = partial(core.solve, case, mass, method=method, threads=self._threads, **options)
        self._items.append((Experiment(name, case.metric, mass, method, case), trials, trial))

    def add_city(self, region: Region, mass: float, sizes: Sizes, recipe: Recipe | None) -> None:
        """By fc-FW, or without a recipe by the tuned solver."""
        problem = Problem(region.model, region.ground, mass)

        def trial(seed: int) -> core.Result:
            effort = Effort(sizes.tuned_city_gap, sizes.tuned_limit_s, seed, self._threads)
            if recipe is None:
                result = as_result(optimise(problem, effort))
            else:
                effort = replace(effort, gap=0, time_limit_s=np.inf)
                result = as_result(METHODS["fcfw"](problem, effort, None, recipe))
            on_map = Measure(region.frame.to_map(result.measure.sites), result.measure.masses)
            return replace(result, measure=on_map)

        method, trials = ("fast", 1) if recipe is None else ("fcfw", sizes.city_trials)
        self._items.append((Experiment("city", "l2", mass, method), trials, trial))

    def run(self, progress: Progress) -> list[Experiment]:
        work = [trials * (1 if planned.case else CITY_TRIAL_WORK) for planned, trials, _ in self._items]
        finished = []
        for place, (planned, trials, trial) in enumerate(self._items):
            started, results = time.perf_counter(), []
            for number in range(trials):
                done = (sum(work[:place]) + work[place] * number / trials) / sum(work)
                progress(done, f"{planned.name.capitalize()}, b = {planned.mass:g}, {planned.method}")
                results.append(trial(seed=1000 * self._seed + number))
            seconds, least = (time.perf_counter() - started) / trials, None
            if planned.case is not None and planned.case.points is not None:
                check = core.check_optimality(planned.case, results[0].measure, tolerance=3e-7)
                least = check.certified_minimum
            finished.append(replace(planned, trials=tuple(results), seconds=seconds, certified_minimum=least))
        return finished


def objective_of(death_probability: Floats) -> Floats:
    """The paper's J, which leaves out the deaths that no response avoids."""
    return death_probability - (1 - de_maio(np.zeros(())))
