"""Incidents in every unit, for the survival of each and for the gain when units count unequally."""

from dataclasses import replace

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.interface import Gain
from geofw.core.evaluation.scoring import evaluator_of, gain_field
from geofw.core.problem import Deployment, Incidents, Places
from geofw.planning.model.region import Region

# However little a unit counts now, its survival must be known well enough to tell whether it should.
_LEAST_IN_A_UNIT = 32
_MOST_FOR_THE_LEAST = 200_000


class UnitSample:
    """About `count` incidents, finer where units have more `weights`.

    Attributes:
        units: The unit of each of `incidents`.
    """

    def __init__(self, region: Region, weights: Floats, count: int, rng: np.random.Generator) -> None:
        places, self._region = region.places, region
        assert isinstance(places, Places)
        unit = region.row_of_place[: len(places.shares)]
        claims = (places.shares * weights[unit]) ** (2 / 3) * places.areas ** (1 / 3)
        least = min(_LEAST_IN_A_UNIT, _MOST_FOR_THE_LEAST / len(weights)) / np.bincount(unit)[unit]
        pairs = np.ceil(np.maximum(count * claims / claims.sum(), least) / 2) * (places.shares > 0)
        # A draw's rows are all shifted by up to half a spacing. The second draw's shift cancels the first's.
        heights = rng.random(len(pairs))
        draws = [places.draw_counts(pairs.astype(np.int64), rng, heights=h) for h in (heights, 1 - heights)]
        both = Incidents(*map(np.concatenate, zip(*(vars(draw).values() for draw in draws), strict=True)))
        both = replace(both, weights=both.weights / 2, spacing=both.spacing / 2**0.5)
        self._sample = evaluator_of(region.model).prepare(region.model, both, region.threads)
        self.incidents = self._sample.incidents
        self.units = unit[self.incidents.unit]
        self._shares = np.maximum(np.bincount(self.units, self.incidents.weights, len(weights)), 1e-300)

    def survival(self, deployment: Deployment) -> Floats:
        """Of each unit, and 0 where no arrests are expected."""
        each = self._sample.floors + self._sample.added(deployment, self._region.model.negligible)
        return np.bincount(self.units, self.incidents.weights * each, len(self._shares)) / self._shares

    def gain(self, deployment: Deployment, weights: Floats) -> Gain:
        """Up to a factor, where each unit's arrests count by its weight."""
        weighted = self.incidents.weights * weights[self.units]
        incidents = replace(self.incidents, weights=weighted / weighted.sum())
        return gain_field(self._region.model, deployment, incidents, self._region.threads)
