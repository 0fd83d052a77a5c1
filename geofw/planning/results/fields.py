"""What a deployment achieves at each place."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.interface import Gain
from geofw.core.evaluation.scoring import Scorer, gain_field, survival_at
from geofw.core.geometry.point_sets import thinned
from geofw.core.problem import Deployment, Incidents, Measure, Model
from geofw.planning.model.region import Region
from geofw.planning.model.service_curves import service_curves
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
        region, rows = self.region, len(self.region.shapes)
        if region.scenario.demand.is_points:
            return Incidents(region.points, region.scenario.demand.shares, np.arange(rows), np.zeros(rows))
        return region.cover(
            3_000 + region.detail(self.volunteers) // 2, max(2, min(32, 100_000 // rows)), "units"
        )

    def mean_by_row(self, values: Floats) -> Floats:
        """From a value at each probe."""
        return np.bincount(self.probes.unit, values) / np.bincount(self.probes.unit)

    def survival(self, points: Floats, rows: Ints) -> Floats:
        """For an arrest at each point, which lies in or nearest to that row of the demand."""
        count, scenario, places = len(points), self.region.scenario, rows
        if scenario.fleet is not None and scenario.demand.smooth_m is not None:
            places = cKDTree(self.region.place_centres).query(points)[1]
        incidents = Incidents(points, np.full(count, 1 / count), places, np.zeros(count))
        model = self.region.model_at(incidents)
        batches = np.array_split(np.arange(count), count // _BATCH + 1)
        return np.concatenate(
            [survival_at(model, self.new, incidents.take(b), self.region.threads) for b in batches]
        )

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
            if moves is None:
                batches = np.array_split(points, len(points) // _BATCH + 1)
                gains += np.concatenate([self._gains.at(batch, period) for batch in batches])
            else:
                gains += (moves @ self.mean_by_row(self._gains.at(self.probes.points, period)))[rows]
        return gains


def nobody_there(model: Model) -> Model:
    """The model without its existing volunteers."""
    return replace(model, periods=tuple(replace(period, existing=Measure()) for period in model.periods))


def reached_shares(
    region: Region, new: Deployment, before: Model, samples: tuple[Incidents, ...]
) -> list[dict[str, float]]:
    """The shares of arrests that anyone reaches in time, with the deployment and under `before` alone."""
    shares = []
    for minutes in REACHED_MINUTES:
        curves = service_curves(within(minutes), region.scenario.response, region.arrivals)
        models = [replace(model, curves=curves) for model in (region.model, before)]
        scorer, negligible = Scorer(models[0], samples, region.threads), 10 * models[0].negligible
        share = scorer.survivals(new, negligible).mean()
        without = scorer.under(models[1]).survivals(Measure(), negligible).mean()
        shares.append(
            {"minutes": minutes, "share": min(float(share), 1.0), "share_without": min(float(without), 1.0)}
        )
    return shares
