"""What is to be placed, checked before any long work."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np

from geofw.errors import InputError
from geofw.inputs.service.defibrillators import Defibrillators
from geofw.inputs.service.siting_candidates import read_candidates
from geofw.inputs.wording import counted
from geofw.options.service import Source
from geofw.planning.scenario.definition import Scenario
from geofw.planning.scenario.survival_curves import COUNT_TO_THE_SHOCK


@dataclass(frozen=True, eq=False)
class Placing:
    """So many new sites, beside all that the scenario holds.

    Attributes:
        post_availability: None where they are defibrillators.
        candidates: None where they may be anywhere on the allowed ground.
    """

    scenario: Scenario
    count: int
    post_availability: float | None
    candidates: Defibrillators | None

    @property
    def noun(self) -> str:
        return "new defibrillator" if self.post_availability is None else "post"


def check_counts(new_aeds: int | None, posts: int | None, post_availability: float) -> None:
    if new_aeds is None and posts is None:
        raise InputError("Say what to place: give --new-aeds or --posts a number.")
    if new_aeds is not None and posts is not None:
        raise InputError("--new-aeds and --posts are two questions. Ask them one at a time.")
    if posts is None and post_availability != 1:
        raise InputError("--post-availability describes posts, not defibrillators. Leave it out.")


def read_placing(scenario: Scenario, options: dict[str, Any]) -> Placing:
    """`options` are those that the scenario was prepared from, and so has checked."""
    is_posts = options["posts"] is not None
    flag, count = ("--posts", int(options["posts"])) if is_posts else ("--new-aeds", int(options["new_aeds"]))
    availability = float(options["post_availability"]) if is_posts else None
    curve = scenario.curve
    if curve.needs_ambulance and curve.name not in COUNT_TO_THE_SHOCK:
        raise InputError(
            f"--curve {curve.name} has no term for the shock, so it cannot tell what a defibrillator adds. "
            f"With {flag}, use valenzuela, larsen, demaio, within:MIN or a table of your own."
        )
    if not is_posts:
        _check_fetchers(scenario)
    candidates = _candidates(scenario, options["allow"], with_hours=not is_posts)
    if candidates is not None and count > len(candidates.points):
        raise InputError(
            f"{flag} {count:,} is more than the {counted(len(candidates.points), 'distinct candidate site')} "
            "that --allow leaves near the arrests, and each takes one. Ask for fewer, or allow more."
        )
    warnings = dict.fromkeys([*scenario.warnings, *(candidates.warnings if candidates else ())])
    response = scenario.response
    if scenario.existing is None and (response.availability != 1 or response.night_availability is not None):
        unused = (
            "--availability and --night-availability are not used: they are of the volunteers in --existing."
        )
        warnings[unused + " For posts, give --post-availability." * is_posts] = None
    asked = {
        "new_aeds": None,
        "posts": None,
        "posts" if is_posts else "new_aeds": count,
        "post_availability": availability,
    }
    scenario = replace(scenario, settings=scenario.settings | asked, warnings=tuple(warnings))
    return Placing(scenario, count, availability, candidates)


def _check_fetchers(scenario: Scenario) -> None:
    dispatch, existing = scenario.dispatch, (scenario.existing, scenario.neighbours)
    assert dispatch is not None
    people = sum(each.counts.sum() for each in existing if each is not None)
    if dispatch.bystander:
        return
    if not people:
        cause, cure = "there are no volunteers", "Give today's volunteers with --existing"
    elif dispatch.rule == "direct":
        cause, cure = "under --dispatch direct no volunteer does", "Choose split or fetch"
    elif (
        dispatch.rule == "split"
        and people == 1
        and all(not each or each.kind == "people" for each in existing)
    ):
        cause, cure = "the one volunteer goes straight to the arrest", "Choose --dispatch fetch"
    else:
        return
    raise InputError(
        f"Nobody would fetch the defibrillators of --new-aeds: {cause}. "
        f"{cure}, or give the chance that someone at the scene goes with --bystander."
    )


def _candidates(scenario: Scenario, allow: Source | None, *, with_hours: bool) -> Defibrillators | None:
    assert scenario.allowed is not None
    sites, demand = scenario.allowed.sites, scenario.demand
    if sites is None:
        return None
    if not (allow is None or (isinstance(allow, str) and allow == "units")):
        return read_candidates(allow, demand, sites, with_hours=with_hours)
    # The arrests' own columns stay out of a list that is passed on.
    sites = np.unique(sites, axis=0)
    rows = gpd.GeoDataFrame(geometry=gpd.points_from_xy(*sites.T), crs=demand.units.crs)
    always = np.ones(len(sites), bool)
    return Defibrillators(sites, always, always, rows)
