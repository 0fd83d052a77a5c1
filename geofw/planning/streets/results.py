"""What a plan along streets adds to its summary and its layers."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import cKDTree

from geofw.arrays import Floats
from geofw.core.evaluation.scoring import RivalScorer
from geofw.core.geometry.point_sets import thinned
from geofw.core.geometry.streets.distances import within
from geofw.core.geometry.streets.network import Network, Spots
from geofw.core.problem import Incidents, Measure
from geofw.core.solution import Score
from geofw.planning.results.fields import Fields
from geofw.planning.scenario.grid import study_area
from geofw.planning.streets.clipping import streets_in
from geofw.planning.streets.region import StreetRegion

# Walks are compared with straight lines of these lengths, which matter most to survival.
COMPARED_M = 200.0, 800.0
_LONGEST_WALK_M = 4_000.0
_COMPARED_ARRESTS, _COMPARED_SPOTS = 1_000, 30_000


def street_layer(fields: Fields) -> gpd.GeoDataFrame:
    """The edges in the region or with volunteers. Survival and gain are those at the middle of each."""
    region = fields.region
    assert isinstance(region, StreetRegion)
    network, demand = region.network, region.scenario.demand
    volunteers = _volunteers_by_edge(
        network, network.locate(fields.shown.sites, region.threads), fields.shown.masses
    )
    edges = np.union1d(streets_in(network, study_area(demand))[0].edge, np.flatnonzero(volunteers))
    lines = network.whole.take(edges)
    middles = network.middles(lines).points
    if demand.is_points:
        rows = region.nearest_rows(middles)
    else:
        rows = region.unit_of(middles)
        rows[rows < 0] = demand.units.sindex.nearest(shapely.points(middles[rows < 0]), return_all=False)[1]
    corners, line = network.trace(lines)
    columns = {
        "volunteers": volunteers[edges],
        "survival": fields.survival(middles, rows) if len(edges) else np.empty(0),
        "gain": fields.gain(middles, rows),
    }
    shapes = shapely.linestrings(corners, indices=line) if len(edges) else []
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=demand.units.crs)


def _volunteers_by_edge(network: Network, spots: Spots, masses: Floats) -> Floats:
    """Those at a junction are shared equally among its streets."""
    rest = network.lengths[spots.edge] - spots.along
    at_node, node = np.minimum(spots.along, rest) < 1e-3, network.ends[spots.edge, 1 * (rest < spots.along)]
    degrees = np.bincount(network.ends.ravel())
    shares = np.bincount(node, masses * at_node, len(degrees)) / degrees
    return np.bincount(spots.edge, masses * ~at_node, len(network.lengths)) + shares[network.ends].sum(axis=1)


def street_summary(fields: Fields, score: Score, searched: bool) -> dict[str, Any]:
    region = fields.region
    assert isinstance(region, StreetRegion)
    streets, network, demand = region.streets, region.network, region.scenario.demand
    parts, legs = np.bincount(network.part, network.lengths), None
    if demand.is_points:
        legs = network.locate(region.points[demand.counts > 0], region.threads).leg
    usual, long = _walk_ratios(network, score.samples[0], region.threads)
    by_unit = None
    if (
        searched
        and fields.volunteers
        and fields.amounts is None
        and not demand.is_points
        and not region.ground.is_sites
    ):
        by_unit = _survival_by_unit(region, fields.shown, score)
    return {
        "length_km": parts.sum() / 1000,
        "dropped_km": streets.dropped_m / 1000,
        "closed_km": streets.closed_m / 1000,
        "parts": len(parts),
        "largest_part_share": parts.max() / parts.sum(),
        "median_leg_m": None if legs is None else np.median(legs),
        "longest_leg_m": None if legs is None else legs.max(),
        "walk_ratio_median": usual,
        "walk_ratio_90": long,
        "survival_by_unit": by_unit,
        "credit": streets.credit,
    }


def _walk_ratios(network: Network, arrests: Incidents, threads: int | None) -> tuple[float | None, ...]:
    """The median and the 90th percentile of walk over straight line, from the streets round the arrests."""
    few = thinned(arrests, _COMPARED_ARRESTS)
    sources = network.locate(
        np.repeat(few.points, np.rint(few.weights * _COMPARED_ARRESTS).astype(int), 0), threads
    )
    step_m = max(network.lengths.sum() / _COMPARED_SPOTS, 50.0)
    chainages = np.arange(step_m / 2, network.lengths.sum(), step_m)
    passed = np.cumsum(network.lengths)
    edge = np.searchsorted(passed, chainages)
    targets = network.at(edge, passed[edge] - chainages)
    first, members, metres = within(network, sources, targets, _LONGEST_WALK_M, threads, COMPARED_M[1])
    straight = np.hypot(*(np.repeat(sources.points, np.diff(first), axis=0) - targets.points[members]).T)
    ratios = np.sort(metres[straight > COMPARED_M[0]] / straight[straight > COMPARED_M[0]])
    # Pairs with no way between them, or a longer one than was sought, rank last.
    pairs = np.diff(cKDTree(sources.points).count_neighbors(cKDTree(targets.points), COMPARED_M))[0]
    return tuple(
        float(ratios[rank]) if rank < len(ratios) else None for rank in (pairs // 2, pairs * 9 // 10)
    )


def _survival_by_unit(region: StreetRegion, plan: Measure, score: Score) -> float | None:
    """Survival had each unit the plan's number of volunteers, anywhere along its streets."""
    amounts = region.count_by_unit(plan.sites, plan.masses)
    if amounts.sum() < 0.999 * plan.masses.sum():
        return None
    negligible = max(1e-4 * (score.survival - score.without), region.model.negligible)
    spread = region.even_atoms(region.homes, amounts)
    return RivalScorer(region.model, score, negligible, region.threads).survival(spread, score.survival)
