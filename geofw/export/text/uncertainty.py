"""How far to trust a plan's figures: on unseen arrests, and under other assumptions. Light to import."""

from collections.abc import Mapping

from geofw.export.text.goal import Summary, estimate_of, goal_of, rough

ERRORS_IN_95 = 1.96

SPREADS = {
    "per_unit": "by the best number for each area",
    "proportional": "in proportion to arrests",
    "uniform": "evenly",
}
_ASSUMPTIONS = {
    "availability": "the share of volunteers who are available",
    "speed": "the volunteers' speed",
    "delay": "the delay before they set off",
    "ambulance_time": "the ambulance's time",
    "curve": "the level of the survival curve",
}


def survival_range(plan: Summary) -> str:
    """The 95% interval of survival on unseen arrests."""
    estimate = estimate_of(plan)
    margin = ERRORS_IN_95 * estimate.survival_se
    low, high = max(estimate.survival - margin, 0), min(estimate.survival + margin, 1)
    decimals = 1 if margin >= 0.001 else 2
    return f"{100 * low:.{decimals}f}% to {100 * high:.{decimals}f}%"


def extra_range(plan: Summary) -> str | None:
    """The 95% interval of the extra survivors a year on unseen arrests, if they are known."""
    estimate = estimate_of(plan)
    if not (estimate.yearly and estimate.benefit_se and estimate.survival):
        return None
    margin = ERRORS_IN_95 * estimate.benefit_se * estimate.yearly["total"] / estimate.survival
    return f"{rough(max(estimate.yearly['extra'] - margin, 0))} to {rough(estimate.yearly['extra'] + margin)}"


def beats_rules(plan: Summary) -> bool | None:
    """Whether the plan beats every simple rule on unseen arrests by more than chance. None if untested."""
    unseen = plan.get("cross_validation") or {}
    if unseen.get("lead") is None:
        return None
    return unseen["lead"] > ERRORS_IN_95 * (unseen.get("lead_se") or 0)


def lead_sentence(summary: Summary, rules: Mapping[str, str] = SPREADS) -> str | None:
    """The plan against the best simple rule on the same unseen arrests. `rules` words each rule."""
    is_ahead = beats_rules(summary)
    if is_ahead is None:
        return None
    unseen = summary["cross_validation"]
    rule = f"the best simple rule ({rules.get(unseen['best_rule'], unseen['best_rule'])})"
    lead, margin = 100 * unseen["lead"], 100 * ERRORS_IN_95 * (unseen.get("lead_se") or 0)
    points = f"{abs(lead):.2f} percentage points, give or take {margin:.2f}"
    if is_ahead:
        return f"On unseen arrests the plan beats {rule} by {points}."
    cure = (
        "" if summary["settings"].get("smooth") else " Smoothing may give a better plan: try --smooth auto."
    )
    if lead <= 0:
        return f"On unseen arrests the plan does not beat {rule}: it is behind by {points}.{cure}"
    return f"On unseen arrests the plan does not clearly beat {rule}: its lead is {points}.{cure}"


def assumption_words(name: str) -> str:
    return _ASSUMPTIONS.get(name, "the " + name.replace("_", " "))


def ranges_figure(summary: Summary) -> tuple[str, str]:
    """What the plan adds from the least to the most favourable case, and what that counts."""
    ranges, goal = summary["ranges"], goal_of(summary)
    if yearly := ranges.get("survivors_per_year"):
        return f"{rough(yearly['low'])} to {rough(yearly['high'])}", f"extra {goal.people} a year"
    return (
        f"{rough(1000 * ranges['low'])} to {rough(1000 * ranges['high'])}",
        f"extra {goal.people} per 1,000 arrests",
    )


def ranges_sentence(summary: Summary) -> str | None:
    if not summary.get("ranges"):
        return None
    sentence = "With each assumption lower and higher in turn, it gives {} {}.".format(
        *ranges_figure(summary)
    )
    most = summary["ranges"].get("matters_most")
    return f"{sentence} What matters most is {assumption_words(most)}." if most else sentence
