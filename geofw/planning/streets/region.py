"""A scenario with streets, in the core's terms."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from geofw.arrays import Floats, Ints, Shapes
from geofw.core.evaluation.streets.evaluator import OnStreets
from geofw.core.geometry.sampling import Mixture, Points
from geofw.core.geometry.streets.allowed import StreetGround
from geofw.core.geometry.streets.network import Stretches
from geofw.core.geometry.streets.places import AlongStreets
from geofw.core.problem import Curves, Model, Places, Travel
from geofw.planning.model.arrivals import Arrivals, NearestStations
from geofw.planning.model.frame import Frame
from geofw.planning.model.region import Region
from geofw.planning.model.service_curves import service_curves
from geofw.planning.scenario.definition import Scenario
from geofw.planning.scenario.survival_curves import SurvivalCurve
from geofw.planning.streets.clipping import BORDER_M, allowed_streets, inhabited, streets_in
from geofw.planning.streets.driving import drives_from
from geofw.planning.streets.smoothing import StreetSmoothing


class StreetRegion(Region):
    """Its frame is the demand's own, so that all regions share one network."""

    border_m = 1.1 * BORDER_M

    def __init__(self, scenario: Scenario) -> None:
        assert scenario.streets is not None
        self.streets, self.network = scenario.streets, scenario.streets.network
        super().__init__(scenario)

    def _frame(self) -> Frame:
        return Frame(np.zeros(2), np.eye(2))

    def _model(self) -> Model:
        travel = Travel(alert_radius=self.scenario.response.alert_radius_m or math.inf)
        return replace(super()._model(), travel=travel, evaluator=OnStreets(self.network))

    def curves_for(self, curve: SurvivalCurve, arrivals: Arrivals) -> Curves:
        """A volunteer who is alerted may have much further to walk than the alert radius."""
        return service_curves(curve, replace(self.scenario.response, alert_radius_m=None), arrivals)

    def places_on(self, shapes: Shapes, shares: Floats) -> Places:
        return self._along(*inhabited(self.network, *streets_in(self.network, shapes)), shapes, shares)

    def _along(self, stretches: Stretches, place: Ints, shapes: Shapes, shares: Floats) -> AlongStreets:
        """A place with no street keeps its incidents on its shape."""
        bare = shapes[np.bincount(place, minlength=len(shapes)) == 0]
        streetless = Mixture(*self.frame.edges(bare), np.ones(len(bare))) if len(bare) else None
        return AlongStreets(self.network, stretches, place, shares, streetless)

    def _places(self) -> Places | Points:
        demand, network = self.scenario.demand, self.network
        if demand.smooth_m is None:
            return super()._places()
        points, weights = self.smoothed_arrests
        arguments: tuple[Any, ...] = points[weights > 0], float(demand.smooth_m)
        if demand.is_points:
            stretches = inhabited(network, network.whole, 0 * network.whole.edge)[0]
        else:
            stretches, unit = inhabited(network, *streets_in(network, self.shapes))
            nearest = demand.units.sindex.nearest(shapely.points(arguments[0]), return_all=False)[1]
            arguments += (unit, nearest)
        cells = StreetSmoothing(network, stretches, *arguments)
        rows = self.nearest_rows(cells.centres) if cells.rows is None else cells.rows
        self.smoothing, self.row_of_place = cells, np.concatenate([rows, self.row_of_place])  # type: ignore[assignment]
        shapes = np.append(np.full(len(rows) - len(cells.off_street), None), cells.off_street)
        return self._along(cells.pieces, cells.place, shapes, cells.shares(points, weights))

    @cached_property
    def ground(self) -> Any:
        allowed = self.scenario.allowed
        assert allowed is not None
        if allowed.sites is not None:
            return StreetGround.of_sites(self.network, allowed.sites)
        return StreetGround(self.network, allowed_streets(self.network, allowed))

    @cached_property
    def homes(self) -> Places:
        """Each unit's allowed streets, or all its streets where none of its ground is allowed."""
        allowed, network = self.scenario.allowed, self.network
        if allowed is None or allowed.parts is None:
            return self.mixture
        stretches, unit = streets_in(network, self.shapes)
        pieces, parent = self.ground.divide(stretches)
        kept = self.ground.holds(network.middles(pieces)) | shapely.is_empty(allowed.parts)[unit[parent]]
        lived = inhabited(network, pieces.take(kept), unit[parent][kept])
        return self._along(*lived, self.home_shapes, self.row_shares)

    def nearest_stations(self, stations: Floats) -> NearestStations:
        return drives_from(self.streets, stations, self.threads)
