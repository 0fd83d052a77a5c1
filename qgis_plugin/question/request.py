"""A question with its settings, and the command line that asks it."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import Failure
from .layout import EVALUATE, PLACE, SOLVE, SWEEP
from .settings import Setting, settings_for


@dataclass(frozen=True)
class Request:
    """What the panel and Processing hand to the runner.

    Attributes:
        values: By the settings' names: a `Snapshot` for a layer, and None for what is unset.
        folder: Where to save. If anything is in it, a new folder is made inside.
    """

    question: str
    values: dict[str, Any]
    folder: Path


def given(question: str, values: dict[str, Any]) -> dict[Setting, Any]:
    """The values that the command has to be told."""
    found = {setting: values.get(setting.name) for setting in settings_for(question)}
    return {
        setting: value
        for setting, value in found.items()
        if value is not None and (value != setting.default or setting.required)
    }


def check(question: str, values: dict[str, Any]) -> None:
    """Refuse what the command could not be told, or could only word as a usage error."""
    chosen = given(question, values)
    names = {setting.name for setting in chosen}
    if "UNITS" not in names:
        raise Failure("Choose a units layer: areas such as census tracts, or past arrests as points.")
    if question == SOLVE and "VOLUNTEERS" not in names:
        raise Failure("Say how many volunteers to place.")
    if question == EVALUATE and not names & {"EXISTING", "EXISTING_FIELD"}:
        raise Failure("Choose today's volunteers: a layer of points, or a field of the units layer.")
    if question == SWEEP and not names & {"NUMBERS", "TARGET"}:
        raise Failure("Give some numbers of volunteers to try, or a target survival, or both.")
    if question == PLACE and not names & {"NEW_AEDS", "POSTS"}:
        raise Failure("Say how many new defibrillators to place, or how many posts.")
    owners: dict[str, Setting] = {}
    for setting in chosen:
        if (first := owners.setdefault(setting.option, setting)) is not setting:
            raise Failure(f"“{first.label}” and “{setting.label}” are both set. Keep one of them.")
    if re.fullmatch(r"\s*[-+\d._e]*\d\.?\s*", values.get("AMBULANCE_TIME_FIELD") or ""):
        raise Failure("The name of the ambulance's minutes field would be taken for a time. Rename it.")


def arguments(question: str, values: dict[str, Any]) -> list[str]:
    """The command line after `geofw`, with each layer's value now the path of its copy."""
    line = [question]
    for setting, value in given(question, values).items():
        text = f"{value:.12g}" if isinstance(value, float) else str(value)
        if setting.name == "UNITS":
            line.append(text)
        elif setting.kind == "flag":
            line.append(f"{setting.option}={setting.prefix}" if setting.prefix else setting.option)
        else:
            # After `=`, a field named like an option is still a field.
            line.append(f"{setting.option}={setting.prefix}{text}")
    return line
