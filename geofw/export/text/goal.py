"""What a summary's figures count, and which of them to quote. Light to import."""

from dataclasses import dataclass
from typing import Any

from geofw.export.text.formatting import percent

Summary = dict[str, Any]

RULES = {
    "per_unit": "Best number for each area taken alone",
    "proportional": "In proportion to arrests",
    "uniform": "Evenly over the ground",
}


@dataclass(frozen=True)
class Goal:
    """The words for what a plan's `survival` counts: survivors, or arrests reached in time."""

    name: str
    people: str
    heading: str
    counts_survivors: bool


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """The figures to quote for a plan. The errors are 0 unless they were measured on unseen arrests."""

    survival: float
    without: float
    baselines: dict[str, float]
    yearly: dict[str, float] | None
    is_unseen: bool
    survival_se: float = 0.0
    benefit_se: float = 0.0

    @property
    def benefit(self) -> float:
        return self.survival - self.without


def goal_of(summary: Summary) -> Goal:
    """Under a `within:MIN` curve, `survival` is the share reached in time and must not be called survival."""
    kind, _, minutes = str(summary["settings"].get("curve")).lower().partition(":")
    if kind.strip() == "within":
        by = " by a defibrillator" if summary["settings"].get("aeds") or summary.get("dispatch") else ""
        name = f"the share of arrests reached{by} within {minutes.strip()} minutes"
        return Goal(name, "arrests reached in time", "Reached", counts_survivors=False)
    return Goal("survival", "survivors", "Survival", counts_survivors=True)


def estimate_of(plan: Summary) -> Estimate:
    """From a plan's summary, or its row in an overview. A plan flatters itself on the arrests it was fitted
    to, so the cross-validated figures come first."""
    unseen = plan.get("cross_validation")
    source = unseen or plan
    return Estimate(
        survival=source["survival"],
        without=source["survival_without"],
        baselines={
            rule: value for rule, value in (source.get("baselines") or {}).items() if value is not None
        },
        yearly=source.get("survivors_per_year"),
        is_unseen=bool(unseen),
        survival_se=(unseen or {}).get("survival_se") or 0.0,
        benefit_se=(unseen or {}).get("benefit_se") or 0.0,
    )


def stated(share: float, plan: Summary) -> str:
    """A percentage with one decimal, or two where the plan's benefit would not show."""
    estimate = estimate_of(plan)
    is_small = 0 < estimate.benefit < 0.01 or (estimate.survival < 0.1 and not estimate.is_unseen)
    decimals = 2 if is_small else 1
    text = f"{100 * share:.{decimals}f}"
    return text + "%" if 0 < float(text) < 100 else percent(share, 3 if share > 0.5 else 1)


def yearly_words(yearly: dict[str, float]) -> tuple[str, str, str]:
    """Survivors a year before, after and between, in whole people unless that hides the difference.

    >>> yearly_words({"total": 48.9, "extra": 4.9}), yearly_words({"total": 44.61, "extra": 0.42})
    (('44', '49', '4.9'), ('44.2', '44.6', '0.42'))
    """
    total, extra = yearly["total"], yearly["extra"]
    decimals = 1 if 0.1 <= extra < 3 or total < 3 else 0
    before, after = (f"{max(value, 0):,.{decimals}f}" for value in (total - extra, total))
    return before if total - extra > 1e-9 else "0", after, rough(extra)


def rough(count: float) -> str:
    """A count of people to two figures, and never finer than a hundredth."""
    return (
        f"{count:,.{0 if abs(count) >= 9.95 else 1 if abs(count) >= 0.995 else 2}f}"
        if round(count, 2)
        else "0"
    )


def has_ambulance(summary: Summary) -> bool:
    """Whether anyone but volunteers comes."""
    return any(summary["settings"].get(key) is not None for key in ("ambulance_time", "stations"))


def is_only_help(summary: Summary) -> bool:
    """Whether nobody would survive without these volunteers."""
    return summary["survival_without"] == 0 and not has_ambulance(summary)


def places_sites(summary: Summary) -> bool:
    return bool(summary.get("placement"))


def adds_to_others(summary: Summary) -> bool:
    """Whether new volunteers join some who are there already."""
    is_new = summary["kind"] != "evaluate" and not places_sites(summary)
    return is_new and bool(summary.get("existing_volunteers"))


def volunteer_noun(summary: Summary) -> str:
    if summary["kind"] == "evaluate" or places_sites(summary):
        return "existing volunteer"
    return "new volunteer" if adds_to_others(summary) else "volunteer"
