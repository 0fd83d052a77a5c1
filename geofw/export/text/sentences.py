"""A plan's answer in plain sentences, for the report and the command. Light to import."""

from dataclasses import dataclass
from typing import Any

from geofw.export.text.formatting import counted, figures, percent, percent_at_most

Summary = dict[str, Any]

LEADING_ASSUMPTIONS = 3
NO_OTHER_HELP = " over no help at all; beside an ambulance service they would add fewer."
RULES = {
    "per_unit": "Best number for each unit taken alone",
    "proportional": "In proportion to arrests",
    "uniform": "Evenly over the ground",
}
_STOPS = {
    "time_limit": "The search reached its time limit before it met the gap asked for; a longer "
    "--time-limit may find a better plan.",
    "memory": "The search reached its memory ceiling before it met the gap asked for.",
    "stalled": "The search stopped improving before it met the gap asked for.",
    "iterations": "The search used all its iterations before it met the gap asked for.",
}


@dataclass(frozen=True)
class Goal:
    """The words for what a plan's `survival` counts: survivors, or arrests reached in time."""

    name: str
    people: str
    heading: str
    counts_survivors: bool


def goal_of(summary: Summary) -> Goal:
    """Under a `within:MIN` curve, `survival` is the share reached in time and must not be called survival."""
    kind, _, minutes = str(summary["settings"].get("curve")).lower().partition(":")
    if kind.strip() == "within":
        name = f"the share of arrests reached within {minutes.strip()} minutes"
        return Goal(name, "arrests reached in time", "Reached", counts_survivors=False)
    return Goal("survival", "survivors", "Survival", counts_survivors=True)


def answer(summary: Summary) -> list[str]:
    """What the volunteers achieve, how simple rules compare, and how much better another spread could be."""
    return [headline(summary), *supporting_sentences(summary), *certificate(summary)]


def supporting_sentences(summary: Summary) -> list[str]:
    """Survivors a year, the simple rules and the loss from rounding, where they apply."""
    return [sentence for sentence in (_yearly(summary), _comparison(summary), _rounding(summary)) if sentence]


def headline(summary: Summary) -> str:
    """The one sentence that matters most."""
    who, others = counted(summary["volunteers"], volunteer_noun(summary)), "with no volunteers"
    if summary["kind"] == "evaluate":
        who = f"the {who}"
    else:
        who += " recruited as planned" if summary["settings"].get("by_unit") else " spread as planned"
    if adds_to_others(summary):
        others = f"with only the {figures(summary['existing_volunteers'])} already there"
    goal = goal_of(summary)
    subject = "modelled survival from cardiac arrest" if goal.counts_survivors else goal.name
    sentence = f"With {who}, {subject} is {stated(summary['survival'], summary)}"
    if is_only_help(summary):
        return sentence + ", counting their help alone."
    return f"{sentence}, against {stated(summary['survival_without'], summary)} {others}."


def stated(share: float, summary: Summary) -> str:
    """A result as a percentage, with one more figure where the volunteers move it only a little."""
    benefit = summary["survival"] - summary["survival_without"]
    return percent(share, 4 if 0 < benefit < 0.1 * summary["survival"] else 3)


def has_ambulance(summary: Summary) -> bool:
    """Whether anyone but volunteers comes."""
    return any(summary["settings"].get(key) is not None for key in ("ambulance_time", "stations"))


def is_only_help(summary: Summary) -> bool:
    """Whether nobody would survive without these volunteers."""
    return summary["survival_without"] == 0 and not has_ambulance(summary)


def adds_to_others(summary: Summary) -> bool:
    return summary["kind"] != "evaluate" and bool(summary.get("existing_volunteers"))


def volunteer_noun(summary: Summary) -> str:
    if summary["kind"] == "evaluate":
        return "existing volunteer"
    return "new volunteer" if adds_to_others(summary) else "volunteer"


def _yearly(summary: Summary) -> str | None:
    yearly = summary.get("survivors_per_year")
    if not yearly:
        return None
    sentence = f"That is about {figures(yearly['extra'], 2)} extra {goal_of(summary).people} a year"
    ending = NO_OTHER_HELP if is_only_help(summary) else f", and {figures(yearly['total'], 2)} in all."
    return sentence + ending


def _comparison(summary: Summary) -> str | None:
    baselines = summary["baselines"]
    rules = {"proportional": "in proportion to arrests", "uniform": "evenly"}
    known = [key for key in rules if baselines.get(key) is not None]
    results = [f"{stated(baselines[key], summary)} if spread {rules[key]}" for key in known]
    return f"The same number would give {', and '.join(results)}." if results else None


def _rounding(summary: Summary) -> str | None:
    rounding = summary.get("rounding")
    if not rounding:
        return None
    if rounding["loss"] < 5e-7:  # Would be shown as under 0.0001 points.
        return "Rounding the targets to whole people costs nothing that can be measured."
    return (
        f"Rounding the targets to whole people costs {figures(100 * rounding['loss'], 2)} percentage points, "
        "which is already taken off."
    )


def certificate(summary: Summary) -> list[str]:
    """What the gap means, and why the search stopped if it fell short. Empty for an evaluation."""
    if summary["kind"] == "evaluate":
        return []
    gap, bound = summary.get("gap"), summary.get("survival_bound")
    rivals = "No other spread of these volunteers, present at random,"
    if summary.get("rounding"):
        rivals = "Before rounding, no other set of targets for these volunteers, present at random,"
    scope = " on these past arrests" if summary["demand"]["kind"] == "points" else ""
    if bound is None:
        claim = "No limit was established on what another spread could achieve."
    elif gap is None:
        claim = f"The plan has no measurable benefit. {rivals} could exceed {percent_at_most(bound)}{scope}."
    elif gap <= 0:
        claim = f"{rivals} could add to the benefit{scope}."
    else:
        claim = f"{rivals} could add more than {percent_at_most(gap)} to the benefit{scope}."
    stop = _STOPS.get(summary.get("stopped") or "", "The search ended before it met the gap asked for.")
    return [claim] if summary.get("converged") else [claim, stop]
