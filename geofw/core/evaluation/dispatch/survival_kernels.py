"""Survival and gain when several volunteers answer.

Take an incident's atoms in order of arrival, and let E_k be the chance that those before k are all absent.
Atom k is the first with the chance E_k p_k, and then adds the value of its own arrival. Under `split` the
others fetch: each bin of the wait adds its drop, unless none of them has come by then. That has the chance
R_{k+1}, a product over the later atoms, times that of no second volunteer at atom k itself.
"""

from typing import NamedTuple

import numpy as np

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.dispatch.ways import Indices, Singles
from geofw.core.jit.compilation import kernel
from geofw.core.jit.simd import LANES, like, load, maximum, minimum, store, total

# Chances are kept above this, since arithmetic on subnormal numbers is slow.
TINY = 1e-10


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
    start, per_minute, last_row = cpr_times[0], 1 / cpr_times[1], drops.shape[1] - 1.0001
    vectors, longest = drops.shape[2] // LANES, 1
    for i in range(len(first) - 1):
        longest = max(longest, first[i + 1] - first[i] + 1)
    nobody, later, ends = np.empty(longest), np.empty(longest), np.empty(vectors * LANES, np.float32)
    # For each atom and bin: R, and what would be saved by one more fetcher if the first is before that atom.
    waiting = np.empty(longest * vectors * LANES, np.float32)
    lost = np.empty_like(waiting)
    for b in range(len(ends)):
        ends[b] = b + 1
    for i in range(len(first) - 1):
        base, count, least_value = first[i], first[i + 1] - first[i], sure[i]
        nobody[0] = 1.0
        for k in range(count):
            nobody[k + 1] = max(nobody[k] * absent[members[np.uint64(base + k)]], TINY)
        # From the last atom inward: `later[k]` is what is added when nobody comes before atom k.
        later[count] = added_later = nobody[count] * least_value
        for v in range(vectors):
            store(waiting, count * vectors + v, like(ends, 1))
            store(lost, v, like(ends, 0))
        for k in range(count - 1, -1, -1):
            pair, at = np.uint64(base + k), np.uint64(k)
            present = 1 - absent[members[pair]]
            term = present * max(values[pair], least_value)
            if vectors:
                several = present - absent[members[pair]] * odds[members[pair]]
                row = min(max(minutes[pair] - start, 0.0) * per_minute, last_row)
                early, share = (i * drops.shape[1] + int(row)) * vectors, row - int(row)
                saved, place, is_first = like(ends, 0), places[pair], nobody[at]
                for v in range(vectors):
                    drop = load(drops, early + v) * (1 - share) + load(drops, early + vectors + v) * share
                    come = minimum(maximum(load(ends, v) - place, 0), 1)
                    still = load(waiting, (k + 1) * vectors + v)
                    unmet = drop * still * (present - come * several)
                    saved += drop * present - unmet
                    store(lost, (k + 1) * vectors + v, unmet * is_first)
                    store(waiting, k * vectors + v, maximum(still * (1 - come * present), TINY))
                term += total(saved)
            later[at] = added_later = added_later + nobody[at] * term
        added[i] = added_later
        if query_first[i] == query_first[i + 1]:
            continue

        # One more volunteer comes first, and then all the atoms fetch; or else fetches for an earlier one.
        for k in range(vectors, (count + 1) * vectors):
            store(lost, k, load(lost, k) + load(lost, k - vectors))
        k, weight = 0, weights[i]
        for query in range(np.uint64(query_first[i]), np.uint64(query_first[i + 1])):
            while k < count and minutes[np.uint64(base + k)] < query_minutes[query]:
                k += 1
            is_first = nobody[np.uint64(k)]
            gain = is_first * max(query_values[query], least_value) - later[np.uint64(k)]
            if vectors:
                row = min(max(query_minutes[query] - start, 0.0) * per_minute, last_row)
                early, share = (i * drops.shape[1] + int(row)) * vectors, row - int(row)
                saved, place = like(ends, 0), query_places[query]
                for v in range(vectors):
                    drop = load(drops, early + v) * (1 - share) + load(drops, early + vectors + v) * share
                    come = minimum(maximum(load(ends, v) - place, 0), 1)
                    saved += drop * (1 - load(waiting, k * vectors + v)) * is_first
                    saved += come * load(lost, k * vectors + v)
                gain += total(saved)
            gains[query_members[query]] += weight * max(gain, 0.0)
