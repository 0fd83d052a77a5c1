"""What a run gave, as it is kept in the run's folder."""

from __future__ import annotations

import contextlib
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import Failure

SUMMARY = "summary.json"
_BESIDE = "qgis.json"
_KEPT = ("sentences", "warnings", "name", "units_layer")


@dataclass(frozen=True)
class Answer:
    """A saved plan or sweep.

    Attributes:
        sentences: The command's answer, the main sentence first. None are known of a plan made elsewhere.
        name: What the planner called it, if anything.
        units_layer: The id of the layer that it was made for.
    """

    folder: Path
    summary: dict[str, Any]
    sentences: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    name: str = ""
    units_layer: str = ""

    @property
    def report(self) -> Path:
        return self.folder / "report.html"

    @property
    def plans(self) -> list[dict[str, Any]]:
        """Each plan's numbers and its `folder` within ours, from the fewest volunteers to the most."""
        return self.summary.get("plans", [{**self.summary, "folder": ""}])

    @property
    def main_plan(self) -> dict[str, Any] | None:
        """The plan to map: the one that meets the target, or else the largest. A sweep may have none."""
        meeting = [plan for plan in self.plans if plan["folder"] == "target"]
        return (meeting or self.plans or [None])[-1]  # type: ignore[list-item]

    def save_in(self, folder: Path) -> None:
        (folder / _BESIDE).write_text(json.dumps({key: getattr(self, key) for key in _KEPT}), "ascii")


def read_summary(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / SUMMARY).read_bytes()))
    except (OSError, TypeError, ValueError):
        raise Failure(f"The plan in {folder} cannot be opened. Was it moved? Run it again.") from None


def answer_with(plan_folder: Path) -> Answer:
    """The answer that a saved plan is part of: its sweep's, or else its own."""
    summary = read_summary(plan_folder)
    folder = plan_folder
    with contextlib.suppress(Failure):
        outer = read_summary(plan_folder.parent)
        if any(plan["folder"] == plan_folder.name for plan in outer.get("plans", ())):
            folder, summary = plan_folder.parent, outer
    try:
        kept = json.loads((folder / _BESIDE).read_bytes())
        return Answer(folder, summary, **{key: kept[key] for key in _KEPT})
    except (OSError, KeyError, TypeError, ValueError):
        return Answer(folder, summary, warnings=summary["warnings"])
