"""The layers that a plan's map switches between."""

import math

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import ArrayLike

from geofw.export.gis.columns import holds_points
from geofw.export.gis.scales import (
    Scale,
    density_scale,
    even_breaks,
    quantile_breaks,
    round_step,
    survival_scale,
)
from geofw.export.privacy import ShownPlan
from geofw.export.text.formatting import counted, percent
from geofw.export.text.goal import adds_to_others, goal_of, places_sites, volunteer_noun
from geofw.export.webmap.areas import NOBODY, Json, gain_measure
from geofw.export.webmap.dots import dots_json, gather
from geofw.export.webmap.map_frame import MapFrame, raster_image

MOST_DOTS = 1000
FEWEST_DOTS = 30
FEW_SITES = 60
FEW_PEOPLE = 3000
NAVY, RED, GREY = "#14274e", "#b23c22", "#d9d8d6"


def plan_layers(plan: ShownPlan, frame: MapFrame) -> list[Json]:
    """The first is the one that answers the plan's question."""
    arrests, survival = _arrests(plan, frame), _survival(plan, frame)
    if places_sites(plan.summary):
        return [survival, arrests]
    has_today = adds_to_others(plan.summary) and "existing_volunteers" in plan.units
    today = [_today(plan.units)] if has_today and "existing" not in plan.layers else []
    return [_volunteers(plan, frame), *today, arrests, survival, _gain(plan, frame)]


def legend(scale: Scale) -> Json:
    return {"colours": scale.colours, "ticks": scale.ticks}


def shaded(
    values: ArrayLike, scale: Scale, none: str | None = None, *, is_none: ArrayLike | None = None
) -> Json:
    """A class for each area. Those with nothing, or of `is_none`, get -1, which is called `none`."""
    numbers = np.nan_to_num(values)
    classes = scale.classify(numbers)
    if none is not None:
        classes[np.asarray(numbers < NOBODY if is_none is None else is_none)] = -1
    key = {"none": {"label": none, "colour": GREY}} if (classes < 0).any() else {}
    return {"classes": classes.tolist(), **legend(scale), **key}


def street_scale(streets: gpd.GeoDataFrame) -> Scale:
    return Scale("streets", even_breaks(streets["survival"]), 100, "%")


def _volunteers(plan: ShownPlan, frame: MapFrame) -> Json:
    summary, units = plan.summary, plan.units
    existing = summary["kind"] == "evaluate"
    layer: Json = {"name": "Volunteers", "title": f"{volunteer_noun(summary).capitalize()}s"}
    if not holds_points(units):
        density = units["volunteers_per_km2"]
        layer["title"] += " per km²"
        layer |= shaded(density, density_scale(density), "Nobody", is_none=units["volunteers"] < NOBODY)
    masses = plan.volunteers["volunteers"].to_numpy(float)
    if summary["settings"].get("by_unit"):
        return layer | {"note": "Recruitment targets, by where the volunteers live."}
    if not masses.any():
        return layer | {"note": "There are no volunteers."}
    if plan.hides_volunteers:
        where = f"in {plan.square_words}" if plan.square_names else "by area"
        return layer | {"note": f"Counted {where}, so that no single arrest or person shows."}
    sites = shapely.get_coordinates(plan.volunteers.geometry.values)
    each_shown = len(masses) <= (FEW_PEOPLE if existing and (masses == 1).all() else FEW_SITES)
    if each_shown:
        dot_mass = _one_figure(masses.mean())
    else:
        dot_mass = _dot_mass(masses.sum())
        sites, masses = gather(sites, masses, dot_mass)
    layer["dots"] = dots_json(frame, sites, masses, dot_mass, NAVY, counted(dot_mass, "volunteer"))
    layer["dots"]["fact"] = "Volunteers around here"
    note = "Dots show how thickly to spread the volunteers. They are not posts to stand at."
    if existing:
        are_points = each_shown and summary["settings"].get("existing_kind") != "units"
        note = "Where they are today." if are_points else "A dot gathers the volunteers near it."
    return layer | {"note": note}


def _dot_mass(total: float) -> float:
    """One volunteer a dot, unless that makes too many dots or too few."""
    if total < FEWEST_DOTS:
        return 10.0 ** math.floor(math.log10(total / FEWEST_DOTS))
    return round_step(max(1, total / MOST_DOTS), (1, 2, 5, 10))


def _today(units: gpd.GeoDataFrame) -> Json:
    density = units["existing_volunteers"] / (units.area / 1e6)
    words = {"name": "Today", "title": "Existing volunteers per km²", "note": "Those who are there already."}
    return words | shaded(density, density_scale(density), "Nobody")


def _arrests(plan: ShownPlan, frame: MapFrame) -> Json:
    units, yearly = plan.units, plan.summary["settings"].get("incidents_per_year")
    layer: Json = {
        "name": "Arrests",
        "title": "Past cardiac arrests",
        "note": "Where cardiac arrests are expected.",
    }
    if not holds_points(units):
        per_km2 = units["incident_share"].to_numpy(float) * (yearly or 1000) / (units.area.to_numpy() / 1e6)
        layer["title"] = (
            "Arrests a year per km²" if yearly else "Arrests per km², of every 1,000 in the region"
        )
        layer |= shaded(per_km2, Scale("incidents", quantile_breaks(per_km2)), "None", is_none=per_km2 == 0)
    if plan.square_names:
        layer["note"] = f"Past arrests, counted in {plan.square_words}."
    if plan.arrests is not None:
        shares = 100 * plan.arrests["incident_share"].to_numpy(float)
        dot_share = _one_figure(max(100 / len(shares), 50 / MOST_DOTS))
        sites, totals = gather(shapely.get_coordinates(plan.arrests.geometry.values), shares, dot_share)
        colour = RED if holds_points(units) else NAVY
        layer["dots"] = dots_json(
            frame, sites, totals, dot_share, colour, f"{percent(dot_share / 100, 1)} of arrests"
        )
        layer["dots"]["fact"] = "Arrests around here, % of all"
        layer["note"] = "The arrests that the plan was made for. A dot gathers those near it."
    return layer


def _survival(plan: ShownPlan, frame: MapFrame) -> Json:
    goal = goal_of(plan.summary)
    layer = {
        "name": goal.heading,
        "title": "Chance of "
        + ("surviving an arrest here" if goal.counts_survivors else "being reached in time"),
        "note": f"With the {'new sites' if places_sites(plan.summary) else 'volunteers'}. Darker is better."
        + _blur_note(plan),
    }
    if "streets" in plan.layers:
        return layer | {"on_streets": True} | legend(street_scale(plan.layers["streets"]))
    return layer | _painted(
        plan, "survival", survival_scale(plan.rasters["survival"].values), frame, trim=True
    )


def _gain(plan: ShownPlan, frame: MapFrame) -> Json:
    settings, (scale, counted_in) = plan.summary["settings"], gain_measure(plan)
    note = "Where one more volunteer would help most."
    if plan.summary["kind"] == "solve" and not (
        settings.get("by_unit") or settings.get("fairness") or plan.is_blurred
    ):
        note += " In a good plan this is about level wherever there are volunteers."
    words = {
        "name": "Gain",
        "title": f"Extra {counted_in} from one more volunteer here",
        "note": note + _blur_note(plan),
    }
    return words | _painted(plan, "gain", scale, frame, trim=settings.get("allow") in (None, "units"))


def _blur_note(plan: ShownPlan) -> str:
    return f" Averaged over {plan.square_words}." if plan.is_blurred else ""


def _painted(plan: ShownPlan, raster: str, scale: Scale, frame: MapFrame, *, trim: bool) -> Json:
    trimmed = trim and not (holds_points(plan.units) or plan.square_names)
    image = raster_image(plan.rasters[raster], scale, frame, overhang=trimmed, blocky=plan.is_blurred)
    return {"image": image, "trimmed": trimmed, **legend(scale)}


def _one_figure(value: float) -> float:
    return float(f"{value:.1g}")
