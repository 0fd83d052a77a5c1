"""The first page of a plan's report, and the words of its picture."""

from dataclasses import dataclass

from geofw.export.privacy import ShownPlan
from geofw.export.report.section import Listing
from geofw.export.report.sections.left_out import nobody_sentence
from geofw.export.text import sentences, uncertainty
from geofw.export.text.formatting import aligned, whole_percent
from geofw.export.text.goal import (
    Summary,
    adds_to_others,
    estimate_of,
    goal_of,
    is_only_help,
    stated,
    yearly_words,
)
from geofw.export.text.setting_words import plain
from geofw.export.text.titles import byline, title_of
from geofw.export.webmap.areas import GAIN_HEADING, gain_measure, top_places

USUAL_TARGET_MIN = 6


@dataclass(frozen=True, kw_only=True)
class Brief:
    """What a director needs. `numbers` are each a figure and its caption; `cautions` must not be missed."""

    byline: str
    title: str
    numbers: list[tuple[str, str]]
    headline: str
    sentences: list[str]
    cautions: list[str]
    caveat: str


def brief_of(plan: ShownPlan) -> Brief:
    summary = plan.summary
    certificate, caveats = sentences.certificate(summary), sentences.caveats(summary)
    said = [*sentences.supporting_sentences(summary), *certificate[:1], nobody_sentence(plan)]
    verdict = uncertainty.lead_sentence(summary) if uncertainty.beats_rules(summary) is False else None
    cautions = [verdict if verdict in said else None, *certificate[1:], *caveats[:-1]]
    return Brief(
        byline=byline(summary),
        title=title_of(summary),
        numbers=_key_numbers(summary),
        headline=sentences.headline(summary),
        sentences=[plain(sentence) for sentence in said if sentence and sentence not in cautions],
        cautions=[plain(sentence) for sentence in cautions if sentence],
        caveat=plain(caveats[-1] if caveats else _main_assumption(summary)),
    )


def _main_assumption(summary: Summary) -> str:
    """Of a plan along streets, the one that would mislead most."""
    if is_only_help(summary):
        return "No ambulance is counted. Beside an ambulance service, the same help would add less."
    if summary["settings"].get("availability") == 1 and summary["volunteers"]:
        return "The numbers count volunteers who are available. A real scheme signs up several times as many."
    if not goal_of(summary).counts_survivors:
        return "The speeds and delays are averages, and real responses vary."
    return "The survival curve comes from studies elsewhere, so it compares plans better than it forecasts."


def _key_numbers(summary: Summary) -> list[tuple[str, str]]:
    """Up to three figures to remember, each beside what it was before."""
    goal, estimate = goal_of(summary), estimate_of(summary)

    def change(before: str, after: str) -> str:
        return after if is_only_help(summary) or before == after else f"from {before} to {after}"

    numbers = []
    if estimate.yearly:
        before, after, _ = yearly_words(estimate.yearly)
        numbers.append(
            (change(before, after), f"{goal.people} a year" + ", much as before" * (before == after))
        )
    caption = "survive" if goal.counts_survivors else "are reached in time"
    if estimate.is_unseen:
        caption += f" (95% range {uncertainty.survival_range(summary)})"
    elif is_only_help(summary):
        caption += ", by their help alone"
    numbers.append((change(stated(estimate.without, summary), stated(estimate.survival, summary)), caption))
    if summary.get("ranges"):
        figure, counts = uncertainty.ranges_figure(summary)
        numbers.append((figure, f"{counts}, under other assumptions"))
    elif goal.counts_survivors and not estimate.is_unseen:
        for row in summary.get("reached") or ():
            if row["minutes"] == USUAL_TARGET_MIN:
                reached = change(whole_percent(row["share_without"]), whole_percent(row["share"]))
                numbers.append((reached, f"are reached in {USUAL_TARGET_MIN} min"))
    return numbers


def leading_places(plan: ShownPlan) -> Listing:
    """The places that the map numbers."""
    rows, summary = top_places(plan), plan.summary
    by_unit, goal = summary["settings"].get("by_unit"), goal_of(summary)
    label = "Recruits" if by_unit else "New volunteers" if adds_to_others(summary) else "Volunteers"
    columns = {"Area": rows["name"].tolist(), label: aligned(rows["volunteers"].round(2), digits=2)}
    caption = "Where to recruit most" if by_unit else "Where most are needed"
    extra = None if summary.get("cross_validation") else rows.get("extra_survivors_per_year")
    if summary["kind"] == "evaluate":
        scale, counted_in = gain_measure(plan)
        columns[GAIN_HEADING] = aligned(scale.factor * rows["gain"], digits=2)
        caption = f"Where one more would help most, in {counted_in}"
    elif extra is not None and extra.any():
        columns[f"Extra {'survivors' if goal.counts_survivors else 'reached'} a year"] = aligned(
            extra, digits=2
        )
    elif "incident_share" in rows:
        columns["Share of arrests"] = aligned(100 * rows["incident_share"], "%", 2)
    return Listing.of_columns(columns, caption)
