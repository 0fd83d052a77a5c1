"""What the methods share: one fixed sample, a start, the history, the certificate and when to stop."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from geofw.arrays import Floats
from geofw.core.certificate.fresh_score import score_afresh
from geofw.core.certificate.least_bound import LeastBound
from geofw.core.evaluation.plane.neighbours import make_tiles
from geofw.core.evaluation.plane.search.branch_and_bound import bound_gain
from geofw.core.evaluation.plane.sums import added_survival, table_steps
from geofw.core.geometry.point_sets import thinned
from geofw.core.jit.compilation import thread_count
from geofw.core.problem import Effort, Measure, Problem
from geofw.core.reference.influence import Influence
from geofw.core.solution import OnStep, Solution, Step

# The paper's longest run.
ITERATIONS = 3500
SAMPLE_SIZE = 10_000
# The available mass of each atom of the start. Much heavier ones would have no gain to steer by.
START_MASS = 2.5


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """What the paper leaves open. None is the default.

    Attributes:
        iterations: The most to run.
        sample_size: About how many incidents stand for a continuous demand.
        start: The first measure, or how many equal atoms to spread in proportion to the incidents.
    """

    iterations: int | None = None
    sample_size: int | None = None
    start: Measure | int | None = None


@dataclass(frozen=True)
class MethodStep(Step):
    """`influence` is h at the site that this iteration chose, under the measure before it."""

    influence: float | None = None


# One iteration: from its number and the iterate, the next one (None if none is better) and the h it chose.
Advance = Callable[[int, Influence], tuple[Influence | None, float]]


class Run:
    """One method at work on one sample of at most `most_incidents`."""

    def __init__(
        self,
        problem: Problem,
        effort: Effort,
        on_step: OnStep | None,
        recipe: Recipe | None,
        *,
        most_incidents: float = math.inf,
    ) -> None:
        self._started = time.perf_counter()
        self.problem, self.effort, self.threads = problem, effort, thread_count(effort.threads)
        self._on_step, self._recipe = on_step, recipe or Recipe()
        self._iterations = ITERATIONS if self._recipe.iterations is None else self._recipe.iterations
        self.rng, self._fresh_rng = (np.random.default_rng([effort.seed, k]) for k in (1, 2))
        model, box = problem.model, problem.ground.box
        self._available = model.best_availability * problem.mass

        count = self._recipe.sample_size or max(SAMPLE_SIZE, 2 * self._available)
        self.tiles = make_tiles(model, model.demand.draw(int(min(count, most_incidents)), self.rng), box)
        if len(self.tiles.order) > most_incidents and not model.demand.exact:
            fewer = thinned(self.tiles.incidents, int(most_incidents), self.rng.random())
            self.tiles = make_tiles(model, fewer, box)
        self._top = model.curves.most_added
        self.negligible = self._top * (1e-10 if model.demand.exact else 3e-5)
        weights = self.tiles.incidents.weights
        self._floor = float(np.sum(weights * model.curves.floor[self.tiles.kinds]))
        existing = added_survival(model, self.tiles, Measure(), self.negligible / 100, self.threads)
        self._without = float(np.sum(weights * existing))
        self._bound = LeastBound(model)
        self._history: list[Step] = []

    def start(self) -> Measure:
        start, mass = self._recipe.start, self.problem.mass
        if isinstance(start, Measure):
            return start
        count = start or math.ceil(max(self._available / START_MASS, 1))
        # A draw of its own, since atoms on the sample's incidents would start out fitted to it.
        chosen = thinned(self.problem.model.demand.draw(1000 + 8 * count, self.rng), count, self.rng.random())
        return Measure(self.problem.ground.nearest(chosen.points, self.threads), mass * chosen.weights)

    def uniform_sites(self, count: int) -> Floats:
        """Up to `count` sites uniform on the ground; where it has next to no area, the nearest to such."""
        ground = self.problem.ground
        sites = self.rng.uniform(ground.box[:2], ground.box[2:], (count, 2))
        inside = sites[ground.contains(sites, self.threads)]
        return ground.nearest(inside if len(inside) > count / 100 else sites, self.threads)

    def probes(self, count: int) -> Floats:
        """Sites to look for peaks of the gain at: uniform ones, and incidents, where it has its cones."""
        points = self.tiles.incidents.points
        points = points[np.sort(self.rng.choice(len(points), min(count, len(points)), replace=False))]
        return np.vstack([self.uniform_sites(count), self.problem.ground.nearest(points, self.threads)])

    def influence_of(self, measure: Measure, *, is_fine: bool = False) -> Influence:
        steps = table_steps(self.tiles) if is_fine else table_steps(self.tiles, 4e5, 2**13)
        model, negligible = self.problem.model, self.negligible
        return Influence(model, self.tiles, measure, self.threads, negligible=negligible, steps=steps)

    def benefit(self, here: Influence) -> float:
        """What the new volunteers add on the sample, kept above 0 so that it can serve as a scale."""
        return max(here.added - self._without, 1e-9 * self._top)

    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def is_late(self) -> bool:
        return self.seconds() >= self.effort.time_limit_s

    def iterate(self, start: Measure, advance: Advance) -> Solution:
        """Advance until the gap is met, or the time, the iterations or the sample's own gap run out."""
        here, gap, next_check = self.influence_of(start), self.effort.gap, 1
        self._record(0, here, None)
        for iteration in range(1, self._iterations + 1):
            if self.is_late():
                return self.finish(here, "time_limit")
            after, influence = advance(iteration - 1, here)
            here = after or here
            self._record(iteration, here, influence)
            if after is None:
                return self.finish(here, "time_limit" if self.is_late() else "stalled")
            if gap > 0 and next_check <= iteration < self._iterations:
                next_check = math.ceil(1.5 * iteration)
                solution, own_gap = self._certify(here, "stalled")
                if solution.stopped == "gap" or own_gap <= gap / 4:
                    return solution
        return self.finish(here, "iterations")

    def finish(self, here: Influence, stopped: str) -> Solution:
        """The iterate with its certificate. `stopped` is the reason unless the gap is met."""
        return self._certify(here, stopped)[0]

    def _certify(self, here: Influence, stopped: str) -> tuple[Solution, float]:
        """The solution so far, and its gap on the sample alone."""
        model, mass, seen = self.problem.model, self.problem.mass, len(self.tiles.order)
        count = int(max(min(2 * seen, 20_000), 4000, self._available))
        negligible = min(self.negligible, 1e-6 * self._top)
        fresh = score_afresh(model, here.measure, count, negligible, self._fresh_rng, self.threads)

        field = self.influence_of(here.measure, is_fine=True)
        benefit = self.benefit(field)
        excess = mass * float(field.at(self.probes(1000)).max()) - field.spent
        # Even past the time limit the bound gets a moment, without which it would say nothing.
        deadline = max(self.effort.time_limit_s, self.seconds() + 0.5)
        highest = bound_gain(
            field,
            self.problem.ground,
            good_enough=0.0,
            slack=max(0.05 * excess, 0.1 * self.effort.gap * benefit, 2e-6 * benefit) / mass,
            first_cells=len(here.measure.masses),
            must_stop=lambda: self.seconds() > deadline,
            threads=self.threads,
        )
        room, margin = mass * highest.bound - field.spent, fresh.margin(seen)
        self._bound.offer(field.added - self._without + room + margin, margin)
        solution = self._bound.solution(here.measure, fresh, ())
        self._add_step(
            self._history[-1].iteration, here, fresh.score.survival, solution.certified_bound, None
        )
        stopped = "gap" if solution.gap <= self.effort.gap else stopped
        return replace(solution, stopped=stopped, history=tuple(self._history)), room / benefit

    def _record(self, iteration: int, here: Influence, influence: float | None) -> None:
        self._add_step(iteration, here, self._floor + here.added, None, influence)

    def _add_step(
        self, iteration: int, here: Influence, survival: float, bound: float | None, influence: float | None
    ) -> None:
        seconds, atoms = self.seconds(), len(here.measure.masses)
        progress = min(max(iteration / max(self._iterations, 1), seconds / self.effort.time_limit_s), 1.0)
        step = MethodStep(iteration, seconds, survival, bound, atoms, bound is not None, progress, influence)
        self._history.append(step)
        if self._on_step:
            self._on_step(step)
