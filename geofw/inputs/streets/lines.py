"""The lines of a file of streets, in the units' CRS and cut to the region."""

import os
import re
import tempfile
import zipfile
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from geofw.arrays import Floats, Ints
from geofw.errors import InputError
from geofw.inputs.demand.demand import Demand
from geofw.inputs.filters.rows import matching_rows
from geofw.inputs.formats.archives import unpack
from geofw.inputs.formats.sources import Source, existing_file, part_names, readable, split_source
from geofw.inputs.geometry.crs import appearance, crs_label, trial_points
from geofw.inputs.geometry.projection import WGS84, middle_longitude, move_points, unwrapped
from geofw.inputs.geometry.shape_columns import with_shapes
from geofw.inputs.service.companion_files import companion_crs, is_near, read_companion
from geofw.inputs.streets.limits import MOST_VERTICES, too_large
from geofw.inputs.streets.osm import WORLD, Box, begins_as_osm, is_osm, read_osm
from geofw.inputs.tables.table import Table

OPTION = "--streets"
# How Geofabrik, TIGER, OSMnx and GDAL name the streets among a file's layers.
_STREET_LAYER = re.compile(r"roads|streets|^edges$|^lines$", re.IGNORECASE)


class Lines(NamedTuple):
    """The `corners` of each `line` in order, and the `row` of the table that each line belongs to."""

    table: Table
    corners: Floats
    line: Ints
    row: Ints


def read_lines(source: Source, where: str | None, demand: Demand, window: Floats) -> Lines:
    """The lines that meet the condition and touch `window`, a box in the units' CRS."""
    table = with_shapes(_read(source, where, demand, window))
    if where is not None and len(table):
        table = table.take(matching_rows(table, where, "--streets-where"))
    shapes = np.empty(0, object) if table.shapes is None else table.shapes
    parts, row = shapely.get_parts(shapes, return_index=True)
    parts, outer = shapely.get_parts(parts, return_index=True)  # a collection may hold multi-lines
    is_line = (shapely.get_dimensions(parts) == 1) & ~shapely.is_empty(parts)
    if len(table) and not is_line.any():
        raise InputError(
            f"{OPTION} needs lines, and {table.name} has none. Give the streets' centre lines, or an "
            "OpenStreetMap extract (.osm.pbf)."
        )
    has_line = np.isin(np.arange(len(table)), row[outer][is_line])
    table.note_rows(~has_line, "row", "left out for having no line")
    given, line = shapely.get_coordinates(parts[is_line], return_index=True)
    nowhere = f"{table.name} has no streets in or near the region."
    cure = "Check that both files are of the same place, and the CRS of each."
    if not len(given):
        raise InputError(f"{nowhere} {cure}")
    crs = companion_crs(table, given, demand)
    corners = move_points(given, crs, demand.units.crs)
    is_broken = np.isin(np.arange(len(table)), row[outer][is_line][line[~np.isfinite(given).all(axis=1)]])
    table.note_rows(is_broken, "row", "cut where a coordinate is no number")
    kept, line, first = _within(corners, line, window)
    if not kept.any():
        if is_near(trial_points(given)[:, ::-1], crs, demand).any():
            cure = "It lies there with its axes swapped: swap them in your GIS."
        raise InputError(f"{nowhere} It was read as {crs_label(crs)}. {appearance(given)} {cure}")
    if kept.sum() > MOST_VERTICES:
        raise too_large(table.name)
    return Lines(table, corners[kept], line, row[outer][is_line][first])


def _within(corners: Floats, line: Ints, window: Floats) -> tuple:
    """The corners of the segments whose boxes touch the window, their new lines, and the old line of each."""
    low, high = np.minimum(corners[:-1], corners[1:]), np.maximum(corners[:-1], corners[1:])
    touches = (line[:-1] == line[1:]) & (
        (low <= window[2:]) & (high >= window[:2]) & np.isfinite(high - low)
    ).all(axis=1)
    leaves, arrives = np.append(touches, False), np.append(False, touches)
    kept, begins = leaves | arrives, leaves & ~arrives
    return kept, (np.cumsum(begins) - 1)[kept], line[begins]


def _box_in(crs: CRS, window: Floats, demand: Demand) -> Box | None:
    """The window in another CRS. In degrees, its east may be past 180."""
    outline = shapely.get_coordinates(shapely.segmentize(shapely.box(*window), np.ptp(window[::2]) / 20))
    outline = move_points(outline, demand.units.crs, crs)
    if not np.isfinite(outline).all():
        return None
    if crs.is_geographic:
        outline = unwrapped(outline, middle_longitude(outline[:, 0]))
    (west, south), (east, north) = outline.min(axis=0).tolist(), outline.max(axis=0).tolist()
    return west, south, east, north


def _read(source: Source, where: str | None, demand: Demand, window: Floats) -> Table:
    if not isinstance(source, str | os.PathLike):
        return read_companion(source, OPTION, demand, ())
    (path, name), part = existing_file(source, OPTION), split_source(source)[1]

    def cut(crs: CRS) -> Box | None:
        box = _box_in(crs, window, demand)
        return None if box is None or (crs.is_geographic and max(-box[0], box[2]) > 180) else box

    with tempfile.TemporaryDirectory(prefix="geofw-") as scratch, readable(name):
        if part is None and path.suffix.lower() == ".zip":
            path = _streets_of_zip(path, name, Path(scratch))
        if is_osm(path.name) or begins_as_osm(path):
            tags = re.findall(r"[^\W\d][\w:]*", where or "")
            tags += [tag.lower() for tag in tags]
            return read_osm(path, name, _box_in(WGS84, window, demand) or WORLD, tags)
        if part is None and path.suffix.lower() in (".gpkg", ".gdb"):
            layers = [layer for layer in part_names(path) if _STREET_LAYER.search(layer)]
            part = layers[0] if len(layers) == 1 else None
        layer = path if part is None else f"{path}::{part}"
        table = read_companion(layer, OPTION, demand, (), window=cut)
        # With nothing there, its CRS may be wrong, which only its coordinates can tell.
        return table if len(table) else read_companion(layer, OPTION, demand, ())


def _streets_of_zip(path: Path, name: str, scratch: Path) -> Path:
    """The zip's one extract or layer of streets, unpacked without the rest. Else the zip itself."""
    try:
        with zipfile.ZipFile(path) as archive:
            named = {PurePosixPath(member.replace("\\", "/")): member for member in archive.namelist()}
    except zipfile.BadZipFile:
        return path
    members = [
        member for member in named if not any(part.startswith((".", "__MACOSX")) for part in member.parts)
    ]
    found = [member for member in members if is_osm(member.name) or member.suffix.lower() == ".gpkg"]
    shapefiles = [member for member in members if member.suffix.lower() == ".shp"]
    if len(shapefiles) > 1:
        found += [member for member in shapefiles if _STREET_LAYER.search(member.stem)]
    if len(found) != 1 or len(shapefiles) == 1:
        return path
    unpack(
        path,
        name,
        scratch,
        [named[each] for each in members if each.with_suffix("") == found[0].with_suffix("")],
    )
    return next(each for each in scratch.rglob("*") if each.name == found[0].name)
