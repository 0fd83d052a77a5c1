"""GIS layers, through GDAL and GeoPandas."""

import re
import shutil
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
from pyarrow import ArrowException
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import CRSError
from shapely.errors import ShapelyError

from geofw.errors import InputError
from geofw.inputs.formats.decoding import decode, legacy_encoding
from geofw.inputs.limits import MAX_POINTS, MAX_UNITS, too_many_rows, too_many_units
from geofw.inputs.tables.table import Locale, Table, table_of
from geofw.inputs.wording import counted, examples, quoted

JSON_SUFFIXES = (".geojson", ".json", ".topojson")
PARQUET_SUFFIXES = (".parquet", ".geoparquet")
# GDAL goes by content, and some (VRT, WFS) send it to the network, so each file must begin as it should.
_BEGINNINGS = {
    ".shp": rb"\x00\x00\x27\x0a",
    ".dbf": rb"(?s)[\x02-\x05\x30-\x32\x83\x8b\xf5].{11}\x00",
    ".gpkg": rb"SQLite format 3\x00",
    ".fgb": rb"fgb\x03fgb[\x00\x01]",
    ".kml": rb"(?s)(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*<kml",
}
LAYER_SUFFIXES = (*_BEGINNINGS, *JSON_SUFFIXES, *PARQUET_SUFFIXES, ".gdb")
_LINKED_CRS = re.compile(
    r'"crs"(?=\s*:\s*\{[^{}]*(?:\{[^{}]*\}[^{}]*)?"type"\s*:\s*"(?:link|url))', re.IGNORECASE
)
_URL_SIGNS = re.compile("[!#?;]")
_VAGUE_LANGUAGE_BYTES = (0, 0x57)  # of a .dbf: unset, or "whatever Windows uses here"


def how_to_pick(name: str, part: str, option: str) -> str:
    return f'--layer "{part}"' if option == "UNITS" else f'{option} "{name}::{part}"'


def layer_names(path: Path, name: str, scratch: Path) -> dict[str, str | None]:
    """The layers of a file that may hold several, with their kinds of geometry."""
    if path.suffix.lower() not in (".gpkg", ".gdb", ".kml"):
        return {}
    _check_beginning(path, name)
    with _gdal(name, []):
        layers = pyogrio.list_layers(_plainly_named(path, scratch))
    return {layer: kind for layer, kind in layers if layer != "layer_styles"}


def _plainly_named(path: Path, scratch: Path) -> Path:
    """The file, or a copy where its path has a sign that pyogrio would take for a part of a URL."""
    if not _URL_SIGNS.search(str(path)):
        return path
    copy = scratch / f"layer{path.suffix}"
    if path.is_dir():
        return shutil.copytree(path, copy, dirs_exist_ok=True)
    for ending in ("", "-wal"):  # while QGIS has a GeoPackage open, its latest edits are in the -wal file
        if Path(f"{path}{ending}").exists():
            shutil.copyfile(f"{path}{ending}", f"{copy}{ending}")
    return copy


def read_layer(
    path: Path, name: str, layer: str | None, locale: Locale, scratch: Path, *, option: str, all_units: bool
) -> Table:
    """One layer. `all_units` says that no filter follows, so that too many polygons can be refused unread."""
    notes: list[str] = []
    suffix = path.suffix.lower()
    layers = layer_names(path, name, scratch)
    if layers:
        layer = _chosen_layer(layers, name, layer, option)
    elif layer is not None and suffix != ".topojson" and layer.casefold() != path.stem.casefold():
        raise InputError(f"{name} is a single layer, so there is no {quoted(layer)} to pick. Leave that out.")

    with _gdal(name, notes):
        if suffix in PARQUET_SUFFIXES:
            frame = _read_parquet(path, name)
        elif suffix in JSON_SUFFIXES:
            text = decode(path.read_bytes(), name, locale.encoding, notes).lstrip()
            if all_units and (polygons := len(re.findall('"(?:Multi)?Polygon"', text))) > MAX_UNITS:
                raise too_many_units(name, polygons)
            frame = _read_json(text, name, layer, scratch, option)
        elif suffix in (".shp", ".dbf"):
            frame = _read_shapefile(path, name, locale, scratch, notes, all_units)
        else:
            _check_beginning(path, name)
            frame = _read(_plainly_named(path, scratch), name, all_units, layer=layer)
    return replace(table_of(frame, name, locale), notes=notes)


def _chosen_layer(layers: dict[str, str | None], name: str, wanted: str | None, option: str) -> str:
    if wanted is not None:
        for layer in sorted(layers, key=lambda layer: layer != wanted):
            if layer.casefold() == wanted.casefold():
                return layer
        raise InputError(f"{name} has no layer {quoted(wanted)}. Its layers are {examples(layers, 30)}.")
    choices = [layer for layer, kind in layers.items() if kind and option == "UNITS"] or list(layers)
    if len(choices) > 1:
        raise InputError(
            f"{name} has several layers: {examples(layers, 30)}. "
            f"Pick one, as in {how_to_pick(name, choices[0], option)}."
        )
    return choices[0]


def _check_beginning(path: Path, name: str) -> None:
    pattern = _BEGINNINGS.get(path.suffix.lower())
    if pattern is not None:
        with path.open("rb") as file:
            if not re.match(pattern, file.read(4096)):
                raise _damaged(name, f"it is not a {path.suffix.lower()} file")
    elif not path.is_dir():
        raise _damaged(name, "a file geodatabase is a folder")


def _damaged(name: str, cause: object) -> InputError:
    return InputError(
        f"{name} cannot be read: {str(cause).rstrip('.')}. Get it again, or save it anew from your GIS."
    )


@contextmanager
def _gdal(name: str, notes: list[str]) -> Iterator[None]:
    """Turn the libraries' errors into ours, and GDAL's complaints about the data into notes."""
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield
    except InputError:
        raise
    except (DataSourceError, DataLayerError, CRSError, ShapelyError, ArrowException, ValueError) as error:
        damaged = _damaged(name, str(error).split("; It might help")[0])
        raise InputError(" ".join([str(damaged), *notes])) from None  # a wrong guess of encoding may be why
    complaints = [str(warning.message) for warning in caught if warning.category is RuntimeWarning]
    # A repeated feature id loses nothing: GDAL numbers the features afresh.
    if complaints := [text for text in complaints if "with id =" not in text]:
        notes.append(f"GDAL reported {counted(len(complaints), 'problem')} in {name}, first: {complaints[0]}")


def _read(path: Path, name: str, all_units: bool, **options: Any) -> pd.DataFrame:
    about = pyogrio.read_info(path, layer=options.get("layer"), encoding=options.get("encoding"))
    if all_units and "Polygon" in (about["geometry_type"] or "") and about["features"] > MAX_UNITS:
        raise too_many_units(name, about["features"])
    if about["features"] > MAX_POINTS:
        raise too_many_rows(name)
    frame = pyogrio.read_dataframe(path, force_2d=True, on_invalid="fix", fid_as_index=True, **options)
    # A GeoPackage's key may be its primary key, which GDAL does not list among the columns.
    is_key = about.get("fid_column", "").casefold() not in ("", "fid")
    return frame.rename_axis(about["fid_column"] if is_key else None)


def _read_parquet(path: Path, name: str) -> pd.DataFrame:
    import pyarrow.parquet  # slow to import

    about = pyarrow.parquet.read_metadata(path)
    if about.num_rows > MAX_POINTS:
        raise too_many_rows(name)
    return gpd.read_parquet(path) if b"geo" in (about.metadata or {}) else pd.read_parquet(path)


def _read_json(text: str, name: str, layer: str | None, scratch: Path, option: str) -> pd.DataFrame:
    if not text.startswith("{"):
        raise _damaged(name, "it is not GeoJSON")
    text, links = _LINKED_CRS.subn('"linked_crs"', text)  # GDAL would fetch it
    copy = scratch / "layer.json"
    copy.write_text(text, encoding="utf-8")
    if re.search(r'"type"\s*:\s*"Topology"', text):
        source = f"TopoJSON:{copy}"
        layer = _chosen_layer(dict(pyogrio.list_layers(source)), name, layer, option)
        frame = pyogrio.read_dataframe(source, layer)
    else:
        driver = "ESRIJSON" if re.search(r'"geometryType"\s*:\s*"esri', text[:10_000]) else "GeoJSON"
        options = {"DATE_AS_STRING": "YES"} if driver == "GeoJSON" else {}
        with _gdal_options(OGR_GEOJSON_MAX_OBJ_SIZE="0"):
            frame = pyogrio.read_dataframe(f"{driver}:{copy}", force_2d=True, on_invalid="fix", **options)
        # GDAL passes over a malformed feature without a word.
        if (given := len(re.findall(r'"geometry"\s*:\s*(?:\{|null)', text))) > len(frame):
            raise _damaged(name, f'{given - len(frame):,} of its {given:,} features are no "Feature"')
    if len(frame) > MAX_POINTS:
        raise too_many_rows(name)
    return frame.set_crs(None, allow_override=True) if links else frame


@contextmanager
def _gdal_options(**options: str) -> Iterator[None]:
    before = {option: pyogrio.get_gdal_config_option(option) for option in options}
    pyogrio.set_gdal_config_options(options)
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options(before)


def _read_shapefile(
    path: Path, name: str, locale: Locale, scratch: Path, notes: list[str], all_units: bool
) -> pd.DataFrame:
    alike = [other for other in path.parent.iterdir() if other.stem.lower() == path.stem.lower()]
    parts = {
        other.suffix.lower(): other for other in sorted(alike, key=lambda other: other.stem == path.stem)
    }
    main = ".shp" if ".shp" in parts else ".dbf"
    _check_beginning(parts[main], name)
    if main == ".shp":
        with parts[main].open("rb") as file:
            if 2 * int.from_bytes(file.read(28)[24:]) > parts[main].stat().st_size:
                raise _damaged(name, "its .shp is cut short")
        if ".dbf" not in parts:
            notes.append(f"{name} has no .dbf file beside it, so it has no columns.")
        if ".shx" not in parts:
            notes.append(f"{name} has no .shx file beside it. Its index was rebuilt in a copy.")
    is_plain = all(part.name in (path.stem + end, path.stem + end.upper()) for end, part in parts.items())
    if ".shx" not in parts or not is_plain or _URL_SIGNS.search(str(path)):
        parts = {
            suffix: Path(shutil.copyfile(part, scratch / f"layer{suffix}"))
            for suffix, part in parts.items()
            if suffix in (".shp", ".shx", ".dbf", ".prj", ".cpg")
        }
    encoding = _dbf_encoding(parts, name, locale, notes) if ".dbf" in parts else None
    with _gdal_options(SHAPE_RESTORE_SHX="NO" if ".shx" in parts else "YES"):
        # Latin-1 keeps every byte, so that text can be decoded here, with a name cut in mid-letter forgiven.
        frame = _read(parts[main], name, all_units, encoding="ISO-8859-1" if encoding else None)
    if encoding is None:
        return frame

    def recode(text: str) -> str:
        return text if text.isascii() else text.encode("latin-1").decode(encoding, "ignore")

    for column in frame.select_dtypes(["object", "string"]).columns:
        frame[column] = frame[column].map(recode, na_action="ignore")
    return frame.rename(columns=recode)


def _dbf_encoding(parts: dict[str, Path], name: str, locale: Locale, notes: list[str]) -> str | None:
    """The encoding of a shapefile's text, or None where it names a code page for GDAL to apply."""
    data = parts[".dbf"].read_bytes()
    records, start, length = struct.unpack_from("<IHH", data.ljust(12), 4)
    if len(data) < max(start + records * length - 1, 32):
        raise _damaged(name, "its .dbf is cut short")
    if ".shx" in parts and records != (shapes := (parts[".shx"].stat().st_size - 100) // 8):
        raise _damaged(name, f"it has {counted(shapes, 'shape')} but {counted(records, 'row')} in its .dbf")
    names = [data[at : at + 11].split(b"\0")[0] for at in range(32, start - 32, 32)]
    text = b"\n".join([*names, re.sub(rb"  +", b"\n", data[start:])])
    # A field's width may cut the last letter of valid UTF-8 in two.
    whole = re.sub(rb"(?:[\xc2-\xf4]|[\xe0-\xf4][\x80-\xbf])(?![\x80-\xbf])", b"", text)
    letters = whole.decode(errors="ignore")
    if letters.encode() == whole and len(text) - len(whole) <= len(whole) - len(letters):
        return "utf-8"
    declared = parts[".cpg"].read_text("latin-1").strip().upper() if ".cpg" in parts else ""
    names_page = bool(declared) or data[29] not in _VAGUE_LANGUAGE_BYTES
    if names_page and declared not in ("UTF-8", "UTF8", "65001") and locale.encoding is None:
        return None
    return legacy_encoding(text, name, locale.encoding, notes)
