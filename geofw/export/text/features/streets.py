"""What to say of a plan along streets. Light to import."""

from geofw.export.text.goal import Summary, estimate_of, goal_of, stated


def sentences(summary: Summary) -> list[str]:
    return [sentence for sentence in (walks(summary), by_unit(summary)) if sentence]


def walks(summary: Summary) -> str:
    streets = summary["streets"]
    opening = f"Volunteers go along {streets['length_km']:,.0f} km of streets"
    if streets["walk_ratio_median"] is None:
        return f"{opening}."
    return f"{opening}, where the usual walk is {streets['walk_ratio_median']:.2f} times the straight line."


def by_unit(summary: Summary) -> str | None:
    """The best plan gathers at junctions, where no scheme can hold its people."""
    survival = summary["streets"]["survival_by_unit"]
    if survival is None:
        return None
    # This figure is for the arrests that the plan was fitted to, so it must stand beside the like.
    fitted = ", both on the arrests that the plan was fitted to" if estimate_of(summary).is_unseen else ""
    return (
        "The plan gathers volunteers at junctions. With the same number anywhere along each area's streets, "
        f"{goal_of(summary).name} would be {stated(survival, summary)}, against "
        f"{stated(summary['survival'], summary)}{fitted}."
    )
