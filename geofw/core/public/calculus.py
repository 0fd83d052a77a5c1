"""The objective, its derivatives and the condition for optimality, at any measure."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geofw.arrays import Floats
from geofw.core.evaluation.plane.gain import GainField
from geofw.core.evaluation.plane.neighbours import span_of
from geofw.core.evaluation.plane.search.branch_and_bound import bound_gain
from geofw.core.evaluation.plane.sums import added_survival, table_steps
from geofw.core.problem import Measure
from geofw.core.public.case import Case, Setting, setting_of
from geofw.core.public.checks import as_measure, as_number, as_points
from geofw.core.public.exact_gain import NEGLIGIBLE, exact_gain


def death_probability(case: Case, measure: Measure) -> float:
    """The probability that the next incident ends in death, β(0) + J(μ).

    >>> round(death_probability(Case(points=[(0, 0)]), Measure([(0, 0)], [1])), 5)
    0.7873
    """
    setting, measure = setting_of(case), as_measure(measure, "measure")
    added = added_survival(setting.model(measure.sites), setting.tiles, measure, NEGLIGIBLE, None)
    return 1 - setting.floor - float(np.sum(setting.tiles.incidents.weights * added))


def objective(case: Case, measure: Measure) -> float:
    """The paper's J(μ) = E_y ∫ exp(−μ(B(y, t))) dβ(t): the deaths that an instant response would avoid.

    >>> round(objective(Case(points=[(0, 0)]), Measure([(0, 0)], [1])), 4)  # (1 − β(0)) / e
    0.1238
    """
    return death_probability(case, measure) - 1 + float(setting_of(case).survival(np.zeros(1))[0])


def influence(case: Case, measure: Measure, sites: ArrayLike) -> Floats:
    """The influence function h at each of (n, 2) sites: the rate at which J changes as μ moves to b δ_x.

    >>> influence(Case(points=[(0, 0)]), Measure([(1, 0)], [1]), [(0, 0), (1, 0)]).round(4)
    array([-0.0558,  0.    ])
    """
    return _influence(setting_of(case), as_measure(measure, "measure"), as_points(sites, "sites"))


def _influence(setting: Setting, measure: Measure, sites: Floats) -> Floats:
    gains = exact_gain(setting, measure, np.vstack([measure.sites, sites]))[:, 2]
    at_atoms, at_sites = np.split(gains, [len(measure.masses)])
    return np.sum(measure.masses * at_atoms) - measure.masses.sum() * at_sites


def influence_gradient(case: Case, measure: Measure, sites: ArrayLike) -> Floats:
    """∇h at each site, as (n, 2).

    h has a kink at an incident, and wherever an atom is exactly as far from an incident as the site is.
    There that incident's term is 0, or the mean of its two sides.

    >>> influence_gradient(Case(points=[(0, 0)]), Measure([(1, 0)], [1]), [(0.5, 0)])[:, 0].round(4)
    array([0.0558])
    """
    measure = as_measure(measure, "measure")
    return -measure.masses.sum() * exact_gain(setting_of(case), measure, as_points(sites, "sites"))[:, :2]


def von_mises_derivative(case: Case, measure: Measure, towards: Measure) -> float:
    """J′_μ(ν − μ), with μ = `measure` and ν = `towards`. For equal masses it is ∫ h dν / b.

    >>> round(von_mises_derivative(Case(points=[(0, 0)]), Measure([(1, 0)], [1]), Measure([(0, 0)], [1])), 4)
    -0.0558
    """
    measure, towards = as_measure(measure, "measure"), as_measure(towards, "towards")
    gains = exact_gain(setting_of(case), measure, np.vstack([measure.sites, towards.sites]))[:, 2]
    return float(np.sum(np.concatenate([measure.masses, -towards.masses]) * gains))


@dataclass(frozen=True, eq=False)
class Optimality:
    """How near a measure is to h ≥ 0 everywhere, with h = 0 on its support.

    Attributes:
        certified_minimum: h is nowhere below this, so no measure of the same mass lowers J by more.
        lowest_found: The least h that was seen, at `lowest_site`.
        on_support: h at each atom.
    """

    certified_minimum: float
    lowest_found: float
    lowest_site: Floats
    on_support: Floats


def check_optimality(case: Case, measure: Measure, *, tolerance: float = 1e-7) -> Optimality:
    """Bound h from below over the whole plane, by branch and bound, to within about `tolerance`.

    For polygons it is the h of the case's sample. `solve` gives a bound that allows for sampling error.

    >>> round(check_optimality(Case(points=[(0, 0)]), Measure([(1, 0)], [1])).certified_minimum, 4)
    -0.0558
    """
    setting, measure = setting_of(case), as_measure(measure, "measure")
    mass = as_number(float(measure.masses.sum()), "The measure's mass")
    model, tiles, ground = setting.model(measure.sites), setting.tiles, setting.ground
    everything = np.vstack([setting.corners, measure.sites])
    span = span_of(model, tiles, np.concatenate([everything.min(axis=0), everything.max(axis=0)]))
    tiles, steps = tiles._replace(span=span), table_steps(tiles, 2e7, 2**18)
    field = GainField(model, tiles, measure, None, negligible=NEGLIGIBLE, steps=steps)
    highest = bound_gain(field, ground, good_enough=0.0, slack=as_number(tolerance, "tolerance") / mass)

    sites = np.vstack([measure.sites, highest.peaks[:64]])
    values = _influence(setting, measure, sites)
    return Optimality(
        certified_minimum=min(field.spent - mass * (highest.bound + NEGLIGIBLE), float(values.min())),
        lowest_found=float(values.min()),
        lowest_site=sites[values.argmin()],
        on_support=values[: len(measure.masses)],
    )
