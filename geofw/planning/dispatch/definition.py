"""Who goes for a public defibrillator, and where they are."""

from dataclasses import dataclass

import numpy as np

from geofw.arrays import Floats
from geofw.inputs.service.defibrillators import Defibrillators

RULES = ("split", "fetch", "direct")


@dataclass(frozen=True, eq=False)
class Posts:
    """Responders with a defibrillator, at `points` in the demand's CRS, who answer with this chance."""

    points: Floats
    availability: float = 1.0


@dataclass(frozen=True, eq=False)
class Dispatch:
    """A service whose volunteers carry no defibrillator.

    Attributes:
        rule: One of `RULES`.
        bystander: The chance that someone at the scene goes for a defibrillator.
    """

    rule: str = "split"
    defibrillators: Defibrillators | None = None
    aed_delay_min: float = 1.0
    bystander: float = 0.0
    posts: Posts | None = None

    @property
    def differs_at_night(self) -> bool:
        register = self.defibrillators
        return register is not None and bool((register.by_day != register.by_night).any())

    def open_points(self, is_night: bool) -> Floats:
        register = self.defibrillators
        if register is None:
            return np.empty((0, 2))
        return register.points[register.by_night if is_night else register.by_day]
