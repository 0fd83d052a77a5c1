"""report.html: the whole answer in one file that needs no network."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from geofw.export.privacy import ShownPlan, for_readers
from geofw.export.report.brief import brief_of, leading_places
from geofw.export.report.charts import line_chart
from geofw.export.report.picture import draw_picture, save_picture
from geofw.export.report.section import Section
from geofw.export.report.sections import left_out, rules, totals, trust
from geofw.export.templates import write_page
from geofw.export.text.goal import Summary, goal_of, places_sites, rough
from geofw.export.text.sentences import FEATURES
from geofw.export.text.setting_words import listed_settings, plain
from geofw.export.text.titles import byline, title_of
from geofw.export.webmap.areas import gain_measure
from geofw.export.webmap.embedding import embedded
from geofw.export.webmap.map_data import map_data
from geofw.planning.outcome import Outcome


def write_report(
    outcome: Outcome, path: Path, picture: Path | None = None, meanwhile: Callable[[], None] = lambda: None
) -> None:
    """Write the report of a plan with plain layers, and its picture, which shows the same map.

    Args:
        meanwhile: Other work, to do while another thread compresses the picture.
    """
    plan = for_readers(outcome)
    data, brief = map_data(plan, pinned=True), brief_of(plan)
    leading = (
        _feature_sections("placement").leading(plan) if places_sites(plan.summary) else leading_places(plan)
    )
    with ThreadPoolExecutor(1) as pool:
        saving = picture and pool.submit(save_picture, draw_picture(brief, leading, data), picture)
        write_page(
            "report.html",
            path,
            **common_values(plan.summary),
            **embedded(data),
            brief=brief,
            leading=leading,
            is_pinned=bool(data["pins"]),
            table_notes=_table_notes(plan),
            sections=[section for section in _sections(plan) if section],
            privacy=_privacy_note(plan),
        )
        meanwhile()
    if saving:
        saving.result()


def _feature_sections(key: str) -> ModuleType:
    return import_module(f"geofw.export.report.sections.{key}")


def _sections(plan: ShownPlan) -> list[Section | None]:
    summary = plan.summary
    return [
        totals.districts_section(plan),
        totals.allowed_section(plan),
        left_out.section(plan),
        rules.section(plan),
        *(_feature_sections(key).section(plan) for key in FEATURES if summary.get(key)),
        trust.unseen_section(summary),
        trust.ranges_section(summary),
        trust.accuracy_section(summary),
    ]


def _table_notes(plan: ShownPlan) -> list[str]:
    summary, notes = plan.summary, []
    if plan.square_names:
        notes.append(
            f"The past arrests are gathered into {plan.square_words}, each named by the latitude and "
            "longitude of its middle."
        )
    if not places_sites(summary):
        notes.append(f"“One more adds” is the extra {gain_measure(plan)[1]} from one more volunteer there.")
    if summary.get("cross_validation"):
        yearly, unseen = summary["survivors_per_year"], summary["cross_validation"]["survivors_per_year"]
        notes.append(
            "The figures by area are for the past arrests that the plan was made for, which flatter it."
        )
        if yearly and unseen:
            people = goal_of(summary).people
            notes.append(
                f"They add up to {rough(yearly['extra'])} extra {people} a year, against "
                f"{rough(unseen['extra'])} on unseen arrests."
            )
    return notes


def _privacy_note(plan: ShownPlan) -> str | None:
    if plan.is_blurred:
        return (
            "This page shows no single arrest and no known person's place: they are gathered into areas, or "
            f"{plan.square_words}. "
            "The plan's layers, rasters and CSV files may hold the exact points."
        )
    if plan.summary["settings"].get("show_points"):
        return "This page may show single arrests and people's places. Take care whom it is passed to."
    return None


def common_values(summary: Summary) -> dict[str, Any]:
    """What assets/base.html needs."""
    return {
        "summary": summary,
        "title": title_of(summary),
        "byline": byline(summary),
        "assumptions": [plain(sentence) for sentence in summary["assumptions"]],
        "warnings": [plain(sentence) for sentence in summary["warnings"]],
        "settings": listed_settings(summary),
        "line_chart": line_chart,
        "plain": plain,
    }
