"""Who answers a call, and what their arrivals are worth. Times are minutes from the call."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from geofw.arrays import Flags, Floats
from geofw.core.problem import Measure, Period

# The time of someone who never comes. It is finite, so that a weight of 0 cancels it.
NEVER = 1e7


class Clock(NamedTuple):
    """Survival against one weighted sum of the times to CPR, to a defibrillator and to the ambulance.

    Attributes:
        survival: At even steps of that sum from 0 to `end`. It never rises, and is 0 past `end`.
        lead: A constant in the sum.
    """

    survival: Floats
    end: float
    cpr: float
    shock: float
    ambulance: float = 0.0
    lead: float = 0.0

    @property
    def is_convex(self) -> bool:
        """To within rounding, and with no jump at its end."""
        return bool(np.diff(np.append(self.survival, [0.0, 0.0]), 2).min() > -1e-7 * self.survival[0])


@dataclass(frozen=True, eq=False, kw_only=True)
class Service:
    """All but the volunteers and the cabinets, which differ between periods.

    Attributes:
        rule: Under `split` the nearest volunteer goes straight and the others fetch. Under `fetch` all fetch,
            and under `direct` none does.
        latest_min: Nobody who comes later than this is of any use.
        pace: Minutes for each unit of distance.
        cabinet_min: The time lost at a cabinet.
        bystander: The chance that someone at the scene goes to the nearest cabinet and back.
        ambulance_min: (kinds, k) when the ambulance may come, in rising order. Kinds are the model's.
        ambulance_chances: (kinds, k) the chance of each. Nobody survives in what they lack of 1.
    """

    rule: str
    clock: Clock
    latest_min: float
    delay_min: float
    pace: float
    ambulance_min: Floats
    ambulance_chances: Floats
    alert_radius: float = math.inf
    cabinet_min: float = 0.0
    bystander: float = 0.0
    posts: Floats = field(default_factory=lambda: np.empty((0, 2)))
    post_availability: float = 1.0

    @property
    def reach(self) -> float:
        """The longest way that a volunteer can go in time."""
        return max(self.latest_min - self.delay_min, 0.0) / self.pace * (1 + 1e-6)

    @property
    def fetching_reach(self) -> float:
        """The same by way of a cabinet."""
        return max(self.reach - self.cabinet_min / self.pace, 0.0)


@dataclass(frozen=True, eq=False)
class Roster(Measure):
    """Volunteers of whom some are `known`: one person each, who is absent with the chance exp(−mass)."""

    known: Flags = field(default_factory=lambda: np.empty(0, bool))


@dataclass(frozen=True, eq=False)
class DispatchPeriod(Period):
    """A part of the day, with the sites of the defibrillators that are open in it."""

    cabinets: Floats = field(default_factory=lambda: np.empty((0, 2)))
    is_night: bool = False
