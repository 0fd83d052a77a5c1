"""Which blocks of a raster a plan may need."""

from typing import NamedTuple

import numpy as np

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.plane.raster.grid import Grid
from geofw.core.evaluation.plane.raster.rings import Rings
from geofw.core.geometry.sampling import Mixture
from geofw.core.jit.simd import LANES
from geofw.core.problem import Problem

# The lattice of blocks is held whole, though few of them exist.
MOST_BLOCKS = 2e7


class Layout(NamedTuple):
    """A grid, and where on it to search.

    Attributes:
        promising: The blocks that may hold volunteers. The grid adds all that is within their reach.
        gain_elsewhere: On the ground of all other blocks, and a cell round them, no gain is higher.
    """

    grid: Grid
    promising: Ints
    gain_elsewhere: float


def lay_out(
    problem: Problem, demand: Mixture, rings: Rings, cells_in_reach: float, least_gain: float
) -> Layout | None:
    """The blocks where the gain may exceed `least_gain`. None if the region is too wide for such cells."""
    side = LANES * int(np.ceil((cells_in_reach + 2) / LANES))
    size = rings.radius / cells_in_reach * side
    origin = demand.box[:2] - 3 * size
    shape = (demand.box[2:] - origin) // size + 4
    if shape.prod() > MOST_BLOCKS:
        return None
    margin, starts = rings.radius + size / side, demand.first_edge[:-1]
    lows = (np.minimum.reduceat(demand.edges[:, :2], starts) - margin - origin) // size
    highs = (np.maximum.reduceat(demand.edges[:, :2], starts) + margin - origin) // size + 1
    gains = np.zeros(shape[::-1].astype(np.int64))
    boxes = np.hstack([lows, highs]).astype(np.int64).tolist()
    for (west, south, east, north), gain in zip(boxes, _most_gains(problem, demand, rings), strict=True):
        gains[south:north, west:east] += gain

    promising = gains > least_gain
    elsewhere = float(gains[~promising].max())
    centres = origin + size * (np.argwhere(promising)[:, ::-1] + 0.5)
    promising[promising] = problem.ground.locate(centres)[0] >= -0.75 * size
    present = promising
    for axis in range(2):
        present = present | np.roll(present, 1, axis) | np.roll(present, -1, axis)
    return Layout(Grid(origin, size, present, side), np.flatnonzero(promising[present]), elsewhere)


def _most_gains(problem: Problem, demand: Mixture, rings: Rings) -> Floats:
    """No polygon gives a site more than its density × the curve's volume, nor its share × the curve's top."""
    volume = np.pi * rings.tops @ np.diff(np.minimum(rings.starts, rings.radius) ** 2, append=rings.radius**2)
    availability = sum(period.share * period.availability for period in problem.model.periods)
    return availability * demand.shares * np.minimum(volume / np.maximum(demand.areas, 1e-300), rings.tops[0])
