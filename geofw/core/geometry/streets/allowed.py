"""Where on the streets new volunteers may be."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from geofw.arrays import Flags, Floats, Ints
from geofw.core.geometry.box_tree import spatial_order
from geofw.core.geometry.ground import Ground
from geofw.core.geometry.streets.network import Network, Spots, Stretches, ranks


class StreetGround:
    """Some stretches that do not overlap, or else candidate `sites`: stretches of no length, with legs."""

    def __init__(self, network: Network, stretches: Stretches, sites: Spots | None = None) -> None:
        self.network, self.sites, self.is_sites = network, sites, sites is not None
        self.stretches = stretches if self.is_sites else stretches.take(np.lexsort(stretches[1::-1]))
        points = self.corners.points
        self.box: Floats = np.concatenate([points.min(axis=0), points.max(axis=0)])

    @classmethod
    def of_sites(cls, network: Network, points: Floats) -> StreetGround:
        sites = network.locate(np.unique(points, axis=0))
        return cls(network, Stretches(sites.edge, sites.along, sites.along), sites)

    @cached_property
    def corners(self) -> Spots:
        """The sites, or else the ends of the stretches, with each node once."""
        if self.sites is not None:
            return self.sites
        network, (edge, start, end) = self.network, self.stretches
        edge, along = np.tile(edge, 2), np.append(start, end)
        names = np.where(along == 0, network.ends[edge, 0], network.node_count + np.arange(len(edge)))
        names = np.where(along == network.lengths[edge], network.ends[edge, 1], names)
        rows = np.sort(np.unique(names, return_index=True)[1])
        return network.at(edge[rows], along[rows])

    @cached_property
    def edges(self) -> Floats:
        """(n, 4) the ground as straight pieces."""
        if self.sites is not None:
            return np.tile(self.sites.points, 2)
        corners, owner = self.network.trace(self.stretches)
        return np.hstack([corners[:-1], corners[1:]])[owner[:-1] == owner[1:]]

    @cached_property
    def _tree(self) -> Ground:
        return Ground(self.edges, filled=False)

    def nearest(self, points: Floats, threads: int | None = None) -> Floats:
        """The allowed point that is nearest to each, in a straight line."""
        order, nearest = spatial_order(points), np.empty_like(points)
        nearest[order] = self._tree.locate(points[order], threads)[1]
        return nearest

    def divide(self, others: Stretches) -> tuple[Stretches, Ints]:
        """Other stretches, cut where the ground begins or ends, and the stretch that each part is from."""
        first, after = (np.searchsorted(self.stretches.edge, others.edge, side) for side in ("left", "right"))
        row, rank = ranks(after - first)
        mine = self.stretches.take(first[row] + rank)
        return others.cut(np.tile(row, 2), np.append(mine.start, mine.end))

    def holds(self, spots: Spots) -> Flags:
        """Whether each spot's place on the street lies in one of the stretches."""
        starts, (edge, start, end) = self.network.starts, self.stretches
        row = np.searchsorted(starts[edge] + start, starts[spots.edge] + spots.along, "right") - 1
        return (edge[row] == spots.edge) & (start[row] <= spots.along) & (spots.along <= end[row])
