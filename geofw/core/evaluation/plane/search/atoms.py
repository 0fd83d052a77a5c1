"""Making, dropping and splitting the atoms of a measure."""

import numpy as np

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.plane.unit_density import first_masses
from geofw.core.geometry.box_tree import build_tree, closest, near, spatial_order
from geofw.core.geometry.point_sets import as_complex, merged, systematic_picks
from geofw.core.problem import Incidents, Measure, Places, Problem

# A site is kept this share of the radius within a rim, so that it stays there when coordinates are rounded.
INSIDE_RIM = 1e-4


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


def rim_crossings(
    points: Floats, radius: float, l1: bool, count: int, rng: np.random.Generator, threads: int
) -> Floats:
    """Up to about `count` sites that have two of the points just within `radius`.

    Where the curve ends in a jump, the gain of true points peaks in slivers that have these as corners.
    """
    radius *= 1 - INSIDE_RIM
    # Lists are long where points are many, so only some of them get one.
    chosen = points[np.sort(rng.permutation(len(points))[: count // 50])]
    tree, boxes = build_tree(np.hstack([points, points])), np.hstack([chosen, chosen])
    first, members = near(tree, boxes, np.full(len(chosen), 2 * radius), l1, threads)
    pairs = np.flatnonzero(rng.random(len(members)) * len(members) < count)
    starts = as_complex(chosen)[np.searchsorted(first, pairs, side="right") - 1]
    steps = as_complex(points)[members[pairs]] - starts
    starts, steps = starts[steps != 0], steps[steps != 0]
    if l1:  # In axes turned by 45°, the rims are squares.
        turned = steps * (1 + 1j)
        sites = starts + (
            radius * np.sign(turned.real) + 1j * (turned.imag - radius * np.sign(turned.imag))
        ) / (1 + 1j)
    else:
        sites = starts + steps * (0.5 + 1j * np.sqrt(np.maximum(radius**2 / np.abs(steps) ** 2 - 0.25, 0.0)))
    return np.column_stack([sites.real, sites.imag])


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
