"""The least and the most survival that new volunteers can lead to."""

import numpy as np
import shapely

from geofw.arrays import Floats
from geofw.core.evaluation.scoring import Scorer
from geofw.core.geometry.ground import Ground
from geofw.core.problem import Measure
from geofw.planning.model.region import Region, commuting
from geofw.planning.regions import region_for
from geofw.planning.scenario.definition import Scenario
from geofw.planning.scenario.existing import SURE_MASS


def survival_range(scenario: Scenario) -> tuple[float, float]:
    """Survival with no new volunteers, and with all that the caps allow, or else one at every spot."""
    region = region_for(scenario)
    model, caps = region.model, scenario.caps
    samples = region.samples(0.0, "ceiling")
    if caps is not None and np.isfinite(caps).all():
        measures = region.recruited(caps)
    else:
        incidents = np.vstack([sample.points for sample in samples])
        measures = tuple(_everywhere(region, incidents, period) for period in range(len(model.periods)))
    scorer, negligible = Scorer(model, samples, region.threads), model.negligible
    without, ceiling = (float(scorer.survivals(new, negligible).mean()) for new in (Measure(), measures))
    return without, max(without, ceiling)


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
    sites = ground.edges[:, :2] if ground.is_sites else ground.nearest(incidents, region.threads)
    return Measure(sites, np.full(len(sites), SURE_MASS / (availability or 1.0)))
