"""Everything a planner can set, made from geofw's declared options. The panel and Processing show it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from .. import shipped
from .layout import LEFT_OUT, MAIN, QUESTIONS, ROWS, box_of

_KINDS = {"file": "layer", "column": "field", "numbers": "text"}
_STEPS = {"share": 0.05, "min": 0.5, "m": 100, "s": 60, "°": 5, "×": 0.1}
_LARGEST = 2_000_000_000  # Processing's whole numbers have 32 bits.


@dataclass(frozen=True, eq=False)
class Setting:
    """One control and one Processing parameter.

    Attributes:
        name: The parameter's name, which saved models and projects rely on.
        kind: `layer`, `field`, `number`, `whole`, `share`, `choice`, `flag` or `text`.
        option: The command's option, whose value is ours after `prefix`.
        default: None where it may be left unset. A value that equals it is passed on only if `required`.
        starts_ticked: For a flag, whether the panel proposes it.
        home: As it is declared.
        least: The least number that is allowed, or None for anything above 0.
        holds: For a layer, `polygons`, `shapes` (polygons or points), `lines` or `rows` (points or a table).
        of: For a field, the layers that may hold it. The first that is set does.
        choices: Each value's label, in the order that saved models rely on.
        needs: It applies only if one of these is set, or has the value given after `=`. That of a
            layer is `points` or `areas`.
        unless: It applies only if none of these is set.
        unset: What the panel shows while it has no value.
    """

    name: str
    kind: str
    option: str
    group: str
    questions: tuple[str, ...]
    label: str
    tip: str
    default: float | str | None = None
    required: bool = False
    starts_ticked: bool = False
    home: str = ""
    prefix: str = ""
    unit: str = ""
    least: float | None = None
    most: float = _LARGEST
    step: float = 1
    holds: str = "rows"
    of: tuple[str, ...] = ("UNITS",)
    choices: dict[str, str] = field(default_factory=dict)
    needs: tuple[str, ...] = ()
    unless: tuple[str, ...] = ()
    unset: str = "none"


def _settings(declared: list[dict[str, Any]]) -> Iterator[Setting]:
    rows = [{**row, "group": group} for group, listed in ROWS.items() for row in listed]
    known = {row["option"] for row in rows} | set(LEFT_OUT)
    rows += [
        {"name": option["name"].upper(), "option": option["flag"], "group": option["section"]}
        for option in declared
        if option["flag"] not in known and QUESTIONS.keys() & option["commands"]
    ]
    for row in rows:
        # An option may be declared once for each command.
        found = {
            question: option
            for question in row.get("questions", QUESTIONS)
            for option in declared
            if option["flag"] == row["option"] and question in option["commands"]
        }
        facts = _facts(next(iter(found.values()))) if found else {}
        yield Setting(**{"questions": tuple(found), **facts, **row})


def _facts(option: dict[str, Any]) -> dict[str, Any]:
    kind = option["kind"]
    return {
        **{key: option[key] for key in ("required", "unit", "least", "holds", "home")},
        "kind": _KINDS.get(kind, kind),
        "label": option["label"] or option["name"].replace("_", " ").capitalize(),
        "tip": option["help"],
        "default": False if kind == "flag" else option["default"],
        "most": option["most"] or option["below"] or _LARGEST,
        "step": _STEPS.get(option["unit"] or kind, 1),
        "choices": {value: value.capitalize() for value in option["choices"]},
    }


SETTINGS = {setting.name: setting for setting in _settings(shipped.declared_options())}
GROUPS = {
    title: [setting for setting in SETTINGS.values() if setting.group == title]
    for title in dict.fromkeys(setting.group for setting in SETTINGS.values())
}
BOXES = {
    title: [group for group in GROUPS if group != MAIN and box_of(group) == title]
    for title in dict.fromkeys(box_of(group) for group in GROUPS if group != MAIN)
}


def settings_for(question: str) -> list[Setting]:
    return [setting for setting in SETTINGS.values() if question in setting.questions]
