"""How near a fair plan is to the fairest. Light to import."""

from geofw.export.text.formatting import counted, percent, percent_at_least
from geofw.export.text.goal import Summary


def sentences(summary: Summary) -> list[str]:
    fairness = summary["fairness"]
    sentence = (
        f"Weighing the worst-served areas more, it is as good as {roughly(fairness['equivalent_survival'])} "
        f"everywhere, against {roughly(fairness['equivalent_ordinary'])} without that "
        f"weighting{fitted_scope(summary)}."
    )
    return [text for text in (sentence, nearness(summary), out_of_reach(summary)) if text]


def fitted_scope(summary: Summary) -> str:
    """Under a headline from unseen arrests, what marks a figure that is not."""
    return ", on the arrests that the plan was fitted to" if summary.get("cross_validation") else ""


def roughly(share: float, digits: int = 3) -> str:
    """Far from every volunteer, a curve's tail leaves a share that means nothing.

    >>> roughly(0.0624), roughly(3e-5)
    ('6.24%', 'under 0.1%')
    """
    return percent(share, digits if share >= 0.01 else 1) if share >= 0.001 else "under 0.1%"


def nearness(summary: Summary) -> str:
    gap = summary["fairness"]["gap"]
    if gap is None:
        return "No limit is proved by that measure."
    plan = "before rounding the plan" if summary.get("rounding") else "the plan"
    return (
        f"By that measure, {plan} gives at least {percent_at_least(1 / (1 + max(gap, 0)))} of the benefit "
        "that the best spread could give."
    )


def out_of_reach(summary: Summary) -> str | None:
    beyond = summary["fairness"]["out_of_reach"]
    if not beyond["units"]:
        return None
    return (
        f"That measure leaves out {counted(beyond['units'], 'area')} that no allowed spread can reach, with "
        f"{percent(beyond['incident_share'], 2)} of arrests."
    )
