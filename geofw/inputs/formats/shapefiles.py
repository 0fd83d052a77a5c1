"""Shapefiles, with whichever of their companion files are there."""

import re
import shutil
import struct
from pathlib import Path

import pandas as pd

from geofw.inputs.formats.decoding import legacy_encoding
from geofw.inputs.formats.gdal import (
    URL_SIGNS,
    Request,
    check_beginning,
    damaged,
    gdal_options,
    read_frame,
    recoded,
    siblings,
)
from geofw.inputs.tables.table import Locale
from geofw.inputs.wording import counted

_VAGUE_LANGUAGE_BYTES = (0, 0x57)  # of a .dbf: unset, or "whatever Windows uses here"


def read_shapefile(path: Path, request: Request) -> pd.DataFrame:
    name, notes, parts = request.name, request.notes, siblings(path)
    main = ".shp" if ".shp" in parts else ".dbf"
    check_beginning(parts[main], name)
    if main == ".shp":
        with parts[main].open("rb") as file:
            if 2 * int.from_bytes(file.read(28)[24:]) > parts[main].stat().st_size:
                raise damaged(name, "its .shp is cut short")
        if ".dbf" not in parts:
            notes.append(f"{name} has no .dbf file beside it, so it has no columns.")
        if ".shx" not in parts:
            notes.append(f"{name} has no .shx file beside it. Its index was rebuilt in a copy.")
    is_plain = all(part.name in (path.stem + end, path.stem + end.upper()) for end, part in parts.items())
    if ".shx" not in parts or not is_plain or URL_SIGNS.search(str(path)):
        parts = {
            suffix: Path(shutil.copyfile(part, request.scratch / f"layer{suffix}"))
            for suffix, part in parts.items()
            if suffix in (".shp", ".shx", ".dbf", ".prj", ".cpg")
        }
    encoding = _dbf_encoding(parts, name, request.locale, notes) if ".dbf" in parts else None
    with gdal_options(SHAPE_RESTORE_SHX="NO" if ".shx" in parts else "YES"):
        frame = read_frame(parts[main], request, encoding="ISO-8859-1" if encoding else None)
    return recoded(frame, encoding) if encoding else frame


def _dbf_encoding(parts: dict[str, Path], name: str, locale: Locale, notes: list[str]) -> str | None:
    """The encoding of a shapefile's text, or None where it names a code page for GDAL to apply."""
    data = parts[".dbf"].read_bytes()
    records, start, length = struct.unpack_from("<IHH", data.ljust(12), 4)
    if len(data) < max(start + records * length - 1, 32):
        raise damaged(name, "its .dbf is cut short")
    if ".shx" in parts and records != (shapes := (parts[".shx"].stat().st_size - 100) // 8):
        raise damaged(name, f"it has {counted(shapes, 'shape')} but {counted(records, 'row')} in its .dbf")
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
