"""From a column of rates to expected incidents."""

import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from geofw.arrays import Flags, Floats
from geofw.errors import InputError
from geofw.inputs.demand.rate_columns import (
    is_named_as_density,
    is_named_as_ratio,
    numbers_if_plain,
    population_column,
    rate_advice,
)
from geofw.inputs.tables.numbers import is_numeric, number_cells
from geofw.inputs.tables.table import Table
from geofw.inputs.tables.text import as_text, contains, replaced
from geofw.inputs.wording import OptionNeededError, counted, listed, quoted

# Statistics offices mark a withheld count with a negative run of one digit, or with -99x.
_CODE_FOR_MISSING = re.compile(r"-(?:9+|99+[0-8]|(\d)\1+)")
_ENOUGH_UNITS = 20  # to judge a correlation by
_LEAST_CORRELATION = 0.2  # of counts with people, by rank


def parse_missing(missing: object) -> float | None:
    """The number that stands for a missing rate, or None to refuse one."""
    word = str(missing).strip().lower()
    if word in ("error", "none"):
        return None
    try:
        value = 0.0 if word == "zero" else float(word)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(f"--missing must be error, zero or a number of 0 or more, not {quoted(missing)}.")
    return value


def amounts_or_missing(table: Table, column: str) -> Floats:
    """A column of counts or rates, NaN where one is empty or withheld."""
    name = table.origins.get(column, table).name
    if not is_numeric(cells := table.rows[column]):
        bracketed = contains(as_text(cells), r"\d ?\([a-z]{1,3}\)$")
        if bracketed.any():  # a flag, as Eurostat's pages show it
            cells = cells.astype(object).mask(bracketed, replaced(as_text(cells), r" ?\((\w+)\)$", r" \1"))
            table = replace(table, rows=table.rows.assign(**{column: cells}))
    values = table.numbers(column)
    codes = [value for value in np.unique(values[values < 0]) if _CODE_FOR_MISSING.fullmatch(f"{value:.15g}")]
    values[np.isin(values, codes)] = np.nan
    if (negative := values < 0).any():
        raise InputError(
            f"Column {quoted(column)} of {name} has negative values: {table.where_is(negative, column)}. "
            "Correct them, or if they stand for a withheld count, empty those cells and give --missing."
        )
    return values


def expected_incidents(
    table: Table,
    rate: str,
    rate_per: str | None,
    fill: float | None,
    areas_km2: Floats,
    portions: dict[str, Floats],
) -> Floats:
    """Each row's expected incidents: its rate, times its people or area if the rate is per those."""
    rate = table.column(rate, "--rate")
    name = table.origins.get(rate, table).name
    values = amounts_or_missing(table, rate)
    if np.isnan(values).all():
        raise InputError(
            f"Column {quoted(rate)} of {name} holds no numbers, only "
            f"{_found(table, rate, np.isnan(values))}. Give --rate a column of counts. {rate_advice(table)}"
        )
    by_area = rate_per == "area"
    if by_area and table.find("area"):
        table.notes.append("--rate-per area used the areas of the shapes, not the column of that name.")
    base = None if rate_per is None or by_area else table.column(rate_per, "--rate-per")
    if base == rate:
        raise InputError("--rate-per names the --rate column itself. Give the people that the rate is per.")
    bases = areas_km2 if by_area else np.ones(len(table)) if base is None else amounts_or_missing(table, base)

    # Nothing times an unknown is still nothing.
    values[np.isnan(values) & (bases == 0)] = 0
    bases = np.where(np.isnan(bases) & (values == 0), 0, bases)
    if rate_per is None:
        table.notes.extend(_per_head_warnings(table, rate, values))
    values = _filled(table, rate, values, fill, "--missing zero, or a number as in --missing 2")
    if base is not None:
        bases = _filled(table, base, bases, 0.0 if fill == 0 else None, "--missing zero, or fill them in")
    # A count belongs to its key, and so do people; a rate per either holds in every part.
    portion = 1 if by_area else portions.get(base or rate, 1)
    with np.errstate(over="ignore"):
        counts = values * bases * portion
        total = counts.sum()
    if not 0 < total < math.inf:
        size = "zero everywhere" if total == 0 else "too large to add up"
        raise InputError(
            f"The rates in column {quoted(rate)} of {name} are {size}, so there are no incidents "
            "to plan for. Give --rate a column of counts, some of them above zero."
        )
    return counts


def _found(table: Table, column: str, rows: Flags) -> str:
    cells = as_text(table.rows[column][rows]).unique()
    return listed((quoted(cell.removesuffix(".0")) if cell else "empty" for cell in cells), 8)


def _filled(table: Table, column: str, values: Floats, fill: float | None, cure: str) -> Floats:
    missing = np.isnan(values)
    if not missing.any():
        return values
    origin = table.origins.get(column, table)
    what = (
        f"Column {quoted(column)} of {origin.name} is missing or withheld for {missing.sum():,} of "
        f"{counted(len(table), 'row')} ({table.where_is(missing)}), where it is "
        f"{_found(table, column, missing)}"
    )
    if fill is None:
        message = " ".join([f"{what}.", *table.join_notes, f"Say what to count there with {cure}."])
        raise OptionNeededError(message, missing="zero")
    table.notes.append(f"{what}. It was taken as {fill:g}.")
    return np.where(missing, fill, values)


def _per_head_warnings(table: Table, rate: str, values: Floats) -> list[str]:
    with np.errstate(over="ignore"):
        total = np.nansum(values)
    if math.isclose(total, 1, rel_tol=0.02) or math.isclose(total, 100, rel_tol=0.005):
        return []  # shares of all incidents
    people = population_column(table)
    looks_so = is_named_as_ratio(rate) or bool(number_cells(table.rows[rate]).percent.any())
    has_fractions = len(table) >= _ENOUGH_UNITS and (np.nan_to_num(values) % 1).any()
    if not looks_so and people is not None and people != rate and has_fractions:
        # Counts grow with the number of people; rates per head do not.
        ranks = pd.DataFrame({"rate": values, "people": numbers_if_plain(table, people)}).dropna().rank()
        looks_so = ranks["people"].nunique() > 1 and not ranks.corr().iloc[0, 1] > _LEAST_CORRELATION
    if not looks_so:
        return []
    per, base = ("area", "area") if is_named_as_density(rate) else ("head", people or "COLUMN")
    return [
        f"Column {quoted(rate)} looks like a rate per {per}, but was read as a count for each unit. "
        f"If it is such a rate, give --rate-per {base}."
    ]
