"""Sums of the incidents' gain tables: at points, and from above over square cells.

Both kernels take a range of blocks of LANES neighbouring queries, and a list of tiles for each block.
Differences of coordinates and sums over tiles are in double precision, and the rest is in single.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Floats
from geofw.core.evaluation.plane.neighbours import TILE
from geofw.core.geometry.box_tree import Lists
from geofw.core.jit.compilation import kernel
from geofw.core.jit.simd import (
    LANES,
    if_at_most,
    like,
    load,
    load_pairs,
    maximum,
    minimum,
    sqrt,
    store,
    whole,
)

Table = NDArray[np.float32]

# Single precision errs by 2⁻²⁴ an operation. Bounds shorten distances and raise gains by more than the sum.
SHORTER = 1 - 2.0**-20
HIGHER = 1 + 2.0**-19


class Tables(NamedTuple):
    """Each incident's weighted G in one period: `convex` + `concave` + `tails` up to its radius, then 0.

    It counts `scales` times.
    """

    points: Floats
    radii: Floats
    tails: Floats
    convex: Table
    concave: Table
    scales: Floats


class Queries(NamedTuple):
    """Points in blocks of LANES, with the box round each block and the tiles that reach it."""

    xs: Floats
    ys: Floats
    boxes: Floats
    lists: Lists


@kernel
def _within_reach(
    boxes: Floats, block: int, points: Floats, radii: Floats, tile: int, l1: bool, found: NDArray[np.uint32]
) -> int:
    """List the incidents of a tile whose radius reaches a block."""
    count, cross = 0, 2.0 if l1 else 0.0
    for i in range(tile * TILE, min((tile + 1) * TILE, len(points))):
        row = np.uint64(i)
        dx = max(max(boxes[block, 0] - points[row, 0], points[row, 0] - boxes[block, 2]), 0.0)
        dy = max(max(boxes[block, 1] - points[row, 1], points[row, 1] - boxes[block, 3]), 0.0)
        found[np.uint64(count)] = i
        count += (dx * dx + dy * dy + cross * dx * dy) * SHORTER <= radii[row] ** 2
    return count


@kernel
def _note_knots(knots: Any, steps: int, row: int, places: NDArray[np.uint32], beyond: Table) -> None:
    """Split positions in a table into a knot and the distance beyond it.

    Below 0 the first segment continues, since clamping there would break convexity.
    """
    knots = minimum(knots, steps)
    below = whole(maximum(knots, 0))
    store(places, row, below)
    store(beyond, row, knots - below)


@kernel
def _look_up(table: Table, incident: int, row: int, places: NDArray[np.uint32], beyond: Table) -> Any:
    near, far = load_pairs(table, incident * table.shape[1], places, row)
    return near + load(beyond, row) * (far - near)


@kernel
def sum_at_points(
    blocks: tuple[int, int],
    queries: Queries,
    tables: Tables,
    travel: tuple[bool, float],
    softness: Floats,
    out: Floats,
) -> None:
    """Add the gains to `out` (blocks, 1, LANES). Within `softness` of an incident its cone is rounded off."""
    (xs, ys, boxes, (first, members)), (l1, alert_radius) = queries, travel
    points, radii, tails, convex_gains, concave_gains, scales = tables
    steps = convex_gains.shape[1] - 2
    found = np.empty(TILE + 1, np.uint32)
    places, beyond = np.empty((TILE, LANES), np.uint32), np.empty((TILE, LANES), np.float32)
    for block in range(blocks[0], blocks[1]):
        x, y, gain = load(xs, block), load(ys, block), load(out, block)
        for listed in range(first[block], first[block + 1]):
            count = _within_reach(boxes, block, points, radii, np.int64(members[listed]), l1, found)
            for k in range(count):
                i = found[k]
                dx, dy = like(beyond, x - points[i, 0]), like(beyond, y - points[i, 1])
                straight = sqrt(dx * dx + dy * dy)
                distance = abs(dx) + abs(dy) if l1 else straight
                inside = maximum(softness[i] - distance, 0)
                distance += inside * inside * (0.5 / max(softness[i], 1e-20))
                distance = if_at_most(straight, alert_radius, distance, 2 * radii[i])
                _note_knots(distance * (steps / radii[i]), steps, k, places, beyond)
                if tails[i] > 0:
                    gain += if_at_most(like(out, distance), radii[i], scales[i] * tails[i], 0)
            part = like(beyond, 0)
            for k in range(count):
                part += scales[found[k]] * _look_up(convex_gains, found[k], k, places, beyond)
                if len(concave_gains):
                    part += scales[found[k]] * _look_up(concave_gains, found[k], k, places, beyond)
            gain += like(out, part)
        store(out, block, gain)


@kernel
def bound_over_cells(
    blocks: tuple[int, int],
    queries: Queries,
    tables: Tables,
    travel: tuple[bool, float],
    half: float,
    out: Floats,
) -> None:
    """Add to `out` (blocks, 4, LANES) the corner values of a convex function that is nowhere below the gain.

    Distance lies above a tangent plane, and a convex falling table of a plane is convex, so it peaks at a
    corner. The concave table lies below its own tangent. The tail is taken at the cell's nearest point.
    Cells are 2 × `half` wide.
    """
    (xs, ys, boxes, (first, members)), (l1, alert_radius) = queries, travel
    points, radii, tails, convex_gains, concave_gains, scales = tables
    steps = convex_gains.shape[1] - 2
    has_edge = l1 and alert_radius < np.inf  # under L2 the tables themselves end at the alert radius
    found = np.empty(TILE + 1, np.uint32)
    places, beyond = np.empty((4 * TILE + 1, LANES), np.uint32), np.empty((4 * TILE + 1, LANES), np.float32)
    for block in range(blocks[0], blocks[1]):
        x, y = load(xs, block), load(ys, block)
        rest = up = down = like(out, 0)
        for listed in range(first[block], first[block + 1]):
            count = _within_reach(boxes, block, points, radii, np.int64(members[listed]), l1, found)
            for k in range(count):
                i = found[k]
                scale = steps / radii[i]
                dx, dy = like(beyond, x - points[i, 0]), like(beyond, y - points[i, 1])
                # Any slope of dual norm up to 1 gives a plane below the distance.
                if l1:
                    slope_x, slope_y = dx / maximum(abs(dx), half), dy / maximum(abs(dy), half)
                else:
                    inverse = 1 / maximum(sqrt(dx * dx + dy * dy), half)
                    slope_x, slope_y = dx * inverse, dy * inverse
                centre = (slope_x * dx + slope_y * dy) * (scale * SHORTER) - half * scale * (HIGHER - 1)
                rising, falling = (slope_x + slope_y) * (half * scale), (slope_x - slope_y) * (half * scale)
                if has_edge or tails[i] > 0:
                    dx = like(beyond, maximum(abs(x - points[i, 0]) - half, 0) * SHORTER)
                    dy = like(beyond, maximum(abs(y - points[i, 1]) - half, 0) * SHORTER)
                    straight = sqrt(dx * dx + dy * dy)
                    nearest = dx + dy if l1 else straight
                    nearest = if_at_most(straight, alert_radius, nearest, 2 * radii[i])
                    centre = if_at_most(straight, alert_radius, centre, 1e30)
                    rest += if_at_most(like(out, nearest), radii[i], scales[i] * tails[i] * (1 + 2.0**-30), 0)
                if len(concave_gains):
                    _note_knots(centre, steps, 4 * TILE, places, beyond)
                    near, far = load_pairs(concave_gains, i * (steps + 2), places, 4 * TILE)
                    near, slope = near * scales[i], (far - near) * scales[i]
                    rounding = HIGHER - 1 + (abs(rising) + abs(falling)) * 2.0**-21
                    rest += like(out, near + load(beyond, 4 * TILE) * slope - near * rounding)
                    up += like(out, slope * rising)
                    down += like(out, slope * falling)
                _note_knots(centre + rising, steps, 4 * k, places, beyond)
                _note_knots(centre - rising, steps, 4 * k + 1, places, beyond)
                _note_knots(centre + falling, steps, 4 * k + 2, places, beyond)
                _note_knots(centre - falling, steps, 4 * k + 3, places, beyond)
            for corner in range(4):
                part = like(beyond, 0)
                for k in range(count):
                    part += scales[found[k]] * _look_up(
                        convex_gains, found[k], 4 * k + corner, places, beyond
                    )
                store(out, 4 * block + corner, load(out, 4 * block + corner) + like(out, part) * HIGHER)
        for corner in range(4):
            offsets = (up if corner < 2 else down) * (1 - 2 * (corner & 1))
            store(out, 4 * block + corner, load(out, 4 * block + corner) + rest + offsets)
