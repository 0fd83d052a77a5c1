"""Settings and messages in a reader's words, with no flags or internal values. Light to import."""

import re
from typing import Any

from geofw.export.text.formatting import figures
from geofw.export.text.goal import Summary
from geofw.options.declarations import OPTIONS

_DECLARED = {option.name: option for option in OPTIONS}
_LABELS = {
    "source": "Areas or arrests from",
    "volunteers": "Volunteers planned",
    "rate": "Column of arrests",
    "rate_per": "That rate is per",
    "table": "Joined table",
    "key": "Joined on",
    "incidents": "Past arrests from",
    "smooth": "Smoothing",
    "missing": "Missing rates",
    "date": "Column of dates",
    "repeats": "Repeated rows",
    "crs": "Coordinate system",
    "xy": "Columns of coordinates",
    "where": "Rows kept",
    "table_where": "Rows kept of the table",
    "incidents_where": "Past arrests kept",
    "incidents_crs": "Coordinate system of the arrests",
    "incidents_xy": "Columns of the arrests' coordinates",
    "incidents_per_year": "Arrests a year",
    "availability": "Availability",
    "night_availability": "Availability at night",
    "day_share": "Arrests by day",
    "delay": "Delay before setting off",
    "metric": "Travel",
    "detour": "Detours",
    "curve": "Survival curve",
    "shock_delay": "Time to the first shock",
    "ambulance_time": "Ambulance arrives after",
    "stations": "Ambulance stations",
    "ambulance_minutes": "Driving times",
    "busy": "Ambulances busy",
    "existing": "Existing volunteers",
    "existing_kind": "Existing volunteers are",
    "allow": "Allowed ground",
    "exclude": "Excluded ground",
    "by_unit": "Targets by area",
    "cap": "Most recruits in an area",
    "floor": "Fewest recruits in an area",
    "daytime": "Daytime whereabouts",
    "streets_where": "Streets kept",
    "aeds": "Defibrillators",
    "new_aeds": "New defibrillators",
    "aed_delay": "Time at the cabinet",
    "dispatch": "Who fetches",
    "bystander": "Chance that a bystander fetches",
    "total_by": "Totals by",
    "group_value": "Group",
    "gap": "Closeness to the best",
    "seed": "Random seed",
    "cross_validation": "Test on unseen arrests",
    "no_cross_validation": "No test on unseen arrests",
}
_VALUES = {
    "metric": {"l2": "straight lines", "l1": "a grid of streets"},
    "curve": {
        "demaio": "De Maio (2003)",
        "waalewijn": "Waalewijn (2001)",
        "valenzuela": "Valenzuela (1997)",
        "larsen": "Larsen (1993)",
    },
    "allow": {"units": "the given areas or points", "hull": "anywhere between them"},
    "missing": {"error": "refused", "zero": "taken as none"},
    "repeats": {"keep": "counted each", "merge": "counted once"},
    "smooth": {"auto": "chosen on unseen arrests"},
    "existing_kind": {"people": "known people", "means": "averages at points", "units": "counted by area"},
    "dispatch": {"split": "all but the nearest", "fetch": "everyone", "direct": "nobody"},
    "method": {
        "fast": "geofw's own",
        "fcfw": "fully corrective Frank-Wolfe",
        "dfw": "plain Frank-Wolfe",
        "lookup": "look-up on the grid",
        "two-point": "closed form for two points",
    },
}
# How the files were read, and how the answer was searched for and shown. summary.json keeps them.
TECHNICAL = {
    *("layer", "crs", "xy", "decimal", "encoding", "incidents_crs", "incidents_xy", "key", "existing_kind"),
    *("gap", "time_limit", "seed", "threads", "cell_size", "title", "show_points", "ranges", "total_by"),
    *("cross_validation", "no_cross_validation"),
}
_UNREMARKABLE = {
    "missing": "error",
    "method": "fast",
    "repeats": "keep",
    "detour": 1,
    "fairness": 0,
    "shock_delay": 0,
    "bystander": 0,
    "volunteers": 0,
}
_KNOWN_VALUES = "|".join(value for values in _VALUES.values() for value in values)
_FLAG = re.compile(rf"(?<![\w-])--([a-z][a-z-]*[a-z])(?: (\d[\d.]*\d|\d|{_KNOWN_VALUES})\b)?")
_QUOTED_OR_UNIT = re.compile(r"""(?<!\w)'[^']*'(?!\w)|"[^"]*"|(?<![\w./-])([Aa] )?unit(s?)(?![\w/-]|\.\w)""")


def label_of(name: str) -> str:
    return _LABELS.get(name) or name.replace("_", " ").capitalize()


def value_words(name: str, value: Any) -> str:
    """
    >>> value_words("busy", 0.44), value_words("speed", 6.0), value_words("curve", "within:6")
    ('44%', '6 km/h', 'reached within 6 min')
    """
    if value is None or isinstance(value, bool):
        return {None: "none", True: "yes", False: "no"}[value]
    if not isinstance(value, int | float):
        if name == "curve" and str(value).startswith("within:"):
            return f"reached within {value.removeprefix('within:')} min"
        return _VALUES.get(name, {}).get(str(value), str(value))
    option = _DECLARED.get(name)
    if option and option.kind == "share":
        return figures(100 * value, 4) + "%"
    return f"{figures(value, 5)} {option.unit if option else ''}".strip()


def listed_settings(summary: Summary) -> dict[str, str]:
    """The settings that shaped the answer."""
    settings = summary["settings"]
    has_defibrillators = any(settings.get(name) for name in ("aeds", "new_aeds", "bystander"))
    in_use = {
        "grid_angle": settings.get("metric") == "l1",
        "metric": not settings.get("streets"),
        "day_share": any(
            settings.get(name) is not None for name in ("night_availability", "daytime", "aeds")
        ),
        "dispatch": has_defibrillators,
        "aed_delay": has_defibrillators,
        "post_availability": settings.get("posts"),
    }
    return {
        label_of(name): value_words(name, value)
        for name, value in settings.items()
        if value is not None and value is not False and value != _UNREMARKABLE.get(name)
        if name not in TECHNICAL and in_use.get(name, True)
    }


def plain(sentence: str) -> str:
    """A message of the command's for those who never saw it. To an ambulance service a unit is a vehicle.

    >>> plain("A unit has no rate: give it with --missing zero.")
    'An area has no rate: give it with the “missing rates” setting (taken as none).'
    >>> plain("2 units of units.shp lack 'a unit'. --exclude takes nothing away.")
    "2 areas of units.shp lack 'a unit'. The “excluded ground” setting takes nothing away."
    """
    return _QUOTED_OR_UNIT.sub(_area, _FLAG.sub(_named_setting, sentence))


def _area(match: re.Match[str]) -> str:
    article, plural = match.groups()
    if plural is None:
        return match[0]
    return f"{article[0]}n area{plural}" if article else f"area{plural}"


def _named_setting(match: re.Match[str]) -> str:
    name, value = match[1].replace("-", "_"), match[2]
    if name not in _DECLARED:
        return match[0]
    starts_sentence = match.string[: match.start()].rstrip()[-1:] in ("", ".")
    words = f"{'The' if starts_sentence else 'the'} “{label_of(name).lower()}” setting"
    if value is None:
        return words
    if not (value[0].isdigit() or value in _VALUES.get(name, ())):
        return f"{words} {value}"
    return f"{words} ({value_words(name, float(value) if value.replace('.', '', 1).isdigit() else value)})"
