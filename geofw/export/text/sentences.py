"""A plan's answer in plain sentences, for the report and the command. Light to import."""

from dataclasses import dataclass
from typing import Any

from geofw.export.text.formatting import counted, figures, percent, percent_at_most

Summary = dict[str, Any]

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
    counts_survivors: bool


def goal_of(summary: Summary) -> Goal:
    """Under a `within:MIN` curve, `survival` is the share reached in time and must not be called survival."""
    kind, _, minutes = str(summary["settings"].get("curve")).lower().partition(":")
    if kind.strip() == "within":
        name = f"the share of arrests reached within {minutes.strip()} minutes"
        return Goal(name, "arrests reached in time", counts_survivors=False)
    return Goal("survival", "survivors", counts_survivors=True)


def answer(summary: Summary) -> list[str]:
    """What the volunteers achieve, how simple rules compare, and how much better another spread could be."""
    return [headline(summary), *supporting_sentences(summary), *certificate(summary)]


def supporting_sentences(summary: Summary) -> list[str]:
    """Survivors a year, the simple rules and the loss from rounding, where they apply."""
    return [sentence for sentence in (_yearly(summary), _comparison(summary), _rounding(summary)) if sentence]


def headline(summary: Summary) -> str:
    """The one sentence that matters most."""
    if summary["kind"] == "evaluate":
        who, others = f"the {counted(summary['volunteers'], 'existing volunteer')}", "with no volunteers"
    else:
        existing = summary.get("existing_volunteers")
        how = "recruited" if summary["settings"].get("by_unit") else "spread"
        who = (
            f"{counted(summary['volunteers'], 'new volunteer' if existing else 'volunteer')} {how} as planned"
        )
        others = f"with only the {figures(existing)} already there" if existing else "with no volunteers"
    goal = goal_of(summary)
    subject = "modelled survival from cardiac arrest" if goal.counts_survivors else goal.name
    sentence = f"With {who}, {subject} is {stated(summary['survival'], summary)}"
    if summary["survival_without"] == 0 and not has_ambulance(summary):
        return sentence + ", counting their help alone."
    return f"{sentence}, against {stated(summary['survival_without'], summary)} {others}."


def stated(share: float, summary: Summary) -> str:
    """A result as a percentage, with one more figure where the volunteers move it only a little."""
    benefit = summary["survival"] - summary["survival_without"]
    return percent(share, 4 if 0 < benefit < 0.1 * summary["survival"] else 3)


def has_ambulance(summary: Summary) -> bool:
    """Whether anyone but volunteers comes."""
    return any(summary["settings"].get(key) is not None for key in ("ambulance_time", "stations"))


def _yearly(summary: Summary) -> str | None:
    yearly = summary.get("survivors_per_year")
    if not yearly:
        return None
    sentence = f"That is about {figures(yearly['extra'], 2)} extra {goal_of(summary).people} a year"
    if has_ambulance(summary) or summary["survival_without"] > 0:
        return f"{sentence}, and {figures(yearly['total'], 2)} in all."
    return f"{sentence} over no help at all; beside an ambulance service they would add fewer."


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
    if rounding["loss"] < 5e-7:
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
    demand = summary.get("demand") or {}
    scope = " on these past arrests" if demand.get("kind") == "points" else ""
    if bound is None:
        claim = "No limit was established on what another spread could achieve."
    elif gap is None:
        claim = (
            f"This plan shows no measurable benefit. {rivals} could exceed {percent_at_most(bound)}{scope}."
        )
    elif gap <= 0:
        claim = f"{rivals} could add to the benefit{scope}."
    else:
        claim = f"{rivals} could add more than {percent_at_most(gap)} to the benefit{scope}."
    if summary.get("converged"):
        return [claim]
    return [
        claim,
        _STOPS.get(summary.get("stopped") or "", "The search ended before it met the gap asked for."),
    ]
