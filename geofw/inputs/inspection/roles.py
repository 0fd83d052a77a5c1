"""What a file is for, by its name, its columns and its values."""

import re
from typing import NamedTuple

from geofw.inputs.demand.arrests import date_columns
from geofw.inputs.service.driving_pairs import time_rank
from geofw.inputs.tables.names import name_words, plain_name
from geofw.inputs.tables.numbers import is_numeric
from geofw.inputs.tables.table import Table
from geofw.inputs.tables.text import as_text, contains, flags, folded


class Role(NamedTuple):
    """`options` are those that lead up to the file, where it is not the units."""

    looks_like: str
    options: str = ""


CALL_LOG, ARRESTS = Role("a call log"), Role("a list of arrests")
STREETS = Role("a street network", "--streets")
DEFIBRILLATORS = Role("a register of defibrillators", "--aeds")
_STATIONS = Role("ambulance stations", "--stations")
_VOLUNTEERS = Role("today's volunteers", "--existing")
_BY_COLUMNS = {
    ("home", "place", "share"): Role("a table of where residents spend the day", "--by-unit --daytime"),
    ("minutes", "survival"): Role("a survival curve", "--curve"),
    ("ambulances",): _STATIONS,
    ("volunteers",): _VOLUNTEERS,
}
_DRIVING_TIMES = Role("driving times", "--stations STATIONS --ambulance-minutes")

_DEFIBRILLATOR = re.compile(
    r"(?<![a-z])(?:aeds?|daes?|deas?|defis?)(?![a-z])|d[eé]s?f[iy]brill?|除細動|除颤|제세동"
)
_OF_CALLS = re.compile(
    r"arrest|ohca|(?<![a-z])calls?(?![a-z])|incident|dispatch|outcome|witness|bystander|rosc"
)
_CARDIAC_ARREST = re.compile(
    r"card\w*\W*(?:or )?(?:resp\w* )?arrest|ohca|arr[eê]t cardi|(?:parada|paro|arresto) cardi|reanimati"
    r"|(?:kreislauf|herz)stillstand|hartstilstand|hjärtstopp|hjertest|心肺停止|心停止"
)
_DENIED = re.compile(r"\b(?:not?|non|post|rule out)\b")
_MOST_KINDS_OF_CALL = 1000


def role_of(table: Table, kind: str, file: str, has_rate: bool) -> Role | None:
    """`kind` is as `Inspection` has it. `has_rate` says whether a column is named as counts."""
    if kind in ("polygons", "lines"):
        return STREETS if kind == "lines" else None
    names = [plain_name(column) for column in table.columns]
    title = " ".join(name_words(file))
    if kind == "points" and _is_register(table, title, " ".join(names)):
        return DEFIBRILLATORS
    for wanted, role in _BY_COLUMNS.items():
        # A call log may count the ambulances or the volunteers that came.
        if set(wanted) <= set(names) and not (
            kind == "points" and _OF_CALLS.search(title) and date_columns(table)
        ):
            return role
    if kind == "table":
        ends = (any(re.match(end, name) for name in names) for end in ("origin|from|station", "dest|to(_|$)"))
        is_pairs = all(ends) and any(map(time_rank, names))
        return _DRIVING_TIMES if is_pairs or re.search(r"minutes|(?:driv|travel)\w* times?", title) else None
    if has_rate:
        return None
    if not _OF_CALLS.search(title):
        for pattern, role in ((r"\bstations\b", _STATIONS), ("volunteers|responders", _VOLUNTEERS)):
            if re.search(pattern, title):
                return role
    return CALL_LOG if date_columns(table) else ARRESTS


def _is_register(table: Table, title: str, names: str) -> bool:
    some = table.rows.head(1000)
    told = (
        flags(folded(as_text(cells)).astype(object).str.contains(_DEFIBRILLATOR)) for _, cells in some.items()
    )
    if (tags := table.find("emergency", "other_tags")) and contains(
        as_text(some[tags]), "defibrillator"
    ).any():
        return True
    if _OF_CALLS.search(f"{title} {names}"):
        return False
    return (
        bool(_DEFIBRILLATOR.search(f"{title} {names}"))
        or "opening_hours" in names
        or any(rows.mean() > 0.5 for rows in told)
    )


def only_cardiac_arrests(table: Table) -> str | None:
    """For a log of calls of many kinds, the condition that keeps those named as cardiac arrests."""
    for column, cells in table.rows.items():
        if is_numeric(cells) or len(kinds := as_text(cells).unique()) > _MOST_KINDS_OF_CALL:
            continue
        kinds = [kind for kind in kinds if kind]
        arrests = [
            kind
            for kind in kinds
            if _CARDIAC_ARREST.search(kind.lower()) and not _DENIED.search(kind.lower())
        ]
        if 0 < len(arrests) < len(kinds):
            values = ", ".join("'" + kind.replace("'", "''") + "'" for kind in arrests)
            return f"[{column}] IN ({values})"
    return None
