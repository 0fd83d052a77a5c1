"""Lazy greedy, swaps and prices, over each trial's ranking of the chosen sites."""

import heapq
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Floats, Ints
from geofw.core.jit.compilation import kernel
from geofw.core.siting.location.benefits import Lists


class Ranking(NamedTuple):
    """The chosen sites, as each trial sees them.

    Attributes:
        levels: (K,) from `level_weights`.
        best: (trials, K + 1) the greatest values of chosen sites, falling, and then 0.
        owner: (trials, K + 1) their sites, and then -1.
        is_chosen: (sites,).
        loss: (sites,) what would be lost without each chosen site.
    """

    levels: Floats
    best: NDArray[np.float32]
    owner: NDArray[np.int32]
    is_chosen: NDArray[np.bool_]
    loss: Floats


@kernel
def _price(site: int, by_site: Lists, thresholds: NDArray[np.float32], levels: Floats) -> float:
    first, trials, values = by_site
    total: Any = 0.0
    if len(levels) == 1:  # with no branch, this commonest case is twice as fast
        for pair in range(first[site], first[site + 1]):
            total += max(values[pair] - thresholds[np.uint32(trials[pair]), 0], np.float32(0))
        return total * levels[0]
    for pair in range(first[site], first[site + 1]):
        for k in range(len(levels) - 1, -1, -1):
            excess = values[pair] - thresholds[trials[pair], k]
            if excess <= 0:
                break
            total += levels[k] * excess
    return total


@kernel
def price_sites(
    sites: tuple[int, int], by_site: Lists, thresholds: NDArray[np.float32], levels: Floats, out: Floats
) -> None:
    """Σ_trials Σ_k levels[k] (value − thresholds[k])⁺. Each trial's thresholds must not rise with k."""
    for site in range(sites[0], sites[1]):
        out[site] = _price(site, by_site, thresholds, levels)


@kernel
def count_takers(
    sites: Ints, by_site: Lists, thresholds: NDArray[np.float32], out: NDArray[np.float32]
) -> None:
    """Add to `out`, for each threshold, how many of these sites exceed it."""
    first, trials, values = by_site
    for site in sites:
        for pair in range(first[site], first[site + 1]):
            for k in range(out.shape[1] - 1, -1, -1):
                if values[pair] <= thresholds[trials[pair], k]:
                    break
                out[trials[pair], k] += 1


@kernel
def _book(trial: int, sign: float, levels: Floats, best: Floats, owner: Ints, loss: Floats) -> None:
    """Add or take back a trial's part in the losses."""
    weight, stand_ins = 0.0, 0.0
    for k in range(len(levels) - 1, -1, -1):
        weight, stand_ins = weight + levels[k], stand_ins + levels[k] * best[trial, k + 1]
        if owner[trial, k] >= 0:
            loss[owner[trial, k]] += sign * (weight * best[trial, k] - stand_ins)


@kernel
def _rank(trial: int, site: int, value: float, best: Floats, owner: Ints) -> None:
    k = best.shape[1] - 1
    while k > 0 and best[trial, k - 1] < value:
        best[trial, k], owner[trial, k] = best[trial, k - 1], owner[trial, k - 1]
        k -= 1
    best[trial, k], owner[trial, k] = value, site


@kernel
def add_site(site: int, by_site: Lists, ranking: Ranking) -> None:
    (first, trials, values), (levels, best, owner, is_chosen, loss) = by_site, ranking
    is_chosen[site] = True
    for pair in range(first[site], first[site + 1]):
        trial = trials[pair]
        if values[pair] > best[trial, len(levels)]:
            _book(trial, -1.0, levels, best, owner, loss)
            _rank(trial, site, values[pair], best, owner)
            _book(trial, 1.0, levels, best, owner, loss)


@kernel
def _drop_site(site: int, by_site: Lists, by_trial: Lists, ranking: Ranking) -> None:
    (first, sites, values), (levels, best, owner, is_chosen, loss) = by_trial, ranking
    is_chosen[site] = False
    for entry in range(by_site.first[site], by_site.first[site + 1]):
        trial = by_site.members[entry]
        if by_site.values[entry] >= best[trial, len(levels)]:
            _book(trial, -1.0, levels, best, owner, loss)
            for k in range(len(levels) + 1):
                best[trial, k], owner[trial, k] = 0.0, -1
            for pair in range(first[trial], first[trial + 1]):
                if is_chosen[sites[pair]] and values[pair] > best[trial, len(levels)]:
                    _rank(trial, sites[pair], values[pair], best, owner)
            _book(trial, 1.0, levels, best, owner, loss)
    loss[site] = 0.0


@kernel
def add_greedily(among: Ints, by_site: Lists, ranking: Ranking, order: Ints, gains: Floats) -> None:
    """Fill `order` with the site that adds most each time. Gains only fall, so stale ones are bounds."""
    heap = [(-_price(site, by_site, ranking.best, ranking.levels), site) for site in among]
    heapq.heapify(heap)
    for step in range(len(order)):
        while True:
            site = heapq.heappop(heap)[1]
            gain = _price(site, by_site, ranking.best, ranking.levels)
            if len(heap) == 0 or gain >= -heap[0][0]:
                break
            heapq.heappush(heap, (-gain, site))
        order[step], gains[step] = site, gain
        add_site(site, by_site, ranking)


@kernel
def swap_in(entrants: Ints, needed: Floats, by_site: Lists, by_trial: Lists, ranking: Ranking) -> int:
    """Put each entrant in place of the site that it best replaces, if that adds over what is `needed`.

    One pass over an entrant's trials prices all its swaps (Resende and Werneck's fast interchange).
    Returns the number of swaps.
    """
    (first, trials, values), (levels, best, owner, is_chosen, loss) = by_site, ranking
    chosen: Any = np.flatnonzero(is_chosen)
    regained, rivals = np.zeros(len(loss)), np.empty(len(chosen), np.int64)
    weakest, swaps = -1, 0
    for turn, site in enumerate(entrants):
        if is_chosen[site]:
            continue
        gain, met = 0.0, 0
        for pair in range(first[site], first[site + 1]):
            trial, value, back = trials[pair], values[pair], 0.0
            for k in range(len(levels) - 1, -1, -1):
                if value <= best[trial, k + 1]:
                    break
                gain += levels[k] * max(value - best[trial, k], np.float32(0))
                back += levels[k] * (min(value, best[trial, k]) - best[trial, k + 1])
                met = _regain(owner[trial, k], back, regained, rivals, met)
                # Where the entrant is outranked, all better sites regain the same.
                if k > 0 and value <= best[trial, k]:
                    for better in range(k):
                        met = _regain(owner[trial, better], back, regained, rivals, met)
                    break
        if weakest < 0:
            weakest = chosen[0]
            for other in chosen:
                weakest = other if loss[other] < loss[weakest] else weakest
        leaver, cost = weakest, loss[weakest]
        for rival in rivals[:met]:
            if loss[rival] - regained[rival] < cost:
                leaver, cost = rival, loss[rival] - regained[rival]
            regained[rival] = 0.0
        if gain - cost > needed[turn]:
            add_site(site, by_site, ranking)
            _drop_site(leaver, by_site, by_trial, ranking)
            for slot in range(len(chosen)):
                chosen[slot] = site if chosen[slot] == leaver else chosen[slot]
            weakest, swaps = -1, swaps + 1
    return swaps


@kernel
def _regain(rival: int, amount: float, regained: Floats, rivals: Ints, met: int) -> int:
    if rival < 0 or amount <= 0:
        return met
    if regained[rival] == 0:
        rivals[met] = rival
        met += 1
    regained[rival] += amount
    return met
