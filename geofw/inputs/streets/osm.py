"""The highways of an OpenStreetMap extract.

GDAL's driver drops the ways that an extract clips, fails on unsorted ids and leaves out squares, so this
reads with osmium.
"""

import math
import re
import tempfile
from collections.abc import Callable, Collection, Iterator
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geofw.errors import InputError
from geofw.inputs.geometry.projection import WGS84
from geofw.inputs.streets.limits import MOST_VERTICES, too_large
from geofw.inputs.tables.table import Table

OSM_SUFFIXES = (".pbf", ".osm", ".osm.gz", ".osm.bz2", ".osm.xml")
TAGS = ("highway", "foot", "access", "motorroad")
# A way is tried only if one of its ends is so near the window. Hardly any way is longer.
_LONGEST_WAY_DEG = 0.1
# Past this size, the nodes' places are kept in a file and not in memory.
_LARGE_BYTES = 300e6
_NOWHERE = 0, 2**31
_FORMATS = {b"\x1f\x8b": "osm.gz", b"BZ": "osm.bz2", b"\x00\x00": "pbf"}

Box = tuple[float, float, float, float]
WORLD = (-180.0, -90.0, 180.0, 90.0)


def is_osm(name: str) -> bool:
    return name.lower().endswith(OSM_SUFFIXES)


def begins_as_osm(path: Path) -> bool:
    """Overpass names its downloads `map`, with no ending."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return bool(re.match(rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?<osm\s", file.read(500)))


def read_osm(path: Path, name: str, window: Box = WORLD, tags: Collection[str] = ()) -> Table:
    """The ways with a `highway` in a window of longitude and latitude, whose east may be past 180.

    Of `tags`, those that any way has become columns, beside `TAGS`.
    """
    keys, rows, lines, count = [key for key in dict.fromkeys([*TAGS, *tags]) if key != "osm_id"], [], [], 0
    west, south, east, north = window
    wider = _LONGEST_WAY_DEG / max(math.cos(math.radians(max(abs(south), abs(north)))), 0.05)

    def is_near(place: Any) -> bool:
        return not place.valid() or (
            south - _LONGEST_WAY_DEG <= place.lat <= north + _LONGEST_WAY_DEG
            and (place.lon - west + wider) % 360 <= east - west + 2 * wider
        )

    drawn = cache(lambda: _drawn_nodes(path))
    for way in _highways(path, name):
        nodes = way.nodes
        if len(nodes) < 2 or not (is_near(nodes[0].location) or is_near(nodes[-1].location)):
            continue
        for run in _located_runs(nodes, drawn):
            inside = ((run[:, 0] - west) % 360 <= east - west) & (south <= run[:, 1]) & (run[:, 1] <= north)
            if inside.any():
                rows.append([way.id, *map(way.tags.get, keys)])
                lines.append(run)
                if (count := count + len(run)) > MOST_VERTICES:
                    raise too_large(name)
    table = pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1), ["osm_id", *keys], dtype=object)
    table = table.loc[:, table.notna().any() | table.columns.isin(TAGS)]
    shapes = np.empty(0, object)
    if lines:
        shapes = shapely.linestrings(
            np.vstack(lines), indices=np.repeat(np.arange(len(lines)), [*map(len, lines)])
        )
    return Table(name, table, shapes, WGS84, label="osm_id" if rows else None)


def _located_runs(nodes: Any, drawn: Callable[[], dict[int, tuple[int, int]]]) -> Iterator[Any]:
    """A way's corners. Where an extract lacks some of its nodes, the parts between those."""
    places = [(node.x, node.y) if node.ref >= 0 else drawn().get(node.ref, _NOWHERE) for node in nodes]
    corners = np.array(places) / 1e7
    missing = np.flatnonzero(np.abs(corners[:, 1]) > 90)
    for start, stop in zip([0, *(missing + 1)], [*missing, len(corners)], strict=True):
        if stop - start > 1:
            yield corners[start:stop]


def _source(path: Path) -> Any:
    import osmium

    with path.open("rb") as file:
        return osmium.io.File(str(path), _FORMATS.get(file.read(2), "osm"))


def _drawn_nodes(path: Path) -> dict[int, tuple[int, int]]:
    """An editor gives the nodes that a user draws negative ids, which osmium does not index."""
    import osmium

    nodes: Any = osmium.FileProcessor(_source(path), osmium.osm.NODE)
    return {node.id: (node.location.x, node.location.y) for node in nodes if node.id < 0}


def _highways(path: Path, name: str) -> Iterator[Any]:
    import osmium

    source = _source(path)
    with tempfile.TemporaryDirectory(prefix="geofw-", ignore_cleanup_errors=True) as scratch:
        is_large = path.stat().st_size > _LARGE_BYTES and "," not in scratch
        places = osmium.index.create_map(f"sparse_file_array,{scratch}/nodes" if is_large else "flex_mem")
        locator = osmium.NodeLocationsForWays(places)
        locator.ignore_errors()
        try:
            # Two passes, since Overpass writes the ways before their nodes.
            with osmium.io.Reader(source, osmium.osm.NODE) as reader:
                osmium.apply(reader, locator)
            ways: Any = osmium.FileProcessor(source, osmium.osm.WAY).with_filter(
                osmium.filter.KeyFilter("highway")
            )
            has_places = any(node.location.valid() for way in islice(ways, 1) for node in way.nodes)
            yield from ways if has_places else ways.with_filter(locator)
        except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
            raise InputError(
                f"{name} cannot be read as OpenStreetMap data: {error}. Download it again."
            ) from None
