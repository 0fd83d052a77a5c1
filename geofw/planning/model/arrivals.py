"""When the ambulance comes to each kind of incident."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import scipy

from geofw.arrays import Floats, Ints
from geofw.core.problem import Incidents
from geofw.planning.scenario.definition import Fleet

# Incidents are sorted into at most so many kinds, each with a survival curve of its own.
MOST_KINDS = 4096
# Kinds are alike in the mean of exp(−wait / scale) at these minutes, which span how fast the curves fall.
SCALES_MIN = (1.0, 4.0, 16.0)
# Stations that are asked less often than this do not tell kinds apart.
TELLING_CHANCE = 0.02
# The chance that every nearer ambulance is busy, under which further stations are not asked.
NEGLIGIBLE_CHANCE = 1e-7
_BATCH = 50_000

# From points and a count: the metres driven from so many of the nearest stations to each, and which they are.
NearestStations = Callable[[Floats, int], tuple[Floats, Ints]]


@dataclass(frozen=True, eq=False)
class Arrivals:
    """The ambulance comes to kind i at `minutes[i, k]` with `chances[i, k]`, and else never.

    Attributes:
        in_time: For some deadlines, each kind's chance that it has come by then. Mean times would put a
            whole patch on one side of a deadline.
    """

    minutes: Floats
    chances: Floats
    in_time: Mapping[float, Floats] = field(default_factory=dict)
    kind_of: Callable[[Incidents], Ints] | None = None


NO_AMBULANCE = Arrivals(np.empty((1, 0)), np.empty((1, 0)))


def find_arrivals(
    fleet: Fleet,
    nearest: NearestStations | None,
    pilot: Incidents,
    row_of_place: Ints,
    deadlines_min: Sequence[float],
) -> Arrivals:
    """Sort incidents into kinds that wait alike.

    Kinds are exact for a table or a column with few enough different rows. Otherwise each stands for
    the incidents of `pilot` whose waits are close, wherever they are, and has their mean times.

    Args:
        nearest: Among `driven_stations`, if there are any.
        pilot: Incidents that cover the region. Where nothing is driven at a speed, some in every place.
        row_of_place: The demand's row for each value of `Incidents.unit`.
    """
    calls = _Calls(fleet, nearest, row_of_place)
    features = calls.features(pilot)
    bins = _Bins(features)
    kinds = bins.of(features)
    arrivals = calls.mean_arrivals(pilot, kinds, deadlines_min)
    if not kinds.any():
        return arrivals
    if not drives_at_speed(fleet):
        kind_of_row = np.zeros(row_of_place.max() + 1, np.int64)
        kind_of_row[row_of_place[pilot.unit]] = kinds
        return replace(arrivals, kind_of=lambda incidents: kind_of_row[row_of_place[incidents.unit]])
    return replace(arrivals, kind_of=lambda incidents: bins.of(calls.features(incidents)))


def driven_stations(fleet: Fleet) -> Ints:
    """The stations that have no table of minutes."""
    if fleet.minutes is None:
        return np.arange(len(fleet.ambulances))
    return np.flatnonzero(np.isnan(fleet.minutes[0]))


def drives_at_speed(fleet: Fleet) -> bool:
    """Whether the wait depends on where in its unit an arrest is."""
    return bool(len(driven_stations(fleet)))


class _Calls:
    """The stations in order of arrival, for any incident."""

    def __init__(self, fleet: Fleet, nearest: NearestStations | None, row_of_place: Ints) -> None:
        self.fleet, self.nearest, self.row_of_place = fleet, nearest, row_of_place
        self.driven = driven_stations(fleet)
        self.tabled = np.setdiff1d(np.arange(len(fleet.ambulances)), self.driven)
        self.table = np.empty((1, 0)) if fleet.minutes is None else fleet.minutes[:, self.tabled]
        self.metres_per_minute = fleet.speed_kmh * 1000 / 60

    def stations_asked(self, least_chance: float) -> int:
        needed = 1 if self.fleet.busy == 0 else np.ceil(np.log(least_chance) / np.log(self.fleet.busy))
        return int(min(needed, len(self.fleet.ambulances)))

    def arrivals(self, points: Floats, places: Ints, asked: int) -> tuple[Floats, Floats]:
        """Minutes from the call for the nearest stations, and the chance that each is the one that comes."""
        minutes, stations = np.empty((len(points), 0)), np.empty((len(points), 0), np.int64)
        if len(self.tabled):
            minutes = self.table[self.row_of_place[places] if len(self.table) > 1 else 0 * places]
            stations = np.broadcast_to(self.tabled, minutes.shape)
        if self.nearest is not None:
            metres, nearest = self.nearest(points, min(asked, len(self.driven)))
            minutes = np.hstack([minutes, metres / self.metres_per_minute])
            stations = np.hstack([stations, self.driven[nearest]])
        order = np.argsort(minutes, axis=1, kind="stable")[:, :asked]
        all_busy = self.fleet.busy ** self.fleet.ambulances[np.take_along_axis(stations, order, axis=1)]
        chances = -np.diff(np.cumprod(all_busy, axis=1), axis=1, prepend=1.0)
        return self.fleet.delay_min + np.take_along_axis(minutes, order, axis=1), chances

    def _batches(self, incidents: Incidents) -> list[slice]:
        return [slice(start, start + _BATCH) for start in range(0, len(incidents.points), _BATCH)]

    def features(self, incidents: Incidents) -> Floats:
        """Minutes that are close where incidents wait alike."""
        asked, blocks = self.stations_asked(TELLING_CHANCE), []
        for batch in self._batches(incidents):
            minutes, chances = self.arrivals(incidents.points[batch], incidents.unit[batch], asked)
            first, chances = minutes[:, :1], chances / chances.sum(axis=1, keepdims=True)
            short, usual, long = (
                first[:, 0] - scale * np.log((chances * np.exp((first - minutes) / scale)).sum(axis=1))
                for scale in SCALES_MIN
            )
            # The usual scale decides most of survival, and long waits need not be told apart so finely.
            blocks.append(
                np.column_stack([30 * np.log1p(usual / 30), (usual - short) / 4, (long - usual) / 8])
            )
        return np.vstack(blocks)

    def mean_arrivals(self, incidents: Incidents, kinds: Ints, deadlines_min: Sequence[float]) -> Arrivals:
        asked = self.stations_asked(NEGLIGIBLE_CHANCE)
        # Places with no incidents still get times, for the maps.
        weights = incidents.weights + 1e-12 / len(kinds)
        weights = weights / np.bincount(kinds, weights)[kinds]
        waits, mean_chances = np.zeros((2, kinds.max() + 1, asked))
        in_time = {deadline: np.zeros(len(waits)) for deadline in deadlines_min}
        for batch in self._batches(incidents):
            minutes, chances = self.arrivals(incidents.points[batch], incidents.unit[batch], asked)
            chances = np.maximum(chances, 1e-200)
            members = (kinds[batch], np.arange(len(minutes)))
            gather = scipy.sparse.csr_array((weights[batch], members), shape=(len(waits), len(minutes)))
            waits += gather @ (chances * minutes)
            mean_chances += gather @ chances
            for deadline, total in in_time.items():
                total += gather @ (chances * (np.round(minutes, 9) <= deadline)).sum(axis=1)
        # Rounding keeps an ambulance that comes exactly at a target time from missing it by a hair.
        in_time = {deadline: np.round(total, 12) for deadline, total in in_time.items()}
        return Arrivals(np.round(waits / mean_chances, 9), mean_chances, in_time)


class _Bins:
    """The finest lattice on which some rows of features fill at most MOST_KINDS cells."""

    def __init__(self, features: Floats) -> None:
        fine, coarse = 1e-8, 100.0
        for _ in range(10):
            self._step = (fine * coarse) ** 0.5
            is_enough = len(np.unique(self._keys_of(features))) <= MOST_KINDS
            fine, coarse = (fine, self._step) if is_enough else (self._step, coarse)
        self._step = coarse
        self._keys, first = np.unique(self._keys_of(features), return_index=True)
        self._examples = features[first]

    def _keys_of(self, features: Floats) -> Ints:
        # A hash of the cell, with powers of a large odd number, which overflow on purpose.
        factors = np.cumprod(np.full(features.shape[1], 6364136223846793005))
        return np.floor(features / self._step).astype(np.int64) @ factors

    def of(self, features: Floats) -> Ints:
        """The cell of each row, or else the nearest that is filled."""
        keys = self._keys_of(features)
        cells = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
        if len(unseen := np.flatnonzero(self._keys[cells] != keys)):
            cells[unseen] = scipy.spatial.cKDTree(self._examples).query(features[unseen])[1]
        return cells
