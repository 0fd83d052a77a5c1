"""The least and the most survival that new volunteers can lead to."""

import numpy as np
import shapely

from geofw.arrays import Floats
from geofw.core.evaluation.scoring import Scorer
from geofw.core.geometry.ground import Ground
from geofw.core.geometry.streets.allowed import StreetGround
from geofw.core.problem import Deployment, Incidents, Measure, Model
from geofw.planning.model.region import Region
from geofw.planning.model.volunteer_atoms import LEAST_ATOMS
from geofw.planning.regions import region_for
from geofw.planning.scenario.definition import Scenario
from geofw.planning.scenario.existing import SURE_MASS, commuting
from geofw.planning.uncertainty.cross_validation import fold_region, unseen_survivals


def survival_range(scenario: Scenario) -> tuple[float, float]:
    """Survival with no new volunteers, and with all that the caps allow, or else one at every spot.

    Where plans are tested on unseen arrests, so are these.
    """
    region = region_for(scenario)
    model, threads = region.model, region.threads
    if scenario.folds is None:
        samples = region.samples(scenario.most_volunteers if scenario.is_capped else 0.0, "ceiling")
        scorer, everyone = (
            Scorer(model, samples, threads),
            _most(region, np.vstack([s.points for s in samples])),
        )
        without, ceiling = (
            float(scorer.survivals(new, model.negligible / 10).mean()) for new in (Measure(), everyone)
        )
        return without, max(without, ceiling)

    def extremes(fold: int, arrests: Incidents) -> list[tuple[Model, Deployment]]:
        seen = fold_region(region, fold)
        return [(model, Measure()), (model, _most(seen, _foreseen(seen, fold, arrests)))]

    without, ceiling = unseen_survivals(region, extremes)
    return without, max(without, ceiling)


def _foreseen(region: Region, fold: int, unseen: Incidents) -> Floats:
    """The spots where a fold's plan has cause to put someone. No number covers what it does not expect."""
    from scipy.spatial import cKDTree

    scenario, folds = region.scenario, region.scenario.folds
    assert folds is not None
    seen, demand = region.frame.to_core(folds.points[folds.folds != fold]), scenario.demand
    if scenario.chooses_width:
        return unseen.points
    if demand.smooth_m is None and not demand.is_points:
        expected = region.row_shares[region.row_of_place[unseen.unit]] > 0
    else:
        expected = cKDTree(seen).query(unseen.points)[0] <= 3 * float(demand.smooth_m or 0.0)
    return np.vstack(
        [seen, region.places.draw(4 * len(seen), region.rng("ceiling")).points, unseen.points[expected]]
    )


def _most(region: Region, incidents: Floats) -> Deployment:
    if region.scenario.is_capped and region.scenario.caps is not None:
        return region.recruited(region.scenario.caps, LEAST_ATOMS)
    return tuple(_everywhere(region, incidents, period) for period in range(len(region.model.periods)))


def _everywhere(region: Region, incidents: Floats, period: int) -> Measure:
    """Someone who is sure to be there, at the allowed point that is nearest to each incident."""
    allowed, caps, moves = region.scenario.allowed, region.scenario.caps, region.whereabouts[period]
    assert allowed is not None
    availability, ground = region.model.periods[period].availability, region.ground
    if caps is not None and moves is not None:
        may_recruit = (caps > 0).astype(float)
        homes, visited = moves.diagonal() * may_recruit > 0, commuting(moves).T @ may_recruit > 0
        shapes = np.concatenate([region.home_shapes[homes], region.destination_shapes[visited]])
        if not len(shapes):
            return Measure()
        ground = Ground(region.frame.edges(shapely.union_all(shapes))[0])
    # A fetcher comes soonest from beside a cabinet.
    incidents = np.vstack([incidents, getattr(region.model.periods[period], "cabinets", incidents[:0])])
    sites = ground.edges[:, :2] if ground.is_sites else ground.nearest(incidents, region.threads)
    if isinstance(ground, StreetGround) and not ground.is_sites:
        # From outside the allowed ground, the shortest walk may end elsewhere than the shortest line.
        sites = np.vstack([sites, ground.corners.points])
    return Measure(sites, np.full(len(sites), SURE_MASS / (availability or 1.0)))
