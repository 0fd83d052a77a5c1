"""A scenario in the core's terms."""

import zlib
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import cKDTree

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.scoring import fresh_samples
from geofw.core.geometry.ground import Ground
from geofw.core.geometry.sampling import Mixture, Points
from geofw.core.problem import Incidents, Measure, Model, Period
from geofw.inputs.geometry.edges import smoothed_cells
from geofw.planning.model.arrivals import NO_AMBULANCE, Arrivals, drives_at_speed, find_arrivals
from geofw.planning.model.frame import frame_for
from geofw.planning.model.service_curves import service_curves, travel_of
from geofw.planning.scenario.definition import Scenario
from geofw.planning.scenario.existing import mass_of_one
from geofw.planning.scenario.survival_curves import REACHED_MINUTES

# Volunteers are kept this far inside an area, so that they stay inside when coordinates are rounded.
INSET_M = 0.05
# The atoms that draw one available volunteer, where volunteers are sparse.
ATOMS_EACH = 40
_PILOT_INCIDENTS = 50_000
_MOST_ATOMS = 3_000_000


class Region:
    """The samplers, curves and ground of a scenario. Positions are in `frame` unless named otherwise.

    Attributes:
        places: What incidents are drawn from: the units, the points, or the cells of smoothed points.
        row_of_place: The demand's row for each place. A cell has that of the nearest point.
        whereabouts: For each period, the (homes, places) shares of residents, or None where they are at home.
        model: It holds the existing volunteers.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.threads = scenario, scenario.effort.threads
        demand, response = scenario.demand, scenario.response
        self.frame = frame_for(demand, response)
        self.shapes = demand.units.geometry.to_numpy()
        self.row_of_place = np.arange(len(self.shapes))
        self.places: Mixture | Points
        if not demand.is_points:
            self.places = Mixture(*self.frame.edges(self.shapes), demand.shares)
        elif demand.smooth_m is None:
            self.places = Points(self.points, demand.shares)
        else:
            cells, shares = smoothed_cells(self.frame.to_map(self.points), demand.shares, demand.smooth_m)
            self.places = Mixture(*self.frame.edges(cells), shares)
            self.row_of_place = cKDTree(self.points).query(self.place_centres)[1]
        self.arrivals = self._arrivals()
        self.curves = service_curves(scenario.curve, response, self.arrivals)

        night = response.availability if response.night_availability is None else response.night_availability
        times = [
            (response.day_share, response.availability, scenario.daytime),
            (1 - response.day_share, night, None),
        ]
        if scenario.daytime is None and night == response.availability:
            times = [(1.0, night, None)]
        times = [time for time in times if time[0] > 0]
        self.whereabouts: list[sparse.csr_array | None] = [moves for _, _, moves in times]
        self.best_availability = max(availability for _, availability, _ in times)
        periods = tuple(
            Period(share, availability, self._existing(availability, moves))
            for share, availability, moves in times
        )
        self.model = Model(self.places, self.curves, travel_of(response), periods)

    def rng(self, purpose: str) -> np.random.Generator:
        """Random numbers that depend on the seed and their purpose alone, and differ from the solver's."""
        return np.random.default_rng([self.scenario.effort.seed, zlib.crc32(purpose.encode())])

    @property
    def mixture(self) -> Mixture:
        """`places`, where they are known to be areas."""
        assert isinstance(self.places, Mixture)
        return self.places

    @cached_property
    def points(self) -> Floats:
        """The rows of a point demand."""
        return self.frame.to_core(shapely.get_coordinates(self.shapes))

    @cached_property
    def place_centres(self) -> Floats:
        """The middle of each point or cell."""
        if isinstance(self.places, Points):
            return self.points
        return self.places.edges[:, :2].reshape(-1, 4, 2).mean(axis=1)

    @cached_property
    def ground(self) -> Ground:
        allowed = self.scenario.allowed
        assert allowed is not None
        if allowed.sites is not None:
            return Ground.sites(self.frame.to_core(allowed.sites))
        if allowed.hull is not None:
            return Ground.hull(self.frame.to_core(allowed.hull))
        return Ground(self.frame.edges(allowed.area)[0], inset=INSET_M)

    @cached_property
    def homes(self) -> Mixture:
        """The allowed part of each place, or the whole place where none of it is allowed."""
        parts = None if self.scenario.allowed is None else self.scenario.allowed.parts
        if parts is None:
            return self.mixture
        shapes = np.where(shapely.is_empty(parts), self.shapes, parts)
        return Mixture(*self.frame.edges(shapes), self.places.shares)

    def even_atoms(self, places: Mixture, masses: Floats, least: int = 0) -> Measure:
        """`masses`, each even within its place, as atoms so light that they understate it by about 0.1%.

        The more volunteers there are within reach of a typical arrest, the fewer atoms each needs.
        """
        available = masses * self.best_availability
        density = float(np.sum(places.shares * available / places.areas))
        each = (
            np.clip(80 / np.sqrt(density * np.pi * self.helps_m**2), 10, ATOMS_EACH)
            if density
            else ATOMS_EACH
        )
        count = int(min(300 + each * available.sum(), _MOST_ATOMS))
        return places.spread(masses, max(count, least), self.rng("atoms"))

    @cached_property
    def helps_m(self) -> float:
        """The typical distance over which a volunteer helps."""
        curves = self.curves
        return (
            curves.reach * float(curves.highest.mean() / curves.highest[0]) if curves.highest[0] else np.inf
        )

    def detail(self, volunteers: float) -> int:
        """Enough incidents to show both the reach of a volunteer and the spaces between so many."""
        available = max(volunteers, self.scenario.existing_volunteers) * self.best_availability
        patches = 0.0 if self.places.exact else self.mixture.areas.sum() / (self.helps_m / 4) ** 2
        return int(min(3_000 + min(patches, 15_000) + 30 * available, 60_000 + 4 * available, 500_000))

    def samples(self, volunteers: float, purpose: str) -> tuple[Incidents, ...]:
        """Independent samples on which to score so many volunteers."""
        return fresh_samples(self.model, self.detail(volunteers) // 3, self.rng(purpose))

    def recruited(self, amounts: Floats) -> tuple[Measure, ...]:
        """Where the recruits of each home unit are in each period."""
        return tuple(
            self.even_atoms(self.homes, amounts if moves is None else moves.T @ amounts)
            for moves in self.whereabouts
        )

    def unit_of(self, map_points: Floats) -> Ints:
        """The unit that holds each point, the first where several do, and -1 where none does."""
        points, units = shapely.points(map_points), np.full(len(map_points), len(self.shapes))
        holders, held = shapely.STRtree(points).query(self.shapes, predicate="intersects")
        np.minimum.at(units, held, holders)
        # Rounding can leave a point on a border just outside both its units.
        outside = np.flatnonzero(units == len(self.shapes))
        units[outside] = -1
        strays, nearest = self.scenario.demand.units.sindex.nearest(
            points[outside], max_distance=INSET_M, return_all=False
        )
        units[outside[strays]] = nearest
        return units

    def count_by_unit(self, map_points: Floats, counts: Floats) -> Floats:
        return np.bincount(self.unit_of(map_points) + 1, counts, len(self.shapes) + 1)[1:].astype(float)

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
            return self._existing_atoms(existing.counts)
        sites = self.points if existing.points is None else self.frame.to_core(existing.points)
        return Measure(sites[existing.counts > 0], existing.counts[existing.counts > 0].astype(float))

    def _existing_atoms(self, counts: Floats) -> Measure:
        # An evaluation's whole answer rests on this one draw, whose luck shows where atoms are few.
        return self.even_atoms(self.mixture, counts, 3_000 if self.scenario.allowed is None else 0)

    def _existing(self, availability: float, moves: sparse.csr_array | None) -> Measure:
        """The available mass of existing volunteers in one period."""
        existing, at_home = self.scenario.existing, self.existing_at_home
        if existing is None or availability == 0:
            return Measure()
        groups, staying = [self.neighbours(availability)], np.ones(len(at_home.masses), bool)
        if moves is not None:
            away = self._existing_atoms(moves.T @ self.existing_by_unit)
            groups.append(Measure(away.sites, away.masses * availability))
            if existing.points is None:
                staying[:] = False
            else:
                staying = self.unit_of(self.frame.to_map(at_home.sites)) < 0
        groups.append(
            Measure(at_home.sites[staying], at_home.masses[staying] * mass_of_one(existing, availability))
        )
        return Measure(np.vstack([g.sites for g in groups]), np.concatenate([g.masses for g in groups]))

    def neighbours(self, availability: float) -> Measure:
        """The available mass of existing volunteers outside the region, who are there day and night."""
        outside = self.scenario.neighbours
        if outside is None or outside.points is None or availability == 0:
            return Measure()
        return Measure(
            self.frame.to_core(outside.points), outside.counts * mass_of_one(outside, availability)
        )

    def cover(self, count: int, least: int, purpose: str) -> Incidents:
        """Incidents in every place, also where none are expected: half by share, and half by area."""
        if isinstance(self.places, Points):
            return Incidents(self.points, self.places.shares, self.row_of_place, np.zeros(len(self.points)))
        claims = (self.places.shares + self.places.areas / self.places.areas.sum()) / 2
        pairs, rng = np.maximum(np.rint(count * claims), least) // 2, self.rng(purpose)
        # A draw's rows are all shifted by up to half a spacing. The second draw's shift cancels the first's.
        heights = rng.random(len(pairs))
        low, high = (self.places.draw_counts(pairs, rng, heights=each) for each in (heights, 1 - heights))
        points, weights = np.vstack([low.points, high.points]), np.tile(low.weights / 2, 2)
        return Incidents(points, weights, np.tile(low.unit, 2), np.tile(low.spacing / 2**0.5, 2))

    def _arrivals(self) -> Arrivals:
        fleet = self.scenario.fleet
        if fleet is None:
            return NO_AMBULANCE
        pilot = self.cover(_PILOT_INCIDENTS if drives_at_speed(fleet) else 0, 2, "ambulances")
        return find_arrivals(fleet, self.frame, pilot, self.row_of_place, self._deadlines_min)

    @property
    def _deadlines_min(self) -> tuple[float, ...]:
        curve = self.scenario.curve
        return (*REACHED_MINUTES, curve.horizon_min) if curve.name == "within" else REACHED_MINUTES

    def model_at(self, incidents: Incidents) -> Model:
        """The model, with ambulance times that also hold far from every point of a point demand."""
        scenario = self.scenario
        if scenario.fleet is None or not scenario.demand.is_points or not drives_at_speed(scenario.fleet):
            return self.model
        arrivals = find_arrivals(
            scenario.fleet, self.frame, incidents, self.row_of_place, self._deadlines_min
        )
        return replace(self.model, curves=service_curves(scenario.curve, scenario.response, arrivals))
