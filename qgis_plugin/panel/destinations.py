"""Where the panel saves its runs."""

from __future__ import annotations

import os
import time
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QStandardPaths

from ..command import folders
from ..question import snapshot
from ..question.layout import EVALUATE

_COUNTED = {"VOLUNTEERS": "volunteers", "NEW_AEDS": "defibrillators", "POSTS": "posts"}


def home(typed: str = "") -> Path:
    """Beside the project, or else with the user's documents: a saved project must find its layers again."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    beside = QgsProject.instance().homePath() or documents or Path.home()
    return Path(beside, os.path.expanduser(typed.strip()) or "geofw-plans")


def for_run(parent: Path, question: str, values: dict[str, Any]) -> Path:
    """A comparison calls plans by their folders' names, so one with no name says what it is."""
    counts = (f"{noun} {values[name]:.0f}" for name, noun in _COUNTED.items() if values[name])
    subject = next(counts, "today" if question == EVALUATE else question)
    name = values["TITLE"] or f"{time.strftime('%Y-%m-%d %H%M')} {subject}"
    return folders.unused(parent / snapshot.file_name(name))
