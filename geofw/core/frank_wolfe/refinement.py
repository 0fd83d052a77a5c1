"""How much sample, how many atoms and how fine a table a given accuracy takes.

Each rule follows from how an error scales with the problem's own gain and benefit. None knows the city.
"""

from dataclasses import dataclass

import numpy as np

from geofw.arrays import Floats
from geofw.core.certificate.fresh_score import Trial
from geofw.core.curves import furthest_response
from geofw.core.geometry.sampling import Mixture
from geofw.core.problem import Model

MEMORY_CEILING = 3e9  # bytes
MOST_ATOMS = 3_000_000
# What an incident takes beside its tables, with its share of the fresh samples and of the lists.
INCIDENT_BYTES = 1100
# Entries that the tables of a few true points may have in all, to follow the kinks of their heavy atoms.
SPARE_ENTRIES = 4e6
KINK_ENTRIES = 2e8


@dataclass(frozen=True)
class Grade:
    """The sizes that leave a gap of about `tolerance`.

    Attributes:
        fresh: The incidents in each of the fresh samples that score the plan.
        negligible: The survival left to a sure responder at each neighbour cut.
        bins: The fewest bins of distance for an incident in the surrogate.
        bin_width: The widest that such a bin may be.
        steps: Of each incident's exact table of gains.
        double: Whether the surrogate needs double precision.
        is_lumpy: Whether the mass lies in heavy lumps.
        is_capped: Whether the memory ceiling keeps it coarser than the tolerance asks.
    """

    tolerance: float
    incidents: int
    fresh: int
    atoms: int
    negligible: float
    bins: int
    bin_width: float
    steps: int
    double: bool
    is_capped: bool
    is_lumpy: bool = False


def first_grade(model: Model, mass: float) -> Grade:
    """A rough grade, for when the benefit is not yet known."""
    top = max(float(model.curves.highest[0]), 1e-200)
    width = _bin_width(model, 0.1)
    return Grade(
        0.1,
        int(3000 + 2 * mass),
        int(2000 + mass / 2),
        int(200 + 2 * mass),
        1e-5 * top,
        12,
        width,
        32,
        False,
        False,
    )


@dataclass(frozen=True)
class Findings:
    """What the last grade showed.

    Attributes:
        benefit: The survival that the plan adds.
        spent: ∫ g dμ, the part of that which is at the margin.
        excess: How far the greatest ∫ g dν that was found lies above `spent`.
        overshoot: How far the tables overstated `spent`, times their steps.
        trial: The score on fresh incidents, whose scatter tells how large samples must be.
    """

    incidents: int
    atoms: int
    benefit: float
    spent: float
    excess: float
    overshoot: float
    trial: Trial


def grade_for(model: Model, mass: float, tolerance: float, last: Findings) -> Grade:
    room = tolerance * last.benefit
    fine = 0.01 / tolerance
    bins, steps = 24 * fine**0.5, 80 * fine**0.5
    demand, wanted = model.demand, float(last.incidents)
    if isinstance(demand, Mixture):
        # A sampled incident raises the gain by weight × spacing × slope, which falls as count^(−3/2).
        slope = _steepness(model) * sum(period.share * period.presence for period in model.periods)
        size = np.sum(demand.shares ** (2 / 3) * demand.areas ** (1 / 3))
        wanted = size * (1.4 * mass * slope / room) ** (2 / 3)
        wanted = min(max(wanted, 4000, last.trial.count_for(0.055 * room)), 8 * last.incidents)
    else:
        bins = max(bins, min(64 * fine, SPARE_ENTRIES / 8 / last.incidents))
        steps = max(steps, min(256 * fine, SPARE_ENTRIES / last.incidents, 2**16))
    # An atom that must stay heavy, at a candidate site say, has a kink in every table at its own distance.
    for_kinks = min(last.overshoot / (0.15 * room), KINK_ENTRIES / wanted, 2**16)
    is_lumpy = for_kinks > 1.5 * steps
    if for_kinks > steps:
        bins, steps = max(bins, min(for_kinks / 1.5, 400 * fine**0.5)), for_kinks
    copies = len(model.periods) * (1 if model.curves.bends is None else 2)
    incidents = min(wanted, MEMORY_CEILING / (INCIDENT_BYTES + 4 * copies * (steps + bins)))
    is_capped = incidents < wanted
    if demand.exact and is_capped:
        bins, steps = 16, max(min(steps, MEMORY_CEILING / 8 / copies / last.incidents), 24)

    # The gain dips at an atom by its mass × the distance to the next, which falls as count^(−3/2) too.
    available = mass * max(period.presence for period in model.periods)
    atoms = 2.0 * available * (min(last.spent / last.benefit, 1.0) / tolerance) ** (2 / 3)
    # Where all incidents are close together, fewer than that will do, and the last excess shows it.
    atoms = max(min(atoms, last.atoms * max(2.5 * last.excess / room, 1.0) ** (2 / 3)), available, 200)
    return Grade(
        tolerance=tolerance,
        incidents=int(incidents),
        fresh=int(
            np.clip(
                last.trial.count_for(0.06 * room),
                max(incidents / 5, 2000),
                max(min(incidents, 100_000), incidents / 5, 2000),
            )
        ),
        atoms=int(min(atoms, MOST_ATOMS)),
        negligible=(0.03 if demand.exact else 0.06) * room,
        bins=int(bins),
        bin_width=_bin_width(model, tolerance),
        steps=int(steps),
        is_lumpy=is_lumpy,
        double=tolerance < 3e-4,
        is_capped=is_capped or atoms > MOST_ATOMS,
    )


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
