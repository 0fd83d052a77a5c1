"""The cells that a plan's rasters share."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio import features
from rasterio.transform import Affine

from geofw.arrays import Floats, Ints, Shapes
from geofw.errors import InputError
from geofw.inputs.demand.demand import Demand
from geofw.planning.outcome import Raster
from geofw.planning.scenario.allowed import hull_of, shape_of
from geofw.planning.scenario.definition import Allowed

MOST_CELLS = 16_000_000
_USUAL_MOST_CELLS = 1_500_000
_USUAL_CELLS_WITH_DATA = 50_000
_ROUND_SIZES = np.outer(10.0 ** np.arange(-1, 7), [1, 1.5, 2, 2.5, 3, 4, 5, 6, 8]).ravel()


@dataclass(frozen=True)
class Grid:
    """North-up square cells in the demand's CRS, numbered row by row."""

    west: float
    north: float
    cell_m: float
    shape: tuple[int, int]

    @classmethod
    def covering(cls, box: Floats, cell_m: float) -> Grid:
        """Cells at whole multiples of their size, so that the rasters of two plans line up."""
        west, south, east, north = np.floor(box / cell_m)
        shape = int(north - south) + 1, int(east - west) + 1
        return cls(float(west * cell_m), float((north + 1) * cell_m), cell_m, shape)

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    def cell_of(self, points: Floats) -> Ints:
        rows = np.clip((self.north - points[:, 1]) // self.cell_m, 0, self.shape[0] - 1)
        columns = np.clip((points[:, 0] - self.west) // self.cell_m, 0, self.shape[1] - 1)
        return (rows * self.shape[1] + columns).astype(np.int64)

    def centres(self, cells: Ints) -> Floats:
        rows, columns = np.divmod(cells, self.shape[1])
        return np.column_stack(
            [self.west + (columns + 0.5) * self.cell_m, self.north - (rows + 0.5) * self.cell_m]
        )

    def burn(self, shapes: Shapes, *, touching: bool = False) -> NDArray[np.int32]:
        """For each cell, the shape that holds its centre (or touches it), the smallest of several, or -1."""
        last_on_top = np.argsort(shapely.area(shapes), kind="stable")[::-1]
        drawn = [(shapes[row], row) for row in last_on_top.tolist() if not shapes[row].is_empty]
        transform = Affine(self.cell_m, 0, self.west, 0, -self.cell_m, self.north)
        return features.rasterize(
            drawn, out_shape=self.shape, transform=transform, fill=-1, all_touched=touching, dtype="int32"
        ).ravel()

    def raster(self, cells: Ints, values: Floats) -> Raster:
        """These values in these cells, and no data elsewhere."""
        filled = np.full(self.size, np.nan, np.float32)
        filled[cells] = values
        return Raster(filled.reshape(self.shape), self.west, self.north, self.cell_m)


def study_area(demand: Demand) -> Shapes:
    """What the rasters cover: the units, or the hull of the points with a margin."""
    if not demand.is_points:
        return demand.units.geometry.to_numpy()
    hull = hull_of(demand)
    margin_m = max(
        100.0,
        0.005 * hull.length,
        0.0 if demand.smooth_m in (None, "auto") else 2 * float(demand.smooth_m or 0),
    )
    return np.array([hull.buffer(margin_m, quad_segs=4)], object)


def choose_grid(area: Shapes, map_points: Floats, volunteers: float, cell_m: float | None) -> Grid:
    """A grid over the area and the points. Left to itself it grows finer with the detail there is to show."""
    corners = np.vstack([shapely.total_bounds(area).reshape(2, 2), map_points])
    box = np.concatenate([corners.min(axis=0), corners.max(axis=0)])
    if cell_m is not None:
        return _checked(box, cell_m)
    wanted = max(_USUAL_CELLS_WITH_DATA, 10 * volunteers, 10 * len(area))
    finest = math.sqrt(shapely.area(area).sum() / wanted)
    grids = (Grid.covering(box, float(size)) for size in _ROUND_SIZES if size >= 0.85 * finest)
    return next(grid for grid in grids if grid.size <= _USUAL_MOST_CELLS)


def check_cell_size(cell_m: float, demand: Demand, allowed: Allowed | None, existing: Floats | None) -> None:
    """Refuse a size that makes too many cells, wherever the volunteers may turn out to be."""
    corners = [np.empty((0, 2)) if existing is None else existing]
    if allowed is not None:
        corners.append(shapely.bounds(shape_of(allowed)).reshape(2, 2))
    choose_grid(study_area(demand), np.vstack(corners), 0.0, cell_m)


def _checked(box: Floats, cell_m: float) -> Grid:
    grid = Grid.covering(box, cell_m)
    if grid.size > MOST_CELLS:
        enough = next(size for size in _ROUND_SIZES if Grid.covering(box, size).size <= MOST_CELLS)
        raise InputError(
            f"--cell-size {cell_m:g} makes rasters of {grid.size:,} cells, and the most is {MOST_CELLS:,}. "
            f"Give at least {enough:g} metres, or leave it out."
        )
    return grid
