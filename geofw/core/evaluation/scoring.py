"""The exact survival of a measure."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Floats
from geofw.core.evaluation.plane.exact_kernels import ADDED, walk_outward
from geofw.core.evaluation.plane.neighbours import (
    TILE,
    Tiles,
    list_atoms,
    make_tiles,
    present_atoms,
    sharpness,
    tile_radii,
)
from geofw.core.jit.compilation import run_parts, split_work
from geofw.core.problem import Incidents, Measure, Model, Period, Score

# New volunteers: the same measure all day, or one for each period.
Deployment = Measure | Sequence[Measure]

REPLICATES = 8
# Tables are made finer for a hot spot, up to this many entries in all.
MOST_EXTRA_ENTRIES = 8e7
# Survival that a neighbour cut may leave out, as a share of the most that a volunteer can add.
NEGLIGIBLE = 1e-6


class Walk(NamedTuple):
    """What `walk_outward` finds in one period, in the order of the tiles."""

    found: Floats
    convex_gains: NDArray[np.float32]
    concave_gains: NDArray[np.float32]


def by_period(model: Model, measure: Deployment) -> list[tuple[Period, Measure]]:
    measures = [measure] * len(model.periods) if isinstance(measure, Measure) else measure
    return list(zip(model.periods, measures, strict=True))


def default_negligible(model: Model) -> float:
    return max(NEGLIGIBLE * float(model.curves.highest[0]), 1e-300)


def walk(
    model: Model,
    tiles: Tiles,
    period: Period,
    measure: Measure,
    negligible: float,
    threads: int | None,
    *,
    steps: int = 0,
    span: float = np.inf,
) -> Walk:
    """One period's exact sums for each incident and, given `steps`, its tables of gain, at least so fine."""
    curves, incidents, atoms = model.curves, tiles.incidents, present_atoms(measure, period)
    radii, limit = tile_radii(model, tiles, atoms, negligible, span, threads)
    lists = list_atoms(model, tiles, atoms, radii, threads)
    if steps:
        finer = sharpness(model, tiles, atoms, radii, threads).max() / 16
        steps = max(steps, int(min(steps * finer, MOST_EXTRA_ENTRIES / len(incidents.points), 2**16)))
    count, added = len(incidents.points), np.ascontiguousarray(curves.added, np.float64)
    is_split = steps > 0 and curves.bends is not None
    parts = added, added if curves.bends is None else curves.bends
    result = Walk(
        np.empty((count, 5)),
        np.empty((count if steps else 0, steps + 2), np.float32),
        np.empty((count if is_split else 0, steps + 2), np.float32),
    )
    arguments = (
        *(incidents.points, tiles.kinds, incidents.weights * period.share * period.presence),
        *(*lists, radii, atoms.sites, np.exp(-atoms.masses), atoms.new_masses, parts, float(curves.step)),
        *((model.travel.l1, float(model.travel.alert_radius), float(limit)), negligible, *result),
    )
    work = 4 * TILE * (np.diff(lists.first) + steps + 10)
    run_parts(lambda part: walk_outward(part, *arguments), split_work(work, threads), threads)
    return result


def added_survival(
    model: Model, tiles: Tiles, measure: Deployment, negligible: float, threads: int | None
) -> Floats:
    """What all volunteers add to each incident's survival, in the order of the tiles."""
    total = np.zeros(len(tiles.order))
    for period, new in by_period(model, measure):
        if len(new.masses) + len(period.existing.masses):
            total += period.share * walk(model, tiles, period, new, negligible, threads).found[:, ADDED]
    return total


def survival_at(
    model: Model, measure: Deployment, incidents: Incidents, threads: int | None = None
) -> Floats:
    """The survival of each incident, with the existing volunteers and these new ones."""
    tiles = make_tiles(model, incidents)
    survival = np.empty(len(tiles.order))
    added = added_survival(model, tiles, measure, default_negligible(model), threads)
    survival[tiles.order] = model.curves.floor[tiles.kinds] + added
    return survival


def fresh_samples(model: Model, mass: float, rng: np.random.Generator) -> tuple[Incidents, ...]:
    """Independent samples that are large enough to score a measure of this mass."""
    count = int(min(16_000 + 3 * mass, 200_000))
    return tuple(model.demand.draw(count, rng) for _ in range(1 if model.demand.exact else REPLICATES))


class Scorer:
    """Scores measures on the same samples. They are tiled together, so that they share lists of atoms."""

    def __init__(self, model: Model, samples: Sequence[Incidents], threads: int | None) -> None:
        self.model, self.samples, self.threads = model, tuple(samples), threads
        columns = zip(*((s.points, s.weights, s.unit, s.spacing) for s in samples), strict=True)
        self.tiles = make_tiles(model, Incidents(*map(np.concatenate, columns)))
        self._sample = np.repeat(np.arange(len(samples)), [len(s.points) for s in samples])[self.tiles.order]
        self._floors = self._means(model.curves.floor[self.tiles.kinds])

    def _means(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self._sample, self.tiles.incidents.weights * values), np.float64)

    def survivals(self, measure: Deployment, negligible: float) -> Floats:
        """Survival on each sample."""
        added = added_survival(self.model, self.tiles, measure, negligible, self.threads)
        return self._floors + self._means(added)

    def summarise(self, survivals: Floats, without: Floats) -> Score:
        error = survivals.std(ddof=1) / len(survivals) ** 0.5 if len(survivals) > 1 else 0.0
        return Score(float(survivals.mean()), float(error), float(without.mean()), self.samples)


def score(
    model: Model, measure: Deployment, samples: Sequence[Incidents], threads: int | None = None
) -> Score:
    """Mean survival over independent samples, with its standard error."""
    scorer, negligible = Scorer(model, samples, threads), default_negligible(model)
    return scorer.summarise(scorer.survivals(measure, negligible), scorer.survivals(Measure(), negligible))
