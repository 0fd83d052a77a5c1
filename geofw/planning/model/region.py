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
from geofw.core.problem import Curves, Effort, Incidents, Measure, Model, Period
from geofw.planning.dispatch.model import dispatched, posts_of, service_of, with_cabinets
from geofw.planning.model.arrivals import (
    NO_AMBULANCE,
    Arrivals,
    NearestStations,
    driven_stations,
    drives_at_speed,
    find_arrivals,
)
from geofw.planning.model.service_curves import service_curves, travel_of
from geofw.planning.model.volunteer_atoms import Group, VolunteerAtoms
from geofw.planning.scenario.definition import Scenario
from geofw.planning.scenario.existing import available_mass
from geofw.planning.scenario.survival_curves import REACHED_MINUTES, SurvivalCurve

_PILOT_INCIDENTS = 50_000


class Region(VolunteerAtoms):
    """The geography with its ambulances and existing volunteers.

    Attributes:
        model: It holds the existing volunteers.
    """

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
