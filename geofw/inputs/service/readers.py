"""The emergency service around the units: ambulances, today's volunteers, commuting, ground and survival."""

import os
from dataclasses import dataclass

import numpy as np

from geofw.arrays import Floats
from geofw.errors import InputError
from geofw.inputs.demand.demand import Demand
from geofw.inputs.demand.units import as_polygons
from geofw.inputs.formats.sources import Source, split_source
from geofw.inputs.geometry.points import COORDINATE_NAMES, locate
from geofw.inputs.limits import MAX_VOLUNTEERS
from geofw.inputs.service.allowed_ground import GroundLayer, read_ground
from geofw.inputs.service.commuting import Daytime, read_daytime
from geofw.inputs.service.companion_files import NEAR_M, points_beside, read_beside, units_table
from geofw.inputs.service.stations import DriveMinutes, Stations, read_drive_minutes, read_stations
from geofw.inputs.tables.numbers import as_text, flags
from geofw.inputs.tables.table import Table, plain_name
from geofw.inputs.wording import counted, examples, quoted

__all__ = [
    "CurveTable",
    "Daytime",
    "DriveMinutes",
    "Existing",
    "GroundLayer",
    "Stations",
    "UnitColumn",
    "read_curve",
    "read_daytime",
    "read_drive_minutes",
    "read_existing",
    "read_ground",
    "read_stations",
    "read_unit_column",
]

_LIKE_VOLUNTEERS = ("volunteer", "count", "number", "n", "people", "responders", "weight", "mass")


@dataclass(frozen=True, eq=False)
class CurveTable:
    """`survival`, which never rises, at `minutes` from the call, which rise from 0."""

    minutes: Floats
    survival: Floats
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class UnitColumn:
    """A number of 0 or more for each unit."""

    values: Floats
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Existing:
    """The volunteers who are there already.

    Attributes:
        kind: `people` (one known person at each point), `means` (average numbers at points) or `units`
            (an average number in each unit, with no `points`).
    """

    kind: str
    points: Floats | None
    counts: Floats
    warnings: tuple[str, ...] = ()


def read_curve(source: Source, demand: Demand) -> CurveTable:
    """A table of `minutes` and `survival`, in any order of rows."""
    table = read_beside(source, "--curve", demand, ["minutes", "survival"])
    when, chance = (table.column(name, "--curve") for name in ("minutes", "survival"))
    minutes = table.amounts(when, "Give the minutes since the call.", small=True)
    order = np.argsort(minutes, kind="stable")
    table, minutes = table.take(order), minutes[order]
    survival = table.amounts(chance, "Give a probability such as 0.25 or 25%.", small=True)
    faults = {
        "is over 1: write a quarter as 0.25 or 25%": survival > 1,
        "is for the same minutes as another row: keep one, or for a sudden drop move one by 0.01": (
            np.diff(minutes, prepend=-1) == 0
        ),
        "is higher than at an earlier time: correct it, since a curve may never rise": (
            np.diff(survival, prepend=1) > 0
        ),
    }
    for fault, rows in faults.items():
        if rows.any():
            raise InputError(f"In {table.name}, the survival {table.where_is(rows, chance)} {fault}.")
    if survival[0] == 0 or minutes[-1] == 0:
        raise InputError(
            f"By {table.name} nobody survives any wait. Give it a survival above 0 after minute 0."
        )
    if minutes[0] > 0:
        table.notes.append(
            f"{table.name} starts at {minutes[0]:g} minutes, and was taken as flat before that."
        )
        minutes, survival = np.append(0.0, minutes), np.append(survival[0], survival)
    return CurveTable(minutes, survival, table.warnings)


def read_unit_column(
    column: str, demand: Demand, *, option: str = "--cap", additive: bool = True
) -> UnitColumn:
    """A column of the units. Shapes with one key share an `additive` one, such as people, but not times."""
    table = units_table(demand)
    column = table.column(column, option)
    cure = f"Give every unit a number for {option}{', 0 where there are none' if additive else ''}."
    values = table.amounts(column, cure, small=not additive)
    return UnitColumn(
        values * (demand._provenance.portions.get(column, 1) if additive else 1), table.warnings
    )


def read_existing(source: Source, demand: Demand) -> Existing:
    """A column of the units, points with or without a `volunteers` column, or a saved plan's folder."""
    if isinstance(source, str | os.PathLike):
        units, path = units_table(demand), split_source(source)[0]
        is_file = os.path.isfile(path)
        if isinstance(source, str) and not is_file and (column := units.find(source)):
            return _checked(_existing_in_units(units, column, demand))
        if os.path.isfile(path / "volunteers.geojson"):
            source = path / "volunteers.geojson"
        elif not os.path.exists(path) and "://" not in str(source):
            raise InputError(
                f"--existing {str(source)!r} is neither a file nor a column of the units. "
                f"Check the spelling and the folder. The columns are {examples(units.columns, 40)}."
            )
    return _checked(_existing_at_points(source, demand))


def _existing_in_units(units: Table, column: str, demand: Demand) -> Existing:
    blank = flags(as_text(units.rows[column]) == "")
    counts = np.zeros(len(units))
    counts[~blank] = units.take(~blank).amounts(column, "Give each unit its number of volunteers.")
    if blank.any():
        units.notes.append(
            f"{counted(blank.sum(), 'unit')} with nothing in {quoted(column)} taken to have no volunteers: "
            f"{units.where_is(blank)}."
        )
    return Existing("units", None, counts * demand._provenance.portions.get(column, 1), units.warnings)


def _existing_at_points(source: Source, demand: Demand) -> Existing:
    table = read_beside(source, "--existing", demand, ["volunteers", *COORDINATE_NAMES])
    if as_polygons(table) is not None:
        raise InputError(
            f"--existing takes points, and {table.name} holds polygons. For numbers by unit, "
            "join them with --table and --key, and give --existing the name of their column."
        )
    located = locate(table, (), None)
    located.require_coordinates(None)
    table = located.table
    points, near = points_beside(located, demand)
    if not near.all():
        table.notes.append(
            f"{counted((~near).sum(), 'row')} of {table.name} left out for having no coordinates within "
            f"{NEAR_M / 1000:.0f} km of the units: {table.where_is(~near)}."
        )
    column = table.find("volunteers")
    if column is not None:
        counts = (
            table.take(near).amounts(column, "Give each point its number of volunteers.")
            / located.parts[near]
        )
        return Existing("means", points[near], counts, table.warnings)
    if alike := [column for column in table.columns if plain_name(column) in _LIKE_VOLUNTEERS]:
        table.notes.append(
            f"Each row of {table.name} was read as one person. "
            f"If {quoted(alike[0])} holds numbers of people, name it 'volunteers'."
        )
    return Existing("people", points[near], np.ones(near.sum()), table.warnings)


def _checked(existing: Existing) -> Existing:
    if existing.counts.sum() > MAX_VOLUNTEERS * (1 + 1e-9):
        raise InputError(
            f"--existing holds {existing.counts.sum():,.0f} volunteers, and geofw plans for at most "
            f"{MAX_VOLUNTEERS:,}. Check that it counts volunteers, or plan one region at a time with --group."
        )
    return existing
