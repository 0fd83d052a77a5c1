"""plan.xlsx: the answer, the areas, the districts and the assumptions, sorted and rounded for people."""

import math
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from geofw.export.gis.columns import holds_points, python_values
from geofw.export.gis.xlsx import Column, Sheet, write_xlsx
from geofw.export.privacy import for_readers
from geofw.export.text.goal import Summary, adds_to_others, estimate_of, goal_of, places_sites
from geofw.export.text.sentences import answer
from geofw.export.text.setting_words import listed_settings, plain
from geofw.export.text.titles import byline, title_of
from geofw.export.text.unit_names import unit_names
from geofw.planning.outcome import Outcome

_MOST_AREAS = 100_000
# Of the user's own: enough for codes and districts, where a census table would bring hundreds.
_MOST_TEXT_COLUMNS = 5
_SITE_COLUMNS = ["rank", "benefit", "benefit_per_year", "survival", "is_approximate", "geometry"]


def write_workbook(outcome: Outcome, path: Path) -> None:
    """Of a plan with plain layers. A workbook is passed on, so it lists single arrests only if asked to."""
    summary, units = outcome.summary, outcome.units
    tables, notes = [], []
    if len(outcome.layers.get("sites", ())):
        tables.append(_sites(for_readers(outcome).layers["sites"], summary))
    if holds_points(units) and not summary["settings"].get("show_points"):
        notes.append("The plan was made on single arrests, which this workbook does not list.")
    else:
        tables.append(_areas(units, summary))
        if len(units) > _MOST_AREAS:
            notes.append(f"Only the first {_MOST_AREAS:,} rows are listed. units.csv has them all.")
    if summary.get("districts"):
        tables.append(_districts(summary))
    if summary.get("cross_validation") and tables:
        notes.append(
            "The figures on this sheet are for unseen arrests. Those on the other sheets are for the arrests "
            "that the plan was made for, which flatter it."
        )
    write_xlsx([_answer(summary, notes), *tables, _assumptions(summary)], path)


def _answer(summary: Summary, notes: list[str]) -> Sheet:
    estimate, goal = estimate_of(summary), goal_of(summary)
    cases = (
        ["Without volunteers", "With them"] if summary["kind"] == "evaluate" else ["Before", "With the plan"]
    )
    shares = [estimate.without, estimate.survival, estimate.benefit]
    columns = [
        Column("", [*cases, "Difference"]),
        Column(goal.heading, shares, _share_decimals(summary), True),
    ]
    if yearly := estimate.yearly:
        people = [yearly["total"] - yearly["extra"], yearly["total"], yearly["extra"]]
        columns.append(Column(f"{goal.people.capitalize()} a year", people, _decimals(yearly["extra"], 2)))
    return Sheet(
        "Answer", [title_of(summary), byline(summary), *map(plain, answer(summary)), *notes], columns
    )


def _areas(units: gpd.GeoDataFrame, summary: Summary) -> Sheet:
    is_points = holds_points(units)
    table = units.drop(columns=["volunteers", "existing_volunteers"] if is_points else [], errors="ignore")
    table = _sorted(table, summary).head(_MOST_AREAS)
    names = pd.Series(unit_names(units, summary["settings"]))[table.index].tolist()
    texts = [name for name in units if name != "geometry" and units[name].dtype.kind == "O"]
    theirs = [Column(name, python_values(table[name])) for name in texts[:_MOST_TEXT_COLUMNS]]
    columns = [Column("Arrest" if is_points else "Area", names), *_figures(table, summary)]
    columns += [column for column in theirs if column.values != names]
    return Sheet("Arrests" if is_points else "Areas", columns=columns)


def _districts(summary: Summary) -> Sheet:
    rows = pd.DataFrame(summary["districts"]["rows"])
    table = _sorted(rows.drop(columns="name").astype(float).dropna(axis=1, how="all"), summary)
    names = [name or "(none given)" for name in python_values(rows["name"][table.index])]
    count = Column(
        "Arrests" if summary["demand"]["kind"] == "points" else "Areas", table["areas"].tolist(), 0
    )
    columns = [Column(summary["districts"]["column"], names), count, *_figures(table, summary)]
    return Sheet("Districts", columns=columns)


def _sites(sites: gpd.GeoDataFrame, summary: Summary) -> Sheet:
    sites, goal = sites.sort_values("rank"), goal_of(summary)
    benefit, degrees = sites["benefit"], sites.geometry.to_crs(4326)
    columns = [Column("Rank", sites["rank"].tolist(), 0)]
    is_hidden = sites.get("is_approximate", pd.Series(False, sites.index))
    for name in sites.columns.drop(_SITE_COLUMNS, errors="ignore"):
        # A candidate's own columns may well hold its position. Whole numbers are mostly codes, so text.
        values, is_real = sites[name].astype(object).mask(is_hidden), sites[name].dtype.kind == "f"
        decimals = _decimals(sites[name].abs().max(), 6) if is_real else None
        columns.append(Column(name, python_values(values), decimals))
    lost = f"{goal.heading} lost without it"
    columns.append(Column(lost, benefit.tolist(), _decimals(100 * benefit.max(), 2), True))
    if yearly := summary["settings"].get("incidents_per_year"):
        lost = f"{goal.people.capitalize()} a year lost without it"
        columns.append(Column(lost, (yearly * benefit).tolist(), _decimals(yearly * benefit.max(), 2)))
    if "survival" in sites:
        so_far = f"{goal.heading} with the sites so far"
        columns.append(Column(so_far, sites["survival"].tolist(), _share_decimals(summary), True))
    positions = [Column("Latitude", degrees.y.tolist(), 6), Column("Longitude", degrees.x.tolist(), 6)]
    if is_hidden.any():
        notes = ["Approximate: it lies on a past arrest" if hidden else None for hidden in is_hidden]
        positions.append(Column("Position", notes))
    return Sheet("Sites", columns=columns + positions)


def _assumptions(summary: Summary) -> Sheet:
    warnings = [f"Warning: {text}" for text in summary["warnings"]]
    settings = listed_settings(summary)
    columns = [Column("Setting", list(settings)), Column("Value", list(settings.values()))]
    return Sheet("Assumptions", ["Assumptions", *map(plain, [*summary["assumptions"], *warnings])], columns)


def _sorted(table: pd.DataFrame, summary: Summary) -> pd.DataFrame:
    """Where the most volunteers are first, or else where the most is gained."""
    keys = ["volunteers"] * (not places_sites(summary)) + ["extra_survivors_per_year", "incident_share"]
    return table.sort_values([key for key in keys if key in table], ascending=False, kind="stable")


def _figures(table: pd.DataFrame, summary: Summary) -> list[Column]:
    """Those of the plan's columns that a reader can use. Plans of version 0.1 lack some."""
    goal, is_new = goal_of(summary), "date" in summary
    before, after = (
        ("without volunteers", "now") if summary["kind"] == "evaluate" else ("before", "with the plan")
    )
    headings: dict[str, Any] = {
        "volunteers": not places_sites(summary)
        and ("New volunteers" if adds_to_others(summary) else "Volunteers"),
        "existing_volunteers": adds_to_others(summary) and "Already there",
        "incident_share": "Share of arrests",
        "survival_without": is_new and f"{goal.heading} {before}",
        "survival": f"{goal.heading} {after}",
        "extra_survivors_per_year": is_new
        and summary["survivors_per_year"]
        and f"Extra {goal.people} a year",
    }
    columns = []
    for name in (name for name in headings if headings[name] and name in table):
        values, is_share = table[name], name in ("incident_share", "survival_without", "survival")
        if name.startswith("survival"):
            decimals = _share_decimals(summary)
        elif (values == values.round()).all():
            decimals = 0
        else:
            decimals = _decimals(values.max() * (100 if is_share else 1), 3)
        columns.append(Column(headings[name], values.tolist(), decimals, is_share))
    return columns


def _share_decimals(summary: Summary) -> int:
    """Enough to show the benefit to two figures."""
    return min(max(_decimals(100 * estimate_of(summary).benefit, 2), 1), 3)


def _decimals(largest: float, digits: int) -> int:
    """Those that give the largest number of a column so many figures."""
    return min(max(digits - 1 - math.floor(math.log10(largest)), 0), 6) if largest > 0 else 0
