"""A placement of defibrillators or posts in plain sentences. Light to import."""

from geofw.export.text.formatting import counted, figures, percent_at_least
from geofw.export.text.goal import Summary, estimate_of, stated
from geofw.export.text.uncertainty import lead_sentence

# A gap under this is rounding.
_NO_GAP = 1e-5
_SMALL_BENEFIT = 1e-3


def noun(summary: Summary) -> str:
    return "new defibrillator" if summary["placement"]["kind"] == "aeds" else "post"


def subject(summary: Summary) -> str:
    return counted(summary["placement"]["sites"], noun(summary))


def title(summary: Summary) -> str:
    return f"Where to put {subject(summary)}"


def rules(summary: Summary) -> dict[str, str]:
    """How each simple rule places the sites."""
    return {
        "proportional": "in proportion to arrests",
        "k_means": "at the centres of clusters of arrests",
        "coverage": f"for the most arrests within {figures(summary['placement']['coverage_radius_m'])} m",
    }


def result_of(survival: float, summary: Summary) -> str:
    """A rival's survival, or its share of the plan's benefit where that is too small to show."""
    estimate = estimate_of(summary)
    if 0 < estimate.benefit < _SMALL_BENEFIT:
        return f"{(survival - estimate.without) / estimate.benefit:.0%} of the benefit"
    return stated(survival, summary)


def sentences(summary: Summary) -> list[str]:
    estimate = estimate_of(summary)
    first, second, third = (
        f"{result_of(estimate.baselines[rule], summary)} if placed {words}"
        for rule, words in rules(summary).items()
    )
    scope = ", on the same unseen arrests" if estimate.is_unseen else ""
    comparison = f"The same number would give {first}, {second}, and {third}{scope}."
    return [
        each for each in (comparison, lead_sentence(summary, rules(summary)), *certificate(summary)) if each
    ]


def certificate(summary: Summary) -> list[str]:
    """How near the best the sites are, and among which."""
    placement, gap = summary["placement"], summary["gap"]
    if summary["survival"] - summary["survival_without"] <= 0 or gap is None:
        return ["The sites have no measurable benefit."]
    is_listed = placement["bound_covers"] == "candidates"
    among = f"the {counted(placement['candidates'], 'candidate site' if is_listed else 'point')}"
    among += "" if is_listed else " that were tried"
    is_fitted = summary["demand"]["kind"] == "points" or summary.get("cross_validation")
    scope = " on the past arrests that it was made for" if is_fitted else ""
    claim = f"No other choice among {among} does better than the plan{scope}."
    if gap > _NO_GAP:
        share = percent_at_least(1 / (1 + gap))
        best = f"the best choice among {among}"
        claim = f"The plan gives at least {share} of the benefit that {best} could give{scope}."
    claims = [f"{claim} That says nothing of other ground."]
    if summary["stopped"] == "time_limit":
        claims.append("The search ran out of time; a longer --time-limit may find a better plan.")
    elif not summary["converged"]:
        claims.append("The plan may well be nearer the best, but no more could be proved.")
    return claims
