"""A report's heading and date. Light to import."""

from datetime import date

from geofw.export.text.formatting import counted
from geofw.export.text.goal import Summary, places_sites, volunteer_noun
from geofw.export.text.sentences import feature_text

# strftime's would follow the computer's language, where the rest of the page does not.
_MONTHS = "January February March April May June July August September October November December"


def title_of(summary: Summary) -> str:
    """The user's own title, or the question that the plan, sweep or set of groups answers."""
    settings = summary["settings"]
    if title := summary.get("title") or (summary["kind"] != "compare" and settings.get("title")):
        return str(title)
    if summary["kind"] == "sweep":
        return "How many volunteers do we need?"
    if summary["kind"] == "groups":
        return f"Volunteers by {summary['group']}"
    if summary["kind"] == "compare":
        return "How do these plans differ?"
    if places_sites(summary):
        return feature_text("placement").title(summary)
    if summary["kind"] == "evaluate":
        return f"What {counted(summary['volunteers'], 'volunteer')} can achieve today"
    who = counted(summary["volunteers"], volunteer_noun(summary))
    if summary.get("fairness") and not settings.get("by_unit"):
        return f"A fairer spread of {who}"
    return f"Where to recruit {who}" if settings.get("by_unit") else f"Where {who} would help most"


def date_of(summary: Summary) -> str | None:
    """The day on which the plan was made. Plans of version 0.1 do not know it.

    >>> date_of({"date": "2025-03-09"}), date_of({})
    ('9 March 2025', None)
    """
    try:
        day = date.fromisoformat(summary["date"])
    except (KeyError, TypeError, ValueError):
        return None
    return f"{day.day} {_MONTHS.split()[day.month - 1]} {day.year}"


def byline(summary: Summary) -> str:
    """The line above the heading."""
    topic = "Cardiac-arrest response" if places_sites(summary) else "Cardiac-arrest volunteers"
    return " · ".join(
        str(part) for part in (topic, summary["settings"].get("group_value"), date_of(summary)) if part
    )
