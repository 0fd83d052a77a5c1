"""The lengths of walks between points, along the streets and with their legs."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
import scipy

from geofw.arrays import Floats, Ints
from geofw.core.geometry.box_tree import group_boxes, spatial_order
from geofw.core.geometry.streets.network import Network, Spots, Stretches
from geofw.core.geometry.streets.search_kernels import Indices, Metres, search
from geofw.core.geometry.streets.target_kernels import as_found, gather, nearest_first, place_lists
from geofw.core.jit.compilation import run_parts, split_work
from geofw.core.jit.simd import LANES

Output = TypeVar("Output")

# The nodes that are searched before their distances are used, so that those are still in the cache.
BATCH_NODES = 8000
# About what a tile costs, in the units of `split_work`.
TILE_WORK = 50_000
LONGEST_M = 1e8
# The most that is kept of a search. Past it, searching again is the better use of memory.
MOST_KEPT_BYTES = 6e8
_NO_CUT = np.empty((0, 2)), np.empty(0, np.int64), np.empty((0, 1), np.float32), 1.0, 0.0


class Distances(NamedTuple):
    """Source i reaches `members[first[i]:first[i + 1]]` in so many `metres`, the nearest first."""

    first: Ints
    members: Indices
    metres: Metres


class Targets:
    """Spots sorted by edge, with the row that each had in `order`. They may stand for whole stretches."""

    def __init__(self, network: Network, spots: Spots, stretches: Stretches | None = None) -> None:
        self.order = np.argsort(spots.edge, kind="stable")
        extent = (spots.along, spots.along) if stretches is None else (stretches.start, stretches.end)
        self.rows = np.column_stack([spots.along, spots.leg, spots.points, *extent])[self.order]
        # Each edge's first row. Repeating the few rows is far quicker than a running sum over all edges.
        steps = np.diff(np.concatenate([[-1], spots.edge[self.order], [len(network.lengths)]]))
        self.first = np.repeat(np.arange(len(steps), dtype=np.uint32), steps)
        self.longest_leg = float(spots.leg.max(initial=0))


class Batch(NamedTuple):
    """A finished search from the sources in `rows`, which fill whole tiles. One thread runs each `part`."""

    sources: Sources
    part: int
    rows: slice
    found: tuple[np.ndarray, ...]
    radii: Metres

    def walks(self, targets: Targets) -> tuple[Ints, Indices, Metres]:
        """For each tile its first row, and in each row a target with the walk to it from every source."""
        sources, tile = self.sources, self.rows.start // LANES
        places = targets.first, targets.rows, targets.longest_leg, sources.alert_radius
        return gather(tile, *self.found, sources.network.lengths, sources.columns, *places)

    def lists(self, targets: Targets) -> Distances:
        return Distances(*nearest_first(*self.walks(targets), self.radii))


class Sources:
    """Spots in tiles of close neighbours, in the order of `order`. The last tile repeats its last spot."""

    def __init__(self, network: Network, spots: Spots, alert_radius: float, threads: int | None) -> None:
        self.network, self.alert_radius, self.threads = network, float(alert_radius), threads
        is_off_street = spots.leg.max(initial=0.0) > 1.0
        self.order = spatial_order(
            network.at(spots.edge, spots.along).points if is_off_street else spots.points
        )
        self.filled = np.append(self.order, np.repeat(self.order[-1:], -len(self.order) % LANES))
        points, edge, along, leg = self.spots = spots.take(self.filled)
        # Single precision holds the number of any edge of a network within the limit on its size.
        self.columns = (*(column.astype(np.float32) for column in (edge, along, leg)), *points.T.copy())

    @cached_property
    def boxes(self) -> Floats:
        """The box round each tile."""
        return group_boxes(self.spots.points, LANES)

    @property
    def parts(self) -> list[tuple[int, int]]:
        return split_work(np.full(len(self.filled) // LANES, TILE_WORK), self.threads)

    def batches(
        self, part: tuple[int, int], radii: Metres, cut: tuple = _NO_CUT, busy: Ints | None = None
    ) -> Iterator[Batch]:
        """Search from a range of tiles, or from the `busy` ones in it. Each batch overwrites the last."""
        network, nodes = self.network, self.network.node_count
        graph = *network.arcs, network.ends, network.lengths, network.node_points
        question = graph, self.columns, self.alert_radius, cut, radii
        # Memory that is never touched costs nothing, so there is room for the whole network.
        scratch = (
            np.zeros(nodes, np.uint32),
            np.empty((nodes + 1, 5), np.uint32),
            np.empty((nodes, 2), np.float32),
        )
        first = np.empty(part[1] - part[0] + 1, np.int64)
        reached = np.empty((len(network.lengths) + BATCH_NODES * network.most_arcs, 4), np.uint32)
        metres = np.empty((nodes + BATCH_NODES, LANES), np.float32)
        for tile, stop in _runs(part, busy):
            while tile < stop:
                after, used = search(tile, stop, *question, scratch, BATCH_NODES, first, reached, metres)
                found = first[: after - tile + 1], reached[: first[after - tile]], metres[:used]
                rows, tile = slice(tile * LANES, after * LANES), after
                yield Batch(self, part[0], rows, found, radii[rows])

    def search(
        self, use: Callable[[Batch], Output], radii: Metres, cut: tuple = _NO_CUT, *, keeps: bool = False
    ) -> tuple[list[Output], Searched]:
        """`use` on the searches, in order and in several threads. A `cut` lowers the `radii` in place.

        Args:
            keeps: Whether to keep as many of the distances as there is room for.
        """
        room, kept = MOST_KEPT_BYTES * keeps, {}

        def search_part(part: tuple[int, int]) -> list[Output]:
            nonlocal room
            outputs, copies = [], []
            for batch in self.batches(part, radii, cut):
                outputs.append(use(batch))
                room -= sum(array.nbytes for array in batch.found)
                if room > 0:
                    copies.append(batch._replace(found=tuple(array.copy() for array in batch.found)))
            if len(copies) == len(outputs):
                kept[part] = copies
            return outputs

        outputs = run_parts(search_part, self.parts, self.threads)
        return [output for each in outputs for output in each], Searched(self, radii, kept)


class Searched(NamedTuple):
    """A search that can be used again: from the batches of the parts that were kept, and else afresh."""

    sources: Sources
    radii: Metres
    kept: dict[tuple[int, int], list[Batch]]

    def again(self, use: Callable[[Batch], Output], busy: Ints | None = None) -> list[Output]:
        """Given `busy` tiles, the others may be left out."""

        def use_part(part: tuple[int, int]) -> list[Output]:
            if part not in self.kept:
                return [use(batch) for batch in self.sources.batches(part, self.radii, busy=busy)]
            batches = self.kept[part]
            return [
                use(each)
                for each in batches
                if _runs((each.rows.start // LANES, each.rows.stop // LANES), busy)
            ]

        outputs = run_parts(use_part, self.sources.parts, self.sources.threads)
        return [output for each in outputs for output in each]


def _runs(part: tuple[int, int], busy: Ints | None) -> list[tuple[int, int]]:
    """The ranges of consecutive busy tiles within a part."""
    if busy is None:
        return [part]
    tiles = busy[slice(*np.searchsorted(busy, part))]
    runs = np.split(tiles, np.flatnonzero(np.diff(tiles) > 1) + 1)
    return [(int(run[0]), int(run[-1]) + 1) for run in runs if len(run)]


def within(
    network: Network,
    sources: Spots,
    targets: Spots,
    limits_m: float | Floats,
    threads: int | None = None,
    alert_radius: float = math.inf,
    *,
    in_order: bool = True,
) -> Distances:
    """For each source, the targets within its limit and within `alert_radius` in a straight line.

    Args:
        in_order: Whether the nearest must come first.
    """
    count = len(sources.edge)
    if not count:
        return Distances(np.zeros(1, np.int64), np.empty(0, np.uint32), np.empty(0, np.float32))
    tiles, sorted_targets = Sources(network, sources, alert_radius, threads), Targets(network, targets)
    radii = np.broadcast_to(np.minimum(limits_m, LONGEST_M), count)[tiles.filled].astype(np.float32)
    listing = nearest_first if in_order else as_found
    found = tiles.search(
        lambda batch: (tiles.order[batch.rows], listing(*batch.walks(sorted_targets), batch.radii)), radii
    )[0]
    first = np.zeros(count + 1, np.int64)
    for rows, (own_first, _, _) in found:
        first[rows + 1] = own_first[1 : len(rows) + 1] - own_first[: len(rows)]
    first = first.cumsum()
    members, metres = np.empty(first[-1], np.uint32), np.empty(first[-1], np.float32)
    for rows, lists in found:
        place_lists(lists, first[rows], sorted_targets.order, members, metres)
    return Distances(first, members, metres)


def from_spots(network: Network, spots: Spots) -> Floats:
    """For each node, the walk from the nearest of these spots. Infinite where none can come."""
    graph, nodes = network.graph, network.node_count
    tails = network.ends[spots.edge].T.ravel()
    ways = np.concatenate([spots.along, network.lengths[spots.edge] - spots.along]) + np.tile(spots.leg, 2)
    # One more node leads to the ends of each spot's edge.
    first = np.append(graph.indptr, graph.nnz + len(ways)).astype(np.int32)
    arrays = np.append(graph.data, ways), np.append(graph.indices, tails).astype(np.int32), first
    return scipy.sparse.csgraph.dijkstra(
        scipy.sparse.csr_array(arrays, shape=(nodes + 1, nodes + 1)), indices=nodes
    )[:nodes]
