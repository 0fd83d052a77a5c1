"""The options as the summary records them, under the command's names."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from geofw.options import options_of
from geofw.planning.outcome import Outcome


def label(source: object) -> str | None:
    """How the summary names a source. A plan is passed on, so it holds no folder names."""
    if source is None:
        return None
    if isinstance(source, str | os.PathLike):
        name = os.path.expanduser(source)
        return Path(name).name if os.path.exists(name.partition("::")[0]) else name
    return "a plan" if isinstance(source, Outcome) else "a table"


def recorded(home: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """Every option of a home, from values by keyword. One that does not apply is null, or false."""
    settings = {}
    for option in options_of("solve", home):
        value = values.get(option.keyword)
        if option.kind == "flag":
            value = value is False if option.turns_off else bool(value)
        settings[option.name] = label(value) if option.kind == "file" else value
    return settings
