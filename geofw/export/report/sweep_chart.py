"""Survival against the number of volunteers: as lines for the page, and as a picture to pass on."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from geofw.export.report.section import GREEN, GREY, ORANGE, Series
from geofw.export.text.goal import RULES, Summary, estimate_of, goal_of
from geofw.export.text.uncertainty import ERRORS_IN_95

FURTHEST_TRY = 1.5  # Times the largest plan. A search's first guess may lie far beyond it.
_INK, _SOFT, _GRID = "#14274e", "#566371", "#dde3e8"
_RULE_COLOURS = {"per_unit": GREEN, "proportional": ORANGE, "uniform": GREY}


def axis_titles(summary: Summary) -> tuple[str, str]:
    """Across, and up."""
    across = "New volunteers" if summary["existing_volunteers"] else "Volunteers"
    if summary["settings"].get("availability") != 1:
        across += " signed up"
    is_unseen = any(plan.get("cross_validation") for plan in summary["plans"])
    is_unseen |= bool((summary["target"] or {}).get("cross_validated"))
    return across, goal_of(summary).name.capitalize() + " on unseen arrests" * is_unseen


def _without(summary: Summary) -> float:
    return estimate_of(summary["plans"][0]).without if summary["plans"] else summary["survival_without"]


def sweep_series(summary: Summary) -> list[Series]:
    """The target, the baselines, and on top the plans, with every number that a search for a target tried."""
    plans, target = summary["plans"], summary["target"]
    # From a lone plan, a straight line to no volunteers would pass far under the true curve.
    start = [] if len(plans) == 1 else [(0.0, _without(summary))]
    estimates = {plan["volunteers"]: estimate_of(plan) for plan in plans}
    tried = [*target.get("probes", ()), *target["tried"]] if target else []
    widest = FURTHEST_TRY * max(estimates, default=math.inf)
    tried = [each for each in tried if each["volunteers"] <= widest]
    solved = {each["volunteers"]: (each.get("cross_validation") or each)["survival"] for each in tried}
    solved |= {count: each.survival for count, each in estimates.items()}
    best = [*start, *sorted(solved.items())]
    series = []
    if target:
        levels = [("Target", target["survival"], "#1c2530")]
        levels += [] if target["reachable"] else [("Ceiling", target["ceiling"], "#8a4fa0")]
        end = best[-1][0] or 1
        series += [Series(name, [(0, y), (end, y)], colour, marked=False) for name, y, colour in levels]
    for key, name in RULES.items():
        points = [(count, each.baselines[key]) for count, each in estimates.items() if key in each.baselines]
        if points:
            series.append(Series(name, [*start, *points], _RULE_COLOURS[key], dashed=True))
    return [*series, Series("As planned" if solved else "No new volunteers", best)]


def yearly_series(summary: Summary) -> list[Series]:
    """The same lines as extra survivors a year. Needs the arrests a year."""
    yearly, without = summary["settings"]["incidents_per_year"], _without(summary)
    return [
        replace(line, points=[(count, yearly * (survival - without)) for count, survival in line.points])
        for line in sweep_series(summary)
    ]


def write_chart(summary: Summary, path: Path) -> None:
    """A PNG with survival on the left axis and, given the arrests a year, extra survivors on the right."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import PercentFormatter, StrMethodFormatter

    figure = Figure(figsize=(8, 5), dpi=160, layout="constrained")
    axes = figure.add_subplot()
    for line in sweep_series(summary):
        axes.plot(
            *zip(*line.points, strict=True),
            label=line.name,
            color=line.colour,
            linestyle="--" if line.dashed else "-",
            linewidth=2.2 if line.marked and not line.dashed else 1.3,
            marker="o" if line.marked else None,
            markersize=3.5 if line.dashed else 5,
            clip_on=False,
            zorder=3,
        )
    for plan in summary["plans"]:
        if (estimate := estimate_of(plan)).is_unseen:
            margin = ERRORS_IN_95 * estimate.survival_se
            axes.errorbar(plan["volunteers"], estimate.survival, margin, color=_INK, linewidth=1, capsize=3)
    across, up = axis_titles(summary)
    axes.set_title(f"{up} against the number of volunteers (modelled)", loc="left", color=_INK, wrap=True)
    axes.set(xlabel=across, ylabel=up, xlim=(0, None))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    if not (summary["plans"] or summary["target"]["tried"]):  # Only levels, with no numbers to place them at.
        axes.set(xlabel="", xticks=[])
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(axis="y", color=_GRID)
    axes.spines[:].set_color(_GRID)
    axes.tick_params(colors=_SOFT, length=0)
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(handles[::-1], labels[::-1], loc="outside lower center", ncols=2, frameon=False, fontsize=9)
    if yearly := summary["settings"].get("incidents_per_year"):
        without = _without(summary)
        right = axes.secondary_yaxis(
            "right",
            functions=(
                lambda share: yearly * np.subtract(share, without),
                lambda extra: without + extra / yearly,
            ),
        )
        right.set_ylabel(f"Extra {goal_of(summary).people} a year")
        right.tick_params(colors=_SOFT)
        right.spines[:].set_color(_GRID)
    figure.savefig(path)
