"""Calling GDAL, with its errors and complaints turned into ours."""

import re
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio
from pyarrow import ArrowException
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS
from pyproj.exceptions import CRSError
from shapely.errors import ShapelyError

from geofw.errors import InputError
from geofw.inputs.limits import MAX_POINTS, MAX_UNITS, too_many_rows, too_many_units
from geofw.inputs.tables.names import plain_name
from geofw.inputs.tables.table import Locale
from geofw.inputs.wording import counted, examples, quoted

URL_SIGNS = re.compile("[!#?;]")  # pyogrio takes a path with one of these for a URL

# GDAL goes by content, and some (VRT, WFS) send it to the network, so each file must begin as it should.
_XML = rb"(?s)(\xef\xbb\xbf)?\s*(<\?[^>]*>\s*|<!--.*?-->\s*)*"
BEGINNINGS = {
    ".shp": rb"\x00\x00\x27\x0a",
    ".dbf": rb"(?s)[\x02-\x05\x30-\x32\x83\x8b\xf5].{11}\x00",
    ".gpkg": rb"SQLite format 3\x00",
    ".fgb": rb"fgb\x03fgb[\x00\x01]",
    ".kml": _XML + rb"<(\w+:)?kml",
    ".gml": _XML + rb"<[^>]*opengis\.net/(gml|wfs)",
    ".tab": rb"(?i)\s*!table",
    ".mif": rb"(?i)\s*version",
}
_POINTS_ELSEWHERE = rb"(?i)<(OGR(VRT|WFS)|GDAL|(\w+:)?WFS_Capabilities)"
_HEAD_BYTES = 16_384

Window = Callable[[CRS], tuple[float, float, float, float] | None]


@dataclass(frozen=True, kw_only=True)
class Request:
    """What to read of a file, and how.

    Attributes:
        name: What messages call the file.
        scratch: A folder for copies.
        option: The option that it was given for.
        part: The layer or sheet.
        expect: Likely column names.
        all_units: Whether every polygon is to be a unit, so that too many can be refused unread.
        window: Gives, for a layer's CRS, the box outside which nothing is needed.
    """

    name: str
    scratch: Path
    option: str = "FILE"
    part: str | None = None
    locale: Locale = field(default_factory=Locale)
    expect: Collection[str] = ()
    all_units: bool = False
    window: Window | None = None
    notes: list[str] = field(default_factory=list)

    def expects(self, column: str) -> bool:
        return plain_name(column) in map(plain_name, self.expect)


def begins_as(path: Path, suffix: str) -> bool:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    return bool(re.match(BEGINNINGS[suffix], head)) and not re.search(_POINTS_ELSEWHERE, head)


def check_beginning(path: Path, name: str) -> None:
    suffix = path.suffix.lower().replace(".xml", ".gml")
    if suffix == ".gdb":
        if not path.is_dir():
            raise damaged(name, "a file geodatabase is a folder")
    elif not begins_as(path, suffix):
        raise damaged(name, f"it is not a {suffix} file")


def siblings(path: Path) -> dict[str, Path]:
    """The files that share this one's name but for its ending, by that ending."""
    alike = [other for other in path.parent.iterdir() if other.stem.lower() == path.stem.lower()]
    return {other.suffix.lower(): other for other in sorted(alike, key=lambda other: other.stem == path.stem)}


def note_cut_short(request: Request, rows: int) -> None:
    request.notes.append(
        f"{request.name} says that its download was cut short, at {counted(rows, 'row')}: the server holds "
        "more. Get the whole data set, as the portal's own download gives it."
    )


def read_frame(path: Path, request: Request, **options: Any) -> pd.DataFrame:
    about = pyogrio.read_info(path, **options)
    box = request.window(CRS(about["crs"])) if request.window and about["crs"] else None
    if request.all_units and "Polygon" in (about["geometry_type"] or "") and about["features"] > MAX_UNITS:
        raise too_many_units(request.name, about["features"])
    if about["features"] > MAX_POINTS and box is None:
        raise too_many_rows(request.name)
    frame = pyogrio.read_dataframe(
        path, bbox=box, force_2d=True, on_invalid="fix", fid_as_index=True, **options
    )
    # A GeoPackage's key may be its primary key, which GDAL does not list among the columns.
    key = about.get("fid_column", "")
    return frame.rename_axis(key if key and (key.casefold() != "fid" or request.expects(key)) else None)


def recoded(frame: pd.DataFrame, encoding: str) -> pd.DataFrame:
    """Text that was read as Latin-1, which keeps every byte. A name cut in mid-letter is forgiven."""

    def recode(text: object) -> object:
        is_plain = not isinstance(text, str) or text.isascii()
        return text if is_plain else str(text).encode("latin-1").decode(encoding, "ignore")

    for column in frame.select_dtypes(["object", "string"]).columns:
        frame[column] = frame[column].map(recode, na_action="ignore")
    return frame.rename(columns=recode)


def how_to_pick(name: str, part: str, option: str) -> str:
    return f'--layer "{part}"' if option == "UNITS" else f'{option} "{name}::{part}"'


def chosen_layer(layers: dict[str, str | None], name: str, wanted: str | None, option: str) -> str:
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


def damaged(name: str, cause: object) -> InputError:
    return InputError(
        f"{name} cannot be read: {str(cause).rstrip('.')}. Get it again, or save it anew from your GIS."
    )


@contextmanager
def gdal_errors(name: str, notes: list[str]) -> Iterator[None]:
    """Turn the libraries' errors into ours, and GDAL's complaints about the data into notes."""
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield
    except InputError:
        raise
    except (DataSourceError, DataLayerError, CRSError, ShapelyError, ArrowException, ValueError) as error:
        problem = damaged(name, str(error).split("; It might help")[0])
        raise InputError(" ".join([str(problem), *notes])) from None  # a wrong guess of encoding may be why
    complaints = [str(warning.message) for warning in caught if warning.category is RuntimeWarning]
    # A repeated feature id loses nothing: GDAL numbers the features afresh.
    if complaints := [text for text in complaints if "with id =" not in text]:
        notes.append(f"GDAL reported {counted(len(complaints), 'problem')} in {name}, first: {complaints[0]}")


@contextmanager
def gdal_options(**options: str) -> Iterator[None]:
    before = {option: pyogrio.get_gdal_config_option(option) for option in options}
    pyogrio.set_gdal_config_options(options)
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options(before)
