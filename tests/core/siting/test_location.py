"""Facility location on small tables, against trying every choice."""

import itertools
import math

import numpy as np
import pytest

from geofw.core.siting.location.benefits import Benefits, Lists, level_weights
from geofw.core.siting.location.choosing import Budget, choose, prove, relaxed
from geofw.core.siting.location.integer_program import recombined, solve_exactly
from geofw.core.siting.location.search import Choice


def budget(gap=0.0):
    return Budget(gap=gap, deadline=math.inf, threads=1, rng=np.random.default_rng(0))


def table(seed, *, covering=False, trials=40, sites=12):
    rng = np.random.default_rng(seed)
    values = (rng.random((trials, sites)) < 0.25) * rng.integers(1, 4, (trials, 1))
    return (values * (1 if covering else rng.random((trials, sites)))).astype(np.float32)


def problem(values, count, availability=1.0, unlisted=0.0):
    trials, sites = np.nonzero(values > unlisted)
    first = np.searchsorted(trials, np.arange(len(values) + 1))
    lists = Lists(first, sites.astype(np.int32), values[trials, sites])
    floors = np.full(len(values), unlisted, np.float32)
    return Benefits(lists, floors, level_weights(availability, count), values.shape[1])


def worth(values, sites, availability=1.0):
    """The mean of the best site that answers, over every way in which they can answer."""
    total = 0.0
    for answers in itertools.product([True] if availability == 1 else [True, False], repeat=len(sites)):
        chance = np.where(answers, availability, 1 - availability).prod()
        total += chance * values[:, list(itertools.compress(sites, answers))].max(axis=1, initial=0).sum()
    return total


def optimum(values, count, availability=1.0):
    choices = itertools.combinations(range(values.shape[1]), count)
    return max(worth(values, sites, availability) for sites in choices)


@pytest.mark.parametrize("availability", [1.0, 0.6])
@pytest.mark.parametrize("seed", range(3))
def test_values_and_losses_follow_every_swap(seed, availability):
    values, rng = table(seed), np.random.default_rng(seed)
    choice = Choice(problem(values, 4, availability), range(4))
    assert choice.sweep(rng, temperature=1.0) > 0
    sites = set(choice.sites)
    assert len(sites) == 4
    assert choice.value == pytest.approx(worth(values, sites, availability), rel=1e-6)
    lost = [choice.value - worth(values, sites - {site}, availability) for site in choice.sites]
    assert choice.ranking.loss[choice.sites] == pytest.approx(lost, abs=1e-4)


@pytest.mark.parametrize("availability", [1.0, 0.6])
@pytest.mark.parametrize("seed", range(3))
def test_a_descent_makes_only_good_swaps_and_leaves_none(seed, availability):
    values, rng = table(seed), np.random.default_rng(seed)
    choice = Choice(problem(values, 4, availability), range(4))
    for _ in range(10):
        before = choice.value
        assert (choice.sweep(rng) > 0) == (choice.value > before)
    sites = set(choice.sites)
    swapped = [sites - {out} | {into} for out in sites for into in set(range(12)) - sites]
    assert max(worth(values, other, availability) for other in swapped) <= choice.value + 1e-4


def test_lazy_greedy_is_plain_greedy():
    values, taken = table(5), []
    for _ in range(5):
        taken.append(max(set(range(12)) - set(taken), key=lambda site: worth(values, [*taken, site], 0.5)))
    order, gains = Choice(problem(values, 5, 0.5)).add_greedily(5)
    assert order.tolist() == taken
    assert gains.sum() == pytest.approx(worth(values, taken, 0.5), rel=1e-6)


@pytest.mark.parametrize(("availability", "unlisted"), [(1.0, 0.0), (0.5, 0.0), (1.0, 0.5), (0.98, 0.3)])
@pytest.mark.parametrize("seed", range(3))
def test_the_relaxation_bounds_the_optimum_from_a_poor_start(seed, availability, unlisted):
    values = table(seed, sites=10)
    bound = relaxed(Choice(problem(values, 3, availability, unlisted), range(3)), 0.0, budget())[0].bound
    best = optimum(values, 3, availability)
    assert best * (1 - 1e-6) <= bound <= 1.1 * best + unlisted * len(values)


@pytest.mark.parametrize("covering", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_is_found_and_proved(seed, covering):
    values = table(seed, covering=covering, trials=80, sites=14)
    benefits, best = problem(values, 4), optimum(values, 4)
    poor = Choice(benefits, range(4))
    by_highs = solve_exactly(poor, relaxed(poor, 0.0, budget())[0], 1e-6, math.inf)
    for choice, bound in (by_highs, prove(choose(benefits, 4, budget()), budget(1e-5))):
        assert worth(values, choice.sites) == pytest.approx(best, rel=1e-6)
        assert bound == pytest.approx(best, rel=1e-5)


def test_choices_are_recombined_into_the_best_of_their_sites():
    values = table(1)
    choices = [Choice(problem(values, 3), sites) for sites in ([0, 1, 2], [0, 3, 4], [0, 5, 6])]
    best = max(worth(values, (0, *pair)) for pair in itertools.combinations(range(1, 7), 2))
    assert recombined(choices, math.inf, 100).value == pytest.approx(best, rel=1e-6)
    assert best > max(choice.value for choice in choices)
