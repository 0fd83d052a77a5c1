"""Survival curves as tables."""

from collections.abc import Callable

import numpy as np

from geofw.arrays import Floats
from geofw.core.problem import Curves, Travel

FINE_KNOTS = 2**15 + 1


def logistic(log_odds: Floats) -> Floats:
    """SciPy's `expit`, which a plain solve would wait longer to import than to use."""
    with np.errstate(over="ignore"):
        return 1 / (1 + np.exp(-log_odds))


def de_maio(minutes: Floats) -> Floats:
    """Survival by De Maio and others (2003): 1 / (1 + exp(0.679 + 0.262 t))."""
    return logistic(-0.679 - 0.262 * np.asarray(minutes))


def tabulate(survival_of_distance: Callable[[Floats], Floats], reach: float, *, floor: float = 0.0) -> Curves:
    """One kind of incident, whose survival is `floor` when no volunteer is within `reach`."""
    survival = np.asarray(survival_of_distance(np.linspace(0.0, reach, FINE_KNOTS)), np.float64)
    added = np.minimum.accumulate(np.maximum(survival - floor, 0.0))
    return Curves(added[None], float(reach), np.array([floor], np.float64))


def furthest_response(curves: Curves, travel: Travel) -> float:
    """The distance beyond which no volunteer counts."""
    return min(curves.reach, travel.alert_radius * (2**0.5 if travel.l1 else 1.0))
