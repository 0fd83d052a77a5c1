"""A plan as a folium map that needs no network."""

import json
from typing import Any, cast

import folium

from geofw.export.gis.columns import plain_outcome
from geofw.export.templates import asset
from geofw.export.webmap.map_data import map_data
from geofw.planning.outcome import Outcome

_MAP_NAME = "geofw_map"  # folium's random name would make each save differ.


def page_of(element: folium.Element) -> folium.Figure:
    """The page that holds a map or one of its layers."""
    return cast(folium.Figure, element.get_root())


def map_head() -> str:
    """The scripts and styles that a page needs before it can show a plan's map."""
    styles = asset("vendor/leaflet/leaflet.css") + asset("assets/map.css")
    scripts = (asset(name) for name in ("vendor/leaflet/leaflet.js", "assets/paint.js", "assets/map.js"))
    return f"<style>{styles}</style>" + "".join(f"\n<script>{script}\n</script>" for script in scripts)


class _Verbatim(folium.Element):
    """Text that folium does not run through Jinja, which would evaluate a unit's name."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **kwargs: Any) -> str:
        return self.text


class _PlanLayers(folium.Element):
    def __init__(self, data: dict[str, Any]) -> None:
        super().__init__()
        # With no "<" in it, no name can close the script.
        self.json = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")

    def render(self, **kwargs: Any) -> str:
        script = _Verbatim(f"geofwShowPlan({_MAP_NAME}, {self.json});")
        page_of(self).script.add_child(script, name="geofw")
        return ""


class _OfflineMap(folium.Map):
    default_js: list[tuple[str, str]] = []  # noqa: RUF012
    default_css: list[tuple[str, str]] = []  # noqa: RUF012
    glyphicons_css = ""

    def get_name(self) -> str:
        return _MAP_NAME


def build_map(outcome: Outcome) -> folium.Map:
    """The volunteers, incidents, survival and gain. There is no base map until a `TileLayer` is added."""
    data = map_data(plain_outcome(outcome))
    (south, west), (north, east) = data["corners"]
    middle = [(south + north) / 2, (west + east) / 2]
    plan_map = _OfflineMap(location=middle, tiles=None, zoom_control=False, zoom_snap=0)
    page_of(plan_map).header.add_child(_Verbatim(map_head()), name="geofw")
    plan_map.add_child(_PlanLayers(data))
    return plan_map
