"""The command that `inspect` ends with."""

import os
import shlex
import subprocess

import numpy as np
import shapely

from geofw.errors import InputError
from geofw.inputs.demand.arrests import date_rows
from geofw.inputs.demand.rate_columns import (
    is_named_as_count,
    is_named_as_density,
    is_named_as_ratio,
    population_column,
)
from geofw.inputs.demand.rates import expected_incidents
from geofw.inputs.demand.units import Placed
from geofw.inputs.inspection.roles import Role, only_cardiac_arrests
from geofw.inputs.tables.table import Table
from geofw.inputs.tables.text import as_text

Options = dict[str, str | None]


def arrest_options(table: Table, placed: Placed | None, problems: list[str]) -> Options:
    options: Options = {"--where": only_cardiac_arrests(table), "--smooth": "auto"}
    if options["--where"]:
        problems.append("Not all of its calls are named as cardiac arrests. Check the --where below.")
    if placed and date_rows(placed.table, shapely.get_coordinates(placed.shapes), None, "keep").repeats_often:
        options["--repeats"] = "merge"
    return options


def rate_options(table: Table, kind: str, rates: list[str], problems: list[str]) -> Options:
    """The options that name the rate and make it readable. What calls for them is added to `problems`."""
    if not rates:
        way = "Count a list of arrests into it with --incidents, or join counts with --table."
        problems.append(
            f"No column looks like a count of incidents. {way if kind == 'polygons' else ''}".strip()
        )
        return {"--incidents": "POINTS"} if kind == "polygons" else {"--rate": "COLUMN"}
    rate = rates[0]
    if not is_named_as_count(rate):
        problems.append("No column is named as a count of incidents. Check that --rate gets one that is.")
        if len(rates) > 1:
            return {"--rate": "COLUMN"}
    per = population_column(table) if is_named_as_ratio(rate) else None
    per = "area" if is_named_as_density(rate) and kind != "points" else per
    options: Options = {"--rate": rate, "--rate-per": per}
    try:
        expected_incidents(table, rate, per, None, np.ones(len(table)), {})
    except InputError as error:
        problems.append(str(error))
        options |= getattr(error, "cure", {})
    return options


def command_for(path: str, kind: str, role: Role | None, table: Table, options: Options) -> str:
    path = f".{os.sep}{path}" if path.startswith("-") else path
    part = f"{path}::{options['--layer']}" if options["--layer"] else path
    words = [path]
    if role is not None and role.options:  # then --layer, --crs and --xy would be those of the units
        words = ["UNITS", "--rate", "COLUMN", *role.options.split(), part]
        options = {option: options[option] for option in ("--decimal", "--encoding")}
    elif kind == "table":
        distinct = (column for column in table.columns if as_text(table.rows[column]).is_unique)
        key = next((column for column in distinct if column != options.get("--rate")), "TABLE_COLUMN")
        words, options["--layer"] = ["UNITS", "--table", part, "--key", f"SHAPE_COLUMN={key}"], None
    words += [word for option, value in options.items() if value is not None for word in (option, value)]
    words = ["geofw", "solve", *words, "--volunteers", "500", "--out", "plan"]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
