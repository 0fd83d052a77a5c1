"""Checksums that tie a plan's files to its summary, and list them. They are part of the saved format.

They cover the numbers in plan.gpkg and the rasters, not their bytes, since QGIS rewrites bytes on opening.
Every plan has the `core_checksums`. The `added_checksums` are checked where a summary lists them.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from geofw.export.gis.columns import FORMAT_1_COLUMNS, PLAN_COLUMNS
from geofw.planning.outcome import Outcome

_IN_PACKAGE = "plan.gpkg/"


def core_checksums(outcome: Outcome, of_text: Callable[[str], str]) -> dict[str, str]:
    """Each checksum by its file's name. `of_text` gives the `text_checksum` of the file with a name."""
    found = {"plan.gpkg": _digest(_layer_bytes(outcome))}
    for name, raster in sorted(outcome.rasters.items()):
        grid = (*raster.values.shape, raster.west, raster.north, raster.cell_m)
        found[f"{name}.tif"] = _digest([_bytes(grid), _bytes(raster.values, "<f4")])
    return found | {name: of_text(name) for name in ("volunteers.geojson", "units.geojson")}


def added_checksums(outcome: Outcome) -> dict[str, str]:
    """Those of the further layers' shapes, as plan.gpkg/LAYER, and of numbers, as plan.gpkg/LAYER/COLUMN."""
    added = [name for name in outcome.units if name in PLAN_COLUMNS and name not in FORMAT_1_COLUMNS]
    found = {}
    for name, layer in {"units": outcome.units[added], **outcome.layers}.items():
        if name in outcome.layers:
            found[_IN_PACKAGE + name] = _digest([_bytes(shapely.get_coordinates(layer.geometry.values))])
        for column, values in layer.select_dtypes("number").items():
            found[f"{_IN_PACKAGE}{name}/{column}"] = _digest([_column_bytes(values)])
    return found


def listed_parts(checksums: Iterable[str]) -> list[str]:
    """The keys among a summary's checksums that `added_checksums` made."""
    return [key for key in checksums if key.startswith(_IN_PACKAGE)]


def listed_layers(checksums: Iterable[str]) -> list[str]:
    return [key.split("/")[1] for key in listed_parts(checksums) if key.count("/") == 1]


def text_checksum(path: Path) -> str:
    """The checksum of a file, whichever line ends a transfer has given it."""
    with path.open("rb") as file:
        return _digest(block.replace(b"\r", b"") for block in iter(lambda: file.read(1 << 22), b""))


def _layer_bytes(outcome: Outcome) -> Iterator[bytes]:
    for layer in (outcome.volunteers, outcome.units):
        yield _bytes(shapely.get_coordinates(layer.geometry.values))
        for name in FORMAT_1_COLUMNS:
            with suppress(KeyError, ValueError):  # It is absent, or a GIS has put text in it.
                yield _column_bytes(layer[name])


def _column_bytes(values: pd.Series) -> bytes:
    return _bytes(values.to_numpy(np.float64, na_value=np.nan))


def _bytes(numbers: ArrayLike, dtype: str = "<f8") -> bytes:
    # NaN and zero each have several spellings, and SQLite keeps only one.
    array = np.asarray(numbers, dtype)
    return np.where(np.isnan(array), -np.inf, array + 0).astype(dtype).tobytes()


def _digest(blocks: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for block in blocks:
        digest.update(block)
    return digest.hexdigest()[:16]
