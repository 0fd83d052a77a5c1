"""A global bound on the gain over the allowed ground, by branch and bound."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.plane.gain import GainField
from geofw.core.geometry.ground import Ground

QUARTERS = np.array([[-1.0, -1.0], [-1.0, 1.0], [1.0, 1.0], [1.0, -1.0]])
MOST_CELLS = 8_000_000
# Passes over all pairs of an incident and a cell that one search may cost, for each incident.
MOST_WORK = 2e5
BATCH = 2**16
# The gain itself is taken in so many of the highest cells of each size, for an incumbent to prune by.
PROBES = 256


class GainBound(NamedTuple):
    """The gain is nowhere above `bound`. `peaks` are the highest sites seen, best first."""

    bound: float
    peaks: Floats
    gains: Floats


def bound_gain(
    field: GainField,
    ground: Ground,
    *,
    good_enough: float,
    slack: float,
    first_cells: int = 0,
    every_peak_in: int = 0,
    must_stop: Callable[[], bool] = lambda: False,
    threads: int | None = None,
) -> GainBound:
    """Split square cells until each is under `good_enough`, or within `slack` of the best gain found.

    A search that is stopped, or runs out of cells, returns a looser bound that is just as true.

    Args:
        first_cells: Cells are split unexamined until there are this many, since large ones prune nothing.
        every_peak_in: Seek every peak above `good_enough`, in up to so many cells of each size.
    """
    if ground.is_sites:
        sites = ground.edges[:, :2]
        gains = field.at(sites)
        order = np.argsort(-gains, kind="stable")
        bound = field.above(sites, 1e-12 * np.abs(ground.box).max() + 1e-30).max()
        return GainBound(float(bound), sites[order], gains[order])

    half = float((ground.box[2:] - ground.box[:2]).max()) / 2 * (1 + 1e-9)
    smallest, most_work = 1e-9 * half, field.work + max(MOST_WORK * field.size, 1e8)
    centres = (ground.box[None, :2] + ground.box[None, 2:]) / 2
    # For each cell: a bound on its gain, and a depth inside the ground that its centre has at least.
    tops, depths = np.array([np.inf]), np.zeros(1)
    settled, peaks, peak_gains, examining = 0.0, np.empty((0, 2)), np.empty(0), False
    while len(centres):
        examining = examining or 4 * len(centres) >= first_cells or half < 1e6 * smallest
        if examining:
            for start in range(0, len(centres), BATCH):
                rows = slice(start, start + BATCH)
                if np.isinf(tops[start]) or not must_stop():
                    tops[rows] = np.minimum(tops[rows], field.above(centres[rows], half))
            count = min(max(PROBES, int((tops > good_enough).sum()) if every_peak_in else 0), len(tops))
            highest = np.flatnonzero(tops >= np.partition(tops, -count)[-count])[:count]
            probes = ground.nearest(centres[highest], threads)
            peaks, peak_gains = np.vstack([peaks, probes]), np.append(peak_gains, field.at(probes))
            is_open = tops > max(good_enough, peak_gains.max() + slack)
            if every_peak_in:
                is_open[highest] = tops[highest] > np.maximum(good_enough, peak_gains[-count:] + slack)
            if (
                4 * is_open.sum() > (every_peak_in or MOST_CELLS)
                or field.work > most_work
                or half < smallest
                or must_stop()
            ):
                is_open[:] = False
            settled = max(settled, float(tops[~is_open].max(initial=0.0)))
            centres, tops, depths = centres[is_open], tops[is_open], depths[is_open]

        half /= 2
        corner = half * 2**0.5 * (1 + 1e-9)
        centres = (centres[:, None] + half * QUARTERS).reshape(-1, 2)
        tops, depths = np.repeat(tops, 4), np.repeat(depths, 4) - corner
        unsure = np.flatnonzero(depths < 0)
        depths[unsure] = ground.locate(centres[unsure], threads)[0]
        touches = depths >= -corner
        centres, tops, depths = centres[touches], tops[touches], depths[touches]

    order = np.argsort(-peak_gains, kind="stable")
    return GainBound(max(settled, float(peak_gains.max())), peaks[order], peak_gains[order])
