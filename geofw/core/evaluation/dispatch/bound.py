"""A bound on the gain over all the allowed ground, under the rules that are concave.

A step changes no way, straight or by a cabinet, by more than its length. So the gain within some distance of
a point is at most the gain there with every way shortened by that distance.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from geofw.core.evaluation.dispatch.sample import DispatchGain
from geofw.core.evaluation.plane.search.branch_and_bound import GainBound, bound_gain
from geofw.core.geometry.streets.allowed import StreetGround
from geofw.core.geometry.streets.network import Stretches, ranks

# Streets are first cut into pieces of at most twice this length.
FIRST_HALF_M = 64.0
# The plane is first cut into about so many squares for the ground that one site reaches.
FIRST_CELLS = 100
MOST_PIECES = 2_000_000
# The pieces with the highest bounds, at which the gain itself is found in each pass.
TRIED = 256


def greatest_gain(
    gain: DispatchGain, ground: Any, good_enough: float, slack: float, must_stop: Callable[[], bool]
) -> GainBound:
    """Split the ground until each part is under `good_enough`, or within `slack` of the best gain found."""
    if isinstance(ground, StreetGround):
        return _along_streets(gain, ground, good_enough, slack, must_stop)
    field: Any = _OverSquares(gain)
    return bound_gain(
        field,
        ground,
        good_enough=good_enough,
        slack=slack,
        first_cells=int(field.size * min(FIRST_CELLS / gain.in_reach, 0.5)),
        must_stop=must_stop,
        threads=gain.sample.threads,
    )


class _OverSquares:
    """The gain as the plane's branch and bound asks for it."""

    def __init__(self, gain: DispatchGain) -> None:
        self._gain, self.size = gain, len(gain.sample.order)
        self.at, self.above = gain.at, gain.above_squares

    @property
    def work(self) -> float:
        # A pair costs about so many times what it does in the plane's own kernels.
        return 10.0 * self._gain.pairs


def _along_streets(
    gain: DispatchGain, ground: StreetGround, good_enough: float, slack: float, must_stop: Callable[[], bool]
) -> GainBound:
    peaks, gains, settled = np.empty((0, 2)), np.empty(0), 0.0
    if ground.sites is not None:
        peaks, gains = ground.sites.points, gain.at(ground.sites.points)
        return GainBound(float(gain.above(peaks, 0.0).max()), peaks, gains)
    pieces, half = ground.stretches, FIRST_HALF_M
    while len(pieces.edge):
        counts = np.maximum(np.ceil(pieces.lengths / (2 * half)), 1).astype(np.int64)
        owner, rank = ranks(counts)
        lengths = (pieces.lengths / counts)[owner]
        starts = pieces.start[owner] + rank * lengths
        pieces = Stretches(pieces.edge[owner], starts, starts + lengths)
        middles = ground.network.at(pieces.edge, starts + lengths / 2).points
        tops = gain.above(middles, half)
        tried = middles[np.argsort(-tops)[:TRIED]]
        peaks, gains = np.vstack([peaks, tried]), np.append(gains, gain.at(tried))
        is_open = tops > max(good_enough, gains.max() + slack)
        if 4 * is_open.sum() > MOST_PIECES or half < 0.01 or must_stop():
            is_open[:] = False
        settled = max(settled, float(tops[~is_open].max(initial=0.0)))
        pieces, half = pieces.take(is_open), half / 4
    return GainBound(max(settled, float(gains.max())), peaks, gains)
