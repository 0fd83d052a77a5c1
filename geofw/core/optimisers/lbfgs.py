"""L-BFGS without bounds.

SciPy's L-BFGS-B takes longer over a step than the objective does here, and wakes BLAS's threads.
"""

from collections.abc import Callable

import numpy as np

from geofw.arrays import Floats
from geofw.core.jit.compilation import vector_kernel

MEMORY = 8


def maximise(
    objective: Callable[[Floats], tuple[float, Floats]],
    start: Floats,
    evaluations: int,
    first_step: float,
    must_stop: Callable[[], bool],
) -> None:
    """Call `objective`, which returns a value and its gradient, at up to so many points on the way up.

    A trial may be worse than the one before, so `objective` keeps the best itself.
    """
    point = start
    value, gradient = objective(point)
    moves, changes = np.zeros((2, MEMORY, len(point)), np.float32)
    curvatures = np.zeros(MEMORY)
    stored, scale, length = 0, first_step, 1.0
    direction = scale * gradient
    for _ in range(evaluations - 1):
        slope = dot(direction, gradient)
        if not slope > 0 or length < 1e-4 or must_stop():
            break
        trial = point + length * direction
        trial_value, trial_gradient = objective(trial)
        if not trial_value >= value + 1e-4 * length * slope:
            shortfall = value + length * slope - trial_value
            length *= min(max(length * slope / (2 * shortfall), 0.1), 0.5)  # the top of a parabola
            continue
        change = gradient - trial_gradient
        curvature = length * dot(direction, change)
        if curvature > 1e-6 * length * slope:
            slot = stored % MEMORY
            moves[slot], changes[slot], curvatures[slot] = trial - point, change, curvature
            stored, scale = stored + 1, curvature / dot(change, change)
        else:
            scale *= 2
        point, value, gradient, length = trial, trial_value, trial_gradient, 1.0
        direction = _two_loops(gradient, moves, changes, curvatures, stored, scale)


def maximise_masses(
    evaluate: Callable[[Floats], tuple[float, Floats]],
    start: Floats,
    evaluations: int,
    must_stop: Callable[[], bool],
    boosts: Floats | float = 1.0,
) -> tuple[float, Floats, Floats]:
    """The best value that was found among masses with the sum of `start`, those masses, and their gains.

    They are the scaled squares of free variables, so no constraint is left.

    Args:
        boosts: How many times as fast each root moves. Without that, light atoms lag.
    """
    mass, best, scale = float(start.sum()), (-np.inf, start, start), 0.0

    def objective(point: Floats) -> tuple[float, Floats]:
        nonlocal best, scale
        roots = boosts * point
        factor = mass / dot(roots, roots)
        masses = roots * roots * factor
        value, gains = evaluate(masses)
        mean_gain = dot(masses, gains) / mass
        if value > best[0]:
            best = value, masses, gains
        scale = scale or max(mean_gain, 1e-9 * float(gains.max()), 1e-100)
        return value / scale, roots * (gains - mean_gain) * (boosts * (2 * factor / scale))

    maximise(objective, np.sqrt(start) / boosts, evaluations, 0.1, must_stop)
    return best


@vector_kernel
def dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@vector_kernel
def _two_loops(
    gradient: Floats, moves: Floats, changes: Floats, curvatures: Floats, stored: int, scale: float
) -> Floats:
    size = len(gradient)
    direction, weights = np.empty(size), np.empty(MEMORY)
    for i in range(size):
        direction[i] = gradient[i]
    for age in range(stored - 1, max(stored - MEMORY, 0) - 1, -1):
        slot, weight = age % MEMORY, 0.0
        for i in range(size):
            weight += moves[slot, i] * direction[i]
        weight /= curvatures[slot]
        weights[slot] = weight
        for i in range(size):
            direction[i] -= weight * changes[slot, i]
    for i in range(size):
        direction[i] *= scale
    for age in range(max(stored - MEMORY, 0), stored):
        slot, weight = age % MEMORY, 0.0
        for i in range(size):
            weight += changes[slot, i] * direction[i]
        weight = weights[slot] - weight / curvatures[slot]
        for i in range(size):
            direction[i] += weight * moves[slot, i]
    return direction
