"""Existing volunteers among groups: each belongs to one group, and helps the others across the border."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy
import shapely

from geofw.arrays import Floats
from geofw.core.geometry.sampling import Mixture
from geofw.inputs.demand.demand import Demand
from geofw.inputs.geometry.edges import polygon_edges
from geofw.inputs.geometry.polygons import repair
from geofw.inputs.geometry.projection import move_points, move_shapes
from geofw.inputs.service.commuting import read_daytime
from geofw.inputs.service.existing_volunteers import Existing
from geofw.options.service import Source
from geofw.planning.outcome import Outcome
from geofw.planning.scenario.existing import Volunteers, commuting, read_volunteers, set_neighbours_apart

# The atoms that draw each neighbour who is counted by unit, and their limits in all.
NEIGHBOUR_ATOMS, LEAST_NEIGHBOUR_ATOMS, MOST_NEIGHBOUR_ATOMS = 20, 2_000, 200_000


class SharedVolunteers:
    """`--existing`, read once against the whole demand."""

    def __init__(self, source: Source | Outcome, demand: Demand, daytime: Source | None) -> None:
        self.source, self._demand = source, demand
        self.warnings: list[str] = []
        everyone = set_neighbours_apart(read_volunteers(source, demand, self.warnings), demand, self.warnings)
        self._all, self._outside = everyone.own, everyone.neighbours
        self._moves = None if daytime is None or demand.is_points else read_daytime(daytime, demand).shares
        self._shapes = demand.units.geometry.to_numpy()
        self._rows = np.arange(len(self._shapes))
        self._is_on_a_unit = np.ones(len(self._all.counts), bool)
        if self._all.points is not None:
            # The nearest row has each point, and of several that hold it, the smallest.
            by_size = np.argsort(shapely.area(self._shapes), kind="stable")
            points, ranks = demand.units.sindex.nearest(shapely.points(self._all.points))
            smallest = np.full(len(self._all.counts), len(by_size))
            np.minimum.at(smallest, points, np.argsort(by_size)[ranks])
            self._rows = by_size[smallest]
            self._is_on_a_unit = shapely.dwithin(
                self._shapes[self._rows], shapely.points(self._all.points), 0.05
            )

    def of(self, group: Demand, reach_m: float) -> Volunteers:
        """In the group's CRS. Neighbours further than `reach_m` from it are left out."""
        rows, everyone, moves = group._provenance.rows, self._all, self._moves
        assert rows is not None
        window = shapely.box(*shapely.total_bounds(self._shapes[rows])).buffer(1.2 * reach_m + 1)
        is_own = np.isin(self._rows, rows)
        by_row = np.bincount(self._rows, everyone.counts * self._is_on_a_unit, len(self._shapes)).astype(
            float
        )
        own_by_row = np.where(np.isin(np.arange(len(by_row)), rows), by_row, 0.0)

        def by_unit(counts: Floats) -> Existing:
            return self._moved(self._atoms(counts, window, group), group)

        def not_yet_counted(table: scipy.sparse.csr_array) -> Floats:
            """All visitors of each unit, but for the group's own in its own units."""
            visitors = table.T @ by_row
            visitors[rows] -= (table.T @ own_by_row)[rows]
            return np.where(visitors > 1e-9, visitors, 0.0)

        if everyone.points is None:
            by_day = None if moves is None else (by_unit(not_yet_counted(moves)),)
            return Volunteers(replace(everyone, counts=by_row[rows]), by_unit(by_row - own_by_row), by_day)

        def others(present: Floats) -> Existing:
            outside = self._outside or replace(everyone, points=np.empty((0, 2)), counts=np.empty(0))
            assert everyone.points is not None and outside.points is not None
            points = np.vstack([everyone.points, outside.points])
            counts = np.append(everyone.counts * present * ~is_own, outside.counts)
            near = shapely.intersects_xy(window, points) & (counts > 0)
            return self._moved(replace(everyone, points=points[near], counts=counts[near]), group)

        own = replace(everyone, points=everyone.points[is_own], counts=everyone.counts[is_own])
        volunteers = Volunteers(self._moved(own, group), others(np.ones(len(is_own))))
        if moves is None:
            return volunteers
        staying = np.where(self._is_on_a_unit, moves.diagonal()[self._rows], 1.0)
        commuters = others(staying), by_unit(not_yet_counted(commuting(moves)))
        return replace(volunteers, neighbours_by_day=commuters)

    def _atoms(self, counts: Floats, window: shapely.Geometry, group: Demand) -> Existing:
        """Volunteers counted by row, as points in the whole demand's CRS."""
        near = np.intersect1d(self._demand.units.sindex.query(window), np.flatnonzero(counts))
        if self._demand.is_points or not len(near):
            return Existing("means", shapely.get_coordinates(self._shapes[near]), counts[near])
        # The group's CRS is true to their areas, which that of a very wide demand may not be.
        shapes, _ = repair(move_shapes(self._shapes[near], self._demand.units.crs, group.units.crs))
        count = int(
            np.clip(NEIGHBOUR_ATOMS * counts[near].sum(), LEAST_NEIGHBOUR_ATOMS, MOST_NEIGHBOUR_ATOMS)
        )
        atoms = Mixture(*polygon_edges(shapes), counts[near]).spread(
            counts[near], count, np.random.default_rng(0)
        )
        return Existing(
            "means", move_points(atoms.sites, group.units.crs, self._demand.units.crs), atoms.masses
        )

    def _moved(self, existing: Existing, group: Demand) -> Existing:
        assert existing.points is not None
        return replace(existing, points=move_points(existing.points, self._demand.units.crs, group.units.crs))
