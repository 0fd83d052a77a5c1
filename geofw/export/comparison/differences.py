"""What differs between plans: their settings, their arrests and each area's figures."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from string import ascii_uppercase

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geofw import __version__
from geofw.arrays import Floats
from geofw.export.privacy import ShownPlan
from geofw.export.text.goal import Summary, goal_of
from geofw.export.text.setting_words import TECHNICAL, label_of
from geofw.options.declarations import OPTIONS
from geofw.planning.outcome import FORMAT_VERSION, Outcome

_PLAN_FIELDS = (
    *("kind", "date", "volunteers", "existing_volunteers", "survival", "survival_se", "survival_bound"),
    *("survival_without", "gap", "survivors_per_year", "cross_validation"),
)
# What a planner decides, and so may fairly differ. Any other setting changes the model itself.
_DECISIONS = {
    *("volunteers", "existing", "allow", "exclude", "by_unit", "cap", "floor", "fairness", "method"),
    *("aeds", "new_aeds", "posts", "dispatch", "alert_radius"),
}
# These are judged by the arrests that they give.
_READING = {
    *("source", "rate", "rate_per", "table", "incidents", "missing", "where", "table_where"),
    *("incidents_where", "date", "repeats", "group_value"),
}
_DEFAULTS = {option.name: option.default for option in OPTIONS if option.name != "volunteers"}


def summarise(plans: Mapping[str, Outcome], title: str | None) -> Summary:
    """The content of a comparison's summary.json."""
    summaries = [plan.summary for plan in plans.values()]
    differences = _differing_settings(summaries)
    reasons = _reasons_against(list(plans.values()), differences)
    rows = [
        {"label": label, "name": name}
        | {field: plan.summary.get(field) for field in _PLAN_FIELDS}
        | {"curve": plan.summary["settings"].get("curve")}
        for label, (name, plan) in zip(ascii_uppercase, plans.items(), strict=False)
    ]
    return {
        "format_version": FORMAT_VERSION,
        "kind": "compare",
        "geofw_version": __version__,
        "date": date.today().isoformat(),
        "title": title,
        "comparable": not reasons,
        "reasons": reasons,
        "plans": rows,
        "differences": differences,
        "settings": {
            name: value for name, value in summaries[0]["settings"].items() if name not in differences
        },
        "assumptions": [text for text, labels in _said_by(summaries, "assumptions").items() if not labels],
        "warnings": [labels + text for text, labels in _said_by(summaries, "warnings").items()],
    }


def _said_by(summaries: list[Summary], key: str) -> dict[str, str]:
    """Each sentence, with the labels of the plans that have it. Empty if all do."""
    said: dict[str, list[str]] = {}
    for label, summary in zip(ascii_uppercase, summaries, strict=False):
        for text in dict.fromkeys(summary[key]):
            said.setdefault(text, []).append(label)
    return {text: f"{', '.join(labels)}: " * (len(labels) < len(summaries)) for text, labels in said.items()}


def _differing_settings(summaries: list[Summary]) -> dict[str, list[object]]:
    """A setting that an older geofw or another question lacks stands for its default."""
    differences = {}
    for name in dict.fromkeys(name for summary in summaries for name in summary["settings"]):
        given = [summary["settings"].get(name) for summary in summaries]
        meant = [(_DEFAULTS.get(name) if value is None else value) or None for value in given]
        if any(value != meant[0] for value in meant):
            differences[name] = given
    return differences


def _reasons_against(plans: list[Outcome], differences: dict[str, list[object]]) -> list[str]:
    summaries, reasons = [plan.summary for plan in plans], []
    if not all(_has_same_arrests(plans[0], plan) for plan in plans[1:]):
        reasons.append("They are for different areas or different arrests.")
    if not share_a_goal(summaries):
        reasons.append(
            "They do not count the same thing: "
            + " against ".join(dict.fromkeys(goal_of(each).name for each in summaries))
            + "."
        )
    if len({_is_flattered(summary) for summary in summaries}) > 1:
        reasons.append(
            "Some were scored on the arrests that they were made for, which flatters them, and others not."
        )
    if len({_carry_defibrillators(summary) for summary in summaries}) > 1:
        reasons.append("In some every volunteer carries a defibrillator, and in others they must fetch one.")
    fair = _DECISIONS | _READING | TECHNICAL
    if all(each["settings"].get("stations") for each in summaries):
        fair.add("stations")
    if all(each.get("cross_validation") for each in summaries):
        fair.add("smooth")
    if assumed := [label_of(name).lower() for name in differences if name not in fair]:
        reasons.append(
            f"They make different assumptions ({', '.join(assumed)}), and those move the figures too."
        )
    return reasons


def _carry_defibrillators(summary: Summary) -> bool:
    """A curve with one clock takes it that they do, unless there are public ones to fetch."""
    settings = summary["settings"]
    has_public = any(settings.get(name) for name in ("aeds", "new_aeds", "bystander"))
    return not has_public and settings.get("curve") not in ("waalewijn", "valenzuela", "larsen")


def _is_flattered(summary: Summary) -> bool:
    is_listed = summary["demand"]["kind"] == "points" or bool(summary["settings"].get("incidents"))
    return is_listed and summary["kind"] != "evaluate" and not summary.get("cross_validation")


def share_a_goal(summaries: list[Summary]) -> bool:
    return len({goal_of(summary) for summary in summaries}) == 1


def _keys(units: gpd.GeoDataFrame, like: gpd.GeoDataFrame) -> pd.MultiIndex:
    """Areas are the same if their boxes are, to the metre, in whatever order the rows come."""
    boxes = pd.DataFrame(shapely.bounds(units.geometry.to_crs(like.crs).values).round())
    return pd.MultiIndex.from_frame(boxes.assign(again=boxes.groupby(list(boxes)).cumcount()))


def _listed_shares(plan: Outcome) -> Floats:
    """Each row's share of the arrests before smoothing, which moves some between areas."""
    demand, column = plan.summary["demand"], "incident_share"
    if demand["kind"] == "units" and demand["smooth_m"]:
        # The count that reading added comes after any such column of the user's.
        column = plan.units.filter(regex=r"^incidents(_\d+)?$").columns[-1]
    return plan.units[column].to_numpy(float) / plan.units[column].sum()


def _has_same_arrests(one: Outcome, other: Outcome) -> bool:
    if len(one.units) != len(other.units):
        return False
    shares = [pd.Series(_listed_shares(plan), _keys(plan.units, one.units)) for plan in (one, other)]
    return np.allclose(shares[0], shares[1].reindex(shares[0].index), rtol=1e-6, atol=1e-12)


def with_everyone(plan: ShownPlan) -> ShownPlan:
    """New and existing volunteers as one, so that a plan can be held against today."""
    if "existing_volunteers" not in plan.units or plan.summary["kind"] == "evaluate":
        return plan
    everyone = plan.units["volunteers"] + plan.units["existing_volunteers"]
    return replace(
        plan,
        units=plan.units.assign(volunteers=everyone, volunteers_per_km2=everyone / (plan.units.area / 1e6)),
    )


def area_changes(plans: list[ShownPlan]) -> gpd.GeoDataFrame | None:
    """Each area's figures in each plan, and their change from the first plan. None if the areas differ."""
    first = plans[0]
    tables = [plan.units.assign(name=plan.names).set_axis(_keys(plan.units, first.units)) for plan in plans]
    if all(
        plan.square_names and plan.square_m == first.square_m and plan.units.crs == first.units.crs
        for plan in plans
    ):
        areas = pd.concat(tables)  # Each has the squares of its own volunteers too.
        areas = areas[~areas.index.duplicated()]
        if not all(table.index.isin(tables[0].index).any() for table in tables):
            return None
    elif all(len(table) == len(tables[0]) and table.index.isin(tables[0].index).all() for table in tables):
        areas = tables[0]
    else:
        return None
    tables = [table.reindex(areas.index) for table in tables]
    columns = {"name": areas["name"], "incident_share": tables[0]["incident_share"].fillna(0)}
    for label, plan, table in zip(ascii_uppercase, plans, tables, strict=False):
        columns |= {
            f"volunteers_{label}": table["volunteers"].fillna(0),
            f"survival_{label}": table["survival"],
        }
        if plan is first:
            continue
        columns[f"volunteers_change_{label}"] = columns[f"volunteers_{label}"] - columns["volunteers_A"]
        if share_a_goal([first.summary, plan.summary]):
            columns[f"survival_change_{label}"] = change = table["survival"] - tables[0]["survival"]
            yearly = [each.summary["settings"].get("incidents_per_year") for each in (first, plan)]
            if yearly[0] and yearly[0] == yearly[1]:
                columns[f"survivors_per_year_change_{label}"] = change * columns["incident_share"] * yearly[0]
    return gpd.GeoDataFrame(columns, geometry=areas.geometry.values).reset_index(drop=True)
