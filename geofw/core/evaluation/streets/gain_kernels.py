"""Sums of the incidents' tables of gain: at spots, and from above over stretches of street."""

from typing import Any

import numpy as np

from geofw.arrays import Floats, Ints
from geofw.core.geometry.streets.search_kernels import Indices, Metres
from geofw.core.jit.compilation import kernel
from geofw.core.jit.simd import LANES, if_at_most, load, load_pairs, maximum, minimum, store, total, whole

# Bounds shorten walks and raise gains by more than single precision errs.
SHORTER, HIGHER = 1 - 2.0**-18, 1 + 2.0**-18


@kernel
def _look_up(table: Metres, tile: int, knots: Any, lanes: Metres, places: Indices) -> Any:
    """For each lane, the entries of its own row on both sides of its knot."""
    store(places, 0, whole(knots) + load(lanes, 0))
    return load_pairs(table, tile * LANES * table.shape[1], places, 0)


@kernel
def sum_at_spots(
    rows: Ints,
    members: Indices,
    walks: Metres,
    cuts: Metres,
    tails: Metres,
    gains: Metres,
    lanes: Metres,
    out: Floats,
) -> None:
    """Add each tile's gain to the targets that it reaches. `lanes` holds where each lane's row begins."""
    steps, places = gains.shape[1] - 2, np.empty(LANES, np.uint32)
    for tile in range(len(rows) - 1):
        cut, tail = load(cuts, tile), load(tails, tile)
        scale = steps / cut
        for row in range(rows[tile], rows[tile + 1]):
            walk = load(walks, row)
            knots = minimum(walk * scale, steps)
            near, far = _look_up(gains, tile, knots, lanes, places)
            gain = near + (knots - whole(knots)) * (far - near)
            out[members[row], 0] += total(gain + if_at_most(walk, cut, tail, 0.0))


@kernel
def bound_over_stretches(
    rows: Ints,
    members: Indices,
    walks: tuple[Metres, Metres],
    cuts: Metres,
    tails: Metres,
    gains: Metres,
    turns: Metres,
    lanes: Metres,
    out: Floats,
) -> None:
    """Add, at both ends of each stretch, the values of a straight line that is nowhere under the gain.

    Along a stretch the walk is concave, so it is no shorter than its chord, and G falls. A convex G then lies
    under its own chord. Any other exceeds that by at most a quarter of the span × how much steeper it turns.
    """
    steps, places = gains.shape[1] - 2, np.empty(LANES, np.uint32)
    for tile in range(len(rows) - 1):
        cut, tail = load(cuts, tile), load(tails, tile)
        scale = steps * SHORTER / cut
        for row in range(rows[tile], rows[tile + 1]):
            unclipped = load(walks[0], row) * scale, load(walks[1], row) * scale
            one, other = minimum(unclipped[0], steps), minimum(unclipped[1], steps)
            above_one, far = _look_up(gains, tile, one, lanes, places)
            at_one = above_one + (one - whole(one)) * (far - above_one)
            above_other, far = _look_up(gains, tile, other, lanes, places)
            at_other = above_other + (other - whole(other)) * (far - above_other)
            if len(turns):
                before = _look_up(turns, tile, minimum(one, other), lanes, places)[0]
                after = _look_up(turns, tile, maximum(one, other), lanes, places)[1]
                span = minimum(abs(unclipped[0] - unclipped[1]), 1e9) + 1.0
                bulge = span * (after * HIGHER - before) * cut * (0.25 / steps)
                # Across a steep drop, the level of the nearer end is the lower line.
                level, raised = maximum(above_one, above_other), minimum(at_one, at_other) + bulge
                at_one = if_at_most(raised, level, at_one + bulge, level)
                at_other = if_at_most(raised, level, at_other + bulge, level)
            jump = if_at_most(minimum(unclipped[0], unclipped[1]), steps, tail, 0.0)
            out[members[row], 0] += HIGHER * total(at_one + jump)
            out[members[row], 1] += HIGHER * total(at_other + jump)
