"""Past arrests, each spread over the streets round it by length × a Gaussian kernel."""

from collections.abc import Iterator

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import cKDTree

from geofw.arrays import Flags, Floats, Ints
from geofw.core.geometry.streets.allowed import StreetGround
from geofw.core.geometry.streets.network import Network, Stretches
from geofw.errors import InputError

MOST_PIECES = 4_000_000
# In standard deviations: the side of a cell, the length of a piece of street, and the kernel's reach.
_CELL, _PIECE, _REACH = 0.7, 0.25, 4.0
# An arrest that is further than this and three deviations from any street is not moved onto one.
_OFF_STREET_M = 250.0
_BATCH = 20_000


class StreetSmoothing:
    """The places are the streets of each small cell, and then a square round each arrest that has none.

    Args:
        unit: For units, the one that each stretch is in. `unit_of_point` is then that of each arrest.

    Attributes:
        pieces: The streets near the arrests, each in its `place`.
        off_street: Those squares.
        rows: For units, the one that each place is in.
    """

    def __init__(
        self,
        network: Network,
        stretches: Stretches,
        points: Floats,
        smooth_m: float,
        unit: Ints | None = None,
        unit_of_point: Ints | None = None,
    ) -> None:
        self._smooth_m, self._streets = smooth_m, StreetGround(network, stretches)
        anchors, is_off = self._anchors(points)
        self.pieces, parent = self._near(network, stretches, anchors[~is_off])
        middles, lengths = network.middles(self.pieces).points, self.pieces.lengths
        copies = _times_listed(network, stretches, self.pieces)
        owner = np.zeros(len(parent)) if unit is None else unit[parent]
        keys = np.column_stack([np.floor(middles / (_CELL * smooth_m)), copies, owner]).astype(np.int64)
        keys, self.place = np.unique(keys, axis=0, return_inverse=True)
        self._lengths = np.bincount(self.place, lengths / copies)
        sums = [np.bincount(self.place, lengths / copies * axis) for axis in middles.T]
        self._tree = cKDTree(np.column_stack(sums) / self._lengths[:, None])

        self._off, first = np.unique(points[is_off], axis=0, return_index=True)
        half = 3**0.5 * smooth_m  # a square of the same variance
        self.off_street = shapely.box(*(self._off - half).T, *(self._off + half).T)
        self.centres = np.vstack([self._tree.data, self._off])
        self.rows = None if unit_of_point is None else np.append(keys[:, 3], unit_of_point[is_off][first])

    def _anchors(self, points: Floats) -> tuple[Floats, Flags]:
        """Each point, moved to within reach of its street, and whether it is too far from it for that."""
        feet = self._streets.nearest(points)
        legs = np.hypot(*(points - feet).T)
        kept = np.minimum(2 * self._smooth_m / np.maximum(legs, 1e-9), 1.0)
        return feet + kept[:, None] * (points - feet), legs > max(3 * self._smooth_m, _OFF_STREET_M)

    def _near(self, network: Network, stretches: Stretches, anchors: Floats) -> tuple[Stretches, Ints]:
        """Divide only what is within reach, again and again, so that a narrow kernel costs little."""
        tree, parent, longest_m = cKDTree(anchors), np.arange(len(stretches.edge)), _PIECE * self._smooth_m
        while True:
            near = (
                tree.query(network.middles(stretches).points)[0]
                <= _REACH * self._smooth_m + stretches.lengths / 2
            )
            stretches, parent = stretches.take(near), parent[near]
            counts = np.minimum(np.ceil(stretches.lengths / longest_m), 8).astype(np.int64)
            if counts.sum() > MOST_PIECES:
                raise InputError(
                    f"Smoothing these points over {self._smooth_m:g} m takes more than {MOST_PIECES:,} "
                    "pieces of street. Give a larger --smooth, in metres, or leave it out."
                )
            if counts.max(initial=0) <= 1:
                return stretches, parent
            stretches, rows = stretches.divided(counts)
            parent = parent[rows]

    def shares(self, points: Floats, weights: Floats) -> Floats:
        """Each place's share of these arrests, which are some of those that it was made for."""
        points, weights = points[weights > 0], weights[weights > 0]
        return sum(weights[batch] @ kernel for batch, kernel in self._kernels(points)) / weights.sum()

    def means(self, points: Floats, values: Floats) -> Floats:
        """For each of those arrests, the mean under its kernel of a value for each place."""
        return np.concatenate([kernel @ values for _, kernel in self._kernels(points)])

    def _kernels(self, points: Floats) -> Iterator[tuple[slice, sparse.csr_array]]:
        # Spreading evenly within a cell adds a variance of its own.
        variance = self._smooth_m**2 * (1 - _CELL**2 / 12)
        for start in range(0, len(points), _BATCH):
            batch = slice(start, start + _BATCH)
            anchors, is_off = self._anchors(points[batch])
            on, off = np.flatnonzero(~is_off), np.flatnonzero(is_off & bool(len(self._off)))
            pairs = cKDTree(anchors[on]).sparse_distance_matrix(
                self._tree, _REACH * self._smooth_m, output_type="ndarray"
            )
            weights = self._lengths[pairs["j"]] * np.exp(-(pairs["v"] ** 2) / (2 * variance))
            weights = np.append(weights / np.bincount(pairs["i"], weights)[pairs["i"]], np.ones(len(off)))
            squares = len(self._lengths) + cKDTree(self._off).query(points[batch][off])[1]
            cells = np.append(on[pairs["i"]], off), np.append(pairs["j"], squares)
            yield batch, sparse.csr_array((weights, cells), (len(anchors), len(self.centres)))


def _times_listed(network: Network, stretches: Stretches, pieces: Stretches) -> Ints:
    """How many of the stretches hold each piece's middle: two on the border of two units."""
    starts, ends = (np.sort(network.starts[stretches.edge] + along) for along in stretches[1:])
    middles = network.starts[pieces.edge] + (pieces.start + pieces.end) / 2
    return np.maximum(np.searchsorted(starts, middles) - np.searchsorted(ends, middles), 1)
