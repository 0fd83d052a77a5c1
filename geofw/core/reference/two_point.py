"""The closed form for incidents at two points."""

import numpy as np

from geofw.core.problem import Effort, Measure, Problem
from geofw.core.reference.conditions import OTHER_METHODS, require_convex_survival
from geofw.core.reference.run import Recipe, Run
from geofw.core.solution import OnStep, Solution
from geofw.errors import InputError


def two_point(
    problem: Problem, effort: Effort, on_step: OnStep | None = None, recipe: Recipe | None = None
) -> Solution:
    """The first point gets b/2 + ln(λ₁/λ₂) / 2p, kept between 0 and b, where p is the availability."""
    model, mass = problem.model, problem.mass
    if not model.demand.exact:
        raise _refusal("incidents at two points, and these are spread over areas", "Give two bare points")
    run = Run(problem, effort, on_step, Recipe(iterations=0))
    points, point = np.unique(run.tiles.incidents.points, axis=0, return_inverse=True)
    shares = np.bincount(point.ravel(), run.tiles.incidents.weights)
    if len(points) > 2:
        raise _refusal(f"incidents at two points, and these are at {len(points):,}", "Keep two")
    if any(len(period.existing.masses) for period in model.periods):
        raise _refusal("a region with no volunteers yet", "Leave --existing out")
    if len({period.availability for period in model.periods} - {0.0}) > 1:
        raise _refusal("one availability all day", "Leave --night-availability out")
    if np.ptp(model.curves.added[np.unique(run.tiles.kinds)], axis=0).any():
        raise _refusal("the same survival curve at both points", "Give both one --ambulance-time")
    if problem.ground.locate(points)[0].min() < -1e-9 * run.tiles.span:
        raise _refusal("volunteers to be allowed at both points", "Leave --allow and --exclude out")
    distance = float(np.linalg.norm(points[0] - points[-1], 1 if model.travel.l1 else 2))
    require_convex_survival(model, distance, "two-point")

    masses = np.array([mass])
    if len(points) == 2:
        first = np.clip((mass + np.log(shares[0] / shares[1]) / model.best_availability) / 2, 0.0, mass)
        masses = np.array([first, mass - first])
    return run.iterate(Measure(points[masses > 0], masses[masses > 0]), lambda _, here: (here, 0.0))


def _refusal(need: str, cure: str) -> InputError:
    return InputError(f"--method two-point needs {need}. {cure}, {OTHER_METHODS}.")
