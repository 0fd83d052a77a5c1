"""Gather a measure's many light atoms into as many dots as a reader can take in."""

from typing import Any

import numpy as np

from geofw.arrays import Floats
from geofw.export.webmap.map_frame import MapFrame

MOST_SITES = 200_000
_POOLS_ACROSS = 1000


def gather(sites: Floats, masses: Floats, dot_mass: float) -> tuple[Floats, Floats]:
    """Part the sites into compact parcels of about `dot_mass`, and return one site and the mass of each.

    A dot stands on one of its parcel's own sites, so it is never on ground that the plan avoids.
    A site that is heavier than `dot_mass` stays whole.
    """
    if len(sites) > MOST_SITES:
        sites, masses = _pooled(sites, masses)
    places, totals = [], []
    pending = [np.flatnonzero(masses > 0)] if masses.any() else []
    while pending:
        rows = pending.pop()
        points, weights = sites.take(rows, axis=0), masses[rows]
        total = weights.sum()
        squares = (points - weights @ points / total) ** 2
        dots = round(total / dot_mass)
        if dots < 2 or (points == points[0]).all():
            places.append(points[squares.sum(axis=1).argmin()])
            totals.append(total)
            continue
        order = np.argsort(points[:, (weights @ squares).argmax()], kind="stable")
        cut = 1 + np.abs(weights[order].cumsum()[:-1] - total * (dots // 2) / dots).argmin()
        pending += [rows[order[:cut]], rows[order[cut:]]]
    return np.reshape(places, (-1, 2)), np.array(totals)


def _pooled(sites: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """Sites within a pixel or so of each other as one, since parting millions would take many seconds."""
    side = np.ptp(sites, axis=0).max() / (_POOLS_ACROSS - 1) or 1.0
    pools = ((sites - sites.min(axis=0)) / side).astype(np.int64) @ (1, _POOLS_ACROSS)
    totals = np.bincount(pools, masses).astype(np.float64)
    member = np.zeros(len(totals), np.int64)
    member[pools] = np.arange(len(sites))
    return sites[member[totals > 0]], totals[totals > 0]


def dots_json(
    frame: MapFrame, sites: Floats, masses: Floats, dot_mass: float, colour: str, label: str
) -> dict[str, Any]:
    """Dots for assets/map/paint.js, the heaviest first, to lie underneath. `label` names `dot_mass`."""
    order = np.argsort(-masses, kind="stable")
    return {
        "places": frame.whole_steps(sites[order]),
        "masses": [round(mass) if mass >= 10 else float(f"{mass:.2g}") for mass in masses[order].tolist()],
        "mass": dot_mass,
        "colour": colour,
        "label": label,
    }
