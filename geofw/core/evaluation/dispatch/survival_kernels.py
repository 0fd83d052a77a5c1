"""Survival and gain when several volunteers answer.

Take an incident's atoms in order of arrival, and let E_k be the chance that those before k are all absent.
Atom k is the first with the chance E_k p_k, and then adds the value of its own arrival. Under `split` the
others fetch: each bin of the wait adds its drop, unless none of them has come by then. That has the chance
R_{k+1}, a product over the later atoms, times that of no second volunteer at atom k itself.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.dispatch.ways import Indices, Singles
from geofw.core.jit.compilation import kernel, vector_kernel
from geofw.core.jit.simd import LANES, least, like, load, maximum, minimum, store, total

# A sort key holds the incident, the time in so many steps, and the pair's own number.
PAIR_BITS, TIME_BITS = 29, 26
# Chances are kept above this, since arithmetic on subnormal numbers is slow.
TINY = 1e-14


class Answers(NamedTuple):
    """The volunteers who may answer each incident, in order of arrival.

    Attributes:
        minutes: When each arrives: straight, or under `fetch` by way of a cabinet.
        values: The survival that each adds by that arrival alone.
        places: Under `split`, where each would come among the bins as a fetcher.
    """

    first: Ints
    members: Indices
    minutes: Singles
    values: Singles
    places: Singles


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
def chances_of_few(
    first: Ints, members: Indices, fetched: Singles, deadlines: Floats, masses: Floats, odds: Floats
) -> Floats:
    """(3, incidents) the chances of nobody, of nobody who can fetch by the deadline, and of at most one."""
    chances = np.empty((3, len(first) - 1))
    for i in range(len(first) - 1):
        everyone, in_time, ones = 0.0, 0.0, 1.0
        for pair in range(np.uint64(first[i]), np.uint64(first[i + 1])):
            atom, counts = members[pair], fetched[pair] <= deadlines[i]
            everyone += masses[atom]
            in_time += counts * masses[atom]
            ones += counts * odds[atom]
        chances[0, i], chances[1, i] = np.exp(-everyone), np.exp(-in_time)
        chances[2, i] = chances[1, i] * ones
    return chances


@kernel
def _come_by(ends: Singles, vector: int, place: float) -> Any:
    """The share of each bin that lies after a fetcher's arrival."""
    return minimum(maximum(load(ends, vector) - place, 0), 1)


@kernel
def _row_for(drops: Singles, i: int, minutes: float, cpr_start: float, cpr_step: float) -> tuple[int, float]:
    """The first vector of the drops for the CPR time before this one, and the share of a step on."""
    rows = drops.shape[1]
    row = min(max(minutes - cpr_start, 0.0) / cpr_step, rows - 1.0001)
    return (i * rows + int(row)) * (drops.shape[2] // LANES), row - int(row)


@kernel
def sum_answers(
    atoms: Answers,
    queries: Answers,
    absent: Floats,
    odds: Floats,
    drops: Singles,
    cpr_times: tuple[float, float],
    sure: Floats,
    weights: Floats,
    added: Floats,
    gains: Floats,
) -> None:
    """Fill `added` for each incident, and add to the `gains` of the queries.

    Args:
        absent: For each atom, the chance that nobody is there.
        odds: The chance of exactly one there, over that of none.
        cpr_times: The first CPR time of `drops`, and the step to the next. They have bins under `split`.
        sure: What someone adds who comes to each incident after all of its atoms, for certain.
    """
    first, members, minutes, values, places = atoms
    query_first, query_members, query_minutes, query_values, query_places = queries
    (start, step), vectors = cpr_times, drops.shape[2] // LANES
    longest = 1
    for i in range(len(first) - 1):
        longest = max(longest, first[i + 1] - first[i] + 1)
    nobody, later = np.empty(longest), np.empty(longest)
    waiting = np.empty(longest * vectors * LANES, np.float32)
    lost, ends = np.empty_like(waiting), np.empty(vectors * LANES, np.float32)
    lost_before = np.empty_like(ends)
    for b in range(len(ends)):
        ends[b] = b + 1
    for i in range(len(first) - 1):
        base, count = first[i], first[i + 1] - first[i]
        nobody[0] = 1.0
        for k in range(count):
            nobody[k + 1] = max(nobody[k] * absent[members[base + k]], TINY)
        # From the last atom inward: `later[k]` is what is added when nobody comes before atom k.
        later[count] = nobody[count] * sure[i]
        for v in range(vectors):
            store(waiting, count * vectors + v, like(ends, 1))
            store(lost_before, v, like(ends, 0))
        for k in range(count - 1, -1, -1):
            pair = np.uint64(base + k)
            present = 1 - absent[members[pair]]
            term = present * max(values[pair], sure[i])
            if vectors:
                several = present - absent[members[pair]] * odds[members[pair]]
                row, share = _row_for(drops, i, minutes[pair], start, step)
                saved = like(ends, 0)
                for v in range(vectors):
                    drop = load(drops, row + v) * (1 - share) + load(drops, row + vectors + v) * share
                    come, still = _come_by(ends, v, places[pair]), load(waiting, (k + 1) * vectors + v)
                    unmet = drop * still * (present - come * several)
                    saved += drop * present - unmet
                    store(lost, k * vectors + v, unmet * nobody[k])
                    store(waiting, k * vectors + v, maximum(still * (1 - come * present), TINY))
                term += total(saved)
            later[k] = later[k + 1] + nobody[k] * term
        added[i] = later[0]

        # One more volunteer comes first, and then all the atoms fetch; or else fetches for an earlier one.
        k = 0
        for query in range(np.uint64(query_first[i]), np.uint64(query_first[i + 1])):
            while k < count and minutes[np.uint64(base + k)] < query_minutes[query]:
                for v in range(vectors):
                    store(lost_before, v, load(lost_before, v) + load(lost, k * vectors + v))
                k += 1
            gain = nobody[k] * max(query_values[query], sure[i]) - later[k]
            if vectors:
                row, share = _row_for(drops, i, query_minutes[query], start, step)
                saved = like(ends, 0)
                for v in range(vectors):
                    drop = load(drops, row + v) * (1 - share) + load(drops, row + vectors + v) * share
                    saved += drop * (1 - load(waiting, k * vectors + v)) * nobody[k]
                    saved += _come_by(ends, v, query_places[query]) * load(lost_before, v)
                gain += total(saved)
            gains[query_members[query]] += weights[i] * max(gain, 0.0)
