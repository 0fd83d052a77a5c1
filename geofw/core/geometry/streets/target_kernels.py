"""From a search's distances to the nodes, the walks to targets anywhere along the edges."""

import numpy as np

from geofw.arrays import Floats, Ints
from geofw.core.geometry.streets.search_kernels import FAR, Indices, Metres, alerted
from geofw.core.jit.compilation import kernel
from geofw.core.jit.simd import LANES, if_at_most, like, load, minimum, store, total


@kernel
def gather(
    tile: int,
    first: Ints,
    reached: Indices,
    metres: Metres,
    lengths: Floats,
    sources: tuple[Metres, Metres, Metres, Floats, Floats],
    first_target: Indices,
    targets: Floats,
    longest_leg: float,
    alert_radius: float,
) -> tuple[Ints, Indices, Metres]:
    """For each tile of a search: its first row, and in each row a target with the walks to it.

    A row of `targets` holds along, leg, x, y, and the start and end of a stretch that it stands for. A source
    inside that stretch has only the legs to walk, and the alert radius is widened by half its length.
    """
    edges, alongs, legs, xs, ys = sources
    count, one = 0, np.uint32(1)
    for k in range(first[-1]):
        count += first_target[reached[k, 0] + one] - first_target[reached[k, 0]]
    rows, members = np.zeros(len(first), np.int64), np.empty(count, np.uint32)
    walks, count = np.empty((count, LANES), np.float32), 0
    for done in range(len(first) - 1):
        own_edge, own_along, own_leg = (
            load(edges, tile + done),
            load(alongs, tile + done),
            load(legs, tile + done),
        )
        for k in range(first[done], first[done + 1]):
            edge = reached[k, 0]
            if reached[k, 3] > lengths[edge] + longest_leg:
                continue
            for target in range(first_target[edge], first_target[edge + one]):
                along, start, end = targets[target, 0], targets[target, 4], targets[target, 5]
                round_ends = minimum(
                    load(metres, reached[k, 1]) + along, load(metres, reached[k, 2]) + (lengths[edge] - along)
                )
                direct = abs(own_along - along)
                if start < end:
                    direct = if_at_most(minimum(own_along - start, end - own_along), 0.0, direct, 0.0)
                walk = minimum(round_ends, if_at_most(abs(own_edge - edge), 0.5, direct + own_leg, FAR))
                if alert_radius < FAR:
                    x, y, radius = targets[target, 2], targets[target, 3], alert_radius + (end - start) / 2
                    walk = walk + alerted(xs, ys, tile + done, x, y, radius, metres)
                store(walks, count, walk + targets[target, 1])
                members[count] = target
                count += 1
        rows[done + 1] = count
    return rows, members[:count], walks[:count]


@kernel
def nearest_first(rows: Ints, members: Indices, walks: Metres, radii: Metres) -> tuple[Ints, Indices, Metres]:
    """From `gather`, each source's own list of the targets within its radius, in order of distance."""
    size, longest, one = 0, 0, np.uint32(1)
    for tile in range(len(rows) - 1):
        within = like(walks, 0.0)
        for row in range(rows[tile], rows[tile + 1]):
            within += if_at_most(load(walks, row), load(radii, tile), 1.0, 0.0)
        size, longest = size + int(total(within)), max(longest, rows[tile + 1] - rows[tile])
    first = np.zeros(LANES * (len(rows) - 1) + 1, np.int64)
    listed, metres = np.empty(size, np.uint32), np.empty(size, np.float32)
    kept, ends = np.empty(longest + 1, np.uint32), np.empty(longest + 2, np.uint32)
    for source in range(len(first) - 1):
        tile, lane, start, count = (
            source // LANES,
            np.uint32(source % LANES),
            np.uint64(first[source]),
            np.uint32(0),
        )
        for row in range(rows[tile], rows[tile + 1]):
            kept[count] = row
            count = np.uint32(count + (walks[np.uint32(row), lane] <= radii[source]))
        # A counting sort into as many bins as targets leaves the insertion sort little to do.
        furthest = np.float32(1e-3)
        for j in range(count):
            furthest = max(furthest, walks[kept[j], lane])
        scale = np.float32(count) / (furthest * furthest) * np.float32(0.999)
        for j in range(count + one):
            ends[j] = 0
        for j in range(count):
            ends[np.uint32(walks[kept[j], lane] ** 2 * scale) + one] += one
        for j in range(count):
            ends[j + one] += ends[j]
        for j in range(count):
            walk = walks[kept[j], lane]
            bin_ = np.uint32(walk**2 * scale)
            metres[start + ends[bin_]], listed[start + ends[bin_]] = walk, members[kept[j]]
            ends[bin_] += one
        for j in range(start + one, start + count):
            place, walk, member = np.uint64(j), metres[j], listed[j]
            while place > start and metres[place - one] > walk:
                metres[place], listed[place] = metres[place - one], listed[place - one]
                place -= one
            metres[place], listed[place] = walk, member
        first[source + 1] = first[source] + count
    return first, listed, metres


@kernel
def as_found(rows: Ints, members: Indices, walks: Metres, radii: Metres) -> tuple[Ints, Indices, Metres]:
    """The same lists in no order, which is quicker."""
    first, count = np.zeros(LANES * (len(rows) - 1) + 1, np.int64), np.uint64(0)
    listed, metres = np.empty(walks.size + 1, np.uint32), np.empty(walks.size + 1, np.float32)
    for source in range(len(first) - 1):
        tile, lane, radius = source // LANES, np.uint32(source % LANES), radii[source]
        for row in range(np.uint64(rows[tile]), np.uint64(rows[tile + 1])):
            listed[count], metres[count] = members[row], walks[row, lane]
            count += np.uint64(walks[row, lane] <= radius)
        first[source + 1] = count
    return first, listed[:count].copy(), metres[:count].copy()


@kernel
def place_lists(
    lists: tuple[Ints, Indices, Metres], starts: Ints, numbers: Ints, members: Indices, metres: Metres
) -> None:
    """Copy the first lists to their `starts` among all, and give their members these `numbers`."""
    first, listed, found = lists
    for source in range(len(starts)):
        place = np.uint64(starts[source])
        for k in range(np.uint64(first[source]), np.uint64(first[source + 1])):
            members[place], metres[place] = numbers[listed[k]], found[k]
            place += np.uint64(1)
