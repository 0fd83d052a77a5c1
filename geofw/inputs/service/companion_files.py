"""Reading other files against the units: in their locale, and onto their ground."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geofw.arrays import Flags, Floats
from geofw.errors import InputError
from geofw.inputs.demand.demand import Demand, units_table
from geofw.inputs.formats.decoding import encoding_guesses
from geofw.inputs.formats.gdal import Window
from geofw.inputs.formats.sources import Source, read_table
from geofw.inputs.geometry.crs import (
    appearance,
    cannot_be_in,
    crs_label,
    looks_like_degrees,
    on_earth,
    trial_points,
)
from geofw.inputs.geometry.points import Located
from geofw.inputs.geometry.projection import WGS84, move_points
from geofw.inputs.tables.names import plain_name
from geofw.inputs.tables.table import Table

NEIGHBOURHOOD_KM = 100  # nobody further from the units than this can be of help
_FAR_SIDE_M = 1e7


def read_companion(
    source: Source, option: str, demand: Demand, expect: Collection[str], *, window: Window | None = None
) -> Table:
    encoding_guesses().extend(demand._provenance.encoding_guesses)
    return read_table(source, option, units_table(demand).locale, expect=expect, window=window)


def neighbourhood(demand: Demand) -> shapely.Polygon:
    return shapely.box(*(demand.units.total_bounds + 1000.0 * NEIGHBOURHOOD_KM * np.array([-1, -1, 1, 1])))


def is_near(points: Floats, crs: CRS, demand: Demand) -> Flags:
    return shapely.intersects_xy(neighbourhood(demand), *move_points(points, crs, demand.units.crs).T)


def companion_crs(table: Table, points: Floats, demand: Demand) -> CRS:
    """The CRS of a file with no option to state one: its own, else the likely one if that fits the units."""
    own = on_earth(table.crs)
    if own is not None and not cannot_be_in(points, own):
        return own
    likely = WGS84 if looks_like_degrees(points) else demand._provenance.crs
    trial = trial_points(points)
    fits = likely and (is_near(trial, likely, demand) | is_near(trial[:, ::-1], likely, demand)).any()
    if likely is None or not (fits or (likely is WGS84 and demand._provenance.is_part)):
        raise InputError(
            f"{table.name} has no CRS that fits it. {appearance(points)} "
            "Save it from your GIS with its CRS, or as a table with longitude and latitude columns."
        )
    table.notes.append(f"{table.name} has no CRS that fits it, and was read as {crs_label(likely)}.")
    return likely


def companion_points(located: Located, demand: Demand) -> tuple[Floats, Flags]:
    """A file's points in the units' CRS, NaN where a row has no real place, and which are near the units."""
    if located.either_order is not None:
        bounds = shapely.box(*demand.units.total_bounds)
        located = located.in_order(
            None,
            lambda points: is_near(points, WGS84, demand),
            lambda points: shapely.intersects_xy(bounds, *move_points(points, WGS84, demand.units.crs).T),
        )
    table, given = located.table, located.points
    points = np.full_like(given, np.nan)
    if not np.isfinite(given).all(axis=1).any():
        return points, np.zeros(len(given), bool)
    crs = companion_crs(table, given, demand)
    usable = located.usable(crs)
    points[usable] = move_points(given[usable], crs, demand.units.crs)
    near = shapely.intersects_xy(neighbourhood(demand), *points.T)
    points[(given == 0).all(axis=1) & ~near] = np.nan
    if not near.any():
        nowhere = f"No point of {table.name} is within {NEIGHBOURHOOD_KM} km of the units."
        if is_near(trial_points(given)[:, ::-1], crs, demand).any():
            raise InputError(f"{nowhere} They are with their axes swapped. {located.swap_cure(None)}")
        if not demand._provenance.is_part:
            raise InputError(
                f"{nowhere} It was read as {crs_label(crs)}. {appearance(given)} "
                "Check that both files are of the same place, and the CRS of each."
            )
    # Far round the globe the projection gives no number; such a point is still a place, only of no use.
    points[np.isinf(points).any(axis=1)] = _FAR_SIDE_M
    return points, near


@dataclass(frozen=True, eq=False)
class UnitColumn:
    """A number of 0 or more for each unit."""

    values: Floats
    warnings: tuple[str, ...] = ()


def read_unit_column(
    column: str, demand: Demand, *, option: str = "--cap", additive: bool = True
) -> UnitColumn:
    """A column of the units. Shapes with one key share an `additive` one, such as people, but not times."""
    table = units_table(demand)
    column = table.column(column, option)
    cure = f"Give every unit a number for {option}{', 0 where there are none' if additive else ''}."
    values = table.amounts(column, cure, small=not additive)
    portions = demand._provenance.portions.get(column, 1) if additive else 1
    return UnitColumn(values * portions, table.warnings)


def key_candidates(demand: Demand) -> pd.DataFrame:
    """The units' columns that another file could name them by."""
    rows, rate = units_table(demand).rows, plain_name(demand.settings.get("rate"))
    return rows[[column for column in rows.columns if plain_name(column) != rate]]
