"""An answer as the rich text of the panel's second page. Whatever came from a user's data is escaped."""

from __future__ import annotations

from decimal import ROUND_CEILING, Context
from html import escape
from typing import Any

from ..command.runner import Answer
from ..question.request import with_key

_BASELINES = {
    "per_unit": "Best for each unit alone",
    "proportional": "In proportion to arrests",
    "uniform": "Spread evenly",
}
_LEADING_ASSUMPTIONS = 3
_CAUTION = "background-color: #fff3cd; color: #4d3b00; margin-top: 8px"
_DOTS = "Each dot of <b>Volunteers</b> is an average, usually a fraction of one person, and not a post."
_SWEEP_KEY = (
    "Click a number to map its plan. By arrests: the same number spread in proportion to arrests. "
    "Gap: the most that another spread could add to the benefit."
)
_TARGETS = "Each unit's recruitment target is the field “volunteers” in the attribute table of <b>Units</b>."


def as_html(answer: Answer) -> str:
    summary = answer.summary
    headline, *others = map(escape, answer.sentences)
    parts = [f'<p style="font-size: large; font-weight: 600">{headline}</p>']
    if summary.get("target") and others:
        parts.append(f"<p>{others.pop(0)}</p>")  # It qualifies the headline's number.
    if answer.warnings:
        cells = "".join(f"<tr><td>⚠</td><td>{escape(warning)}</td></tr>" for warning in answer.warnings)
        parts.append(
            f'<table width="100%" cellpadding="4" cellspacing="0" style="{_CAUTION}">{cells}</table>'
        )
    parts.append(_sweep_table(answer) if summary["kind"] == "sweep" else _comparison(summary))
    parts += [f"<p>{sentence}</p>" for sentence in others]
    if summary["kind"] != "evaluate" and answer.plans:
        parts.append(f"<p>{_reading_the_map(summary)}</p>")
    parts.append("<p><b>This is a planning model, not a forecast.</b></p>")
    for assumption in summary["assumptions"][:_LEADING_ASSUMPTIONS]:
        parts.append(f"<p>{escape(with_key(assumption, summary['kind']))}</p>")
    return "".join(parts)


def _reading_the_map(summary: dict[str, Any]) -> str:
    if summary["settings"]["by_unit"]:
        return _TARGETS
    has_areas = summary.get("demand", {}).get("kind") == "units"
    return f"The attribute table of <b>Units</b> has each unit's number. {_DOTS}" if has_areas else _DOTS


def _comparison(summary: dict[str, Any]) -> str:
    own = "Today's volunteers" if summary["kind"] == "evaluate" else "This plan"
    shares = {label: summary["baselines"].get(key) for key, label in _BASELINES.items()}
    shares["Without these volunteers"] = summary["survival_without"]
    rows = [[f"<b>{own}</b>", f"<b>{summary['survival']:.2%}</b>"]]
    rows += [[label, f"{share:.2%}"] for label, share in shares.items() if share is not None]
    gap = "" if summary["gap"] is None else f"<p><b>Gap: {_gap(summary)}</b> of the benefit</p>"
    return _table(["", _goal(summary)], rows) + gap


def _sweep_table(answer: Answer) -> str:
    rows = [
        [
            f'<a href="#{index}">{plan["volunteers"]:,.10g}</a>'
            + (" (target)" * (plan["folder"] == "target")),
            f"{plan['survival']:.2%}",
            "–" if (simple := plan["baselines"].get("proportional")) is None else f"{simple:.2%}",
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
