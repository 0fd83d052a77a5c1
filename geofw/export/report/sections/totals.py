"""A plan summed by district, and by the polygons in which volunteers were allowed."""

import pandas as pd

from geofw.export.gis.columns import holds_points
from geofw.export.privacy import ShownPlan
from geofw.export.report.section import Listing, Section
from geofw.export.text.formatting import aligned, counted
from geofw.export.text.goal import adds_to_others, goal_of, places_sites, stated
from geofw.export.webmap.areas import gets_nobody

MOST_ROWS = 100


def districts_section(plan: ShownPlan) -> Section | None:
    districts, goal = plan.summary.get("districts"), goal_of(plan.summary)
    if not districts:
        return None
    rows = pd.DataFrame(districts["rows"])
    rows = rows.nlargest(MOST_ROWS, "incident_share").sort_index()
    names = [name if isinstance(name, str) else "(blank)" for name in rows.pop("name")]
    numbers = rows.astype(float)
    columns = {"District": names, "Share of arrests": aligned(100 * numbers["incident_share"], "%", 2)}
    if numbers["volunteers"].any():
        columns["New volunteers" if adds_to_others(plan.summary) else "Volunteers"] = aligned(
            numbers["volunteers"].round(2)
        )
    before, after = (
        ["–" if pd.isna(share) else stated(share, plan.summary) for share in numbers[name]]
        for name in ("survival_without", "survival")
    )
    has_before = numbers["survival_without"].any()
    columns[goal.heading] = (
        [f"{old} → {new}" for old, new in zip(before, after, strict=True)] if has_before else after
    )
    if numbers["extra_survivors_per_year"].any():
        columns["Extra a year"] = aligned(numbers["extra_survivors_per_year"], digits=2)
    text = "The same plan, summed by district."
    if len(districts["rows"]) > MOST_ROWS:
        text += (
            f" These are the {MOST_ROWS} with most arrests; the workbook has all {len(districts['rows']):,}."
        )
    if plan.summary.get("cross_validation"):
        text += " The figures are for the past arrests that it was made for, which flatter it."
    return Section(f"Totals by {districts['column']}", [text, Listing.of_columns(columns)])


def allowed_section(plan: ShownPlan) -> Section | None:
    allowed = plan.layers.get("allowed")
    if allowed is None or len(allowed) < 2 or holds_points(allowed) or places_sites(plan.summary):
        return None
    used = allowed[~gets_nobody(allowed)].sort_values("volunteers", ascending=False, kind="stable")
    rows = used.head(MOST_ROWS)
    text = f"Volunteers were allowed in {counted(len(allowed), 'place')}, and the plan uses {len(used):,}."
    if len(used) > len(rows):
        text += f" These are the {MOST_ROWS} with most."
    columns = {"Place": rows["name"].tolist(), "Volunteers": aligned(rows["volunteers"].round(2))}
    return Section("How many in each allowed place?", [text, Listing.of_columns(columns)])
