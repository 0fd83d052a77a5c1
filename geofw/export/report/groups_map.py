"""One map of all groups, each as a single shape."""

from collections.abc import Callable

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geofw.export.gis.columns import holds_points, plain_outcome
from geofw.export.gis.scales import Scale, quantile_breaks, survival_scale
from geofw.export.privacy import for_readers
from geofw.export.text.goal import Summary, estimate_of, goal_of
from geofw.export.text.overview_text import leading_plan
from geofw.export.webmap.areas import Json, fact
from geofw.export.webmap.map_data import areas_data
from geofw.export.webmap.map_layers import shaded
from geofw.planning.outcome import Outcome


def groups_map(summary: Summary, open_plan: Callable[[str], Outcome]) -> Json | None:
    """Of a group's sweep, the plan for the target is shown, or else the largest."""
    groups, goal = [group for group in summary["groups"] if group["plans"]], goal_of(summary)
    if not groups:
        return None
    plans = [leading_plan(group["plans"]) for group in groups]
    shapes = [_outline(open_plan(plan["folder"])) for plan in plans]
    shapes = [shape.to_crs(shapes[0].crs) for shape in shapes]
    shares = np.array([group["incident_share"] for group in groups])
    areas = gpd.GeoDataFrame({"incident_share": shares}, geometry=pd.concat(shapes, ignore_index=True))
    estimates = [estimate_of(plan) for plan in plans]
    survival, volunteers = (
        np.array([each.survival for each in estimates]),
        [plan["volunteers"] for plan in plans],
    )
    note = (
        "With the plan for the target, or else the largest."
        if summary["question"] == "sweep"
        else "For each group as a whole."
    )
    facts = [
        fact("Share of arrests", 100 * shares, "%"),
        fact("Volunteers", volunteers),
        fact(goal.heading, 100 * survival, "%"),
    ]
    layers = [
        {"name": goal.heading, "title": goal.name.capitalize()} | shaded(survival, survival_scale(survival))
    ]
    if len(set(volunteers)) > 1:
        layers.append({"name": "Volunteers", "title": "Volunteers"} | _amounts(volunteers, "volunteers"))
    if all(each.yearly for each in estimates):
        extra = [(each.yearly or {})["extra"] for each in estimates]
        facts.append(fact("Extra a year", extra, digits=2))
        layers.append({"name": "Extra", "title": f"Extra {goal.people} a year"} | _amounts(extra, "gain"))
    names = [str(group["value"]) for group in groups]
    return areas_data(areas, names, [layer | {"note": note} for layer in layers], facts, label_all=True)


def _outline(plan: Outcome) -> gpd.GeoSeries:
    units = for_readers(plain_outcome(plan)).units if holds_points(plan.units) else plan.units
    return gpd.GeoSeries([shapely.union_all(units.geometry.values)], crs=units.crs)


def _amounts(values: list[float], ramp: str) -> Json:
    return shaded(values, Scale(ramp, quantile_breaks(values)), "None")
