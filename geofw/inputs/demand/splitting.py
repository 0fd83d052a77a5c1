"""One Demand for each value of a column."""

import re
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geofw.arrays import Ints
from geofw.errors import InputError
from geofw.inputs.demand.arrests import Arrests
from geofw.inputs.demand.demand import Demand, units_table
from geofw.inputs.geometry.polygons import repair
from geofw.inputs.geometry.projection import WGS84, metric_crs, move_points, move_shapes, width_warnings
from geofw.inputs.tables.keys import factorized, key_text, loose_key
from geofw.inputs.wording import counted, examples, quoted


def split_demand(demand: Demand, column: str) -> dict[str, Demand]:
    """The units of each value of `column`, in order, each group in a metric CRS of its own.

    Rows with no value and groups with no incidents are left out, which the others' warnings say.
    """
    table = units_table(demand)
    column = table.column(column, "--group")
    codes, values = factorized(table.rows[column])
    names = [key_text(value) for value in values]
    labels = pd.Series(np.array([*names, ""], dtype=object)[codes])
    rows = {str(name): found for name, found in labels.groupby(labels).indices.items()}

    notes = [warning for warning in demand.warnings if warning not in demand._provenance.too_wide]
    if rows.pop("", None) is not None:
        blank = (labels == "").to_numpy()
        notes.append(
            f"{counted(blank.sum(), 'row')} with no {quoted(column)} in no plan: {table.where_is(blank)}."
        )
    if idle := [name for name in rows if not demand.counts[rows[name]].any()]:
        notes.append(f"No plan was made for {examples(idle)}, where there are no incidents.")
    planned = sorted(rows.keys() - set(idle), key=natural_order)
    if not planned:
        raise InputError(f"Column {quoted(column)} is empty for every incident. Give --group another.")
    alike = pd.Series(planned)[pd.Series(map(loose_key, planned)).duplicated(keep=False)]
    if len(alike):
        notes.append(f"The groups {examples(alike)} differ only in spelling, and were planned apart.")
    return {name: _part(demand, rows[name], notes) for name in planned}


def natural_order(name: str) -> tuple[str, str]:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()), name


def _part(demand: Demand, rows: Ints, notes: list[str]) -> Demand:
    units = demand.units.iloc[rows].reset_index(drop=True)
    shapes = np.asarray(units.geometry.array, dtype=object)
    crs = metric_crs(move_points(shapely.get_coordinates(shapes), units.crs, WGS84))
    shapes, _ = repair(move_shapes(shapes, units.crs, crs))
    units[units.geometry.name] = gpd.array.from_shapely(shapes, crs=crs)
    portions = {column: values[rows] for column, values in demand._provenance.portions.items()}
    too_wide = width_warnings(shapely.get_coordinates(shapes), crs)
    return replace(
        demand,
        units=units,
        counts=demand.counts[rows],
        warnings=(*notes, *too_wide),
        settings=dict(demand.settings),
        _provenance=replace(
            demand._provenance, portions=portions, is_part=True, too_wide=too_wide, rows=rows
        ),
        _arrests=demand._arrests and _arrests_in(demand._arrests, rows, demand.units.crs, crs),
    )


def _arrests_in(arrests: Arrests, rows: Ints, source: CRS, target: CRS) -> Arrests:
    own = arrests.take(np.isin(arrests.row, rows))
    return replace(own, points=move_points(own.points, source, target), row=np.searchsorted(rows, own.row))
