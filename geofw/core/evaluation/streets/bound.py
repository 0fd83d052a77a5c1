"""A bound on the gain over all the allowed streets, by branch and bound."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.streets.gain import StreetGain
from geofw.core.geometry.streets.allowed import StreetGround

BRANCHES = 4
SHORTEST_M = 0.01
MOST_STRETCHES = 4_000_000


class Peaks(NamedTuple):
    """The gain is nowhere above `bound`. It was found to be `gains` at `sites`."""

    bound: float
    sites: Floats
    gains: Floats


def bound_gain(
    gain: StreetGain,
    ground: StreetGround,
    found: float,
    good_enough: float,
    slack: float,
    must_stop: Callable[[], bool],
) -> Peaks:
    """Divide stretches until each is under `good_enough`, or within `slack` of the best gain `found`.

    A search that is stopped returns a looser bound that is just as true.
    """
    stretches, settled, sites, gains = ground.stretches, 0.0, [np.empty((0, 2))], [np.empty(0)]
    if ground.sites is not None:
        return Peaks(float(gain.above(stretches, ground.sites).max()), sites[0], gains[0])
    while len(stretches.edge):
        middles = ground.network.middles(stretches)
        tops = gain.above(stretches, middles)
        tried = middles.take(tops > max(good_enough, found + slack))
        sites.append(tried.points)
        gains.append(gain.at_spots(tried))
        found = gains[-1].max(initial=found)
        is_open = (tops > max(good_enough, found + slack)) & (stretches.lengths > SHORTEST_M)
        if BRANCHES * is_open.sum() > MOST_STRETCHES or must_stop():
            is_open[:] = False
        settled = tops[~is_open].max(initial=settled)
        stretches = stretches.divided(BRANCHES * is_open)[0]
    return Peaks(float(max(settled, found)), np.vstack(sites), np.concatenate(gains))
