"""A tighter bound from the same tables, by scaling each incident's Lagrange multipliers.

The Frank-Wolfe bound takes the plan's own chances that nobody is near as multipliers, and so pays for the
highest gain anywhere. But any multipliers give a bound. Scaling an incident's by s scales its part of the
gain, and costs (1 − s) × its part of ∫ g dμ, and a term of second order. Scaling down round each peak thus
pays for the mean height of the peaks, and a spot that lags costs only in proportion to its size.
"""

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.plane.gain import GainField
from geofw.core.geometry.box_tree import build_tree, near, spatial_order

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
    heights = np.maximum(mean + HEIGHTS * (highest - mean), 1e-9 * highest)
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


def _envelope(points: Floats, radii: Floats, sites: Floats, gains: Floats, threads: int | None) -> Floats:
    """For each point, the highest gain at a site within its radius, or 0."""
    lists = near(build_tree(np.hstack([sites, sites])), np.hstack([points, points]), radii, False, threads)
    envelope, filled = np.zeros(len(points)), np.flatnonzero(np.diff(lists.first))
    if len(filled):
        envelope[filled] = np.maximum.reduceat(gains[lists.members], lists.first[filled])
    return envelope
