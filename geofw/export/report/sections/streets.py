"""The streets that a plan was made on."""

from geofw.export.privacy import ShownPlan
from geofw.export.report.section import Listing, Section
from geofw.export.text.features import streets as streets_text
from geofw.export.text.formatting import whole_percent


def section(plan: ShownPlan) -> Section | None:
    summary, streets = plan.summary, plan.summary["streets"]
    walks = streets_text.walks(summary)
    if streets["walk_ratio_90"] is not None:
        walks += f" One walk in ten is over {streets['walk_ratio_90']:.1f} times the straight line."
    if streets["walk_ratio_median"] is not None:
        walks += " These are the walks to arrests from streets 200 to 800 m away."
    rows = [
        ["Walked", f"{streets['length_km']:,.1f} km"],
        ["Of that, in the largest connected part", whole_percent(streets["largest_part_share"])],
        ["Motorways, and other ways closed to walkers", f"{streets['closed_km']:,.1f} km"],
        ["Dropped as stray fragments", f"{streets['dropped_km']:,.1f} km"],
    ]
    if streets["longest_leg_m"] is not None:
        rows.append(["From an arrest to its street, usually", f"{streets['median_leg_m']:,.0f} m"])
        rows.append(["From an arrest to its street, at most", f"{streets['longest_leg_m']:,.0f} m"])
    credit = streets["credit"] and f"The streets are {streets['credit']}."
    return Section(
        "What do the streets change?",
        [
            walks,
            streets_text.by_unit(summary),
            Listing(["Streets in and round the region", ""], rows),
            credit,
        ],
    )
