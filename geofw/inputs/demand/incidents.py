"""Counting incident points into units."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from pyproj import CRS

from geofw.arrays import Flags, Floats, Ints, Shapes
from geofw.errors import InputError
from geofw.inputs.demand.units import Placed
from geofw.inputs.geometry.crs import (
    appearance,
    crs_label,
    fitting_systems,
    looks_like_degrees,
    settle_crs,
    trial_points,
)
from geofw.inputs.geometry.points import Located
from geofw.inputs.geometry.projection import WGS84, move_points, unwrapped
from geofw.inputs.tables.table import Table
from geofw.inputs.wording import counted, listed

_BATCH = 100_000
_FEW = 10  # fewer inside, and under 1%, are taken for chance
_CLEARLY_MORE = 10  # times as many inside show that another reading is the right one


@dataclass(frozen=True, eq=False)
class UnitFinder:
    """Finds the unit of a point, in the units' own CRS, where a point on a border is exactly on it."""

    shapes: Shapes
    crs: CRS

    def __post_init__(self) -> None:
        shapely.prepare(self.shapes)

    def units_of(self, points: Floats, crs: CRS) -> Ints:
        """Each point's unit, or -1. Of several, the smallest has it."""
        west, south, east, north = shapely.total_bounds(self.shapes)
        with np.errstate(invalid="ignore"):
            points = move_points(points, crs, self.crs)
            if self.crs.is_geographic:
                points = unwrapped(points, (west + east) / 2)
        near = np.flatnonzero(((points >= (west, south)) & (points <= (east, north))).all(axis=1))
        units = np.full(len(points), -1, np.int64)
        if not len(near):
            return units
        by_size = np.argsort(shapely.area(self.shapes), kind="stable")
        shapes = self.shapes[by_size]
        tree = shapely.STRtree(shapes)
        for start in range(0, len(near), _BATCH):
            batch = near[start : start + _BATCH]
            point, rank = tree.query(shapely.points(points[batch]))
            inside = shapely.intersects_xy(shapes[rank], *points[batch[point]].T)
            smallest = np.full(len(batch), len(shapes))
            np.minimum.at(smallest, point[inside], rank[inside])
            units[batch] = np.append(by_size, -1)[smallest]
        return units

    def holds(self, points: Floats, crs: CRS) -> Flags:
        return self.units_of(points, crs) >= 0

    def crs_hint(self, points: Floats, least_share: float = 0.0) -> str:
        """A sentence on a CRS that puts these points in the units, if there is one."""
        place = move_points(shapely.get_coordinates(self.shapes[0])[:1], self.crs, WGS84)[0]
        fitting = fitting_systems(points, self.holds, self.crs, unwrapped(place[None], 0)[0])
        if not fitting or fitting[0][1] <= least_share:
            return ""
        crs, share = fitting[0]
        code = crs.to_authority()
        option = f"--incidents-crs {':'.join(code)}" if code else f'--incidents-crs "{crs.srs}"'
        others = listed((other.name for other, _ in fitting[1:] if other != crs), 3)
        return (
            f"In {crs_label(crs)}, {share:.0%} of them fall inside the units"
            f"{f', and about as many in {others}' if others else ''}. If that is their CRS, give {option}."
        )


def incidents_in_units(located: Located, stated: CRS | None, units: Placed) -> tuple[Table, Floats, Ints]:
    """The rows that fall in a unit, their points in its CRS, and that unit. The others are noted."""
    assert units.table.shapes is not None
    finder = UnitFinder(units.table.shapes, units.source_crs)
    located = located.in_order("--incidents-xy", lambda points: finder.holds(points, stated or WGS84))
    table, points = located.table, located.points
    located.require_coordinates("--incidents-xy")
    if table.crs is None and stated is None and looks_like_degrees(points):
        table.notes.append(f"{table.name} has no CRS, and was read as longitude and latitude (WGS 84).")
        table = replace(table, crs=WGS84)
    crs = settle_crs(table, points, stated, "--incidents-crs", lambda: finder.crs_hint(points))

    usable = located.usable(crs)
    unit = np.full(len(points), -1, np.int64)
    unit[usable] = finder.units_of(points[usable], crs)
    inside = int((unit >= 0).sum())
    at_zero = usable & (unit < 0) & (points == 0).all(axis=1)
    left = trial_points(points[(unit < 0) & ~at_zero])
    lost = len(points) - inside - at_zero.sum()
    swapped = finder.holds(left[:, ::-1], crs).mean() * lost if len(left) else 0
    some = f"Only {inside:,}" if inside else "None"
    few = f"{some} of the {counted(len(points), 'point')} of {table.name} fall inside the units."
    if swapped > _CLEARLY_MORE * inside:
        raise InputError(f"{few} They do with their axes swapped. {located.swap_cure('--incidents-xy')}")
    if inside < min(_FEW, len(points) / 100):
        cure = finder.crs_hint(points, _CLEARLY_MORE * inside / len(points)) or (
            f"{appearance(points)} Check that they are of the same place, and that --crs and "
            "--incidents-crs are right."
        )
        raise InputError(f"{few} They were read as {crs_label(crs)}. {cure}")

    reasons = {
        "outside every unit": usable & (unit < 0) & ~at_zero,
        "at 0,0": at_zero,
        "with missing or impossible coordinates": ~usable,
    }
    left_out = [
        f"{rows.sum():,} {why} ({table.where_is(rows)})" for why, rows in reasons.items() if rows.any()
    ]
    if left_out:
        table.notes.append(
            f"{counted(inside, 'incident')} of {table.name} counted. Left out: {'; '.join(left_out)}."
            + (f" About {swapped:,.0f} would fall inside with their axes swapped." if swapped else "")
        )
    kept = unit >= 0
    return table.take(kept), move_points(points[kept], crs, units.crs), unit[kept]
