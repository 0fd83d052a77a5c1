"""Find the geofw command that belongs with this plugin."""

from __future__ import annotations

import os
import re
from pathlib import Path

from qgis.core import QgsApplication, QgsSettings

from .. import shipped
from ..errors import Failure, NotSetUp
from ..watcher import Watcher
from . import child

_CHOSEN = "geofw/command"
_HOW_TO_SET_UP = "Open the geofw panel in QGIS and press “Set up geofw”"
_MARK = "set-up-from.txt"
_versions: dict[tuple[Path, float], str] = {}


def private_environment() -> Path:
    """Outside the plugin's folder, which QGIS deletes on every upgrade."""
    return Path(QgsApplication.qgisSettingsDirPath(), "geofw", "environment").absolute()


def mark_as_set_up() -> None:
    (private_environment() / _MARK).write_text(shipped.carried_digest())


def choose(command: Path | None) -> None:
    """Remember where the user's own geofw is."""
    QgsSettings().setValue(_CHOSEN, str(command or ""))


def find(watcher: Watcher) -> Path:
    """The first geofw of the plugin's version, or `NotSetUp` with what was found instead."""
    named = [Path(text) for text in (os.environ.get("GEOFW_COMMAND"), QgsSettings().value(_CHOSEN)) if text]
    usual = [child.program_in(private_environment(), "geofw"), child.on_path("geofw", child.environment())]
    faults = []
    for command in dict.fromkeys([*named, *(path for path in usual if path and path.exists())]):
        try:
            return checked(command, watcher)
        except Failure as fault:
            faults.append(str(fault))
    cause = " ".join(faults) or "The geofw program, which does the computing, is not installed yet."
    raise NotSetUp(f"{cause} {_HOW_TO_SET_UP}.", details=cause)


def checked(command: Path, watcher: Watcher) -> Path:
    """The full path of `command`. Raises `Failure` unless it is geofw, in the plugin's version."""
    if not command.is_file():
        raise Failure(f"There is no geofw at {command}.")
    mark = private_environment() / _MARK
    made_from = mark.read_text() if mark.is_file() else None
    if mark.parent in command.parents and made_from != shipped.carried_digest():
        raise Failure("The set-up was made for another build of this plugin, or was not finished.")
    key = (command, command.stat().st_mtime)
    if key not in _versions:
        code, printed = child.run([command, "--version"], watcher, time_limit_s=60)
        stated = re.search(r"^geofw (\S+)$", printed, re.MULTILINE)
        if code != 0 or not stated:
            raise Failure(f"{command} is not a working geofw.", printed)
        _versions[key] = stated[1]
    if _versions[key] != shipped.version():
        raise Failure(f"{command} is geofw {_versions[key]}, and this plugin needs {shipped.version()}.")
    return command.absolute()
