"""The rows that a condition keeps, alike for every kind of source."""

import numpy as np

from geofw.arrays import Flags
from geofw.errors import InputError
from geofw.inputs.tables.table import Table
from geofw.inputs.tables.text import as_text
from geofw.inputs.wording import counted, examples, quoted


def matching_rows(table: Table, condition: str, option: str) -> Flags:
    """Which rows meet `condition`. Notes how many do, and how many were lost to empty cells."""
    # The SQL parser is slow to import, and most runs have no condition.
    from geofw.inputs.filters.logic import Evaluation
    from geofw.inputs.filters.syntax import ConditionError, parse_condition

    evaluation, asked = Evaluation(table), f"{option} {quoted(condition)}"
    try:
        truth = evaluation.truth(parse_condition(str(condition), table))
    except ConditionError as error:
        raise InputError(f"{asked} cannot be used on {table.name}: {error}") from None
    kept = truth == 1
    if not kept.any():
        held = "".join(
            f" {quoted(column)} holds {examples(as_text(table.rows[column]).unique())}."
            for column in evaluation.open_in
        )
        raise InputError(f"{asked} keeps no row of {table.name}.{held} Change the condition.")
    table.notes.append(f"{asked} kept {kept.sum():,} of {counted(len(table), 'row')} of {table.name}.")
    if columns := [name for name, rows in evaluation.open_in.items() if (rows & np.isnan(truth)).any()]:
        table.notes.append(
            f"{option} left out {counted(np.isnan(truth).sum(), 'row')} of {table.name} only for an "
            f"empty cell in {examples(columns)}: {table.where_is(np.isnan(truth))}. "
            f"To keep rows with nothing there, add OR `{columns[0]}` IS NULL."
        )
    return kept
