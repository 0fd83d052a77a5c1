"""Which lines are walked, by the classes of OpenStreetMap, Geofabrik and TIGER."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from geofw.arrays import Flags
from geofw.inputs.tables.table import Table
from geofw.inputs.tables.text import as_text, flags

OSM_CREDIT = "© OpenStreetMap contributors, under the Open Database Licence"

_MOTORWAYS = {"motorway", "motorway_link", "busway", "s1100", "s1630"}
_MAIN_ROADS = {
    *(f"{road}{link}" for road in ("trunk", "primary", "secondary", "tertiary") for link in ("", "_link")),
    "s1200",
}
_STREETS = {"residential", "living_street", "unclassified", "service", "pedestrian", "road", "s1400"}
_PATHS = {
    *("footway", "path", "steps", "cycleway", "bridleway", "corridor", "elevator", "platform", "crossing"),
    *("sidewalk", "track", *(f"track_grade{grade}" for grade in range(1, 6))),
    *("s1710", "s1720", "s1820", "s1830"),
}
# Not built, or no way at all.
_NO_WAYS = {
    *("", "no", "none", "proposed", "planned", "construction", "abandoned", "disused", "razed", "dismantled"),
    *("demolished", "removed", "raceway", "bus_guideway", "escape", "via_ferrata", "rest_area", "services"),
}
_KNOWN = (_MOTORWAYS | _MAIN_ROADS | _STREETS | _PATHS | _NO_WAYS) - {"", "no", "none"}
_CLOSED, _OPEN = ("no", "private"), ("yes", "designated", "permissive", "destination", "official")


class Classes(NamedTuple):
    """Flags for each row. Ambulances drive on all that is a way. `is_main` is None without classes."""

    is_way: Flags
    is_walked: Flags
    is_path: Flags
    is_main: Flags | None
    credit: str | None = None


def classify(table: Table) -> Classes:
    """A layer with none of those classes is walked whole."""
    for name in ("highway", "fclass", "MTFCC"):
        kinds = _words(table, name)
        # A town's own layer may use these names for something else, such as a route's number.
        if kinds.isin(_KNOWN).sum() > (kinds != "").sum() / 2:
            break
    else:
        everything = np.ones(len(table), bool)
        return Classes(everything, everything, ~everything, None)
    is_way = flags(kinds.str.startswith("s1") if name == "MTFCC" else ~kinds.isin(_NO_WAYS))
    if not table.find("other_tags", "waterway"):  # GDAL's layer of lines also holds rivers and fences
        table.note_rows(flags(kinds == ""), "row", f"left out for having no {name}")
    foot = _words(table, "foot")
    is_barred = _words(table, "access").isin(_CLOSED) | (_words(table, "motorroad") == "yes")
    is_closed = kinds.isin(_MOTORWAYS) | foot.isin(_CLOSED) | (is_barred & ~foot.isin(_OPEN))
    return Classes(
        is_way,
        is_way & ~flags(is_closed),
        flags(kinds.isin(_PATHS)),
        flags(kinds.isin(_MAIN_ROADS)),
        None if name == "MTFCC" else OSM_CREDIT,
    )


def _words(table: Table, tag: str) -> pd.Series:
    """Each row's first word for a tag: from its column, or else from where GDAL packs the rarer tags."""
    column, pattern = table.find(tag), r"([a-z0-9_]+)"
    if column is None:
        column, pattern = table.find("other_tags"), rf'"{tag}"=>"([a-z0-9_]+)'
    if column is None:
        return pd.Series("", table.rows.index)
    codes, texts = pd.factorize(as_text(table.rows[column]))
    words = pd.Series(texts).str.lower().str.extract(pattern)[0].fillna("")
    return pd.Series(words.to_numpy()[codes], table.rows.index)
