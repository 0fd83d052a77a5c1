"""What a deployment achieves at each place."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.interface import Gain
from geofw.core.evaluation.scoring import FEW_INCIDENTS, Scorer, few_of, gain_field, survival_at
from geofw.core.geometry.point_sets import thinned
from geofw.core.geometry.sampling import Points
from geofw.core.problem import Deployment, Incidents, Measure, Model
from geofw.planning.model.region import Region
from geofw.planning.scenario.existing import commuting
from geofw.planning.scenario.survival_curves import REACHED_MINUTES, within

# Sorting and tiling are single native calls, so long lists go in batches and Ctrl-C is heard between them.
_BATCH = 250_000


@dataclass(frozen=True, eq=False)
class Fields:
    """A deployment, ready to be asked about any point.

    Attributes:
        new: The volunteers beside those that the region's model already holds.
        shown: The volunteers of the plan's layers, at home and as signed up.
        amounts: The same by unit, where they are spread evenly within each.
    """

    region: Region
    new: Deployment
    shown: Measure
    amounts: Floats | None

    @cached_property
    def volunteers(self) -> float:
        return float(self.shown.masses.sum())

    @cached_property
    def probes(self) -> Incidents:
        """Points in each of the demand's rows, over which its columns are averaged."""
        least = max(2, min(32, 100_000 // len(self.region.shapes)))
        return self.region.row_probes(self._probe_count, least, "units")

    @property
    def _probe_count(self) -> int:
        return 3_000 + self.region.detail(self.volunteers) // 2

    @cached_property
    def probe_rows(self) -> Ints:
        return self.region.row_of_place[self.probes.unit]

    def mean_by_row(self, values: Floats) -> Floats:
        """From a value at each probe."""
        return np.bincount(self.probe_rows, values) / np.bincount(self.probe_rows)

    def survival(self, points: Floats, rows: Ints) -> Floats:
        """For an arrest at each point, which lies in or nearest to that row of the demand."""
        incidents = self.region.incidents_at(points, rows)
        return _in_batches(self.region.model_at(incidents), self.new, incidents, self.region.threads)

    def survival_by_row(self, model: Model, new: Deployment) -> Floats:
        """The mean over each row's arrests, wherever smoothing puts them."""
        region, demand = self.region, self.region.scenario.demand
        means = self.mean_by_row(_in_batches(model, new, self.probes, region.threads))
        if region.smoothing is None or isinstance(region.places, Points):
            return means
        probes = region.cover(region.places, self._probe_count, 2, "cells")
        survivals = _in_batches(model, new, probes, region.threads)
        in_cells = np.bincount(probes.unit, survivals) / np.bincount(probes.unit)
        shares = region.row_shares
        if region.smoothing.rows is None:
            smoothed = region.smoothing.means(region.smoothed_arrests[0], in_cells)
        else:
            sums = np.bincount(region.smoothing.rows, region.places.shares * in_cells, len(demand.units))
            smoothed = sums / np.maximum(shares, 1e-300)
        return np.where(shares > 0, smoothed, means)

    @cached_property
    def _gains(self) -> Gain:
        region = self.region
        count = region.detail(self.volunteers)
        incidents = region.places.draw(count, region.rng("gain"))
        if region.places.exact and len(incidents.points) > max(count, 20_000):
            incidents = thinned(incidents, max(count, 20_000))
        return gain_field(region.model, self.new, incidents, region.threads, smooth=True)

    def gain(self, points: Floats, rows: Ints) -> Floats:
        """The survival added by one more signed-up volunteer who lives at each point, in that row."""
        gains = np.zeros(len(points))
        for period, moves in enumerate(self.region.whereabouts):
            batches = np.array_split(points, len(points) // _BATCH + 1)
            at_home = np.concatenate([self._gains.at(batch, period) for batch in batches])
            if moves is None:
                gains += at_home
            else:
                visiting = commuting(moves) @ self.mean_by_row(self._gains.at(self.probes.points, period))
                gains += moves.diagonal()[rows] * at_home + visiting[rows]
        return gains


def _in_batches(model: Model, new: Deployment, incidents: Incidents, threads: int | None) -> Floats:
    batches = np.array_split(np.arange(len(incidents.points)), len(incidents.points) // _BATCH + 1)
    return np.concatenate(
        [survival_at(model, new, incidents.take(batch), threads, for_map=True) for batch in batches]
    )


def nobody_there(model: Model) -> Model:
    """The model without its existing volunteers."""
    return replace(model, periods=tuple(replace(period, existing=Measure()) for period in model.periods))


def side_samples(region: Region, samples: tuple[Incidents, ...]) -> tuple[Incidents, ...]:
    """Those for the shares reached in time. Under a target time one share is the score, and must equal it."""
    if region.scenario.curve.name == "within" or region.places.exact:
        return samples
    is_large = len(samples[0].weights) > 2 * FEW_INCIDENTS
    return (thinned(samples[0], FEW_INCIDENTS),) if is_large else few_of(samples)


def reached_shares(
    region: Region, new: Deployment, before: Model, samples: tuple[Incidents, ...]
) -> list[dict[str, float]]:
    """The shares of arrests that anyone reaches in time, with the deployment and under `before` alone."""
    shares, samples = [], side_samples(region, samples)
    for minutes in REACHED_MINUTES:
        in_time = partial(region.scored_by, curve=within(minutes), arrivals=region.arrivals, anyone=True)
        scorer = Scorer(in_time(region.model), samples, region.threads)
        negligible = scorer.model.negligible_on_maps
        share = scorer.survivals(new, negligible).mean()
        if before is not region.model:
            scorer = Scorer(in_time(before), samples, region.threads)
        without = scorer.survivals(Measure(), negligible).mean()
        shares.append(
            {"minutes": minutes, "share": min(float(share), 1.0), "share_without": min(float(without), 1.0)}
        )
    return shares
