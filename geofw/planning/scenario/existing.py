"""The volunteers who are there already."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy
import shapely

from geofw.arrays import Flags, Floats
from geofw.errors import InputError
from geofw.inputs.demand.demand import Demand
from geofw.inputs.service import existing_volunteers
from geofw.inputs.service.existing_volunteers import Existing
from geofw.options.service import Source
from geofw.planning.outcome import Outcome
from geofw.planning.scenario.grid import study_area

# The available mass of someone who is always there: absent with a chance of 1e-13.
SURE_MASS = 30.0
# Volunteers further than this from the region are another's, once they are more than a few strays.
OWN_WITHIN_M = 100.0
STRAY_SHARE = 0.05
# Even a few strays are another's beyond this share of the region's width, or they would stretch its maps.
STRAY_REACH = 0.1


@dataclass(frozen=True, eq=False)
class Volunteers:
    """Existing volunteers, sorted into a region's own and their neighbours. The fields are the scenario's."""

    own: Existing
    neighbours: Existing | None = None
    neighbours_by_day: tuple[Existing, ...] | None = None


def available_mass(kind: str, means: Floats) -> Floats:
    """The Poisson masses for these mean numbers of available volunteers.

    A known person who is present with chance P is absent exactly as often as an atom of mass −ln(1 − P).
    """
    if kind != "people":
        return means
    return -np.log(np.maximum(1 - means, math.exp(-SURE_MASS)))


def commuting(moves: scipy.sparse.csr_array) -> scipy.sparse.csr_array:
    """The shares of residents who spend the day in another unit than their own."""
    return moves - scipy.sparse.diags_array(moves.diagonal())


def has_seen_the_arrests(source: object, demand: Demand) -> bool:
    """Whether `--existing` is a plan that follows the points of this same list of arrests."""
    if not isinstance(source, Outcome) or source.summary["kind"] != "solve":
        return False
    theirs, settings = source.summary["demand"], source.summary["settings"]
    if theirs["kind"] == "points":
        name, condition = settings.get("source"), settings.get("where")
    elif theirs["smooth_m"]:
        name, condition = settings.get("incidents"), settings.get("incidents_where")
    else:
        return False
    keys = ("source", "where") if demand.is_points else ("incidents", "incidents_where")
    if (name, condition) != tuple(map(demand.settings.get, keys)) or demand._arrests is None:
        return False
    if theirs["kind"] != "points":
        return True
    # Tables in memory all have one name, so their points must tell.
    seen = source.units.geometry.to_crs(demand.units.crs).to_numpy()
    again = shapely.STRtree(seen).query(shapely.points(demand._arrests.points), "dwithin", 1.0)[0]
    return len(np.unique(again)) > 0.9 * len(demand._arrests.points)


def read_volunteers(source: Source | Outcome, demand: Demand, warnings: list[str]) -> Existing:
    """All who are in `--existing`. Adds to `warnings`."""
    if isinstance(source, Outcome) and source.summary["kind"] == "place":
        raise InputError(
            "--existing takes volunteers, and this plan holds sites. For its defibrillators, give its "
            "sites.geojson to --aeds."
        )
    if has_seen_the_arrests(source, demand):
        tested = source.summary.get("cross_validation") if isinstance(source, Outcome) else None
        warnings.append(
            "The plan in --existing was fitted to these very arrests, so survival here is too high, and "
            "cannot be tested on unseen ones. "
            + (
                f"On unseen arrests it gave {tested['survival']:.1%}."
                if tested
                else "Score it on later arrests."
            )
        )
    existing = existing_volunteers.read_existing(
        source.volunteers if isinstance(source, Outcome) else source, demand
    )
    warnings += existing.warnings
    if isinstance(source, Outcome):
        summary = source.summary
        if summary["kind"] == "solve" and summary["existing_volunteers"]:
            warnings.append(
                f"The plan in --existing holds only its new volunteers ({summary['volunteers']:,.10g}). "
                f"Those whom it added to ({summary['existing_volunteers']:,.6g}) are not counted here."
            )
        if summary["kind"] == "evaluate" and summary["settings"].get("existing_kind") == "people":
            existing = replace(existing, kind="people")
    return existing


def set_neighbours_apart(existing: Existing, demand: Demand, warnings: list[str]) -> Volunteers:
    """Those outside the region still help it, but are not its own. Adds to `warnings`."""
    if existing.points is None:
        return Volunteers(existing)
    area, everyone = study_area(demand), existing.counts.sum()
    tree = shapely.STRtree(shapely.points(existing.points))

    def within(metres: float) -> Flags:
        return np.isin(np.arange(len(existing.counts)), tree.query(area, "dwithin", metres)[1])

    own = within(limit_m := OWN_WITHIN_M)
    if 0 < existing.counts[~own].sum() <= STRAY_SHARE * everyone:
        width_m = np.ptp(shapely.total_bounds(area).reshape(2, 2), axis=0).max()
        own = within(limit_m := max(round(STRAY_REACH * width_m, -2), 500.0))
    if not existing.counts[~own].any():
        return Volunteers(existing if own.all() else some_of(existing, own))
    warnings.append(
        f"{existing.counts[~own].sum():,.6g} of the {everyone:,.6g} volunteers in --existing are over "
        f"{limit_m:,.0f} m outside the region. They help where near enough, but are not counted among its "
        "volunteers."
    )
    return Volunteers(some_of(existing, own), some_of(existing, ~own))


def some_of(existing: Existing, kept: Flags) -> Existing:
    assert existing.points is not None
    return replace(existing, points=existing.points[kept], counts=existing.counts[kept])
