"""The survival and the gain of a deployment, under any way of scoring."""

import copy
from collections.abc import Sequence

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.interface import Evaluator, Gain
from geofw.core.evaluation.plane.evaluator import Plane
from geofw.core.problem import REPLICATES, Deployment, Incidents, Measure, Model, Score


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


def score(
    model: Model, deployment: Deployment, samples: Sequence[Incidents], threads: int | None = None
) -> Score:
    """Mean survival over independent samples, with its standard error."""
    scorer = Scorer(model, samples, threads)
    return scorer.summarise(*(scorer.survivals(new, model.negligible) for new in (deployment, Measure())))
