"""From trials and sites to what each site would add to each trial."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from geofw.arrays import Floats
from geofw.core.jit.compilation import run_parts
from geofw.core.siting.location.benefits import Benefits, Lists, joined, level_weights
from geofw.core.siting.nearby import radius_holding
from geofw.core.siting.service import Sites
from geofw.core.siting.trial_kernels import Timing, time_defibrillators, time_posts
from geofw.core.siting.trials import Trials, holding_volunteers

# To score sites, each arrest looks at so many more than can count for it.
_SPARE_SITES = 16
# A fetcher's way is seldom longer than a site's by more than the way that holds so many volunteers.
_FETCHERS_AROUND = 4
_PAIRS_AT_ONCE = 500_000
_A_HAIR_MIN = 1e-5


def looking_m(trials: Trials, sites: Floats, count: float, *, posts: bool) -> Floats:
    """For each arrest, about the longest way by one of its `count` nearest sites."""
    service = trials.service
    metres = service.stretch * radius_holding(trials.arrests, sites, np.ones(len(sites)), count)
    if service.volunteers_fetch and not posts:
        metres += holding_volunteers(service, trials.arrests, _FETCHERS_AROUND)
    return metres


def new_benefits(trials: Trials, sites: Sites, count: int, look_m: Floats | None = None) -> Benefits:
    """The problem of choosing `count` of these new sites. With no `look_m`, of scoring them all."""
    service = trials.service
    levels = level_weights(service.post_availability or 1.0, count)
    return benefits_of(trials, sites, levels, look_m, posts=service.places_posts)


def benefits_of(
    trials: Trials, sites: Sites, levels: Floats, look_m: Floats | None, *, posts: bool
) -> Benefits:
    """Each arrest lists every way up to its `look_m`."""
    if look_m is None:
        look_m = looking_m(trials, sites.points, len(levels) + _SPARE_SITES, posts=posts)

    def valued(start: int, found: Lists) -> Lists:
        values = trials.added(found.values.astype(np.float64, copy=False), start + found.owners)
        return found._replace(values=values.astype(np.float32))

    by_trial, unseen_min = _arrivals(trials, sites, look_m, posts, valued)
    return Benefits(by_trial, trials.added(unseen_min).astype(np.float32), levels, len(sites))


def with_defibrillators(trials: Trials) -> Trials:
    """The same trials once the existing defibrillators are fetched."""
    sites, soonest = trials.service.defibrillators, np.full(len(trials.arrest), np.inf)
    if not len(sites):
        return trials

    def keep_soonest(start: int, found: Lists) -> Lists:
        filled = np.flatnonzero(np.diff(found.first))
        soonest[start + filled] = np.minimum.reduceat(found.values, found.first[filled])
        return Lists(found.first[:1], found.members[:0], found.values[:0])

    _arrivals(
        trials, sites, looking_m(trials, sites.points, 2 * _SPARE_SITES, posts=False), False, keep_soonest
    )
    cpr, shock = (np.minimum(own, soonest) for own in (trials.cpr_min, trials.defibrillator_min))
    return replace(trials, cpr_min=cpr, defibrillator_min=shock)


def _arrivals(
    trials: Trials, sites: Sites, look_m: Floats, posts: bool, finish: Callable[[int, Lists], Lists]
) -> tuple[Lists, Floats]:
    """When each site's defibrillator comes to each trial, and how soon one can by a way that is not listed.

    The minutes go through `finish` a part at a time, with the part's first trial.
    """
    service, speed = trials.service, trials.service.metres_per_minute
    timing = Timing(service.delay_min, service.aed_delay_min, speed, service.alert_radius)
    deadline_min = trials.greatest(trials.deadline_min)
    sets_off_min = service.delay_min + (0.0 if posts else service.aed_delay_min)
    way_m, unseen_min = np.full(len(look_m), -1.0), np.full(len(trials.arrest), np.inf)
    if posts or service.volunteers_fetch:
        longest_m = service.alerted_m if posts else np.inf
        way_m = np.minimum(np.minimum((deadline_min - sets_off_min) * speed, longest_m), look_m)
        seen_m = np.maximum(way_m if posts else np.minimum(way_m, trials.drawn_m), 0.0)
        unseen_min = np.where(seen_m < longest_m, sets_off_min + seen_m / speed, np.inf)[trials.arrest]
    limits = way_m
    if service.bystander and not posts:
        limits = np.maximum(way_m, np.minimum((deadline_min - service.aed_delay_min) * speed / 2, look_m))
        back_min = service.aed_delay_min + 2 * np.maximum(limits, 0.0)[trials.arrest] / speed
        unseen_min = np.minimum(unseen_min, np.where(trials.has_bystander, back_min, np.inf))
    near = service.nearby(trials.arrests, sites.points, np.maximum(limits, 0.0), service.threads)

    if posts:
        time_sites = time_posts
        inputs: tuple[object, ...] = trials.arrests, trials.arrest, trials.deadline_min, near, sites.points
    else:
        atom_limits, (first, atoms) = np.zeros(len(service.crowd.points)), trials.fetchers
        np.maximum.at(atom_limits, atoms, np.repeat(way_m[trials.arrest], np.diff(first)))
        near_atoms = service.nearby(service.crowd.points, sites.points, atom_limits, service.threads)
        cases = trials.arrest, trials.is_night, trials.has_bystander, trials.deadline_min
        time_sites, inputs = time_defibrillators, (cases, trials.fetchers, near, near_atoms, sites.is_open)
    pairs = np.append(0, np.cumsum(np.diff(near.first)[trials.arrest] + 1))

    def time_part(rows: tuple[int, int]) -> Lists:
        room, first = pairs[rows[1]] - pairs[rows[0]], np.zeros(rows[1] - rows[0] + 1, np.int64)
        members, minutes = np.empty(room, np.int32), np.empty(room)
        time_sites(rows, *inputs, timing, first, members, minutes)
        return finish(rows[0], Lists(first, members[: first[-1]].copy(), minutes[: first[-1]]))

    cuts = np.unique(
        [*np.searchsorted(pairs, np.arange(0, pairs[-1], _PAIRS_AT_ONCE)), len(pairs) - 1]
    ).tolist()
    return joined(run_parts(time_part, list(pairwise(cuts)), service.threads)), unseen_min + _A_HAIR_MIN
