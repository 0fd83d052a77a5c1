"""What the solver answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from geofw.arrays import Floats
from geofw.core.problem import Incidents, Measure


@dataclass(frozen=True)
class Step:
    """One line of a solve's history.

    `survival` is on the solver's own incidents unless `fresh`. `bound` is None until one is certified.
    `progress` is a rough share of the work done.
    """

    iteration: int
    seconds: float
    survival: float
    bound: float | None
    atoms: int
    fresh: bool
    progress: float


@dataclass(frozen=True, eq=False)
class Score:
    """Survival on `samples`, with its standard error, and on each of them with no new volunteers."""

    survival: float
    error: float
    withouts: Floats
    samples: tuple[Incidents, ...]

    @property
    def without(self) -> float:
        return float(self.withouts.mean())


@dataclass(frozen=True, eq=False)
class Solution:
    """The best measure found, its score on fresh incidents, and a bound on every other.

    Attributes:
        raw_bound: As it was computed: no measure of this mass on this ground survives better.
        margin: The part of it that allows for the error of the solver's sample.
        allowance: How far sampling error alone can put a score on these samples above a true bound.
        stopped: `gap`, `time_limit`, `memory`, `stalled`, `settled` or `iterations`.
        amounts: Where atoms are profiles, the mass given to each.
        is_concave: If not, nothing is bounded, and `gap` tells only how near a stationary point the plan is.
    """

    measure: Measure
    score: Score
    raw_bound: float
    margin: float
    stopped: str
    history: tuple[Step, ...]
    amounts: Floats | None = None
    allowance: float = 0.0
    is_concave: bool = True

    def bound_over(self, survival: float) -> float | None:
        """The bound to state beside this score. None if there is none, or the score refutes it."""
        if not self.is_concave or survival > self.raw_bound + self.allowance:
            return None
        return max(self.raw_bound, survival)

    @property
    def certified_bound(self) -> float | None:
        return self.bound_over(self.score.survival)

    @property
    def is_certified(self) -> bool:
        return self.certified_bound is not None

    @property
    def bound(self) -> float:
        """What `gap` is measured to. It is a bound only if `is_certified`."""
        return max(self.raw_bound, self.score.survival)

    @property
    def gap(self) -> float:
        return relative_gap(self.score.survival, self.bound, self.score.without)


def relative_gap(survival: float, bound: float, without: float) -> float:
    """(bound − survival) / (survival − without): 0 where nothing can be gained."""
    room, benefit = bound - survival, survival - without
    if room <= 1e-11:
        return 0.0
    return room / benefit if benefit > 0 else math.inf


OnStep = Callable[[Step], None]
