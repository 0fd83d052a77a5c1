"""How far ambulances drive along the roads."""

import numpy as np

from geofw.arrays import Floats, Ints
from geofw.core.geometry.streets.distances import from_spots
from geofw.core.geometry.streets.network import Spots
from geofw.inputs.streets.reading import StreetLayer

# The drive where there is no way. It ends every curve, and can be averaged where infinity could not.
NO_WAY_M = 1e7
_USUAL_COUNT = 24


def onto_roads(streets: StreetLayer, points: Floats, threads: int | None = None) -> Spots:
    """Each point by way of its nearest street, so that nobody is picked up from a motorway."""
    spots = streets.network.locate(points, threads)
    if streets.roads is None:
        return spots
    on_roads = streets.roads.locate(streets.network.at(spots.edge, spots.along).points, threads)
    return on_roads._replace(leg=spots.leg)


class Drives:
    """`NearestStations` by road. Each node keeps its nearest few, and a point asks its edge's two ends."""

    def __init__(self, streets: StreetLayer, stations: Floats, threads: int | None) -> None:
        self._streets, self._roads, self._threads = streets, streets.roads or streets.network, threads
        self._stations = onto_roads(streets, stations, threads)
        self._metres, self._which = np.empty((0, 0), np.float32), np.empty((0, 0), np.int32)

    def _tabulate(self, count: int) -> None:
        nodes, stations = self._roads.node_count, len(self._stations.edge)
        metres, which = np.empty((nodes, 0), np.float32), np.empty((nodes, 0), np.int32)
        for batch in np.array_split(np.arange(stations, dtype=np.int32), -(-stations // _USUAL_COUNT)):
            drives = [from_spots(self._roads, self._stations.take(batch[[k]])) for k in range(len(batch))]
            metres = np.hstack([metres, np.minimum(np.array(drives, np.float32).T, NO_WAY_M)])
            which = np.hstack([which, np.broadcast_to(batch, (nodes, len(batch)))])
            metres, which = _least(metres, which, count)
        self._metres, self._which = metres, which

    def __call__(self, points: Floats, count: int) -> tuple[Floats, Ints]:
        if count > self._metres.shape[1]:
            self._tabulate(max(count, _USUAL_COUNT))
        spots, stations = onto_roads(self._streets, points, self._threads), self._stations
        ends, along = self._roads.ends[spots.edge], spots.along[:, None]
        ways = np.column_stack([along, self._roads.lengths[spots.edge, None] - along])
        metres = (self._metres[ends, :count] + ways[:, :, None]).reshape(len(points), -1)
        which = self._which[ends, :count].reshape(len(points), -1)
        row, column = np.nonzero(stations.edge[which] == spots.edge[:, None])
        beside = stations.take(which[row, column])
        metres[row, column] = np.minimum(
            metres[row, column], np.abs(beside.along - spots.along[row]) + beside.leg
        )
        # A station that both ends know counts by the shorter way alone.
        row, one, other = np.nonzero(which[:, :count, None] == which[:, None, count:])
        metres[row, one] = np.minimum(metres[row, one], metres[row, count + other])
        metres[row, count + other] = np.inf
        metres, which = _least(metres, which, count)
        return metres + spots.leg[:, None], which


def _least(metres: np.ndarray, which: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    order = np.argsort(metres, axis=1)[:, :count]
    return np.take_along_axis(metres, order, axis=1), np.take_along_axis(which, order, axis=1)
