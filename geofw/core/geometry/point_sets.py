"""Fewer weighted points that stand for many."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Floats, Ints
from geofw.core.geometry.box_tree import spatial_order
from geofw.core.problem import Incidents, Measure


def systematic_picks(weights: Floats, count: int, offset: float = 0.5) -> Ints:
    """Systematic resampling: the rows at `count` even steps of weight, from `offset` steps in."""
    passed = np.cumsum(weights)
    return np.searchsorted(passed, (np.arange(count) + offset) / count * passed[-1])


def thinned(incidents: Incidents, count: int, offset: float = 0.5) -> Incidents:
    """At most `count` of the incidents, resampled systematically along a space-filling curve."""
    order = spatial_order(incidents.points)
    rows, times = np.unique(systematic_picks(incidents.weights[order], count, offset), return_counts=True)
    return replace(incidents.take(order[rows]), weights=times / count)


def merged(measure: Measure) -> Measure:
    """One atom for each distinct site that has mass, in spatial order."""
    _, first, site = np.unique(as_complex(measure.sites), return_index=True, return_inverse=True)
    sites, masses = measure.sites[first], np.bincount(site, measure.masses).astype(np.float64)
    order = spatial_order(sites)
    order = order[masses[order] > 0]
    return Measure(sites[order], masses[order])


def as_complex(sites: Floats) -> NDArray[np.complex128]:
    """Each site as one number, to find equal ones."""
    return sites[:, 0] + 1j * sites[:, 1]
