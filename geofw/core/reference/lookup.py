"""Under L1, the exact search on the vertices of the grid that the incidents span.

The influence function is concave on each rectangle of that grid. So on the allowed part of a rectangle it is
least at a vertex, at a corner of the ground, or where a grid line leaves the ground.
"""

import numpy as np

from geofw.arrays import Floats
from geofw.core.geometry.box_tree import spatial_order
from geofw.core.geometry.ground import Ground
from geofw.core.geometry.point_sets import as_complex
from geofw.core.problem import Effort, Problem
from geofw.core.reference.conditions import OTHER_METHODS, require_convex_survival
from geofw.core.reference.influence import Influence
from geofw.core.reference.run import Recipe, Run
from geofw.core.reference.simplex import corrected
from geofw.core.solution import OnStep, Solution
from geofw.errors import InputError

MOST_POINTS = 1000
EVALUATIONS = 300
# The tables of gain are in single precision, so a smaller share of the gain cannot be told from nothing.
RESOLUTION = 3e-7


def lookup(
    problem: Problem, effort: Effort, on_step: OnStep | None = None, recipe: Recipe | None = None
) -> Solution:
    """Each iteration reads h at every vertex, adds its lowest local minima, and re-optimises every mass."""
    from scipy.ndimage import maximum_filter

    model, ground = problem.model, problem.ground
    if not model.travel.l1:
        raise InputError(f"--method lookup needs travel along a grid. Add --metric l1, {OTHER_METHODS}.")
    run = Run(problem, effort, on_step, recipe, most_incidents=MOST_POINTS)
    points = np.unique(run.tiles.incidents.points, axis=0)
    if len(points) > MOST_POINTS:
        raise InputError(
            f"--method lookup takes up to {MOST_POINTS:,} points, since their grid grows as the square, and "
            f"there are {len(points):,}. Add --smooth so that they are sampled, {OTHER_METHODS}."
        )
    require_convex_survival(model, run.tiles.span, "lookup")

    lines = np.unique(points[:, 0]), np.unique(points[:, 1])
    grid = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)
    is_allowed = ground.locate(grid.reshape(-1, 2), run.threads)[0].reshape(grid.shape[:2]) >= ground.inset
    rim = ground.nearest(_rim(ground, lines), run.threads)
    sites = np.vstack([grid[is_allowed], rim])

    def advance(iteration: int, here: Influence) -> tuple[Influence | None, float]:
        gains, on_grid = here.at(sites), np.zeros(is_allowed.shape)
        on_grid[is_allowed], on_rim = gains[: -len(rim)], gains[-len(rim) :]
        nearby = np.concatenate([maximum_filter(on_grid, 3)[is_allowed], maximum_filter(on_rim, 3)])
        peaks = np.flatnonzero((gains >= nearby) & (here.mass * gains > (1 + RESOLUTION) * here.spent))
        best = sites[peaks[np.argsort(-gains[peaks], kind="stable")[: 20 + len(here.measure.masses)]]]
        best = np.unique(as_complex(best))
        new = best[~np.isin(best, as_complex(here.measure.sites))].view(np.float64).reshape(-1, 2)
        after = corrected(run, here, new, EVALUATIONS) if len(peaks) else here
        return after if after.added > here.added else None, here.spent - here.mass * float(gains.max())

    return run.iterate(run.start(), advance)


def _rim(ground: Ground, lines: tuple[Floats, Floats]) -> Floats:
    """The ground's corners and the points where grid lines cross its edges, in spatial order."""
    starts, ends = ground.edges[:, :2], ground.edges[:, 2:]
    found = [starts, ends]
    for axis, levels in enumerate(lines):
        first = np.searchsorted(levels, np.minimum(starts, ends)[:, axis], side="right")
        counts = np.maximum(np.searchsorted(levels, np.maximum(starts, ends)[:, axis]) - first, 0)
        edge = np.repeat(np.arange(len(counts)), counts)
        level = levels[first[edge] + np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]]
        along = (level - starts[edge, axis]) / (ends - starts)[edge, axis]
        found.append(starts[edge] + along[:, None] * (ends - starts)[edge])
        found[-1][:, axis] = level
    rim = np.unique(np.vstack(found), axis=0)
    return rim[spatial_order(rim)]
