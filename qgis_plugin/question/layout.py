"""Where each of geofw's options stands in the panel, and where QGIS departs from its declaration.

A name is the option's in capitals, unless `option` says otherwise. The other keywords are `Setting`'s.
An option that is not listed here goes under the title of its section in the command's help.
"""

from __future__ import annotations

from typing import Any

SOLVE, EVALUATE, SWEEP = "solve", "evaluate", "sweep"
QUESTIONS = {
    SOLVE: "Where should volunteers be?",
    EVALUATE: "What do today's volunteers achieve?",
    SWEEP: "How many volunteers do we need?",
}
MAIN, EXISTING, AMBULANCE = "", "Existing volunteers", "Ambulance service"

# Options that have no control, with what takes their place in QGIS, if anything does.
LEFT_OUT = {
    **dict.fromkeys(["--crs", "--incidents-crs"], "the layer's CRS, under Layer Properties ▸ Source"),
    **dict.fromkeys(["--where", "--incidents-where", "--table-where"], "a filter on the layer"),
    **dict.fromkeys(["--table", "--key"], "a join, under Layer Properties ▸ Joins"),
    **dict.fromkeys(["--xy", "--incidents-xy"], "the X and Y fields of Add Delimited Text Layer"),
    "--decimal": "the decimal separator of Add Delimited Text Layer",
    "--encoding": "the layer's encoding, under Layer Properties ▸ Source",
    "--out": "the folder to save in",
    **dict.fromkeys(["--layer", "--method", "--group", "--scheduler", "--overwrite"], ""),
    **dict.fromkeys(["--quiet", "--json", "--progress"], ""),
}


def _row(name: str, **exceptions: Any) -> dict[str, Any]:
    return {"name": name, "option": "--" + name.lower().replace("_", "-"), **exceptions}


# fmt: off
ROWS = {
    MAIN: [
        _row("UNITS", option="UNITS", kind="layer", holds="shapes", questions=tuple(QUESTIONS),
             label="Units layer", tip="Areas such as census tracts, or past cardiac arrests as points.",
             unset="choose a layer"),
        _row("RATE", unless=("INCIDENTS",)),
        _row("VOLUNTEERS", questions=(SOLVE,), default=500, step=100),
        _row("NUMBERS", option="--volunteers", questions=(SWEEP,), unset="for example 100, 500, 2000"),
        _row("TARGET", step=0.01),
        _row("AVAILABILITY"),
    ],
    EXISTING: [
        _row("EXISTING", tip="Points: one for each person, or with numbers in a field named “volunteers”. "
             "A table needs longitude and latitude fields."),
        _row("EXISTING_FIELD", option="--existing", kind="field", unless=("EXISTING",),
             label="Or their field", tip="The field of the units layer with each unit's volunteers today."),
    ],
    AMBULANCE: [
        _row("AMBULANCE_TIME", unless=("AMBULANCE_TIME_FIELD", "STATIONS")),
        _row("AMBULANCE_TIME_FIELD", option="--ambulance-time", kind="field", unless=("STATIONS",), unit="",
             label="Or minutes field", tip="The field of the units layer that holds each unit's minutes."),
        _row("STATIONS"),
        *(_row(name, needs=("STATIONS",))
          for name in ("AMBULANCE_MINUTES", "AMBULANCE_SPEED", "AMBULANCE_DELAY", "BUSY")),
    ],
    "Travel and survival": [
        _row("SPEED"),
        _row("DELAY"),
        _row("METRIC", choices={"l2": "Straight line", "l1": "Along a street grid"}),
        _row("GRID_ANGLE", needs=("METRIC=l1",)),
        _row("DETOUR"),
        _row("ALERT_RADIUS", unset="no limit"),
        _row("CURVE", kind="choice", unless=("WITHIN", "CURVE_TABLE"),
             tip="The published curve of survival against the minutes until help arrives.",
             choices={"demaio": "De Maio", "waalewijn": "Waalewijn", "valenzuela": "Valenzuela",
                      "larsen": "Larsen"}),
        _row("WITHIN", option="--curve", kind="number", default=None, unit="min", most=600, prefix="within:",
             unless=("CURVE_TABLE",), label="Or reach within",
             tip="In place of survival, count the share of arrests reached this soon after the call."),
        _row("CURVE_TABLE", option="--curve", default=None, label="Or own curve",
             tip="A table with the fields “minutes” and “survival”."),
    ],
    "Allowed ground": [
        _row("ALLOW", unset="the units",
             tip="Polygons or candidate points where new volunteers may be. Without them, volunteers may be "
             "anywhere on the units or, if the units are points, among them."),
        _row("EXCLUDE"),
    ],
    "Recruitment targets": [_row("BY_UNIT"), _row("CAP", needs=("BY_UNIT",), unset="no limit")],
    "Day and night": [
        _row("DAYTIME"),
        _row("NIGHT_AVAILABILITY", unset="as by day"),
        _row("DAY_SHARE", needs=("DAYTIME", "NIGHT_AVAILABILITY")),
    ],
    "More about arrests": [
        _row("INCIDENTS_PER_YEAR", step=100, unset="not given"),
        _row("INCIDENTS"),
        _row("RATE_PER", needs=("RATE",), unset="it is a count",
             tip="If the arrests field is a rate, the field of people or of areas that it is per."),
        _row("MISSING", kind="choice", choices={"error": "Stop and tell me", "zero": "Count as zero"}),
        _row("SMOOTH"),
    ],
    "Effort": [
        _row("GAP_LIMIT", option="--gap", step=0.01),
        _row("TIME_LIMIT"),
        _row("CELL_SIZE", step=10, unset="automatic"),
        _row("THREADS", unset="all"),
        _row("SEED"),
    ],
}
# fmt: on
