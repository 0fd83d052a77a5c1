"""Survival against the minutes until help comes."""

import math
from dataclasses import dataclass

import numpy as np

from geofw.arrays import Floats
from geofw.core.curves import de_maio, logistic
from geofw.errors import InputError

COLLAPSE_TO_CALL_MIN = 1.0
REACHED_MINUTES = (4, 6, 8)

# How much a minute's wait for CPR, for the shock and for the ambulance costs, in curves that tell them apart.
SLOPES = {"valenzuela": (0.106, 0.139, 0.0), "larsen": (0.023, 0.011, 0.021)}


def _loss(name: str, *clocks: Floats) -> Floats:
    cpr, shock, ambulance = (slope * clock for slope, clock in zip(SLOPES[name], clocks, strict=True))
    return cpr + shock + ambulance


# Curves that count from collapse, and take the minutes to CPR, to the first shock and to the ambulance.
_WITH_AMBULANCE = {
    "waalewijn": lambda cpr, shock, ambulance: logistic(-0.04 - 0.3 * cpr - 0.14 * (ambulance - cpr)),
    "valenzuela": lambda *clocks: logistic(0.260 - _loss("valenzuela", *clocks)),
    "larsen": lambda *clocks: np.maximum(0.67 - _loss("larsen", *clocks), 0.0),
}
FITTED_TO = {
    "waalewijn": "witnessed arrests",
    "valenzuela": "witnessed arrests in ventricular fibrillation",
    "larsen": "arrests in ventricular fibrillation",
}
COUNT_TO_THE_SHOCK = tuple(SLOPES)
# Minutes after the call at which each has fallen under a billionth of its start.
_HORIZONS_MIN = {"demaio": 82.0, "waalewijn": 72.0, "valenzuela": 92.0, "larsen": 12.0}
CURVE_NAMES = tuple(_HORIZONS_MIN)


@dataclass(frozen=True, eq=False)
class SurvivalCurve:
    """A published curve, or a table that is linear between its rows and 0 after the last.

    Attributes:
        name: One of `CURVE_NAMES`, `within` or `table`.
        minutes: The table's times, from the call to the first arrival.
    """

    name: str
    minutes: Floats | None = None
    survival: Floats | None = None
    shock_delay_min: float = 0.0

    @property
    def needs_ambulance(self) -> bool:
        return self.name in _WITH_AMBULANCE

    @property
    def setting(self) -> str | None:
        """What `--curve` calls it. None for a user's table."""
        return {"within": f"within:{self.horizon_min:g}", "table": None}.get(self.name, self.name)

    @property
    def best(self) -> float:
        """Survival if everyone came at the call."""
        return float(self.at(np.zeros(1), np.zeros(1))[0])

    @property
    def horizon_min(self) -> float:
        """Help that comes later than this after the call is worth nothing."""
        return _HORIZONS_MIN[self.name] if self.minutes is None else float(self.minutes[-1])

    def at(
        self, volunteer_min: Floats, ambulance_min: Floats, defibrillator_min: Floats | None = None
    ) -> Floats:
        """Survival for arrivals so many minutes after the call. Infinity is someone who never comes.

        Args:
            defibrillator_min: When a public one arrives. None is the model without them, in which
                volunteers carry one under the curves with one clock, and none under the others.
        """
        first_min, fetched_min = np.minimum(volunteer_min, ambulance_min), ambulance_min
        if defibrillator_min is not None:
            fetched_min = np.minimum(defibrillator_min, ambulance_min)
            first_min = np.minimum(first_min, fetched_min) if self.needs_ambulance else fetched_min
        if self.minutes is not None and self.survival is not None:
            return np.interp(first_min, self.minutes, self.survival, right=0.0)
        if not self.needs_ambulance:
            return de_maio(first_min)
        comes = np.isfinite(ambulance_min)
        clocks = first_min, fetched_min + self.shock_delay_min, ambulance_min
        since_collapse = (np.where(comes, clock, 0.0) + COLLAPSE_TO_CALL_MIN for clock in clocks)
        return _WITH_AMBULANCE[self.name](*since_collapse) * comes


def within(minutes: float) -> SurvivalCurve:
    """1 for an arrest that is reached in time, so that its mean is the share reached."""
    return SurvivalCurve("within", np.array([0.0, minutes]), np.ones(2))


def named_curve(text: str) -> SurvivalCurve | None:
    """The curve that `--curve` names, or None if it names none."""
    name, colon, limit = (part.strip() for part in text.lower().partition(":"))
    if name in CURVE_NAMES and not colon:
        return SurvivalCurve(name)
    if name != "within":
        return None
    try:
        minutes = float(limit.replace(",", "."))
    except ValueError:
        minutes = math.nan
    if not 0 < minutes <= 120:
        raise InputError(
            f"--curve {text} needs minutes from the call, above 0 and at most 120: for example within:6."
        )
    return within(minutes)
