"""What `geofw qgis-plugin` puts in the plugin's folder."""

from __future__ import annotations

import configparser
import json
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parent
ICON = str(FOLDER / "icon.svg")
CARRIED_PROJECT = FOLDER / "carried"
SAMPLE = CARRIED_PROJECT / "geofw" / "sample_data"


def declared_options() -> list[dict[str, Any]]:
    """`geofw.options.as_json()`, of the geofw that the plugin carries."""
    return json.loads((FOLDER / "options.json").read_bytes())


def version() -> str:
    """The version of the plugin, and of the geofw that it carries and calls."""
    metadata = configparser.ConfigParser()
    metadata.read(FOLDER / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]
