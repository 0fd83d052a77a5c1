"""Public defibrillators and who fetches them, in words. Light to import."""

from geofw.export.text.formatting import counted, percent_at_most, whole_percent
from geofw.export.text.goal import Summary, goal_of, stated

RULES = {
    "split": "The nearest goes straight, the others fetch",
    "fetch": "Everyone fetches a defibrillator",
    "direct": "Everyone goes straight",
}


def sentences(summary: Summary) -> list[str]:
    found = [how_soon(summary), better_rule(summary), local_optimum(summary)]
    return [sentence for sentence in found if sentence]


def how_soon(summary: Summary) -> str:
    dispatch = summary["dispatch"]
    soon = f"within 6 minutes of the call at {whole_percent(dispatch['within_6_min'])}"
    opening = "On the arrests planned for, a" if is_fitted(summary) else "A"
    if dispatch["before_ambulance"] is None:
        return f"{opening} defibrillator arrives {soon} of arrests."
    sooner = whole_percent(dispatch["before_ambulance"])
    return (
        f"{opening} defibrillator arrives before the ambulance at {sooner} of arrests. "
        f"One arrives, by ambulance or otherwise, {soon}."
    )


def is_fitted(summary: Summary) -> bool:
    """Whether the figures were measured on the very arrests that the plan was made for."""
    is_listed = summary["demand"]["kind"] == "points" or summary.get("cross_validation")
    return summary["kind"] != "evaluate" and bool(is_listed)


def better_rule(summary: Summary) -> str | None:
    rules, chosen = summary["dispatch"]["rules"], summary["dispatch"]["rule"]
    best = max(rules, key=rules.get)
    own, better = stated(rules[chosen], summary), stated(rules[best], summary)
    if own == better:
        return None
    figures = "" if is_fitted(summary) else f": {goal_of(summary).name} would be {better} in place of {own}"
    return f"The same volunteers would do better under the rule “{RULES[best].lower()}”{figures}."


def local_optimum(summary: Summary) -> str | None:
    """Why no bound is given, and how far the search came."""
    if summary["kind"] != "solve" or summary.get("stationarity") is None:
        return None
    why = "Where only some volunteers fetch, a plan"
    if summary["stopped"] == "time_limit":
        return f"{why} is at best a local optimum, and this search ran out of time before it had settled."
    rate = percent_at_most(summary["stationarity"])
    return (
        f"{why} is a local optimum: the search found no small shift of volunteers that helps by much "
        f"(stationarity {rate}), but a quite different spread might do better."
    )


def register(summary: Summary) -> str:
    dispatch = summary["dispatch"]
    count, by_day, by_night = (dispatch[key] for key in ("defibrillators", "open_by_day", "open_by_night"))
    if not count:
        return "There are no public defibrillators."
    hours = "all counted as always open"
    if min(by_day, by_night) < count:
        hours = f"of which {count - by_day:,} counted as shut by day and {count - by_night:,} at night"
    unread = dispatch["unread_hours"]
    doubt = f" The hours of {unread:,} could not be read, so they counted as always open." if unread else ""
    return f"The figures rest on {counted(count, 'public defibrillator')}, {hours}.{doubt}"
