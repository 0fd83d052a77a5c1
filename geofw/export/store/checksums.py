"""Checksums that tie a plan's files to its summary. They are part of the saved format.

They cover the numbers in plan.gpkg and the rasters, not their bytes, since QGIS rewrites bytes on opening.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import ArrayLike

from geofw.planning.outcome import Outcome

# Fixed for format 1: with another column here, the plans that users have saved would look damaged.
_FORMAT_1_COLUMNS = ("incident_share", "volunteers", "volunteers_per_km2", "survival", "gain")


def checksums(outcome: Outcome, of_text: Callable[[str], str]) -> dict[str, str]:
    """Each checksum by its file's name. `of_text` gives the `text_checksum` of the file with a name."""
    found = {"plan.gpkg": _digest(_layer_bytes(outcome))}
    for name, raster in sorted(outcome.rasters.items()):
        grid = (*raster.values.shape, raster.west, raster.north, raster.cell_m)
        found[f"{name}.tif"] = _digest([_bytes(grid), _bytes(raster.values, "<f4")])
    return found | {name: of_text(name) for name in ("volunteers.geojson", "units.geojson")}


def text_checksum(path: Path) -> str:
    """The checksum of a text file, whichever line ends a transfer has given it."""
    with path.open("rb") as file:
        return _digest(block.replace(b"\r", b"") for block in iter(lambda: file.read(1 << 22), b""))


def _layer_bytes(outcome: Outcome) -> Iterator[bytes]:
    for layer in (outcome.volunteers, outcome.units):
        yield _bytes(shapely.get_coordinates(layer.geometry.values))
        for name in _FORMAT_1_COLUMNS:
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
