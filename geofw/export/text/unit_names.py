"""What to call each unit."""

import re
from typing import Any

import geopandas as gpd
import pandas as pd

from geofw.export.gis.columns import PLAN_COLUMNS, python_values

_NAME_LIKE = re.compile(r"name|naam|navn|namn|nimi|nazwa|label|^nom|^nm_|_nm$|\dnm$", re.IGNORECASE)
_CODE_LIKE = re.compile(r"id$|^id|code|key|tract|zip|zcta|unit|^cd_", re.IGNORECASE)
_LONGEST = 80
LONGEST_LABEL = 28


def unit_names(units: gpd.GeoDataFrame, settings: dict[str, Any]) -> list[str]:
    """A name for each row of a plain layer: from a column of names, else of codes, else its row number.

    Where two units share a name, the code or row number follows it.
    """
    columns = {name: values for name, values in units.items() if name not in (*PLAN_COLUMNS, "geometry")}
    texts = {name: values for name, values in columns.items() if values.dtype.kind == "O"}
    variety = {name: values.nunique() for name, values in texts.items()}
    named = [name for name in texts if _NAME_LIKE.search(name) and variety[name] > min(1, len(units) - 1)]
    named = named or [name for name in texts if variety[name] > len(units) / 2 and _is_words(texts[name])]
    codes = _codes(columns, str(settings.get("key") or "").partition("=")[0])
    codes = codes or [f"Row {row + 1}" for row in range(len(units))]
    if not named:
        return [code[:_LONGEST] for code in codes]
    best = max(named, key=lambda name: (variety[name], _is_words(texts[name])))
    names = [(name or "").strip()[:_LONGEST] for name in python_values(texts[best])]
    repeated = pd.Series(names).duplicated(keep=False)
    return [
        f"{name} ({code[:_LONGEST]})" if name and again else name or code[:_LONGEST]
        for name, code, again in zip(names, codes, repeated, strict=True)
    ]


def _codes(columns: dict[str, pd.Series], key: str) -> list[str] | None:
    candidates = [name for name in columns if name.casefold() == key.strip().casefold()]
    candidates += [name for name in columns if _CODE_LIKE.search(name) and columns[name].dtype.kind in "iO"]
    candidates += [name for name in columns if columns[name].dtype.kind == "O"]
    for name in candidates:
        if columns[name].is_unique and not columns[name].hasnans:
            return [str(value).removesuffix(".0") for value in columns[name].tolist()]
    return None


def _is_words(values: pd.Series) -> bool:
    sample = "".join(values.dropna().head(50))
    return sum(map(str.isalpha, sample)) > len(sample) / 2


def place_name(name: str) -> str | None:
    """The part of a unit's name that helps a reader find their way, if there is one.

    >>> place_name("Roxbury 0801"), place_name("Tract 12"), place_name("E0100")
    ('Roxbury', None, None)
    """
    words = re.sub(r"(\s+\(.*\)|[\s,]+\S*\d\S*)+$", "", name)
    generic = re.fullmatch(
        r"(census )?(row|tract|unit|zone|cell|around|area|block|district|ward)", words, re.I
    )
    return None if generic or len(words) > LONGEST_LABEL or re.search(r"\d", words) else words
