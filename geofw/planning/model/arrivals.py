"""When the ambulance comes to each kind of incident."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from geofw.arrays import Floats, Ints
from geofw.core.problem import Incidents
from geofw.planning.model.frame import Frame
from geofw.planning.scenario.definition import Fleet

# Incidents are sorted into at most 2**LEVELS kinds, each with a survival curve of its own.
LEVELS = 12
# The chance that every nearer ambulance is busy, under which further stations are not asked.
NEGLIGIBLE_CHANCE = 1e-7
_BATCH = 50_000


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
    fleet: Fleet, frame: Frame, pilot: Incidents, row_of_place: Ints, deadlines_min: Sequence[float]
) -> Arrivals:
    """Sort incidents into kinds that wait alike.

    Kinds are exact for a table or a column with few enough different rows. Otherwise each stands for a small
    patch of `pilot`, and has the patch's mean times.

    Args:
        pilot: Incidents that cover the region. Where nothing is driven at a speed, some in every place.
        row_of_place: The demand's row for each value of `Incidents.unit`.
    """
    calls = _Calls(fleet, frame, row_of_place)
    features = calls.features(pilot)
    splits = _Splits.fit(features)
    leaves, kinds = np.unique(splits.leaves(features), return_inverse=True)
    arrivals = calls.mean_arrivals(pilot, kinds, deadlines_min)
    # A leaf is empty only where its sibling's members are all alike, and then nothing is sent to it.
    kind_of_leaf = np.searchsorted(leaves, np.arange(2**LEVELS)).clip(max=len(leaves) - 1)
    if len(leaves) == 1:
        return arrivals
    if not drives_at_speed(fleet):
        kind_of_place = np.zeros(len(row_of_place), np.int64)
        kind_of_place[pilot.unit] = kinds
        return replace(arrivals, kind_of=lambda incidents: kind_of_place[incidents.unit])
    return replace(arrivals, kind_of=lambda incidents: kind_of_leaf[splits.leaves(calls.features(incidents))])


def drives_at_speed(fleet: Fleet) -> bool:
    """Whether the wait depends on where in its unit an arrest is."""
    return fleet.minutes is None or bool(np.isnan(fleet.minutes[0]).any())


class _Calls:
    """The stations in order of arrival, for any incident."""

    def __init__(self, fleet: Fleet, frame: Frame, row_of_place: Ints) -> None:
        self.fleet, self.row_of_place = fleet, row_of_place
        table = np.full((1, len(fleet.ambulances)), np.nan) if fleet.minutes is None else fleet.minutes
        self.driven, self.tabled = np.flatnonzero(np.isnan(table[0])), np.flatnonzero(~np.isnan(table[0]))
        self.table = table[:, self.tabled]
        self.tree = None if fleet.points is None else cKDTree(frame.to_core(fleet.points[self.driven]))
        self.metres_per_minute = fleet.speed_kmh * 1000 / 60
        needed = 1 if fleet.busy == 0 else np.ceil(np.log(NEGLIGIBLE_CHANCE) / np.log(fleet.busy))
        self.asked = int(min(needed, len(fleet.ambulances)))

    def arrivals(self, points: Floats, places: Ints) -> tuple[Floats, Floats]:
        """Minutes from the call for the nearest stations, and the chance that each is the one that comes."""
        minutes, stations = np.empty((len(points), 0)), np.empty((len(points), 0), np.int64)
        if len(self.tabled):
            minutes = self.table[self.row_of_place[places] if len(self.table) > 1 else 0 * places]
            stations = np.broadcast_to(self.tabled, minutes.shape)
        if self.tree is not None and len(self.driven):
            metres, nearest = self.tree.query(points, range(1, min(self.asked, len(self.driven)) + 1))
            minutes = np.hstack([minutes, metres / self.metres_per_minute])
            stations = np.hstack([stations, self.driven[nearest]])
        order = np.argsort(minutes, axis=1, kind="stable")[:, : self.asked]
        all_busy = self.fleet.busy ** self.fleet.ambulances[np.take_along_axis(stations, order, axis=1)]
        chances = -np.diff(np.cumprod(all_busy, axis=1), axis=1, prepend=1.0)
        return self.fleet.delay_min + np.take_along_axis(minutes, order, axis=1), chances

    def _batches(self, incidents: Incidents) -> list[slice]:
        return [slice(start, start + _BATCH) for start in range(0, len(incidents.points), _BATCH)]

    def features(self, incidents: Incidents) -> Floats:
        """Numbers that are close where incidents wait alike."""
        if not len(self.tabled) and self.asked > 1:
            return incidents.points  # asking for many neighbours would cost more than the solve
        blocks = []
        for batch in self._batches(incidents):
            minutes, chances = self.arrivals(incidents.points[batch], incidents.unit[batch])
            rank_weights = self.fleet.busy ** np.arange(self.asked)
            blocks.append(np.column_stack([minutes * rank_weights, chances[:, 0]]))
        return np.vstack(blocks)

    def mean_arrivals(self, incidents: Incidents, kinds: Ints, deadlines_min: Sequence[float]) -> Arrivals:
        sums = np.zeros((3, kinds.max() + 1, self.asked))
        in_time = {deadline: np.zeros(sums.shape[1]) for deadline in deadlines_min}
        # Places with no incidents still get times, for the maps.
        weights = incidents.weights + 1e-12 / len(kinds)
        for batch in self._batches(incidents):
            minutes, chances = self.arrivals(incidents.points[batch], incidents.unit[batch])
            members = (kinds[batch], np.arange(len(minutes)))
            gather = sparse.csr_array((weights[batch], members), shape=(sums.shape[1], len(minutes)))
            sums += [gather @ minutes, gather @ chances, gather @ np.ones_like(minutes)]
            minutes = np.round(minutes, 9)
            for deadline, total in in_time.items():
                total += gather @ (chances * (minutes <= deadline)).sum(axis=1)
        # Rounding keeps an ambulance that comes exactly at a target time from missing it by a hair.
        return Arrivals(
            np.round(sums[0] / sums[2], 9),
            sums[1] / sums[2],
            {deadline: np.round(total / sums[2, :, 0], 12) for deadline, total in in_time.items()},
        )


@dataclass(frozen=True, eq=False)
class _Splits:
    """A binary tree in heap order. What exceeds `limits[i]` in `columns[i]` goes to node i's second child."""

    columns: Ints
    limits: Floats

    @classmethod
    def fit(cls, features: Floats) -> _Splits:
        """Halve the distinct rows again and again, each time along the column that varies most."""
        columns, limits = np.zeros(2**LEVELS, np.int64), np.full(2**LEVELS, np.inf)
        pending = [(1, np.unique(features, axis=0))]
        while pending:
            node, rows = pending.pop()
            if node >= 2**LEVELS or len(rows) == 1:
                continue
            column = np.ptp(rows, axis=0).argmax()
            values = np.sort(rows[:, column])
            steps = np.flatnonzero(values[1:] > values[:-1])
            middle = steps[np.abs(steps + 1 - len(values) / 2).argmin()]
            halfway = (values[middle] + values[middle + 1]) / 2
            columns[node], limits[node] = column, halfway if halfway < values[middle + 1] else values[middle]
            above = rows[:, column] > limits[node]
            pending += [(2 * node, rows[~above]), (2 * node + 1, rows[above])]
        return cls(columns, limits)

    def leaves(self, features: Floats) -> Ints:
        rows, nodes = np.arange(len(features)), np.ones(len(features), np.int64)
        for _ in range(LEVELS):
            nodes = 2 * nodes + (features[rows, self.columns[nodes]] > self.limits[nodes])
        return nodes - 2**LEVELS
