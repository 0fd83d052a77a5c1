"""A plan's two vector layers."""

import geopandas as gpd
import numpy as np

from geofw.arrays import Floats
from geofw.core.problem import Measure, Model
from geofw.planning.results.fields import Fields

_COUNTS_OF_VOLUNTEERS = {"volunteers", "volunteers_per_km2", "existing_volunteers"}


def volunteer_layer(fields: Fields) -> gpd.GeoDataFrame:
    region = fields.region
    points = gpd.points_from_xy(*region.frame.to_map(fields.shown.sites).T)
    crs = region.scenario.demand.units.crs
    return gpd.GeoDataFrame({"volunteers": fields.shown.masses}, geometry=points, crs=crs)


def unit_layer(fields: Fields, before: Model, *, with_existing: bool) -> tuple[gpd.GeoDataFrame, list[str]]:
    """The user's rows with the plan's columns, and a warning for each of theirs that had to be renamed.

    `before` is the model that `survival_without` is about.
    """
    region, probes = fields.region, fields.probes
    demand = region.scenario.demand
    columns: dict[str, Floats] = {"incident_share": region.row_shares if region.smoothing else demand.shares}
    if not demand.is_points:
        volunteers = fields.amounts
        if volunteers is None:
            volunteers = region.count_by_unit(region.frame.to_map(fields.shown.sites), fields.shown.masses)
        columns["volunteers"] = volunteers.astype(np.int64) if region.scenario.by_unit else volunteers
        columns["volunteers_per_km2"] = volunteers / demand.units.area.to_numpy() * 1e6
        if with_existing:
            columns["existing_volunteers"] = region.existing_by_unit
    columns["survival"] = fields.survival_by_row(region.model, fields.new)
    columns["gain"] = fields.mean_by_row(fields.gain(probes.points, fields.probe_rows))
    columns["survival_without"] = fields.survival_by_row(before, Measure())
    if yearly := region.scenario.incidents_per_year:
        benefits = columns["survival"] - columns["survival_without"]
        columns["extra_survivors_per_year"] = yearly * columns["incident_share"] * benefits

    # Readers of a plan take these for the plan's own wherever they find them.
    texts = {str(name).lower() for name in demand.units.select_dtypes(exclude="number").columns}
    ours = {*columns, "extra_survivors_per_year"} | (texts & _COUNTS_OF_VOLUNTEERS)
    renamed = free_names([str(name) for name in demand.units.columns], ours)
    units = demand.units.rename(columns=renamed).assign(**columns)
    shapes = demand.units.geometry.name
    units = units[[*units.columns.drop(shapes), shapes]]
    return units, [
        f"Your column {old!r} is kept as {new!r}, beside the plan's own." for old, new in renamed.items()
    ]


def free_names(theirs: list[str], ours: set[str]) -> dict[str, str]:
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
