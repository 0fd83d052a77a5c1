"""Columns of coordinates: their usual names, and the ways in which degrees are written."""

import re
import unicodedata

import numpy as np

from geofw.arrays import Floats
from geofw.inputs.tables.names import name_words, plain_name, without_case
from geofw.inputs.tables.table import Table
from geofw.inputs.tables.text import as_text, contains
from geofw.inputs.wording import OptionNeededError, examples

LON = (
    "longitude lon long lng longitud longitudine längengrad laengengrad länge lengtegraad lengdegrad "
    "længdegrad pituusaste długość dlugosc délka hosszúság boylam bujur kinh decimallongitude intptlon "
    "intptlong долгота довгота μήκος 経度 经度 經度 東経 东经 경도 الطول אורך ลองจิจูด देशांतर"
)
LAT = (
    "latitude lat latitud latitudine breitengrad breite breedtegraad breddegrad "
    "leveysaste szerokość szerokosc šířka szélesség enlem lintang vĩ decimallatitude intptlat "
    "широта πλάτος 緯度 纬度 北緯 北纬 위도 العرض רוחב ละติจูด अक्षांश"
)
EAST = "x easting eastings east xcoord xcoordinate coordx rechtswert"
NORTH = "y northing northings north ycoord ycoordinate coordy hochwert"
_DEGREES, _GRID = (without_case(LON).split(), without_case(LAT).split()), (EAST.split(), NORTH.split())
# In these scripts no spaces set a word apart, or marks within a word are no letters.
_UNSPACED = re.compile("(" + "|".join(name for name in f"{LON} {LAT}".split() if name > "\u0900") + ")")


def coordinate_columns(table: Table, option: str | None) -> tuple[str, str] | None:
    """The columns of east and north by their usual names, bare names first, and of those degrees."""
    words = {column: _words(column) for column in table.columns}
    for bare in (True, False):
        for axes in (_DEGREES, _GRID):
            east, north = (_by_other_words(words, names, bare) for names in axes)
            pairs = [(x, y) for x in east for y in north if east[x] == north[y] and x != y]
            if len(pairs) > 1:
                cure = f'Name one pair, as in {option} "{",".join(pairs[0])}"' if option else "Keep one pair"
                raise OptionNeededError(
                    f"{table.name} has several pairs of coordinates: {examples(map(','.join, pairs))}. "
                    f"{cure}.",
                    xy=",".join(pairs[0]),
                )
            if pairs:
                return pairs[0]
    return None


def _by_other_words(words: dict[str, list[str]], names: list[str], bare: bool) -> dict[str, list[str]]:
    """The columns named for an axis, each with the rest of its name, which its partner must share."""
    if bare:
        return {column: [] for column, parts in words.items() if "".join(parts) in names}
    return {
        column: [part for part in parts if part not in names]
        for column, parts in words.items()
        if any(part in names for part in parts)
    }


def coordinates_in(table: Table, column: str, degrees: bool) -> Floats:
    values = table.numbers(column, small=degrees)
    unread = np.flatnonzero(np.isnan(values))
    if len(unread):
        values[unread] = _sexagesimal(table.take(unread), column)
    return values


def _sexagesimal(table: Table, column: str) -> Floats:
    """Degrees written as 42°21'36"N or 71.06 W."""
    number = r"(\d{1,3}(?:[.,]\d+)?)"
    below_degree = rf"""{number}\s*['′’]\s*(?:{number}\s*(?:["″”]|''))?"""
    form = rf"^([-−]?){number}\s*(?:[°º]\s*(?:{below_degree})?)?\s*([NSEW]?)$"
    text = as_text(table.rows[column])
    values = np.full(len(table), np.nan)
    marked = contains(text, r"\d.*[°ºNSEW]")
    if marked.any():
        sign, *parts, side = (cells for _, cells in text[marked].astype(object).str.extract(form).items())
        degrees, minutes, seconds = (as_text(part).str.replace(",", ".").replace("", None) for part in parts)
        size = degrees.astype(float) + minutes.astype(float).fillna(0) / 60
        size += seconds.astype(float).fillna(0) / 3600
        values[marked] = np.where(sign.isin(["-", "−"]) | side.isin(["S", "W"]), -size, size)
    return values


def _words(column: str) -> list[str]:
    pieces = enumerate(_UNSPACED.split(unicodedata.normalize("NFC", column)))
    return [
        without_case(word)
        for index, piece in pieces
        for word in ([piece] if index % 2 else name_words(piece))
    ]


def is_named_as_degrees(column: str) -> bool:
    return bool({*_DEGREES[0], *_DEGREES[1]}.intersection(_words(column)))


def is_named_as_coordinate(column: str) -> bool:
    return is_named_as_degrees(column) or "".join(_words(column)) in (*_GRID[0], *_GRID[1])


def names_latitude_first(column: str) -> bool | None:
    """What the name of a column of pairs says of their order, if anything."""
    name = plain_name(column)
    if name == "geo_point_2d" or re.search("lat.*(lon|lng)", name):
        return True
    return False if re.search("(lon|lng).*lat|^x_?y$", name) else None
