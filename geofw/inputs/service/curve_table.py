"""A user's own survival curve."""

from dataclasses import dataclass

import numpy as np

from geofw.arrays import Floats
from geofw.errors import InputError
from geofw.inputs.demand.demand import Demand
from geofw.inputs.formats.decoding import mentions_encoding
from geofw.inputs.formats.sources import Source
from geofw.inputs.service.companion_files import read_companion


@dataclass(frozen=True, eq=False)
class CurveTable:
    """`survival`, which never rises, at `minutes` from the call, which rise from 0."""

    minutes: Floats
    survival: Floats
    warnings: tuple[str, ...] = ()


@mentions_encoding
def read_curve(source: Source, demand: Demand) -> CurveTable:
    """A table of `minutes` and `survival`, in any order of rows."""
    table = read_companion(source, "--curve", demand, ["minutes", "survival"])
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
