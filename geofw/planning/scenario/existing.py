"""The volunteers who are there already."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import shapely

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


def mass_of_one(existing: Existing, availability: float) -> float:
    """The available mass of one existing volunteer.

    A known person who is present with chance P is absent exactly as often as an atom of mass −ln(1 − P).
    """
    if existing.kind != "people":
        return availability
    return min(-math.log1p(-availability), SURE_MASS) if availability < 1 else SURE_MASS


def read_existing(
    source: Source | Outcome, demand: Demand, warnings: list[str]
) -> tuple[Existing, Existing | None]:
    """The region's own volunteers, and their neighbours outside it. Adds to `warnings`."""
    existing = existing_volunteers.read_existing(
        source.volunteers if isinstance(source, Outcome) else source, demand
    )
    warnings += existing.warnings
    if isinstance(source, Outcome):
        summary = source.summary
        if summary["kind"] == "solve" and summary["existing_volunteers"]:
            warnings.append(
                f"The plan in --existing holds only its {summary['volunteers']:,.10g} new volunteers. "
                f"The {summary['existing_volunteers']:,.6g} whom it added to are not counted here."
            )
        if summary["kind"] == "evaluate" and summary["settings"].get("existing_kind") == "people":
            existing = replace(existing, kind="people")
    if existing.points is None:
        return existing, None

    own = np.zeros(len(existing.counts), bool)
    own[
        shapely.STRtree(shapely.points(existing.points)).query(study_area(demand), "dwithin", OWN_WITHIN_M)[1]
    ] = True
    outside, everyone = existing.counts[~own].sum(), existing.counts.sum()
    if outside <= STRAY_SHARE * everyone:
        return existing, None
    warnings.append(
        f"{outside:,.6g} of the {everyone:,.6g} volunteers in --existing are over {OWN_WITHIN_M:g} m "
        "outside the region. They help where near enough, but are not counted among its volunteers."
    )
    inside, beyond = (
        replace(existing, points=existing.points[k], counts=existing.counts[k]) for k in (own, ~own)
    )
    return inside, beyond
