"""What a way of scoring supplies, so that one Frank-Wolfe loop and one certificate serve them all.

Sites and incidents are (n, 2) arrays under every kind. `Any` stands for the kind's own `Sample` or `Level`.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from geofw.arrays import Floats, Ints
from geofw.core.problem import Deployment, Effort, Incidents, Measure, Model, Places, Problem

# From the masses on some fixed sites: the survival that they add, up to a constant, and its gradient.
Objective = Callable[[Floats], tuple[float, Floats]]


@dataclass(frozen=True, kw_only=True)
class Level:
    """A level of refinement: the sizes that leave a gap of about `tolerance`. A kind may add its own.

    Attributes:
        fresh: The incidents in each of the fresh samples that score the plan.
        negligible: The survival that a neighbour cut may cost an incident.
        probes: For each incident, the points at which a search by unit takes the gain.
        is_capped: Whether the memory ceiling keeps it coarser than the tolerance asks.
    """

    tolerance: float
    incidents: int
    fresh: int
    atoms: int
    negligible: float
    probes: float = 4.0
    is_capped: bool = False


@dataclass(frozen=True, kw_only=True)
class Diagnostics:
    """What the last level showed, from which the next is sized.

    Attributes:
        benefit: The survival that the plan adds, kept above 0.
        spent: ∫ g dμ, the part of that which is at the margin.
        excess: How far the greatest ∫ g dν that was found lies above `spent`.
        overshoot: How far the gain at the atoms overstated `spent`.
        scatter: The standard deviation of the benefit over fresh samples of `fresh` incidents each.
    """

    level: Any
    incidents: int
    atoms: int
    benefit: float
    spent: float
    excess: float
    overshoot: float
    scatter: float
    fresh: int

    def count_for(self, scatter: float) -> float:
        """The size of a sample that would scatter so little. Errors on a lattice fall as count^(−3/4)."""
        return self.fresh * (self.scatter / scatter) ** (4 / 3)


class Certified(NamedTuple):
    """A plan, and the most that any plan adds to survival. That includes the `margin` for sampling error."""

    measure: Measure
    most_benefit: float
    margin: float


class Gain(Protocol):
    """The gain g of a deployment μ on a sample: the survival that one more unit of new mass would add.

    Attributes:
        added: The mean survival that all volunteers add. Where there are neighbour cuts, it and g belong to
            one concave model that is nowhere below the true one.
        spent: ∫ g dμ over the new volunteers.
    """

    added: float
    spent: float

    def at(self, points: Floats, period: int | None = None) -> Floats:
        """The gain at each point, over the whole day or the part of it that comes from one period."""


class Sample(ABC):
    """Incidents that are ready to score many deployments on.

    Attributes:
        incidents: In the order that suits the kind, which all values for each incident follow.
        order: The row that each had as given.
        floors: The survival of each when no volunteer comes.
    """

    model: Model
    incidents: Incidents
    order: Ints
    floors: Floats

    @abstractmethod
    def added(self, deployment: Deployment, negligible: float) -> Floats:
        """What the existing volunteers and these new ones add to each floor, less at most `negligible`."""

    @abstractmethod
    def gain(self, deployment: Deployment, level: Any = None, *, smooth: bool = False) -> Gain:
        """As fine as the level asks, or else fit for reports. `smooth` hides the sample's peaks, for maps."""

    @abstractmethod
    def objective(self, period: int, measure: Measure, level: Any) -> Objective:
        """That period's part of survival, on the sites of `measure`. It only steers, so it may be rough."""

    def under(self, model: Model) -> Self:
        """The same incidents under a model that differs only in its existing volunteers."""
        other = copy.copy(self)
        other.model = model
        return other


class Search(Protocol):
    """What one Frank-Wolfe atom is, and how to improve a mixture of them.

    Attributes:
        box: West, south, east and north of all sites that it may use.
        overshoot: How far the gain at its atoms overstated ∫ g dμ in the last call of `linear_oracle`.
    """

    box: Floats
    overshoot: float

    @property
    def deployment(self) -> Deployment: ...

    @property
    def amounts(self) -> Floats | None: ...

    def refine(self, sample: Any, level: Any) -> None:
        """Work on this sample at this level from now on."""

    def improve(self, must_stop: Callable[[], bool]) -> None:
        """One round: add the atoms that the oracle found, and correct all masses."""

    def linear_oracle(self, gain: Any, harmless: float) -> float:
        """A quick estimate, from below, of the greatest ∫ g dν over the allowed measures ν.

        An atom that would raise it above ∫ g dμ by no more than `harmless` is not worth adding.
        """

    def bound(self, gain: Any, good_enough: float, slack: float, must_stop: Callable[[], bool]) -> float:
        """A bound on the same: under `good_enough` or within `slack` of the truth, if work allows."""


class Evaluator(ABC):
    """A way of scoring. It holds what a `Model` lacks for it, such as the streets.

    Attributes:
        is_concave: Whether survival is concave in the measure. If not, the Frank-Wolfe gap bounds nothing:
            it still stops the search, but the solution is not certified.
    """

    is_concave = True

    @abstractmethod
    def prepare(
        self, model: Model, incidents: Incidents, threads: int | None, box: Floats | None = None
    ) -> Sample:
        """Given a `box`, new volunteers and queries of the gain will all lie within it."""

    @abstractmethod
    def free_search(
        self, problem: Problem, rng: np.random.Generator, threads: int, start: Measure | None
    ) -> Search:
        """A search over all measures of the problem's mass on its ground. A `start` is one of them."""

    @abstractmethod
    def first_level(self, model: Model, mass: float) -> Level:
        """A rough level, for when the benefit is not yet known."""

    @abstractmethod
    def next_level(self, model: Model, mass: float, tolerance: float, last: Diagnostics) -> Level: ...

    def shortcut(
        self, problem: Problem, last: Diagnostics, effort: Effort, must_stop: Callable[[], bool]
    ) -> Iterator[Certified]:
        """Ever better plans and bounds by other means, for a problem on which finer samples do badly."""
        return iter(())

    def first_masses(
        self, model: Model, places: Places, mass: float, rng: np.random.Generator, caps: Floats | None = None
    ) -> Floats:
        """A guess at the best mass for each place of the demand. It need not keep to the caps."""
        return mass * places.shares

    def ceiling(self, model: Model) -> float:
        """A survival that no incident exceeds."""
        return float((model.curves.floor + model.curves.added[:, 0]).max())
