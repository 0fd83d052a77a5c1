"""What is there already, and what a new site is."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from geofw.arrays import Flags, Floats, Ints
from geofw.core.geometry.point_sets import as_complex
from geofw.core.problem import Incidents, Measure, Sampler
from geofw.core.siting.nearby import Nearby

# With fewer points than this for each volunteer, all trials would meet much the same people.
_LEAST_POINTS_EACH = 4


@dataclass(frozen=True, eq=False)
class Sites:
    """`points` (n, 2), and (n, 2) whether each `is_open` by day and by night."""

    points: Floats
    is_open: Flags

    @classmethod
    def always_open(cls, points: Floats) -> Sites:
        return cls(points, np.ones((len(points), 2), bool))

    def __len__(self) -> int:
        return len(self.points)

    def __add__(self, other: Sites) -> Sites:
        return Sites(np.vstack([self.points, other.points]), np.vstack([self.is_open, other.is_open]))

    def take(self, rows: Ints) -> Sites:
        return Sites(self.points[rows], self.is_open[rows])


@dataclass(frozen=True, eq=False)
class Crowd:
    """The volunteers, at distinct `points`.

    Attributes:
        masses: (periods, points). Nobody is available at a point with the chance exp(−mass).
        several: (periods, points) the chance that more than one is, given that one is.
    """

    points: Floats
    masses: Floats
    several: Floats

    @classmethod
    def of(cls, measures: Sequence[Measure], known: Sequence[Flags]) -> Crowd:
        """From each period's atoms. One that is `known` holds at most one person; others are Poisson."""
        places = np.unique(np.concatenate([as_complex(measure.sites) for measure in measures]))
        masses, odds_of_one = np.zeros((2, len(measures), len(places)))
        for period, (measure, is_known) in enumerate(zip(measures, known, strict=True)):
            place = np.searchsorted(places, as_complex(measure.sites))
            odds = measure.masses.copy()
            odds[is_known] = np.expm1(odds[is_known])
            np.add.at(masses[period], place, measure.masses)
            np.add.at(odds_of_one[period], place, odds)
        several = 1 - odds_of_one / np.maximum(np.expm1(np.minimum(masses, 500)), 1e-300)
        return cls(np.column_stack([places.real, places.imag]), masses, several.clip(0, 1))

    def thinned(self, count: float, rng: np.random.Generator) -> Crowd:
        """About `count` of the points, each occupied so much more often that no chance of a trial changes."""
        chances = -np.expm1(-self.masses)
        most = chances.max(axis=0)
        kept_with = np.minimum(most * max(count / (most.sum() or 1.0), _LEAST_POINTS_EACH), 1.0)
        kept = rng.random(len(most)) < kept_with
        raised = -np.log1p(-np.minimum(chances[:, kept] / kept_with[kept], 1 - 1e-15))
        masses = np.where(kept_with[kept] < 1, raised, self.masses[:, kept])
        return Crowd(self.points[kept], masses, self.several[:, kept])


@dataclass(frozen=True, eq=False, kw_only=True)
class Service:
    """All that decides what a choice of new sites adds. Minutes count from the call.

    Attributes:
        periods: Each one's share of incidents, and whether it is the night.
        ambulances: For some incidents, (n, k) minutes and their chances. Otherwise none comes.
        survival: From the minutes to CPR, to a defibrillator and to the ambulance. Infinity is never.
        horizon_min: Help that comes later is worth too little to search for.
        rule: `split`, `fetch` or `direct`; or `carry`, where every volunteer has a defibrillator.
        stretch: The way travelled is seldom more than this times the straight line.
        alerted_m: The longest way that an alerted person may have.
        post_availability: The chance that a new post answers. None where new sites are defibrillators.
    """

    demand: Sampler
    periods: tuple[tuple[float, bool], ...]
    crowd: Crowd
    defibrillators: Sites
    ambulances: Callable[[Incidents], tuple[Floats, Floats]]
    survival: Callable[[Floats, Floats, Floats], Floats]
    horizon_min: float
    rule: str
    delay_min: float
    aed_delay_min: float
    bystander: float
    metres_per_minute: float
    nearby: Nearby
    stretch: float
    alert_radius: float
    alerted_m: float
    post_availability: float | None
    threads: int | None

    @property
    def places_posts(self) -> bool:
        return self.post_availability is not None

    @property
    def volunteers_fetch(self) -> bool:
        has_any = len(self.defibrillators) > 0 or not self.places_posts
        return self.rule in ("split", "fetch") and has_any and bool(self.crowd.masses.any())
