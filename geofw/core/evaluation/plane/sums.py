"""Each incident's survival, and its table of gains, from the atoms near it."""

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.plane.binned_kernels import score_in_bins
from geofw.core.evaluation.plane.exact_kernels import ADDED, Walk, walk_outward
from geofw.core.evaluation.plane.neighbours import (
    TILE,
    Nearby,
    Tiles,
    find_nearby,
    padded,
    present_atoms,
    sharpness,
)
from geofw.core.jit.compilation import run_parts, split_work
from geofw.core.problem import Deployment, Measure, Model, Period

# Tables are made finer for a hot spot, up to this many entries in all, and this many for an incident.
MOST_EXTRA_ENTRIES, MOST_STEPS = 8e7, 2**16
# Measured: a bin costs this share of what sorting costs for one atom, and shorter lists are sorted as soon.
BIN_COST, LEAST_PAIRS = 0.3, 24


def table_steps(tiles: Tiles, entries: float = 4e6, most: int = MOST_STEPS) -> int:
    """The steps of tables that have about so many entries in all."""
    return int(np.clip(entries / len(tiles.order), 64, most))


def walk(
    model: Model,
    tiles: Tiles,
    period: Period,
    measure: Measure,
    negligible: float,
    threads: int | None,
    steps: int = 0,
) -> Walk:
    """One period's exact sums for each incident and, given `steps`, its tables of gain, at least so fine."""
    nearby = find_nearby(model, tiles, present_atoms(measure, period), negligible, threads)
    if steps:
        finer = sharpness(model, tiles, nearby.atoms, nearby.radii, threads).max() / 16
        tables = len(tiles.order) * len(model.periods) * (1 if model.curves.bends is None else 2)
        steps = max(steps, int(min(steps * finer, MOST_EXTRA_ENTRIES / tables, MOST_STEPS)))
    return walk_nearby(model, tiles, period, nearby, negligible, threads, steps)


def walk_nearby(
    model: Model,
    tiles: Tiles,
    period: Period,
    nearby: Nearby,
    negligible: float,
    threads: int | None,
    steps: int,
    *,
    at_atoms: Floats | None = None,
) -> Walk:
    """`walk` among given atoms. `at_atoms` is filled with the exact gain at each."""
    curves, incidents, count = model.curves, tiles.incidents, len(tiles.order)
    atoms, radii, limit, lists = nearby
    added = np.ascontiguousarray(curves.added, np.float64)
    is_split = steps > 0 and curves.bends is not None
    result = Walk(
        np.empty((count, 5)),
        np.empty((count if steps else 0, steps + 2), np.float32),
        np.empty((count if is_split else 0, steps + 2), np.float32),
    )
    arguments = (
        (incidents.points, tiles.kinds, incidents.weights * period.share * period.availability),
        (*lists, radii, limit),
        (atoms.sites, np.exp(-atoms.masses), atoms.new_masses),
        (added, added if curves.bends is None else curves.bends, float(curves.step)),
        *(model.travel.for_kernels, negligible, result),
    )
    work = 4 * TILE * (np.diff(lists.first) + steps + 10)

    def walk_part(part: tuple[int, int]) -> Floats:
        gains = np.zeros(0 if at_atoms is None else len(at_atoms))
        walk_outward(part, *arguments, gains)
        return gains

    parts = run_parts(walk_part, split_work(work, threads), threads)
    if at_atoms is not None:
        np.sum(parts, axis=0, out=at_atoms)
    return result


def added_survival(
    model: Model, tiles: Tiles, deployment: Deployment, negligible: float, threads: int | None
) -> Floats:
    """What all volunteers add to each incident's survival, in the order of the tiles."""
    tiles, total = tiles._replace(span=np.inf), np.zeros(len(tiles.order))
    for period, new in model.by_period(deployment):
        if len(new.masses) + len(period.existing.masses):
            nearby = find_nearby(model, tiles, present_atoms(new, period), negligible, threads)
            added = _added_in_bins(model, tiles, nearby, negligible, threads)
            if added is None:
                added = walk_nearby(model, tiles, period, nearby, negligible, threads, 0).sums[:, ADDED]
            total += period.share * added
    return total


def _added_in_bins(
    model: Model, tiles: Tiles, nearby: Nearby, negligible: float, threads: int | None
) -> Floats | None:
    """Short of the exact sums by about `negligible`. None where those are called for, or are quicker."""
    curves, (atoms, radii, _, lists) = model.curves, nearby
    pairs = np.diff(lists.first)
    if (
        model.demand.exact
        or negligible < 4 * np.finfo(np.float32).eps * curves.most_added
        or curves.bends is not None
        or curves.added.size > 2**24
        or pairs.mean() < LEAST_PAIRS
    ):
        return None
    # A bin loses its fall in the curve × (its mass / 12 + that fall / 24), as shares of the most to be had.
    falls = radii * float((curves.added[:, 0] - curves.added[:, 1]).max()) / (curves.step * curves.most_added)
    losses = falls * (sharpness(model, tiles, atoms, radii, threads) / 12 + falls / 48)
    bins = np.sqrt(losses * curves.most_added / max(negligible, 1e-300)) + 1
    if BIN_COST * bins.sum() > pairs.sum() or bins.max() > MOST_STEPS:
        return None
    starts = (tiles.kinds * curves.added.shape[1]).astype(np.float32)
    out = np.empty(TILE * len(radii))
    arguments = (
        tuple(padded(column) for column in (*tiles.incidents.points.T, starts)),
        (*lists, radii, bins.astype(np.int64)),
        np.column_stack([atoms.sites, atoms.masses]),
        (curves.added.astype(np.float32, order="C"), float(curves.step)),
        *(model.travel.for_kernels, out),
    )
    run_parts(
        lambda part: score_in_bins(part, *arguments), split_work(TILE * (pairs + bins), threads), threads
    )
    return out[: len(starts)]
