"""The paper's full correction: the best masses on fixed sites, by projected gradient."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.plane.refinement import first_level
from geofw.core.evaluation.plane.surrogate import GAIN, Surrogate
from geofw.core.optimisers.lbfgs import dot
from geofw.core.optimisers.projected_gradient import barzilai_borwein, onto_simplex
from geofw.core.problem import Measure
from geofw.core.reference.influence import Influence
from geofw.core.reference.run import Run

# A correction is done when the excess of the greatest gain over the mean has fallen to this share.
SETTLED = 0.1
HALVINGS = 4


def corrected(run: Run, here: Influence, new_sites: Floats, evaluations: int) -> Influence:
    """The best measure on the old and new sites, without its empty atoms. `here` if none is better."""
    model, tiles = run.problem.model, run.tiles
    sites = np.vstack([here.measure.sites, new_sites])
    start = np.concatenate([here.measure.masses, np.zeros(len(new_sites))])
    level = replace(
        first_level(model, here.mass),
        negligible=run.negligible,
        bins=int(np.clip(4e4 / len(tiles.order), 16, 512)),
        double=model.demand.exact,
    )
    sharp = tiles._replace(incidents=replace(tiles.incidents, spacing=np.zeros(len(tiles.order))))
    surrogate = Surrogate(model, sharp, Measure(sites, start), level, run.threads)

    # The surrogate is offset to have the exact gradient at the start, so its bins do not shift the optimum.
    gains, (value, slopes) = here.at(sites), surrogate.evaluate(start)
    offsets = gains - slopes[:, GAIN]

    def rise(masses: Floats) -> tuple[float, Floats]:
        added, slopes = surrogate.evaluate(masses)
        return added - value + dot(offsets, masses - start), slopes[:, GAIN] + offsets

    masses = _ascend(rise, start, gains, model.best_availability, evaluations, run.is_late)
    for _ in range(HALVINGS if masses is not start else 0):
        after = run.influence_of(Measure(sites[masses > 0], masses[masses > 0]))
        if after.added >= here.added - 0.05 * run.negligible:  # the neighbour cuts blur it by about so much
            return after
        masses = start + (masses - start) / 3
    return here


def _ascend(
    rise: Callable[[Floats], tuple[float, Floats]],
    start: Floats,
    gains: Floats,
    availability: float,
    evaluations: int,
    must_stop: Callable[[], bool],
) -> Floats:
    """Projected gradient with Barzilai and Borwein's steps, which may go downhill for a while."""
    mass, masses, best, values = float(start.sum()), start, start, [0.0]
    goal = SETTLED * (gains.max() - dot(start, gains) / mass)
    if not goal > 0:
        return start
    # Survival's curvature in one atom's mass is that atom's gain, which sizes the first step.
    step = newton_step = 1 / (availability * float(gains.max()))
    direction = onto_simplex(masses + step * gains, mass) - masses
    for _ in range(evaluations):
        slope = dot(direction, gains)
        if not slope > 0 or must_stop():
            break
        trial = np.maximum(masses + direction, 0.0)
        value, trial_gains = rise(trial)
        curvature = dot(direction, gains - trial_gains)
        if value < min(values[-8:]):
            direction = direction * min(max(slope / max(curvature, slope), 0.1), 0.5)
            continue
        masses, gains, best = trial, trial_gains, trial if value > max(values) else best
        values.append(value)
        if best is masses and gains.max() - dot(masses, gains) / mass <= goal:
            break
        step = min(barzilai_borwein(dot(direction, direction), curvature, step), 1e6 * newton_step)
        direction = onto_simplex(masses + step * (gains - gains.max()), mass) - masses
    return best
