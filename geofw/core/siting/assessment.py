"""A placement on trials that it never saw: site by site, against simple rules, and against every rival."""

from dataclasses import dataclass

import numpy as np

from geofw.arrays import Floats
from geofw.core.siting.location.choosing import Budget
from geofw.core.siting.placement import Placement, SitingProblem, bound_rivals, draw_trials
from geofw.core.siting.scores import all_of, existing_worth, one_by_one
from geofw.core.siting.simple_rules import helping_radius_m, simple_choices
from geofw.core.siting.valuation import with_defibrillators


@dataclass(frozen=True, eq=False, kw_only=True)
class Assessment:
    """All but `radius_m` are survival that is added.

    Attributes:
        added: What each site adds to those before it.
        lost: What is lost without each site, beside all the others.
        rules: What as many sites add under each simple rule. That for coverage has the radius `radius_m`.
        room: The most that another choice could add to the placement, with its standard `error`.
        existing: What is lost today without each existing defibrillator, and what it would add at night.
        is_exact: Whether nothing was sampled.
    """

    added: Floats
    lost: Floats
    rules: dict[str, float]
    radius_m: float
    room: float
    error: float
    existing: tuple[Floats, Floats]
    is_exact: bool


def assess(problem: SitingProblem, placement: Placement, budget: Budget) -> Assessment:
    bare, listed = draw_trials(problem, budget)
    trials = with_defibrillators(bare)
    room, error = placement.room, 0.0
    if room is None:
        room, error = bound_rivals(problem, placement, trials, listed, budget)
    added, lost = one_by_one(trials, placement.sites)
    radius_m = helping_radius_m(trials)
    rivals = simple_choices(problem, radius_m, budget.rng)
    return Assessment(
        added=added,
        lost=lost,
        rules={name: all_of(trials, sites).value for name, sites in rivals.items()},
        radius_m=radius_m,
        room=room,
        error=error,
        existing=existing_worth(bare) if len(problem.service.defibrillators) else (np.empty(0), np.empty(0)),
        is_exact=trials.is_exact,
    )
