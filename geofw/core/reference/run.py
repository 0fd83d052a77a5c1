"""What the methods share: one fixed sample, a start, the history, the certificate and when to stop."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geofw.arrays import Floats
from geofw.core.certificate.branch_and_bound import bound_gain
from geofw.core.certificate.fresh_score import try_on_fresh_incidents
from geofw.core.evaluation.plane.neighbours import make_tiles, span_of
from geofw.core.evaluation.scoring import added_survival
from geofw.core.geometry.box_tree import spatial_order
from geofw.core.jit.compilation import thread_count
from geofw.core.problem import Effort, Incidents, Measure, OnStep, Problem, Solution, Step, relative_gap
from geofw.core.reference.influence import Landscape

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
Advance = Callable[[int, Landscape], tuple[Landscape | None, float]]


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
        model = problem.model
        self.presence = max(period.presence for period in model.periods)

        count = self._recipe.sample_size or max(SAMPLE_SIZE, 2 * self.presence * problem.mass)
        self.tiles = make_tiles(model, model.demand.draw(int(min(count, most_incidents)), self.rng))
        if len(self.tiles.order) > most_incidents and not model.demand.exact:
            self.tiles = make_tiles(model, self._thinned(self.tiles.incidents, int(most_incidents)))
        self.span = span_of(model, self.tiles, problem.ground.box)
        self._top = max(float(model.curves.highest[0]), 1e-200)
        self.negligible = self._top * (1e-10 if model.demand.exact else 3e-5)
        weights = self.tiles.incidents.weights
        self._floor = float(np.sum(weights * model.curves.floor[self.tiles.kinds]))
        existing = added_survival(model, self.tiles, Measure(), self.negligible / 100, self.threads)
        self._without = float(np.sum(weights * existing))
        self._most_benefit, self._margin = math.inf, 0.0
        self._history: list[Step] = []

    def _thinned(self, incidents: Incidents, count: int) -> Incidents:
        """Incidents of equal weight, at even steps of weight along a space-filling curve."""
        incidents = incidents.take(spatial_order(incidents.points))
        passed = np.cumsum(incidents.weights)
        picked = np.searchsorted(passed, (np.arange(count) + self.rng.random()) / count * passed[-1])
        rows, times = np.unique(picked, return_counts=True)
        kept = incidents.take(rows)
        return Incidents(kept.points, times / count, kept.unit, kept.spacing)

    def start(self) -> Measure:
        start, mass = self._recipe.start, self.problem.mass
        if isinstance(start, Measure):
            return start
        count = start or math.ceil(max(self.presence * mass / START_MASS, 1))
        # A draw of its own, since atoms on the sample's incidents would start out fitted to it.
        chosen = self._thinned(self.problem.model.demand.draw(1000 + 8 * count, self.rng), count)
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

    def landscape(self, measure: Measure, *, is_fine: bool = False) -> Landscape:
        entries = (4e6 if is_fine else 4e5) / len(self.tiles.order)
        steps = int(np.clip(entries, 64, 2**16 if is_fine else 2**13))
        model, tiles, threads = self.problem.model, self.tiles, self.threads
        return Landscape(model, tiles, measure, threads, self.negligible, steps, self.span)

    def benefit(self, here: Landscape) -> float:
        """What the new volunteers add on the sample, kept above 0 so that it can serve as a scale."""
        return max(here.added - self._without, 1e-9 * self._top)

    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def is_late(self) -> bool:
        return self.seconds() >= self.effort.time_limit_s

    def iterate(self, start: Measure, advance: Advance) -> Solution:
        """Advance until the gap is met, or the time, the iterations or the sample's own gap run out."""
        here, gap, next_check = self.landscape(start), self.effort.gap, 1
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

    def finish(self, here: Landscape, stopped: str) -> Solution:
        """The iterate with its certificate. `stopped` is the reason unless the gap is met."""
        return self._certify(here, stopped)[0]

    def _certify(self, here: Landscape, stopped: str) -> tuple[Solution, float]:
        """The solution so far, and its gap on the sample alone."""
        model, mass, seen = self.problem.model, self.problem.mass, len(self.tiles.order)
        count = int(max(min(2 * seen, 20_000), 4000, self.presence * mass))
        negligible = min(self.negligible, 1e-6 * self._top)
        trial = try_on_fresh_incidents(model, here.measure, count, negligible, self._fresh_rng, self.threads)

        field = self.landscape(here.measure, is_fine=True)
        benefit = self.benefit(field)
        excess = mass * float(field.at(self.probes(1000)).max()) - field.spent
        # Even past the time limit the bound gets a moment, without which it would say nothing.
        deadline = max(self.effort.time_limit_s, self.seconds() + 0.5)
        summit = bound_gain(
            field,
            self.problem.ground,
            good_enough=0.0,
            slack=max(0.05 * excess, 0.1 * self.effort.gap * benefit, 2e-6 * benefit) / mass,
            first_cells=len(here.measure.masses),
            must_stop=lambda: self.seconds() > deadline,
            threads=self.threads,
        )
        room, margin = mass * summit.bound - field.spent, trial.margin(seen)
        most_benefit = field.added - self._without + room + margin
        if most_benefit < self._most_benefit:
            self._most_benefit, self._margin = most_benefit, margin

        score, ceiling = trial.score, float((model.curves.floor + model.curves.added[:, 0]).max())
        bound = max(min(score.without + self._most_benefit, ceiling), score.survival)
        self._add_step(self._history[-1].iteration, here, score.survival, bound, None)
        if relative_gap(score.survival, bound, score.without) <= self.effort.gap:
            stopped = "gap"
        return Solution(
            here.measure, score, bound, self._margin, stopped, tuple(self._history)
        ), room / benefit

    def _record(self, iteration: int, here: Landscape, influence: float | None) -> None:
        self._add_step(iteration, here, self._floor + here.added, None, influence)

    def _add_step(
        self, iteration: int, here: Landscape, survival: float, bound: float | None, influence: float | None
    ) -> None:
        seconds, atoms = self.seconds(), len(here.measure.masses)
        progress = min(max(iteration / max(self._iterations, 1), seconds / self.effort.time_limit_s), 1.0)
        step = MethodStep(iteration, seconds, survival, bound, atoms, bound is not None, progress, influence)
        self._history.append(step)
        if self._on_step:
            self._on_step(step)
