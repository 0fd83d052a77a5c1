"""Every method behind one call, and P-means through it."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geofw.core.frank_wolfe.loop import optimise
from geofw.core.problem import Effort, Measure, Problem
from geofw.core.public.case import Case, setting_of
from geofw.core.public.checks import as_measure, as_number, as_whole
from geofw.core.reference import METHODS, Recipe
from geofw.core.solution import Solution, relative_gap
from geofw.errors import InputError


@dataclass(frozen=True)
class Iterate:
    """One line of a history: an iteration, or a certificate of the iterate before it.

    Attributes:
        value: On the method's own sample; in a certificate, on fresh incidents.
        bound: In a certificate, no measure has a lower value. Otherwise None.
        influence: h at the site that one of the paper's methods chose in this iteration. Otherwise None.
    """

    iteration: int
    seconds: float
    value: float
    bound: float | None
    influence: float | None
    atoms: int


@dataclass(frozen=True, eq=False)
class Result:
    """The measure that a method ended with.

    Attributes:
        value: The probability of death, or from `p_means` the expected distance. For polygons it is
            measured on fresh incidents, with the standard error `error`.
        bound: No measure of this mass, anywhere in the plane, has a lower value.
        gap: value − bound, as a share of what the volunteers save; from `p_means`, as a share of the value.
        stopped: `gap`, `iterations`, `time_limit`, `stalled` or `memory`.
    """

    measure: Measure
    value: float
    error: float
    bound: float
    gap: float
    stopped: str
    history: tuple[Iterate, ...]


def solve(
    case: Case,
    mass: float,
    *,
    method: str = "fast",
    gap: float = 0.001,
    time_limit_s: float = 600.0,
    iterations: int | None = None,
    sample_size: int | None = None,
    start: Measure | int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Result:
    """The measure of this mass with the least probability of death.

    >>> round(solve(Case(points=[(0, 0), (1, 0), (0, 1), (1, 1)]), 1).value, 4)
    0.8114

    Args:
        method: `fast` for the tuned solver, or the paper's `fcfw`, `dfw`, `lookup` or `two-point`.
        gap: Stop once no measure could save more than this share more. With 0, the paper's methods run
            all their iterations, and certify only the last.
        iterations: The most that one of the paper's methods may take; by default 3,500.
        sample_size: About how many incidents it draws from polygons; by default 10,000.
        start: Its first measure, or how many equal atoms to spread in proportion to the incidents.
        threads: None uses every core.
    """
    setting, mass = setting_of(case), as_number(mass, "mass")
    effort = Effort(
        gap=as_number(gap, "gap", may_be_zero=True),
        time_limit_s=as_number(time_limit_s, "time_limit_s"),
        seed=as_whole(seed, "seed", 0),
        threads=None if threads is None else as_whole(threads, "threads", 1),
    )
    recipe = Recipe(
        iterations=None if iterations is None else as_whole(iterations, "iterations", 0),
        sample_size=None if sample_size is None else as_whole(sample_size, "sample_size", 10),
        start=None if start is None else _checked_start(case, start, mass),
    )
    problem = Problem(setting.model(), setting.ground, mass)
    if method in METHODS:
        return as_result(METHODS[method](problem, effort, None, recipe))
    if method != "fast":
        raise InputError(f"method must be one of fast, {', '.join(METHODS)}, not {method!r}.")
    if recipe != Recipe():
        raise InputError(
            "iterations, sample_size and start are for the paper's methods: the tuned solver sizes its own "
            "work. Leave them out, or add method='fcfw'."
        )
    return as_result(optimise(problem, effort))


def _checked_start(case: Case, start: Measure | int, mass: float) -> Measure | int:
    if not isinstance(start, Measure):
        return as_whole(start, "start", 1)
    start, ground = as_measure(start, "start"), setting_of(case).ground
    if not math.isclose(start.masses.sum(), mass):
        raise InputError(f"start has the mass {start.masses.sum():g}. Scale it to {mass:g}.")
    return Measure(ground.nearest(start.sites), start.masses)


def as_result(solution: Solution) -> Result:
    history = tuple(
        Iterate(
            iteration=step.iteration,
            seconds=step.seconds,
            value=1 - step.survival,
            bound=None if step.bound is None else 1 - step.bound,
            influence=getattr(step, "influence", None),
            atoms=step.atoms,
        )
        for step in solution.history
    )
    # No death is less likely than 0, which is all that can be said if the plan's own score refutes the bound.
    score, most = solution.score, solution.bound if solution.is_certified else 1.0
    gap = relative_gap(score.survival, most, score.without)
    return Result(solution.measure, 1 - score.survival, score.error, 1 - most, gap, solution.stopped, history)


def p_means(case: Case, mass: float, *, cost_of_none: float, gap: float = 0.01, **options: Any) -> Result:
    """The Poisson process of this mean count whose nearest point is closest to the incidents, on average.

    The value is E min(distance to the nearest point, `cost_of_none`), so a process with no point costs that.
    `gap` is a share of the value, the case's curve plays no part, and `options` are those of `solve`.

    >>> round(p_means(Case(points=[(0, 0)]), 1, cost_of_none=10).value, 3)  # 10 / e, from the empty process
    3.679
    """
    cost_of_none, gap = as_number(cost_of_none, "cost_of_none"), as_number(gap, "gap", may_be_zero=True)
    # No point is further away than the diameter, so the rest of the cost is paid only by an empty process.
    cap = min(cost_of_none, float(np.ptp(setting_of(case).corners, axis=0).sum()) or cost_of_none)
    rest = (cost_of_none - cap) * math.exp(-as_number(mass, "mass"))
    linear = replace(case, curve=lambda distance: np.maximum(1 - distance / cap, 0.0))

    # The solver's gap is a share of the distance saved. A rough bound on the distance left converts it.
    time_limit_s = as_number(options.pop("time_limit_s", Effort.time_limit_s), "time_limit_s")
    rough = solve(linear, mass, gap=0.02, time_limit_s=time_limit_s / 4, threads=options.get("threads"))
    least = max(rough.bound, rough.value / 10, 1e-9)
    gap *= min(least / max(1 - least, 1e-9), 1.0)
    found = solve(linear, mass, gap=gap, time_limit_s=0.75 * time_limit_s, **options)

    def distance(death: float) -> float:
        return cap * death + rest

    history = tuple(
        replace(
            line,
            value=distance(line.value),
            bound=None if line.bound is None else distance(line.bound),
            influence=line.influence and cap * line.influence,
        )
        for line in found.history
    )
    value, bound = distance(found.value), distance(found.bound)
    reached = (value - bound) / value if value > 0 else 0.0
    return Result(found.measure, value, cap * found.error, bound, reached, found.stopped, history)
