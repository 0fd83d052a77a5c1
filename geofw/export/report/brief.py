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
    verdict = uncertainty.lead_sentence(summary) if uncertainty.beats_rules(summary) is False else None
    said = [*sentences.supporting_sentences(summary), *certificate[:1], nobody_sentence(plan)]
    return Brief(
        byline=byline(summary),
        title=title_of(summary),
        numbers=_key_numbers(summary),
        headline=sentences.headline(summary),
        sentences=[plain(sentence) for sentence in said if sentence and sentence != verdict],
        cautions=[
            plain(each)
            for each in (verdict if verdict in said else None, *certificate[1:], *caveats[1:])
            if each
        ],
        caveat=plain(caveats[0] if caveats else _main_assumption(summary)),
    )


def _main_assumption(summary: Summary) -> str:
    """With no ambulance or with everyone available, that outweighs all else."""
    if is_only_help(summary):
        return (
            "No ambulance is counted. Beside an ambulance service, the same help would add fewer survivors."
        )
    if summary["settings"].get("availability") == 1 and summary["volunteers"]:
        return (
            "The numbers count volunteers who are available. A real scheme must sign up several times as "
            "many."
        )
    return (
        "The survival curve comes from studies elsewhere, and compares plans better than it foretells their "
        "results."
    )


def _key_numbers(summary: Summary) -> list[tuple[str, str]]:
    """Up to three figures to remember, each beside what it was before."""
    goal, estimate = goal_of(summary), estimate_of(summary)

    def change(before: str, after: str) -> str:
        return after if is_only_help(summary) else f"from {before} to {after}"

    numbers = []
    if estimate.yearly:
        numbers.append((change(*yearly_words(estimate.yearly)[:2]), f"{goal.people} a year"))
    caption = "survive" if goal.counts_survivors else "are reached in time"
    if estimate.is_unseen:
        caption += f" (95% range {uncertainty.survival_range(summary)})"
    elif is_only_help(summary):
        caption += ", by their help alone"
    numbers.append((change(stated(estimate.without, summary), stated(estimate.survival, summary)), caption))
    if summary.get("ranges"):
        figure, counts = uncertainty.ranges_figure(summary)
        numbers.append((figure, f"{counts}, under other assumptions"))
    elif (
        goal.counts_survivors and not estimate.is_unseen
    ):  # The share reached is not tested on unseen arrests.
        numbers += [
            (
                change(whole_percent(row["share_without"]), whole_percent(row["share"])),
                f"are reached in {USUAL_TARGET_MIN} min",
            )
            for row in summary.get("reached") or ()
            if row["minutes"] == USUAL_TARGET_MIN
        ]
    return numbers


def leading_places(plan: ShownPlan) -> Listing:
    """The places that the map numbers."""
    rows, summary = top_places(plan), plan.summary
    by_unit, goal = summary["settings"].get("by_unit"), goal_of(summary)
    label = "Recruits" if by_unit else "New volunteers" if adds_to_others(summary) else "Volunteers"
    columns = {"Area": rows["name"].tolist(), label: aligned(rows["volunteers"].round(2), digits=2)}
    caption = "Where to recruit most" if by_unit else "Where most are needed"
    if "incident_share" in rows:
        columns["Share of arrests"] = aligned(100 * rows["incident_share"], "%", 2)
    if summary["kind"] == "evaluate":
        scale, counted_in = gain_measure(plan)
        columns[GAIN_HEADING] = aligned(scale.factor * rows["gain"], digits=2)
        caption = f"Where one more would help most, in {counted_in}"
    elif (
        "extra_survivors_per_year" in rows
        and rows["extra_survivors_per_year"].any()
        and not summary.get("cross_validation")
    ):
        heading = "Extra survivors a year" if goal.counts_survivors else "Extra reached a year"
        columns[heading] = aligned(rows["extra_survivors_per_year"], digits=2)
    return Listing.of_columns(columns, caption)
