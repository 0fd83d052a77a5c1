"""Where a scenario's incidents happen and its volunteers may be, in the core's terms."""

import zlib
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from geofw.arrays import Floats, Ints, Shapes
from geofw.core.geometry.ground import Ground
from geofw.core.geometry.sampling import Mixture, Points
from geofw.core.problem import Incidents, Places
from geofw.planning.model.frame import Frame, frame_for
from geofw.planning.model.smoothing import Smoothing
from geofw.planning.scenario.allowed import clipped
from geofw.planning.scenario.definition import Scenario

# Volunteers are kept this far inside an area, so that they stay inside when coordinates are rounded.
INSET_M = 0.05


class Geography:
    """Positions are in `frame` unless named otherwise.

    Attributes:
        places: What incidents are drawn from: the units, the points, or the cells of smoothed arrests.
        row_of_place: The demand's row for each value of `Incidents.unit`. A cell has that of its unit or of
            the nearest point. After the cells come the rows themselves, for `incidents_at`.
    """

    border_m = INSET_M

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.threads = scenario, scenario.effort.threads
        self.frame = self._frame()
        self.shapes = scenario.demand.units.geometry.to_numpy()
        self.smoothing: Smoothing | None = None
        self.row_of_place = np.arange(len(self.shapes))
        self.places = self._places()

    def _frame(self) -> Frame:
        return frame_for(self.scenario.demand, self.scenario.response)

    def places_on(self, shapes: Shapes, shares: Floats) -> Places:
        """Incidents or volunteers that are even within each of some polygons, given in the demand's CRS."""
        return Mixture(*self.frame.edges(shapes), shares)

    def _places(self) -> Places | Points:
        demand = self.scenario.demand
        if demand.smooth_m is None:
            if demand.is_points:
                return Points(self.points, demand.shares)
            return self.places_on(self.shapes, demand.shares)
        points, weights = self.smoothed_arrests
        cells = Smoothing(points, weights, float(demand.smooth_m), None if demand.is_points else self.shapes)
        rows = cells.rows
        if rows is None:
            rows = self.nearest_rows(
                self.frame.to_core(shapely.get_coordinates(shapely.centroid(cells.shapes)))
            )
        self.smoothing, self.row_of_place = cells, np.concatenate([rows, self.row_of_place])
        return self.places_on(cells.shapes, cells.shares(points, weights))

    @property
    def smoothed_arrests(self) -> tuple[Floats, Floats]:
        """The points that `--smooth` spreads, in the demand's CRS, and their weights."""
        demand = self.scenario.demand
        if demand.is_points:
            return shapely.get_coordinates(self.shapes), demand.shares
        assert demand._arrests is not None
        return demand._arrests.points, demand._arrests.weights

    def place_shares(self, map_points: Floats, rows: Ints) -> Floats:
        """The weight of each place, had there been only these of the demand's arrests."""
        if self.smoothing is None:
            return np.bincount(rows, minlength=len(self.shapes)).astype(float)
        return self.smoothing.shares(map_points, np.ones(len(rows)))

    @property
    def row_shares(self) -> Floats:
        """Each row's share of the model's incidents. Smoothing carries some across the units' borders."""
        if self.smoothing is None:
            return self.places.shares
        if self.smoothing.rows is None:
            return self.scenario.demand.shares
        return np.bincount(self.smoothing.rows, self.places.shares, len(self.shapes)).astype(float)

    def incidents_at(self, points: Floats, rows: Ints) -> Incidents:
        """Equal arrests at these points, each in or nearest to that row of the demand."""
        count, first_row = len(points), len(self.row_of_place) - len(self.shapes)
        return Incidents(points, np.full(count, 1 / count), first_row + rows, np.zeros(count))

    def nearest_rows(self, points: Floats) -> Ints:
        """Of a point demand."""
        from scipy.spatial import cKDTree

        return cKDTree(self.points).query(points)[1]

    def rng(self, purpose: str) -> np.random.Generator:
        """Random numbers that depend on the seed and their purpose alone, and differ from the solver's."""
        return np.random.default_rng([self.scenario.effort.seed, zlib.crc32(purpose.encode())])

    @cached_property
    def mixture(self) -> Places:
        """The demand's units, or the cells of smoothed points."""
        if self.scenario.demand.smooth_m is not None and not self.scenario.demand.is_points:
            return self.places_on(self.shapes, self.row_shares)
        assert not isinstance(self.places, Points)
        return self.places

    @cached_property
    def points(self) -> Floats:
        """The rows of a point demand."""
        return self.frame.to_core(shapely.get_coordinates(self.shapes))

    @cached_property
    def ground(self) -> Ground:
        allowed = self.scenario.allowed
        assert allowed is not None
        if allowed.sites is not None:
            return Ground.sites(self.frame.to_core(allowed.sites))
        if allowed.hull is not None:
            return Ground.hull(self.frame.to_core(allowed.hull))
        return Ground(self.frame.edges(allowed.area)[0], inset=INSET_M)

    def keep_to_sites(self, map_points: Floats) -> None:
        """Narrow the candidate sites, in a copy that is not yet in use."""
        assert self.scenario.allowed is not None
        self.scenario = replace(self.scenario, allowed=replace(self.scenario.allowed, sites=map_points))
        vars(self).pop("ground", None)

    @cached_property
    def homes(self) -> Places:
        """The allowed part of each place, or the whole place where none of it is allowed."""
        if self.scenario.allowed is None or self.scenario.allowed.parts is None:
            return self.mixture
        return self.places_on(self.home_shapes, self.row_shares)

    @property
    def home_shapes(self) -> Shapes:
        parts = None if self.scenario.allowed is None else self.scenario.allowed.parts
        return self.shapes if parts is None else np.where(shapely.is_empty(parts), self.shapes, parts)

    @cached_property
    def destination_shapes(self) -> Shapes:
        """Where a unit's visitors are: on all of it that is not excluded, if any is not."""
        excluded = None if self.scenario.allowed is None else self.scenario.allowed.excluded
        if excluded is None:
            return self.shapes
        parts = clipped(self.shapes, shapely.box(*shapely.total_bounds(self.shapes)) - excluded)
        return np.where(shapely.is_empty(parts), self.shapes, parts)

    def unit_of(self, map_points: Floats) -> Ints:
        """The unit that holds each point, the smallest where several do, and -1 where none does."""
        by_size = np.argsort(shapely.area(self.shapes), kind="stable")
        points, ranks = shapely.points(map_points), np.full(len(map_points), len(self.shapes))
        holders, held = shapely.STRtree(points).query(self.shapes[by_size], predicate="intersects")
        np.minimum.at(ranks, held, holders)
        units = np.append(by_size, -1)[ranks]
        # Rounding can leave a point on a border just outside both its units.
        outside = np.flatnonzero(units < 0)
        strays, nearest = self.scenario.demand.units.sindex.nearest(
            points[outside], max_distance=self.border_m, return_all=False
        )
        units[outside[strays]] = nearest
        return units

    def count_by_unit(self, map_points: Floats, counts: Floats) -> Floats:
        return np.bincount(self.unit_of(map_points) + 1, counts, len(self.shapes) + 1)[1:].astype(float)

    def cover(self, places: Places, count: int, least: int, purpose: str) -> Incidents:
        """Incidents in every place, also where none are expected: half by share, and half by area."""
        claims = (places.shares + places.areas / places.areas.sum()) / 2
        pairs, rng = np.maximum(np.rint(count * claims), least) // 2, self.rng(purpose)
        # A draw's rows are all shifted by up to half a spacing. The second draw's shift cancels the first's.
        heights = rng.random(len(pairs))
        low, high = (places.draw_counts(pairs, rng, heights=each) for each in (heights, 1 - heights))
        points, weights = np.vstack([low.points, high.points]), np.tile(low.weights / 2, 2)
        return Incidents(points, weights, np.tile(low.unit, 2), np.tile(low.spacing / 2**0.5, 2))

    def row_probes(self, count: int, least: int, purpose: str) -> Incidents:
        """Points in each of the demand's rows: its point, or at least `least` all over its unit."""
        if self.scenario.demand.is_points:
            return self.incidents_at(self.points, np.arange(len(self.shapes)))
        probes = self.cover(self.mixture, count, least, purpose)
        return self.incidents_at(probes.points, probes.unit)
