"""What some sites add to some trials, together and one by one."""

import numpy as np

from geofw.arrays import Floats
from geofw.core.siting.location.relaxation import prices_at
from geofw.core.siting.location.search import Choice
from geofw.core.siting.service import Sites
from geofw.core.siting.trials import Trials
from geofw.core.siting.valuation import benefits_of, new_benefits


def all_of(trials: Trials, sites: Sites) -> Choice:
    """These new sites, all chosen."""
    return Choice(new_benefits(trials, sites, len(sites)), range(len(sites)))


def one_by_one(trials: Trials, sites: Sites) -> tuple[Floats, Floats]:
    """For each new site, what it adds to those before it, and what is lost without it."""
    choice = Choice(new_benefits(trials, sites, len(sites)))
    added = [choice.add_greedily(1, np.array([site]))[1][0] for site in range(len(sites))]
    return np.array(added), choice.ranking.loss.clip(min=0.0)


def survival_by_arrest(trials: Trials, added: Floats | float = 0.0) -> Floats:
    """For each incident as it was given, from what is added to each trial."""
    rows = trials.rows[trials.arrest]
    return np.bincount(rows, trials.weights * trials.survival + added) / np.bincount(rows, trials.weights)


def existing_worth(trials: Trials) -> tuple[Floats, Floats]:
    """For each existing defibrillator, what is lost without it, and what it would add if open at night.

    The trials must not have fetched them yet.
    """
    sites, levels = trials.service.defibrillators, np.ones(1)
    today = Choice(benefits_of(trials, sites, levels, None, posts=False), range(len(sites))).ranking
    night_gain = np.zeros(len(sites))
    if not sites.is_open[:, 1].all():
        opened = benefits_of(
            trials, Sites(sites.points, sites.is_open | [False, True]), levels, None, posts=False
        )
        night_gain = prices_at(opened, today.best, trials.service.threads) * ~sites.is_open[:, 1]
    return today.loss.clip(min=0.0), night_gain
