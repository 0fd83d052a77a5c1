"""What the map and the table say of each area, and which areas get a label."""

import math
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import ArrayLike

from geofw.arrays import Flags
from geofw.export.gis.scales import Scale, gain_scale
from geofw.export.privacy import ShownPlan
from geofw.export.text.goal import adds_to_others, goal_of, places_sites
from geofw.export.text.unit_names import LONGEST_LABEL, place_name
from geofw.export.webmap.map_frame import MapFrame

Json = dict[str, Any]

GAIN_HEADING = "One more adds"
TOP_PLACES = 5
MOST_PLACE_NAMES = 400
NOBODY = 1e-6  # Volunteers. The solver leaves crumbs.


def gets_nobody(units: gpd.GeoDataFrame) -> Flags:
    return units["volunteers"].to_numpy(float) < NOBODY


def gain_measure(plan: ShownPlan) -> tuple[Scale, str]:
    """The scale of the gain, and what it then counts: a year's survivors, if the arrests a year are known."""
    gain, people = plan.rasters["gain"].values, goal_of(plan.summary).people
    if yearly := plan.summary["settings"].get("incidents_per_year"):
        breaks = tuple(value / yearly for value in gain_scale(gain * yearly).breaks)
        return Scale("gain", breaks, yearly), f"{people} a year"
    scale = gain_scale(gain)
    return scale, f"{people} per {scale.factor:,.0f} arrests"


def fact(label: str, values: ArrayLike, suffix: str = "", *, digits: int = 3, minor: bool = False) -> Json:
    """A line of each area's tooltip, and a column of the table. A phone's table leaves out the minor ones.

    All values get the decimals that give a large one `digits` figures.
    """
    numbers = np.asarray(values, float)
    sizes = np.abs(numbers[np.isfinite(numbers) & (numbers != 0)])
    large = np.quantile(sizes, 0.9) if len(sizes) else 1
    is_whole = bool((sizes == sizes.round()).all())
    decimals = 0 if is_whole else min(max(digits - 1 - math.floor(math.log10(large)), 0), 5)
    scaled = (numbers * 10**decimals).round().tolist()
    return {
        "label": label,
        "values": [int(value) if math.isfinite(value) else None for value in scaled],
        "decimals": decimals,
        "suffix": suffix,
        "minor": minor,
    }


def facts(plan: ShownPlan) -> list[Json]:
    units, summary, goal = plan.units, plan.summary, goal_of(plan.summary)
    listed = [fact("Share of arrests", 100 * units["incident_share"], "%", digits=2, minor=True)]
    if not places_sites(summary):
        label = "New volunteers" if adds_to_others(summary) else "Volunteers"
        listed.append(fact(label, units["volunteers"], digits=2) | {"sorts": summary["kind"] == "solve"})
    if adds_to_others(summary) and "existing_volunteers" in units:
        listed.append(fact("Already there", units["existing_volunteers"], digits=2, minor=True))
    digits = 3 if units["survival"].quantile(0.9) >= 0.1 else 2
    after = fact(goal.heading, 100 * units["survival"], "%", digits=digits)
    if "survival_without" in units and (units["survival_without"] > 0).any():
        before = (100 * units["survival_without"] * 10 ** after["decimals"]).round().tolist()
        values = [int(value) if math.isfinite(value) else None for value in before]
        listed.append(after | {"label": f"{goal.heading} before", "values": values})
        after["label"] += " after"
    listed.append(after)
    if "extra_survivors_per_year" in units and units["extra_survivors_per_year"].notna().any():
        label = "Extra survivors a year" if goal.counts_survivors else "Extra reached a year"
        listed.append(
            fact(label, units["extra_survivors_per_year"], digits=2) | {"sorts": places_sites(summary)}
        )
    if not places_sites(summary):
        gains = gain_measure(plan)[0].factor * units["gain"]
        listed.append(
            fact(GAIN_HEADING, gains, digits=2, minor=True) | {"sorts": summary["kind"] == "evaluate"}
        )
    return listed


def lists_allowed(plan: ShownPlan) -> bool:
    """Whether the user's own polygons say more of a plan on points than squares do."""
    allowed = plan.layers.get("allowed")
    return (
        plan.square_names is not None and allowed is not None and "volunteers" in allowed and len(allowed) > 1
    )


def top_places(plan: ShownPlan) -> gpd.GeoDataFrame:
    """The areas with most volunteers; for an evaluation, those where one more would help most."""
    areas = plan.layers["allowed"] if lists_allowed(plan) else plan.units.assign(name=plan.names)
    measure = "gain" if plan.summary["kind"] == "evaluate" else "volunteers"
    return areas[areas[measure] > (NOBODY if measure == "volunteers" else 0)].nlargest(TOP_PLACES, measure)


def place_labels(
    units: gpd.GeoDataFrame, names: list[str], weights: ArrayLike, frame: MapFrame, *, label_all: bool = False
) -> list[list[Any]]:
    """Names to find one's way by, the weightiest first. Each stands in its most central area."""
    weights, rows_of = np.nan_to_num(weights), dict[str, list[int]]()
    for row in np.argsort(-weights, kind="stable")[: 10 * MOST_PLACE_NAMES].tolist():
        if name := names[row][:LONGEST_LABEL] if label_all else place_name(names[row]):
            rows_of.setdefault(name, []).append(row)
    chosen = sorted(rows_of, key=lambda name: -weights[rows_of[name]].sum())[:MOST_PLACE_NAMES]
    shapes, spots = units.geometry.to_numpy(), np.empty((len(chosen), 2))
    for number, name in enumerate(chosen):
        inside = shapely.get_coordinates(shapely.point_on_surface(shapes[rows_of[name]]))
        spots[number] = inside[((inside - inside.mean(axis=0)) ** 2).sum(axis=1).argmin()]
    return [[name, *spot] for name, spot in zip(chosen, frame.whole_steps(spots), strict=True)]
