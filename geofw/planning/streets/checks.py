"""Read a question's streets, and name what is wrong with them, before any long work."""

from dataclasses import replace

import numpy as np
import shapely

from geofw.arrays import Floats
from geofw.core.geometry.sampling import Mixture
from geofw.core.geometry.streets.network import Network
from geofw.errors import InputError
from geofw.inputs.demand.demand import Demand
from geofw.inputs.formats.sources import Source
from geofw.inputs.geometry.edges import polygon_edges
from geofw.inputs.streets.reading import StreetLayer, read_streets
from geofw.inputs.wording import counted
from geofw.planning.model.arrivals import driven_stations, drives_at_speed
from geofw.planning.scenario.definition import Scenario
from geofw.planning.streets.clipping import allowed_streets, streets_in
from geofw.planning.streets.driving import onto_roads

# Streets are kept so far beyond the region, or as far as a volunteer goes in so many minutes.
WALKING_MARGIN_M, DRIVING_MARGIN_M, MARGIN_MIN = 5_000.0, 15_000.0, 20.0
# A point this far from any street is not covered. In a town, half of all points are well within the second.
UNCOVERED_M, SPARSE_M = 500.0, 175.0
# Shares of the arrests: at points not covered, on units' ground not covered, and where no road leads.
MOST_UNCOVERED, MOST_UNCOVERED_GROUND, MOST_CUT_OFF = 0.02, 0.05, 0.005
_TRIAL_POINTS = 5_000
_WIDER = "Give --streets a layer that covers the region, with a margin."


def with_streets(scenario: Scenario, source: Source | None, where: str | None) -> Scenario:
    if source is None:
        raise InputError("--streets-where picks some of the streets. Add --streets, or leave it out.")
    demand, fleet, allowed = scenario.demand, scenario.fleet, scenario.allowed
    if scenario.response.metric == "l1":
        raise InputError(
            "--metric l1 stands in for streets, and --streets gives the real ones. Leave one out."
        )
    if scenario.method != "fast":
        raise InputError(f"--method {scenario.method} works only in the plane. Leave it or --streets out.")
    drives = fleet is not None and drives_at_speed(fleet)
    margin_m = max(
        DRIVING_MARGIN_M if drives else WALKING_MARGIN_M, scenario.response.speed_kmh * MARGIN_MIN / 0.06
    )
    window = demand.units.total_bounds + margin_m * np.array([-1, -1, 1, 1])
    streets = read_streets(source, demand, window, where=where, with_roads=drives)
    points, weights = _trial_arrests(demand)
    warnings = [*streets.warnings, *_coverage(streets, demand, points, weights)]
    if (
        allowed is not None
        and allowed.sites is None
        and not len(allowed_streets(streets.network, allowed).edge)
    ):
        raise InputError(
            f"No street of {streets.name} lies on the ground where volunteers are allowed. Check --allow and "
            "--exclude, and that the streets cover the region."
        )
    warnings += _far_from_streets(scenario, streets)
    if (
        fleet is not None
        and fleet.points is not None
        and len(driven_stations(fleet)) == len(fleet.ambulances)
    ):
        warnings += _cut_off(streets, fleet.points, points, weights)
    if scenario.response.detour != 1:
        warnings.append(
            "--detour lengthens walks that already follow the streets. Leave it out, unless that is meant."
        )
    return replace(scenario, streets=streets, warnings=tuple(dict.fromkeys([*scenario.warnings, *warnings])))


def _trial_arrests(demand: Demand) -> tuple[Floats, Floats]:
    """The arrests' own points where they are known, and else points all over the units."""
    shapes = demand.units.geometry.to_numpy()
    if demand.is_points:
        return shapely.get_coordinates(shapes), demand.shares
    if demand._arrests is not None:
        return demand._arrests.points, demand._arrests.weights / demand._arrests.weights.sum()
    drawn = Mixture(*polygon_edges(shapes), demand.shares).draw(_TRIAL_POINTS, np.random.default_rng(0))
    return drawn.points, drawn.weights


def _coverage(streets: StreetLayer, demand: Demand, points: Floats, weights: Floats) -> list[str]:
    name, network, warnings = streets.name, streets.network, []
    legs = network.locate(points).leg
    is_uncovered, most = legs > UNCOVERED_M, MOST_UNCOVERED
    if not demand.is_points:
        unit = streets_in(network, demand.units.geometry.to_numpy())[1]
        if not len(unit):
            raise InputError(f"No street of {name} lies in any unit. Check the CRS of each file. {_WIDER}")
        is_bare = (np.bincount(unit, minlength=len(demand.units)) == 0) & (demand.counts > 0)
        if is_bare.any():
            warnings.append(
                f"{name} has no street in {counted(is_bare.sum(), 'unit')}, with "
                f"{demand.shares[is_bare].sum():.1%} of the arrests. Those stay spread over the ground, and "
                f"walk straight to the nearest street. {_WIDER}"
            )
        if demand._arrests is None:
            # Fields and lakes have no streets either, so only ground beyond them all counts.
            is_uncovered &= ~shapely.intersects_xy(_hull(network), *points.T)
            most = MOST_UNCOVERED_GROUND
    if (share := weights[is_uncovered].sum()) > most:
        what = (
            "the arrests are" if most == MOST_UNCOVERED else "the units' ground, counted by its arrests, is"
        )
        warnings.append(
            f"{name} covers only part of the region: {share:.0%} of {what} over {UNCOVERED_M:g} m from any "
            f"street, and up to {legs[is_uncovered & (weights > 0)].max():,.0f} m. {_WIDER}"
        )
    elif weights[legs > SPARSE_M].sum() > 0.5 and not any("main roads" in text for text in streets.warnings):
        warnings.append(
            f"{name} may hold main roads only: most of the region is over {SPARSE_M:g} m from any street. "
            "Unless it is open country, survival may be far off. Give --streets all the streets."
        )
    return warnings


def _hull(network: Network) -> shapely.Geometry:
    hull = shapely.convex_hull(shapely.linestrings(network.vertices))
    shapely.prepare(hull)
    return hull


def _far_from_streets(scenario: Scenario, streets: StreetLayer) -> list[str]:
    existing, allowed, warnings = scenario.existing, scenario.allowed, []
    given = {
        "--existing": existing.points if existing else None,
        "--allow": allowed.sites if allowed else None,
    }
    for option, points in given.items():
        legs = np.empty(0) if points is None else streets.network.locate(points).leg
        if (legs > UNCOVERED_M).any():
            warnings.append(
                f"{option} has {counted((legs > UNCOVERED_M).sum(), 'point')} over {UNCOVERED_M:g} m from "
                f"any street, and up to {legs.max():,.0f} m. Each walks straight to the nearest, even "
                "across water."
            )
    return warnings


def _cut_off(streets: StreetLayer, stations: Floats, points: Floats, weights: Floats) -> list[str]:
    part = (streets.roads or streets.network).part
    served = np.isin(part[onto_roads(streets, points).edge], part[onto_roads(streets, stations).edge])
    if (share := weights[~served].sum()) <= MOST_CUT_OFF:
        return []
    return [
        f"No road of {streets.name} leads from a station to about {share:.1%} of the arrests, so no "
        "ambulance comes there. If one does, add the missing road, or give --ambulance-minutes."
    ]
