"""A plan as a folium map that needs no network."""

from typing import Any, cast

import folium

from geofw.export.gis.columns import plain_outcome
from geofw.export.privacy import for_analyst
from geofw.export.templates import asset
from geofw.export.webmap.embedding import MAP_NAME, map_head, map_script
from geofw.export.webmap.map_data import map_data
from geofw.planning.outcome import Outcome


class _Verbatim(folium.Element):
    """Text that folium does not run through Jinja, which would evaluate a unit's name."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **kwargs: Any) -> str:
        return self.text


class _PlanLayers(_Verbatim):
    """A child of the map, so that its script comes after the one that makes the map."""

    def render(self, **kwargs: Any) -> str:
        cast(folium.Figure, self.get_root()).script.add_child(_Verbatim(self.text), name="geofw")
        return ""


class _OfflineMap(folium.Map):
    default_js: list[tuple[str, str]] = []  # noqa: RUF012
    default_css: list[tuple[str, str]] = []  # noqa: RUF012
    glyphicons_css = ""

    def get_name(self) -> str:
        return MAP_NAME


def build_map(outcome: Outcome) -> folium.Map:
    """The volunteers, arrests, survival and gain, with every point. The base map is off at first."""
    data = map_data(for_analyst(plain_outcome(outcome)))
    (south, west), (north, east) = data["corners"]
    middle = [(south + north) / 2, (west + east) / 2]
    plan_map = _OfflineMap(location=middle, tiles=None, zoom_control=False, zoom_snap=0)
    head = f"{map_head()}\n<script>{asset('assets/map/folium.js')}</script>"
    cast(folium.Figure, plan_map.get_root()).header.add_child(_Verbatim(head), name="geofw")
    plan_map.add_child(_PlanLayers(map_script(data)))
    return plan_map
