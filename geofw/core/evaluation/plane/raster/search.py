"""The best masses on ever finer rasters, each with its bound."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.interface import Certified, Diagnostics
from geofw.core.evaluation.plane import refinement
from geofw.core.evaluation.plane.raster.bound import FINER, bound_benefit
from geofw.core.evaluation.plane.raster.coverage import Borders
from geofw.core.evaluation.plane.raster.layout import lay_out
from geofw.core.evaluation.plane.raster.relaxation import Relaxation
from geofw.core.evaluation.plane.raster.rings import Rings
from geofw.core.geometry.point_sets import merged
from geofw.core.geometry.sampling import Mixture
from geofw.core.jit.compilation import thread_count
from geofw.core.optimisers.lbfgs import dot, maximise_masses
from geofw.core.problem import Effort, Measure, Model, Problem

# At the usual gap: the cells across a volunteer's reach, the ramps of a curve that falls all the way to 0,
# and the evaluations on a raster. Errors are of second order in cells and ramps.
CELLS, RAMPS, EVALUATIONS = 10, 7, 32
# Ramps are added until they lie no more than this share above the curves, up to so many.
CHORDS, MOST_RAMPS = 0.3 * refinement.USUAL, 20
# The first raster is this much coarser, and only gives the next its start. Later ones are this much finer.
COARSER, REFINEMENT, MOST_RASTERS = 2.0, 1.4, 3
# A site is left out where its gain is under this share of the mean, even with nobody else near.
HOPELESS = 0.7
# Every site starts with this share of the mean mass more, since one with none would stay so.
SEED = 0.01
# What a cell takes on the fine raster, and for each of its ramps and periods.
CELL_BYTES, RAMP_BYTES = 40 * FINER**2, 24
# Past the time limit, a larger raster's bound is not waited for.
MOST_LATE_CELLS = 500_000
# Sites with under this share of the mean mass are emptied, and the rest merged in squares of so many cells.
EMPTY, MERGED = 0.2, 1.6


def search_rasters(
    problem: Problem,
    last: Diagnostics,
    effort: Effort,
    rng: np.random.Generator,
    must_stop: Callable[[], bool],
) -> Iterator[Certified]:
    """Ever better plans with ever tighter bounds, until time or memory runs out."""
    model, demand = problem.model, problem.model.demand
    assert isinstance(demand, Mixture)
    threads = thread_count(effort.threads)
    borders, mean_gain = Borders(demand), last.spent / problem.mass
    fineness = np.clip(refinement.USUAL / effort.gap, 0.4, 4.0) ** 0.5
    ramps = _ramps_for(model, rng, threads)
    raster, masses = None, np.empty(0)
    for number, scale in enumerate(fineness * np.append(1 / COARSER, REFINEMENT ** np.arange(MOST_RASTERS))):
        rings = Rings(model, math.ceil(ramps * scale))
        layout = lay_out(problem, demand, rings, CELLS * scale, HOPELESS * mean_gain)
        each = CELL_BYTES + RAMP_BYTES * (rings.count + 1) * len(model.periods)
        if layout is None or layout.grid.size * each > refinement.level_bytes() or must_stop():
            return
        before, raster = raster, Relaxation(problem, borders, layout, rings, rng, threads)
        if not len(raster.sites) or not len(raster.cells):
            return
        start = _start(raster, mean_gain, before, masses)
        del before
        evaluations = int(EVALUATIONS * max(scale, fineness))
        _, masses, gains = maximise_masses(raster.evaluate, start, evaluations, must_stop)
        mean_gain = dot(masses, gains) / problem.mass
        if must_stop() and layout.grid.size > MOST_LATE_CELLS:
            yield Certified(_as_atoms(raster, masses), np.inf, 0.0)
        elif number or must_stop():
            yield Certified(_as_atoms(raster, masses), *bound_benefit(raster, masses, rng))


def _ramps_for(model: Model, rng: np.random.Generator, threads: int) -> float:
    """Enough at the usual gap to follow both the coverage and the curves, which ambulances cut short."""
    ramps = RAMPS * max(1 - refinement.jump_share(model), 0.0) ** 0.5
    if ramps < 0.1:
        return 0.0
    incidents = model.demand.draw(2000, rng)
    least = Rings(model, 4 * MOST_RAMPS).volume(incidents, threads)
    while (
        ramps < MOST_RAMPS
        and Rings(model, math.ceil(ramps)).volume(incidents, threads) > (1 + CHORDS) * least
    ):
        ramps += 1
    return ramps


def _start(raster: Relaxation, mean_gain: float, before: Relaxation | None, masses: Floats) -> Floats:
    """The last raster's masses, or else those that would even out the gain on a wide plane."""
    if before is None:
        gains = raster.evaluate(np.zeros(len(raster.sites)))[1]
        masses = np.log(np.maximum(gains / max(min(mean_gain, gains.max() / 1.2), 1e-300), 1.0))
    else:
        cells = before.grid.cells_at(raster.grid.centres(raster.sites))
        masses = before.field_of(masses, before.sites).ravel()[cells].astype(np.float64)
    masses += SEED * (masses.mean() or 1.0)
    return masses * (raster.problem.mass / masses.sum())


def _as_atoms(raster: Relaxation, masses: Floats) -> Measure:
    grid, problem = raster.grid, raster.problem
    used = masses > EMPTY * masses.mean()
    sites, masses = grid.centres(raster.sites[used]), masses[used]
    squares = ((sites - grid.origin) // (MERGED * grid.cell_size)).astype(np.int64)
    square = np.unique(squares[:, 0] << 32 | squares[:, 1], return_inverse=True)[1]
    sums = np.bincount(square, masses)
    centroids = np.column_stack([np.bincount(square, masses * axis) / sums for axis in sites.T])
    return merged(
        Measure(problem.ground.nearest(centroids, raster.threads), sums * (problem.mass / sums.sum()))
    )
