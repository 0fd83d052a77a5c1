"""GeoJSON, TopoJSON, Esri JSON, and the lists of records that portals serve."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio

from geofw.inputs.formats.decoding import decode
from geofw.inputs.formats.gdal import Request, damaged, gdal_errors, gdal_options, note_cut_short
from geofw.inputs.limits import MAX_UNITS, too_many_units
from geofw.inputs.tables.names import plain_name
from geofw.inputs.wording import quoted

_LINES_SUFFIXES = (".geojsonl", ".geojsons", ".ndjson", ".jsonl")
JSON_SUFFIXES = (".geojson", ".json", ".topojson", ".esrijson", *_LINES_SUFFIXES)

_LINKED_CRS = re.compile(
    r'"crs"(?=\s*:\s*\{[^{}]*(?:\{[^{}]*\}[^{}]*)?"type"\s*:\s*"(?:link|url))', re.IGNORECASE
)
_TOPOLOGY = r'"type"\s*:\s*"Topology"'
_CUT_SHORT = r'"exceededTransferLimit"\s*:\s*true'
_ROWS_HELD = r'"(?:numberMatched|totalFeatures)"\s*:\s*(\d+)'


def topology_layers(path: Path, request: Request) -> dict[str, str | None]:
    """The layers of a TopoJSON file. Any other JSON has none."""
    if not re.search(_TOPOLOGY.encode(), path.read_bytes().replace(b"\0", b"")):
        return {}
    with gdal_errors(request.name, []):
        return dict(pyogrio.list_layers(f"TopoJSON:{_copy(_text(path, request), request)}"))


def read_json(path: Path, request: Request, topology_layer: str | None) -> pd.DataFrame:
    text = _text(path, request)
    if path.suffix.lower() in _LINES_SUFFIXES:
        text = "[" + ",".join(filter(str.strip, text.replace("\x1e", "\n").split("\n"))) + "]"
    if text.startswith("[") and re.search(r'"type"\s*:\s*"Feature"', text):
        text = f'{{"type": "FeatureCollection", "features": {text}}}'
    if text.startswith("["):
        return _records(json.loads(text), request.name)
    if not text.startswith("{"):
        raise damaged(request.name, "it is not GeoJSON")
    if re.match(r'\{\s*"error"', text):
        raise damaged(request.name, f"it holds a server's error, {quoted(text)}")
    if request.all_units and (units := min(text.count('"Feature"'), text.count('Polygon"'))) > MAX_UNITS:
        raise too_many_units(request.name, units)

    with gdal_options(OGR_GEOJSON_MAX_OBJ_SIZE="0"):
        if topology_layer is not None:
            frame = pyogrio.read_dataframe(
                f"TopoJSON:{_copy(text, request)}", topology_layer, on_invalid="fix"
            )
        elif re.search(r'"features"\s*:\s*\[\s*\{\s*"attributes"|"geometryType"\s*:\s*"esri', text) and (
            '"FeatureCollection"' not in text
        ):
            source = f"ESRIJSON:{_copy(text, request)}"
            frame = pyogrio.read_dataframe(
                source, force_2d=True, on_invalid="fix", FEATURE_SERVER_PAGING="NO"
            )
        else:
            frame = _geojson(text, request)
    if re.search(_CUT_SHORT, text) or any(int(held) > len(frame) for held in re.findall(_ROWS_HELD, text)):
        note_cut_short(request, len(frame))
    return frame.set_crs(None, allow_override=True) if _LINKED_CRS.search(text) else frame


def _text(path: Path, request: Request) -> str:
    return decode(path.read_bytes(), request.name, request.locale.encoding, request.notes).lstrip()


def _copy(text: str, request: Request) -> Path:
    copy = request.scratch / "layer.json"
    copy.write_text(_LINKED_CRS.sub('"linked_crs"', text), encoding="utf-8")  # GDAL would fetch it
    return copy


def _geojson(text: str, request: Request) -> pd.DataFrame:
    source = f"GeoJSON:{_copy(text, request)}"
    frame = pyogrio.read_dataframe(source, force_2d=True, on_invalid="fix", DATE_AS_STRING="YES")
    # GDAL passes over a malformed feature without a word.
    if (given := len(re.findall(r'"geometry"\s*:\s*(?:\{|null)', text))) > len(frame):
        raise damaged(request.name, f'{given - len(frame):,} of its {given:,} features are no "Feature"')
    # It makes a column of the features' own ids only if they are text, and renumbers those that repeat.
    ids = [int(number) for number in re.findall(r'"id"\s*:\s*(-?\d{1,18})\s*[,}]', text)]
    if ids and len(ids) == len(frame) and "id" not in map(plain_name, frame.columns):
        counts_rows = ids[0] in (0, 1) and (np.diff(ids) == 1).all()
        if request.expects("id") or not counts_rows:
            frame["id"] = ids
    return frame


def _records(records: list[Any], name: str) -> pd.DataFrame:
    """What is nested stays JSON, in which a shape can be found as in any table."""
    if not all(isinstance(record, dict) for record in records):
        raise damaged(name, "it is neither GeoJSON nor a list of records")
    frame = pd.DataFrame(records, dtype=object)
    return frame.map(lambda cell: json.dumps(cell) if isinstance(cell, dict | list) else cell)
