"""A tighter bound from the same tables, by scaling each incident's Lagrange multipliers.

The Frank-Wolfe bound takes the plan's own chances that nobody is near as multipliers, and so pays for the
highest gain anywhere. But any multipliers give a bound. Scaling an incident's by s scales its part of the
gain, and costs (1 − s) × its part of ∫ g dμ, and a term of second order. Scaling down round each peak thus
pays for the mean height of the peaks, and a spot that lags costs only in proportion to its size.
"""

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.plane.gain import GainField
from geofw.core.evaluation.plane.neighbours import TILE
from geofw.core.geometry.box_tree import build_tree, group_boxes, near, spatial_order
from geofw.core.jit.compilation import run_parts, split_work, vector_kernel

# Incidents within so many of their tables' mean lengths of a peak are scaled. They make most of its gain.
LENGTHS = 2.0
# What those further away add is left over, and a further pass takes most of it.
PASSES = 3
# The heights to which the peaks may be cut, from the plan's mean gain (0) to the highest peak (1).
HEIGHTS = np.array([0.0, 0.01, 0.03, 0.1, 0.2, 0.35, 0.6, 1.0])


def flatten(field: GainField, sites: Floats, gains: Floats, mass: float, threads: int | None) -> float:
    """Scale the field down round its peaks, which `sites` hold, as far as that lowers the bound.

    Returns:
        The highest gain that is left at the sites.
    """
    mean, highest = field.spent / mass, float(gains.max())
    if highest <= mean:
        return highest
    radii = np.minimum(LENGTHS * field.lengths(), field.radii)
    hot = np.flatnonzero(gains > mean)
    hot = hot[spatial_order(sites[hot])]
    sites, gains = sites[hot], gains[hot]
    envelope = _envelope(field.points, radii, sites, gains, threads)
    heights = heights_to_try(mean, highest)
    height = min(heights, key=lambda h: mass * h + field.surcharge(h / np.maximum(envelope, h)))
    for is_first in np.arange(PASSES) == 0:
        sites, gains = sites[gains > height], gains[gains > height]
        if not len(sites):
            return float(height)
        if not is_first:
            envelope = _envelope(field.points, radii, sites, gains, threads)
        field.scales *= height / np.maximum(envelope, height)
        gains = field.at(sites)
    left = float(max(gains.max(), height))
    if mass * left + field.surcharge(field.scales) < mass * highest:
        return left
    field.scales[:] = 1.0
    return highest


def heights_to_try(mean: float, highest: float) -> Floats:
    return np.maximum(mean + HEIGHTS * (highest - mean), max(1e-9 * highest, 1e-300))


def _envelope(points: Floats, radii: Floats, sites: Floats, gains: Floats, threads: int | None) -> Floats:
    """For each point, the highest gain at a site within its radius, or 0."""
    envelope, tree = np.zeros(len(points)), build_tree(np.hstack([sites, sites]))
    tiles = near(
        tree,
        group_boxes(points, TILE),
        np.maximum.reduceat(radii, np.arange(0, len(radii), TILE)),
        False,
        threads,
    )
    arguments = points, radii, *tiles, sites, gains, envelope
    run_parts(
        lambda part: _highest_within(part, *arguments),
        split_work(TILE * np.diff(tiles.first), threads),
        threads,
    )
    return envelope


@vector_kernel
def _highest_within(
    tiles: tuple[int, int],
    points: Floats,
    radii: Floats,
    first: Ints,
    members: NDArray[np.uint32],
    sites: Floats,
    gains: Floats,
    out: Floats,
) -> None:
    for i in range(tiles[0] * TILE, min(tiles[1] * TILE, len(points))):
        x, y, highest = points[i, 0], points[i, 1], 0.0
        for j in members[first[i // TILE] : first[i // TILE + 1]]:
            dx, dy = sites[j, 0] - x, sites[j, 1] - y
            highest = max(highest, gains[j] * (dx * dx + dy * dy <= radii[i] * radii[i]))
        out[i] = highest
