"""Survival against the number of volunteers: as lines for the page, and as a picture to pass on."""

from dataclasses import replace
from pathlib import Path

from geofw.export.report.charts import Series
from geofw.export.text.sentences import RULES, Summary, goal_of

_INK, _SOFT, _GRID = "#14274e", "#566371", "#dde3e8"
_RULE_COLOURS = {"per_unit": "#2a9d8f", "proportional": "#c2571a", "uniform": "#8794a1"}


def axis_titles(summary: Summary) -> tuple[str, str]:
    """Across, and up."""
    across = "New volunteers" if summary["existing_volunteers"] else "Volunteers"
    if summary["settings"].get("availability") != 1:
        across += " signed up"
    return across, goal_of(summary).name.capitalize()


def sweep_series(summary: Summary) -> list[Series]:
    """The target, the baselines, and on top the plans, with every number that a search for a target tried."""
    plans, target = summary["plans"], summary["target"]
    # From a lone plan, a straight line to no volunteers would pass far under the true curve.
    start = [] if len(plans) == 1 else [(0, summary["survival_without"])]
    solved = [*(target["tried"] if target else ()), *plans]
    best = [*start, *sorted({plan["volunteers"]: plan["survival"] for plan in solved}.items())]
    series = []
    if target:
        levels = [("Target", target["survival"], "#1c2530")]
        levels += [] if target["reachable"] else [("Ceiling", target["ceiling"], "#8a4fa0")]
        end = best[-1][0] or 1
        series += [Series(name, [(0, y), (end, y)], colour, marked=False) for name, y, colour in levels]
    for key, name in RULES.items():
        points = [(plan["volunteers"], y) for plan in plans if (y := plan["baselines"].get(key)) is not None]
        if points:
            series.append(Series(name, [*start, *points], _RULE_COLOURS[key], dashed=True))
    return [*series, Series("As planned" if solved else "No new volunteers", best, "#1d5fa8")]


def yearly_series(summary: Summary) -> list[Series]:
    """The same lines as extra survivors a year. Needs the arrests a year."""
    yearly, without = summary["settings"]["incidents_per_year"], summary["survival_without"]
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
        without = summary["survival_without"]
        right = axes.secondary_yaxis(
            "right",
            functions=(lambda share: yearly * (share - without), lambda extra: without + extra / yearly),
        )
        right.set_ylabel(f"Extra {goal_of(summary).people} a year")
        right.tick_params(colors=_SOFT)
        right.spines[:].set_color(_GRID)
    figure.savefig(path)
