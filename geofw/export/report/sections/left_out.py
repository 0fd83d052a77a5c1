"""Who gets nobody and why, and how unevenly the result is shared."""

import geopandas as gpd
import numpy as np
import shapely

from geofw.arrays import Flags
from geofw.export.gis.scales import survival_scale
from geofw.export.privacy import ShownPlan
from geofw.export.report.section import Bar, Bars, Listing, Section
from geofw.export.text.formatting import aligned, figures, percent, whole_percent
from geofw.export.text.goal import adds_to_others, estimate_of, goal_of, has_ambulance, places_sites, stated
from geofw.export.webmap.areas import gets_nobody

WORST_LISTED = 8
NOTICEABLE_SHARE = 0.1  # Of the plan's benefit.


def section(plan: ShownPlan) -> Section:
    summary, goal = plan.summary, goal_of(plan.summary)
    served = plan.units[(plan.units["incident_share"] > 0) & plan.units["survival"].notna()]
    weights = served["incident_share"]
    low, high = np.quantile(served["survival"], [0.1, 0.9], weights=weights, method="inverted_cdf")
    spread = (
        f"One arrest in ten happens in an area where {goal.name} is {percent(low, 2)} or less, "
        f"and one in ten where it is {percent(high, 2)} or more."
    )
    if summary.get("cross_validation"):
        spread += " These figures are for the past arrests that the plan was made for."
    nobody = nobody_sentence(plan)
    why = " ".join([nobody, *_reasons(plan)]) if nobody else None
    return Section(
        "Who is left out?", [why, spread, _reach(plan), _classes(served, goal.name), _worst(plan, served)]
    )


def nobody_sentence(plan: ShownPlan) -> str | None:
    """How many areas get no volunteer, and their share of the arrests."""
    nobody = gets_nobody(plan.units)
    if places_sites(plan.summary) or not nobody.any():
        return None
    count, areas = nobody.sum(), plan.square_words if plan.square_names else "areas"
    verb = ("have", "has") if plan.summary["kind"] == "evaluate" else ("get", "gets")
    whom = "nobody new" if adds_to_others(plan.summary) else "nobody"
    share = whole_percent(plan.units["incident_share"][nobody].sum())
    return (
        f"In all, {count:,} of {len(nobody):,} {areas} {verb[int(count == 1)]} {whom}, and {share} of "
        "arrests happen there."
    )


def _reasons(plan: ShownPlan) -> list[str]:
    units, summary, reasons = plan.units, plan.summary, []
    nobody, is_empty = gets_nobody(units), units["incident_share"].to_numpy() == 0
    left_out = nobody & ~is_empty
    if (nobody & is_empty).any():
        reasons.append(f"In {(nobody & is_empty).sum():,} of them no arrests are expected.")
    if summary["kind"] == "solve":
        barred = left_out & _is_barred(plan)
        if barred.any():
            reasons.append(f"In {barred.sum():,} of them no new volunteer is allowed.")
        if (left_out & ~barred).any() and not nobody.all():
            which = "the others" if reasons else "them"
            reasons.append(f"The plan passes {which} over because a volunteer does more good elsewhere.")
            reasons += _why_less_good(units[left_out & ~barred], units[~nobody])
    if "survival_without" in units and left_out.any():
        before, after = (_mean(units[left_out], name) for name in ("survival_without", "survival"))
        if after - before > NOTICEABLE_SHARE * estimate_of(summary).benefit > 0:
            change = f"from {stated(before, summary)} to {stated(after, summary)}"
            reasons.append(f"Volunteers nearby still take {goal_of(summary).name} there {change}.")
    return reasons


def _is_barred(plan: ShownPlan) -> Flags:
    """Areas with a cap of 0, or with no allowed ground."""
    shapes, cap = plan.units.geometry.to_numpy(), plan.summary["settings"].get("cap")
    barred = np.zeros(len(shapes), bool)
    if cap in plan.units:
        barred |= plan.units[cap].eq(0).to_numpy(bool, na_value=False)
    if "allowed" in plan.layers:
        allowed = plan.layers["allowed"].geometry.to_numpy()
        area, ground = shapely.STRtree(allowed).query(shapes, "intersects")
        barred |= ~np.isin(np.arange(len(shapes)), area[~shapely.touches(shapes[area], allowed[ground])])
    if "excluded" in plan.layers:
        barred[shapely.STRtree(shapes).query(plan.layers["excluded"].geometry.values, "covers")[1]] = True
    return barred


def _why_less_good(areas: gpd.GeoDataFrame, chosen: gpd.GeoDataFrame) -> list[str]:
    reasons = []
    sparse, dense = (each["incident_share"].sum() / each.area.sum() for each in (areas, chosen))
    if sparse < 0.9 * dense:
        reasons.append(
            f"For their size they have {whole_percent(sparse / dense)} as many arrests as the rest."
        )
    if "survival_without" in areas and chosen["incident_share"].any():
        theirs, others = _mean(areas, "survival_without"), _mean(chosen, "survival_without")
        if theirs > 1.05 * others:
            reasons.append(
                f"They are better served already: {percent(theirs, 2)} against {percent(others, 2)}."
            )
    return reasons


def _mean(areas: gpd.GeoDataFrame, column: str) -> float:
    return float((areas[column] * areas["incident_share"]).sum() / areas["incident_share"].sum())


def _reach(plan: ShownPlan) -> Bars | None:
    summary = plan.summary
    has_before = has_ambulance(summary) or any(row["share_without"] for row in summary.get("reached") or ())
    bars = [
        Bar(
            f"Within {figures(row['minutes'])} min",
            f"{whole_percent(row['share_without'])} → " * has_before + whole_percent(row["share"]),
            row["share"],
            min(row["share"], row["share_without"]),
            strong=True,
        )
        for row in summary.get("reached") or ()
    ]
    caption = "Arrests that someone reaches, from the call" + ": before and after" * has_before
    return Bars(bars, caption) if bars else None


def _classes(served: gpd.GeoDataFrame, goal: str) -> Bars:
    scale = survival_scale(served["survival"])
    shares = np.bincount(scale.classify(served["survival"]), served["incident_share"], len(scale.labels))
    bars = [
        Bar(label.capitalize(), whole_percent(share), share / shares.max())
        for label, share in zip(scale.labels, shares, strict=True)
    ]
    return Bars(bars, f"Share of arrests, by {goal} in their area")


def _worst(plan: ShownPlan, served: gpd.GeoDataFrame) -> Listing:
    rows = served.round({"survival": 4}).sort_values(["survival", "incident_share"], ascending=[True, False])
    rows = rows.head(WORST_LISTED)
    columns = {
        "Area": [plan.names[row] for row in rows.index],
        "Share of arrests": aligned(100 * rows["incident_share"], "%", 2),
        goal_of(plan.summary).heading: aligned((100 * rows["survival"]).round(1), "%", 3),
    }
    return Listing.of_columns(columns, "The worst-served areas that expect arrests")
