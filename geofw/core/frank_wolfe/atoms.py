"""Making, dropping and splitting the atoms of a measure."""

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Floats, Ints
from geofw.core.frank_wolfe.unit_density import best_masses
from geofw.core.geometry.box_tree import closest, spatial_order
from geofw.core.geometry.sampling import Mixture
from geofw.core.problem import Incidents, Measure, Problem


def first_measure(
    problem: Problem, incidents: Incidents, count: int, rng: np.random.Generator, threads: int | None
) -> Measure:
    """A start that is spread out, since the gain of a few heavy atoms underflows."""
    model, demand = problem.model, problem.model.demand
    if isinstance(demand, Mixture):
        kinds = model.curves.kinds(demand.draw_counts(np.ones(len(demand.areas), np.int64), rng))
        masses = best_masses(model, demand.shares, demand.areas, kinds, problem.mass)
        start = demand.spread(masses, count, rng)
    else:
        start = Measure(incidents.points, problem.mass * incidents.weights)
    if len(start.masses) > 2 * count:
        start = _thinned(start, count, rng)
    return merged(Measure(problem.ground.nearest(start.sites, threads), start.masses))


def _thinned(measure: Measure, count: int, rng: np.random.Generator) -> Measure:
    """Atoms at even steps of mass along a space-filling curve."""
    order = spatial_order(measure.sites)
    passed = np.cumsum(measure.masses[order])
    picked = order[np.searchsorted(passed, (np.arange(count) + rng.random()) / count * passed[-1])]
    return Measure(measure.sites[picked], np.full(count, passed[-1] / count))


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


def with_mass(sites: Floats, masses: Floats, mass: float) -> Measure:
    return Measure(sites, masses * (mass / masses.sum()))


def split(
    measure: Measure, count: int, clearances: Floats, rng: np.random.Generator, threads: int
) -> Measure:
    """About `count` atoms: each heavy one becomes a small ring of lighter ones, within its clearance."""
    if len(measure.masses) < 4:
        return measure
    gaps = closest(measure.sites, 3, threads)[0].mean(axis=1)
    claims = measure.masses**0.8 * gaps**0.4  # evens out the dips in the gain: mass × spacing × local gain
    pieces = np.where(clearances > 0, np.clip(np.rint(count * claims / claims.sum()), 1, 7), 1).astype(int)
    parent = np.repeat(np.arange(len(pieces)), pieces)
    turns = rng.random(len(pieces))[parent] + np.arange(len(parent)) / pieces[parent]
    radii = np.where(pieces > 1, np.minimum(0.3 * gaps, clearances), 0.0)[parent]
    offsets = radii[:, None] * np.column_stack([np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)])
    return Measure(measure.sites[parent] + offsets, (measure.masses / pieces)[parent])


def probes_round(sites: Floats, count: int, rng: np.random.Generator, threads: int) -> Floats:
    """Random sites between each of some points and its near neighbours."""
    if len(sites) < 2:
        return sites
    chosen = np.sort(rng.integers(len(sites), size=count))
    neighbours = closest(sites, 4, threads)[1][chosen]
    shares = rng.dirichlet([2.0, 2.0, 2.0], count)
    others = np.take_along_axis(neighbours, rng.integers(neighbours.shape[1], size=(count, 2)), axis=1)
    return np.einsum("pk,pkd->pd", shares, sites[np.column_stack([chosen, others])])


def local_peaks(sites: Floats, gains: Floats, threads: int) -> Ints:
    """The sites whose gain is the highest of their few nearest, best first."""
    if len(sites) < 2:
        return np.arange(len(sites))
    nearest = closest(sites, 3, threads)[1]
    peaks = np.flatnonzero(gains >= gains[nearest].max(axis=1))
    return peaks[np.argsort(-gains[peaks], kind="stable")]


def averaged_at(queries: Floats, sites: Floats, values: Floats) -> Floats:
    """At each query, the mean value of a few nearby sites: those beside it on a space-filling curve."""
    order = spatial_order(np.vstack([sites, queries]))
    is_site = order < len(sites)
    sums = np.concatenate([[0.0], np.cumsum(values[order[is_site]])])
    passed = np.cumsum(is_site)[~is_site]
    low, high = np.maximum(passed - 6, 0), np.minimum(passed + 6, len(sites))
    means = np.empty(len(queries))
    means[order[~is_site] - len(sites)] = (sums[high] - sums[low]) / (high - low)
    return means
