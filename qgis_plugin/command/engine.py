"""Find the geofw command that belongs with this plugin."""

from __future__ import annotations

import os
import re
import shutil
import sys
from pathlib import Path

from qgis.core import QgsApplication, QgsSettings

from .. import shipped
from ..errors import Failure, NotSetUp
from ..watcher import Watcher
from . import child

_CHOSEN = "geofw/command"
_HOW_TO_SET_UP = "Open the geofw panel in QGIS and press “Set up geofw”"
_versions: dict[tuple[Path, float], str] = {}


def private_environment() -> Path:
    """Outside the plugin's folder, which QGIS deletes on every upgrade."""
    return Path(QgsApplication.qgisSettingsDirPath(), "geofw", "environment").absolute()


def program_in(environment: Path, name: str) -> Path:
    if sys.platform == "win32":
        return environment / "Scripts" / f"{name}.exe"
    return environment / "bin" / name


def on_path(name: str) -> Path | None:
    """A program on the PATH, or in the usual places that a desktop launcher leaves off it."""
    folders = [child.environment().get("PATH", ""), str(Path.home() / ".local" / "bin")]
    if sys.platform == "darwin":
        folders += ["/opt/homebrew/bin", "/usr/local/bin"]
    for folder in filter(None, os.pathsep.join(folders).split(os.pathsep)):
        # Given a bare name, Windows would try the working folder first.
        if found := shutil.which(str(Path(folder, f"{name}.exe" if sys.platform == "win32" else name))):
            return Path(found).absolute()
    return None


def choose(command: Path | None) -> None:
    """Remember where the user's own geofw is."""
    QgsSettings().setValue(_CHOSEN, str(command or ""))


def find(watcher: Watcher) -> Path:
    """The first geofw of the plugin's version, or `NotSetUp` with what was found instead."""
    named = [Path(text) for text in (os.environ.get("GEOFW_COMMAND"), QgsSettings().value(_CHOSEN)) if text]
    usual = [program_in(private_environment(), "geofw"), on_path("geofw")]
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
