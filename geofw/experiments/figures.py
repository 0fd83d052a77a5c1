"""The figures of the paper's experiments."""

from collections.abc import Sequence
from decimal import ROUND_FLOOR, Context
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.colorbar import Colorbar
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from matplotlib.ticker import LogLocator, MaxNLocator
from shapely.plotting import patch_from_polygon

import geofw.core as core
from geofw.arrays import Floats
from geofw.core.problem import Measure
from geofw.experiments.trials import POINTS, Experiment, objective_of
from geofw.inputs.demand.demand import Demand

Experiments = Sequence[Experiment]

# Okabe and Ito's colours, which stay apart under colour blindness.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#000000")
_TITLES = {"triangle": "Three points", "corners": "Four points", "staggered": "Four staggered points"}
_LEAST_GAP = 1e-7


def _pick(experiments: Experiments, name: str, method: str) -> list[Experiment]:
    return [run for run in experiments if (run.name, run.method) == (name, method)]


def _panels(rows: int, columns: int, title: str, size: tuple[float, float]) -> tuple[Figure, Any]:
    figure = Figure(figsize=size, layout="constrained")
    figure.suptitle(title, fontsize="x-large")
    return figure, figure.subplots(rows, columns, squeeze=False)


def _colour_bar(axes: Axes, shown: Any, label: str, **style: Any) -> Colorbar:
    return axes.figure.colorbar(shown, ax=axes, label=label, shrink=0.8, **style)


def _draw_atoms(axes: Axes, measure: Measure, size: float) -> None:
    """Lighter is heavier, as in the paper, and the heaviest lie on top."""
    order, most = np.argsort(measure.masses), measure.masses.max()
    scale = LogNorm(min(max(np.quantile(measure.masses, 0.02), most / 1000), most / 10), most)
    xs, ys = measure.sites[order].T
    sizes = size * (0.4 + 2 * np.sqrt(measure.masses[order] / most))
    shown = axes.scatter(xs, ys, s=sizes, c=measure.masses[order], norm=scale, lw=0, zorder=3)
    axes.set_aspect("equal")
    bar = _colour_bar(axes, shown, "Mass of each atom", ticks=LogLocator(subs=(1, 2, 5)), format="{x:g}")
    bar.minorticks_off()


def _draw_incidents(axes: Axes, points: Floats) -> None:
    hull = shapely.get_coordinates(shapely.multipoints(points).convex_hull)
    axes.add_patch(Polygon(hull, fill=False, color="0.55", lw=0.8))
    axes.scatter(points[:, 0], points[:, 1], s=150, fc="none", ec=_COLOURS[1], clip_on=False, zorder=4)


def _draw_influence(axes: Axes, run: Experiment) -> None:
    assert run.case is not None
    points = POINTS[run.name]
    xs, ys = np.meshgrid(*np.linspace(points.min(axis=0), points.max(axis=0), 241).T)
    values = core.influence(run.case, run.trials[0].measure, np.column_stack([xs.ravel(), ys.ravel()]))
    values = values.reshape(xs.shape)
    if run.metric == "l2":
        hull = shapely.multipoints(points).convex_hull
        values[~shapely.intersects_xy(hull, xs, ys)] = np.nan
    levels = MaxNLocator(12).tick_values(0, np.nanmax(values))
    _colour_bar(axes, axes.contourf(xs, ys, values, levels, cmap="magma", extend="min"), "h")
    axes.contour(xs, ys, values, levels[1:], colors="white", linewidths=0.3)
    _draw_incidents(axes, points)
    axes.set_aspect("equal")
    axes.use_sticky_edges = False
    least = Context(prec=2, rounding=ROUND_FLOOR).create_decimal(run.certified_minimum or 0.0)
    axes.set_title(f"Influence function: h ≥ {least:.1e}".replace("-", "−"))


def _draw_convergence(axes: Axes, run: Experiment, colour: str, label: str | None = None) -> None:
    """The mean of J on each trial's own sample, with a band of one standard deviation."""
    values = [[line.value for line in trial.history if line.bound is None] for trial in run.trials]
    objectives = objective_of(np.array(values))
    mean, spread = objectives.mean(axis=0), objectives.std(axis=0, ddof=1)
    iterations = np.arange(len(mean))
    axes.plot(iterations, mean, color=colour, label=label)
    axes.fill_between(iterations, mean - spread, mean + spread, color=colour, alpha=0.25, lw=0)
    axes.set(xlabel="Iteration k", ylabel="$J_n(\\mu_k)$")
    axes.set_title(f"Mean ± 1 SD of {len(run.trials)} trials")


def points_figure(experiments: Experiments) -> Figure:
    figure, panels = _panels(2, 2, "Three and four incident points, b = 1, by fc-FW", (11, 9))
    for row, name in zip(panels, ("triangle", "corners"), strict=True):
        (run,) = _pick(experiments, name, "fcfw")
        _draw_incidents(row[0], POINTS[name])
        _draw_atoms(row[0], run.trials[0].measure, 22)
        row[0].set_title(f"The measure after {run.trials[0].history[-1].iteration:,} iterations")
        _draw_influence(row[1], run)
    return figure


def area_figure(experiments: Experiments, name: str) -> Figure:
    kind = "Uniform incidents" if name == "uniform" else "A mixture of uniform incidents"
    figure, panels = _panels(2, 3, f"{kind} on the unit square, by fc-FW", (14, 8))
    tuned = _pick(experiments, name, "fast")
    for (top, bottom), run, best in zip(panels.T, _pick(experiments, name, "fcfw"), tuned, strict=True):
        assert run.case is not None and run.case.polygons is not None
        for place, corners in enumerate(map(np.asarray, run.case.polygons)):
            top.add_patch(Polygon(corners, fill=False, color="0.55", lw=0.8))
            if run.case.weights is not None:
                share, outer = np.asarray(run.case.weights)[place], 0.5 + 1.76 * (corners.mean(axis=0) - 0.5)
                top.text(*outer, f"{share:g}", color="0.3", ha="center", va="center", zorder=5)
        _draw_atoms(top, run.trials[0].measure, 16)
        top.set(title=f"b = {run.mass:g}", xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
        _draw_convergence(bottom, run, _COLOURS[0], "fc-FW")
        optimum = float(objective_of(np.array(best.trials[0].value)))
        bottom.axhline(optimum, color="0.3", ls="--", lw=1, label="Tuned solver")
        bottom.set_xscale("symlog", linthresh=1, linscale=0.3)
        bottom.set_xlim(0, None)
        bottom.xaxis.set_major_formatter("{x:g}")
        bottom.legend()
    return figure


def norms_figure(experiments: Experiments) -> Figure:
    figure, panels = _panels(3, 4, "Straight-line (L2) beside street-grid (L1) travel, b = 1", (18, 11.5))
    for row, (name, points) in zip(panels, POINTS.items(), strict=True):
        (straight,), (grid,) = _pick(experiments, name, "fcfw"), _pick(experiments, name, "lookup")
        for (left, right), run in ((row[:2], straight), (row[2:], grid)):
            _draw_incidents(left, points)
            _draw_atoms(left, run.trials[0].measure, 22)
            left.set_title(f"{_TITLES[name]}, {run.metric.upper()}: death {run.trials[0].value:.6f}")
            _draw_influence(right, run)
        for x, y in points:
            row[2].axvline(x, color="0.7", ls="--", lw=0.7)
            row[2].axhline(y, color="0.7", ls="--", lw=0.7)
    return figure


def city_figure(experiments: Experiments, demand: Demand, name: str) -> Figure:
    figure, panels = _panels(2, 3, f"{name}, by fc-FW", (16, 10))
    shapes, runs = demand.units.geometry.to_numpy(), _pick(experiments, "city", "fcfw")
    rates, convergence, maps = panels[0, 0], panels[0, 1], panels[1]
    patches = [] if demand.is_points else [patch_from_polygon(shape) for shape in shapes]
    if demand.is_points:
        shown = rates.scatter(*shapely.get_coordinates(shapes).T, s=6, c=100 * demand.shares, lw=0)
    else:
        shown = rates.add_collection(PatchCollection(patches, array=100 * demand.shares, ec="white", lw=0.2))
    _colour_bar(rates, shown, "Share of incidents, %")
    rates.set_title("Incidents")
    for axes, run, colour in zip(maps, runs, _COLOURS, strict=False):
        axes.add_collection(PatchCollection(patches, fc="0.92", ec="0.7", lw=0.3))
        measure = run.trials[0].measure
        _draw_atoms(axes, measure, float(np.clip(200 / len(measure.masses) ** 0.5, 2, 14)))
        axes.set_title(f"b = {run.mass:,g}, after {run.trials[0].history[-1].iteration:,} iterations")
        _draw_convergence(convergence, run, colour, f"b = {run.mass:,g}")
        _draw_fresh_survival(panels[0, 2], run, _pick(experiments, "city", "fast"), colour)
    convergence.legend()
    west, south, east, north = demand.units.total_bounds
    border = 0.03 * max(east - west, north - south) + 3 * (demand.smooth_m or 1)
    for axes in (rates, *maps):
        axes.set(xlim=(west - border, east + border), ylim=(south - border, north + border), aspect="equal")
        axes.set(xticks=[], yticks=[], xlabel=f"{(east - west + 2 * border) / 1000:,.1f} km across")
    return figure


def _draw_fresh_survival(axes: Axes, run: Experiment, tuned: Experiments, colour: str) -> None:
    """Survival on fresh incidents, which the falling curves of the sample flatter."""
    best = next(other for other in tuned if other.mass == run.mass)
    survivals = [100 * (1 - np.mean([trial.value for trial in each.trials])) for each in (run, best)]
    labels = [f"b = {run.mass:,g}, {method}" for method in ("fc-FW", "tuned")]
    title = "Survival on fresh incidents" if best.trials[0].error else "Survival on the given points"
    bars = axes.barh(labels, survivals, color=[colour, "0.6"])
    axes.bar_label(bars, fmt="%.2f%%", padding=3)
    axes.set(title=title, xlim=(0, 40), xlabel="%")
    axes.yaxis.set_inverted(True)


def race_figure(experiments: Experiments) -> Figure:
    figure, panels = _panels(1, 2, "Every method on the same problem, under L1", (12, 5))
    for axes, name in zip(panels[0], ("race on two points", "race on thirty points"), strict=True):
        runs = [run for run in experiments if run.name == name]
        for run, colour, marker in zip(runs, _COLOURS, "osD^*", strict=False):
            lines = [line for line in run.trials[0].history if line.bound is not None]
            gaps = [max((line.value - (line.bound or 0)) / (1 - line.value), _LEAST_GAP) for line in lines]
            seconds = [line.seconds for line in lines]
            axes.loglog(seconds, gaps, color=colour, marker=marker, ms=6, label=run.method)
        axes.set(xlabel="Seconds", ylabel="Certified gap, as a share of the benefit")
        axes.set_title(f"{name.removeprefix('race on ').capitalize()}, b = {runs[0].mass:g}")
        axes.grid(color="0.9")
        axes.legend()
    return figure
