"""How much sample, how many atoms and how fine a table a given accuracy takes.

Each rule follows from how an error scales with the problem's own gain and benefit. None knows the city.
"""

from dataclasses import dataclass

import numpy as np

from geofw.arrays import Floats
from geofw.core.curves import furthest_response
from geofw.core.evaluation.interface import Diagnostics, Level
from geofw.core.evaluation.plane.sums import MOST_STEPS
from geofw.core.evaluation.plane.unit_density import best_masses
from geofw.core.problem import Model, Places

MEMORY_CEILING = 3e9  # bytes
# A level's share of that. The rest is for the libraries, the inputs and the fresh samples.
LEVEL_SHARE = 0.65
MOST_ATOMS = 2_000_000
# What an atom takes, mostly in the memory of L-BFGS.
ATOM_BYTES = 600
# What an incident takes beside its tables, and more in its lists for each atom of an available volunteer.
INCIDENT_BYTES, LIST_BYTES = 700, 7
# Entries that the tables of a few true points may have in all, to follow the kinks of their heavy atoms.
SPARE_ENTRIES = 4e6
KINK_ENTRIES = 1e8

# The tolerance of the first level, and the one at which the sizes below were measured.
ROUGH, USUAL = 0.1, 0.01
BINS, STEPS = 24, 80
# The atoms for an available volunteer, were the tolerance as wide as the margin's share of the benefit.
SOLVER_ATOMS = 1.6
# Shares of the room in the gap: for the scatter of the solver's sample and of a fresh one, for the kinks in
# the tables, and for a neighbour cut on a sample and on true points.
OWN_SCATTER, FRESH_SCATTER, KINKS, CUT, EXACT_CUT = 0.065, 0.06, 0.15, 0.06, 0.03
# A level's estimates are too rough to size a sample more than so many times as large.
MOST_GROWTH = 8
# Under this tolerance, single precision is too coarse to steer by.
SINGLE_PRECISION = 3e-4


@dataclass(frozen=True, kw_only=True)
class PlaneLevel(Level):
    """The sizes of the plane's own tables.

    Attributes:
        bins: The fewest bins of distance for an incident in the surrogate.
        bin_width: The widest that such a bin may be.
        steps: Of each incident's exact table of gains.
        double: Whether the surrogate needs double precision.
        is_lumpy: Whether the mass lies in heavy lumps.
    """

    bins: int
    bin_width: float
    steps: int
    double: bool = False
    is_lumpy: bool = False


def level_bytes() -> float:
    return LEVEL_SHARE * MEMORY_CEILING


def first_level(model: Model, mass: float) -> PlaneLevel:
    return PlaneLevel(
        tolerance=ROUGH,
        incidents=int(3000 + 2 * mass),
        fresh=int(min(2000 + mass / 2, 25_000)),
        atoms=int(200 + 2 * mass),
        negligible=1e-5 * model.curves.most_added,
        bins=12,
        bin_width=_bin_width(model, ROUGH),
        steps=32,
    )


def next_level(model: Model, mass: float, tolerance: float, last: Diagnostics) -> PlaneLevel:
    room, fine = tolerance * last.benefit, USUAL / tolerance
    bins, steps = BINS * fine**0.5, STEPS * fine**0.5
    # At tight gaps, a certificate with little room costs more than a finer level does.
    spare = float(np.clip(fine, 1, 10)) ** 0.1
    demand, wanted = model.demand, float(last.incidents)
    if isinstance(demand, Places):
        # A sampled incident raises the gain by weight × spacing × slope, which falls as count^(−3/2).
        slope = _steepness(model) * sum(period.share * period.availability for period in model.periods)
        size = np.sum(demand.shares ** (2 / 3) * demand.areas ** (1 / 3))
        wanted = spare * size * (mass * slope / room) ** (2 / 3)
        wanted = min(max(wanted, 4000, last.count_for(OWN_SCATTER * room)), MOST_GROWTH * last.incidents)
    else:
        bins = max(bins, min(64 * fine, SPARE_ENTRIES / 8 / last.incidents))
        steps = max(steps, min(256 * fine, SPARE_ENTRIES / last.incidents, MOST_STEPS))
    # An atom that must stay heavy, at a candidate site say, has a kink in every table at its own distance.
    for_kinks = min(last.level.steps * last.overshoot / (KINKS * room), KINK_ENTRIES / wanted, MOST_STEPS)
    is_lumpy = for_kinks > 1.5 * steps
    if for_kinks > steps:
        bins, steps = max(bins, min(for_kinks / 1.5, 400 * fine**0.5)), for_kinks
    copies = len(model.periods) * (1 if model.curves.bends is None else 2)
    atoms = atoms_for(model, mass, tolerance, last, spare * SOLVER_ATOMS)
    memory = max(level_bytes() - ATOM_BYTES * min(atoms, MOST_ATOMS), level_bytes() / 2)
    # A list holds about 14 available volunteers, or else all of them.
    lists = LIST_BYTES * min(atoms, MOST_ATOMS) / max(mass * model.best_availability, 14)
    incidents = min(wanted, memory / (INCIDENT_BYTES + lists + 4 * copies * (steps + bins)))
    is_capped = incidents < wanted
    if demand.exact and is_capped:
        bins, steps = 16, max(min(steps, memory / 8 / copies / last.incidents), 24)
    least_fresh = max(incidents / 5, 2000)
    fresh = np.clip(last.count_for(FRESH_SCATTER * room), least_fresh, max(min(incidents, 1e5), least_fresh))
    return PlaneLevel(
        tolerance=tolerance,
        incidents=int(incidents),
        fresh=int(fresh),
        atoms=int(min(atoms, MOST_ATOMS)),
        negligible=(EXACT_CUT if demand.exact else CUT) * room,
        is_capped=is_capped or atoms > MOST_ATOMS,
        bins=int(bins),
        bin_width=_bin_width(model, tolerance),
        steps=int(steps),
        double=tolerance < SINGLE_PRECISION,
        is_lumpy=is_lumpy,
    )


def atoms_for(model: Model, mass: float, tolerance: float, last: Diagnostics, each: float = 2.0) -> float:
    """The gain dips at an atom by its mass × the distance to the next, which falls as count^(−3/2)."""
    available = mass * model.best_availability
    atoms = each * available * (min(last.spent / last.benefit, 1.0) / tolerance) ** (2 / 3)
    # Where all incidents are close together, fewer than that will do, and the last excess shows it.
    enough = last.atoms * max(2.5 * last.excess / (tolerance * last.benefit), 1.0) ** (2 / 3)
    return max(min(atoms, enough), available, 200)


def jump_share(model: Model) -> float:
    """The share of the highest curve that is lost at once, where volunteers stop counting."""
    curves, travel = model.curves, model.travel
    knot = min(curves.reach, travel.alert_radius) / curves.step
    return float(np.interp(knot, np.arange(len(curves.highest)), curves.highest)) / curves.most_added


def spent_on_jump(model: Model, places: Places, mass: float, rng: np.random.Generator) -> float:
    """About how much of ∫ g dμ comes from the jump at the curve's end, under the best plan."""
    curves = model.curves
    radius, areas = min(curves.reach, model.travel.alert_radius), np.maximum(places.areas, 1e-100)
    kinds = curves.kinds(places.draw_counts(np.ones(len(areas), np.int64), rng))
    available = best_masses(model, places.shares, areas, kinds, mass) * model.best_availability
    in_reach = available * np.minimum(np.pi * radius**2 / areas, 1.0)
    jumps = curves.added[kinds, int(radius / curves.step)]
    return float(np.sum(places.shares * jumps * in_reach * np.exp(-in_reach)))


def _outline(model: Model) -> tuple[Floats, float]:
    """The highest curve at a few even steps, and the step."""
    curves = model.curves
    knots = np.linspace(0, furthest_response(curves, model.travel) / curves.step, 129)
    return np.interp(knots, np.arange(len(curves.highest)), curves.highest), float(knots[1] * curves.step)


def _steepness(model: Model) -> float:
    """The curve's steepest slope. A jump at its end counts as if it were spread over its length."""
    values, step = _outline(model)
    return float(-np.diff(values).min() / step + values[-1] / (step * (len(values) - 1)))


def _bin_width(model: Model, tolerance: float) -> float:
    """A chord over a bin errs by (width / L)² / 12 on a curve that falls off over the length L."""
    values, step = _outline(model)
    return float(values.sum() * step / max(values[0], 1e-300)) * (1.2 * tolerance) ** 0.5 or step
