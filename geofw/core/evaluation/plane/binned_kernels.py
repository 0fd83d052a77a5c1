"""A smooth stand-in for survival, and its gradient in the atoms' masses and positions.

Atoms are binned by distance in place of being sorted, each shared between two knots, so that a bin holds
the mean of μ(B(y, u)) over its width. The result is concave in the masses, and each incident of a tile is
one lane of a vector. It steers the search only. `score_in_bins` errs the other way, so it may be reported.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Floats, Ints
from geofw.core.geometry.box_tree import Lists
from geofw.core.jit.compilation import kernel
from geofw.core.jit.simd import (
    LANES,
    add_pairs,
    if_at_most,
    like,
    load,
    load_pairs,
    maximum,
    minimum,
    sqrt,
    store,
    total,
    whole,
)


class Bins(NamedTuple):
    """Tile t has equal bins out to `radii[t]`, in the rows of `drops` from `first_row[t]` on."""

    radii: Floats
    first_row: Ints
    drops: NDArray[Any]
    limit: float


@kernel
def tabulate_drops(
    tiles: tuple[int, int], added: Floats, steps: Floats, kinds: Ints, weights: Floats, binned: Bins
) -> None:
    """Fill each tile's rows of `drops`, weighted: the curve's drop over each bin, then what is left."""
    radii, first_row, drops, limit = binned
    for tile in range(tiles[0], tiles[1]):
        start, bins = first_row[tile], first_row[tile + 1] - first_row[tile] - 1
        values, kind = np.empty(bins + 2), -1
        values[bins + 1] = 0.0
        for lane in range(LANES):
            if kinds[tile * LANES + lane] != kind:
                kind = kinds[tile * LANES + lane]
                for k in range(bins + 1):
                    distance = radii[tile] * k / bins
                    knot = min(min(distance, limit) / steps[kind], added.shape[1] - 1.0)
                    below = min(int(knot), added.shape[1] - 2)
                    values[k] = added[kind, below] + (knot - below) * (
                        added[kind, below + 1] - added[kind, below]
                    )
                    if radii[tile] > limit:  # a ramp from limit − overhang to limit + overhang
                        values[k] *= min((radii[tile] - distance) / (2 * (radii[tile] - limit)), 1.0)
            for k in range(bins + 1):
                drops[start + k, lane] = weights[tile * LANES + lane] * (values[k] - values[k + 1])


@kernel
def occupancy(mass: Any) -> Any:
    """1 − exp(−mass), with its digits kept where the mass is small."""
    u = minimum(mass, 60.0) * (1 / 64)
    value = u * (
        1 - u * (1 / 2 - u * (1 / 6 - u * (1 / 24 - u * (1 / 120 - u * (1 / 720 - u * (1 / 5040))))))
    )
    for _ in range(6):
        value = value * (2 - value)
    return value


@kernel
def binned_survival(
    tiles: tuple[int, int],
    incidents: tuple[Floats, Floats, Floats],
    lists: Lists,
    binned: Bins,
    travel: tuple[bool, float],
    atoms: Floats,
    slopes: Floats,
) -> float:
    """The added survival of a range of tiles. `atoms` has rows of x, y and mass.

    Adds to `slopes` (atoms, 3) the gradient of the gain in x and y, and the gain itself.
    Pairs are worked in the type of `drops`, with the width of a bin as the unit of length.
    """
    (xs, ys, softness), (first, members), (l1, alert_radius) = incidents, lists, travel
    radii, first_row, drops, limit = binned
    longest, most_rows = 0, 0
    for tile in range(tiles[0], tiles[1]):
        longest = max(longest, first[tile + 1] - first[tile])
        most_rows = max(most_rows, first_row[tile + 1] - first_row[tile])
    # Each lane has a pair of numbers for each bin, and one more pair for the atoms that are out of range.
    pairs = np.empty((most_rows + 1) * 2 * LANES, drops.dtype)
    inside = np.empty((most_rows, LANES), drops.dtype)
    kept = np.empty((3 * longest, LANES), drops.dtype)
    places, own_places = np.empty((longest, LANES), np.uint32), np.empty((1, LANES), np.uint32)
    lanes = np.empty(LANES, drops.dtype)
    for lane in range(LANES):
        lanes[lane] = own_places[0, lane] = 2 * lane
    zero, survival = like(drops, 0.0), like(xs, 0.0)
    for tile in range(tiles[0], tiles[1]):
        start, count = first[tile], first[tile + 1] - first[tile]
        row, bins = first_row[tile], first_row[tile + 1] - first_row[tile] - 1
        scale, origin_x, origin_y = bins / radii[tile], xs[tile * LANES], ys[tile * LANES]
        x, y = (
            like(drops, (load(xs, tile) - origin_x) * scale),
            like(drops, (load(ys, tile) - origin_y) * scale),
        )
        soft = maximum(like(drops, load(softness, tile) * scale), 1e-10)
        alert = min(alert_radius * scale, 1e15) ** 2
        for k in range(2 * bins + 4):
            store(pairs, k, zero)

        for j in range(count):
            atom = members[start + j]
            dx, dy = (atoms[atom, 0] - origin_x) * scale - x, (atoms[atom, 1] - origin_y) * scale - y
            squared = dx * dx + dy * dy
            # Within `soft` of an incident, a parabola takes the place of the cone of distance.
            if l1:
                wide, tall = maximum(abs(dx), soft), maximum(abs(dy), soft)
                towards_x, towards_y = dx / wide, dy / tall
                distance = 0.5 * (towards_x * dx + wide + towards_y * dy + tall)
                distance = if_at_most(squared, alert, distance, bins)
            else:
                straight = maximum(sqrt(squared), soft)
                inverse = 1 / straight
                towards_x, towards_y = dx * inverse, dy * inverse
                distance = 0.5 * (squared * inverse + straight)
            distance = minimum(distance, bins)
            slot = whole(distance)
            store(places, j, if_at_most(slot, bins - 1, slot, bins + 1) * (2 * LANES) + load(lanes, 0))
            store(kept, 3 * j, distance - slot)
            store(kept, 3 * j + 1, towards_x)
            store(kept, 3 * j + 2, towards_y)
        for j in range(count):
            mass = like(drops, atoms[members[start + j], 2])
            add_pairs(pairs, 0, places, j, mass, mass * load(kept, 3 * j))

        nearer = zero
        for k in range(bins + 1):
            held, outer = load_pairs(pairs, 2 * LANES * k, own_places, 0)
            nearer += held
            store(inside, k, nearer - outer)
        for k in range(2 * bins + 4):
            store(pairs, k, zero)
        gain = added = zero
        for k in range(bins, -1, -1):
            drop = load(drops, row + k)
            is_cut = k == bins and radii[tile] < limit  # a sure responder stands in for all beyond
            saved = drop if is_cut else drop * occupancy(load(inside, k))
            added += saved
            gain += drop - saved
            add_pairs(pairs, 2 * LANES * k, own_places, 0, gain, drop - saved)
        survival += like(xs, added)

        for j in range(count):
            atom = members[start + j]
            gain, steepness = load_pairs(pairs, 0, places, j)
            slopes[atom, 0] -= scale * total(steepness * load(kept, 3 * j + 1))
            slopes[atom, 1] -= scale * total(steepness * load(kept, 3 * j + 2))
            slopes[atom, 2] += total(gain - steepness * load(kept, 3 * j))
    return total(survival)


@kernel
def score_in_bins(
    tiles: tuple[int, int],
    incidents: tuple[Floats, Floats, NDArray[np.float32]],
    lists: tuple[Ints, NDArray[np.uint32], Floats, Ints],
    atoms: Floats,
    curves: tuple[NDArray[np.float32], float],
    travel: tuple[bool, float],
    out: Floats,
) -> None:
    """The added survival of each incident, with the atoms of each bin moved to their mean distance.

    That can only lower it where the curve is convex, by a term of second order in a bin's width.
    An incident's curve starts at the item `starts` of the table.
    """
    (xs, ys, starts), (first, members, radii, bin_counts) = incidents, lists
    (added, step), (l1, alert_radius) = curves, travel
    longest, most_bins = 1, 0
    for tile in range(tiles[0], tiles[1]):
        longest, most_bins = max(longest, first[tile + 1] - first[tile]), max(most_bins, bin_counts[tile])
    pairs, beyond = np.empty((most_bins + 1) * 2 * LANES, np.float32), np.empty((longest, LANES), np.float32)
    places, own_places = np.empty((longest, LANES), np.uint32), np.empty((1, LANES), np.uint32)
    lanes = np.empty(LANES, np.float32)
    for lane in range(LANES):
        lanes[lane] = own_places[0, lane] = 2 * lane
    for tile in range(tiles[0], tiles[1]):
        start, count, bins = first[tile], first[tile + 1] - first[tile], bin_counts[tile]
        scale, origin_x, origin_y = bins / radii[tile], xs[tile * LANES], ys[tile * LANES]
        x, y = like(pairs, load(xs, tile) - origin_x), like(pairs, load(ys, tile) - origin_y)
        for k in range(2 * bins + 2):
            store(pairs, k, like(pairs, 0.0))
        for j in range(count):
            atom = members[start + j]
            dx, dy = (atoms[atom, 0] - origin_x) - x, (atoms[atom, 1] - origin_y) - y
            straight = sqrt(dx * dx + dy * dy)
            distance = minimum((abs(dx) + abs(dy) if l1 else straight) * scale, bins)
            distance = if_at_most(straight, alert_radius, distance, bins)
            store(places, j, whole(distance) * (2 * LANES) + load(lanes, 0))
            store(beyond, j, distance - whole(distance))
        for j in range(count):
            mass = like(pairs, atoms[members[start + j], 2])
            add_pairs(pairs, 0, places, j, mass, mass * load(beyond, j))

        nobody, survival = like(pairs, 1.0), like(pairs, 0.0)
        for k in range(bins):
            held, moment = load_pairs(pairs, 2 * LANES * k, own_places, 0)
            knot = (k + moment / maximum(held, 1e-30)) * (1 / (scale * step))
            below = whole(minimum(knot, added.shape[1] - 2))
            store(places, 0, load(starts, tile) + below)
            near, far = load_pairs(added, 0, places, 0)
            first_here = nobody * occupancy(held)
            survival += first_here * (near + (knot - below) * (far - near))
            nobody = maximum(nobody - first_here, 1e-20)  # smaller numbers are slow, and add nothing
        store(out, tile, like(out, survival))
