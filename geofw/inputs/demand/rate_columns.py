"""Which columns could be the rate, by their names and by what they hold."""

import re

import numpy as np
import pandas as pd
import shapely

from geofw.arrays import Floats
from geofw.inputs.geometry.coordinate_columns import is_named_as_coordinate
from geofw.inputs.tables.dates import holds_dates, sample_of
from geofw.inputs.tables.names import name_words, plain_name, without_accents
from geofw.inputs.tables.numbers import number_cells
from geofw.inputs.tables.table import Table
from geofw.inputs.tables.text import contains, matches
from geofw.inputs.wording import examples

_PER_HEAD = re.compile(r"(?:^|_)per(?:_|\d|cap|head)|100_?k|100_?000|\w_?rate$|^rate_|incidence|pro_kopf|/")
_PER_AREA = re.compile(r"dens|km2|km²|sq_?(?:km|mi)|per_ha|hectare")
_POPULATION = re.compile(
    r"(?:^|_)(?:tot(?:al)?_?)?pop(?:ulation)?(?:$|_|\d)|residents|inhabitants|einwohner|inwoners"
)
_INCIDENTS = re.compile(r"arrest|ohca|cardiac|incident(?!_share)|^rate$")
_COUNTS = re.compile(
    r"(?<!ac)count(?![ry])|cases|calls|events|deaths|weight|demand|(?:^|_)(?:rate|n|obs_value|value)(?:$|_)"
    r"|anzahl|aantal|antal|nombre_d|gewicht|poids|件数|人口"
)
# Words that tell of something other than an amount, wherever in a name they stand.
_NEVER = re.compile(
    "ids?|[fguo]id|codes?|cod|key|zip|plz|ward|date|datum|fecha|time|timestamp|perimeter|length|leng?|lat|lon"
    "|lng|[xyz]|easting|northing|phone|priority|rank"
)
# And those that do so as its last word, as in `incident number` but not `number of incidents`.
_NEVER_LAST = re.compile(
    "no|nr|num|number|nummer|numero|ref|label|name|type|class|status|level|index|year|yr|jahr|jaar|annee|ano"
    "|month|week|day|hour|quarter|age|district|tract|zone|precinct|block|region|county|state|sector"
)
_NEVER_WITHIN = re.compile(
    r"objectid|(?:geo|hydro|global|unique|case|call|incident|event)id|incident(?:num|no$)|intpt|fips|zcta|code$"
    r"|^shape|^cd_|^(?:state|county|place)fp|^(?:tract|blkgrp)ce|^a(?:land|water)|コード|番号|面積|面积|(?:^|_)moe|margin_of"
)
_AREAS = re.compile(
    r"area|acres|hectare|km2|sq_?(?:km|mi|ft|m)|fl[äa]e?che|superfici|surface|oppervlak|(?:^|_)ha$"
)
_RANKING_ROWS = 2000
_ENOUGH_ROWS = 8  # for a pattern in the values to be no accident


def numbers_if_plain(table: Table, column: str) -> Floats | None:
    """A column that is mostly numbers, none negative, read without asking. Good enough to rank it."""
    parsed = number_cells(table.rows[column])
    values = parsed.values(lambda: None)
    values[values <= -9] = np.nan
    is_plain = np.isfinite(values).mean() > 0.5 and np.nanmin(values) >= 0 and np.nanmax(values) > 0
    return values if is_plain else None


def population_column(table: Table) -> str | None:
    columns = (column for column in table.columns if _POPULATION.search(plain_name(column)))
    plain = (column for column in columns if not is_named_as_ratio(column))
    return next((column for column in plain if numbers_if_plain(table, column) is not None), None)


def is_named_as_ratio(column: str) -> bool:
    return bool(_PER_HEAD.search(_measure(column))) or is_named_as_density(column)


def rate_advice(table: Table) -> str:
    likely = likely_rates(table)
    if likely:
        return f"The columns of numbers are {examples(likely, 20)}."
    return f"No column holds counts: there are {examples(table.columns, 20) or 'none'}."


def is_named_as_density(column: str) -> bool:
    return bool(_PER_AREA.search(_measure(column)))


def _measure(column: str) -> str:
    """A name without the title of its table, which a census may put before a colon."""
    return plain_name(column.split(": ", 1)[-1])


def is_named_as_count(column: str) -> bool:
    return any(pattern.search(plain_name(column)) for pattern in (_INCIDENTS, _COUNTS, _POPULATION))


def likely_rates(table: Table) -> list[str]:
    """The columns that could be --rate, the likeliest first: no id, code, date, coordinate or area."""
    head = table.take(np.arange(min(len(table), _RANKING_ROWS)))

    def rank(column: str) -> tuple[int, bool]:
        name = plain_name(column)
        kinds = [bool(pattern.search(name)) for pattern in (_INCIDENTS, _COUNTS, _POPULATION)]
        return [*kinds, True].index(True), is_named_as_ratio(column)

    named = (column for column in table.columns if column != table.label and not _is_named_otherwise(column))
    return sorted((column for column in named if _holds_amounts(head, column)), key=rank)


def _is_named_otherwise(column: str) -> bool:
    name, words = plain_name(column), [word for word in name_words(without_accents(column)) if word.isalpha()]
    if any(map(_NEVER.fullmatch, words)) or _NEVER_WITHIN.search(name) or is_named_as_coordinate(column):
        return True
    if words and _NEVER_LAST.fullmatch(words[-1]) and not {"per", "by", "in", "a"}.intersection(words):
        return True
    return bool(_AREAS.search(name)) and not is_named_as_count(column)


def _holds_amounts(table: Table, column: str) -> bool:
    cells, values = table.rows[column], numbers_if_plain(table, column)
    if values is None or pd.api.types.is_bool_dtype(cells) or holds_dates(cells, column):
        return False
    text, values = sample_of(cells[np.isfinite(values)]), np.nan_to_num(values)
    if contains(text, r"^(?:0\d|\d+[eE]\d+$)").any():
        return False
    are_alike_in_length = matches(text, r"\d{5,}").all() and text.str.len().nunique() == 1
    are_distinct = len(np.unique(values)) == len(values)
    are_numbered = are_distinct and (np.diff(np.sort(values)) == 1).mean() > 0.5 if len(values) > 2 else False
    if is_named_as_count(column):  # an `incident` of its own in every row is a case number
        is_one_thing = name_words(column)[-1] in ("incident", "arrest")
        return not (are_distinct and (is_one_thing or (are_numbered and len(values) >= 3 * _ENOUGH_ROWS)))
    are_years = matches(text, r"(?:19|20)\d\d").all()
    is_constant = len(values) > 1 and np.ptp(values) == 0
    return not (
        are_alike_in_length or are_numbered or are_years or is_constant or _is_of_shapes(table, values)
    )


def _is_of_shapes(table: Table, values: Floats) -> bool:
    """Whether these are the shapes' areas, lengths or coordinates, in whatever unit."""
    if table.shapes is None or len(table) < _ENOUGH_ROWS:
        return False
    boxes = shapely.bounds(table.shapes)
    measures = [shapely.area(table.shapes), shapely.length(table.shapes), *(boxes[:, :2] + boxes[:, 2:]).T]
    with np.errstate(invalid="ignore", divide="ignore"):
        return bool(
            (np.abs(np.atleast_2d(np.corrcoef([values, *np.nan_to_num(measures)]))[0, 1:]) > 0.995).any()
        )
