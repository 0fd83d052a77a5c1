"""Everything that the web map draws, as JSON values for assets/map.js."""

import math
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import ArrayLike

from geofw.arrays import Floats
from geofw.export.gis.columns import holds_points
from geofw.export.gis.scales import (
    Scale,
    density_scale,
    gain_scale,
    quantile_breaks,
    round_step,
    survival_scale,
)
from geofw.export.text.formatting import counted, percent
from geofw.export.text.sentences import adds_to_others, goal_of, volunteer_noun
from geofw.export.text.unit_names import place_name, unit_names
from geofw.export.webmap.dots import gather
from geofw.export.webmap.map_frame import MapFrame, frame_of, outlines, raster_image
from geofw.planning.outcome import Outcome, Raster

MOST_DOTS = 1000
FEWEST_DOTS = 30
FEW_SITES = 60
FEW_PEOPLE = 3000
MOST_PLACE_NAMES = 400
NAVY, RED = "#14274e", "#b23c22"

Json = dict[str, Any]


def map_data(outcome: Outcome) -> Json:
    """The frame, the units and the four layers of a plan with plain layers."""
    frame, units = frame_of(outcome), outcome.units
    data: Json = {"corners": frame.corners(), "size": [frame.width, frame.height], "places": []}
    if not holds_points(units):
        names = unit_names(units, outcome.summary["settings"])
        data["units"] = {"rings": outlines(units, frame), "names": names, "facts": _facts(outcome)}
        data["places"] = _places(units, names, frame)
    builders = (_volunteers_layer, _incidents_layer, _survival_layer, _gain_layer)
    data["layers"] = [build(outcome, frame) for build in builders]
    return data


def _volunteers_layer(outcome: Outcome, frame: MapFrame) -> Json:
    summary, units = outcome.summary, outcome.units
    existing = summary["kind"] == "evaluate"
    layer: Json = {"name": "Volunteers", "title": f"{volunteer_noun(summary).capitalize()}s"}
    if not holds_points(units):
        layer["title"] += " per km²"
        layer |= _shaded(units["volunteers_per_km2"], density_scale(units["volunteers_per_km2"]))
    if summary["settings"].get("by_unit"):
        return layer | {"note": "Recruitment targets, by where the volunteers live."}
    masses = outcome.volunteers["volunteers"].to_numpy(float)
    if not masses.any():
        return layer | {"note": "There are no volunteers."}
    sites = shapely.get_coordinates(outcome.volunteers.geometry.values)
    each_shown = len(masses) <= (FEW_PEOPLE if existing and (masses == 1).all() else FEW_SITES)
    if each_shown:
        dot_mass = _one_figure(masses.mean())
    else:
        dot_mass = _dot_mass(masses.sum())
        sites, masses = gather(sites, masses, dot_mass)
    layer["dots"] = _dots(frame, sites, masses, dot_mass, NAVY, counted(dot_mass, "volunteer"))
    layer["dots"]["fact"] = "Volunteers around here"
    note = "Dots show how thickly to spread the volunteers. They are not posts to stand at."
    if existing:
        note = "Where they are today." if each_shown else "A dot gathers the volunteers near it."
    return layer | {"note": note}


def _dot_mass(total: float) -> float:
    """One volunteer a dot, unless that makes too many dots or too few."""
    if total < FEWEST_DOTS:
        return 10.0 ** math.floor(math.log10(total / FEWEST_DOTS))
    return round_step(max(1, total / MOST_DOTS), (1, 2, 5, 10))


def _incidents_layer(outcome: Outcome, frame: MapFrame) -> Json:
    units, yearly = outcome.units, outcome.summary["settings"].get("incidents_per_year")
    shares = units["incident_share"].to_numpy(float)
    if not holds_points(units):
        per_km2 = shares * (yearly or 1000) / (units.area.to_numpy() / 1e6)
        title = "Expected arrests a year per km²" if yearly else "Arrests per km², of every 1,000 in the area"
        shading = _shaded(per_km2, Scale("incidents", quantile_breaks(per_km2)))
        return {"name": "Incidents", "title": title, "note": "Where cardiac arrests are expected.", **shading}
    dot_share = _one_figure(max(1 / len(shares), 0.5 / MOST_DOTS))
    sites, totals = gather(shapely.get_coordinates(units.geometry.values), shares, dot_share)
    dots = _dots(frame, sites, 100 * totals, 100 * dot_share, RED, f"{percent(dot_share, 1)} of arrests")
    dots["fact"] = "Arrests around here, % of all"
    note = "The arrests that the plan was made for. A dot gathers those near it."
    return {"name": "Incidents", "title": "Past cardiac arrests", "note": note, "dots": dots}


def _survival_layer(outcome: Outcome, frame: MapFrame) -> Json:
    raster, goal = outcome.rasters["survival"], goal_of(outcome.summary)
    title = "Chance of " + ("surviving an arrest here" if goal.counts_survivors else "being reached in time")
    painted = _painted(raster, survival_scale(raster.values), frame, trimmed=not holds_points(outcome.units))
    return painted | {"name": goal.heading, "title": title, "note": "With the volunteers. Darker is better."}


def _gain_layer(outcome: Outcome, frame: MapFrame) -> Json:
    raster, summary = outcome.rasters["gain"], outcome.summary
    scale, people = gain_scale(raster.values), goal_of(summary).people
    trimmed = not holds_points(outcome.units) and summary["settings"].get("allow") in (None, "units")
    note = "Where one more volunteer would help most."
    if summary["kind"] == "solve" and not summary["settings"].get("by_unit"):
        note += " In a good plan this is about level wherever there are volunteers."
    title = f"Extra {people} per {scale.factor:,.0f} arrests, from one more volunteer here"
    return _painted(raster, scale, frame, trimmed=trimmed) | {"name": "Gain", "title": title, "note": note}


def _painted(raster: Raster, scale: Scale, frame: MapFrame, *, trimmed: bool) -> Json:
    image = raster_image(raster, scale, frame, overhang=trimmed)
    return {"image": image, "trimmed": trimmed, **_legend(scale)}


def _legend(scale: Scale) -> Json:
    return {"colours": scale.colours, "ticks": scale.ticks}


def _shaded(values: ArrayLike, scale: Scale) -> Json:
    return {"classes": scale.classify(np.nan_to_num(values)).tolist(), **_legend(scale)}


def _dots(frame: MapFrame, sites: Floats, masses: Floats, dot_mass: float, colour: str, label: str) -> Json:
    heaviest_first = np.argsort(-masses, kind="stable")
    return {
        "places": frame.whole_steps(sites[heaviest_first]),
        "masses": _rounded(masses[heaviest_first], 2),
        "mass": dot_mass,
        "colour": colour,
        "label": label,
    }


def _facts(outcome: Outcome) -> list[Json]:
    """The rows of a unit's tooltip."""
    units, goal = outcome.units, goal_of(outcome.summary)
    arrests = gain_scale(outcome.rasters["gain"].values).factor
    rows = [
        ("incident_share", "Share of arrests", 100, "%"),
        ("volunteers", "New volunteers" if adds_to_others(outcome.summary) else "Volunteers", 1, ""),
        ("volunteers_per_km2", "Per km²", 1, ""),
        ("survival", "Survival" if goal.counts_survivors else "Reached in time", 100, "%"),
        ("gain", f"Gain per {arrests:,.0f} arrests", arrests, ""),
    ]
    if adds_to_others(outcome.summary):
        rows.insert(3, ("existing_volunteers", "Already there", 1, ""))
    return [
        {"label": label, "values": _rounded(units[column].to_numpy(float) * factor, 3), "suffix": suffix}
        for column, label, factor, suffix in rows
        if column in units
    ]


def _places(units: gpd.GeoDataFrame, names: list[str], frame: MapFrame) -> list[list[Any]]:
    """Names to find one's way by, where most arrests are first. Each stands in its most central unit."""
    rows_of: dict[str, list[int]] = {}
    shares = units["incident_share"].to_numpy(float)
    for row in np.argsort(-shares, kind="stable")[: 10 * MOST_PLACE_NAMES].tolist():
        if name := place_name(names[row]):
            rows_of.setdefault(name, []).append(row)
    chosen = sorted(rows_of, key=lambda name: -shares[rows_of[name]].sum())[:MOST_PLACE_NAMES]
    shapes, spots = units.geometry.to_numpy(), np.empty((len(chosen), 2))
    for number, name in enumerate(chosen):
        inside = shapely.get_coordinates(shapely.point_on_surface(shapes[rows_of[name]]))
        spots[number] = inside[((inside - inside.mean(axis=0)) ** 2).sum(axis=1).argmin()]
    return [[name, *spot] for name, spot in zip(chosen, frame.whole_steps(spots), strict=True)]


def _one_figure(value: float) -> float:
    return float(f"{value:.1g}")


def _rounded(values: Floats, digits: int) -> list[float | None]:
    """So many significant figures, but every whole digit."""
    whole = 10 ** (digits - 1)
    return [
        None if not math.isfinite(value) else round(value) if value >= whole else float(f"{value:.{digits}g}")
        for value in values.round(6).tolist()
    ]
