"""A file of options, as the arguments of a question."""

from __future__ import annotations

import os
from typing import Any
from warnings import warn

from geofw.errors import InputError
from geofw.inputs.demand.reading import read_demand
from geofw.options import config, options_of
from geofw.options.declarations import QUESTIONS
from geofw.options.service import Ambulance, Response, Source


def read_config(
    file: str | os.PathLike[str], question: str = "solve", *, units: Source | None = None
) -> dict[str, Any]:
    """The keywords that a `--config` file gives a question, with its `demand` read: `solve(**keywords)`.

    Args:
        question: `solve`, `evaluate`, `sweep` or `place`. Options that it does not take get a warning.
        units: In place of the file's own `units`.

    >>> keywords = geofw.read_config(geofw.sample_path("virginia_beach/service.toml"))
    >>> keywords["response"].curve, len(keywords["demand"].units)
    ('waalewijn', 100)
    """
    if question not in QUESTIONS:
        raise InputError(f"question must be one of {', '.join(QUESTIONS)}, not {question!r}.")
    values, warnings = config.read_config(file, question)
    units = values.get("units") if units is None else units
    if units is None:
        raise InputError(f"{os.path.basename(file)} names no units. Add them to it, or give units=.")

    def given(*homes: str) -> dict[str, Any]:
        options = (each for home in homes for each in options_of(question, home) if each.name in values)
        return {
            each.keyword: not values[each.name] if each.turns_off else values[each.name] for each in options
        }

    if unused := given("command", "saving"):
        warnings.append(
            f"Only the command takes {', '.join(unused)} from a file. In Python, give that yourself."
        )
    for warning in warnings:
        warn(warning, stacklevel=2)
    driving = {name: value for name, value in given("ambulance").items() if value != getattr(Ambulance, name)}
    return {
        "demand": read_demand(units, **given("demand")),
        "response": Response(**given("response")),
        "ambulance": Ambulance(**driving) if driving else None,
        **given("asked", "question"),
    }
