"""Where each of geofw's options stands in the panel, and where QGIS departs from its declaration.

A name is the option's in capitals, unless `option` says otherwise. The other keywords are `Setting`'s.
An option that is not listed here goes in the last box, under the title of its section in the command's help.
"""

from __future__ import annotations

from typing import Any

SOLVE, EVALUATE, SWEEP, PLACE = "solve", "evaluate", "sweep", "place"
QUESTIONS = {
    SOLVE: "Where should volunteers be?",
    EVALUATE: "What do today's volunteers achieve?",
    SWEEP: "How many volunteers do we need?",
    PLACE: "Where should defibrillators or posts go?",
}
MAIN, EXISTING, AMBULANCE = "", "Existing volunteers", "Ambulance service"
MORE = "More settings"
# The panel's boxes, each with its groups.
_BOXES = {
    "Volunteers and defibrillators today": (EXISTING, "Public defibrillators"),
    AMBULANCE: (AMBULANCE,),
    "Streets, travel and survival": ("Travel", "Survival", "Day and night"),
    "Ground, targets and fairness": ("Allowed ground", "Recruitment targets"),
}

# Options that have no control, with what takes their place in QGIS, if anything does.
LEFT_OUT = {
    **dict.fromkeys(["--crs", "--incidents-crs"], "the layer's CRS (Layer Properties ▸ Source)"),
    **dict.fromkeys(["--where", "--incidents-where", "--table-where"], "a filter on the layer"),
    **dict.fromkeys(["--table", "--key"], "a join (Layer Properties ▸ Joins)"),
    **dict.fromkeys(["--xy", "--incidents-xy"], "the X and Y fields of Add Delimited Text Layer"),
    "--decimal": "the decimal separator of Add Delimited Text Layer",
    "--encoding": "the layer's encoding (Layer Properties ▸ Source)",
    "--out": "the folder to save in",
    **dict.fromkeys(["--layer", "--method", "--group", "--scheduler", "--overwrite", "--note"], ""),
    **dict.fromkeys(["--quiet", "--json", "--progress", "--config", "--save-config"], ""),
}
# Under these curves a volunteer brings CPR alone.
CPR_CURVES = ("waalewijn", "valenzuela", "larsen")

_ON_POINTS = ("UNITS=points",)
_LISTED_ARRESTS = (*_ON_POINTS, "INCIDENTS")
FETCHING = ("AEDS", "NEW_AEDS")


def box_of(group: str) -> str:
    return next((title for title, groups in _BOXES.items() if group in groups), MORE)


def _row(name: str, **exceptions: Any) -> dict[str, Any]:
    return {"name": name, "option": "--" + name.lower().replace("_", "-"), **exceptions}


# fmt: off
ROWS = {
    MAIN: [
        _row("UNITS", option="UNITS", kind="layer", holds="shapes", questions=tuple(QUESTIONS),
             label="Units layer", tip="Areas such as census tracts, or past cardiac arrests as points.",
             unset="choose a layer"),
        _row("RATE", unless=("INCIDENTS",), tip="The arrests expected in each unit, as counts or shares. "
             "Points need no field: without one they count alike."),
        _row("INCIDENTS_PER_YEAR", step=100, unset="not given",
             tip="The total in all the units, so that the answer is also given in survivors a year."),
        _row("VOLUNTEERS", questions=(SOLVE,), default=500, step=100),
        _row("NUMBERS", option="--volunteers", questions=(SWEEP,), unset="for example 100, 500, 2000"),
        _row("TARGET", step=0.01, tip="Find the fewest volunteers who bring survival to this."),
        _row("NEW_AEDS"),
        _row("POSTS", unless=("NEW_AEDS",)),
        _row("AVAILABILITY"),
        _row("TITLE", label="Name of the plan", unset="optional",
             tip="It names the plan's layers and its folder, and heads its report."),
    ],
    EXISTING: [
        _row("EXISTING", tip="Points: one for each person, or with numbers in a field named “volunteers”. "
             "A table needs longitude and latitude fields. A plan's layer of volunteers will do."),
        _row("EXISTING_FIELD", option="--existing", kind="field", unless=("EXISTING", *_ON_POINTS),
             label="Or their field", tip="The field of the units layer with each unit's volunteers today."),
    ],
    "Public defibrillators": [
        _row("AEDS"),
        _row("DISPATCH", needs=FETCHING,
             choices={"split": "All but the nearest", "fetch": "Every volunteer", "direct": "No volunteer"}),
        _row("AED_DELAY", needs=FETCHING),
        _row("BYSTANDER", needs=FETCHING),
        _row("POST_AVAILABILITY", needs=("POSTS",)),
    ],
    AMBULANCE: [
        _row("AMBULANCE_TIME", unless=("AMBULANCE_TIME_FIELD", "STATIONS")),
        _row("AMBULANCE_TIME_FIELD", option="--ambulance-time", kind="field", unless=("STATIONS",), unit="",
             label="Or minutes field", tip="The field of the units layer that holds each unit's minutes."),
        _row("STATIONS"),
        *(_row(name, needs=("STATIONS",))
          for name in ("AMBULANCE_MINUTES", "AMBULANCE_SPEED", "AMBULANCE_DELAY", "BUSY")),
    ],
    "Travel": [
        _row("STREETS", unset="straight lines"),
        _row("STREETS_WHERE", needs=("STREETS",), unset="all that can be walked"),
        _row("SPEED"),
        _row("DELAY"),
        _row("METRIC", unless=("STREETS",), choices={"l2": "Straight line", "l1": "Along a street grid"}),
        _row("GRID_ANGLE", needs=("METRIC=l1",)),
        _row("DETOUR"),
        _row("ALERT_RADIUS", unset="no limit"),
    ],
    "Survival": [
        _row("CURVE", kind="choice", unless=("WITHIN", "CURVE_TABLE"),
             tip="De Maio's curve counts to the first defibrillator's arrival, so volunteers carry or fetch "
             "one. Under the others they start CPR, and an ambulance must be given. Those are for witnessed "
             "arrests, and Valenzuela's and Larsen's for shockable ones, so count only such arrests in "
             "“Arrests a year”.",
             choices={"demaio": "First to arrive can shock (De Maio)",
                      "waalewijn": "CPR, then the ambulance; witnessed arrests (Waalewijn)",
                      "valenzuela": "CPR, then a shock; witnessed, shockable arrests (Valenzuela)",
                      "larsen": "CPR, a shock, then advanced care; shockable arrests (Larsen)"}),
        _row("SHOCK_DELAY", needs=("CURVE=valenzuela", "CURVE=larsen")),
        _row("WITHIN", option="--curve", kind="number", default=None, unit="min", most=120, prefix="within:",
             unless=("CURVE_TABLE",), label="Or reach within",
             tip="In place of survival, count the share of arrests reached this soon after the call."),
        _row("CURVE_TABLE", option="--curve", default=None, label="Or own curve",
             tip="A table with the fields “minutes” and “survival”."),
    ],
    "Day and night": [
        _row("DAYTIME", needs=("BY_UNIT", f"QUESTION={EVALUATE}", f"QUESTION={PLACE}"), unless=_ON_POINTS,
             tip="A table of where residents spend the day, with the fields “home”, “place” and “share”. "
             "New volunteers must then be whole recruits for each unit."),
        _row("NIGHT_AVAILABILITY", unset="as by day"),
        _row("DAY_SHARE", needs=("DAYTIME", "NIGHT_AVAILABILITY", *FETCHING)),
    ],
    "Allowed ground": [
        _row("ALLOW", unset="the units",
             tip="Polygons or candidate points where new volunteers or sites may be. Without them, they may "
             "be anywhere on the units or, if the units are points, among them."),
        _row("EXCLUDE"),
    ],
    "Recruitment targets": [
        _row("BY_UNIT", unless=_ON_POINTS),
        _row("CAP", needs=("BY_UNIT",), unset="no limit"),
        _row("FLOOR", needs=("BY_UNIT",)),
        _row("FAIRNESS"),
    ],
    "Arrests": [
        _row("INCIDENTS", unless=_ON_POINTS,
             tip="Past arrests as points, which are counted into the units in place of an arrests field."),
        _row("RATE_PER", needs=("RATE",), unset="it is a count",
             tip="If the arrests field is a rate, the field of people or of areas that it is per."),
        _row("MISSING", kind="choice", needs=("RATE",),
             choices={"error": "Stop and tell me", "zero": "Count as zero"}),
        _row("DATE", of=("INCIDENTS", "UNITS"), needs=_LISTED_ARRESTS, unset="found by itself"),
        _row("REPEATS", needs=_LISTED_ARRESTS, choices={"keep": "Separate arrests", "merge": "One arrest"}),
        _row("SMOOTH", needs=_LISTED_ARRESTS, tip="Spread each past arrest over about this distance, so that "
             "the plan does not chase their exact spots."),
        _row("SMOOTH_AUTO", option="--smooth", kind="flag", prefix="auto", default=False, starts_ticked=True,
             unit="", questions=(SOLVE, SWEEP, PLACE), needs=_LISTED_ARRESTS, unless=("SMOOTH",),
             label="Find the best spread of points",
             tip="Spread each past arrest over the distance that gives the best plan for unseen arrests."),
        _row("NO_CROSS_VALIDATION", needs=_LISTED_ARRESTS),
    ],
    "Report": [_row("RANGES"), _row("TOTAL_BY"), _row("SHOW_POINTS")],
    "Effort": [
        _row("GAP_LIMIT", option="--gap", step=0.01),
        _row("TIME_LIMIT"),
        _row("CELL_SIZE", step=10, unset="automatic"),
        _row("THREADS", unset="all"),
        _row("SEED"),
    ],
}
# fmt: on
