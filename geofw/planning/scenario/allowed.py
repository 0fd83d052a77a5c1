"""The ground on which new volunteers may be."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray

from geofw.arrays import Floats, Shapes
from geofw.errors import InputError
from geofw.inputs.demand.demand import Demand
from geofw.inputs.service.allowed_ground import read_ground
from geofw.options.service import Source
from geofw.planning.scenario.definition import Allowed

# Overlays leave slivers along shared borders. Less than this is no room for a person.
LEAST_AREA_M2 = 1e-3


def hull_of(demand: Demand) -> shapely.Geometry:
    """The convex hull of the units or points: a polygon, a line or one point."""
    corners = shapely.get_coordinates(demand.units.geometry.to_numpy())
    # One line through all the corners is far cheaper to build than a point for each.
    return shapely.convex_hull(shapely.linestrings(np.vstack([corners, corners[:1]])))


def read_allowed(
    demand: Demand, allow: Source, exclude: Source | None, reach_m: float
) -> tuple[Allowed, list[str]]:
    """The ground that `--allow` and `--exclude` leave within `reach_m` of the region, and warnings."""
    warnings: list[str] = []
    rows = None
    if not isinstance(allow, str) or allow not in ("units", "hull"):
        layer = read_ground(allow, demand, option="--allow")
        warnings += layer.warnings
        allowed = _near(Allowed(layer.area, layer.sites, leaves_out=True), demand, reach_m)
        rows = layer.rows
    elif allow == "hull":
        allowed = Allowed(hull=shapely.get_coordinates(hull_of(demand)))
    elif demand.is_points:
        allowed = Allowed(sites=shapely.get_coordinates(demand.units.geometry.to_numpy()), leaves_out=True)
    else:
        allowed = Allowed(shapely.union_all(demand.units.geometry.to_numpy()))
    if exclude is not None:
        layer = read_ground(exclude, demand, option="--exclude")
        warnings += layer.warnings
        if shapely.intersects(layer.area, shapely.convex_hull(shape_of(allowed))):
            allowed = replace(_without(allowed, layer.area), excluded=layer.area)
        else:
            warnings.append("--exclude takes nothing away: all its polygons lie outside the allowed ground.")
    if allowed.leaves_out and allowed.area is not None and not demand.is_points:
        allowed = replace(allowed, parts=clipped(demand.units.geometry.to_numpy(), allowed.area))
    return replace(allowed, rows=rows, at_arrests=rows is None and allowed.sites is not None), warnings


def shape_of(allowed: Allowed) -> shapely.Geometry:
    if allowed.area is not None:
        return allowed.area
    if allowed.sites is not None:
        return shapely.multipoints(allowed.sites)
    return shapely.convex_hull(shapely.multipoints(allowed.hull))


def _near(allowed: Allowed, demand: Demand, reach_m: float) -> Allowed:
    """Leave out what is too far from every incident to matter, such as the rest of a national layer."""
    margin = reach_m + 4 * float(demand.smooth_m or 0.0) + 1.0
    window = shapely.box(*(demand.units.total_bounds + margin * np.array([-1, -1, 1, 1])))
    if allowed.sites is not None:
        near = Allowed(sites=allowed.sites[shapely.intersects_xy(window, allowed.sites)], leaves_out=True)
    else:
        near = Allowed(polygons_of(shapely.intersection(allowed.area, window))[0], leaves_out=True)
    if shape_of(near).is_empty:
        raise InputError(
            "Nothing in --allow is near enough to the region for a volunteer there to help. "
            "Check that it covers the same place, and that its CRS is right."
        )
    return near


def _without(allowed: Allowed, excluded: shapely.Geometry) -> Allowed:
    if allowed.sites is not None:
        shapely.prepare(excluded)
        left = Allowed(sites=allowed.sites[~shapely.contains_xy(excluded, allowed.sites)], leaves_out=True)
    else:
        area = shape_of(allowed)
        if area.area == 0:  # the hull of points on one line
            area = area.buffer(0.05, cap_style="square")
        left = Allowed(polygons_of(shapely.difference(area, excluded))[0], leaves_out=True)
    if shape_of(left).is_empty:
        raise InputError(
            "--exclude covers all the ground where volunteers are allowed. "
            "Give it only the places to keep them out of, or widen --allow."
        )
    return left


def polygons_of(overlays: shapely.Geometry | Shapes) -> Shapes:
    """Each result of an overlay as a multipolygon, which may be empty, without its lines and slivers."""
    overlays = np.atleast_1d(np.asarray(overlays, object))
    parts, owner = shapely.get_parts(overlays, return_index=True)
    kept = shapely.area(parts) > LEAST_AREA_M2
    result = np.full(len(overlays), shapely.MultiPolygon(), object)
    if kept.any():
        shapely.multipolygons(parts[kept], indices=owner[kept], out=result)
    return result


def clipped(shapes: Shapes, area: shapely.Geometry) -> Shapes:
    """The part of each shape that lies in `area`."""
    shapely.prepare(area)
    parts = np.where(shapely.intersects(area, shapes), shapes, shapely.MultiPolygon())
    cut = np.flatnonzero(~shapely.is_empty(parts) & ~shapely.contains_properly(area, shapes))
    _clip(parts, cut, area)
    return parts


def _clip(shapes: Shapes, rows: NDArray[np.intp], area: shapely.Geometry) -> None:
    """Halve the shapes, and trim the area to each half, so that no overlay meets more than it must."""
    if len(rows) <= 8 or shapely.get_num_coordinates(area) < 200:
        shapes[rows] = polygons_of(shapely.intersection(shapes[rows], area))
        return
    boxes: Floats = shapely.bounds(shapes[rows])
    middles = boxes[:, :2] + boxes[:, 2:]
    for half in np.array_split(np.argsort(middles[:, np.ptp(middles, axis=0).argmax()]), 2):
        window = shapely.box(*(boxes[half, :2].min(axis=0) - 1), *(boxes[half, 2:].max(axis=0) + 1))
        _clip(shapes, rows[half], polygons_of(shapely.intersection(area, window))[0])
