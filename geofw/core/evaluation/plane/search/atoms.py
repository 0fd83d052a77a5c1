"""Making, dropping and splitting the atoms of a measure."""

import numpy as np

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.plane.unit_density import first_masses
from geofw.core.geometry.box_tree import closest, spatial_order
from geofw.core.geometry.point_sets import merged, systematic_picks
from geofw.core.problem import Incidents, Measure, Places, Problem


def first_measure(
    problem: Problem, incidents: Incidents, count: int, rng: np.random.Generator, threads: int | None
) -> Measure:
    """A start that is spread out, since the gain of a few heavy atoms underflows."""
    demand = problem.model.demand
    if isinstance(demand, Places):
        start = demand.spread(first_masses(problem.model, demand, problem.mass, rng), count, rng)
    else:
        start = Measure(incidents.points, problem.mass * incidents.weights)
    if len(start.masses) > 2 * count:
        order = spatial_order(start.sites)
        picked = order[systematic_picks(start.masses[order], count, rng.random())]
        start = Measure(start.sites[picked], np.full(count, np.cumsum(start.masses[order])[-1] / count))
    return merged(Measure(problem.ground.nearest(start.sites, threads), start.masses))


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
