"""The survival and the gain of a deployment, under any way of scoring."""

import copy
import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.interface import Evaluator, Gain, Sample
from geofw.core.evaluation.plane.evaluator import Plane
from geofw.core.geometry.box_tree import spatial_order
from geofw.core.problem import REPLICATES, Deployment, Incidents, Measure, Model
from geofw.core.solution import Score

# A figure beside a score, such as a share of arrests reached, needs no more of its samples or incidents.
FEW_SAMPLES, FEW_INCIDENTS = 2, 50_000
# They are enough for a rival too, where they give its difference from the plan to one part in so many.
FAR_IN_ERRORS = 20
# The incidents that are scored together. Their lists of atoms can take 2 kB each.
MOST_AT_ONCE = 160_000


def evaluator_of(model: Model) -> Evaluator:
    return model.evaluator or Plane()


def survival_at(
    model: Model,
    deployment: Deployment,
    incidents: Incidents,
    threads: int | None = None,
    *,
    for_map: bool = False,
) -> Floats:
    """The survival of each incident, with the existing volunteers and these new ones."""
    sample = evaluator_of(model).prepare(model, incidents, threads)
    survival, negligible = (
        np.empty(len(sample.order)),
        model.negligible_on_maps if for_map else model.negligible,
    )
    survival[sample.order] = sample.floors + sample.added(deployment, negligible)
    return survival


def gain_field(
    model: Model,
    deployment: Deployment,
    incidents: Incidents,
    threads: int | None = None,
    *,
    smooth: bool = False,
) -> Gain:
    """The gain of a deployment on these incidents. `smooth` hides the sample's own peaks, for maps."""
    return evaluator_of(model).prepare(model, incidents, threads).gain(deployment, smooth=smooth)


def fresh_samples(model: Model, count: int, rng: np.random.Generator) -> tuple[Incidents, ...]:
    """Independent samples of about `count` incidents each, or the one that is exact."""
    return tuple(model.demand.draw(count, rng) for _ in range(1 if model.demand.exact else REPLICATES))


def few_of(samples: Sequence[Incidents]) -> tuple[Incidents, ...]:
    """Enough of a score's samples for a figure beside it."""
    return tuple(samples[: min(FEW_SAMPLES, math.ceil(FEW_INCIDENTS / len(samples[0].weights)))])


class Scorer:
    """Scores deployments on the same samples. They are prepared together, so that they share the work.

    Large samples are prepared a part of the region at a time, and anew for each call, to bound the memory.
    """

    def __init__(self, model: Model, samples: Sequence[Incidents], threads: int | None) -> None:
        self.model, self.samples, self._threads = model, tuple(samples), threads
        columns = zip(*((s.points, s.weights, s.unit, s.spacing) for s in samples), strict=True)
        self._incidents = Incidents(*map(np.concatenate, columns))
        self._replicate = np.repeat(np.arange(len(samples)), [len(s.points) for s in samples])
        is_large = len(self._replicate) > MOST_AT_ONCE
        self._whole = None if is_large else evaluator_of(model).prepare(model, self._incidents, threads)

    def under(self, model: Model) -> "Scorer":
        """The same samples under a model that differs only in its existing volunteers."""
        other = copy.copy(self)
        other.model, other._whole = model, self._whole and self._whole.under(model)
        return other

    def survivals(self, deployment: Deployment, negligible: float) -> Floats:
        """Survival on each sample."""
        return self.survivals_of([deployment], negligible)[0]

    def survivals_of(self, deployments: Sequence[Deployment], negligible: float) -> Floats:
        """(deployments, samples) the same for several at once."""
        sums = np.zeros((len(deployments), len(self.samples)))
        for sample, replicate in self._parts():
            for row, deployment in zip(sums, deployments, strict=True):
                for values in (sample.floors, sample.added(deployment, negligible)):
                    row += np.bincount(replicate, sample.incidents.weights * values, len(row))
        return sums

    def _parts(self) -> Iterator[tuple[Sample, Ints]]:
        if self._whole is not None:
            yield self._whole, self._replicate[self._whole.order]
            return
        order = spatial_order(self._incidents.points)
        for rows in np.array_split(order, math.ceil(len(order) / MOST_AT_ONCE)):
            sample = evaluator_of(self.model).prepare(self.model, self._incidents.take(rows), self._threads)
            yield sample, self._replicate[rows[sample.order]]

    def summarise(self, survivals: Floats, without: Floats) -> Score:
        error = survivals.std(ddof=1) / len(survivals) ** 0.5 if len(survivals) > 1 else 0.0
        return Score(float(survivals.mean()), float(error), without, self.samples)


class RivalScorer:
    """Scores other deployments, or the same under another model, on the samples that scored a plan."""

    def __init__(self, model: Model, plan: Score, negligible: float, threads: int | None) -> None:
        self._model, self._plan, self._negligible, self._threads = model, plan, negligible, threads

    def score(self, deployment: Deployment) -> Score:
        survivals = self._on_all.survivals(deployment, self._negligible)
        return self._on_all.summarise(survivals, self._plan.withouts)

    def survival(self, deployment: Deployment, beside: float) -> float:
        """As closely as its difference from the survival `beside` calls for."""
        few, every = self._on_few.samples, self._plan.samples
        rough = float(self._on_few.survivals(deployment, self._negligible).mean())
        # Whatever luck these samples have with no volunteers is no part of the difference.
        rough += self._plan.without - float(self._plan.withouts[: len(few)].mean())
        error = self._plan.error * (len(every) / len(few)) ** 0.5
        is_enough = len(few) == len(every) or abs(rough - beside) > FAR_IN_ERRORS * error
        return rough if is_enough else self.score(deployment).survival

    @cached_property
    def _on_few(self) -> Scorer:
        return Scorer(self._model, few_of(self._plan.samples), self._threads)

    @cached_property
    def _on_all(self) -> Scorer:
        return Scorer(self._model, self._plan.samples, self._threads)


def score(
    model: Model, deployment: Deployment, samples: Sequence[Incidents], threads: int | None = None
) -> Score:
    """Mean survival over independent samples, with its standard error."""
    scorer = Scorer(model, samples, threads)
    return scorer.summarise(*scorer.survivals_of([deployment, Measure()], model.negligible))
