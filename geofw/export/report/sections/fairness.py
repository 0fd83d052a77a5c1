"""A fair plan beside others, by the measure that it was made for."""

from geofw.export.privacy import ShownPlan
from geofw.export.report.section import Bar, Bars, Section
from geofw.export.text.features.fairness import nearness, out_of_reach, roughly
from geofw.export.text.formatting import figures
from geofw.export.text.goal import RULES, goal_of


def section(plan: ShownPlan) -> Section:
    summary, fairness, name = plan.summary, plan.summary["fairness"], goal_of(plan.summary).name
    meaning = (
        f"In this plan a small gain counts {figures(2 ** fairness['aversion'])} times as much in an area "
        f"where {name} is half as high. The bars give each spread as the result that would be just as good "
        "if it were the same in every area."
    )
    rows = {"This plan": fairness["equivalent_survival"], "The usual plan": fairness["equivalent_ordinary"]}
    rows |= {
        label: fairness["baselines"][rule] for rule, label in RULES.items() if rule in fairness["baselines"]
    }
    rows["Without the plan"] = fairness["equivalent_without"]
    longest = max(rows.values())
    bars = [
        Bar(label, roughly(value), value / longest, strong=label == "This plan")
        for label, value in rows.items()
    ]
    return Section(
        "How fair is the plan?", [f"{meaning} {nearness(summary)}", out_of_reach(summary), Bars(bars)]
    )
