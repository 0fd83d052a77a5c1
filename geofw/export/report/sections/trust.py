"""How far the figures can be trusted: on unseen arrests, under other assumptions, and as arithmetic."""

from geofw.export.report.section import GREY, ORANGE, Bar, Bars, Chart, Listing, Section, Series
from geofw.export.text import uncertainty
from geofw.export.text.formatting import figures, percent, percent_at_most
from geofw.export.text.goal import Summary, estimate_of, goal_of, places_sites, rough, stated
from geofw.export.text.sentences import certificate, rounding_loss, share_of_best
from geofw.export.text.setting_words import label_of, value_words

MOST_STEPS_DRAWN = 500
# The assumptions whose values are multiples of what was given.
_LEVELS = {"ambulance_time": "Ambulance's time", "curve": "Level of the survival curve"}


def unseen_section(summary: Summary) -> Section | None:
    unseen, goal = summary.get("cross_validation"), goal_of(summary)
    if not unseen:
        return None
    how = "by date" if unseen["split"] == "time" else "at random"
    method = (
        f"A plan does too well on the arrests that it was made for. So the {unseen['arrests']:,} past "
        "arrests "
        f"were split {how} into {unseen['folds']} parts, and each part was scored by a plan made without it. "
        "The figures to quote come from that test. The plan on the map was then made from all the arrests."
    )
    repeats = (
        "With no dates to go by, an arrest that is listed twice may be in two parts, so the test may still "
        "be high."
    )
    columns = {
        "": ["Unseen arrests", "Their 95% range", "The arrests it was made for"],
        goal.heading: [
            stated(unseen["survival"], summary),
            uncertainty.survival_range(summary),
            stated(summary["survival"], summary),
        ],
    }
    if yearly := unseen["survivors_per_year"]:
        columns["Extra a year"] = [
            rough(yearly["extra"]),
            uncertainty.extra_range(summary) or "–",
            rough(summary["survivors_per_year"]["extra"]),
        ]
    parts = [
        method,
        None if unseen["split"] == "time" else repeats,
        Listing.of_columns(columns),
        _smoothing(summary),
    ]
    return Section("Will it hold for future arrests?", parts)


def _smoothing(summary: Summary) -> Listing | None:
    tried, chosen = summary["cross_validation"].get("smoothing"), summary["demand"]["smooth_m"] or 0
    rows = [
        [
            (f"{width:,.0f} m" if (width := each["smooth_m"] or 0) else "None")
            + (" (chosen)" * (width == chosen)),
            percent(each["survival"]),
        ]
        for each in sorted(tried or (), key=lambda each: each["smooth_m"] or 0)
    ]
    caption = "How far to spread each past arrest was chosen by the same test"
    return Listing(["Smoothing", goal_of(summary).heading], rows, caption) if rows else None


def ranges_section(summary: Summary) -> Section | None:
    ranges = summary.get("ranges")
    if not ranges:
        return None
    yearly = summary["settings"].get("incidents_per_year")
    columns: dict[str, list[str]] = {"Assumption": [], "Given": [], "Tried": [], "Gives": []}
    spans = {}
    for assumption in ranges["assumptions"]:
        name, cases = assumption["name"], assumption["cases"]
        extras = [(yearly or 1000) * (case["survival"] - case["survival_without"]) for case in cases]
        if not extras:
            continue
        columns["Assumption"].append(_LEVELS.get(name) or label_of(name))
        columns["Given"].append(_case_words(name, assumption["given"]))
        columns["Tried"].append(", ".join(_case_words(name, case["value"]) for case in cases))
        columns["Gives"].append(", ".join(map(rough, extras)))
        own = (yearly or 1000) * estimate_of(summary).benefit
        spans[name] = (min(*extras, own), max(*extras, own))
    widest = max((high - low for low, high in spans.values()), default=0) or 1
    bars = [
        Bar(
            _LEVELS.get(name) or label_of(name),
            f"{rough(low)} to {rough(high)}",
            (high - low) / widest,
            strong=name == ranges["matters_most"],
        )
        for name, (low, high) in sorted(spans.items(), key=lambda item: item[1][0] - item[1][1])
    ]
    counts = uncertainty.ranges_figure(summary)[1].capitalize()
    opening = (
        f"The same plan was scored again. {uncertainty.ranges_sentence(summary)} Several wrong at once could "
        "move it further."
    )
    moves, tried = Bars(bars, "How far each assumption moves it"), Listing.of_columns(columns, counts)
    return Section("What if the assumptions are wrong?", [opening, moves, tried])


def _case_words(name: str, value: float) -> str:
    if name not in _LEVELS:
        return value_words(name, value)
    return "as given" if value == 1 else f"{abs(value - 1):.0%} {'more' if value > 1 else 'less'}"


def accuracy_section(summary: Summary) -> Section | None:
    if places_sites(summary):
        return None
    is_plan, goal = summary["kind"] == "solve", goal_of(summary)
    meaning = (
        f"The benefit is what these volunteers add to {goal.name}. The other spreads keep to the same ground "
        "and limits. People who are always at fixed posts are another matter, and can do better."
    )
    caution = (
        "These figures cover the arithmetic only. Real results will differ by more, since the data and the "
        "assumptions are not exact."
    )
    if summary.get("survival_se"):
        caution = (
            f"The result is measured on simulated arrests{' that the search never saw' * is_plan}. {caution}"
        )
    title = "How close to the best is this plan?" if is_plan else "How exact are these figures?"
    claim = " ".join([*certificate(summary), meaning]) if is_plan else None
    return Section(title, [claim, rounding_loss(summary), caution, _accuracy(summary), _search(summary)])


def _accuracy(summary: Summary) -> Listing:
    rounding, error = summary.get("rounding"), summary.get("survival_se")
    measured = percent(summary["survival"], 4) + (f" ± {figures(max(100 * error, 0.01), 1)}" if error else "")
    where = "the past arrests" if summary.get("cross_validation") or not error else "simulated arrests"
    rows = [[f"Result on {where}" + (", ± standard error" if error else ""), measured]]
    if rounding:
        rows.append(["Before rounding to whole people", percent(rounding["fractional_survival"], 4)])
    if summary.get("survival_bound") is not None:
        rows.append(["No spread can do better than", percent_at_most(summary["survival_bound"], 4)])
    if summary.get("gap") is not None:
        rows.append(["Share of the best benefit, at least", share_of_best(summary["gap"])])
    return Listing([], rows)


def _search(summary: Summary) -> Chart | None:
    """By steps, since a first run's seconds are mostly the compiler's."""
    history = list(enumerate(summary.get("history") or (), 1))
    if len(history) < 2:
        return None
    history = [*history[: -1 : 1 + len(history) // MOST_STEPS_DRAWN], history[-1]]
    exact = not summary.get("survival_se")
    own = [(number, step["survival"]) for number, step in history if not (step["fresh"] or exact)]
    fresh = [(number, step["survival"]) for number, step in history if step["fresh"] or exact]
    bounds = [(number, step["bound"]) for number, step in history if step["bound"] is not None]
    series = [
        Series("Upper limit", bounds, ORANGE, steps=True),
        Series("Plan, on the arrests it was fitted to", own, GREY, dashed=True, marked=False),
        Series("Plan" if exact else "Plan, on fresh simulated arrests", fresh),
    ]
    name = goal_of(summary).name.capitalize()
    return Chart(series, "Steps of the search", name)
