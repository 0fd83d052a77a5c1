"""The survival and the gain of a deployment, under any way of scoring."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.interface import Evaluator, Gain
from geofw.core.evaluation.plane.evaluator import Plane
from geofw.core.problem import REPLICATES, Deployment, Incidents, Measure, Model
from geofw.core.solution import Score

# So many of a score's samples are enough for a figure beside it, such as a share of arrests reached.
FEW_SAMPLES = 3
# They are enough for a rival too, where they give its difference from the plan to one part in so many.
FAR_IN_ERRORS = 20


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


class Scorer:
    """Scores deployments on the same samples. They are prepared together, so that they share the work."""

    def __init__(self, model: Model, samples: Sequence[Incidents], threads: int | None) -> None:
        self.samples = tuple(samples)
        columns = zip(*((s.points, s.weights, s.unit, s.spacing) for s in samples), strict=True)
        self._all = evaluator_of(model).prepare(model, Incidents(*map(np.concatenate, columns)), threads)
        self._replicate = np.repeat(np.arange(len(samples)), [len(s.points) for s in samples])[
            self._all.order
        ]

    @property
    def model(self) -> Model:
        return self._all.model

    def under(self, model: Model) -> "Scorer":
        """The same samples under a model that differs only in its existing volunteers."""
        other = copy.copy(self)
        other._all = self._all.under(model)
        return other

    def _means(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self._replicate, self._all.incidents.weights * values), np.float64)

    def survivals(self, deployment: Deployment, negligible: float) -> Floats:
        """Survival on each sample."""
        return self._means(self._all.floors) + self._means(self._all.added(deployment, negligible))

    def summarise(self, survivals: Floats, without: Floats) -> Score:
        error = survivals.std(ddof=1) / len(survivals) ** 0.5 if len(survivals) > 1 else 0.0
        return Score(float(survivals.mean()), float(error), float(without.mean()), self.samples)


class RivalScorer:
    """Scores other deployments, or the same under another model, on the samples that scored a plan."""

    def __init__(self, model: Model, plan: Score, negligible: float, threads: int | None) -> None:
        self._model, self._plan, self._negligible, self._threads = model, plan, negligible, threads

    def score(self, deployment: Deployment) -> Score:
        survivals = self._on_all(deployment, self._first.survivals(deployment, self._negligible))
        return replace(
            self._first.summarise(survivals, np.array(self._plan.without)), samples=self._plan.samples
        )

    def survival(self, deployment: Deployment, beside: float) -> float:
        """As closely as its difference from the survival `beside` calls for."""
        survivals = self._first.survivals(deployment, self._negligible)
        error = self._plan.error * (len(self._plan.samples) / len(survivals)) ** 0.5
        is_far = abs(survivals.mean() - beside) > FAR_IN_ERRORS * error
        return float((survivals if is_far else self._on_all(deployment, survivals)).mean())

    def _on_all(self, deployment: Deployment, on_first: Floats) -> Floats:
        if len(on_first) == len(self._plan.samples):
            return on_first
        return np.append(on_first, self._others.survivals(deployment, self._negligible))

    @cached_property
    def _first(self) -> Scorer:
        return Scorer(self._model, self._plan.samples[:FEW_SAMPLES], self._threads)

    @cached_property
    def _others(self) -> Scorer:
        return Scorer(self._model, self._plan.samples[FEW_SAMPLES:], self._threads)


def score(
    model: Model, deployment: Deployment, samples: Sequence[Incidents], threads: int | None = None
) -> Score:
    """Mean survival over independent samples, with its standard error."""
    scorer = Scorer(model, samples, threads)
    return scorer.summarise(*(scorer.survivals(new, model.negligible) for new in (deployment, Measure())))
