"""An answer as the rich text of the panel's second page. Whatever came from a user's data is escaped."""

from __future__ import annotations

from decimal import ROUND_CEILING, Context
from html import escape
from typing import Any

from ..command.answer import Answer
from ..question.wording import Wording

_BASELINES = {
    "per_unit": "Best for each unit alone",
    "proportional": "In proportion to arrests",
    "uniform": "Spread evenly",
}
_RULES_FOR_SITES = {
    "proportional": "In proportion to arrests",
    "k_means": "At the centres of clusters",
    "coverage": "For the most arrests nearby",
}
_LEADING_ASSUMPTIONS = 3
_CAUTION = "background-color: #fff3cd; color: #4d3b00; margin-top: 8px"
_DOTS = "Each dot of <b>Volunteers</b> is an average, usually a fraction of one person, and not a post."
_SWEEP_KEY = (
    "Click a number to map its plan. By arrests: the same number spread in proportion to arrests. "
    "Gap: the most that another spread could add to the benefit."
)
_UNSEEN = "These figures are for arrests that the plan was not fitted to."


def as_html(answer: Answer) -> str:
    summary = answer.summary
    sentences = [paragraph(sentence) for sentence in answer.sentences]
    # The main sentence, and the next, which gives survivors a year or qualifies a target.
    parts = [*map(_headline, answer.sentences[:1]), *sentences[1:2]]
    if answer.warnings:
        cells = "".join(f"<tr><td>⚠</td><td>{escape(warning)}</td></tr>" for warning in answer.warnings)
        parts.append(
            f'<table width="100%" cellpadding="4" cellspacing="0" style="{_CAUTION}">{cells}</table>'
        )
    parts.append(_sweep_table(answer) if "plans" in summary else _comparison(summary))
    if any(plan.get("cross_validation") for plan in answer.plans):
        parts.append(f"<p><small>{_UNSEEN}</small></p>")
    parts += sentences[2:]
    if answer.plans:
        parts.append(f"<p>{_reading_the_map(summary)}</p>")
    parts.append("<p><b>This is a planning model, not a forecast.</b></p>")
    reword = Wording(summary["kind"])
    parts += [paragraph(reword(assumption)) for assumption in summary["assumptions"][:_LEADING_ASSUMPTIONS]]
    return "".join(parts)


def comparison_as_html(sentences: list[str]) -> str:
    closing = "<p>The report has the maps, the settings that differ, and the change in each area.</p>"
    return "".join([*map(_headline, sentences[:1]), *map(paragraph, sentences[1:]), closing])


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _headline(text: str) -> str:
    return f'<p style="font-size: large; font-weight: 600">{escape(text)}</p>'


def _reading_the_map(summary: dict[str, Any]) -> str:
    if summary.get("placement"):
        return "The numbers on the map are the ranks of <b>New sites</b>. Its attribute table lists them."
    if summary["settings"].get("by_unit"):
        return "The numbers on the map are each unit's recruitment target."
    has_areas = summary.get("demand", {}).get("kind") == "units"
    new = "new " if summary.get("existing_volunteers") and summary["kind"] != "evaluate" else ""
    return f"The numbers on the map are each unit's {new}volunteers. {_DOTS}" if has_areas else _DOTS


def _figures(plan: dict[str, Any]) -> dict[str, Any]:
    """On a list of arrests, a plan's own survival flatters it, and the cross-validated one does not."""
    return plan.get("cross_validation") or plan


def _comparison(summary: dict[str, Any]) -> str:
    own, figures = "Today's volunteers" if summary["kind"] == "evaluate" else "This plan", _figures(summary)
    labels = _RULES_FOR_SITES if summary.get("placement") else _BASELINES
    shares = {label: figures["baselines"].get(key) for key, label in labels.items()}
    without = "Without new sites" if summary.get("placement") else "Without these volunteers"
    shares[without] = figures["survival_without"]
    rows = [[f"<b>{own}</b>", f"<b>{figures['survival']:.2%}</b>"]]
    rows += [[label, f"{share:.2%}"] for label, share in shares.items() if share is not None]
    return _table(["", _goal(summary)], rows)


def _sweep_table(answer: Answer) -> str:
    rows = [
        [
            f'<a href="#{index}">{plan["volunteers"]:,.10g}</a>'
            + (" (target)" * (plan["folder"] == "target")),
            f"{_figures(plan)['survival']:.2%}",
            "–" if (simple := _figures(plan)["baselines"].get("proportional")) is None else f"{simple:.2%}",
            _gap(plan),
        ]
        for index, plan in enumerate(answer.plans)
    ]
    headings = ["Volunteers", _goal(answer.summary), "By arrests", "Gap"]
    return f"{_table(headings, rows)}<p><small>{_SWEEP_KEY}</small></p>" if rows else ""


def _goal(summary: dict[str, Any]) -> str:
    return "Reached" if str(summary["settings"]["curve"]).startswith("within:") else "Survival"


def _gap(plan: dict[str, Any]) -> str:
    """Two figures, rounded up as the report does, so that it stays an upper limit."""
    if not plan["gap"]:
        return "–" if plan["gap"] is None else "0%"
    percent = f"{100 * plan['gap']:.9g}"
    return f"{Context(prec=2, rounding=ROUND_CEILING).create_decimal(percent).normalize():f}%"


def _table(headings: list[str], rows: list[list[str]]) -> str:
    def line(cells: list[str], tag: str) -> str:
        sides = ["left", *["right"] * len(cells)]
        return "".join(f'<{tag} align="{side}">{cell}</{tag}>' for cell, side in zip(cells, sides))

    lines = [line(headings, "th"), *(line(cells, "td") for cells in rows)]
    body = "".join(f"<tr>{cells}</tr>" for cells in lines)
    return f'<table width="100%" cellpadding="2" cellspacing="0" style="margin-top: 8px">{body}</table>'
