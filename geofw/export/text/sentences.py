"""A plan's answer in plain sentences, for the report, the command and the panel. Light to import."""

from importlib import import_module
from types import ModuleType

from geofw.export.text import uncertainty
from geofw.export.text.formatting import counted, figures, percent_at_least, percent_at_most
from geofw.export.text.goal import (
    Summary,
    adds_to_others,
    estimate_of,
    goal_of,
    is_only_help,
    places_sites,
    stated,
    volunteer_noun,
    yearly_words,
)

# Keys of a summary that bring their own words: `sentences` in text/features/<key>.py, and `section` in
# report/sections/<key>.py.
FEATURES = ("placement", "streets", "dispatch", "fairness_cost", "fairness")
LEADING_ASSUMPTIONS = 3
NO_OTHER_HELP = " over no help at all; beside an ambulance service they would add fewer."
UNSEEN = "on arrests that the plan never saw"

_STOPS = {
    "time_limit": "The search ran out of time before it came as close to the best as was asked; a longer "
    "--time-limit may find a better plan.",
    "memory": "The search reached its memory ceiling before it came as close to the best as was asked.",
    "stalled": "The search stopped improving before it came as close to the best as was asked.",
    "iterations": "The search used all its iterations before it came as close to the best as was asked.",
}


def feature_text(key: str) -> ModuleType:
    return import_module(f"geofw.export.text.features.{key}")


def answer(summary: Summary) -> list[str]:
    """What the plan achieves, how simple rules compare, how much better another could be, and the caveats."""
    said = [headline(summary), *supporting_sentences(summary), rounding_loss(summary), *certificate(summary)]
    return [sentence for sentence in (*said, *caveats(summary)) if sentence]


def headline(summary: Summary) -> str:
    """The one sentence that matters most."""
    (who, others), goal, estimate = _who(summary), goal_of(summary), estimate_of(summary)
    after, before = stated(estimate.survival, summary), stated(estimate.without, summary)
    does_change = after != before
    if estimate.is_unseen:
        after += f" (95% range {uncertainty.survival_range(summary)}) {UNSEEN}"
    fewer, more, _ = yearly_words(estimate.yearly) if estimate.yearly else ("", "", "")
    if fewer != more and does_change and not is_only_help(summary):
        people = "modelled survivors of cardiac arrest" if goal.counts_survivors else goal.people
        return (
            f"With {who}, {people} go from {fewer} to {more} a year, and {goal.name} from {before} to "
            f"{after}."
        )
    subject = "modelled survival from cardiac arrest" if goal.counts_survivors else goal.name
    ending = f"against {before} {others}" if does_change else f"much the same as {others}"
    if is_only_help(summary):
        ending = "counting their help alone"
    return f"With {who}, {subject} is {after}, {ending}."


def _who(summary: Summary) -> tuple[str, str]:
    """Those whom the plan is about, and the case that they are compared with."""
    if places_sites(summary):
        return f"{feature_text('placement').subject(summary)} placed as planned", "without them"
    who = counted(summary["volunteers"], volunteer_noun(summary))
    if summary["kind"] == "evaluate":
        return f"the {who}", "with no volunteers"
    who += " recruited as planned" if summary["settings"].get("by_unit") else " spread as planned"
    if adds_to_others(summary):
        return who, f"with only the {figures(summary['existing_volunteers'])} already there"
    return who, "with no volunteers"


def supporting_sentences(summary: Summary) -> list[str]:
    """Survivors a year, their range, the simple rules, and what each feature has to say."""
    sentences = [_yearly(summary), uncertainty.ranges_sentence(summary)]
    if not places_sites(summary):
        sentences += [_comparison(summary), uncertainty.lead_sentence(summary)]
    for key in FEATURES:
        sentences += feature_text(key).sentences(summary) if summary.get(key) else []
    return [sentence for sentence in sentences if sentence]


def _yearly(summary: Summary) -> str | None:
    yearly = estimate_of(summary).yearly
    if not yearly:
        return None
    sentence = f"That is {extra_a_year(summary, summary)}"
    if is_only_help(summary):
        return sentence + NO_OTHER_HELP
    if adds_to_others(summary):
        sentence += f", beyond the help of the {figures(summary['existing_volunteers'])} already there"
    return sentence + "."


def extra_a_year(plan: Summary, summary: Summary) -> str:
    """The extra survivors of a plan that knows them. `summary` is its own, or that of its overview."""
    extra, people = yearly_words(estimate_of(plan).yearly or {})[2], goal_of(summary).people
    interval = uncertainty.extra_range(plan)
    return f"about {extra} extra {people} a year" + (f" (95% range {interval})" if interval else "")


def _comparison(summary: Summary) -> str | None:
    estimate = estimate_of(summary)
    results = [
        f"{stated(estimate.baselines[rule], summary)} if spread {uncertainty.SPREADS[rule]}"
        for rule in ("proportional", "uniform")
        if rule in estimate.baselines
    ]
    scope = ", on the same unseen arrests" if estimate.is_unseen else ""
    return f"The same number would give {', and '.join(results)}{scope}." if results else None


def rounding_loss(summary: Summary) -> str | None:
    rounding = summary.get("rounding")
    if not rounding:
        return None
    if rounding["loss"] < 5e-5:
        return "Rounding the targets to whole people costs next to nothing."
    return (
        f"Rounding the targets to whole people costs {figures(100 * rounding['loss'], 1)} percentage points, "
        "which is already taken off."
    )


def share_of_best(gap: float) -> str:
    """The least share of the best benefit that a plan with this gap gives.

    A gap itself is too easily read as percentage points of survival.

    >>> share_of_best(0.0075), share_of_best(0.25)
    ('99.2%', '80%')
    """
    return percent_at_least(1 / (1 + max(gap, 0)))


def certificate(summary: Summary) -> list[str]:
    """How near the best the plan is, and why the search stopped if it fell short."""
    if summary["kind"] == "evaluate" or places_sites(summary):
        return []
    gap, bound = summary.get("gap"), summary.get("survival_bound")
    plan, spread = "The plan", "spread of these volunteers, present at random,"
    if summary.get("rounding"):
        plan, spread = "Before rounding, the plan", "set of targets for these volunteers, present at random,"
    if summary.get("fairness"):
        plan = f"Counting all arrests alike, {plan[0].lower()}{plan[1:]}"
    is_fitted = summary["demand"]["kind"] == "points" or summary.get("cross_validation")
    scope = " on the past arrests that it was made for" if is_fitted else ""
    if bound is None:
        claim = f"No limit is proved on {goal_of(summary).name}, so another spread may raise it further."
    elif gap is None:
        claim = (
            f"The plan has no measurable benefit. No other {spread} could exceed "
            f"{percent_at_most(bound)}{scope}."
        )
    elif gap <= 0:
        claim = f"No other {spread} could add to the benefit{scope}."
    else:
        claim = (
            f"{plan} gives at least {share_of_best(gap)} of the benefit that the best {spread} could "
            f"give{scope}."
        )
    if summary.get("converged") is not False:
        return [claim]
    usual = "The search ended before it came as close to the best as was asked."
    return [claim, _STOPS.get(summary.get("stopped") or "", usual)]


def caveats(summary: Summary) -> list[str]:
    """Why real results are likely to be lower, with the graver reason first."""
    return [sentence for sentence in (_overfitting(summary), straight_lines(summary)) if sentence]


def _overfitting(summary: Summary) -> str | None:
    demand = summary["demand"]
    if demand["kind"] != "points" or summary["kind"] == "evaluate" or summary.get("cross_validation"):
        return None
    if demand["smooth_m"]:
        return (
            "The plan was not tested on unseen arrests. Smoothing helps, but expect somewhat less in future."
        )
    return (
        "The plan overfits: it was both made for and scored on the exact spots of past arrests. Future "
        "arrests will happen elsewhere, so expect a lower result. For a safer plan, smooth them with "
        "--smooth."
    )


def straight_lines(summary: Summary) -> str | None:
    settings = summary["settings"]
    if settings.get("streets"):
        return None
    result = "survival is" if goal_of(summary).counts_survivors else "results are"
    fault = f"Walks are taken as straight lines. Real ones are longer, so real {result} lower."
    if settings.get("metric") == "l1" or (settings.get("detour") or 1) > 1:
        fault = (
            f"Walks are only estimated. Round water and railways they are longer, and real {result} lower."
        )
    return f"{fault} To plan along the streets, give a map of them with --streets."
