"""The nearest few of some targets to any spot, however far they are."""

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Floats, Ints
from geofw.core.geometry.streets.distances import from_spots
from geofw.core.geometry.streets.network import Network, Spots
from geofw.core.geometry.streets.search_kernels import Metres
from geofw.core.jit.compilation import kernel

# The distance where there is no way. It ends every curve, and can be averaged where infinity could not.
NO_WAY_M = 1e7
_BATCH = 24


class NearestFew:
    """Each node keeps its `count` nearest targets, and a spot asks the two ends of its edge."""

    def __init__(self, network: Network, targets: Spots, count: int) -> None:
        self._network, self._targets, self.count = network, targets, min(count, len(targets.edge))
        metres, which = (np.empty((network.node_count, 0), kind) for kind in (np.float32, np.int32))
        for start in range(0, len(targets.edge), _BATCH):
            batch = np.arange(start, min(start + _BATCH, len(targets.edge)))
            more = np.array([from_spots(network, targets.take(row)) for row in batch[:, None]], np.float32).T
            metres = np.hstack([metres, np.minimum(more, NO_WAY_M)])
            which = np.hstack([which, np.broadcast_to(batch.astype(np.int32), more.shape)])
            order = np.argsort(metres, axis=1)[:, :count]
            metres, which = (np.take_along_axis(table, order, axis=1) for table in (metres, which))
        self._tables = np.ascontiguousarray(metres), np.ascontiguousarray(which)

    def to(self, spots: Spots, count: int) -> tuple[Floats, Ints]:
        """(spots, count) the metres to each of the nearest targets in order, and which they are."""
        network, found = self._network, (len(spots.edge), count)
        metres, which = np.empty(found), np.empty(found, np.int64)
        places = spots.edge, spots.along, *self._targets[1:]
        _merge(network.ends, network.lengths, *self._tables, *places, metres, which)
        return metres + spots.leg[:, None], which


@kernel
def _merge(
    ends: Ints,
    lengths: Floats,
    node_metres: Metres,
    node_which: NDArray[np.int32],
    edges: Ints,
    alongs: Floats,
    target_edges: Ints,
    target_alongs: Floats,
    target_legs: Floats,
    metres: Floats,
    which: Ints,
) -> None:
    count, known, last_seen = metres.shape[1], node_metres.shape[1], np.full(len(target_edges), -1)
    for i in range(len(edges)):
        tail, head, rest = ends[edges[i], 0], ends[edges[i], 1], lengths[edges[i]] - alongs[i]
        from_tail = from_head = found = 0
        while found < count:
            by_tail = node_metres[tail, from_tail] + alongs[i] if from_tail < known else np.inf
            by_head = node_metres[head, from_head] + rest if from_head < known else np.inf
            if by_tail <= by_head:
                way, target, from_tail = by_tail, node_which[tail, from_tail], from_tail + 1
            else:
                way, target, from_head = by_head, node_which[head, from_head], from_head + 1
            if last_seen[target] == i:
                continue
            if target_edges[target] == edges[i]:
                way = min(way, abs(target_alongs[target] - alongs[i]) + target_legs[target])
            place = found
            while place > 0 and metres[i, place - 1] > way:
                metres[i, place], which[i, place] = metres[i, place - 1], which[i, place - 1]
                place -= 1
            metres[i, place], which[i, place], last_seen[target], found = way, target, i, found + 1
