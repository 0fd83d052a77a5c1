"""GIS layers, through GDAL and GeoPandas."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio

from geofw.errors import InputError
from geofw.inputs.formats.decoding import legacy_encoding
from geofw.inputs.formats.gdal import (
    BEGINNINGS,
    URL_SIGNS,
    Request,
    check_beginning,
    chosen_layer,
    damaged,
    gdal_errors,
    gdal_options,
    note_cut_short,
    read_frame,
    recoded,
    siblings,
)
from geofw.inputs.formats.json_layers import JSON_SUFFIXES, read_json, topology_layers
from geofw.inputs.formats.shapefiles import read_shapefile
from geofw.inputs.limits import MAX_POINTS, too_many_rows
from geofw.inputs.tables.table import Table, table_of
from geofw.inputs.wording import quoted

PARQUET_SUFFIXES = (".parquet", ".geoparquet")
LAYER_SUFFIXES = (*BEGINNINGS, *JSON_SUFFIXES, *PARQUET_SUFFIXES, ".gdb", ".xml")

_GML_SUFFIXES = (".gml", ".xml")
# All as text, since GDAL would guess a code's zeros away. It is to fetch neither schemas nor links.
_GML_OPTIONS = {
    "GML_FIELDTYPES": "ALWAYS_STRING",
    "GML_DOWNLOAD_SCHEMA": "NO",
    "GML_DOWNLOAD_WFS_SCHEMA": "NO",
    "GML_SKIP_RESOLVE_ELEMS": "ALL",
}
_MAPINFO_PARTS = {".tab": (".map", ".id", ".dat", ".dbf"), ".mif": (".mid",)}


def layer_names(path: Path, name: str, scratch: Path) -> dict[str, str | None]:
    """The layers of a file that may hold several, with their kinds of geometry."""
    suffix = path.suffix.lower()
    if suffix in JSON_SUFFIXES:
        return topology_layers(path, Request(name=name, scratch=scratch))
    if suffix not in (".gpkg", ".gdb", ".kml", *_GML_SUFFIXES):
        return {}
    check_beginning(path, name)
    with gdal_errors(name, []), gdal_options(**_GML_OPTIONS):
        layers = pyogrio.list_layers(_plainly_named(path, scratch))
    if not len(layers):
        raise damaged(name, "it holds no features")
    return {layer: kind for layer, kind in layers if layer != "layer_styles"}


def read_layer(path: Path, request: Request) -> Table:
    suffix, name, layer = path.suffix.lower(), request.name, request.part
    if layers := layer_names(path, name, request.scratch):
        layer = chosen_layer(layers, name, layer, request.option)
    elif layer is not None and layer.casefold() != path.stem.casefold():
        raise InputError(f"{name} is a single layer, so there is no {quoted(layer)} to pick. Leave that out.")

    with gdal_errors(name, request.notes), gdal_options(**_GML_OPTIONS):
        if suffix in PARQUET_SUFFIXES:
            frame = _read_parquet(path, name)
        elif suffix in JSON_SUFFIXES:
            frame = read_json(path, request, layer if layers else None)
        elif suffix in (".shp", ".dbf"):
            frame = read_shapefile(path, request)
        elif suffix in _MAPINFO_PARTS:
            frame = _read_mapinfo(path, request)
        else:
            check_beginning(path, name)
            frame = read_frame(_plainly_named(path, request.scratch), request, layer=layer)
    table = replace(table_of(frame, name, request.locale), notes=request.notes)
    if suffix not in _GML_SUFFIXES:
        return table
    with path.open("rb") as file:
        counts = dict(re.findall(rb'number(Matched|Returned)="(\d+)"', file.read(16_384)))
    if int(counts.get(b"Matched", 0)) > int(counts.get(b"Returned", len(table))):
        note_cut_short(request, len(table))
    return replace(table, locale=replace(table.locale, decimal="point"), untyped=tuple(table.columns))


def _read_mapinfo(path: Path, request: Request) -> pd.DataFrame:
    """From copies, since a .tab file may also name other files or servers, which must not be followed."""
    name, suffix, parts = request.name, path.suffix.lower(), siblings(path)
    check_beginning(path, name)
    header = re.split(rb"(?im)^\s*data\s*$", path.read_bytes())[0]
    is_plain = re.search(rb"(?i)type\s+(native|dbf|linked)\b", header)
    if suffix == ".tab" and (not is_plain or re.search(rb"(?i)open\s+table|create\s+view|seamless", header)):
        raise InputError(f"{name} is a MapInfo file that only points to other data. Give that data itself.")
    data = [end for end in (".dat", ".dbf", ".mid") if end in _MAPINFO_PARTS[suffix]]
    if not parts.keys() & data:
        raise InputError(
            f"{name} is a MapInfo header, and its {data[0]} file is not beside it. "
            "Keep all the files of that name in one folder."
        )
    for end in parts.keys() & {suffix, *_MAPINFO_PARTS[suffix]}:
        shutil.copyfile(parts[end], request.scratch / f"layer{end}")
    copy = request.scratch / f"layer{suffix}"
    if re.search(rb'(?i)charset\s+"?(?!neutral)\w', header):
        return read_frame(copy, request)
    frame = read_frame(copy, request, encoding="ISO-8859-1")
    text = "\n".join(
        map(str, [*frame.columns, *frame.select_dtypes(["object", "string"]).to_numpy().ravel()])
    )
    return recoded(
        frame, legacy_encoding(text.encode("latin-1"), name, request.locale.encoding, request.notes)
    )


def _plainly_named(path: Path, scratch: Path) -> Path:
    """The file, or a copy where its path has a sign that pyogrio would take for a part of a URL.

    GML is always copied: GDAL would write a file beside it, and follow its links to schemas.
    """
    if path.suffix.lower() in _GML_SUFFIXES:
        copy = scratch / "layer.gml"
        copy.with_suffix(".gfs").unlink(missing_ok=True)
        copy.write_bytes(re.sub(rb"""\s\w+:schemaLocation\s*=\s*("[^"]*"|'[^']*')""", b"", path.read_bytes()))
        return copy
    if not URL_SIGNS.search(str(path)):
        return path
    copy = scratch / f"layer{path.suffix}"
    if path.is_dir():
        return shutil.copytree(path, copy, dirs_exist_ok=True)
    for ending in ("", "-wal"):  # while QGIS has a GeoPackage open, its latest edits are in the -wal file
        if Path(f"{path}{ending}").exists():
            shutil.copyfile(f"{path}{ending}", f"{copy}{ending}")
    return copy


def _read_parquet(path: Path, name: str) -> pd.DataFrame:
    import pyarrow.parquet  # slow to import

    about = pyarrow.parquet.read_metadata(path)
    if about.num_rows > MAX_POINTS:
        raise too_many_rows(name)
    return gpd.read_parquet(path) if b"geo" in (about.metadata or {}) else pd.read_parquet(path)
