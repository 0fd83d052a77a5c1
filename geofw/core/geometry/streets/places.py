"""Incidents, or volunteers, that lie evenly along the streets of each of some places."""

import numpy as np

from geofw.arrays import Floats, Ints
from geofw.core.geometry.sampling import Mixture, Weighted, allot
from geofw.core.geometry.streets.network import Network, Stretches, ranks
from geofw.core.problem import Incidents, Measure

# Where streets are compared with areas, each stands for a strip of ground this wide.
STRIP_M = 200.0


class AlongStreets(Weighted):
    """The `Places` of a network.

    Args:
        place: The place of each stretch. A stretch that two places share is there twice.
        streetless: The places that have no stretch, in their order, as polygons.

    Attributes:
        lengths: The metres of street in each place.
    """

    exact = False

    def __init__(
        self,
        network: Network,
        stretches: Stretches,
        place: Ints,
        shares: Floats,
        streetless: Mixture | None = None,
    ) -> None:
        order = np.lexsort((stretches.start, stretches.edge, place))
        self.network, self.stretches, self.place = network, stretches.take(order), place[order]
        self.shares = np.asarray(shares, np.float64) / np.sum(shares)
        self.lengths = np.bincount(self.place, self.stretches.lengths, len(shares)).astype(np.float64)
        self.areas = self.lengths * STRIP_M
        self.box = np.concatenate([network.vertices.min(axis=0), network.vertices.max(axis=0)])
        self._streetless, self._bare = streetless, np.flatnonzero(self.lengths == 0)
        if streetless is not None:
            self.areas[self._bare] = streetless.areas
        self._first = np.searchsorted(self.place, np.arange(len(shares) + 1))
        self._passed = np.append(0.0, np.cumsum(self.stretches.lengths))

    @property
    def claims(self) -> Floats:
        """A sampled incident raises the gain round it by weight × spacing. Such counts make that even."""
        return np.sqrt(self.shares * self.areas / STRIP_M)

    def draw(self, count: int, rng: np.random.Generator) -> Incidents:
        """About `count` incidents.

        A stretch that is due less than one gets it by that chance. A longer one gets mirrored pairs with
        exactly its weight, so that neither its weight nor the slope of survival along it adds any error.
        """
        wanted = self.claims * (count / self.claims.sum())
        portions = self.stretches.lengths / self.lengths[self.place]
        due = wanted[self.place] * portions
        is_drawn = np.diff(np.floor(np.cumsum(np.minimum(due, 1.0)) + rng.random()), prepend=0.0) > 0
        counts = np.where(due < 2**0.5, is_drawn & (due > 0), 2 * np.rint(due / 2)).astype(np.int64)
        row, rank = ranks(counts)
        shift, step = rng.random(len(counts))[row], self.stretches.lengths[row] / counts[row]
        along = (
            self.stretches.start[row] + (rank + np.where(2 * rank >= counts[row], 1 - shift, shift)) * step
        )
        weights = self.shares[self.place[row]] * portions[row] / np.where(due < 1, due, counts)[row]
        points = self.network.at(self.stretches.edge[row], along).points
        drawn = self._with_streetless(
            Incidents(points, weights, self.place[row], step), np.ceil(wanted), rng, None
        )
        return Incidents(drawn.points, drawn.weights / drawn.weights.sum(), drawn.unit, drawn.spacing)

    def draw_counts(
        self, counts: Ints, rng: np.random.Generator, *, heights: Floats | float | None = None
    ) -> Incidents:
        """Exactly `counts` incidents in each place, at even steps along its streets laid end to end."""
        counts = np.asarray(counts, np.int64)
        shifts = rng.random(len(counts)) if heights is None else np.broadcast_to(heights, len(counts))
        place, rank = ranks(np.where(self.lengths > 0, counts, 0))
        step = self.lengths[place] / counts[place]
        passed = self._passed[self._first[place]] + (rank + shifts[place]) * step
        row = (np.searchsorted(self._passed, passed) - 1).clip(self._first[place], self._first[place + 1] - 1)
        edge, start, end = self.stretches.take(row)
        points = self.network.at(edge, (start + passed - self._passed[row]).clip(start, end)).points
        drawn = Incidents(points, self.shares[place] / counts[place], place, step)
        return self._with_streetless(drawn, counts, rng, shifts[self._bare])

    def spread(self, masses: Floats, count: int, rng: np.random.Generator) -> Measure:
        """`masses`, each even along its place's streets, as about `count` light atoms."""
        counts = allot(masses**0.8 * self.areas**0.2, count)
        atoms = self.draw_counts(counts, rng)
        return Measure(atoms.points, (masses / np.maximum(counts, 1))[atoms.unit])

    def _with_streetless(
        self, drawn: Incidents, counts: Floats | Ints, rng: np.random.Generator, heights: Floats | None
    ) -> Incidents:
        if self._streetless is None:
            return drawn
        more = self._streetless.draw_counts(counts[self._bare].astype(np.int64), rng, heights=heights)
        place = self._bare[more.unit]
        return Incidents(
            np.vstack([drawn.points, more.points]),
            np.append(drawn.weights, self.shares[place] / counts[place]),
            np.append(drawn.unit, place),
            np.append(drawn.spacing, more.spacing),
        ).take(np.argsort(np.append(drawn.unit, place), kind="stable"))
