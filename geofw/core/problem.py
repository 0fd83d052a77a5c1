"""What the solver is asked."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol, Self, runtime_checkable

import numpy as np

from geofw.arrays import Floats, Ints

if TYPE_CHECKING:
    from geofw.core.geometry.ground import Ground

# The independent samples that score a plan.
REPLICATES = 8
# Student's t for 99.5%, one-sided, with REPLICATES − 1 = 7 degrees of freedom.
MARGIN_IN_ERRORS = 3.5


@dataclass(frozen=True, eq=False)
class Measure:
    """Atoms: `sites` (n, 2) and the mean number of volunteers at each, `masses` (n,)."""

    sites: Floats = field(default_factory=lambda: np.empty((0, 2)))
    masses: Floats = field(default_factory=lambda: np.empty(0))


# New volunteers: the same measure all day, or one for each period.
Deployment = Measure | Sequence[Measure]


@dataclass(frozen=True, eq=False)
class Incidents:
    """Weighted incident points.

    Attributes:
        points: (n, 2).
        weights: (n,), summing to 1.
        unit: (n,) the polygon or source point that each came from, or -1.
        spacing: (n,) the side of the patch of ground that each stands for; 0 for a true point.
    """

    points: Floats
    weights: Floats
    unit: Ints
    spacing: Floats

    def take(self, rows: Ints) -> Incidents:
        points = np.take(self.points, rows, axis=0)  # several times as fast as indexing
        return Incidents(points, self.weights[rows], self.unit[rows], self.spacing[rows])


class Sampler(Protocol):
    """A distribution of incidents."""

    @property
    def exact(self) -> bool:
        """Whether a draw is the whole distribution, with no sampling error."""

    def draw(self, count: int, rng: np.random.Generator) -> Incidents:
        """About `count` incidents whose weighted means are unbiased."""

    def reweighted(self, shares: Floats) -> Self:
        """The same points or places with other shares, in any scale. Some may be 0."""


@runtime_checkable
class Places(Sampler, Protocol):
    """Incidents that are even within each of some places: polygons, or the streets of each.

    Attributes:
        shares: Each place's share of incidents.
        areas: Each place's size.
        box: West, south, east and north of them all.
    """

    shares: Floats
    areas: Floats
    box: Floats

    def draw_counts(
        self, counts: Ints, rng: np.random.Generator, *, heights: Floats | float | None = None
    ) -> Incidents:
        """Exactly `counts` incidents in each place, in order. `heights`, 0 to 1, fix each one's shift."""

    def spread(self, masses: Floats, count: int, rng: np.random.Generator) -> Measure:
        """`masses`, each even within its place, as about `count` light atoms."""


@dataclass(frozen=True, eq=False)
class Curves:
    """Survival against the distance of the nearest volunteer, for each kind of incident.

    Attributes:
        added: (kinds, knots) survival over `floor` at even steps from 0 to `reach`. It never rises,
            is linear between knots, and is 0 beyond `reach`, so it may end in a jump.
        reach: The distance of the last knot.
        floor: (kinds,) survival when no volunteer comes.
        kind_of: Gives each incident's row. None means that there is one kind.
    """

    added: Floats
    reach: float
    floor: Floats
    kind_of: Callable[[Incidents], Ints] | None = None

    @property
    def step(self) -> float:
        return self.reach / (self.added.shape[1] - 1)

    @cached_property
    def highest(self) -> Floats:
        """(knots,) the most that any kind adds."""
        return self.added.max(axis=0)

    @property
    def most_added(self) -> float:
        """What a volunteer on the spot adds at most, kept above 0 so that it can serve as a scale."""
        return max(float(self.highest[0]), 1e-200)

    @cached_property
    def abruptness(self) -> Floats:
        """(kinds,) how many times as soon as `highest` each curve falls off."""
        lengths = self.added.sum(axis=1) * self.highest[0]
        return np.asarray(self.added[:, 0] * self.highest.sum() / np.maximum(lengths, 1e-300))

    @cached_property
    def bends(self) -> Floats | None:
        """(kinds, knots) how much steeper each curve has turned up to each knot. None if all are convex."""
        turns = np.maximum(-np.diff(self.added, 2, axis=1), 0.0)
        turns[turns < 1e-14 * self.highest[0]] = 0.0  # rounding alone
        return np.cumsum(np.pad(turns, ((0, 0), (1, 1))), axis=1) if turns.any() else None

    def kinds(self, incidents: Incidents) -> Ints:
        if self.kind_of is None:
            return np.zeros(len(incidents.points), np.int64)
        return np.asarray(self.kind_of(incidents), np.int64)


@dataclass(frozen=True)
class Travel:
    """How far a site is from an incident. L1 follows the axes; the alert radius is a straight line."""

    l1: bool = False
    alert_radius: float = math.inf

    @property
    def for_kernels(self) -> tuple[bool, float]:
        return self.l1, float(self.alert_radius)


@dataclass(frozen=True, eq=False)
class Period:
    """A part of the day.

    Attributes:
        share: Its share of incidents.
        availability: The available mass that one unit of new mass brings.
        existing: Volunteers already there, as available mass.
    """

    share: float = 1.0
    availability: float = 1.0
    existing: Measure = field(default_factory=Measure)


@dataclass(frozen=True, eq=False)
class Model:
    """All that decides the survival of a given measure.

    Attributes:
        evaluator: The way of scoring, an `evaluation.interface.Evaluator`. None is the plane.
    """

    demand: Sampler
    curves: Curves
    travel: Travel = Travel()
    periods: tuple[Period, ...] = (Period(),)
    evaluator: Any = None

    @property
    def negligible(self) -> float:
        """The survival that a neighbour cut may leave out of a reported score."""
        return 1e-6 * self.curves.most_added

    @property
    def negligible_on_maps(self) -> float:
        """A map shows fewer digits, and the last ones cost the widest search."""
        return 1e-5 * self.curves.most_added

    @property
    def best_availability(self) -> float:
        return max(period.availability for period in self.periods)

    def by_period(self, deployment: Deployment) -> list[tuple[Period, Measure]]:
        measures = [deployment] * len(self.periods) if isinstance(deployment, Measure) else deployment
        return list(zip(self.periods, measures, strict=True))


@dataclass(frozen=True, eq=False)
class Problem:
    """Spread `mass` over `ground` so that survival under `model` is greatest."""

    model: Model
    ground: Ground
    mass: float


@dataclass(frozen=True)
class Effort:
    """When to stop, and what to run on. `threads` of None means every core."""

    gap: float = 0.01
    time_limit_s: float = 600.0
    seed: int = 0
    threads: int | None = None
