"""A bound on every choice of sites, by Lagrangian relaxation.

For any threshold u, the sum of the k best values is at most k u + Σ_sites (value − u)⁺. Summed over trials
and levels, a choice adds at most a constant plus its sites' prices, so the dearest sites bound every choice.
The best thresholds give the bound of the linear relaxation.
"""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Floats, Ints
from geofw.core.jit.compilation import run_parts, split_work
from geofw.core.siting.location.benefits import Benefits
from geofw.core.siting.location.search import Choice
from geofw.core.siting.location.search_kernels import count_takers, price_sites

# The newest subgradient's weight in the running mean, and the stride as a share of Polyak's step.
_NEWEST = 0.15
_FIRST_STRIDE, _LONGER, _SHORTER = 0.03, 1.2, 0.75


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The bound that some thresholds give.

    Attributes:
        thresholds: (trials, levels).
        prices: (sites,).
        dearest: The sites that attain the bound.
    """

    bound: float
    thresholds: NDArray[np.float32]
    prices: Floats
    dearest: Ints


def prices_at(benefits: Benefits, thresholds: NDArray[np.float32], threads: int | None) -> Floats:
    prices, by_site = np.empty(benefits.sites), benefits.by_site
    parts = split_work(np.diff(by_site.first), threads)
    run_parts(lambda part: price_sites(part, by_site, thresholds, benefits.levels, prices), parts, threads)
    return prices


def relax(benefits: Benefits, thresholds: NDArray[np.float32], count: int, threads: int | None) -> Relaxation:
    """The bound on any `count` sites. Thresholds are raised in place, until no unlisted site has a price."""
    np.maximum(thresholds, benefits.unlisted[:, None], out=thresholds)
    for k in range(len(benefits.levels) - 2, -1, -1):
        np.maximum(thresholds[:, k], thresholds[:, k + 1], out=thresholds[:, k])
    prices = prices_at(benefits, thresholds, threads)
    dearest = np.argpartition(-prices, count - 1)[:count]
    ranks = np.arange(1, len(benefits.levels) + 1)
    constant = np.sum(thresholds.sum(axis=0, dtype=np.float64) * benefits.levels * ranks)
    return Relaxation(float(constant + prices[dearest].sum()), thresholds, prices, dearest)


def tighten(
    choice: Choice, *, good_enough: float, steps: int, deadline: float, threads: int | None
) -> tuple[Relaxation, Floats]:
    """The least bound found on as many sites as `choice` has, and about the relaxation's share of each site.

    This is Barahona and Anbil's volume algorithm: it steps along a running mean of subgradients.
    """
    benefits, count, value = choice.benefits, len(choice.sites), choice.value
    ranked = choice.ranking.best
    best = relax(benefits, (ranked[:, :-1] + ranked[:, 1:]) / 2, count, threads)
    ranks = np.arange(1, len(benefits.levels) + 1, dtype=np.float32)
    # Trials differ in weight by orders of magnitude, and each steps in proportion to its own values.
    scales = ranked[:, :1] + 0.05 * benefits.by_trial.greatest()[:, None]
    shares, surplus = choice.ranking.is_chosen.astype(float), np.zeros_like(best.thresholds)
    last, stride = best, _FIRST_STRIDE
    for step in range(steps):
        if best.bound <= good_enough or time.perf_counter() > deadline:
            break
        takers = np.zeros_like(surplus) - ranks
        count_takers(last.dearest, benefits.by_site, last.thresholds, takers)
        mix = _NEWEST if step else 1.0
        surplus += mix * (takers - surplus)
        shares *= 1 - _NEWEST
        shares[last.dearest] += _NEWEST
        direction = scales * surplus * ((surplus > 0) | (best.thresholds > benefits.unlisted[:, None]))
        slope = float(np.einsum("tk,tk,k->", direction, surplus, benefits.levels))
        if slope <= 0:
            break
        length = np.float32(stride * (best.bound - value) / slope)
        last = relax(benefits, best.thresholds + length * direction, count, threads)
        if last.bound < best.bound:
            best, stride = last, min(stride * _LONGER, 2)
        else:
            stride *= _SHORTER
    return best, shares
