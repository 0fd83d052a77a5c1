"""Find sites on one set of trials, and bound every rival on another."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from geofw.arrays import Floats, Ints
from geofw.core.geometry.point_sets import as_complex, thinned
from geofw.core.siting.location.benefits import Benefits, level_weights
from geofw.core.siting.location.choosing import Budget, choose, polished, prove, relaxed, rounded
from geofw.core.siting.location.search import Choice
from geofw.core.siting.nearby import radius_holding
from geofw.core.siting.service import Service, Sites
from geofw.core.siting.trials import Trials, has_luck, play_out
from geofw.core.siting.valuation import looking_m, new_benefits, with_defibrillators

# At a gap of 1%: the arrests for each site, the fewest in all, and the trials of each where there is luck.
_ARRESTS_EACH, _LEAST_ARRESTS, _REPEATS = 160, 20_000, 10
# Pairs of a trial and a site, at 16 bytes each: for each site, and the least and most in all.
_PAIRS_EACH, _LEAST_PAIRS, _MOST_PAIRS = 40_000, 12_000_000, 50_000_000
# In pairs, the cost of a fetcher's look at a site, and of a trial itself.
_FETCHER_COST, _TRIAL_COST = 0.02, 8
_PILOT_ARRESTS = 400
# An arrest lists the candidates round so many more of the chosen sites than can count for it.
_SITES_AROUND = 3
# How far sites may slide in each round, as a share of the spacing of the candidates, and in how many ways.
_SLIDES, _DIRECTIONS = np.geomspace(0.6, 0.08, 4), 6
_BOUND_STEPS = 150


@dataclass(frozen=True, eq=False)
class SitingProblem:
    """Choose `count` of the candidates. Given `onto_ground`, sites may then slide to any allowed point."""

    service: Service
    count: int
    candidates: Sites
    onto_ground: Callable[[Floats], Floats] | None = None

    @property
    def depth(self) -> int:
        """How many of the sites round an arrest can count for it."""
        return len(level_weights(self.service.post_availability or 1.0, self.count))


@dataclass(frozen=True, eq=False)
class Placement:
    """The sites found, each adding most to those before it.

    Attributes:
        rows: Their rows among the candidates, unless they could slide.
        room: What any other choice could add at most, where that was proved on the whole truth.
    """

    sites: Sites
    rows: Ints | None
    room: float | None = None


def effort_for(gap: float) -> float:
    """A multiple of the default work."""
    return float(np.clip(0.01 / max(gap, 1e-9), 0.05, 2.0))


def draw_trials(problem: SitingProblem, budget: Budget) -> tuple[Trials, float]:
    """As many trials as the gap asks and memory allows, and how many candidates each should list.

    The trials are `is_exact` only if they are also all of a demand of points.
    """
    service, rng, effort = problem.service, budget.rng, effort_for(budget.gap)
    listed = (problem.depth + _SITES_AROUND) * max(len(problem.candidates) / problem.count, 3)
    most_pairs = np.clip(_PAIRS_EACH * problem.count * effort, _LEAST_PAIRS, _MOST_PAIRS)
    pilot = thinned(service.demand.draw(_PILOT_ARRESTS, rng), _PILOT_ARRESTS, rng.random())
    few = play_out(service, pilot, 0, rng)
    lists = _listed(problem, with_defibrillators(few), problem.candidates, listed).by_trial
    pairs, fetchers = len(lists.values) / len(few.arrest), len(few.fetchers[1]) / len(few.arrest)
    cost = pairs * (problem.depth**0.5 + _FETCHER_COST * fetchers) + _TRIAL_COST * problem.depth
    # Each point of the crowd lists about as many sites as the longest list of a trial.
    most_points = most_pairs / max(np.diff(lists.first).max(), 1)
    if service.volunteers_fetch and not service.places_posts and len(service.crowd.points) > most_points:
        service = replace(service, crowd=service.crowd.thinned(most_points, rng))

    # A few sites of short reach meet few of the trials, but then trials are cheap.
    affordable, repeats = most_pairs / cost, _REPEATS if has_luck(service, pilot) else 1
    wanted = effort * max(_ARRESTS_EACH * problem.count, _LEAST_ARRESTS, _LEAST_PAIRS / cost / _REPEATS)
    count = min(wanted * repeats, affordable)
    room = int(affordable * len(few.arrests) / len(few.arrest))
    incidents = service.demand.draw(int(min(wanted, room)), rng)
    is_whole = service.demand.exact and len(incidents.points) <= room
    if service.demand.exact and not is_whole:
        incidents = thinned(incidents, room, rng.random())
    trials = play_out(service, incidents, int(count), rng)
    if is_whole and trials.is_exact:
        listed *= max(affordable / len(trials.arrest), 1.0)
    return replace(trials, is_exact=is_whole and trials.is_exact), listed


def _listed(problem: SitingProblem, trials: Trials, sites: Sites, listed: float) -> Benefits:
    look_m = looking_m(trials, sites.points, listed, posts=problem.service.places_posts)
    return new_benefits(trials, sites, problem.count, look_m)


def find_sites(
    problem: SitingProblem, budget: Budget, progress: Callable[[float], None], *, proves: bool
) -> Placement:
    """`proves` asks for the optimum itself, where the trials are the whole truth and the sites are listed."""
    trials, listed = draw_trials(problem, budget)
    trials, sites = with_defibrillators(trials), problem.candidates
    progress(0.1)
    choice, room = choose(_listed(problem, trials, sites, listed), problem.count, budget), None
    if problem.onto_ground is not None:
        spacing = cKDTree(sites.points)
        for number, share in enumerate(_SLIDES):
            progress(0.6 + 0.4 * number / len(_SLIDES))
            if time.perf_counter() < budget.deadline:
                choice, sites = _slide(problem, trials, sites.points[choice.sites], share, spacing, budget)
    elif proves and trials.is_exact:
        progress(0.4)
        choice, bound = prove(choice, budget)
        room = (
            bound
            - Choice(
                new_benefits(trials, sites.take(choice.sites), problem.count), range(problem.count)
            ).value
        )
    ranked = Choice(choice.benefits).add_greedily(problem.count, choice.sites)[0]
    return Placement(sites.take(ranked), None if problem.onto_ground else ranked, room)


def _slide(
    problem: SitingProblem, trials: Trials, points: Floats, share: float, candidates: cKDTree, budget: Budget
) -> tuple[Choice, Sites]:
    """Swap among the sites and a ring of points round each, which needs no gradient of the way travelled."""
    assert problem.onto_ground is not None
    spacing = candidates.query(points, [min(5, candidates.n)])[0]
    turns = (budget.rng.random((len(points), 1)) + np.arange(_DIRECTIONS)) / _DIRECTIONS
    ring = (as_complex(points)[:, None] + share * spacing * np.exp(2j * np.pi * turns)).ravel()
    ring = np.setdiff1d(
        as_complex(problem.onto_ground(np.column_stack([ring.real, ring.imag]))), as_complex(points)
    )
    sites = Sites.always_open(np.vstack([points, np.column_stack([ring.real, ring.imag])]))
    listed = (problem.depth + _SITES_AROUND) * len(sites) / problem.count
    choice = Choice(_listed(problem, trials, sites, listed), range(problem.count))
    return polished(choice, budget), sites


def bound_rivals(
    problem: SitingProblem, placement: Placement, trials: Trials, listed: float, budget: Budget
) -> tuple[float, float]:
    """What any other choice of candidates or placed sites could add on these trials, and its standard error.

    The trials must be new to the placement. The best choice on them is no worse there than the true
    optimum, whose lead over the placement they measure without bias (Mak, Morton and Wood, 1999).
    """
    sites, rows, posts = problem.candidates, placement.rows, problem.service.places_posts
    if rows is None:
        sites, rows = placement.sites + sites, np.arange(problem.count)
    # Where the plan is thinner than the candidates, an arrest must look as far as the plan's sites.
    placed_m = radius_holding(trials.arrests, placement.sites.points, np.ones(problem.count), problem.depth)
    look_m = np.maximum(
        looking_m(trials, sites.points, listed, posts=posts), placed_m * problem.service.stretch
    )
    choice = Choice(new_benefits(trials, sites, problem.count, look_m), rows)
    relaxation, shares = relaxed(choice, budget.gap / 10, budget, _BOUND_STEPS)
    error = 0.0 if trials.is_exact else standard_error(rounded(choice, shares).by_trial - choice.by_trial)
    return relaxation.bound - choice.value, error


def standard_error(by_trial: Floats) -> float:
    """Of a sum over trials. They are spread evenly in space, so only neighbours' differences are luck."""
    return float(np.sqrt(np.sum(np.diff(by_trial) ** 2) / 2))
