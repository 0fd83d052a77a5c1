"""Scoring under a dispatch rule."""

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.dispatch.sample import DispatchSample
from geofw.core.evaluation.dispatch.search import DispatchSearch
from geofw.core.evaluation.dispatch.service import Service
from geofw.core.evaluation.dispatch.ways import Ways
from geofw.core.evaluation.interface import Diagnostics, Evaluator, Level, Search
from geofw.core.evaluation.plane.refinement import level_bytes
from geofw.core.problem import Incidents, Measure, Model, Problem

ROUGH = 0.1
# The gain costs far more here than in the plane, so a search by unit takes it at fewer points.
PROBES = 0.5
# Shares of the room in the gap: for the scatter of the solver's sample and of a fresh one, and for a cut.
OWN_SCATTER, FRESH_SCATTER, CUT = 0.055, 0.06, 0.03
# A level's estimates are too rough to size a sample more than so many times as large.
MOST_GROWTH = 8
# An incident lists about so much mass. It takes so many bytes for each atom of that, so many for each other
# helper who may come first, so many for its bins under `split`, and so many besides.
LISTED_MASS, PAIR_BYTES, HELPER_BYTES, BIN_BYTES, INCIDENT_BYTES = 25, 20, 24, 3000, 300
# About the most posts that an incident asks.
POSTS_ASKED = 14


class Dispatcher(Evaluator):
    """Volunteers carry no defibrillator, and `service` says who goes for one.

    The model's curves only give each incident's kind and the scale of the benefit. Its periods are
    `DispatchPeriod`s, and its `travel` is not used.
    """

    def __init__(self, service: Service, ways: Ways) -> None:
        self.service, self.ways, self.is_concave = service, ways, service.rule != "split"

    def prepare(
        self, model: Model, incidents: Incidents, threads: int | None, box: Floats | None = None
    ) -> DispatchSample:
        return DispatchSample(self.service, self.ways, model, incidents, threads)

    def free_search(
        self, problem: Problem, rng: np.random.Generator, threads: int, start: Measure | None = None
    ) -> Search:
        return DispatchSearch(problem, rng, threads, start)

    def first_level(self, model: Model, mass: float) -> Level:
        available = mass * model.best_availability
        return Level(
            tolerance=ROUGH,
            incidents=int(2000 + 6 * available),
            fresh=int(2000 + available / 2),
            atoms=int(200 + 2 * available),
            probes=PROBES,
            negligible=1e-4 * model.curves.most_added,
        )

    def next_level(self, model: Model, mass: float, tolerance: float, last: Diagnostics) -> Level:
        room, available = tolerance * last.benefit, mass * model.best_availability
        # The plan follows its sample unless there are several incidents for each atom. That costs little
        # survival, but a bound pays for each peak that the sample makes.
        growth = (last.level.tolerance / tolerance) ** (2 / 3 if self.is_concave else 1 / 2)
        wanted = max(last.count_for(OWN_SCATTER * room), last.incidents * growth)
        wanted = last.incidents if model.demand.exact else min(wanted, MOST_GROWTH * last.incidents)
        atoms = max(0.3 * available / tolerance ** (2 / 3), 200)
        listed = min(LISTED_MASS * last.atoms / available, last.atoms)
        incidents = min(wanted, level_bytes() / (len(model.periods) * self._bytes_each(listed)))
        return Level(
            tolerance=tolerance,
            incidents=int(incidents),
            fresh=int(np.clip(last.count_for(FRESH_SCATTER * room), 2000, max(incidents / 3, 2000))),
            atoms=int(atoms),
            probes=PROBES,
            negligible=CUT * room,
            is_capped=incidents < wanted and not model.demand.exact,
        )

    def _bytes_each(self, listed: float) -> float:
        service = self.service
        others = service.ambulance_min.shape[1] * (2 + min(len(service.posts), POSTS_ASKED))
        return (
            INCIDENT_BYTES
            + PAIR_BYTES * listed
            + HELPER_BYTES * others
            + BIN_BYTES * (service.rule == "split")
        )

    def ceiling(self, model: Model) -> float:
        return float(self.service.clock.survival[0])
