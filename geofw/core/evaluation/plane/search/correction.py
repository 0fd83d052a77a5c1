"""The full correction: re-optimise every mass, and slide the atoms as well."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.plane.surrogate import GAIN, ROOM, Surrogate
from geofw.core.jit.compilation import vector_kernel
from geofw.core.optimisers.lbfgs import dot, maximise
from geofw.core.problem import Measure

# The distance, in radii of the lists, over which an atom's gain curves as much as it does with its mass.
STRIDE = 0.4
# A light atom's mass moves as if it had the mean mass more, up to this factor. Else the plan's fringe lags.
MOST_BOOST = 30.0
# Over a neighbourhood, the gain falls about as mass^(−3/2). So this power of it restores the level.
LEVELLING_POWER = 0.6
LEVELLING_STEPS = 2


class Scaling(NamedTuple):
    """How the free variables stand for masses that sum to `mass`, and for slides within the trust radii."""

    mass: float
    boosts: Floats
    trust_radii: Floats
    rates: Floats


def correct(
    surrogate: Surrogate,
    measure: Measure,
    clearances: Floats,
    offsets: Floats,
    evaluations: int,
    must_stop: Callable[[], bool],
) -> tuple[Measure, Floats]:
    """A better measure of the same mass, and the surrogate's gain at its atoms.

    Masses are the squares of free variables, scaled to the total, so no constraint is left to handle.

    Args:
        clearances: How far each atom may slide.
        offsets: What to add to the surrogate's gain at each atom, for its known error there.
    """
    mass, count = float(measure.masses.sum()), len(measure.masses)
    scales = surrogate.radii()
    trust_radii = np.clip(clearances, 0.0, ROOM * scales)
    slides = bool(trust_radii.any())
    weight = np.sqrt(np.maximum(measure.masses, 0.3 * mass / count))
    rates = np.minimum(STRIDE * scales / np.maximum(trust_radii, 1e-300), 4 * STRIDE / ROOM) / weight
    boosts = np.sqrt(np.minimum(1 + mass / count / np.maximum(measure.masses, 1e-300), MOST_BOOST))
    scaling = Scaling(mass, boosts, trust_radii, rates)
    masses, sites = np.empty(count), np.empty((count, 2))
    gain_scale, best = 0.0, (-np.inf, measure, np.ones(count))

    def evaluate(masses: Floats, sites: Floats) -> tuple[float, Floats]:
        value, slopes = surrogate.evaluate(masses, sites if slides else None)
        slopes[:, GAIN] += offsets
        return value + dot(offsets, masses), slopes

    def objective(point: Floats) -> tuple[float, Floats]:
        nonlocal gain_scale, best
        _unpack(point, scaling, measure.sites, masses, sites)
        value, slopes = evaluate(masses, sites)
        if value > best[0]:
            best = value, Measure(sites.copy(), masses.copy()), slopes[:, GAIN]
        gain_scale = gain_scale or dot(masses, slopes[:, GAIN].copy()) / mass or 1.0
        return value / gain_scale, _gradient(point, scaling, masses, slopes, gain_scale)

    start = np.concatenate([np.sqrt(measure.masses) / boosts, np.zeros(2 * count)])
    maximise(objective, start, evaluations, 0.1, must_stop)
    measure, gains = best[1:] if must_stop() else _levelled(evaluate, *best)
    return measure, gains - offsets


def _levelled(
    evaluate: Callable[[Floats, Floats], tuple[float, Floats]], value: float, measure: Measure, gains: Floats
) -> tuple[Measure, Floats]:
    """Move mass towards the higher gains in a few short steps.

    The long steps of L-BFGS overshoot the mass of whole neighbourhoods. That costs next to no survival, but
    the bound pays for the highest gain anywhere.
    """
    masses, power = measure.masses, LEVELLING_POWER
    for _ in range(LEVELLING_STEPS):
        mean_gain = max(float(np.average(gains, weights=masses)), 1e-300)
        trial = masses * np.clip(gains / mean_gain, 0.5, 2) ** power
        trial *= masses.sum() / trial.sum()
        trial_value, slopes = evaluate(trial, measure.sites)
        if trial_value >= value:
            masses, value, gains = trial, trial_value, slopes[:, GAIN]
        else:
            power /= 4
    return Measure(measure.sites, masses), gains


@vector_kernel
def _unpack(point: Floats, scaling: Scaling, homes: Floats, masses: Floats, sites: Floats) -> None:
    """`point` holds the masses' roots, then the slides in x and in y, squeezed into each trust radius."""
    mass, boosts, trust_radii, rates = scaling
    count, squares = len(masses), 0.0
    for j in range(count):
        squares += boosts[j] * point[j] * boosts[j] * point[j]
    for j in range(count):
        masses[j] = mass / squares * boosts[j] * point[j] * boosts[j] * point[j]
        u, v = rates[j] * point[count + j], rates[j] * point[2 * count + j]
        squeeze = trust_radii[j] / np.sqrt(1 + u * u + v * v)
        sites[j, 0], sites[j, 1] = homes[j, 0] + squeeze * u, homes[j, 1] + squeeze * v


@vector_kernel
def _gradient(point: Floats, scaling: Scaling, masses: Floats, slopes: Floats, gain_scale: float) -> Floats:
    mass, boosts, trust_radii, rates = scaling
    count, squares, mean_gain = len(masses), 0.0, 0.0
    for j in range(count):
        squares += boosts[j] * point[j] * boosts[j] * point[j]
        mean_gain += masses[j] * slopes[j, 2] / mass
    gradient = np.empty(3 * count)
    for j in range(count):
        gradient[j] = (
            2 * mass / squares * boosts[j] * boosts[j] * point[j] * (slopes[j, 2] - mean_gain) / gain_scale
        )
        u, v = rates[j] * point[count + j], rates[j] * point[2 * count + j]
        stretch = 1 + u * u + v * v
        outward = (slopes[j, 0] * u + slopes[j, 1] * v) / stretch
        factor = masses[j] * trust_radii[j] * rates[j] / (np.sqrt(stretch) * gain_scale)
        gradient[count + j] = factor * (slopes[j, 0] - outward * u)
        gradient[2 * count + j] = factor * (slopes[j, 1] - outward * v)
    return gradient
