"""The best uniform density in each unit when borders are ignored: the per-unit optimum.

On a wide plane with density ρ, nobody is within r with probability exp(−ρ A(r)), where A is the
area of the ball. Survival is concave in ρ, so at the optimum every unit in use has the same gain.
"""

import numpy as np

from geofw.arrays import Floats, Ints
from geofw.core.curves import furthest_response
from geofw.core.problem import Model, Places

DENSITIES = 160


def first_masses(
    model: Model, places: Places, mass: float, rng: np.random.Generator, caps: Floats | None = None
) -> Floats:
    kinds = model.curves.kinds(places.draw_counts(np.ones(len(places.areas), np.int64), rng))
    return best_masses(model, places.shares, places.areas, kinds, mass, caps=caps)


def best_masses(
    model: Model,
    incident_shares: Floats,
    areas: Floats,
    kinds: Ints,
    mass: float,
    *,
    existing: Floats | None = None,
    caps: Floats | None = None,
) -> Floats:
    """The new mass for each unit, summing to `mass`.

    Args:
        existing: Mass already in each unit, counted like new mass.
        caps: The most new mass for each unit. They must sum to at least `mass`.
    """
    room = np.where(areas > 0, mass if caps is None else np.minimum(caps, mass), 0.0)
    there = np.zeros(len(areas)) if existing is None else existing
    used, kinds = np.unique(kinds, return_inverse=True)
    densities, log_gains = _plane_gains(model, used)
    # One sorted list serves every kind: each row falls, and lies in a band of its own.
    band = np.ptp(log_gains) + 1
    keys = (np.arange(len(used))[:, None] * band - log_gains).ravel()
    values, highest, lowest = np.tile(densities, len(used)), log_gains[kinds, 0], log_gains[kinds, -1]
    log_rates = np.log(np.maximum(incident_shares, 1e-100) / np.maximum(areas, 1e-100))

    def masses_at(log_level: float) -> Floats:
        wanted = kinds * band - np.clip(log_level - log_rates, lowest, highest)
        return np.clip(np.interp(wanted, keys, values) * areas - there, 0.0, room)

    low, high = float((log_rates + lowest).min()) - 1, float((log_rates + highest).max()) + 1
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if masses_at(middle).sum() > mass else (low, middle)
    fewer, more = masses_at(high), masses_at(low)
    if more.sum() < mass:  # denser than the table: the rest goes wherever there is room
        fewer, more = more, room
    return fewer + (more - fewer) * (mass - fewer.sum()) / max((more - fewer).sum(), 1e-300)


def _plane_gains(model: Model, kinds: Ints) -> tuple[Floats, Floats]:
    """Densities from 0 up, and for each kind the log of d(survival)/dρ at each."""
    curves, travel = model.curves, model.travel
    limit = furthest_response(curves, travel)
    radii = limit * np.concatenate([[0.0], np.geomspace(1e-5, 1.0, 400)])
    knots = np.minimum(radii / curves.step, curves.added.shape[1] - 1 - 1e-9)
    below = knots.astype(int)
    added = curves.added[np.ix_(kinds, below)] * (below + 1 - knots)
    added += curves.added[np.ix_(kinds, below + 1)] * (knots - below)
    drops = -np.diff(added, axis=1, append=0.0)
    middles = np.append((radii[1:] + radii[:-1]) / 2, limit)
    balls = np.minimum((2.0 if travel.l1 else np.pi) * middles**2, np.pi * travel.alert_radius**2)
    densities = np.concatenate([[0.0], np.geomspace(1e-3, 1e8, DENSITIES) / limit**2])
    slopes = np.zeros((len(balls), len(densities)))
    for period in model.periods:
        reached = period.availability * balls[:, None]
        slopes += period.share * reached * np.exp(-reached * densities)
    # The small slope keeps each row strictly falling where the gain underflows.
    return densities, np.log(np.maximum(drops @ slopes, 1e-100)) - 1e-6 * np.arange(len(densities))
