"""Simple rules for spreading volunteers, under the same settings as the plan."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import shapely

from geofw.arrays import Floats
from geofw.core.evaluation.plane.unit_density import best_masses
from geofw.core.evaluation.scoring import Scorer
from geofw.core.geometry.point_sets import merged, thinned
from geofw.core.geometry.sampling import Points
from geofw.core.problem import Deployment, Measure, Model
from geofw.core.solution import Score
from geofw.planning.fairness.limits import scaled_within
from geofw.planning.model.region import Region
from geofw.planning.model.volunteer_atoms import ATOMS_EACH, LEAST_ATOMS
from geofw.planning.questions.rounding import largest_remainders
from geofw.planning.scenario.allowed import hull_of, polygons_of, shape_of

BASELINES = ("uniform", "proportional", "per_unit")
# Beyond so many, the atoms' luck averages out well under the incidents' own.
FEW_VOLUNTEERS = 300
REDRAWS = 6


@dataclass(frozen=True, eq=False)
class Spread:
    """New volunteers.

    Attributes:
        measures: Where they are: the same all day, or one measure for each period.
        amounts: Where they are counted by home unit, the number from each.
    """

    measures: Measure | tuple[Measure, ...]
    amounts: Floats | None = None


def negligible_beside(model: Model, score: Score) -> float:
    """The survival that a neighbour cut may cost a rival of the plan with this score."""
    if model.demand.exact:
        return 1e-2 * model.negligible
    return max(5e-5 * (score.survival - score.without), model.negligible)


def with_atoms_error(
    score: Score, redraw: Callable[[str], tuple[Model, Deployment]], region: Region
) -> Score:
    """Volunteers by unit are drawn as atoms. Add the luck of that draw to the error.

    Args:
        redraw: For a purpose, the same volunteers as other atoms.
    """
    scorer, negligible = Scorer(region.model, score.samples[:1], region.threads), region.model.negligible
    draws = (redraw(f"atoms {number}") for number in range(REDRAWS))
    survivals = [scorer.under(model).survivals(new, negligible)[0] for model, new in draws]
    return replace(score, error=float(np.hypot(score.error, np.std(survivals, ddof=1))))


def baseline_spreads(region: Region, volunteers: float, least_atoms: int = 0) -> dict[str, Spread]:
    """Each baseline that has a meaning here, drawn with at least `least_atoms` where it covers an area."""
    scenario = region.scenario
    if scenario.demand.is_points:
        rules = {"uniform": _even_over_ground(region, volunteers, least_atoms)}
        rules["proportional"] = _onto_ground(region, _at_incidents(region, volunteers, least_atoms))
        return {name: Spread(measure) for name, measure in rules.items() if measure is not None}

    amounts = unit_amounts(region, volunteers)
    if scenario.floors is not None and scenario.caps is not None:
        limits = scenario.floors, scenario.caps
        amounts = {name: scaled_within(numbers, volunteers, *limits) for name, numbers in amounts.items()}
    if scenario.by_unit:
        amounts = {name: largest_remainders(numbers) for name, numbers in amounts.items()}
    if scenario.by_unit or scenario.daytime is not None:
        return {
            name: Spread(region.recruited(numbers, LEAST_ATOMS), numbers) for name, numbers in amounts.items()
        }
    spreads = {
        name: Spread(_onto_ground(region, region.even_atoms(region.homes, numbers, least_atoms)))
        for name, numbers in amounts.items()
    }
    if "uniform" not in spreads and (even := _even_over_ground(region, volunteers, least_atoms)) is not None:
        spreads["uniform"] = Spread(even)
    return spreads


def unit_amounts(region: Region, volunteers: float) -> dict[str, Floats]:
    """The volunteers that each rule gives to each unit."""
    scenario, homes = region.scenario, region.homes
    allowed, caps = scenario.allowed, scenario.caps
    areas = homes.areas
    if allowed is not None and allowed.parts is not None:
        areas = np.where(shapely.is_empty(allowed.parts), 0.0, areas)
    amounts = {"proportional": _share_out(volunteers, homes.shares, caps, areas)}
    if (allowed is not None and allowed.sites is not None) or not areas.any():
        return amounts
    one_each = homes.draw_counts(np.ones(len(areas), np.int64), region.rng("kinds"))
    kinds = region.model.curves.kinds(region.incidents_at(one_each.points, one_each.unit))
    existing = None if allowed is None else region.existing_by_unit * areas / region.mixture.areas
    # Borders are ignored, so a unit's volunteers serve only the incidents on its allowed part.
    served = homes.shares * areas / region.mixture.areas
    return amounts | {
        "uniform": _share_out(volunteers, areas, caps, areas),
        "per_unit": best_masses(region.model, served, areas, kinds, volunteers, existing=existing, caps=caps),
    }


def _share_out(volunteers: float, claims: Floats, caps: Floats | None, areas: Floats) -> Floats:
    """In proportion to `claims`. What a capped unit cannot take goes to the others, and at last by area."""
    if caps is None:
        return volunteers * claims / claims.sum()
    caps = np.minimum(caps, volunteers)
    if caps[claims > 0].sum() < volunteers:
        full = np.where(claims > 0, caps, 0.0)
        return full + _share_out(
            volunteers - full.sum(), np.where(claims > 0, 0.0, areas), caps - full, areas
        )
    rows = np.flatnonzero(claims > 0)
    rows = rows[np.argsort(caps[rows] / claims[rows])]
    capped_before = np.cumsum(caps[rows]) - caps[rows]
    claims_from = np.cumsum(claims[rows][::-1])[::-1]
    return np.minimum(caps, claims * ((volunteers - capped_before) / claims_from).max())


def _at_incidents(region: Region, volunteers: float, least_atoms: int) -> Measure:
    places = region.places
    if isinstance(places, Points):
        # Scoring an atom for each of very many points would cost their number squared.
        most = max(least_atoms, 10_000, int(ATOMS_EACH * volunteers * region.model.best_availability))
        arrests = places.draw(0, region.rng("baselines"))
        arrests = thinned(arrests, most) if len(arrests.points) > most else arrests
        return merged(Measure(arrests.points, volunteers * arrests.weights))
    return region.even_atoms(places, volunteers * places.shares, least_atoms)


def _even_over_ground(region: Region, volunteers: float, least_atoms: int) -> Measure | None:
    """The same number at each candidate site, or one density on the allowed ground among the incidents."""
    allowed, hull = region.scenario.allowed, hull_of(region.scenario.demand)
    if allowed is not None and allowed.sites is not None:
        sites = np.unique(region.frame.to_core(allowed.sites), axis=0)
        return Measure(sites, np.full(len(sites), volunteers / len(sites)))
    area = polygons_of(hull if allowed is None else shapely.intersection(shape_of(allowed), hull))
    if area[0].is_empty:
        return None
    mixture = region.places_on(area, np.ones(1))
    return region.even_atoms(mixture, np.array([volunteers]), least_atoms)


def _onto_ground(region: Region, measure: Measure) -> Measure:
    """Move volunteers who are off the allowed ground to its nearest point."""
    allowed = region.scenario.allowed
    if allowed is None or not (
        allowed.leaves_out or region.scenario.demand.smooth_m or region.scenario.streets
    ):
        return measure
    return merged(Measure(region.ground.nearest(measure.sites, region.threads), measure.masses))
