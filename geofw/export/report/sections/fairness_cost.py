"""A plan under fairness or floors, beside the usual plan."""

from geofw.export.privacy import ShownPlan
from geofw.export.report.section import Listing, Section
from geofw.export.text.features.fairness import roughly
from geofw.export.text.features.fairness_cost import sentences
from geofw.export.text.formatting import aligned
from geofw.export.text.goal import goal_of, stated


def section(plan: ShownPlan) -> Section:
    summary, goal = plan.summary, goal_of(plan.summary)
    both = summary["fairness_cost"]["ordinary"], summary["fairness_cost"]["plan"]
    rows = [
        ["All arrests", *(stated(each["survival"], summary) for each in both)],
        ["The worst-served tenth", *(roughly(each["worst_tenth"], 2) for each in both)],
        ["The worst-served area", *(roughly(each["worst_unit"], 2) for each in both)],
    ]
    if yearly := summary["settings"]["incidents_per_year"]:
        rows.append(
            [f"{goal.people.capitalize()} a year", *aligned(yearly * each["survival"] for each in both)]
        )
    caption = "The worst served are those of each plan"
    if summary.get("cross_validation"):
        caption += ", on the arrests that the plans were made for"
    table = Listing([goal.heading, "Usual plan", "This plan"], rows, caption)
    return Section("What does fairness cost?", [*sentences(summary), table])
