"""Who gets nobody and why, and how unevenly the result is shared."""

import geopandas as gpd
import numpy as np
import shapely

from geofw.arrays import Flags
from geofw.export.gis.scales import survival_scale
from geofw.export.privacy import ShownPlan
from geofw.export.report.section import Bar, Bars, Listing, Section
from geofw.export.text.formatting import aligned, counted, figures, percent, whole_percent
from geofw.export.text.goal import adds_to_others, goal_of, has_ambulance, places_sites, stated
from geofw.export.webmap.areas import gets_nobody

WORST_LISTED = 8


def section(plan: ShownPlan) -> Section:
    summary, goal = plan.summary, goal_of(plan.summary)
    served = plan.units[(plan.units["incident_share"] > 0) & plan.units["survival"].notna()]
    weights = served["incident_share"]
    low, high = np.quantile(served["survival"], [0.1, 0.9], weights=weights, method="inverted_cdf")
    spread = (
        f"One arrest in ten happens in an area where {goal.name} is {percent(low, 2)} or less, and one in "
        "ten "
        f"where it is {percent(high, 2)} or more."
    )
    if summary.get("cross_validation"):
        spread += " These figures are for the past arrests that the plan was made for."
    nobody = nobody_sentence(plan)
    why = " ".join([nobody, *_reasons(plan)]) if nobody else None
    return Section(
        "Who is left out?", [why, spread, _reach(plan), _classes(served, goal.name), _worst(plan, served)]
    )


def _left_out(plan: ShownPlan) -> Flags:
    return gets_nobody(plan.units) & (plan.units["incident_share"].to_numpy() > 0)


def nobody_sentence(plan: ShownPlan) -> str | None:
    """How many of the areas that expect arrests get no volunteer."""
    if places_sites(plan.summary) or not (left_out := _left_out(plan)).any():
        return None
    shares, count = plan.units["incident_share"], int(left_out.sum())
    areas = f"{(shares > 0).sum():,} {plan.square_words if plan.square_names else 'areas'}"
    verb = (
        ("has" if count == 1 else "have")
        if plan.summary["kind"] == "evaluate"
        else "gets"
        if count == 1
        else "get"
    )
    return (
        f"In all, {count:,} of {areas}{' with arrests' * bool((shares == 0).any())} {verb} "
        f"{'nobody new' if adds_to_others(plan.summary) else 'nobody'}. "
        f"{'It has' if count == 1 else 'They have'} {whole_percent(shares[left_out].sum())} of the arrests."
    )


def _reasons(plan: ShownPlan) -> list[str]:
    units, summary, left_out = plan.units, plan.summary, _left_out(plan)
    reasons = []
    if summary["kind"] == "solve":
        barred = left_out & _is_barred(plan)
        if barred.any():
            reasons.append(f"In {counted(barred.sum(), 'area')} no new volunteer is allowed.")
        passed_over, chosen = units[left_out & ~barred], units[~gets_nobody(units)]
        if len(passed_over) and len(chosen):
            reasons += _passed_over(plan, passed_over, chosen, "the others" if barred.any() else "them")
    if "survival_without" in units:
        before, after = (_mean(units[left_out], name) for name in ("survival_without", "survival"))
        before_text, after_text = stated(before, summary), stated(after, summary)
        if before_text != after_text:
            name = goal_of(summary).name
            reasons.append(f"Volunteers nearby still take {name} there from {before_text} to {after_text}.")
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


def _passed_over(plan: ShownPlan, areas: gpd.GeoDataFrame, chosen: gpd.GeoDataFrame, them: str) -> list[str]:
    reasons = [f"The plan passes {them} over because a volunteer does more good elsewhere."]
    thinner = (areas["incident_share"].sum() / areas.area.sum()) / (
        chosen["incident_share"].sum() / chosen.area.sum() or np.nan
    )
    if thinner < 0.9:
        reasons.append(
            f"For their size they have {figures(100 * thinner, 2)}% as many arrests as the areas that get "
            "someone."
        )
    if "survival_without" in areas and chosen["incident_share"].any():
        theirs, others = _mean(areas, "survival_without"), _mean(chosen, "survival_without")
        if theirs > 1.05 * others:
            reasons.append(
                f"They are also better served already: {percent(theirs, 2)} against {percent(others, 2)}."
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
    return (
        Bars(bars, "Arrests that someone reaches, from the call" + ": before and after" * has_before)
        if bars
        else None
    )


def _classes(served: gpd.GeoDataFrame, goal: str) -> Bars:
    scale = survival_scale(served["survival"])
    shares = np.bincount(scale.classify(served["survival"]), served["incident_share"], len(scale.labels))
    bars = [
        Bar(label.capitalize(), whole_percent(share), share / shares.max())
        for label, share in zip(scale.labels, shares, strict=True)
    ]
    return Bars(bars, f"Share of arrests, by {goal} in their area")


def _worst(plan: ShownPlan, served: gpd.GeoDataFrame) -> Listing:
    rows = served.nsmallest(WORST_LISTED, "survival")
    columns = {
        "Area": [plan.names[row] for row in rows.index],
        "Share of arrests": aligned(100 * rows["incident_share"], "%", 2),
        goal_of(plan.summary).heading: aligned((100 * rows["survival"]).round(1), "%", 3),
    }
    return Listing.of_columns(columns, "The worst-served areas that expect arrests")
