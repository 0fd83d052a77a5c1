"""report.html: the whole answer in one file that needs no network."""

from pathlib import Path
from typing import Any

from geofw.export.gis.columns import holds_points
from geofw.export.gis.scales import gain_scale
from geofw.export.report import key_figures
from geofw.export.templates import write_page
from geofw.export.text import sentences
from geofw.export.text.formatting import counted
from geofw.export.text.sentences import LEADING_ASSUMPTIONS, Summary, goal_of, volunteer_noun
from geofw.export.text.unit_names import unit_names
from geofw.export.webmap.folium_map import build_map, map_head, page_of
from geofw.planning.outcome import Outcome


def write_report(outcome: Outcome, path: Path) -> None:
    """Write the report of a plan with plain layers."""
    summary, settings = outcome.summary, outcome.summary["settings"]
    row_noun = "incident point" if holds_points(outcome.units) else "unit"
    page = page_of(build_map(outcome))
    page.render()
    write_page(
        "report.html",
        path,
        **common_values(summary),
        goal=goal_of(summary),
        title=_title(summary),
        source=[settings.get("source"), settings.get("group_value"), counted(len(outcome.units), row_noun)],
        headline=sentences.headline(summary),
        supporting=sentences.supporting_sentences(summary),
        certificate=sentences.certificate(summary),
        numbers=key_figures.key_numbers(summary),
        overfitting=_overfitting_note(summary),
        comparison=key_figures.comparison_bars(summary),
        comparison_note=key_figures.comparison_note(summary),
        has_others=key_figures.has_others(summary),
        reach=key_figures.reach_bars(summary),
        spread=key_figures.spread_bars(outcome.units),
        deciles=key_figures.survival_deciles(outcome.units),
        accuracy=key_figures.accuracy_rows(summary),
        convergence=key_figures.convergence_chart(summary),
        map_head=map_head(),
        map_html=page.html.render(),
        map_script=page.script.render(),
        **_tables(outcome),
    )


def _title(summary: Summary) -> str:
    if summary["kind"] == "evaluate":
        return f"What {counted(summary['volunteers'], 'volunteer')} can achieve today"
    who = counted(summary["volunteers"], volunteer_noun(summary))
    return f"Where to recruit {who}" if summary["settings"].get("by_unit") else f"Where {who} would help most"


def _overfitting_note(summary: Summary) -> str | None:
    demand = summary["demand"]
    if demand["kind"] != "points":
        return None
    if demand["smooth_m"]:
        return (
            f"The arrests are past ones, each spread over about {demand['smooth_m']:,.0f} m. Smoothing "
            "lessens overfitting but does not end it: on future arrests, expect a somewhat lower result."
        )
    if summary["kind"] == "evaluate":
        return "These figures are exact for the past arrests given. Future ones will happen at other spots."
    return (
        "The plan overfits: it was both made for and scored on the exact spots of past arrests. Future "
        "arrests will happen elsewhere, so expect a lower result. For a safer plan, use --smooth or "
        "plan by area."
    )


def _tables(outcome: Outcome) -> dict[str, Any]:
    summary, units = outcome.summary, outcome.units
    if holds_points(units):
        return {"sites": summary["kind"] == "solve" and key_figures.leading_sites(outcome.volunteers)}
    names = unit_names(units, summary["settings"])
    per_arrests = gain_scale(outcome.rasters["gain"].values).factor
    return {
        "per_arrests": f"{per_arrests:,.0f}",
        "leading": key_figures.leading_units(units, names, summary, per_arrests),
        "worst": key_figures.worst_units(units, names, summary),
    }


def common_values(summary: Summary) -> dict[str, Any]:
    """What assets/base.html needs."""
    return {
        "summary": summary,
        "leading_assumptions": summary["assumptions"][:LEADING_ASSUMPTIONS],
        "other_assumptions": summary["assumptions"][LEADING_ASSUMPTIONS:],
        "settings": {
            name.replace("_", "-"): _setting(value)
            for name, value in summary["settings"].items()
            if value is not None and value is not False
        },
    }


def _setting(value: Any) -> str:
    if value is True:
        return "yes"
    return f"{value:.10g}" if isinstance(value, float) else str(value)
