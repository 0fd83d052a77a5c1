"""The table, the chart and the page that sum up a sweep or a set of groups."""

from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

from geofw.export.gis.columns import inert
from geofw.export.report.groups_map import groups_map
from geofw.export.report.page import common_values
from geofw.export.report.section import Chart
from geofw.export.report.sweep_chart import axis_titles, sweep_series, write_chart, yearly_series
from geofw.export.store.destination import SUMMARY
from geofw.export.templates import write_page
from geofw.export.text.goal import Summary, goal_of
from geofw.export.text.overview_rows import MINOR_COLUMNS, column_key, overview_rows, planless_note
from geofw.export.text.overview_text import groups_answer, sweep_answer
from geofw.export.text.setting_words import plain
from geofw.export.webmap.embedding import embedded
from geofw.planning.outcome import Outcome

OVERVIEW_FILES = {
    "sweep": ("sweep.csv", "sweep.png", "report.html", SUMMARY),
    "groups": ("groups.csv", "report.html", SUMMARY),
}

_NUMBERS = ("volunteers", "survival", "survival_se", "survival_bound", "survival_without", "gap")
_BASELINES = ("uniform", "proportional", "per_unit")
_YEARLY = {"extra_survivors_per_year": "extra", "survivors_per_year": "total"}
_UNSEEN = {
    "cross_validated_survival": lambda unseen: unseen["survival"],
    "cross_validated_survival_se": lambda unseen: unseen["survival_se"],
    "cross_validated_extra_survivors_per_year": lambda unseen: (unseen["survivors_per_year"] or {}).get(
        "extra"
    ),
}
_COLUMNS = (
    *_NUMBERS,
    "converged",
    *_YEARLY,
    *(f"survival_{name}" for name in _BASELINES),
    "folder",
    "note",
    *_UNSEEN,
)


def write_overview(summary: Summary, folder: Path, open_plan: Callable[[str], Outcome] | None = None) -> None:
    """Write all of an overview's files but its summary. `open_plan` loads a plan by its row's `folder`."""
    table = overview_table(summary).map(inert)
    table.to_csv(folder / f"{summary['kind']}.csv", index=False, encoding="utf-8-sig")
    if summary["kind"] == "sweep":
        write_chart(summary, folder / "sweep.png")
    data = groups_map(summary, open_plan) if open_plan and summary["kind"] == "groups" else None
    _write_page(summary, folder / "report.html", embedded(data) if data else {})


def overview_table(summary: Summary) -> pd.DataFrame:
    """A row for each plan, and one with a note for each that was asked for and is not there."""
    if summary["kind"] == "sweep":
        rows, columns = _rows(summary), _COLUMNS
    else:
        rows = [
            {"group": group["value"], "incident_share": group["incident_share"], **row}
            for group in summary["groups"]
            for row in _rows(group)
        ]
        columns = ("group", "incident_share", *_COLUMNS)
    kinds = {name: float for name in _COLUMNS if name not in ("folder", "note")} | {"converged": "boolean"}
    return pd.DataFrame(rows, columns=columns).astype(kinds)


def _rows(answer: Summary) -> list[dict[str, Any]]:
    target = answer["target"] or {}
    rows = [
        {
            **{name: plan[name] for name in (*_NUMBERS, "converged", "folder")},
            **{name: (plan["survivors_per_year"] or {}).get(key) for name, key in _YEARLY.items()},
            **{f"survival_{name}": plan["baselines"].get(name) for name in _BASELINES},
            **{
                name: read(unseen)
                for name, read in _UNSEEN.items()
                if (unseen := plan.get("cross_validation"))
            },
            "note": "target" if plan["folder"] == target.get("folder") else None,
        }
        for plan in answer["plans"]
    ]
    note = planless_note(answer)
    return [*rows, {"volunteers": target.get("volunteers"), "note": note}] if note else rows


def _charts(summary: Summary) -> list[Chart]:
    if not (summary["plans"] or summary["target"]["tried"]):
        return []
    across, up = axis_titles(summary)
    charts = [Chart(sweep_series(summary), across, up)]
    if summary["settings"].get("incidents_per_year"):
        up = f"Extra {goal_of(summary).people} a year"
        charts.append(Chart(yearly_series(summary), across, up, y_percent=False))
    return charts


def _write_page(summary: Summary, path: Path, map_values: dict[str, str]) -> None:
    is_sweep = summary["kind"] == "sweep"
    headings, rows = overview_rows(summary)
    write_page(
        "overview.html",
        path,
        **common_values(summary),
        **map_values,
        sentences=[plain(each) for each in (sweep_answer(summary) if is_sweep else groups_answer(summary))],
        charts=_charts(summary) if is_sweep else [],
        headings=headings,
        minor=[heading in MINOR_COLUMNS for heading in headings],
        rows=[(folder and quote(folder), cells) for folder, cells in rows],
        key=column_key(summary, headings),
        groups=[
            group | {"link": quote(group["folder"] or ""), "error": plain(group["error"] or "")}
            for group in summary.get("groups", ())
        ],
    )
