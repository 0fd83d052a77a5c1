"""A sweep's or groups' answer in sentences and rows, for the page and the command. Light to import."""

from itertools import pairwise

from geofw.export.text import uncertainty
from geofw.export.text.formatting import counted, figures, percent
from geofw.export.text.goal import (
    Summary,
    estimate_of,
    goal_of,
    has_ambulance,
    is_only_help,
    stated,
    volunteer_noun,
    yearly_words,
)
from geofw.export.text.overview_rows import group_totals
from geofw.export.text.sentences import NO_OTHER_HELP, UNSEEN, extra_a_year, share_of_best, straight_lines

_LEAST_STEP = 1.2  # Between closer numbers of volunteers, the slope of survival is mostly noise.


def sweep_answer(summary: Summary) -> list[str]:
    """What a sweep found, with the sentence that matters most first."""
    plans, target = summary["plans"], summary["target"]
    sentences: list[str | None] = [_target_sentence(summary, target)] if target else []
    if target and target["folder"]:
        doubt = "a few percent more or fewer would do much the same"
        if target.get("cross_validated"):
            doubt = "at either end of that range it would take markedly more or fewer"
        sentences.append(f"Take that number as a guide: {doubt}.")
    if (
        target
        and target.get("cross_validated")
        and not (target["reachable"] or summary["settings"].get("smooth"))
    ):
        sentences.append(
            "A plan that keeps to the exact spots of past arrests soon levels off: try --smooth auto."
        )
    if len(plans) > 1 or not target:
        sentences.append(_range_sentence(summary))
    if plans:
        sentences += [_yearly(summary), _returns(summary), _comparison(plans), _unbeaten(plans)]
        sentences += [_ranges(summary), _certificate(plans), straight_lines(summary)]
    return [sentence for sentence in sentences if sentence]


def groups_answer(summary: Summary) -> list[str]:
    """What was done for the groups, and what to bear in mind when comparing them."""
    groups, column = summary["groups"], summary["group"]
    failed = sum(group["error"] is not None for group in groups)
    done = "evaluated" if summary["question"] == "evaluate" else "planned"
    count = counted(len(groups), "group")
    plans = [plan for group in groups for plan in group["plans"]]
    sentences: list[str | None] = [
        _total_sentence(summary),
        f"{len(groups) - failed:,} of {count} by {column} could be {done}."
        if failed
        else f"{count} by {column}, each {done} by itself.",
    ]
    if summary["question"] != "evaluate":
        sentences.append(
            "Each number of volunteers is for that group alone, and new volunteers in one group are not "
            "counted for arrests in the next."
        )
    if summary["settings"].get("incidents_per_year"):
        sentences.append("The arrests a year are shared among the groups by their share of the arrests.")
    if 0 < (tested := sum(estimate_of(plan).is_unseen for plan in plans)) < len(plans):
        sentences.append(
            f"Only {tested:,} of the {len(plans):,} plans had enough arrests to be tested on unseen ones. "
            "The others' figures are likely to be too high."
        )
    if any(plan.get("ranges") for plan in plans):
        sentences.append("Each group's own report gives its range under lower and higher assumptions.")
    sentences += [_unbeaten(plans), _certificate(plans), straight_lines(summary)]
    return [sentence for sentence in sentences if sentence]


def _ranges(summary: Summary) -> str | None:
    plan = leading_plan(summary["plans"])
    sentence = uncertainty.ranges_sentence(summary | plan)
    return sentence and f"For {counted(plan['volunteers'], 'volunteer')}: {sentence[0].lower()}{sentence[1:]}"


def _total_sentence(summary: Summary) -> str | None:
    totals = group_totals(summary)
    if not totals:
        return None
    total = leading_plan(totals)
    estimate, goal = estimate_of(total), goal_of(summary)
    which = "the groups that worked" if any(group["error"] for group in summary["groups"]) else "all groups"
    start = f"Over {which}, with {counted(total['volunteers'], 'volunteer')},"
    if estimate.without == 0 and not has_ambulance(summary):
        return f"{start} {_subject(summary)} is {_result(total)}, counting their help alone."
    change = f"from {stated(estimate.without, total)} to {_result(total)}"
    if not estimate.yearly:
        return f"{start} {_subject(summary)} goes {change}."
    before, after, _ = yearly_words(estimate.yearly)
    return f"{start} {goal.people} go from {before} to {after} a year, and {_subject(summary)} {change}."


def leading_plan(plans: list[Summary]) -> Summary:
    return next((plan for plan in plans if plan["folder"].rpartition("/")[2] == "target"), plans[-1])


def _result(plan: Summary, scope: str = f" {UNSEEN}") -> str:
    estimate = estimate_of(plan)
    interval = f" (95% range {uncertainty.survival_range(plan)}){scope}" if estimate.is_unseen else ""
    return stated(estimate.survival, plan) + interval


def _subject(summary: Summary) -> str:
    goal = goal_of(summary)
    return "modelled survival" if goal.counts_survivors else goal.name


def _target_sentence(summary: Summary, target: Summary) -> str:
    wanted = figures(100 * target["survival"], 6) + "%"
    subject, noun = _subject(summary), volunteer_noun(summary)
    if target["volunteers"] == 0:
        already = percent(target["survival_without"], 4)
        return f"No new volunteers are needed for {wanted}: {subject} is already {already}."
    if target["reachable"]:
        needed = counted(target["volunteers"], noun)
        plan, scope = leading_plan(summary["plans"]), ""
        if target.get("cross_validated") and plan.get("cross_validation"):
            scope = f" (95% range {uncertainty.survival_range(plan)}) {UNSEEN}"
        return f"It takes {needed}, placed as planned, to bring {subject} to {wanted}{scope}."
    ceiling = percent(target["ceiling"], 4)
    if target.get("cross_validated"):
        wanted += " on unseen arrests"
    if target["tried"]:
        last = max(target["tried"], key=lambda tried: tried["volunteers"])
        last = last | (last.get("cross_validation") or {})
        return (
            f"No plan brings {subject} to {wanted}. Even {counted(last['volunteers'], noun)}, "
            f"the most that can be planned, give {percent(last['survival'], 4)}. The ceiling is {ceiling}."
        )
    limit = (
        "every recruit that the caps allow"
        if summary["settings"].get("cap")
        else "a volunteer at every allowed spot"
    )
    return f"No number of volunteers brings {subject} to {wanted}. The ceiling, with {limit}, is {ceiling}."


def _range_sentence(summary: Summary) -> str:
    first, last = summary["plans"][0], summary["plans"][-1]
    who = counted(first["volunteers"], volunteer_noun(summary))
    sentence = f"With {who}, {_subject(summary)} is {_result(first)}"
    if last is not first:
        sentence += f"; with {figures(last['volunteers'])} it is {_result(last, '')}"
    if is_only_help(summary):
        return sentence + ", counting their help alone."
    return f"{sentence}, against {stated(estimate_of(first).without, first)} without them."


def _yearly(summary: Summary) -> str | None:
    plan = leading_plan(summary["plans"])
    yearly = estimate_of(plan).yearly
    if not yearly:
        return None
    sentence = f"With {figures(plan['volunteers'])}, that is {extra_a_year(plan, summary)}"
    return sentence + (
        NO_OTHER_HELP if is_only_help(summary) else ": from {} to {}.".format(*yearly_words(yearly))
    )


def _returns(summary: Summary) -> str | None:
    """How the worth of one more volunteer falls, if the last step is long enough to measure it."""
    solved = [(plan["volunteers"], estimate_of(plan).benefit) for plan in summary["plans"]]
    pairs = pairwise([(0, 0.0), *solved])
    steps = [(b0, b1, (s1 - s0) / (b1 - b0)) for (b0, s0), (b1, s1) in pairs if b1 >= _LEAST_STEP * b0]
    if len(steps) < 2 or not 0 < steps[-1][2] < steps[0][2]:
        return None
    (_, first, best), (start, end, worth) = steps[0], steps[-1]
    return (
        f"Each one added between {figures(start)} and {figures(end)} brings "
        f"{figures(100 * worth / best, 2)}% of the benefit of each of the first {figures(first)}."
    )


def _comparison(plans: list[Summary]) -> str | None:
    shares = [
        (each.baselines["proportional"] - each.without) / each.benefit
        for each in map(estimate_of, plans)
        if "proportional" in each.baselines and each.benefit > 0
    ]
    if not shares:
        return None
    ends = " to ".join(dict.fromkeys(f"{share:.0%}" for share in (min(shares), max(shares))))
    return f"Simply spreading the same number in proportion to arrests gives {ends} of the benefit."


def _unbeaten(plans: list[Summary]) -> str | None:
    verdicts = [verdict for verdict in map(uncertainty.beats_rules, plans) if verdict is not None]
    if all(verdicts):
        return None
    which = "the plan does" if len(plans) == 1 else f"{verdicts.count(False)} of the {len(plans)} plans do"
    if verdicts.count(False) == 1 < len(plans):
        which += "es"
    return f"On unseen arrests, {which} not clearly beat the best simple rule."


def _certificate(plans: list[Summary]) -> str | None:
    if short := sum(plan["converged"] is False for plan in plans):
        return (
            f"In {short} of {counted(len(plans), 'plan')} the search ended before it came as close to the "
            "best as was asked, so a better spread may exist."
        )
    gaps = [plan["gap"] for plan in plans if plan["gap"] is not None]
    if not gaps:
        return None
    each = "Each plan" if len(gaps) == len(plans) else "Each plan with a proved limit"
    scope = " on the past arrests" if any(plan.get("cross_validation") for plan in plans) else ""
    return (
        f"{each} gives at least {share_of_best(max(gaps))} of the benefit that the best spread of the same "
        f"number, present at random, could give{scope}."
    )
