"""The panel's settings to and from the command's TOML file, whose files are the project's layers."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer

from .. import shipped
from ..command import folders
from ..errors import Failure
from ..question import service_file, snapshot
from ..question.layout import LEFT_OUT
from ..question.request import given
from ..question.settings import SETTINGS, Setting

_UNITS = "--units"


def save(path: Path, question: str, values: dict[str, Any]) -> list[str]:
    """`values` are a `Request`'s. Returns the names of the layers that had to be copied beside the file."""
    entries, copied = {}, []
    copies = folders.unused(path.with_name(f"{path.stem} layers"))
    try:
        for setting, value in given(question, values).items():
            if setting.kind == "layer":
                if not value.file:
                    copies.mkdir(exist_ok=True)
                    copied.append(value.name)
                value = _relative(value.file or snapshot.write(value, copies / setting.name), path.parent)
            elif setting.kind == "field":
                holder = next((values[name] for name in setting.of if values.get(name)), None)
                value = value if holder is None or holder.file else snapshot.copied_name(holder, value)
            elif setting.name == "NUMBERS":
                value = _numbers(value)
            elif setting.prefix:
                value = setting.prefix + ("" if value is True else f"{value:g}")
            elif isinstance(value, float) and value.is_integer():
                value = int(value)
            entries[_UNITS if setting.name == "UNITS" else setting.option] = value
        service_file.write(path, entries)
    except OSError as error:
        raise Failure(f"{path} cannot be written: {error.strerror}. Choose another folder.") from error
    return copied


def _numbers(text: str) -> list[float]:
    parts = text.strip(", ").split(",")
    if not all(re.fullmatch(r"\s*(?!0\d)\d+(\.\d+)?\s*", part) for part in parts):
        raise Failure(f"Write “{SETTINGS['NUMBERS'].label}” as numbers between commas: 100, 500, 2000.")
    return [float(part) if "." in part else int(part) for part in parts]


def _relative(source: str | Path, folder: Path) -> str:
    try:
        return "./" + os.path.relpath(source, folder).replace(os.sep, "/")
    except ValueError:  # on another drive
        return str(source).replace(os.sep, "/")


def load(
    path: Path, question: str, layer_for: Callable[[Setting, Path, str], str | None]
) -> tuple[dict[str, Any], list[str]]:
    """The file's values by the settings' names, and a few words on each entry that no control can hold.

    `layer_for` gives the id of a layer for a file and the name of a layer in it.
    """
    state, left = {}, []
    defaults = {option["flag"]: option["default"] for option in shipped.declared_options()}
    for flag, value in service_file.read(path).items():
        if flag in LEFT_OUT and value == defaults.get(flag):
            continue
        sharing = [each for each in SETTINGS.values() if each.option == ("UNITS" if flag == _UNITS else flag)]
        for setting in sorted(sharing, key=lambda each: question not in each.questions):
            if (held := _held(setting, value, path.parent, layer_for)) is not None:
                state[setting.name] = held
                break
        else:
            left.append(
                f"{flag[2:]} (use {LEFT_OUT[flag]})" if LEFT_OUT.get(flag) else f"{flag[2:]} = {value}"
            )
    return state, left


def _held(
    setting: Setting, value: Any, folder: Path, layer_for: Callable[[Setting, Path, str], str | None]
) -> Any:
    """The value as this setting's control holds it, or None if it is not of its kind."""
    if setting.prefix:
        if not str(value).startswith(setting.prefix):
            return None
        rest = value[len(setting.prefix) :]
        value = True if not rest else float(rest) if re.fullmatch(r"\d+\.?\d*", rest) else None
    if setting.kind == "flag" or isinstance(value, bool):
        return value if setting.kind == "flag" and isinstance(value, bool) else None
    if setting.name == "NUMBERS":
        return ", ".join(map(str, value if isinstance(value, list) else [value]))
    if setting.kind in ("number", "whole", "share"):
        return value if isinstance(value, (int, float)) else None
    if not isinstance(value, str) or (setting.kind == "choice" and value not in setting.choices):
        return None
    if setting.kind == "layer":
        name, _, layer_name = value.partition("::")
        file = folder / os.path.expanduser(name)
        return layer_for(setting, file, layer_name) if file.is_file() else None
    return value


def in_project(project: QgsProject, setting: Setting, file: Path, layer_name: str) -> str | None:
    """The id of the layer that shows this file as it is. One is added if the project has none."""
    layer = open_layer(setting, file, layer_name)
    if not layer.isValid():
        return None
    for known in project.mapLayers().values():
        if (
            isinstance(known, QgsVectorLayer)
            and snapshot.plain_file(known) == snapshot.plain_file(layer) != ""
        ):
            return known.id()
    return project.addMapLayer(layer).id()


def open_layer(setting: Setting, file: Path, layer_name: str) -> QgsVectorLayer:
    inner = layer_name or ("lines" if setting.holds == "lines" and file.suffix in snapshot.OSM else "")
    source = os.path.abspath(file) + (f"|layername={inner}" if inner else "")
    return QgsVectorLayer(source, layer_name or file.name.partition(".")[0], "ogr")
