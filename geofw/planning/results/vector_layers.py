"""A plan's two vector layers."""

import geopandas as gpd
import numpy as np

from geofw.arrays import Floats
from geofw.planning.results.fields import Fields


def volunteer_layer(fields: Fields) -> gpd.GeoDataFrame:
    region = fields.region
    points = gpd.points_from_xy(*region.frame.to_map(fields.shown.sites).T)
    crs = region.scenario.demand.units.crs
    return gpd.GeoDataFrame({"volunteers": fields.shown.masses}, geometry=points, crs=crs)


def unit_layer(fields: Fields, *, with_existing: bool) -> tuple[gpd.GeoDataFrame, list[str]]:
    """The user's rows with the plan's columns, and a warning for each of theirs that had to be renamed."""
    region, probes = fields.region, fields.probes
    demand = region.scenario.demand
    columns: dict[str, Floats] = {"incident_share": demand.shares}
    if not demand.is_points:
        volunteers = fields.amounts
        if volunteers is None:
            volunteers = region.count_by_unit(region.frame.to_map(fields.shown.sites), fields.shown.masses)
        columns["volunteers"] = volunteers.astype(np.int64) if region.scenario.by_unit else volunteers
        columns["volunteers_per_km2"] = volunteers / region.mixture.areas * 1e6
        if with_existing:
            columns["existing_volunteers"] = region.existing_by_unit
    columns["survival"] = fields.mean_by_row(fields.survival(probes.points, probes.unit))
    columns["gain"] = fields.mean_by_row(fields.gain(probes.points, probes.unit))

    renamed = _free_names([str(name) for name in demand.units.columns], set(columns))
    units = demand.units.rename(columns=renamed).assign(**columns)
    shapes = demand.units.geometry.name
    units = units[[*units.columns.drop(shapes), shapes]]
    return units, [
        f"Your column {old!r} is kept as {new!r}, beside the plan's own." for old, new in renamed.items()
    ]


def _free_names(theirs: list[str], ours: set[str]) -> dict[str, str]:
    """New names for their columns that clash with ours. A GeoPackage ignores case, so this does too."""
    taken, renamed = {name.lower() for name in theirs} | ours, {}
    for name in theirs:
        if name.lower() in ours:
            renamed[name], number = f"{name}_input", 1
            while renamed[name].lower() in taken:
                number += 1
                renamed[name] = f"{name}_input{number}"
            taken.add(renamed[name].lower())
    return renamed
