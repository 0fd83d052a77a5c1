"""The solver that a scenario asks for, run on a region."""

from functools import partial
from typing import Any

from geofw.core.frank_wolfe.loop import optimise
from geofw.core.frank_wolfe.profiles import Profiles, optimise_profiles
from geofw.core.problem import Problem
from geofw.core.reference import METHODS
from geofw.core.solution import OnStep, Solution, Step
from geofw.planning.fairness.solution import FairSolution, fair_solution
from geofw.planning.model.region import Region
from geofw.planning.progress import Progress, stage


def optimise_in(region: Region, volunteers: float, report: Progress, start: Solution | None) -> Solution:
    start = start.ordinary if isinstance(start, FairSolution) else start
    first = start and (start.measure if start.amounts is None else start.amounts)
    if not region.scenario.fairness:
        return most_survivors(volunteers, region, first, _stepper(report))
    ordinary = most_survivors(volunteers, region, first, _stepper(stage(report, 0, 0.2)))
    solve = partial(most_survivors, volunteers)
    return fair_solution(region, volunteers, ordinary, solve, stage(report, 0.2, 0.9))


def most_survivors(volunteers: float, region: Region, start: Any, on_step: OnStep | None = None) -> Solution:
    """`start` is None or a measure, or else under `by_unit` the amounts."""
    scenario = region.scenario
    if scenario.by_unit:
        profiles = Profiles(*region.recruit_profiles(), scenario.caps, scenario.floors)
        return optimise_profiles(region.model, profiles, volunteers, scenario.effort, on_step, start=start)
    problem = Problem(region.model, region.ground, volunteers)
    if scenario.method != "fast":
        return METHODS[scenario.method](problem, scenario.effort, on_step)
    return optimise(problem, scenario.effort, on_step, start=start)


def _stepper(report: Progress) -> OnStep:
    done = 0.0

    def on_step(step: Step) -> None:
        nonlocal done
        done = max(done, min(step.progress, 1.0))
        report(0.02 + 0.88 * done, f"Placing volunteers (best so far {step.survival:.2%})")

    return on_step
