"""A comparison's files: its page, with maps on one colour scale, and its tables."""

import base64
import io
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from geofw.export.comparison.differences import share_a_goal
from geofw.export.comparison.wording import compare_answer, figure_rows, setting_rows
from geofw.export.gis.columns import inert
from geofw.export.gis.scales import Scale, density_scale, round_step, survival_scale
from geofw.export.privacy import ShownPlan
from geofw.export.report.page import common_values
from geofw.export.report.section import Listing
from geofw.export.store.destination import SUMMARY, FileSet
from geofw.export.templates import write_page
from geofw.export.text.formatting import figures
from geofw.export.text.goal import Summary, estimate_of, goal_of
from geofw.export.webmap.areas import Json, fact, gets_nobody
from geofw.export.webmap.embedding import embedded
from geofw.export.webmap.map_data import areas_data
from geofw.export.webmap.map_frame import MapFrame, frame_around
from geofw.export.webmap.map_layers import shaded
from geofw.export.webmap.still_map import StillMap

FILES = FileSet("compare", "a comparison", ("plans.csv", "areas.csv", "report.html", SUMMARY))
STILL_PIXELS = (720, 720)
MOST_CHANGE_MAPS = 3  # Each takes two tabs.
# ColorBrewer's brown to blue-green, which stays apart under colour blindness.
_CHANGE_COLOURS = ["#8c510a", "#d8b365", "#f6e8c3", "#fbfbfb", "#c7eae5", "#5ab4ac", "#01665e"]


def plan_table(summary: Summary) -> pd.DataFrame:
    """A row for each plan. Its figures are on unseen arrests where `cross_validated` says so."""
    rows = [
        {name: plan[name] for name in ("label", "name", "kind", "volunteers", "existing_volunteers")}
        | {
            "survival": estimate.survival,
            "survival_without": estimate.without,
            "survivors_per_year": (estimate.yearly or {}).get("total"),
            "extra_survivors_per_year": (estimate.yearly or {}).get("extra"),
            "cross_validated": estimate.is_unseen,
            "gap": plan["gap"],
        }
        for plan, estimate in zip(summary["plans"], map(estimate_of, summary["plans"]), strict=True)
    ]
    return pd.DataFrame(rows)


def write_comparison(
    summary: Summary, plans: list[ShownPlan], changes: gpd.GeoDataFrame | None, folder: Path
) -> None:
    """Write all of a comparison's files but its summary."""
    areas = pd.DataFrame(columns=["name"]) if changes is None else changes.drop(columns="geometry")
    for name, table in (("plans.csv", plan_table(summary)), ("areas.csv", areas)):
        table.map(inert).to_csv(folder / name, index=False, encoding="utf-8-sig")
    notes = [f"A change is from A. A change in {goal_of(plans[0].summary).name} is in percentage points."]
    if any(plan["cross_validation"] for plan in summary["plans"]):
        notes.append(
            "The figures by area are for the past arrests that each plan was made for, which flatter it."
        )
    write_page(
        "compare.html",
        folder / "report.html",
        **common_values(summary),
        **({} if changes is None else embedded(_change_map(summary, plans[0], changes))),
        sentences=compare_answer(summary),
        figures=Listing(*figure_rows(summary)),
        differences=Listing(*setting_rows(summary), "What differs in their settings"),
        stills=_stills(summary, plans),
        table_notes=notes,
    )


def _stills(summary: Summary, plans: list[ShownPlan]) -> list[Json]:
    """For volunteers and for survival: one legend, and each plan's map in its classes."""
    units = [plan.units for plan in plans]
    density = density_scale(np.concatenate([each["volunteers_per_km2"] for each in units]))
    rows = {
        "Volunteers per km², new and existing": [
            shaded(each["volunteers_per_km2"], density, "Nobody", is_none=gets_nobody(each)) for each in units
        ]
    }
    if share_a_goal([plan.summary for plan in plans]):
        survival = survival_scale(np.concatenate([each["survival"] for each in units]))
        layers = [
            shaded(each["survival"], survival, "No arrests", is_none=each["survival"].isna())
            for each in units
        ]
        rows[f"{goal_of(plans[0].summary).name.capitalize()}, by area"] = layers
    maps = [
        areas_data(plan.units, plan.names, [], [], frame)
        for plan, frame in zip(plans, _frames(plans), strict=True)
    ]
    return [
        {
            "title": title,
            "legend": next((layer for layer in layers if "none" in layer), layers[0]),
            "maps": [
                {"caption": f"{row['label']}: {row['name']}", "image": _image(data, layer)}
                for row, data, layer in zip(summary["plans"], maps, layers, strict=True)
            ],
        }
        for title, layers in rows.items()
    ]


def _frames(plans: list[ShownPlan]) -> list[MapFrame | None]:
    """One frame for plans of one region, so that their maps line up."""
    crs, boxes = plans[0].units.crs, np.array([plan.units.total_bounds for plan in plans])
    do_overlap = (boxes[:, :2].max(axis=0) < boxes[:, 2:].min(axis=0)).all()
    if not (do_overlap and all(plan.units.crs == crs for plan in plans)):
        return [None] * len(plans)
    return [frame_around(np.r_[boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)], crs)] * len(plans)


def _image(data: Json, layer: Json) -> str:
    file = io.BytesIO()
    StillMap(data, STILL_PIXELS, zoom=1.4).draw(layer).quantize(128).save(file, "PNG")
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()


def _change_map(summary: Summary, first: ShownPlan, changes: gpd.GeoDataFrame) -> Json:
    goal, labels = goal_of(first.summary), [plan["label"] for plan in summary["plans"]]
    facts = [
        fact(f"Volunteers {label}", changes[f"volunteers_{label}"], digits=2, minor=True) for label in labels
    ]
    facts += [
        fact(
            f"{goal_of({'settings': plan}).heading} {plan['label']}",
            100 * changes[f"survival_{plan['label']}"],
            "%",
        )
        for plan in summary["plans"]
    ]
    layers = []
    for label in labels[1:]:
        tag = f" {label}" * (len(labels) > 2)
        if (name := f"survival_change_{label}") in changes:
            facts.append(fact(f"Change{tag}", 100 * changes[name], digits=2) | {"sorts": True})
            title = f"Change in {goal.name} from A to {label}, in percentage points"
            layers.append(_diverging(changes, name, 100) | {"name": goal.heading + tag, "title": title})
        if (name := f"survivors_per_year_change_{label}") in changes:
            facts.append(fact(f"Change a year{tag}", changes[name], digits=2, minor=len(labels) > 2))
        title = f"Change in volunteers from A to {label}"
        layers.append(
            _diverging(changes, f"volunteers_change_{label}", 1)
            | {"name": "Volunteers" + tag, "title": title}
        )
    return areas_data(changes, changes["name"].tolist(), layers[: 2 * MOST_CHANGE_MAPS], facts)


def _diverging(changes: gpd.GeoDataFrame, column: str, factor: float) -> Json:
    """One scale for this change in all of the plans, with no change in the middle."""
    sizes = factor * changes.filter(regex=f"^{column[:-1]}").abs().to_numpy(float)
    sizes = sizes[sizes > 1e-9]
    step = round_step(max(np.quantile(sizes, 0.95) / 6 if len(sizes) else 0, 0.01))
    scale = Scale("survival", tuple(step * count for count in (-5, -3, -1, 1, 3, 5)))
    layer = shaded(factor * changes[column], scale, "No arrests", is_none=changes[column].isna())
    ticks = [("+" if value > 0 else "−") + figures(abs(value)) for value in scale.breaks]
    return layer | {"colours": _CHANGE_COLOURS, "ticks": ticks, "note": "Green is more, and brown is less."}
