"""A plan as blocks of atoms, each of a fixed shape in one unit, whose amounts are all that varies."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.interface import Gain
from geofw.core.geometry.sampling import allot
from geofw.core.problem import Deployment, Measure
from geofw.planning.fairness.unit_sample import UnitSample
from geofw.planning.model.region import Region
from geofw.planning.model.volunteer_atoms import ATOMS_EACH

# A block that holds less of its unit's volunteers than this is not worth its atoms.
_LEAST_PART = 0.1
_LEAST_ATOMS = 600
_MOST_SPARE_ATOMS = 10_000
_MOST_ATOMS = 1_000_000


@dataclass(frozen=True, eq=False)
class Blocks:
    """`sites` and `shapes` have an entry for each period, or one for the whole day.

    Attributes:
        shapes: (sites, blocks) the part of each block's volunteers at each site.
        units: The unit of each block.
    """

    sites: tuple[Floats, ...]
    shapes: tuple[scipy.sparse.csr_array, ...]
    units: Ints
    amounts: Floats

    def deployment(self, amounts: Floats | None = None) -> Deployment:
        amounts = self.amounts if amounts is None else amounts
        each = tuple(Measure(at, shape @ amounts) for at, shape in zip(self.sites, self.shapes, strict=True))
        return each if len(each) > 1 else each[0]

    def gains(self, gain: Gain) -> Floats:
        """Of one more volunteer in each block."""
        periods = range(len(self.sites)) if len(self.sites) > 1 else [None]
        parts = zip(self.sites, self.shapes, periods, strict=True)
        return np.sum([shape.T @ gain.at(sites, period) for sites, shape, period in parts], axis=0)

    def mixed_with(self, other: Self, part: float) -> Self:
        """In each unit where `other` has a block, that takes about `part` of the volunteers."""
        ours = np.bincount(self.units, self.amounts, max(self.units.max(), other.units.max()) + 1)
        # The other's own amount says how far its shape can be trusted: a lone atom will not fill a unit.
        amounts = np.concatenate([self.amounts, part / (1 - part) * other.amounts])
        units = np.concatenate([self.units, other.units])
        amounts *= (np.where(ours > 0, ours, 1e-3 * ours.mean()) / np.bincount(units, amounts).clip(1e-300))[
            units
        ]
        shapes = scipy.sparse.block_diag([self.shapes[0], other.shapes[0]], format="csr")
        sites = np.vstack([self.sites[0], other.sites[0]])
        return type(self)((sites,), (shapes,), units, amounts * self.amounts.sum() / amounts.sum())

    def pruned(self) -> Self:
        totals = np.bincount(self.units, self.amounts)
        kept = np.flatnonzero(self.amounts >= _LEAST_PART * totals[self.units])
        units, shapes = self.units[kept], self.shapes[0][:, kept]
        amounts = self.amounts[kept] * (totals / np.bincount(units, self.amounts[kept]).clip(1e-300))[units]
        used = np.flatnonzero(np.diff(shapes.indptr))
        return replace(
            self, sites=(self.sites[0][used],), shapes=(shapes[used],), units=units, amounts=amounts
        )


def cut_by_unit(measure: Measure, sample: UnitSample) -> Blocks:
    """An atom goes with the unit of the nearest incident, since it may lie in no unit at all."""
    sites, masses = measure.sites[measure.masses > 0], measure.masses[measure.masses > 0]
    nearest = scipy.spatial.cKDTree(sample.incidents.points).query(sites)[1]
    units, block = np.unique(sample.units[nearest], return_inverse=True)
    amounts = np.bincount(block, masses).astype(float)
    shape = scipy.sparse.csr_array((masses / amounts[block], (np.arange(len(sites)), block)))
    return Blocks((sites,), (shape,), units, amounts)


def recruits(region: Region, amounts: Floats, rng: np.random.Generator) -> Blocks:
    """A block for each home unit: its recruits, wherever they are in each period."""
    places, tables = region.recruit_profiles()
    available = amounts.sum() * region.scenario.best_availability
    # In a wide region each atom meets few others, so more of them cost little.
    spare = min(places.areas.sum() / (region.helps_m / 2) ** 2, _MOST_SPARE_ATOMS)
    count = int(min(_LEAST_ATOMS + spare + ATOMS_EACH * available, _MOST_ATOMS))
    sites, shapes = [], []
    for table in tables if region.scenario.daytime is not None else tables[:1]:
        # Empty places get sites too, since their gain decides whether they stay empty.
        counts = allot((table.T @ amounts) ** 0.8 * places.areas**0.2, count).clip(4)
        atoms = places.draw_counts(counts, rng, heights=0.5)
        even = (1 / counts[atoms.unit], (np.arange(len(atoms.unit)), atoms.unit))
        sites.append(atoms.points)
        shapes.append(scipy.sparse.csr_array(scipy.sparse.csr_array(even) @ table.T))
    return Blocks(tuple(sites), tuple(shapes), np.arange(len(amounts)), amounts)
