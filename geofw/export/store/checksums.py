"""Checksums that tie a plan's files to its summary. They are part of the saved format.

They cover the numbers in plan.gpkg and the rasters, not their bytes, since QGIS rewrites bytes on opening.
"""

import hashlib
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import ArrayLike

from geofw.export.gis.columns import PLAN_COLUMNS
from geofw.planning.outcome import Outcome


def content_checksums(outcome: Outcome) -> dict[str, str]:
    """The checksums of plan.gpkg and of each raster, by file name."""
    checksums = {"plan.gpkg": _digest(_layer_bytes(outcome))}
    for name, raster in sorted(outcome.rasters.items()):
        grid = (*raster.values.shape, raster.west, raster.north, raster.cell_m)
        checksums[f"{name}.tif"] = _digest([_bytes(grid), _bytes(raster.values, "<f4")])
    return checksums


def text_checksum(path: Path) -> str:
    """The checksum of a text file, whichever line ends a transfer has given it."""
    with path.open("rb") as file:
        return _digest(block.replace(b"\r", b"") for block in iter(lambda: file.read(1 << 22), b""))


def _layer_bytes(outcome: Outcome) -> Iterator[bytes]:
    for layer in (outcome.volunteers, outcome.units):
        yield _bytes(shapely.get_coordinates(layer.geometry.values))
        for name in PLAN_COLUMNS:
            if name in layer.columns:
                yield _bytes(layer[name].to_numpy(np.float64, na_value=np.nan))


def _bytes(numbers: ArrayLike, dtype: str = "<f8") -> bytes:
    # NaN and zero each have several spellings, and SQLite keeps only one.
    array = np.asarray(numbers, dtype)
    return np.where(np.isnan(array), -np.inf, array + 0).astype(dtype).tobytes()


def _digest(blocks: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for block in blocks:
        digest.update(block)
    return digest.hexdigest()[:16]
