"""Few points that stand for whole polygons, or for many points."""

from dataclasses import replace

import numpy as np

from geofw.arrays import Ints
from geofw.core.geometry.box_tree import spatial_order
from geofw.core.geometry.sampling import Mixture
from geofw.core.problem import Incidents


def mirrored_pairs(places: Mixture, pairs: Ints, rng: np.random.Generator) -> Incidents:
    """Two unbiased draws of `pairs` points in each polygon.

    A draw's rows are all shifted by up to half a spacing. The second draw's shift cancels the first's.
    """
    heights = rng.random(len(pairs))
    low, high = (places.draw_counts(pairs, rng, heights=each) for each in (heights, 1 - heights))
    points, weights = np.vstack([low.points, high.points]), np.tile(low.weights / 2, 2)
    return Incidents(points, weights, np.tile(low.unit, 2), np.tile(low.spacing / 2**0.5, 2))


def thinned(incidents: Incidents, count: int) -> Incidents:
    """At most `count` of the incidents, taken at even steps of weight along a walk through space."""
    if len(incidents.points) <= count:
        return incidents
    order = spatial_order(incidents.points)
    steps = (np.arange(count) + 0.5) / count * incidents.weights.sum()
    rows, times = np.unique(
        order[np.searchsorted(np.cumsum(incidents.weights[order]), steps)], return_counts=True
    )
    return replace(incidents.take(rows), weights=times / count)
