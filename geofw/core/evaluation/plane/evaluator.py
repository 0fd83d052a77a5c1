"""Travel in straight lines, or along the axes."""

from collections.abc import Callable, Iterator

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.interface import Certified, Diagnostics, Evaluator, Search
from geofw.core.evaluation.plane.raster.search import search_rasters
from geofw.core.evaluation.plane.refinement import USUAL, first_level, next_level, spent_on_jump
from geofw.core.evaluation.plane.sample import PlaneSample
from geofw.core.evaluation.plane.search.few_sites import SiteSearch, has_few_sites
from geofw.core.evaluation.plane.search.free_atoms import FreeSearch
from geofw.core.evaluation.plane.unit_density import first_masses
from geofw.core.geometry.sampling import Mixture
from geofw.core.problem import Effort, Incidents, Measure, Model, Problem

# On a sample, the bound pays for the luckiest circle, which adds about 6% to a jump's part of the gain.
# So a raster takes over where that part is so many times the gap.
JUMP_IN_GAPS = 4


class Plane(Evaluator):
    """The nearest available volunteer goes to the incident, and nothing is in the way."""

    first_level = staticmethod(first_level)
    next_level = staticmethod(next_level)
    first_masses = staticmethod(first_masses)

    def prepare(
        self, model: Model, incidents: Incidents, threads: int | None, box: Floats | None = None
    ) -> PlaneSample:
        return PlaneSample(model, incidents, threads, box)

    def free_search(
        self, problem: Problem, rng: np.random.Generator, threads: int, start: Measure | None
    ) -> Search:
        return (SiteSearch if has_few_sites(problem) else FreeSearch)(problem, rng, threads, start)

    def shortcut(
        self, problem: Problem, last: Diagnostics, effort: Effort, must_stop: Callable[[], bool]
    ) -> Iterator[Certified]:
        demand, rng = problem.model.demand, np.random.default_rng([effort.seed, 4])
        if not isinstance(demand, Mixture) or not problem.ground.filled:
            return
        least = JUMP_IN_GAPS * max(effort.gap, USUAL / 2) * last.benefit
        if spent_on_jump(problem.model, demand, problem.mass, rng) > least:
            yield from search_rasters(problem, last, effort, rng, must_stop)
