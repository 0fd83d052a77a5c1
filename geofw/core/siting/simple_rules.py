"""Ways to choose sites that look at the arrests alone, in straight lines."""

import numpy as np
from scipy.spatial import cKDTree

from geofw.arrays import Floats, Ints
from geofw.core.geometry.box_tree import spatial_order
from geofw.core.geometry.point_sets import systematic_picks, thinned
from geofw.core.problem import Incidents
from geofw.core.siting.location.benefits import Benefits
from geofw.core.siting.location.search import Choice
from geofw.core.siting.nearby import nearby_in_plane, radius_holding
from geofw.core.siting.placement import SitingProblem
from geofw.core.siting.service import Sites
from geofw.core.siting.trials import Trials

_ARRESTS_EACH, _LEAST_ARRESTS = 40, 10_000
_LLOYD_STEPS = 20
_MOST_PAIRS = 20_000_000


def simple_choices(problem: SitingProblem, radius_m: float, rng: np.random.Generator) -> dict[str, Sites]:
    """In proportion to arrests, at their k-means centres, and greedily for the most within the radius."""
    count = max(_ARRESTS_EACH * problem.count, _LEAST_ARRESTS)
    arrests = problem.service.demand.draw(count, rng)
    if len(arrests.points) > 2 * count:
        arrests = thinned(arrests, count)
    arrests = arrests.take(spatial_order(arrests.points))
    proportional = arrests.points[systematic_picks(arrests.weights, problem.count, rng.random())]
    return {
        "proportional": _allowed(problem, proportional),
        "k_means": _allowed(problem, _k_means(arrests, proportional)),
        "coverage": problem.candidates.take(_most_covered(problem, arrests, radius_m)),
    }


def helping_radius_m(trials: Trials) -> float:
    """The typical distance from an arrest over which a new site helps: half the way, if it is fetched."""
    service, some = trials.service, slice(None, None, len(trials.arrest) // 2_000 + 1)
    first_min = service.delay_min + (0.0 if service.places_posts else service.aed_delay_min)
    minutes = np.linspace(first_min, max(trials.deadline_min.max(), first_min), 200)
    helps = np.array([trials.added(minute, some).sum() for minute in minutes])
    way_m = (minutes[-1] - first_min) * service.metres_per_minute * helps.mean() / (helps[0] or 1.0)
    radius_m = min(way_m, service.alert_radius) if service.places_posts else way_m / 2
    return max(float(f"{radius_m:.2g}"), 10.0)


def _k_means(arrests: Incidents, centres: Floats) -> Floats:
    """Lloyd's algorithm. SciPy's takes no weights, and measures every arrest against every centre."""
    for _ in range(_LLOYD_STEPS):
        nearest = cKDTree(centres).query(arrests.points)[1]
        weights = np.bincount(nearest, arrests.weights, len(centres))[:, None]
        sums = [np.bincount(nearest, arrests.weights * axis, len(centres)) for axis in arrests.points.T]
        centres = np.divide(np.column_stack(sums), weights, out=centres.copy(), where=weights > 0)
    return centres


def _most_covered(problem: SitingProblem, arrests: Incidents, radius_m: float) -> Ints:
    points, count = problem.candidates.points, len(arrests.points)
    affordable_m = radius_holding(arrests.points, points, np.ones(len(points)), _MOST_PAIRS / count)
    limits = np.minimum(affordable_m, radius_m)
    near = nearby_in_plane(arrests.points, points, limits, problem.service.threads, l1=False)
    covers = near._replace(values=arrests.weights[near.owners].astype(np.float32))
    benefits = Benefits(covers, np.zeros(count, np.float32), np.ones(1), len(points))
    return Choice(benefits).add_greedily(problem.count)[0]


def _allowed(problem: SitingProblem, points: Floats) -> Sites:
    """Each point moved to the nearest allowed ground, or to the nearest candidate that is still free."""
    if problem.onto_ground is not None:
        return Sites.always_open(problem.onto_ground(points))
    tree, rows = cKDTree(problem.candidates.points), []
    is_free = np.ones(tree.n, bool)
    for point in points:
        asked = 1
        while not is_free[near := tree.query(point, range(1, min(asked, tree.n) + 1))[1]].any():
            asked *= 4
        rows.append(near[is_free[near].argmax()])
        is_free[rows[-1]] = False
    return problem.candidates.take(np.array(rows))
