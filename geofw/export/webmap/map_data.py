"""Everything that a map draws, as JSON values for assets/map/map.js and for the picture."""

import geopandas as gpd
import shapely

from geofw.export.gis.columns import holds_points
from geofw.export.privacy import ShownPlan
from geofw.export.text.goal import places_sites
from geofw.export.webmap.areas import Json, facts, lists_allowed, place_labels, top_places
from geofw.export.webmap.context import context_layers
from geofw.export.webmap.map_frame import MapFrame, frame_around, frame_of, outlines
from geofw.export.webmap.map_layers import plan_layers


def map_data(plan: ShownPlan, *, pinned: bool = False) -> Json:
    """A plan's map. With `pinned`, its top places are numbered."""
    frame, units, summary = frame_of(plan), plan.units, plan.summary
    data = _empty(frame) | {"layers": plan_layers(plan, frame), "context": context_layers(plan, frame)}
    if holds_points(units):
        return data
    data["units"] = {"rings": outlines(units, frame), "names": plan.names, "facts": facts(plan)}
    if lists_allowed(plan):
        allowed = plan.layers["allowed"]
        data["places"] = place_labels(allowed, allowed["name"].tolist(), allowed["volunteers"], frame)
    elif not plan.square_names:
        is_spread = summary["kind"] == "solve" and not places_sites(summary)
        data["places"] = place_labels(
            units, plan.names, units["volunteers" if is_spread else "incident_share"], frame
        )
    if pinned and not places_sites(summary):
        spots = shapely.point_on_surface(top_places(plan).geometry.values)
        data["pins"] = frame.whole_steps(shapely.get_coordinates(spots))
    return data


def areas_data(
    areas: gpd.GeoDataFrame,
    names: list[str],
    layers: list[Json],
    area_facts: list[Json],
    frame: MapFrame | None = None,
    *,
    label_all: bool = False,
) -> Json:
    """A map of shaded areas alone, each with an `incident_share`."""
    frame = frame or frame_around(areas.total_bounds, areas.crs)
    return _empty(frame) | {
        "units": {"rings": outlines(areas, frame), "names": names, "facts": area_facts},
        "places": place_labels(areas, names, areas["incident_share"], frame, label_all=label_all),
        "layers": layers,
    }


def _empty(frame: MapFrame) -> Json:
    return {
        "corners": frame.corners(),
        "size": [frame.width, frame.height],
        "places": [],
        "pins": [],
        "context": [],
    }
