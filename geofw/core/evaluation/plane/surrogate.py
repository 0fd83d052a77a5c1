"""The smooth objective of the search, set up for one set of atoms."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.plane.binned_kernels import Bins, binned_survival, tabulate_drops
from geofw.core.evaluation.plane.exact_kernels import RADIUS, TAIL
from geofw.core.evaluation.plane.neighbours import (
    TILE,
    Atoms,
    Tiles,
    crowding,
    list_atoms,
    padded,
    present_atoms,
    sharpness,
    tile_radii,
)
from geofw.core.evaluation.plane.refinement import PlaneLevel
from geofw.core.evaluation.plane.sums import walk
from geofw.core.jit.compilation import kernel, run_parts, split_work
from geofw.core.problem import Measure, Model, Period

# How far the cone round a sampled incident is rounded off, in spacings, so that atoms do not settle on it.
SOFTNESS = 0.45
# Under L1 the ridges of many incidents cross every site, so each needs less rounding than a cone does.
L1_SOFTNESS = 0.25
# The furthest that an atom slides between two set-ups, as a share of the lists' radius.
ROOM = 0.15
# An atom of more available mass than this is a lump: nobody past it matters much.
HEAVY = 2.0
# Where more than so many volunteers would lie within a list's radius, its cut is so many times as fine.
HOT_SPOTS = ((15, 4), (40, 100), (200, 1e4))
# The column of `evaluate`'s slopes that holds the gain.
GAIN = 2
MOST_BINS = 2**14


class PeriodSurrogate:
    """Added survival in one period, as a function of the new atoms, while they stay near `measure`."""

    def __init__(
        self,
        model: Model,
        tiles: Tiles,
        period: Period,
        measure: Measure,
        level: PlaneLevel,
        threads: int | None,
    ) -> None:
        incidents, l1 = tiles.incidents, model.travel.l1
        atoms = present_atoms(measure, Period(availability=period.availability))
        everyone = present_atoms(measure, period) if len(period.existing.masses) else atoms
        radii, limit = _search_radii(model, tiles, everyone, level, threads)
        lists = list_atoms(model, tiles, atoms, radii * (1 + ROOM * (radii >= limit)), threads)
        # A jump at the limit becomes a ramp, as wide as the sample's spacing, that atoms can slide on.
        ramps = (
            np.minimum(0.6 * incidents.spacing[::TILE], ROOM * limit)
            * (radii >= limit)
            * (limit < tiles.span)
        )
        radii = radii + ramps
        sharp = sharpness(model, tiles, atoms, radii, threads)
        # Near a station the ambulance soon takes over, and a curve that falls off sooner needs narrower bins.
        abruptness = model.curves.abruptness[padded(tiles.kinds)].reshape(-1, TILE).max(axis=1)
        widths = level.bin_width / np.clip(abruptness, 1.0, 4.0)
        bins = np.maximum(radii / widths, level.bins * np.maximum(sharp / 6, 1.0))
        bins = np.minimum(bins, MOST_BINS).astype(np.int64)
        work = TILE * (np.diff(lists.first) + bins)
        self._parts = split_work(work, threads)

        first_row = np.concatenate([[0], np.cumsum(bins + 1)])
        drops = np.empty((first_row[-1], TILE), np.float64 if level.double else np.float32)
        weights = np.pad(incidents.weights * period.share, (0, -len(incidents.weights) % TILE))
        curves = _curves_left(model, tiles, period, level, threads)
        binned = Bins(radii, first_row, drops, limit)
        run_parts(lambda part: tabulate_drops(part, *curves, weights, binned), self._parts, threads)

        softness = incidents.spacing * (L1_SOFTNESS if l1 else SOFTNESS)
        columns = tuple(padded(column) for column in (*incidents.points.T, softness))
        self._arguments = columns, lists, binned, model.travel.for_kernels
        self._atoms = np.column_stack([measure.sites, measure.masses])
        self._availability, self._threads = period.availability, threads
        self._scales = np.empty(len(atoms.order))
        self._scales[atoms.order] = _shortest_radii(*lists, radii, np.full(len(atoms.order), radii.max()))

        # Each part numbers its own few atoms, so that sums cost the same however many parts there are.
        def renumber(part: tuple[int, int]) -> Ints:
            members = lists.members[lists.first[part[0]] : lists.first[part[1]]]
            return atoms.order[_renumber(members, np.zeros(len(atoms.order), np.uint32))]

        self._held = run_parts(renumber, self._parts, threads)

    def radii(self) -> Floats:
        """For each new atom, the shortest radius of the lists that hold it: the local scale."""
        return self._scales

    def evaluate(self, masses: Floats, sites: Floats | None = None) -> tuple[float, Floats]:
        """Added survival, and for each new atom the gain's gradient and the gain, as (n, 3)."""
        self._atoms[:, 2] = self._availability * masses
        if sites is not None:
            self._atoms[:, 0], self._atoms[:, 1] = sites.T

        def evaluate_part(number: int) -> tuple[float, Floats]:
            atoms = np.take(self._atoms, self._held[number], axis=0)
            slopes = np.zeros(atoms.shape)
            return binned_survival(self._parts[number], *self._arguments, atoms, slopes), slopes

        values, slopes = zip(*run_parts(evaluate_part, range(len(self._parts)), self._threads), strict=True)
        total = np.zeros(self._atoms.shape)
        for held, part in zip(self._held, slopes, strict=True):
            _add_rows(total, held, part, float(self._availability))
        return sum(values), total


@kernel
def _renumber(members: NDArray[np.uint32], numbers: NDArray[np.uint32]) -> NDArray[np.uint32]:
    """Number the members anew as they first appear, and return their old numbers. `numbers` starts as 0."""
    old, count = np.empty(min(len(members), len(numbers)), np.uint32), 0
    for k in range(len(members)):
        if numbers[members[k]] == 0:
            old[count] = members[k]
            count += 1
            numbers[members[k]] = count
        members[k] = numbers[members[k]] - 1
    return old[:count]


@kernel
def _add_rows(total: Floats, rows: Ints, values: Floats, factor: float) -> None:
    for k in range(len(rows)):
        for column in range(3):
            total[rows[k], column] += factor * values[k, column]


def _search_radii(
    model: Model, tiles: Tiles, atoms: Atoms, level: PlaneLevel, threads: int | None
) -> tuple[Floats, float]:
    """Radii shorter than a bound would need, and their limit.

    A cut lowers the gain by what it leaves out of all the incidents nearby. Where that is even it does not
    mislead the search, but hot spots need more.
    """
    # Past a heavy lump the gain ends abruptly, so then each incident needs its whole radius.
    widen = 1.0 if level.is_lumpy or atoms.masses.max() > HEAVY else 0.25
    radii, limit = tile_radii(
        model, tiles, atoms, (0.3 if level.is_lumpy else 3) * level.negligible, threads, widen=widen
    )
    crowds = crowding(model, tiles, float(atoms.masses.sum()), radii, threads)
    for crowd, finer in HOT_SPOTS:
        if (rows := np.flatnonzero(crowds > crowd)).size:
            few = tiles._replace(boxes=tiles.boxes[rows])
            negligible = level.negligible / finer
            radii[rows], _ = tile_radii(model, few, atoms, negligible, threads, widen=widen)
    return radii, limit


@kernel
def _shortest_radii(first: Ints, members: NDArray[np.uint32], radii: Floats, shortest: Floats) -> Floats:
    for tile in range(len(radii)):
        for atom in members[first[tile] : first[tile + 1]]:
            shortest[atom] = min(shortest[atom], radii[tile])
    return shortest


def _curves_left(
    model: Model, tiles: Tiles, period: Period, level: PlaneLevel, threads: int | None
) -> tuple[Floats, Floats, Ints]:
    """What a new volunteer can add to the existing ones: a table, each row's step, and each incident's row.

    Bins would misplace the heavy atom of a known person, so existing volunteers enter through the curve.
    """
    curves = model.curves
    if not len(period.existing.masses):
        added = np.ascontiguousarray(curves.added, np.float64)
        return added, np.full(len(added), curves.step), padded(tiles.kinds)
    count = len(tiles.kinds)
    unweighted = tiles._replace(incidents=replace(tiles.incidents, weights=np.ones(count)))
    alone = Period(existing=period.existing)
    found, *parts = walk(model, unweighted, alone, Measure(), level.negligible, threads, level.steps)
    left = sum((part[:, :-1] for part in parts if len(part)), found[:, [TAIL]])
    return np.ascontiguousarray(left), found[:, RADIUS] / (left.shape[1] - 1), padded(np.arange(count))


class Surrogate:
    """Added survival over the whole day, for new atoms that stay put from one period to the next."""

    def __init__(
        self, model: Model, tiles: Tiles, measure: Measure, level: PlaneLevel, threads: int | None
    ) -> None:
        self._periods = [PeriodSurrogate(model, tiles, p, measure, level, threads) for p in model.periods]

    def radii(self) -> Floats:
        return np.min([period.radii() for period in self._periods], axis=0)

    def evaluate(self, masses: Floats, sites: Floats | None = None) -> tuple[float, Floats]:
        values, slopes = zip(*(period.evaluate(masses, sites) for period in self._periods), strict=True)
        return sum(values), sum(slopes[1:], slopes[0])
