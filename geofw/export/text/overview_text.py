"""A sweep's or groups' answer in sentences and rows, for the page and the command. Light to import."""

from itertools import pairwise

from geofw.export.text.formatting import counted, figures, percent, percent_at_most
from geofw.export.text.sentences import (
    NO_OTHER_HELP,
    Summary,
    goal_of,
    has_ambulance,
    is_only_help,
    volunteer_noun,
)

NOTHING = "–"
_LEAST_STEP = 1.2  # Between closer numbers of volunteers, the slope of survival is mostly noise.


def sweep_answer(summary: Summary) -> list[str]:
    """What a sweep found, with the sentence that matters most first."""
    plans, target = summary["plans"], summary["target"]
    sentences: list[str | None] = [_target_sentence(summary, target)] if target else []
    if target and target["folder"]:
        sentences.append("Take that number as a guide: a few percent more or fewer would do much the same.")
    if len(plans) > 1 or not target:
        sentences.append(_range_sentence(summary))
    if plans:
        sentences += [_yearly(summary), _returns(summary), _comparison(summary), _certificate(plans)]
    return [sentence for sentence in sentences if sentence]


def groups_answer(summary: Summary) -> list[str]:
    """What was done for the groups, and what to bear in mind when comparing them."""
    groups, column = summary["groups"], summary["group"]
    failed = sum(group["error"] is not None for group in groups)
    done = "evaluated" if summary["question"] == "evaluate" else "planned"
    count = counted(len(groups), "group")
    sentences: list[str | None] = [
        f"{len(groups) - failed:,} of {count} by {column} could be {done}."
        if failed
        else f"{count} by {column}, each {done} by itself."
    ]
    if summary["question"] != "evaluate":
        sentences.append(
            "Each number of volunteers is for that group alone, and new volunteers in one group are not "
            "counted for arrests in the next."
        )
    if summary["settings"].get("incidents_per_year"):
        sentences.append("The arrests a year are shared among the groups by their share of the arrests.")
    sentences.append(_certificate([plan for group in groups for plan in group["plans"]]))
    return [sentence for sentence in sentences if sentence]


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
        return f"It takes {needed}, placed as planned, to bring {subject} to {wanted}."
    ceiling = percent(target["ceiling"], 4)
    if target["tried"]:
        last = target["tried"][-1]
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
    sentence = f"With {who}, {_subject(summary)} is {percent(first['survival'])}"
    if last is not first:
        sentence += f"; with {figures(last['volunteers'])} it is {percent(last['survival'])}"
    if is_only_help(summary):
        return sentence + ", counting their help alone."
    return f"{sentence}, against {percent(summary['survival_without'])} without them."


def _yearly(summary: Summary) -> str | None:
    plans = summary["plans"]
    plan = next((plan for plan in plans if plan["folder"] == "target"), plans[-1])
    if not plan["survivors_per_year"]:
        return None
    extra = f"{figures(plan['survivors_per_year']['extra'], 2)} extra {goal_of(summary).people}"
    ending = NO_OTHER_HELP if is_only_help(summary) else "."
    return f"With {figures(plan['volunteers'])}, that is about {extra} a year{ending}"


def _returns(summary: Summary) -> str | None:
    """How the worth of one more volunteer falls, if the last step is long enough to measure it."""
    solved = [(plan["volunteers"], plan["survival"]) for plan in summary["plans"]]
    pairs = pairwise([(0, summary["survival_without"]), *solved])
    steps = [(b0, b1, (s1 - s0) / (b1 - b0)) for (b0, s0), (b1, s1) in pairs if b1 >= _LEAST_STEP * b0]
    if len(steps) < 2 or not 0 < steps[-1][2] < steps[0][2]:
        return None
    (_, first, best), (start, end, worth) = steps[0], steps[-1]
    return (
        f"Each one added between {figures(start)} and {figures(end)} brings "
        f"{figures(100 * worth / best, 2)}% of the benefit of each of the first {figures(first)}."
    )


def _comparison(summary: Summary) -> str | None:
    shares = [
        (simple - plan["survival_without"]) / (plan["survival"] - plan["survival_without"])
        for plan in summary["plans"]
        if (simple := plan["baselines"].get("proportional")) is not None
        and plan["survival"] > plan["survival_without"]
    ]
    if not shares:
        return None
    ends = " to ".join(dict.fromkeys(f"{share:.0%}" for share in (min(shares), max(shares))))
    return f"Simply spreading the same number in proportion to arrests gives {ends} of the benefit."


def _certificate(plans: list[Summary]) -> str | None:
    searched = [plan for plan in plans if plan["converged"] is not None]
    if short := sum(not plan["converged"] for plan in searched):
        return (
            f"In {short} of {counted(len(searched), 'plan')} the search ended before it met the gap "
            "asked for, so a better spread may exist: see each plan's gap."
        )
    if not searched:
        return None
    widest = percent_at_most(max(plan["gap"] for plan in searched))
    rival = "No other spread of the same number, present at random,"
    return f"{rival} could add more than {widest} to a plan's benefit."


def overview_rows(summary: Summary) -> tuple[list[str], list[tuple[str | None, list[str]]]]:
    """Headings, and each row's folder and cells. Columns that are empty throughout are left out."""
    groups = summary.get("groups") or [{"value": NOTHING, "error": None, **summary}]
    rows = []
    for group in groups:
        name = {"Group": group["value"]}
        rows += [(plan["folder"], name | _cells(summary, plan, group["target"])) for plan in group["plans"]]
        if "groups" in summary and (note := planless_note(group)):
            rows.append((None, name | {"Note": "failed" if group["error"] else note}))
    order = max((list(cells) for _, cells in rows), key=len, default=[])
    headings = [
        heading for heading in order if any(cells.get(heading, NOTHING) != NOTHING for _, cells in rows)
    ]
    return headings, [
        (folder, [cells.get(heading, NOTHING) for heading in headings]) for folder, cells in rows
    ]


def planless_note(answer: Summary) -> str | None:
    """Why a sweep or a group lacks a plan that was asked for."""
    target = answer["target"]
    if not target or target["folder"]:
        return answer.get("error")
    if target["reachable"]:
        return "target already met"
    return f"target out of reach; ceiling {percent(target['ceiling'], 4)}"


def _cells(summary: Summary, plan: Summary, target: Summary | None) -> dict[str, str]:
    yearly = plan["survivors_per_year"]
    return {
        "Volunteers": figures(plan["volunteers"]),
        goal_of(summary).heading: _share(plan["survival"]),
        "Without": _share(plan["survival_without"] or None),
        "Extra a year": f"{yearly['extra']:,.1f}" if yearly else NOTHING,
        "By arrests": _share(plan["baselines"].get("proportional")),
        "Evenly": _share(plan["baselines"].get("uniform")),
        "Gap": NOTHING if plan["gap"] is None else percent_at_most(plan["gap"]),
        "Note": "target" if target and target["folder"] == plan["folder"] else NOTHING,
    }


def _share(value: float | None) -> str:
    return NOTHING if value is None else percent(value, 4)


def column_key(summary: Summary, headings: list[str]) -> str:
    """What the short headings mean."""
    goal = goal_of(summary)
    alone = "" if has_ambulance(summary) else ", with no ambulance counted"
    meanings = {
        "Without": f"{goal.name} without these volunteers",
        "Extra a year": f"the {goal.people} that they add{alone}",
        "By arrests": "the same number spread in proportion to arrests",
        "Evenly": "spread evenly",
        "Gap": "the most that another spread could add to the benefit",
    }
    return " ".join(f"{heading}: {meanings[heading]}." for heading in headings if heading in meanings)
