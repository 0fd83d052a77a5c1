"""The one reader behind every file option."""

import os
import re
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import geopandas as gpd
import pandas as pd

from geofw.errors import InputError
from geofw.inputs.formats.archives import members, named_member, unpack
from geofw.inputs.formats.gdal import Request, Window, begins_as, how_to_pick
from geofw.inputs.formats.gis_files import LAYER_SUFFIXES, layer_names, read_layer
from geofw.inputs.formats.text_files import read_text
from geofw.inputs.formats.workbooks import WORKBOOK_SUFFIXES, is_workbook, read_workbook, sheet_grids
from geofw.inputs.limits import MAX_POINTS, too_many_rows
from geofw.inputs.tables.table import Locale, Table, table_of
from geofw.inputs.wording import examples, quoted

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | gpd.GeoSeries

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat", "")
_ZIP_SUFFIXES = (".zip", ".kmz", ".shz", ".gz")
_FORMATS = (
    "a shapefile, GeoPackage, GeoJSON, GeoParquet, KML, GML, MapInfo, CSV or Excel file, or a zip of one"
)


def source_name(source: Source | None) -> str | None:
    """What settings and messages call a source. Its folder stays out of a report that is passed on."""
    if source is None:
        return None
    if not isinstance(source, str | os.PathLike):
        return type(source).__name__
    file, mark, part = os.fspath(source).partition("::")
    return Path(file).name + mark + part


def split_source(source: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """The file and the part in FILE::PART."""
    text = os.fspath(source)
    file, _, part = (text, "", "") if os.path.exists(text) else text.partition("::")
    return Path(os.path.expanduser(file)), part or None


def read_table(
    source: Source,
    option: str,
    locale: Locale,
    *,
    layer: str | None = None,
    expect: Collection[str] = (),
    all_units: bool = False,
    window: Window | None = None,
) -> Table:
    """Read a file or a data frame.

    Args:
        option: The option that it was given for, as messages name it.
        layer: The layer, sheet or zip member, unless the path ends in ::NAME.
        expect: Likely column names, which help to find a header or a sheet.
        all_units: Whether every polygon is to be a unit, so that too many can be refused unread.
        window: Gives, for a layer's CRS, a box outside which rows may be left unread. None may be left.
    """
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if isinstance(source, pd.DataFrame):
        table = table_of(source, f"{option} (a {type(source).__name__})", locale)
    else:
        with _opened(source, option, layer) as (path, name, part, scratch):
            wishes: dict[str, Any] = {"expect": expect, "all_units": all_units, "window": window}
            table = _read(
                path, Request(name=name, scratch=scratch, option=option, part=part, locale=locale, **wishes)
            )
        if len(table) > MAX_POINTS:
            raise too_many_rows(name)
    if not len(table) and window is None:
        raise InputError(f"There are no rows in {table.name}. Give {option} a file with data in it.")
    return table


def _read(path: Path, request: Request) -> Table:
    if _is_workbook(path):
        return read_workbook(path, request)
    if _is_layer(path):
        return read_layer(path, request)
    if request.part is not None:
        raise InputError(
            f"{request.name} is one table, with no {quoted(request.part)} to pick. Leave that out."
        )
    return read_text(path, request)


def part_names(source: str | os.PathLike[str]) -> list[str]:
    """The layers, sheets or zip members among which FILE::NAME picks."""
    path, name = existing_file(source, "FILE")
    with tempfile.TemporaryDirectory(prefix="geofw-") as scratch, readable(name):
        if _is_workbook(path):
            return list(sheet_grids(path, name, None))
        if not _is_container(path):
            return list(layer_names(path, name, Path(scratch))) if _is_layer(path) else []
        names = []
        for inner, member in _members(path, name, Path(scratch)).items():
            layers = layer_names(member, name, Path(scratch))
            names += [f"{inner}::{layer}" for layer in layers] if len(layers) > 1 else [inner]
        return names


def existing_file(source: object, option: str) -> tuple[Path, str]:
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"{option} must be a file's path or a (Geo)DataFrame, not a {type(source).__name__}."
        )
    if re.match(r"[a-z][a-z0-9+]+://|/vsi", os.fspath(source), re.IGNORECASE):
        raise InputError(
            f"geofw reads only files on this computer. Download {source} and give {option} its path."
        )
    path, _ = split_source(source)
    if not os.fspath(source) or not os.path.exists(path):
        raise InputError(f"There is no file {str(source)!r} for {option}. Check the spelling and the folder.")
    return path.absolute(), path.absolute().name


@contextmanager
def readable(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{name} cannot be opened ({error.strerror or error}). "
            "Close any program that holds it, and check that you may read it."
        ) from None


@contextmanager
def _opened(source: Source, option: str, layer: str | None) -> Iterator[tuple[Path, str, str | None, Path]]:
    """The file to read, its name for messages, the part to read of it, and a folder for copies."""
    path, name = existing_file(source, option)
    part = split_source(source)[1] or layer
    with tempfile.TemporaryDirectory(prefix="geofw-") as scratch, readable(name):
        if _is_container(path):
            path, part = _chosen_member(_members(path, name, Path(scratch)), name, part, option)
        suffix = path.suffix.lower()
        if suffix in (".shx", ".prj", ".cpg"):
            raise InputError(f"{name} is a companion of a shapefile. Give {option} the .shp file beside it.")
        if suffix in (".map", ".id", ".mid"):
            raise InputError(
                f"{name} is part of a MapInfo table. Give {option} the .tab or .mif file beside it."
            )
        if suffix not in (*LAYER_SUFFIXES, *_TEXT_SUFFIXES, *WORKBOOK_SUFFIXES):
            raise InputError(f"geofw does not read {suffix} files such as {name}. Save it as {_FORMATS}.")
        yield path, name, part, Path(scratch)


def _is_workbook(path: Path) -> bool:
    return (
        path.suffix.lower() in (*WORKBOOK_SUFFIXES, *_TEXT_SUFFIXES) and path.is_file() and is_workbook(path)
    )


def _is_layer(path: Path) -> bool:
    """A .tab file is either MapInfo's or text with tabs."""
    suffix = path.suffix.lower()
    return begins_as(path, suffix) if suffix == ".tab" else suffix in LAYER_SUFFIXES


def _is_container(path: Path) -> bool:
    return path.suffix.lower() != ".gdb" if path.is_dir() else path.suffix.lower() in _ZIP_SUFFIXES


def _members(path: Path, name: str, scratch: Path) -> dict[str, Path]:
    if path.is_dir():
        raise InputError(f"{name} is a folder. Give the file in it: {_FORMATS}.")
    unpack(path, name, scratch / "unpacked")
    layers = set(LAYER_SUFFIXES) - {".dbf", ".json", ".xml"}
    found = members(scratch / "unpacked", {*layers, ".csv", ".tsv", *WORKBOOK_SUFFIXES})
    found = found or members(scratch / "unpacked", (".json", ".txt", ".xml", ".dbf"))
    if path.suffix.lower() == ".kmz":  # its doc.kml may only list the others
        found = {inner: file for inner, file in found.items() if b"Placemark" in file.read_bytes()}
    if not found:
        raise InputError(f"{name} holds nothing that geofw reads. Give {_FORMATS}.")
    return found


def _chosen_member(
    found: dict[str, Path], name: str, part: str | None, option: str
) -> tuple[Path, str | None]:
    """A zip's member, and the part still to be picked within it."""
    if part is not None:
        outer, _, inner = part.partition("::")
        if member := named_member(found, outer):
            return found[member], inner or None
    choices = list(found)
    if option == "UNITS" and part is None:
        choices = [inner for inner in found if _is_layer(found[inner])] or choices
    if len(choices) == 1:
        return found[choices[0]], part
    problem = "several data sets" if part is None else f"no {quoted(part)}, but"
    raise InputError(
        f"{name} holds {problem}: {examples(found, 30)}. "
        f"Pick one, as in {how_to_pick(name, choices[0], option)}."
    )
