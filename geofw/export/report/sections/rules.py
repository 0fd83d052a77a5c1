"""The plan beside simple rules, on unseen arrests where it was tested on them."""

from geofw.export.privacy import ShownPlan
from geofw.export.report.section import Bar, Bars, Section
from geofw.export.text import uncertainty
from geofw.export.text.goal import RULES, Summary, adds_to_others, estimate_of, goal_of, places_sites, stated


def section(plan: ShownPlan) -> Section | None:
    summary, estimate = plan.summary, estimate_of(plan.summary)
    if places_sites(summary) or not estimate.baselines:
        return None
    is_plan = summary["kind"] == "solve"
    opening = f"{goal_of(summary).name.capitalize()} with the same number of volunteers, spread in other ways"
    opening += ", all on the same unseen arrests." if estimate.is_unseen else "."
    return Section(
        "How do simpler rules compare?" if is_plan else "Would another spread do better?",
        [opening, uncertainty.lead_sentence(summary), _share_of_benefit(summary), _bars(summary)],
    )


def _bars(summary: Summary) -> Bars:
    """A bar shows the benefit alone, lest the ambulance dwarf it."""
    estimate = estimate_of(summary)
    own = "These volunteers" if summary["kind"] == "evaluate" else "This plan"
    rows = {own: estimate.survival}
    rows |= {label: estimate.baselines[rule] for rule, label in RULES.items() if rule in estimate.baselines}
    rows["No new volunteers" if adds_to_others(summary) else "No volunteers"] = estimate.without
    longest = max(max(rows.values()) - estimate.without, 1e-12)
    bars = [
        Bar(label, stated(value, summary), max(value - estimate.without, 0) / longest, strong=label == own)
        for label, value in rows.items()
    ]
    return Bars(bars, "The bars show what the volunteers add" if estimate.without else "")


def _share_of_benefit(summary: Summary) -> str | None:
    estimate, is_plan = estimate_of(summary), summary["kind"] == "solve"
    rival = estimate.baselines.get("proportional") if is_plan else max(estimate.baselines.values())
    if rival is None or min(rival, estimate.survival) <= estimate.without + 1e-9:
        return None
    ratio = (rival - estimate.without) / estimate.benefit
    if not is_plan:
        return f"The best of these rules would give {ratio:,.0%} of the volunteers' benefit today."
    share = "about as much as this plan" if 0.995 <= ratio < 1.005 else f"{ratio:.0%} of this plan's benefit"
    advice = " How many volunteers there are matters more than exactly where." if ratio > 0.8 else ""
    return f"Simply following the arrests gives {share}.{advice}"
