"""The options of fairness, and amounts that keep to floors and caps."""

import numpy as np

from geofw.arrays import Floats
from geofw.core.optimisers.projected_gradient import BISECTIONS
from geofw.errors import InputError
from geofw.inputs.demand.demand import Demand, units_table
from geofw.inputs.service.companion_files import read_unit_column
from geofw.inputs.wording import counted


def check_fairness(aversion: float, demand: Demand, method: str) -> None:
    if aversion and demand.is_points:
        raise InputError(
            "--fairness compares survival between units, and the demand is points. Give polygons as the "
            "units, and count the points into them with --incidents."
        )
    if aversion and method != "fast":
        raise InputError(f"--method {method} knows no --fairness. Leave one of the two out.")


def read_floors(floor: str | None, demand: Demand, caps: Floats | None, warnings: list[str]) -> Floats | None:
    """Whole numbers within the caps, which are None unless recruits are planned by unit."""
    if floor is None:
        return None
    if caps is None:
        raise InputError(
            "--floor sets the fewest recruits of each home unit. Add --by-unit, or leave it out."
        )
    column = read_unit_column(floor, demand, option="--floor", additive=True)
    warnings += column.warnings
    floors = np.ceil(column.values - 1e-9).clip(0)
    if (over := floors > caps).any():
        raise InputError(
            f"--floor asks {counted(over.sum(), 'unit')} for more recruits than --cap allows, or for "
            f"recruits where --allow and --exclude leave no ground: {units_table(demand).where_is(over)}. "
            "Lower those floors."
        )
    return floors


def scaled_within(amounts: Floats, total: float, floors: Floats, caps: Floats) -> Floats:
    """`amounts` times the factor that makes them sum to `total` once each is kept to its floor and cap.

    >>> scaled_within(np.array([1.0, 3, 6]), 10, np.array([4.0, 0, 0]), np.full(3, 10.0)).round(6).tolist()
    [4.0, 2.0, 4.0]
    """
    logs, low, high = np.log(np.maximum(amounts / total, 1e-100)), -100.0, 300.0

    def scaled(log_factor: float) -> Floats:
        return np.clip(np.exp(logs + log_factor), floors, caps)

    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if scaled(middle).sum() > total else (middle, high)
    return scaled(low)
