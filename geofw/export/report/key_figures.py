"""The figures of the report: its key numbers, bars and tables, as text ready for the page."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geofw.export.gis.scales import survival_scale
from geofw.export.report.charts import Series, line_chart
from geofw.export.text.formatting import aligned, figures, percent, percent_at_most
from geofw.export.text.sentences import RULES, Summary, adds_to_others, goal_of, has_ambulance, stated

TABLE_ROWS = 10
MOST_STEPS_DRAWN = 500


@dataclass(frozen=True)
class Bar:
    """A labelled bar. `length` and `base` are shares of the full width; `base` is the part drawn in grey."""

    label: str
    text: str
    length: float
    base: float = 0.0
    strong: bool = False


@dataclass(frozen=True)
class Listing:
    """Rows of text whose first cell names the row."""

    headings: list[str]
    rows: list[list[str]]


def key_numbers(summary: Summary) -> list[tuple[str, str]]:
    """Up to three numbers to remember, each with its caption."""
    goal = goal_of(summary)
    numbers = [
        (stated(summary["survival"], summary), "survive" if goal.counts_survivors else "reached in time")
    ]
    if yearly := summary.get("survivors_per_year"):
        numbers.append((f"+{figures(yearly['extra'], 2)}", f"{goal.people} a year"))
    elif summary["survival_without"] > 0:
        extra = 1000 * (summary["survival"] - summary["survival_without"])
        numbers.append((f"{extra:+.{0 if extra >= 10 else 1}f}", f"{goal.people} per 1,000 arrests"))
    numbers += [
        (_whole_percent(row["share"]), "reached in 6 min")
        for row in summary.get("reached") or ()
        if row["minutes"] == 6 and goal.counts_survivors
    ]
    return numbers


def comparison_bars(summary: Summary) -> list[Bar]:
    """The plan beside the simple rules. A bar shows the benefit alone, lest the ambulance dwarf it."""
    without = summary["survival_without"]
    own = "These volunteers" if summary["kind"] == "evaluate" else "This plan"
    rows = {own: summary["survival"]} | {rule: summary["baselines"].get(key) for key, rule in RULES.items()}
    rows["No new volunteers" if adds_to_others(summary) else "No volunteers"] = without
    rows = {label: value for label, value in rows.items() if value is not None}
    longest = max(max(rows.values()) - without, 1e-12)
    texts = aligned([100 * value for value in rows.values()], "%", 4)
    return [
        Bar(label, text, max(value - without, 0) / longest, strong=label == own)
        for (label, value), text in zip(rows.items(), texts, strict=True)
    ]


def comparison_note(summary: Summary) -> str | None:
    """How much of the benefit a simple rule gives."""
    baselines, without = summary["baselines"], summary["survival_without"]
    is_plan = summary["kind"] == "solve"
    rival = baselines.get("proportional") if is_plan else max(filter(None, baselines.values()), default=None)
    if rival is None or min(rival, summary["survival"]) <= without + 1e-9:
        return None
    ratio = (rival - without) / (summary["survival"] - without)
    if not is_plan:
        return f"The best of these rules would give {ratio:,.0%} of the volunteers' benefit today."
    share = f"{ratio:.0%} of this plan's benefit" if ratio < 0.995 else "about as much as this plan"
    advice = " How many volunteers there are matters more than exactly where." if ratio > 0.8 else ""
    return f"Simply following the arrests gives {share}.{advice}"


def reach_bars(summary: Summary) -> list[Bar]:
    """The share of arrests that anyone reaches within each time."""
    return [
        Bar(
            f"Within {figures(row['minutes'])} min",
            _whole_percent(row["share"])
            + (f" ({_whole_percent(row['share_without'])})" if has_others(summary) else ""),
            row["share"],
            min(row["share"], row["share_without"]),
            strong=True,
        )
        for row in summary.get("reached") or ()
    ]


def has_others(summary: Summary) -> bool:
    """Whether anyone comes without these volunteers."""
    return has_ambulance(summary) or adds_to_others(summary)


def _whole_percent(share: float) -> str:
    return f"{share:.0%}" if 0.01 <= share < 0.995 else percent(share, 1 if share < 0.01 else 3)


def spread_bars(units: gpd.GeoDataFrame) -> list[Bar]:
    """The share of arrests in each class of survival, worst first."""
    served = _with_arrests(units)
    scale = survival_scale(served["survival"])
    shares = np.bincount(scale.classify(served["survival"]), served["incident_share"], len(scale.labels))
    return [
        Bar(label.capitalize(), _whole_percent(share), share / shares.max())
        for label, share in zip(scale.labels, shares, strict=True)
    ]


def survival_deciles(units: gpd.GeoDataFrame) -> list[str]:
    """The survival that the worst-served and the best-served tenth of arrests lie beyond."""
    served = _with_arrests(units)
    tenths = np.quantile(
        served["survival"], [0.1, 0.9], weights=served["incident_share"], method="inverted_cdf"
    )
    return [percent(value) for value in tenths]


def _with_arrests(units: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    return units[(units["incident_share"] > 0) & units["survival"].notna()]


def leading_units(units: gpd.GeoDataFrame, names: list[str], summary: Summary, per_arrests: float) -> Listing:
    """The units with most volunteers; for an evaluation, those where one more would help most."""
    if summary["kind"] == "evaluate":
        rows = units.nlargest(TABLE_ROWS, "gain")
        return _unit_table(rows, names, summary, {"Gain": aligned(rows["gain"] * per_arrests)})
    rows = units[units["volunteers"] > 0].nlargest(TABLE_ROWS, "volunteers")
    return _unit_table(rows, names, summary, {"Per km²": aligned(rows["volunteers_per_km2"])})


def worst_units(units: gpd.GeoDataFrame, names: list[str], summary: Summary) -> Listing:
    """The units that expect arrests and have the lowest survival."""
    return _unit_table(_with_arrests(units).nsmallest(TABLE_ROWS, "survival"), names, summary, {})


def _unit_table(
    rows: pd.DataFrame, names: list[str], summary: Summary, more: dict[str, list[str]]
) -> Listing:
    volunteers = "New volunteers" if adds_to_others(summary) else "Volunteers"
    columns = {
        "Unit": [names[row] for row in rows.index],
        "Share of arrests": aligned(100 * rows["incident_share"], "%"),
        "Target" if summary["settings"].get("by_unit") else volunteers: _amounts(rows["volunteers"]),
        **more,
        goal_of(summary).heading: _percentages(rows["survival"]),
    }
    return Listing(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])


def _amounts(volunteers: pd.Series) -> list[str]:
    return aligned(volunteers.round(2), digits=3 if volunteers.max() >= 10 else 2)


def _percentages(shares: pd.Series) -> list[str]:
    return aligned((100 * shares).round(3), "%", 3 if shares.max() >= 0.01 else 2)


def leading_sites(volunteers: gpd.GeoDataFrame) -> Listing | None:
    """The heaviest sites, if ten of them hold much of the plan."""
    rows = volunteers.nlargest(TABLE_ROWS, "volunteers").to_crs(4326)
    if rows.empty or rows["volunteers"].sum() < volunteers["volunteers"].sum() / 4:
        return None
    sites = zip(rows.geometry, _amounts(rows["volunteers"]), strict=True)
    return Listing(["Latitude, longitude", "Volunteers"], [[f"{at.y:.5f}, {at.x:.5f}", n] for at, n in sites])


def accuracy_rows(summary: Summary) -> list[tuple[str, str]]:
    """The numbers behind the gap."""
    rounding, error = summary.get("rounding"), summary.get("survival_se")
    measured = percent(summary["survival"], 4) + (f" ± {figures(100 * error, 1)}" if error else "")
    rows = [("Result ± standard error" if error else "Result, exact for these arrests", measured)]
    if rounding:
        rows.append(("Before rounding to whole people", percent(rounding["fractional_survival"], 4)))
    if summary.get("survival_bound") is not None:
        rows.append(("Upper limit", percent(summary["survival_bound"], 4)))
    if summary.get("gap") is not None:
        rows.append(("Gap, as a share of the benefit", percent_at_most(summary["gap"])))
    if summary["kind"] == "solve" and (asked := summary["settings"].get("gap")) is not None:
        rows.append(("Gap asked for", figures(100 * asked) + "%"))
    return rows


def convergence_chart(summary: Summary) -> str | None:
    """Survival and its bound against time, if the search had more than one step."""
    history: list[dict[str, Any]] = summary.get("history") or []
    if len(history) < 2:
        return None
    history = [*history[: -1 : 1 + len(history) // MOST_STEPS_DRAWN], history[-1]]
    exact = not summary.get("survival_se")
    own = [(step["seconds"], step["survival"]) for step in history if not (step["fresh"] or exact)]
    fresh = [(step["seconds"], step["survival"]) for step in history if step["fresh"] or exact]
    bounds = [(step["seconds"], step["bound"]) for step in history if step["bound"] is not None]
    series = [
        Series("Upper limit", bounds, "#c2571a", steps=True),
        Series("Plan, on the arrests it was fitted to", own, "#8794a1", dashed=True, marked=False),
        Series("Plan" if exact else "Plan, on fresh arrests", fresh, "#1d5fa8"),
    ]
    return line_chart(series, x_title="Seconds of search", y_title=goal_of(summary).name.capitalize())
