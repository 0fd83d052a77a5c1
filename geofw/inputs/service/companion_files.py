"""Reading other files against the units: in their locale, and onto their ground."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import shapely
from pyproj import CRS

from geofw.arrays import Flags, Floats
from geofw.errors import InputError
from geofw.inputs.demand.demand import Demand
from geofw.inputs.formats.gis_files import table_of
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
from geofw.inputs.tables.table import Locale, Table

NEAR_M = 100_000.0  # nobody further from the units than this can be of help


def _locale(demand: Demand) -> Locale:
    return Locale(decimal=demand.settings.get("decimal"), encoding=demand.settings.get("encoding"))


def units_table(demand: Demand) -> Table:
    table = table_of(demand.units, demand.settings.get("source") or "the units", _locale(demand))
    key = demand._provenance.key
    return replace(table, label=key if key in table.columns else None)


def read_beside(source: Source, option: str, demand: Demand, expect: Collection[str]) -> Table:
    return read_table(source, option, _locale(demand), expect=expect)


def neighbourhood(demand: Demand) -> shapely.Polygon:
    return shapely.box(*(demand.units.total_bounds + NEAR_M * np.array([-1, -1, 1, 1])))


def is_near(points: Floats, crs: CRS, demand: Demand) -> Flags:
    return shapely.intersects_xy(neighbourhood(demand), *move_points(points, crs, demand.units.crs).T)


def crs_beside(table: Table, points: Floats, demand: Demand) -> CRS:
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


def points_beside(located: Located, demand: Demand) -> tuple[Floats, Flags]:
    """A file's points in the units' CRS, NaN where a row has no real place, and which are near the units."""
    table, given = located.table, located.points
    points = np.full_like(given, np.nan)
    if not np.isfinite(given).all(axis=1).any():
        return points, np.zeros(len(given), bool)
    crs = crs_beside(table, given, demand)
    usable = located.usable(crs)
    points[usable] = move_points(given[usable], crs, demand.units.crs)
    near = shapely.intersects_xy(neighbourhood(demand), *points.T)
    points[(given == 0).all(axis=1) & ~near] = np.nan
    if not near.any():
        nowhere = f"No point of {table.name} is within {NEAR_M / 1000:.0f} km of the units."
        if is_near(trial_points(given)[:, ::-1], crs, demand).any():
            raise InputError(f"{nowhere} They are with their axes swapped. {located.swap_cure(None)}")
        if not demand._provenance.is_part:
            raise InputError(
                f"{nowhere} It was read as {crs_label(crs)}. {appearance(given)} "
                "Check that both files are of the same place, and the CRS of each."
            )
    # Far round the globe the projection gives no number; such a point is still a place, only of no use.
    points[np.isinf(points).any(axis=1)] = 1e7
    return points, near
