"""A curve as a sum of ramps, one for each ring of distance, and a last step at its end."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from geofw.arrays import Floats
from geofw.core.curves import furthest_response
from geofw.core.evaluation.plane.exact_kernels import TAIL
from geofw.core.evaluation.plane.neighbours import Nearby, list_atoms, make_tiles, present_atoms
from geofw.core.evaluation.plane.raster.grid import ByCell, Stencil, stencil_of
from geofw.core.evaluation.plane.sums import walk_nearby
from geofw.core.problem import Incidents, Measure, Model, Period

# A ramp is the mean of the balls at these Gauss points of its ring, and a ball is summed over so many rows
# of each cell. That gives its volume to a few parts in 100,000.
BALLS, ROWS = (np.arange(8)[:, None] + 0.5 + np.array([-1, 1]) / 12**0.5).ravel() / 8, 32


class Rings:
    """`count` ramps that each fall from 1 to 0 over one ring, and then the step.

    Attributes:
        reach: Where the step is.
        radius: The straight distance past which no volunteer counts.
        starts: Where each ramp starts to fall, or 0 for a step with no ramps before it.
        tops: The highest curve there.
    """

    def __init__(self, model: Model, count: int) -> None:
        self._model, self.count = model, count
        self.reach = float(furthest_response(model.curves, model.travel))
        knots = np.linspace(0.0, self.reach, count + 1)
        self._spans = [*pairwise(knots), (self.reach, self.reach)]
        self.radius, self.starts = min(self.reach, model.travel.alert_radius), knots
        self.tops = model.curves.highest[(knots / model.curves.step * (1 - 1e-12)).astype(np.int64)]

    def falls(self, incidents: Incidents, threads: int) -> ByCell:
        """(periods, ramps, incidents) the weights with which the ramps sum to no less than the gain.

        That is what a first new volunteer would add to each incident, beside the existing ones.
        """
        model = self._model
        tiles = make_tiles(model, replace(incidents, weights=np.ones(len(incidents.points))))
        radii = np.full(len(tiles.boxes), self.reach)
        falls = np.empty((len(model.periods), self.count + 1, len(tiles.order)), np.float32)
        for of_period, period in zip(falls, model.periods, strict=True):
            alone = Period(existing=period.existing)
            atoms = present_atoms(Measure(), alone)
            nearby = Nearby(atoms, radii, self.reach, list_atoms(model, tiles, atoms, radii, threads))
            sums, *parts = walk_nearby(model, tiles, alone, nearby, 0.0, threads, max(self.count, 1))
            table = sum(part[:, : self.count + 1] for part in parts if len(part)) + sums[:, [TAIL]]
            of_period[:, tiles.order] = np.maximum(-np.diff(table, axis=1, append=0.0), 0.0).T
        return falls

    def volume(self, incidents: Incidents, threads: int) -> float:
        """The mean over incidents of the ramps' integral over the plane, up to a constant factor."""
        squares = np.array([low * low + low * high + high * high for low, high in self._spans])
        return float(squares @ self.falls(incidents, threads).sum(axis=0) @ incidents.weights)

    def bands(self, cell_size: float) -> list[Stencil]:
        """Each ramp's mean over the cells round a site, less that of the ramp before."""
        means = [self._means(low, high, cell_size) for low, high in self._spans]
        return [stencil_of(np.where(band > 1e-9, band, 0.0)) for band in np.diff(means, axis=0, prepend=0.0)]

    def oscillations(self, cell_size: float, *, from_square: bool = False) -> list[Stencil]:
        """How far each ramp varies over each of those cells, from the site or from all over its square."""
        offsets = self._offsets(cell_size)
        nearest = np.maximum(offsets - 0.5, 0.0) * (cell_size * (1 - 1e-9))
        furthest = (offsets + 0.5 + from_square) * (cell_size * (1 + 1e-9))
        return [
            stencil_of(self._values(*span, nearest) - self._values(*span, furthest), is_between=from_square)
            for span in self._spans
        ]

    def _offsets(self, cell_size: float) -> Floats:
        return np.arange(np.floor(self.radius / cell_size + 0.501) + 1)

    def _values(self, low: float, high: float, offsets: Floats) -> Floats:
        travel, straight = self._model.travel, np.hypot(offsets[:, None], offsets)
        distances = offsets[:, None] + offsets if travel.l1 else straight
        values = np.clip((high - distances) / (high - low), 0, 1) if low < high else distances <= high
        return np.where(straight <= travel.alert_radius, values, 0.0)

    def _means(self, low: float, high: float, cell_size: float) -> Floats:
        travel, offsets = self._model.travel, self._offsets(cell_size)
        radii = (low + (high - low) * BALLS)[:, None, None] / cell_size
        heights = np.abs(offsets[:, None] + (np.arange(ROWS) + 0.5) / ROWS - 0.5)
        widths = radii - heights if travel.l1 else np.sqrt(np.maximum(radii**2 - heights**2, 0.0))
        widths = np.minimum(
            widths, np.sqrt(np.maximum((travel.alert_radius / cell_size) ** 2 - heights**2, 0.0))
        )
        ends = np.append(0.0, offsets + 0.5)
        means = np.diff(np.clip(widths[..., None], 0.0, ends).mean(axis=(0, 2)), axis=1)
        means[:, 0] *= 2  # the first column lies on both sides of the site
        return means
