"""The demand on a raster: each cell's exact share of incidents, and how unevenly they lie within it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.plane.raster.grid import Field, Grid
from geofw.core.geometry.box_tree import build_tree, near, spatial_order
from geofw.core.geometry.sampling import Mixture
from geofw.core.jit.compilation import kernel, run_parts, split_work


class Coverage(NamedTuple):
    """`unevenness` is at least half of ∫ |density − its mean| over each cell. It is 0 away from borders."""

    shares: Field
    unevenness: Field


class Borders:
    """The demand's density, as the edges at which it jumps. An edge that two polygons share counts once."""

    def __init__(self, demand: Mixture) -> None:
        densities = demand.shares / np.maximum(demand.areas, 1e-300)
        edges, jumps = demand.edges.copy(), np.repeat(densities, np.diff(demand.first_edge))
        is_turned = np.where(edges[:, 1] == edges[:, 3], edges[:, 0] > edges[:, 2], edges[:, 1] > edges[:, 3])
        edges[is_turned] = edges[is_turned][:, [2, 3, 0, 1]]
        order = np.lexsort(edges.T)
        edges, jumps = edges[order], np.where(is_turned, jumps, -jumps)[order]
        first = np.flatnonzero(np.append(True, (edges[1:] != edges[:-1]).any(axis=1)))
        edges, jumps = edges[first], np.add.reduceat(jumps, first)
        order = spatial_order(edges[:, :2] + edges[:, 2:])
        # Every edge now runs north, and the density rises by its jump to the east of it.
        self._edges, self._jumps = edges[order], jumps[order]
        starts, ends = self._edges[:, :2], self._edges[:, 2:]
        self._tree = build_tree(np.hstack([np.minimum(starts, ends), np.maximum(starts, ends)]))

    def on(self, grid: Grid, threads: int) -> Coverage:
        souths, row = np.unique(grid.corners[:, 1], return_inverse=True)
        west, _, east, _ = self._tree.nodes[1]
        bands = np.column_stack(np.broadcast_arrays(west, souths, east, souths + grid.block_size))
        lists = near(self._tree, bands, np.zeros(len(bands)), False, threads)
        coverage = Coverage(grid.zeros(), grid.zeros())
        arguments = (grid.corners, row, grid.cell_size), *lists, self._edges, self._jumps, *coverage
        work = 10 * (np.diff(lists.first)[row] + grid.side**2)
        run_parts(lambda part: _rasterise(part, *arguments), split_work(work, threads), threads)
        return coverage


@kernel
def _rasterise(
    part: tuple[int, int],
    blocks: tuple[Floats, Ints, float],
    first: Ints,
    members: NDArray[np.uint32],
    edges: Floats,
    jumps: Floats,
    shares: Field,
    unevenness: Field,
) -> None:
    corners, bands, size = blocks
    side = shares.shape[1]
    rises = np.empty((side, side + 1))
    for block in range(part[0], part[1]):
        for row in range(side):
            for column in range(side + 1):
                rises[row, column] = 0.0
        for edge in members[first[bands[block]] : first[bands[block] + 1]]:
            x, y = (edges[edge, 0] - corners[block, 0]) / size, (edges[edge, 1] - corners[block, 1]) / size
            dx, dy = (edges[edge, 2] - edges[edge, 0]) / size, (edges[edge, 3] - edges[edge, 1]) / size
            if min(x, x + dx) < side:
                _trace(x, y, dx, dy, jumps[edge] * size * size, rises, unevenness[block])
        for row in range(side):
            share = 0.0
            for column in range(side):
                share += rises[row, column]
                shares[block, row, column] = max(share, 0.0)


@kernel
def _trace(x: float, y: float, dx: float, dy: float, jump: float, rises: Floats, unevenness: Field) -> None:
    """Add an edge to the cells that it crosses, and its part west of the block to the first column.

    A jump a share t of the way across a cell puts t (1 − t) of itself above the cell's mean.
    """
    side = len(rises)
    at, end = (max(-y / dy, 0.0), min((side - y) / dy, 1.0)) if dy > 0 else (0.0, 1.0)
    next_row, next_column = np.floor(y + at * dy) + 1, np.floor(x + at * dx)
    next_column = max(next_column + 1, 0.0) if dx > 0 else min(next_column, float(side))
    while at < end:
        to_row = (next_row - y) / dy if dy > 0 else np.inf
        to_column = (next_column - x) / dx if dx != 0 and 0 <= next_column <= side else np.inf
        until = max(min(min(to_row, to_column), end), at)
        across, up = x + (at + until) / 2 * dx, y + (at + until) / 2 * dy
        if across < side and 0 <= up <= side:
            row, column = min(int(up), side - 1), int(max(across, 0.0))
            east, north = max(across, 0.0) - column, up - row
            rises[row, column] += jump * (until - at) * dy * (1 - east)
            rises[row, column + 1] += jump * (until - at) * dy * east
            if across >= 0:
                spread = dy * east * (1 - east) + abs(dx) * north * (1 - north)
                unevenness[row, column] += abs(jump) * (until - at) * spread
        if to_row <= to_column:
            next_row += 1
        else:
            next_column += 1 if dx > 0 else -1
        at = until
