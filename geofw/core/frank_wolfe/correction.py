"""The full correction: re-optimise every mass, and slide the atoms as well."""

from collections.abc import Callable

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.plane.surrogate import ROOM, Surrogate
from geofw.core.frank_wolfe.lbfgs import climb, dot
from geofw.core.jit.compilation import vector_kernel
from geofw.core.problem import Measure

# The distance, in radii of the lists, over which an atom's gain curves as much as it does with its mass.
STRIDE = 0.4
# A light atom's mass moves as if it had the mean mass more, up to this factor. Else the plan's fringe lags.
MOST_BOOST = 30.0
# Over a neighbourhood, the gain falls about as mass^(−3/2). So this power of it restores the level.
LEVELLING_POWER = 0.6
LEVELLING_STEPS = 2


def correct(
    surrogate: Surrogate,
    measure: Measure,
    clearances: Floats,
    tilt: Floats,
    evaluations: int,
    must_stop: Callable[[], bool],
) -> tuple[Measure, Floats]:
    """A better measure of the same mass, and the surrogate's gain at its atoms.

    Masses are the squares of free variables, scaled to the total, so no constraint is left to handle.

    Args:
        clearances: How far each atom may slide.
        tilt: What to add to the surrogate's gain at each atom, for its known error there.
    """
    mass, count = float(measure.masses.sum()), len(measure.masses)
    scales = surrogate.radii()
    leashes = np.clip(clearances, 0.0, ROOM * scales)
    slides = bool(leashes.any())
    weight = np.sqrt(np.maximum(measure.masses, 0.3 * mass / count))
    rates = np.minimum(STRIDE * scales / np.maximum(leashes, 1e-300), 4 * STRIDE / ROOM) / weight
    boosts = np.sqrt(np.minimum(1 + mass / count / np.maximum(measure.masses, 1e-300), MOST_BOOST))
    masses, sites = np.empty(count), np.empty((count, 2))
    level, best = 0.0, (-np.inf, measure, np.ones(count))

    def evaluate(masses: Floats, sites: Floats) -> tuple[float, Floats]:
        value, slopes = surrogate.evaluate(masses, sites if slides else None)
        slopes[:, 2] += tilt
        return value + dot(tilt, masses), slopes

    def objective(point: Floats) -> tuple[float, Floats]:
        nonlocal level, best
        _unpack(point, mass, boosts, measure.sites, leashes, rates, masses, sites)
        value, slopes = evaluate(masses, sites)
        if value > best[0]:
            best = value, Measure(sites.copy(), masses.copy()), slopes[:, 2]
        level = level or dot(masses, slopes[:, 2].copy()) / mass or 1.0
        return value / level, _gradient(point, mass, boosts, leashes, rates, masses, slopes, level)

    start = np.concatenate([np.sqrt(measure.masses) / boosts, np.zeros(2 * count)])
    climb(objective, start, evaluations, 0.1, must_stop)
    measure, gains = _levelled(evaluate, *best)
    return measure, gains - tilt


def _levelled(
    evaluate: Callable[[Floats, Floats], tuple[float, Floats]], value: float, measure: Measure, gains: Floats
) -> tuple[Measure, Floats]:
    """Move mass towards the higher gains in a few short steps.

    The long steps of L-BFGS overshoot the mass of whole neighbourhoods. That costs next to no survival, but
    the bound pays for the highest gain anywhere.
    """
    masses, power = measure.masses, LEVELLING_POWER
    for _ in range(LEVELLING_STEPS):
        level = max(float(np.average(gains, weights=masses)), 1e-300)
        trial = masses * np.clip(gains / level, 0.5, 2) ** power
        trial *= masses.sum() / trial.sum()
        trial_value, slopes = evaluate(trial, measure.sites)
        if trial_value >= value:
            masses, value, gains = trial, trial_value, slopes[:, 2]
        else:
            power /= 4
    return Measure(measure.sites, masses), gains


@vector_kernel
def _unpack(
    point: Floats,
    mass: float,
    boosts: Floats,
    homes: Floats,
    leashes: Floats,
    rates: Floats,
    masses: Floats,
    sites: Floats,
) -> None:
    """`point` holds the masses' roots, then the slides in x and in y, which are squeezed into each leash."""
    count, squares = len(masses), 0.0
    for j in range(count):
        squares += (boosts[j] * point[j]) ** 2
    for j in range(count):
        masses[j] = mass / squares * (boosts[j] * point[j]) ** 2
        u, v = rates[j] * point[count + j], rates[j] * point[2 * count + j]
        squeeze = leashes[j] / np.sqrt(1 + u * u + v * v)
        sites[j, 0], sites[j, 1] = homes[j, 0] + squeeze * u, homes[j, 1] + squeeze * v


@vector_kernel
def _gradient(
    point: Floats,
    mass: float,
    boosts: Floats,
    leashes: Floats,
    rates: Floats,
    masses: Floats,
    slopes: Floats,
    level: float,
) -> Floats:
    count, squares, mean_gain = len(masses), 0.0, 0.0
    for j in range(count):
        squares += (boosts[j] * point[j]) ** 2
        mean_gain += masses[j] * slopes[j, 2] / mass
    gradient = np.empty(3 * count)
    for j in range(count):
        gradient[j] = 2 * mass / squares * boosts[j] ** 2 * point[j] * (slopes[j, 2] - mean_gain) / level
        u, v = rates[j] * point[count + j], rates[j] * point[2 * count + j]
        stretch = 1 + u * u + v * v
        outward = (slopes[j, 0] * u + slopes[j, 1] * v) / stretch
        factor = masses[j] * leashes[j] * rates[j] / (np.sqrt(stretch) * level)
        gradient[count + j] = factor * (slopes[j, 0] - outward * u)
        gradient[2 * count + j] = factor * (slopes[j, 1] - outward * v)
    return gradient
