"""The three rules for who fetches a defibrillator, and how soon one comes."""

from geofw.export.privacy import ShownPlan
from geofw.export.report.section import Bar, Bars, Section
from geofw.export.text.features import dispatch as dispatch_text
from geofw.export.text.goal import Summary, goal_of, stated


def section(plan: ShownPlan) -> Section | None:
    summary = plan.summary
    opening = f"{dispatch_text.register(summary)} {dispatch_text.how_soon(summary)}"
    if not (summary["volunteers"] or summary["existing_volunteers"]):
        return Section("How soon does a defibrillator come?", [opening])
    comparison = f"The bars show {goal_of(summary).name} with the same volunteers under each rule"
    comparison += (
        ", on the arrests planned for, which flatter them all." if dispatch_text.is_fitted(summary) else "."
    )
    if summary["kind"] != "evaluate":
        comparison += " The plan was made for the rule in bold, so the others could do better than shown."
    return Section(
        "Who should fetch a defibrillator?",
        [opening, comparison, _bars(summary), _at_cabinets(summary), dispatch_text.local_optimum(summary)],
    )


def _at_cabinets(summary: Summary) -> str | None:
    dispatch = summary["dispatch"]
    is_free = summary["kind"] == "solve" and not summary["settings"].get("by_unit")
    if (
        not is_free
        or dispatch["rule"] == "direct"
        or not (dispatch["open_by_day"] or dispatch["open_by_night"])
    ):
        return None
    return (
        "The plan is free to put volunteers right beside the defibrillators, where they help most. A scheme "
        "that can only recruit by area will achieve less."
    )


def _bars(summary: Summary) -> Bars:
    rules, chosen = summary["dispatch"]["rules"], summary["dispatch"]["rule"]
    highest = max(max(rules.values()), 1e-12)
    return Bars(
        [
            Bar(label, stated(rules[rule], summary), rules[rule] / highest, strong=rule == chosen)
            for rule, label in dispatch_text.RULES.items()
        ]
    )
