"""A register of public defibrillators."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely

from geofw.arrays import Flags, Floats
from geofw.errors import InputError
from geofw.inputs.demand.demand import Demand
from geofw.inputs.formats.sources import Source
from geofw.inputs.geometry.points import COORDINATE_NAMES, locate
from geofw.inputs.service.companion_files import companion_points, read_companion
from geofw.inputs.service.opening_hours import Opening, read_opening, tag
from geofw.inputs.tables.table import Table
from geofw.inputs.wording import counted

# Rows whose coordinates round to the same multiple of this are at one spot.
SPOT_M = 0.1


@dataclass(frozen=True, eq=False)
class Defibrillators:
    """One for each spot. Those that are always shut are here too.

    Attributes:
        points: (n, 2) in the demand's CRS.
        rows: The register's first row at each spot, as points in that CRS.
        unread: How many rows had hours that could not be read.
    """

    points: Floats
    by_day: Flags
    by_night: Flags
    rows: gpd.GeoDataFrame
    unread: int = 0
    warnings: tuple[str, ...] = ()


def read_defibrillators(source: Source, demand: Demand, reach_m: float = 10_000.0) -> Defibrillators:
    """Those of a register that may lie within `reach_m` of the demand, with their opening hours."""
    located = locate(
        _only_defibrillators(read_companion(source, "--aeds", demand, COORDINATE_NAMES)), (), None
    )
    located.require_coordinates(None)
    table, points = located.table, companion_points(located, demand)[0]
    is_placed = np.isfinite(points.sum(axis=1))
    table.note_rows(~is_placed, "row", "left out for having no usable coordinates")
    is_near = _within_reach(table, points, demand, reach_m)
    if far := (is_placed & ~is_near).sum():
        table.notes.append(f"{counted(far, 'row')} of {table.name} left out for being too far away to fetch.")
    table, points = table.take(is_near), points[is_near]
    return one_for_each_spot(table, points, read_opening(table), demand, "defibrillator")


def one_for_each_spot(
    table: Table, points: Floats, opening: Opening, demand: Demand, noun: str
) -> Defibrillators:
    """A spot is open whenever one of its rows is."""
    _, first, spot = np.unique(np.rint(points / SPOT_M), axis=0, return_index=True, return_inverse=True)
    if repeats := len(points) - len(first):
        table.notes.append(f"{counted(repeats, 'row')} of {table.name} merged with another at the same spot.")
    order = np.argsort(first)
    by_day, by_night = (
        np.bincount(spot.ravel(), is_open)[order] > 0 for is_open in (opening.by_day, opening.by_night)
    )
    if not (by_day & by_night).all():
        table.notes.append(
            f"Of {counted(len(first), noun)} in {table.name}, {(~by_day).sum():,} counted as shut "
            f"by day and {(~by_night).sum():,} as shut at night."
        )
    points = points[first[order]]
    layer = table.take(first[order]).as_layer(shapely.points(points), demand.units.crs)
    return Defibrillators(points, by_day, by_night, layer, int(opening.unread.sum()), table.warnings)


def _only_defibrillators(table: Table) -> Table:
    """An extract of OpenStreetMap holds every other kind of point too."""
    kinds = tag(table, "emergency")
    is_one = np.array([kind == "defibrillator" for kind in kinds or ()], bool)
    if not is_one.any():
        if table.find("other_tags") is not None:
            raise InputError(
                f"{table.name} is from OpenStreetMap, and has no point tagged emergency=defibrillator. "
                "Give --aeds a register of defibrillators."
            )
        return table
    if others := (~is_one).sum():
        table.notes.append(
            f"{counted(others, 'row')} of {table.name} left out for not being tagged emergency=defibrillator."
        )
    return table.take(is_one)


def _within_reach(table: Table, points: Floats, demand: Demand, reach_m: float) -> Flags:
    box = shapely.box(*(demand.units.total_bounds + reach_m * np.array([-1, -1, 1, 1])))
    is_near = shapely.intersects_xy(box, *points.T)
    served = demand.units.sindex.nearest(shapely.points(points[is_near]), max_distance=reach_m)
    # One group of a region may well have none.
    if not served.size and not demand._provenance.is_part:
        raise InputError(
            f"No defibrillator of {table.name} is within {reach_m / 1000:.3g} km of the units, so none could "
            "be fetched in time. Check that both files are of the same place, and the CRS of each."
        )
    return is_near
