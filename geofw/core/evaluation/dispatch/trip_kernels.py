"""Timing, cutting and sorting the pairs of an incident and a site."""

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.dispatch.service import NEVER
from geofw.core.evaluation.dispatch.ways import Indices, Singles
from geofw.core.jit.compilation import kernel, vector_kernel
from geofw.core.jit.simd import LANES, least, like, load, minimum

# A sort key holds the incident, the time in so many steps, and the pair's own number.
PAIR_BITS, TIME_BITS = 29, 24
# A cut is sought among so many even times.
CUT_TIMES = 48


@kernel
def by_cabinet(first: Ints, members: Indices, onward: Singles, outward: Singles) -> Singles:
    """The shortest way of each pair by any cabinet.

    `outward` is (sites, cabinets) and `onward` is (incidents, cabinets), with rows of whole vectors.
    """
    metres, vectors = np.empty(len(members), np.float32), onward.shape[1] // LANES
    for i in range(len(first) - 1):
        for pair in range(np.uint64(first[i]), np.uint64(first[i + 1])):
            best, row = like(onward, np.inf), np.int64(members[pair]) * vectors
            for k in range(vectors):
                best = minimum(best, load(outward, row + k) + load(onward, i * vectors + k))
            metres[pair] = least(best)
    return metres


@vector_kernel
def sort_keys(first: Ints, minutes: Singles, latest: float) -> NDArray[np.int64]:
    """Numbers that sort the pairs by incident and time, since sorting is far faster than argsort."""
    keys, scale = np.empty(len(minutes), np.int64), (2**TIME_BITS - 1) / latest
    for i in range(len(first) - 1):
        for pair in range(first[i], first[i + 1]):
            time = np.int64(min(minutes[np.uint64(pair)], latest) * scale)
            keys[np.uint64(pair)] = (((i << TIME_BITS) + time) << PAIR_BITS) + pair
    return keys


@vector_kernel
def find_cuts(
    first: Ints,
    members: Indices,
    minutes: Singles,
    spans: Floats,
    masses: Floats,
    odds: Floats,
    needed: Floats,
) -> tuple[Floats, Floats]:
    """When each incident's chance of too few arrivals falls to exp(−needed), and the chance that is left.

    Too few is none, or given the atoms' `odds`, at most one.
    Each row of `spans` has the times to search.
    """
    cuts, chances = np.empty(len(needed)), np.empty(len(needed))
    held, ones = np.empty(CUT_TIMES + 1), np.empty(CUT_TIMES + 1)
    for i in range(len(needed)):
        start, width = spans[i, 0], max(spans[i, 1] - spans[i, 0], 1e-9) / CUT_TIMES
        for slot in range(CUT_TIMES + 1):
            held[slot] = ones[slot] = 0.0
        for pair in range(np.uint64(first[i]), np.uint64(first[i + 1])):
            at = np.uint32(min(max(minutes[pair] - start, 0.0) / width, CUT_TIMES))
            held[at] += masses[members[pair]]
            ones[at] += odds[members[pair]]
        cuts[i], mass, one = NEVER, 0.0, 1.0
        for slot in range(CUT_TIMES):
            mass, one = mass + held[slot], one + ones[slot]
            if mass >= needed[i] and mass - np.log(one) >= needed[i]:
                cuts[i] = start + (slot + 1) * width
                break
        chances[i] = np.exp(-mass) * one
    return cuts, chances


@vector_kernel
def keep_early(first: Ints, members: Indices, straight: Singles, fetched: Singles, cuts: Floats) -> Ints:
    """Move to the front the pairs that come by either of their incident's cuts, and return `first`."""
    kept, count = np.zeros_like(first), np.uint64(0)
    for i in range(len(cuts)):
        for pair in range(np.uint64(first[i]), np.uint64(first[i + 1])):
            members[count], straight[count], fetched[count] = members[pair], straight[pair], fetched[pair]
            count += np.uint64((straight[pair] <= cuts[i, 0]) | (fetched[pair] <= cuts[i, 1]))
        kept[i + 1] = count
    return kept


@vector_kernel
def unlisted_masses(
    points: Floats,
    xs: Floats,
    ys: Floats,
    masses: Floats,
    radius: float,
    first: Ints,
    members: Indices,
    listed_masses: Floats,
) -> Floats:
    """The mass within `radius` of each point in a straight line, less that of its own list."""
    unlisted = np.empty(len(points))
    for i in range(len(points)):
        x, y, mass = points[i, 0], points[i, 1], 0.0
        for j in range(len(xs)):
            mass += masses[j] * ((xs[j] - x) ** 2 + (ys[j] - y) ** 2 <= radius * radius)
        for pair in range(np.uint64(first[i]), np.uint64(first[i + 1])):
            mass -= listed_masses[members[pair]]
        unlisted[i] = mass
    return unlisted
