"""Past arrests, each spread by a Gaussian kernel over square cells."""

from collections.abc import Iterator

import numpy as np
import shapely

from geofw.arrays import Floats, Ints, Shapes
from geofw.errors import InputError
from geofw.planning.scenario.allowed import clipped, polygons_of

MOST_CELLS = 400_000
_REACH = 3  # cells on each side of a point's own
_LEAST_SHARE = 2e-4  # of one point; lighter cells would cost the sampler a point each and change nothing
_BATCH = 100_000
# In cells. Gathering into cells and spreading within them each add a variance of 1/12.
_NARROWED = (1 - 2 / 12) ** 0.5


class Smoothing:
    """Kernels with a standard deviation of `smooth_m` along each axis, in the demand's CRS.

    Given `units`, cells are cut along their borders, and each arrest stays whole on the units.

    Attributes:
        shapes: The cells, or their pieces.
        rows: Given `units`, the unit of each piece.
    """

    def __init__(self, points: Floats, weights: Floats, smooth_m: float, units: Shapes | None = None) -> None:
        self._smooth_m = smooth_m
        self._origin = np.floor(points.min(axis=0) / smooth_m) - _REACH
        width, height = np.floor(points.max(axis=0) / smooth_m) - self._origin + _REACH + 1
        if width * height > 2**62:
            raise _too_fine(smooth_m)
        self._height, self._keys = int(height), np.empty(0, np.int64)
        for _, keys, kernel in self._kernels(points[weights > 0], _NARROWED):
            self._keys = np.union1d(self._keys, keys[kernel > 0])
            if len(self._keys) > MOST_CELLS:
                raise _too_fine(smooth_m)
        corners = np.column_stack(np.divmod(self._keys, self._height)) + self._origin
        self.shapes: Shapes = shapely.box(*(corners * smooth_m).T, *((corners + 1) * smooth_m).T)
        self._cell, self._part = np.arange(len(corners)), np.ones(len(corners))
        self._offsets = np.zeros(corners.shape)  # of each shape's middle from its cell's, in cells
        self.rows: Ints | None = None
        if units is not None:
            self.shapes, self._cell, self.rows = _pieces(self.shapes, units)
            self._part = shapely.area(self.shapes) / smooth_m**2
            middles = shapely.get_coordinates(shapely.centroid(self.shapes)) / smooth_m
            self._offsets = middles - corners[self._cell] - 0.5

    def shares(self, points: Floats, weights: Floats) -> Floats:
        """Each shape's share of these arrests, which are some of those that it was made for."""
        points, weights = points[weights > 0], weights[weights > 0]
        shares = self._shares(points, weights, _NARROWED)
        if self.rows is None:
            return shares
        # Narrowing keeps the kernel's width, but would carry too little across a unit's border.
        wanted, held = (np.bincount(self.rows, each) for each in (self._shares(points, weights, 1.0), shares))
        shares *= (wanted / np.maximum(held, 1e-300))[self.rows]
        return shares / shares.sum()

    def _shares(self, points: Floats, weights: Floats, deviation: float) -> Floats:
        in_cells = np.zeros(len(self._keys))
        for batch, cells, kernel in self._spreads(points, deviation):
            in_cells += np.bincount(cells.ravel(), (kernel * weights[batch, None]).ravel(), len(in_cells))
        # The kernel falls steeply across a cell, so a piece gets the density at its own middle.
        slopes = np.column_stack([self._slopes(in_cells, step) for step in (self._height, 1)])
        rises = (slopes[self._cell] * self._offsets).sum(axis=1)
        shares = in_cells[self._cell] * np.maximum(1 + rises, 0.1) * self._part
        return shares / shares.sum()

    def _slopes(self, in_cells: Floats, step: int) -> Floats:
        """Central differences of the logarithm, between the cells whose keys are `step` on either side."""
        sides = []
        for keys in (self._keys + step, self._keys - step):
            cells = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
            sides.append(np.where(self._keys[cells] == keys, in_cells[cells], 0.0))
        ahead, behind = np.log(np.maximum(sides, 0.02 * in_cells + 1e-300))
        return np.asarray((ahead - behind) / 2)

    def means(self, points: Floats, values: Floats) -> Floats:
        """For each of those arrests, the mean under its kernel of a value for each shape."""
        in_cells = np.bincount(self._cell, self._part * values, len(self._keys))
        spreads = self._spreads(points, _NARROWED)
        return np.concatenate([(kernel * in_cells[cells]).sum(axis=1) for _, cells, kernel in spreads])

    def _spreads(self, points: Floats, deviation: float) -> Iterator[tuple[slice, Ints, Floats]]:
        covered = np.bincount(self._cell, self._part, len(self._keys))
        for batch, keys, kernel in self._kernels(points, deviation):
            cells = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
            kernel = kernel * (self._keys[cells] == keys)
            kept = (kernel * covered[cells]).sum(axis=1, keepdims=True)
            yield batch, cells, kernel / np.maximum(kept, 1e-300)

    def _kernels(self, points: Floats, deviation: float) -> Iterator[tuple[slice, Ints, Floats]]:
        """In batches of points: the keys of the cells round each, and the kernel's share in each."""
        for start in range(0, len(points), _BATCH):
            batch = slice(start, start + _BATCH)
            positions = points[batch] / self._smooth_m - self._origin
            (column, along_x), (row, along_y) = (_bell(axis, deviation) for axis in positions.T)
            kernel = (along_x[:, :, None] * along_y[:, None, :]).reshape(len(row), -1)
            keys = (column[:, :, None] * self._height + row[:, None, :]).reshape(len(row), -1)
            yield batch, keys, np.where(kernel >= _LEAST_SHARE, kernel, 0.0)


def _bell(position: Floats, deviation: float) -> tuple[Ints, Floats]:
    """The cells around each position along one axis, and the share of the kernel in each."""
    from scipy.special import ndtr

    borders = np.floor(position)[:, None] + np.arange(-_REACH, _REACH + 2)
    below = ndtr((borders - position[:, None]) / deviation)
    return borders[:, :-1].astype(np.int64), np.diff(below, axis=1)


def _pieces(cells: Shapes, units: Shapes) -> tuple[Shapes, Ints, Ints]:
    """The cells' parts in each unit, with their cells and units. The smallest unit gets an overlap."""
    rows, cell = shapely.STRtree(cells).query(units)
    pieces = cells[cell]
    for members in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(rows)) + 1):
        pieces[members] = clipped(pieces[members], units[rows[members[0]]])
    order = np.lexsort((shapely.area(units)[rows], cell))
    pieces, cell, rows = pieces[order], cell[order], rows[order]
    for overfull in np.flatnonzero(np.bincount(cell, shapely.area(pieces)) > 1.001 * cells[0].area):
        start, stop = np.searchsorted(cell, [overfull, overfull + 1])
        for later in range(start + 1, stop):
            pieces[later] = polygons_of(pieces[later] - shapely.union_all(pieces[start:later]))[0]
    kept = ~shapely.is_empty(pieces)
    return pieces[kept], cell[kept], rows[kept]


def _too_fine(smooth_m: float) -> InputError:
    return InputError(
        f"Smoothing these points over {smooth_m:g} m takes more than {MOST_CELLS:,} cells. "
        "Give a larger --smooth, in metres, or leave it out."
    )
