"""Put a map in a page that needs no network."""

import base64
import json
import zlib

from geofw.export.templates import asset
from geofw.export.webmap.areas import Json

MAP_NAME = "geofw_map"
MOST_PLAIN_BYTES = 2_500_000  # Larger data are deflated, to keep the page within what e-mail takes.

_SCRIPTS = (
    "vendor/leaflet/leaflet.js",
    "assets/map/paint.js",
    "assets/map/legend.js",
    "assets/map/table.js",
    "assets/map/map.js",
)


def map_head() -> str:
    """The scripts and styles that a page needs before it can show a map."""
    styles = asset("vendor/leaflet/leaflet.css") + asset("assets/map/map.css")
    return f"<style>{styles}</style>" + "".join(f"\n<script>{asset(name)}\n</script>" for name in _SCRIPTS)


def map_script(data: Json) -> str:
    """The call that shows the data on the Leaflet map `MAP_NAME`."""
    # With no "<" in it, no name can close the script.
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    if len(text) <= MOST_PLAIN_BYTES:
        return f"geofwShowPlan({MAP_NAME}, {text});"
    packed = base64.b64encode(zlib.compress(text.encode(), 3)).decode()
    return f'geofwInflate("{packed}").then((plan) => geofwShowPlan({MAP_NAME}, plan));'


def embedded(data: Json) -> dict[str, str]:
    """What a template needs for the `map` of assets/parts.html."""
    start = f'const {MAP_NAME} = L.map("map", {{zoomControl: false, zoomSnap: 0}}).setView([0, 0], 1);\n'
    return {"map_head": map_head(), "map_script": start + map_script(data)}
