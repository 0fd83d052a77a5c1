"""A scenario in the core's terms."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy

from geofw.arrays import Floats
from geofw.core.evaluation.dispatch.service import Roster
from geofw.core.evaluation.scoring import fresh_samples
from geofw.core.geometry.sampling import Points
from geofw.core.problem import Curves, Effort, Incidents, Measure, Model, Period, Places
from geofw.planning.dispatch.model import dispatched, posts_of, service_of, with_cabinets
from geofw.planning.model.arrivals import (
    NO_AMBULANCE,
    Arrivals,
    NearestStations,
    driven_stations,
    drives_at_speed,
    find_arrivals,
)
from geofw.planning.model.geography import Geography
from geofw.planning.model.service_curves import service_curves, travel_of
from geofw.planning.scenario.definition import Scenario
from geofw.planning.scenario.existing import available_mass, commuting
from geofw.planning.scenario.survival_curves import REACHED_MINUTES, SurvivalCurve

# The atoms that draw one available volunteer, where volunteers are sparse.
ATOMS_EACH = 40
# The fewest atoms for volunteers by unit whose survival is the answer. An evaluation has only one draw.
LEAST_ATOMS, LEAST_EVALUATED_ATOMS = 800, 3_000
_PILOT_INCIDENTS = 50_000
_MOST_ATOMS = 3_000_000

# Existing volunteers of one kind, as signed up. A known person's mass is their chance to be at that point.
Group = tuple[str, Measure]


class Region(Geography):
    """The geography with its ambulances and existing volunteers.

    Attributes:
        whereabouts: For each period, the (homes, places) shares of residents, or None where they are at home.
        model: It holds the existing volunteers.
    """

    _existing_draw = "atoms"

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._serve()

    def _serve(self) -> None:
        scenario = self.scenario
        self.arrivals = self._arrivals()
        self.curves = self.curves_for(scenario.curve, self.arrivals)
        self.whereabouts = [scenario.daytime if is_day else None for _, _, is_day in scenario.periods]
        self.model = self._model()
        self._usual_evaluator = self.model.evaluator
        if scenario.dispatch is not None:
            service = service_of(scenario, self.frame, scenario.curve, self.arrivals)
            self.model = dispatched(with_cabinets(self.model, scenario, self.frame), scenario, service)

    def curves_for(self, curve: SurvivalCurve, arrivals: Arrivals) -> Curves:
        return service_curves(curve, self.scenario.response, arrivals)

    def _model(self) -> Model:
        periods = tuple(
            Period(share, availability, self._available(self.existing_groups(is_day), availability))
            for share, availability, is_day in self.scenario.periods
        )
        return Model(self.places, self.curves, travel_of(self.scenario.response), periods)

    def scored_by(
        self, model: Model, curve: SurvivalCurve, arrivals: Arrivals, rule: str = "", anyone: bool = False
    ) -> Model:
        """The same helpers under another curve, other ambulance times or another dispatch rule.

        With `anyone`, the curve counts to the first arrival even where that brings no defibrillator.
        """
        usual = replace(model, curves=self.curves_for(curve, arrivals), evaluator=self._usual_evaluator)
        if self.scenario.dispatch is None:
            return usual
        service = service_of(self.scenario, self.frame, curve, arrivals, anyone=anyone)
        service = replace(service, rule=rule or service.rule, posts=posts_of(model))
        return dispatched(usual, self.scenario, service)

    def with_service(self, scenario: Scenario) -> Self:
        """The same geography under a scenario that differs only in how soon and how often help comes."""
        other = copy.copy(self)
        other.scenario = scenario
        other._serve()
        return other

    def reweighted(self, shares: Floats, effort: Effort | None = None) -> Self:
        """The same region and service, with other shares for the same places."""
        other = copy.copy(self)
        other.scenario = replace(self.scenario, effort=effort or self.scenario.effort)
        other.threads = other.scenario.effort.threads
        other.places = self.places.reweighted(shares)
        other.model = replace(self.model, demand=other.places)
        for name in {"mixture", "homes"} & vars(self).keys():
            is_by_row = not self.scenario.demand.is_points
            vars(other)[name] = vars(self)[name].reweighted(other.row_shares) if is_by_row else other.places
        return other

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

    def detail(self, volunteers: float) -> int:
        """Enough incidents to show both the reach of a volunteer and the spaces between so many."""
        available = max(volunteers, self.scenario.existing_volunteers) * self.scenario.best_availability
        patches = (
            0.0 if isinstance(self.places, Points) else self.places.areas.sum() / (self.helps_m / 4) ** 2
        )
        return int(min(3_000 + min(patches, 15_000) + 30 * available, 60_000 + 4 * available, 500_000))

    def samples(self, volunteers: float, purpose: str) -> tuple[Incidents, ...]:
        """Independent samples on which to score so many volunteers."""
        return fresh_samples(self.model, self.detail(volunteers) // 3, self.rng(purpose))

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

    def neighbours_alone(self) -> Model:
        """The model without the region's own volunteers."""
        return self._with_existing(self.neighbour_groups)

    def with_existing_redrawn(self, purpose: str) -> Model:
        """The model with other atoms for the volunteers who are counted by unit."""
        other = copy.copy(self)
        other._existing_draw = purpose
        vars(other).pop("existing_at_home", None)
        return self._with_existing(other.existing_groups)

    def _with_existing(self, groups: Callable[[bool], list[Group]]) -> Model:
        periods = tuple(
            replace(period, existing=self._available(groups(is_day), availability))
            for period, (_, availability, is_day) in zip(
                self.model.periods, self.scenario.periods, strict=True
            )
        )
        return replace(self.model, periods=periods)

    def _available(self, groups: list[Group], availability: float) -> Measure:
        if not groups or availability == 0:
            return Measure()
        masses = [available_mass(kind, group.masses * availability) for kind, group in groups]
        known = np.concatenate([np.full(len(group.masses), kind == "people") for kind, group in groups])
        return Roster(np.vstack([group.sites for _, group in groups]), np.concatenate(masses), known)

    def _arrivals(self) -> Arrivals:
        fleet = self.scenario.fleet
        if fleet is None:
            return NO_AMBULANCE
        count = _PILOT_INCIDENTS if drives_at_speed(fleet) else 0
        if isinstance(self.places, Points):
            pilot = replace(self.incidents_at(self.points, self.row_of_place), weights=self.places.shares)
        else:
            pilot = self.cover(self.places, count, 2, "ambulances")
        if self.scenario.demand.smooth_m is not None:
            pilot = _with_weightless(pilot, self.row_probes(count, 2, "ambulances by row"))
        return find_arrivals(fleet, self._nearest_stations, pilot, self.row_of_place, self._deadlines_min)

    @cached_property
    def _nearest_stations(self) -> NearestStations | None:
        fleet = self.scenario.fleet
        if fleet is None or fleet.points is None or not drives_at_speed(fleet):
            return None
        return self.nearest_stations(self.frame.to_core(fleet.points[driven_stations(fleet)]))

    def nearest_stations(self, stations: Floats) -> NearestStations:
        """Ambulances drive in a straight line."""
        tree = scipy.spatial.cKDTree(stations)
        return lambda points, count: tree.query(points, range(1, count + 1))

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
            scenario.fleet, self._nearest_stations, incidents, self.row_of_place, self._deadlines_min
        )
        return self.scored_by(self.model, scenario.curve, arrivals)


def _with_weightless(incidents: Incidents, others: Incidents) -> Incidents:
    others = replace(others, weights=0 * others.weights)
    return Incidents(*map(np.concatenate, zip(vars(incidents).values(), vars(others).values(), strict=True)))
