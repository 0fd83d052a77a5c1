"""New and existing volunteers, drawn as atoms."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import scipy

from geofw.arrays import Floats
from geofw.core.problem import Curves, Measure, Places
from geofw.planning.model.geography import Geography
from geofw.planning.scenario.existing import commuting

# The atoms that draw one available volunteer, where volunteers are sparse.
ATOMS_EACH = 40
# The fewest atoms for volunteers by unit whose survival is the answer. An evaluation has only one draw.
LEAST_ATOMS, LEAST_EVALUATED_ATOMS = 800, 3_000
_MOST_ATOMS = 3_000_000

# Existing volunteers of one kind, as signed up. A known person's mass is their chance to be at that point.
Group = tuple[str, Measure]


class VolunteerAtoms(Geography):
    """The geography with its volunteers.

    Attributes:
        curves: The service's, which decide how light the atoms must be.
        whereabouts: For each period, the (homes, places) shares of residents, or None where they are at home.
    """

    curves: Curves
    whereabouts: list[scipy.sparse.csr_array | None]
    _existing_draw = "atoms"

    def even_atoms(self, places: Places, masses: Floats, least: int = 0, purpose: str = "atoms") -> Measure:
        """`masses`, each even within its place, as atoms so light that they understate it by about 0.1%.

        The more volunteers there are within reach of a typical arrest, the fewer atoms each needs.
        """
        available = masses * self.scenario.best_availability
        density = float(np.sum(places.shares * available / places.areas))
        each = (
            np.clip(80 / np.sqrt(density * np.pi * self.helps_m**2), 2, ATOMS_EACH) if density else ATOMS_EACH
        )
        count = int(min(300 + each * available.sum(), _MOST_ATOMS))
        return places.spread(masses, max(count, least), self.rng(purpose))

    @cached_property
    def helps_m(self) -> float:
        """The typical distance over which a volunteer helps."""
        curves = self.curves
        return (
            curves.reach * float(curves.highest.mean() / curves.highest[0]) if curves.highest[0] else np.inf
        )

    def recruited(self, amounts: Floats, least: int = 0, purpose: str = "atoms") -> tuple[Measure, ...]:
        """Where the recruits of each home unit are in each period."""
        places, tables = self.recruit_profiles()
        return tuple(self.even_atoms(places, table.T @ amounts, least, purpose) for table in tables)

    def recruit_profiles(self) -> tuple[Places, tuple[scipy.sparse.csr_array, ...]]:
        """Places, and for each period the (homes, places) shares of recruits in them.

        Those at home keep to their unit's allowed ground. Commuters are anywhere in the unit that they visit.
        """
        at_home = scipy.sparse.eye_array(len(self.shapes), format="csr")
        tables = tuple(at_home if moves is None else moves for moves in self.whereabouts)
        if (
            self.scenario.daytime is None
            or self.scenario.allowed is None
            or self.scenario.allowed.parts is None
        ):
            return self.homes, tables
        split = (
            scipy.sparse.hstack([scipy.sparse.diags_array(t.diagonal()), commuting(t)], format="csr")
            for t in tables
        )
        return self._homes_and_destinations, tuple(split)

    @cached_property
    def _homes_and_destinations(self) -> Places:
        return self.places_on(
            np.concatenate([self.home_shapes, self.destination_shapes]), np.tile(self.row_shares, 2)
        )

    @cached_property
    def existing_by_unit(self) -> Floats:
        """Existing volunteers in each of the demand's units."""
        existing = self.scenario.existing
        if existing is None:
            return np.zeros(len(self.shapes))
        return (
            existing.counts
            if existing.points is None
            else self.count_by_unit(existing.points, existing.counts)
        )

    @cached_property
    def existing_at_home(self) -> Measure:
        """Existing volunteers, as signed up."""
        existing = self.scenario.existing
        if existing is None:
            return Measure()
        if existing.points is None and not self.scenario.demand.is_points:
            return self.existing_atoms(self.mixture, existing.counts)
        sites = self.points if existing.points is None else self.frame.to_core(existing.points)
        return Measure(sites[existing.counts > 0], existing.counts[existing.counts > 0].astype(float))

    def existing_atoms(self, places: Places, counts: Floats) -> Measure:
        # An evaluation's whole answer rests on this one draw, whose luck shows where atoms are few.
        return self.even_atoms(
            places, counts, LEAST_EVALUATED_ATOMS if self.scenario.allowed is None else 0, self._existing_draw
        )

    def existing_groups(self, is_day: bool) -> list[Group]:
        """The existing volunteers in one period, their neighbours too."""
        existing, at_home, moves = self.scenario.existing, self.existing_at_home, self.scenario.daytime
        groups = self.neighbour_groups(is_day)
        if existing is None:
            return groups
        if moves is None or not is_day:
            return [*groups, (existing.kind, at_home)]
        if existing.points is None:
            return [*groups, ("means", self.existing_atoms(self.mixture, moves.T @ existing.counts))]
        # Whoever spends the day in their own unit, or lives in none, stays at their point.
        staying = np.append(moves.diagonal(), 1.0)[self.unit_of(self.frame.to_map(at_home.sites))]
        stayers = Measure(at_home.sites[staying > 0], (at_home.masses * staying)[staying > 0])
        commuters = self.existing_atoms(self.mixture, commuting(moves).T @ self.existing_by_unit)
        return [*groups, ("means", commuters), (existing.kind, stayers)]

    def neighbour_groups(self, is_day: bool) -> list[Group]:
        """Existing volunteers who belong to another region."""
        groups = self.scenario.neighbours_by_day if is_day else None
        return [
            (each.kind, Measure(self.frame.to_core(each.points), each.counts))
            for each in ((self.scenario.neighbours,) if groups is None else groups)
            if each is not None and each.points is not None
        ]
