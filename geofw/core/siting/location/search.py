"""A choice of sites, and the local search that improves it."""

from __future__ import annotations

import time
from collections.abc import Iterable

import numpy as np

from geofw.arrays import Floats, Ints
from geofw.core.jit.compilation import split_work
from geofw.core.siting.location.benefits import Benefits
from geofw.core.siting.location.search_kernels import Ranking, add_greedily, add_site, swap_in

# A swap must add this share of a site's mean benefit, so that rounding cannot make swaps go round for ever.
_LEAST_GAIN = 1e-6
_MOST_PASSES = 100


class Choice:
    """Some of a problem's sites, with what they add."""

    def __init__(self, benefits: Benefits, sites: Iterable[int] = ()) -> None:
        self.benefits = benefits
        shape = len(benefits.unlisted), len(benefits.levels) + 1
        self.ranking = Ranking(
            benefits.levels,
            np.zeros(shape, np.float32),
            np.full(shape, -1, np.int32),
            np.zeros(benefits.sites, bool),
            np.zeros(benefits.sites),
        )
        for site in sites:
            add_site(int(site), benefits.by_site, self.ranking)

    @property
    def sites(self) -> Ints:
        return np.flatnonzero(self.ranking.is_chosen)

    @property
    def by_trial(self) -> Floats:
        """What the sites add to each trial."""
        chances = np.cumsum(self.benefits.levels[::-1])[::-1]
        return np.einsum("tk,k->t", self.ranking.best[:, :-1], chances)

    @property
    def value(self) -> float:
        return float(self.by_trial.sum())

    def add_greedily(self, count: int, among: Ints | None = None) -> tuple[Ints, Floats]:
        """Add the site that adds most, `count` times. Returns them in that order, with what each added."""
        among = np.flatnonzero(~self.ranking.is_chosen) if among is None else among
        order, gains = np.empty(count, np.int64), np.empty(count)
        add_greedily(among, self.benefits.by_site, self.ranking, order, gains)
        return order, gains

    def sweep(self, rng: np.random.Generator, temperature: float = 0.0) -> int:
        """Offer every site a place, and count the swaps.

        A swap may lose about `temperature` times a chosen site's mean benefit.
        """
        by_site, by_trial = self.benefits.by_site, self.benefits.by_trial
        entrants, swaps = rng.permutation(self.benefits.sites), 0
        shares = _LEAST_GAIN - temperature * rng.exponential(size=len(entrants))
        needed = shares * self.value / len(self.sites)
        for start, stop in split_work(np.diff(by_site.first)[entrants], 1):
            swaps += swap_in(entrants[start:stop], needed[start:stop], by_site, by_trial, self.ranking)
        return swaps

    def descend(self, rng: np.random.Generator, deadline: float, least: float = 0.0) -> Choice:
        """Swap until a whole sweep adds no more than the `least` share of the value."""
        for _ in range(_MOST_PASSES):
            enough = (1 + least) * self.value
            if time.perf_counter() > deadline or not self.sweep(rng) or self.value <= enough:
                break
        return self


def anneal(start: Choice, temperatures: Floats, rng: np.random.Generator, deadline: float) -> Choice:
    """Simulated annealing, with one sweep at each temperature."""
    choice = Choice(start.benefits, start.sites)
    for temperature in temperatures:
        if time.perf_counter() < deadline:
            choice.sweep(rng, temperature)
    return choice.descend(rng, deadline)
