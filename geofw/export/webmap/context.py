"""What the map shows beside the plan: water, allowed ground, streets, stations, defibrillators and sites."""

import geopandas as gpd
import numpy as np
import shapely

from geofw.arrays import Shapes
from geofw.export.gis.columns import holds_points
from geofw.export.gis.scales import Scale
from geofw.export.privacy import ShownPlan
from geofw.export.text.formatting import counted
from geofw.export.webmap.areas import Json
from geofw.export.webmap.dots import dots_json, gather
from geofw.export.webmap.map_frame import MapFrame, moves, outlines, raster_bounds
from geofw.export.webmap.map_layers import MOST_DOTS, street_scale

MOST_STREET_CORNERS = 250_000  # About 2 MB of the page.
MOST_GROUND_CORNERS = 40_000
MOST_MARKS = 10_000
MOST_NUMBERED = 30
BROWN = "#a15c07"

# Name, symbol, colour and radius in pixels.
_MARKS = {
    "allowed": ("Candidate sites", "circle", "#8794a1", 1.6),
    "aeds": ("Defibrillators", "diamond", "#c2188b", 3.4),
    "stations": ("Ambulance stations", "square", "#c1121f", 3.6),
    "sites": ("New sites", "circle", "#d9480f", 4.0),
}


def context_layers(plan: ShownPlan, frame: MapFrame) -> list[Json]:
    """In the order of drawing. Each can be switched off."""
    bounds = raster_bounds(plan.rasters["survival"])
    layers = {name: _inside(layer, bounds) for name, layer in plan.layers.items()}
    layers = {name: layer for name, layer in layers.items() if len(layer)}
    context = []
    if "excluded" in layers:
        context.append(
            _ground(layers["excluded"], frame, "Water or other excluded ground", "fill", "#b7d3ea")
        )
    if "streets" in layers:
        lines = _streets(layers["streets"], street_scale(plan.layers["streets"]), frame)
        context.append({"name": "Streets", "symbol": "line", "colour": "#7a8694", "lines": lines})
    if "allowed" in layers and not holds_points(layers["allowed"]):
        context.append(_ground(layers.pop("allowed"), frame, "Allowed ground", "outline", "#7b2d8e"))
    if "existing" in layers and holds_points(layers["existing"]) and plan.summary["kind"] != "evaluate":
        context.append(_existing(layers["existing"], plan, frame))
    return context + [_marks(name, layers[name], frame) for name in _MARKS if name in layers]


def _inside(layer: gpd.GeoDataFrame, bounds: np.ndarray) -> gpd.GeoDataFrame:
    """A layer may cover a whole country."""
    west, south, east, north = bounds + 0.03 * max(bounds[2:] - bounds[:2]) * np.array([-1, -1, 1, 1])
    boxes = shapely.bounds(layer.geometry.values).T
    layer = layer[(boxes[2] >= west) & (boxes[0] <= east) & (boxes[3] >= south) & (boxes[1] <= north)]
    if holds_points(layer) or "Line" in layer.geom_type.iloc[0]:
        return layer
    parts = shapely.get_parts(shapely.clip_by_rect(layer.geometry.to_numpy(), west, south, east, north))
    return gpd.GeoDataFrame(geometry=parts[shapely.area(parts) > 0], crs=layer.crs)


def _ground(polygons: gpd.GeoDataFrame, frame: MapFrame, name: str, symbol: str, colour: str) -> Json:
    return {
        "name": name,
        "symbol": symbol,
        "colour": colour,
        "rings": outlines(polygons, frame, MOST_GROUND_CORNERS),
    }


def _streets(streets: gpd.GeoDataFrame, scale: Scale, frame: MapFrame) -> list[list[list[int]]]:
    """The lines of each class of survival. A great city's are joined, straightened and thinned."""
    lines, street = shapely.get_parts(streets.geometry.values, return_index=True)
    lines = shapely.simplify(shapely.transform(lines, frame.place), 2, preserve_topology=False)
    classes = scale.classify(streets["survival"].fillna(0).to_numpy())[street]
    by_class = [lines[(classes == each) & ~shapely.is_empty(lines)] for each in range(classes.max() + 1)]
    if _corners(by_class) > MOST_STREET_CORNERS:
        by_class = [
            shapely.get_parts(shapely.line_merge(shapely.multilinestrings(each))) if len(each) else each
            for each in by_class
        ]
    tolerance = 4
    while _corners(by_class) > MOST_STREET_CORNERS:
        by_class = [
            shapely.simplify(each[shapely.length(each) > tolerance], tolerance, preserve_topology=False)
            for each in by_class
        ]
        tolerance *= 2
    return [moves(each[~shapely.is_empty(each)]) for each in by_class]


def _corners(by_class: list[Shapes]) -> int:
    return sum(shapely.get_num_coordinates(lines).sum() for lines in by_class)


def _existing(people: gpd.GeoDataFrame, plan: ShownPlan, frame: MapFrame) -> Json:
    sites, masses = shapely.get_coordinates(people.geometry.values), people["volunteers"].to_numpy(float)
    dot_mass = max(float(f"{max(masses.mean(), masses.sum() / MOST_DOTS):.1g}"), 1e-9)
    if len(sites) > MOST_DOTS and not plan.is_blurred:
        sites, masses = gather(sites, masses, dot_mass)
    name = "Existing volunteers" + (f", in {plan.square_words}" if plan.is_blurred else "")
    dots = dots_json(frame, sites, masses, dot_mass, BROWN, counted(dot_mass, "volunteer"))
    return {"name": name, "symbol": "ring", "colour": BROWN, "dots": dots | {"hollow": True}}


def _marks(kind: str, points: gpd.GeoDataFrame, frame: MapFrame) -> Json:
    name, symbol, colour, radius = _MARKS[kind]
    points = (points.sort_values("rank") if kind == "sites" else points).head(MOST_MARKS)
    marks: Json = {"name": name, "symbol": symbol, "colour": colour, "radius": radius}
    marks["places"] = frame.whole_steps(shapely.get_coordinates(points.geometry.values))
    if kind == "sites":
        marks["numbered"] = len(points) <= MOST_NUMBERED
        marks["names"] = [f"New site {rank}" for rank in points["rank"]]
        if points.get("is_approximate", np.zeros(1)).any():
            marks["name"] += " (any on a past arrest: at the middle of its square)"
    elif "ambulances" in points:
        marks["names"] = [f"Station with {counted(count, 'ambulance')}" for count in points["ambulances"]]
    return marks
