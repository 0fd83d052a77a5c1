"""A comparison in sentences and rows, for the page and the command. Light to import."""

import math

from geofw.export.text import uncertainty
from geofw.export.text.formatting import figures, percent
from geofw.export.text.goal import Goal, Summary, estimate_of, goal_of, rough
from geofw.export.text.overview_rows import NOTHING
from geofw.export.text.sentences import UNSEEN
from geofw.export.text.setting_words import TECHNICAL, label_of, value_words


def compare_answer(summary: Summary) -> list[str]:
    """Whether the plans can be compared, and then each against the first."""
    first, *others = summary["plans"]
    sentences = [_against(plan, first, judged=summary["comparable"]) for plan in others]
    if not summary["comparable"]:
        cure = "To compare two spreads fairly, evaluate both on the same arrests under the same assumptions."
        return [" ".join(["These plans are not comparable.", *summary["reasons"]]), *sentences, cure]
    if any(plan["cross_validation"] for plan in summary["plans"]):
        sentences.append(f"A plan's figures are {UNSEEN}.")
    return sentences


def _goal(plan: Summary) -> Goal:
    return goal_of({"settings": plan})


def _against(plan: Summary, first: Summary, *, judged: bool) -> str:
    new, old, goal = estimate_of(plan), estimate_of(first), _goal(plan)
    digits = 4 if percent(new.survival) == percent(old.survival) else 3
    sentence = f"In {_named(plan)} {goal.name} is {percent(new.survival, digits)}"
    if goal != _goal(first):
        return sentence + "."
    sentence += f", against {percent(old.survival, digits)} in {_named(first)}"
    if not judged:
        return sentence + "."
    change = new.survival - old.survival
    error = math.hypot(*(estimate_of(each).benefit_se or each["survival_se"] or 0 for each in (plan, first)))
    if abs(change) <= max(uncertainty.ERRORS_IN_95 * error, 1e-9):
        return f"{sentence}: too close to tell apart."
    if new.yearly and old.yearly:
        more = rough(abs(new.yearly["total"] - old.yearly["total"]))
        return f"{sentence}: about {more} {'more' if change > 0 else 'fewer'} {goal.people} a year."
    return (
        f"{sentence}: {figures(100 * abs(change), 2)} percentage points "
        f"{'higher' if change > 0 else 'lower'}."
    )


def _named(plan: Summary) -> str:
    return f"{plan['label']} ({plan['name']})"


def figure_rows(summary: Summary) -> tuple[list[str], list[list[str]]]:
    """Headings, and a row for each plan. Columns that are empty throughout are left out."""
    goals = {_goal(plan).heading for plan in summary["plans"]}
    rows = [_cells(plan, goals.copy().pop() if len(goals) == 1 else "Result") for plan in summary["plans"]]
    headings = [name for name in rows[0] if any(row[name] != NOTHING for row in rows)]
    return headings, [[row[name] for name in headings] for row in rows]


def _cells(plan: Summary, heading: str) -> dict[str, str]:
    estimate = estimate_of(plan)
    counts = [plan["existing_volunteers"] if plan["kind"] != "evaluate" else 0, plan["volunteers"]]
    margin = f" ± {figures(100 * uncertainty.ERRORS_IN_95 * estimate.survival_se, 1)}" * estimate.is_unseen
    people = "Survivors a year" if heading == "Survival" else "Arrests a year"
    return {
        "Plan": f"{plan['label']}: {plan['name']}",
        "Volunteers": " + ".join(figures(count) for count in counts if count) or "0",
        heading: percent(estimate.survival) + margin,
        people: f"{estimate.yearly['total']:,.1f}" if estimate.yearly else NOTHING,
        "Of them added": rough(estimate.yearly["extra"]) if estimate.yearly else NOTHING,
    }


def setting_rows(summary: Summary) -> tuple[list[str], list[list[str]]]:
    """Headings, and a row for each setting that differs and could matter."""
    rows = [
        [label_of(name), *(value_words(name, value) for value in values)]
        for name, values in summary["differences"].items()
        if name not in TECHNICAL - {"seed", "gap"} and not (name in ("method", "gap") and None in values)
    ]
    return ["Setting", *(plan["label"] for plan in summary["plans"])], rows
