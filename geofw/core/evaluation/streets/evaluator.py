"""Travel along streets, and how much work a given accuracy takes there."""

from typing import Any

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.interface import Diagnostics, Evaluator, Search
from geofw.core.evaluation.plane.refinement import MOST_ATOMS, ROUGH, USUAL, atoms_for, level_bytes
from geofw.core.evaluation.streets.free_atoms import StreetSearch
from geofw.core.evaluation.streets.sample import MOST_STEPS, StreetLevel, StreetSample
from geofw.core.geometry.streets.network import Network
from geofw.core.geometry.streets.places import AlongStreets
from geofw.core.problem import Incidents, Measure, Model, Problem

STEPS = 64
# Of the first sample, along the streets where most incidents are.
FIRST_SPACING_M = 450.0
# Shares of the room in the gap: for the scatter of a sample, the kinks in the tables, and the cuts.
SCATTER, KINKS, CUT, EXACT_CUT = 0.09, 0.25, 0.05, 0.01
# The room that the peaks of a sample's own gain take, for each unit of mass × slope × weight × spacing.
PEAKS = 2.0
# The same for a jump, for each unit of mass × its height × weight.
JUMPS, USUAL_DETOUR = 7.0, 1.3
# The share of a curve in a jump from which the gain peaks well above the probes.
LARGE_JUMP = 0.1
MOST_GROWTH = 8
# What an incident takes beside its tables, with its lists and its share of the fresh samples.
INCIDENT_BYTES = 1500
# The entries of all tables: where kinks need them, and where they cost next to nothing.
TABLE_ENTRIES, SPARE_ENTRIES = 1e8, 4e6


class OnStreets(Evaluator):
    """The available volunteer with the shortest walk goes to the incident."""

    def __init__(self, network: Network) -> None:
        self.network = network

    def prepare(
        self, model: Model, incidents: Incidents, threads: int | None, box: Floats | None = None
    ) -> StreetSample:
        return StreetSample(self.network, model, incidents, threads)

    def free_search(
        self, problem: Problem, rng: np.random.Generator, threads: int, start: Measure | None = None
    ) -> Search:
        ground: Any = problem.ground
        model = problem.model
        # A few true points leave the probes far apart.
        is_rough = model.demand.exact or _jump(model) > LARGE_JUMP * model.curves.most_added
        return StreetSearch(model, ground, problem.mass, rng, threads, start, is_rough=is_rough)

    def first_level(self, model: Model, mass: float) -> StreetLevel:
        available, incidents = mass * model.best_availability, 0.0
        if isinstance(model.demand, AlongStreets):
            incidents = model.demand.claims.sum() ** 2 / FIRST_SPACING_M
        incidents = max(incidents + 2 * available, 4000)
        return StreetLevel(
            tolerance=ROUGH,
            incidents=int(incidents),
            fresh=int(2000 + available / 2),
            atoms=int(200 + 2 * available),
            negligible=1e-4 * model.curves.most_added,
            steps=STEPS // 2,
        )

    def next_level(self, model: Model, mass: float, tolerance: float, last: Diagnostics) -> StreetLevel:
        room, wanted = tolerance * last.benefit, float(last.incidents)
        if isinstance(model.demand, AlongStreets):
            present = sum(period.share * period.availability for period in model.periods)
            wanted = model.demand.claims.sum() * (PEAKS * mass * present * _steepness(model) / room) ** 0.5
            at_margin = min(last.spent / last.benefit, 1.0)
            wanted = max(wanted, JUMPS * mass * present * _jump(model) * at_margin / room)
            wanted = min(max(wanted, 6000, last.count_for(SCATTER * room)), MOST_GROWTH * last.incidents)
        # A heavy atom has a kink in every table at its own distance.
        for_kinks = min(last.level.steps * last.overshoot / (KINKS * room), TABLE_ENTRIES / wanted)
        # Under an alert radius the bound reads the tables at the atoms too, where they err most.
        usual = STEPS * (1 if np.isinf(model.travel.alert_radius) else 4)
        steps = max(usual * (USUAL / tolerance) ** 0.5, for_kinks, last.level.steps)
        if model.curves.bends is not None:
            # The bound cannot tell where in a step a steep drop lies, which is an error of first order.
            steps = max(steps, min(STEPS * 16 * USUAL / tolerance, SPARE_ENTRIES / wanted))
        steps = min(steps, MOST_STEPS)
        if (model.curves.added[:, 0] == model.curves.added[:, -1]).all():
            steps = 1  # a target time has nothing but its jump
        copies = len(model.periods) * (1 if model.curves.bends is None else 2)
        if model.demand.exact:  # none of its points can be left out
            steps = min(steps, max(level_bytes() / (16 * copies * wanted), STEPS // 2))
        incidents = min(wanted, level_bytes() / (INCIDENT_BYTES + 8 * copies * steps))
        fresh = np.clip(last.count_for(SCATTER * room), incidents / 20, incidents / 3)
        return StreetLevel(
            tolerance=tolerance,
            incidents=int(incidents),
            fresh=int(max(fresh, 2000)),
            atoms=int(min(atoms_for(model, mass, tolerance, last), MOST_ATOMS)),
            negligible=(EXACT_CUT if model.demand.exact else CUT) * room,
            is_capped=incidents < wanted,
            steps=int(steps),
        )


def _steepness(model: Model) -> float:
    """The slope of an exponential with the start and the area of the highest curve."""
    curves = model.curves
    return curves.most_added**2 / max(float(np.trapezoid(curves.highest, dx=curves.step)), 1e-300)


def _jump(model: Model) -> float:
    """What a typical curve drops by where it ends, or at the usual walk from the edge of the alert radius."""
    curves = model.curves
    knot = min(USUAL_DETOUR * model.travel.alert_radius / curves.step, curves.added.shape[1] - 1)
    return float(curves.added[:, int(knot)].mean())
