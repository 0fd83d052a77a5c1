"""The new sites, and the defibrillators that were there, as layers."""

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np

from geofw.core.siting.assessment import Assessment
from geofw.core.siting.placement import Placement
from geofw.planning.dispatch.findings import register_layers
from geofw.planning.model.region import Region
from geofw.planning.outcome import Outcome
from geofw.planning.placing.question import Placing
from geofw.planning.results.vector_layers import free_names


def add_layers(
    outcome: Outcome, region: Region, placing: Placing, placement: Placement, found: Assessment
) -> Outcome:
    scenario, warnings = region.scenario, outcome.summary["warnings"]
    if placing.candidates is None:
        points = gpd.points_from_xy(*region.frame.to_map(placement.sites.points).T)
        rows = gpd.GeoDataFrame(geometry=points, crs=scenario.demand.units.crs)
    else:
        rows = placing.candidates.rows.iloc[placement.rows]
    columns = {
        "rank": np.arange(1, placing.count + 1),
        "benefit": found.lost,
        "survival": outcome.summary["survival_without"] + np.cumsum(found.added),
    }
    if scenario.incidents_per_year:
        columns["benefit_per_year"] = scenario.incidents_per_year * found.lost
    # The plan was scored with the new defibrillators among the old, which are here set apart again.
    layers = {name: layer for name, layer in outcome.layers.items() if name != "aeds"}
    for name, register in register_layers(scenario).items():
        worth = dict(zip(("benefit", "night_gain"), found.existing, strict=True))
        layers[name] = _with_columns(register, worth, warnings)
    _level_extra_survivors(outcome)
    return replace(outcome, layers=layers | {"sites": _with_columns(rows, columns, warnings)})


def _level_extra_survivors(outcome: Outcome) -> None:
    """A few sites reach few of the points that a unit is probed at, so the units' sum is off by that luck."""
    name, yearly = "extra_survivors_per_year", outcome.summary["survivors_per_year"]
    if not yearly or (total := outcome.units[name].sum()) <= 0:
        return
    outcome.units[name] *= yearly["extra"] / total
    for district in (outcome.summary["districts"] or {}).get("rows", ()):
        district[name] = float(district[name] * yearly["extra"] / total)


def _with_columns(rows: gpd.GeoDataFrame, columns: dict[str, Any], warnings: list[str]) -> gpd.GeoDataFrame:
    """The plan's columns, and then the user's. Adds a warning for each of theirs that had to be renamed."""
    renamed = free_names([str(name) for name in rows.columns], set(columns))
    warnings += [
        f"Your column {old!r} is kept as {new!r}, beside the plan's own." for old, new in renamed.items()
    ]
    rows = rows.rename(columns=renamed).reset_index(drop=True)
    return rows.assign(**columns)[[*columns, *rows.columns]]
