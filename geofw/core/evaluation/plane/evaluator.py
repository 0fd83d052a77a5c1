"""Travel in straight lines, or along the axes."""

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.interface import Evaluator, Search
from geofw.core.evaluation.plane.refinement import first_level, next_level
from geofw.core.evaluation.plane.sample import PlaneSample
from geofw.core.evaluation.plane.search.free_atoms import FreeSearch
from geofw.core.evaluation.plane.unit_density import first_masses
from geofw.core.problem import Incidents, Measure, Model, Problem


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
        return FreeSearch(problem, rng, threads, start)
