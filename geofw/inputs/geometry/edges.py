"""Geometry as the bare arrays that the core takes."""

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr

from geofw.arrays import Floats, Ints
from geofw.errors import InputError
from geofw.inputs.limits import MAX_SMOOTHED_CELLS

_KERNEL_RADIUS = 3  # cells on each side of a point's own
_LEAST_SHARE = 2e-4  # of one point; lighter cells would cost the sampler a point each and change nothing
_BATCH = 100_000


def polygon_edges(geometries: ArrayLike) -> tuple[Floats, Ints]:
    """The edges (x0, y0, x1, y1) of (multi)polygons, exteriors anticlockwise and holes clockwise.

    Geometry i has the rows `first_edge[i]:first_edge[i + 1]`. A lone geometry counts as a list of one.
    """
    shapes = shapely.orient_polygons(np.atleast_1d(np.asarray(geometries, dtype=object)))
    parts, shape_of_part = shapely.get_parts(shapes, return_index=True)
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    real = (ring[:-1] == ring[1:]) & (corners[:-1] != corners[1:]).any(axis=1)
    edges = np.hstack([corners[:-1][real], corners[1:][real]])
    owner = shape_of_part[part_of_ring[ring[:-1][real]]]
    return edges, np.searchsorted(owner, np.arange(len(shapes) + 1)).astype(np.int64)


def smoothed_cells(points: Floats, weights: Floats, smooth_m: float) -> tuple[NDArray[np.object_], Floats]:
    """Spread each point by a Gaussian kernel with a standard deviation of `smooth_m` along each axis.

    Returns squares of side `smooth_m`, and the share of all weight in each.
    """
    positions = np.asarray(points, float)[weights > 0] / smooth_m
    weights = weights[weights > 0]
    origin = np.floor(positions.min(axis=0)) - _KERNEL_RADIUS
    positions = positions - origin
    rows = np.floor(positions[:, 1].max()) + _KERNEL_RADIUS + 1
    if rows * (positions[:, 0].max() + _KERNEL_RADIUS + 1) > 2**62:
        raise _too_fine(smooth_m)

    cells: Ints = np.empty(0, np.int64)
    shares: np.ndarray = np.empty(0)
    for start in range(0, len(positions), _BATCH):
        batch = slice(start, start + _BATCH)
        (column, along_x), (row, along_y) = (
            _gaussian_shares(positions[batch, 0]),
            _gaussian_shares(positions[batch, 1]),
        )
        spread = along_x[:, :, None] * along_y[:, None, :]
        kept = spread >= _LEAST_SHARE
        spread *= (weights[batch] / (spread * kept).sum(axis=(1, 2)))[:, None, None]
        touched = (column[:, :, None] * int(rows) + row[:, None, :])[kept]
        cells, index = np.unique(np.concatenate([cells, touched]), return_inverse=True)
        shares = np.bincount(index, np.concatenate([shares, spread[kept]]))
        if len(cells) > MAX_SMOOTHED_CELLS:
            raise _too_fine(smooth_m)

    corner = np.column_stack(np.divmod(cells, int(rows))) + origin
    return shapely.box(*(corner * smooth_m).T, *((corner + 1) * smooth_m).T), shares / shares.sum()


def _gaussian_shares(position: Floats) -> tuple[Ints, Floats]:
    """The cells around each position along one axis, and the share of the kernel in each."""
    borders = np.floor(position)[:, None] + np.arange(-_KERNEL_RADIUS, _KERNEL_RADIUS + 2)
    # Gathering into cells and spreading within them each add a variance of 1/12.
    below = ndtr((borders - position[:, None]) / np.sqrt(1 - 2 / 12))
    return borders[:, :-1].astype(np.int64), np.diff(below, axis=1)


def _too_fine(smooth_m: float) -> InputError:
    return InputError(
        f"Smoothing these points over {smooth_m:g} m takes more than {MAX_SMOOTHED_CELLS:,} cells. "
        "Give a larger --smooth, in metres, or leave it out."
    )
