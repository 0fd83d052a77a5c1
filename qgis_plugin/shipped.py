"""What `geofw qgis-plugin` puts in the plugin's folder."""

from __future__ import annotations

import configparser
import functools
import hashlib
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


@functools.cache
def carried_digest() -> str:
    """It tells two builds of one version apart."""
    sources = [CARRIED_PROJECT / "pyproject.toml", *sorted(CARRIED_PROJECT.glob("geofw/**/*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def version() -> str:
    """The version of the plugin, and of the geofw that it carries and calls."""
    metadata = configparser.ConfigParser()
    metadata.read(FOLDER / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]
