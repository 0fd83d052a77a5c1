"""The rows of a sweep's or groups' table, for the page and the command. Light to import."""

import math

from geofw.export.text import uncertainty
from geofw.export.text.formatting import figures, percent
from geofw.export.text.goal import Summary, estimate_of, goal_of, has_ambulance, stated
from geofw.export.text.sentences import share_of_best

MINOR_COLUMNS = ("Without", "By arrests", "Evenly", "Of the best")  # A phone has no room for them.
NOTHING, TOTAL = "–", "All together"


def group_totals(summary: Summary) -> list[Summary]:
    """Rows like a plan's for all groups together: one for each plan that every group that worked has."""
    groups = [group for group in summary["groups"] if group["plans"]]
    if any(not group["plans"] and group["error"] is None for group in summary["groups"]):
        return []
    shares = [group["incident_share"] / sum(each["incident_share"] for each in groups) for group in groups]
    named = [
        {plan["folder"].removeprefix(group["folder"]): plan for plan in group["plans"]} for group in groups
    ]
    names = [name for name in named[0] if all(name in plans for plans in named)]
    return [_total([plans[name] for plans in named], shares) | {"folder": name} for name in names]


def _total(plans: list[Summary], shares: list[float]) -> Summary:
    estimates = [estimate_of(plan) for plan in plans]
    weighted = list(zip(shares, estimates, strict=True))
    yearly = [each.yearly for each in estimates if each.yearly]
    rules = set.intersection(*(set(each.baselines) for each in estimates))
    total = {
        "survival": sum(share * each.survival for share, each in weighted),
        "survival_without": sum(share * each.without for share, each in weighted),
        "survival_se": math.hypot(*(share * each.survival_se for share, each in weighted)),
        "benefit_se": math.hypot(*(share * each.benefit_se for share, each in weighted)),
        "baselines": {rule: sum(share * each.baselines[rule] for share, each in weighted) for rule in rules},
        "survivors_per_year": {key: sum(each[key] for each in yearly) for key in yearly[0]}
        if yearly
        else None,
    }
    unseen = total if all(each.is_unseen for each in estimates) else None
    return total | {
        "volunteers": sum(plan["volunteers"] for plan in plans),
        "gap": None,
        "cross_validation": unseen,
    }


def overview_rows(
    summary: Summary, *, precise: bool = False
) -> tuple[list[str], list[tuple[str | None, list[str]]]]:
    """Headings, and each row's folder and cells. Columns that are empty throughout are left out.

    `precise` gives four figures, where they were not measured on a list of unseen arrests.
    """
    groups = summary.get("groups") or [{"value": NOTHING, "error": None, **summary}]
    rows: list[tuple[str | None, dict[str, str]]] = []
    for group in groups:
        name = {"Group": group["value"]}
        rows += [(plan["folder"], name | _cells(summary, plan, precise)) for plan in group["plans"]]
        if "groups" in summary and (note := planless_note(group)):
            rows.append((None, name | {"Note": "failed" if group["error"] else note}))
    if len(groups) > 1:
        rows += [
            (None, {"Group": TOTAL} | _cells(summary, total, precise)) for total in group_totals(summary)
        ]
    order = max((list(cells) for _, cells in rows), key=len, default=[])
    headings = [name for name in order if any(cells.get(name, NOTHING) != NOTHING for _, cells in rows)]
    return headings, [(folder, [cells.get(name, NOTHING) for name in headings]) for folder, cells in rows]


def planless_note(answer: Summary) -> str | None:
    """Why a sweep or a group lacks a plan that was asked for."""
    target = answer["target"]
    if not target or target["folder"]:
        return answer.get("error")
    if target["reachable"]:
        return "target already met"
    return f"target out of reach; ceiling {percent(target['ceiling'], 4)}"


def _cells(summary: Summary, plan: Summary, precise: bool) -> dict[str, str]:
    estimate = estimate_of(plan)

    def share(value: float | None) -> str:
        if value is None:
            return NOTHING
        return percent(value, 4) if precise and not estimate.is_unseen else stated(value, plan)

    margin = 100 * uncertainty.ERRORS_IN_95 * estimate.survival_se
    is_target = summary.get("question", "sweep") == "sweep" and plan["folder"].rpartition("/")[2] == "target"
    return {
        "Volunteers": figures(plan["volunteers"]),
        goal_of(summary).heading: share(estimate.survival),
        "±": f"{margin:.{1 if margin >= 0.3 else 2}f}" if estimate.is_unseen else NOTHING,
        "Without": share(estimate.without or None),
        "Extra a year": f"{estimate.yearly['extra']:,.1f}" if estimate.yearly else NOTHING,
        "By arrests": share(estimate.baselines.get("proportional")),
        "Evenly": share(estimate.baselines.get("uniform")),
        "Of the best": NOTHING if plan["gap"] is None else share_of_best(plan["gap"]),
        "Note": "target" if is_target else NOTHING,
    }


def column_key(summary: Summary, headings: list[str]) -> str:
    """What the short headings mean."""
    goal = goal_of(summary)
    alone = "" if has_ambulance(summary) else ", with no ambulance counted"
    meanings = {
        "±": "the 95% range in percentage points, for figures from arrests that the plan never saw",
        "Without": f"{goal.name} without these volunteers",
        "Extra a year": f"the {goal.people} that they add{alone}",
        "By arrests": "the same number spread in proportion to arrests",
        "Evenly": "spread evenly",
        "Of the best": "the least share that the plan gives of the best spread's benefit",
    }
    return " ".join(f"{heading}: {meanings[heading]}." for heading in headings if heading in meanings)
