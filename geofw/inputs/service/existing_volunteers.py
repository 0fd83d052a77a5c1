"""The volunteers who are there already."""

import os
from dataclasses import dataclass

import numpy as np

from geofw.arrays import Floats
from geofw.errors import InputError
from geofw.inputs.demand.demand import Demand, units_table
from geofw.inputs.demand.units import as_polygons
from geofw.inputs.formats.decoding import mentions_encoding
from geofw.inputs.formats.sources import Source, split_source
from geofw.inputs.geometry.points import COORDINATE_NAMES, locate
from geofw.inputs.service.companion_files import NEIGHBOURHOOD_KM, companion_points, read_companion
from geofw.inputs.tables.names import plain_name
from geofw.inputs.tables.table import Table
from geofw.inputs.wording import examples, quoted
from geofw.options.declarations import MOST_VOLUNTEERS

_LIKE_VOLUNTEERS = ("volunteer", "count", "number", "n", "people", "responders", "weight", "mass")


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


@mentions_encoding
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
    blank = units.is_blank(column)
    counts = np.zeros(len(units))
    counts[~blank] = units.take(~blank).amounts(column, "Give each unit its number of volunteers.")
    units.note_rows(blank, "unit", f"with nothing in {quoted(column)} taken to have no volunteers")
    return Existing("units", None, counts * demand._provenance.portions.get(column, 1), units.warnings)


def _existing_at_points(source: Source, demand: Demand) -> Existing:
    table = read_companion(source, "--existing", demand, ["volunteers", *COORDINATE_NAMES])
    if as_polygons(table) is not None:
        raise InputError(
            f"--existing takes points, and {table.name} holds polygons. For numbers by unit, "
            "join them with --table and --key, and give --existing the name of their column."
        )
    located = locate(table, (), None)
    located.require_coordinates(None)
    table = located.table
    points, near = companion_points(located, demand)
    table.note_rows(
        ~near, "row", f"left out for having no coordinates within {NEIGHBOURHOOD_KM} km of the units"
    )
    column = table.find("volunteers")
    if column is not None:
        counts = table.take(near).amounts(column, "Give each point its number of volunteers.")
        return Existing("means", points[near], counts / located.parts[near], table.warnings)
    if alike := [column for column in table.columns if plain_name(column) in _LIKE_VOLUNTEERS]:
        table.notes.append(
            f"Each row of {table.name} was read as one person. "
            f"If {quoted(alike[0])} holds numbers of people, name it 'volunteers'."
        )
    return Existing("people", points[near], np.ones(near.sum()), table.warnings)


def _checked(existing: Existing) -> Existing:
    if existing.counts.sum() > MOST_VOLUNTEERS * (1 + 1e-9):
        raise InputError(
            f"--existing holds {existing.counts.sum():,.0f} volunteers, and geofw plans for at most "
            f"{MOST_VOLUNTEERS:,}. Check that it counts volunteers, or plan by region with --group."
        )
    return existing
