"""report.html: the whole answer in one file that needs no network."""

from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from geofw.export.gis.columns import holds_points
from geofw.export.gis.scales import gain_scale
from geofw.export.report import key_figures as findings
from geofw.export.text.formatting import counted
from geofw.export.text.sentences import Summary, certificate, goal_of, headline, supporting_sentences
from geofw.export.text.unit_names import unit_names
from geofw.export.webmap.folium_map import asset, build_map, map_head, page_of
from geofw.planning.outcome import Outcome

LEADING_ASSUMPTIONS = 3


def write_report(outcome: Outcome, path: Path) -> None:
    """Write the report of a plan with plain layers."""
    summary = outcome.summary
    page = page_of(build_map(outcome))
    page.render()
    assumptions = summary.get("assumptions") or []
    html = _template().render(
        summary=summary,
        goal=goal_of(summary),
        title=_title(summary),
        source=_source(outcome),
        headline=headline(summary),
        supporting=supporting_sentences(summary),
        certificate=certificate(summary),
        numbers=findings.key_numbers(summary),
        overfitting=_overfitting_note(summary),
        leading_assumptions=assumptions[:LEADING_ASSUMPTIONS],
        other_assumptions=assumptions[LEADING_ASSUMPTIONS:],
        comparison=findings.comparison_bars(summary),
        comparison_note=findings.comparison_note(summary),
        has_others=findings.has_others(summary),
        reach=findings.reach_bars(summary),
        spread=findings.spread_bars(outcome.units),
        deciles=findings.survival_deciles(outcome.units),
        accuracy=findings.accuracy_rows(summary),
        convergence=findings.convergence_chart(summary),
        settings=listed_settings(summary),
        report_css=asset("assets/report.css"),
        map_head=map_head(),
        map_html=page.html.render(),
        map_script=page.script.render(),
        **_tables(outcome),
    )
    path.write_text(html, encoding="utf-8", errors="replace", newline="\n")


@cache
def _template() -> jinja2.Template:
    return jinja2.Template(asset("assets/report.html"), autoescape=True, trim_blocks=True, lstrip_blocks=True)


def _title(summary: Summary) -> str:
    if summary["kind"] == "evaluate":
        return f"What {counted(summary['volunteers'], 'volunteer')} can achieve today"
    who = counted(
        summary["volunteers"], "more volunteer" if summary.get("existing_volunteers") else "volunteer"
    )
    return f"Where to recruit {who}" if summary["settings"].get("by_unit") else f"Where {who} would help most"


def _source(outcome: Outcome) -> str:
    settings = outcome.summary["settings"]
    rows = counted(len(outcome.units), "incident point" if holds_points(outcome.units) else "unit")
    return " · ".join(
        str(part) for part in (settings.get("source"), settings.get("group_value"), rows) if part
    )


def _overfitting_note(summary: Summary) -> str | None:
    demand = summary.get("demand") or {}
    if demand.get("kind") != "points":
        return None
    if demand.get("smooth_m"):
        return (
            f"The arrests are past ones, each spread over about {demand['smooth_m']:,.0f} m. Smoothing "
            "lessens overfitting but does not end it: on future arrests, expect a somewhat lower result."
        )
    if summary["kind"] == "evaluate":
        return (
            "These figures are exact for the past arrests given. Future arrests will happen at other spots."
        )
    return (
        "The plan overfits: it was both made for and scored on the exact spots of past arrests. Future "
        "arrests will happen elsewhere, so expect a lower result. For a safer plan, use --smooth or "
        "plan by area."
    )


def _tables(outcome: Outcome) -> dict[str, Any]:
    summary, units = outcome.summary, outcome.units
    if holds_points(units):
        return {"sites": findings.leading_sites(outcome.volunteers) if summary["kind"] == "solve" else None}
    names = unit_names(units, summary["settings"])
    per_arrests = gain_scale(outcome.rasters["gain"].values).factor
    return {
        "has_units": True,
        "per_arrests": f"{per_arrests:,.0f}",
        "leading": findings.leading_units(units, names, summary, per_arrests),
        "worst": findings.worst_units(units, names, summary),
    }


def listed_settings(summary: Summary) -> list[tuple[str, str]]:
    """The settings in use, under their options' names."""
    return [
        (
            name.replace("_", "-"),
            "yes" if value is True else f"{value:.10g}" if isinstance(value, float) else str(value),
        )
        for name, value in summary["settings"].items()
        if value is not None and value is not False
    ]
