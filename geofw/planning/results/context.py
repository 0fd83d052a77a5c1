"""The user's own layers that give a plan's maps their context."""

import geopandas as gpd
import numpy as np
import shapely

from geofw.planning.scenario.definition import Scenario


def context_layers(scenario: Scenario) -> dict[str, gpd.GeoDataFrame]:
    crs, fleet, allowed, existing = (
        scenario.demand.units.crs,
        scenario.fleet,
        scenario.allowed,
        scenario.existing,
    )
    layers = {}
    if fleet is not None and fleet.points is not None:
        known = np.isfinite(fleet.points).all(axis=1)
        points = shapely.points(fleet.points[known])
        layers["stations"] = gpd.GeoDataFrame(
            {"ambulances": fleet.ambulances[known]}, geometry=points, crs=crs
        )
    if allowed is not None and allowed.rows is not None:
        layers["allowed"] = allowed.rows
    if allowed is not None and allowed.excluded is not None:
        window = shapely.box(*scenario.demand.units.total_bounds).buffer(1000, join_style="mitre")
        parts = shapely.get_parts(shapely.intersection(allowed.excluded, window))
        layers["excluded"] = gpd.GeoDataFrame(geometry=parts[shapely.area(parts) > 0], crs=crs)
    if allowed is not None and existing is not None and existing.points is not None:
        points = shapely.points(existing.points)
        layers["existing"] = gpd.GeoDataFrame({"volunteers": existing.counts}, geometry=points, crs=crs)
    return {name: layer for name, layer in layers.items() if len(layer)}
