"""The summary that a command closes with."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from geofw.cli.terminal import Terminal
from geofw.errors import InputError
from geofw.export.comparison.wording import compare_answer, figure_rows, setting_rows
from geofw.export.text.goal import Summary
from geofw.export.text.overview_rows import column_key, overview_rows
from geofw.export.text.overview_text import groups_answer, sweep_answer
from geofw.export.text.sentences import LEADING_ASSUMPTIONS, answer

if TYPE_CHECKING:
    from geofw.api.groups import Groups
    from geofw.api.sweeps import Sweep


def show_plan(summary: Summary, out: str | None, terminal: Terminal) -> None:
    _open(summary, answer(summary), terminal)
    _close(summary, out, terminal)


def show_sweep(sweep: Sweep, out: str | None, terminal: Terminal) -> None:
    _open(sweep.summary, sweep_answer(sweep.summary), terminal)
    _list_plans(sweep.summary, sweep.plans_kept, terminal)
    _close(sweep.summary, out, terminal)


def show_groups(groups: Groups, out: str | None, terminal: Terminal) -> None:
    """Show what there is, and then raise `InputError` if a group failed."""
    _open(groups.summary, groups_answer(groups.summary), terminal)
    _list_plans(groups.summary, groups.plans_kept, terminal)
    _close(groups.summary, out, terminal)
    if groups.errors:
        causes = "".join(f"\n  {value}: {cause}" for value, cause in groups.errors.items())
        raise InputError(f"These groups failed, and the others are done.{causes}")


def show_comparison(summary: Summary, out: str, terminal: Terminal) -> None:
    terminal.progress(1, "Done")
    terminal.show_json(summary)
    terminal.answer(compare_answer(summary))
    for headings, rows in (figure_rows(summary), setting_rows(summary)):
        if rows:
            terminal.say()
            terminal.table(headings, rows, text_columns=1)
    _close(summary, out, terminal)


def _open(summary: Summary, sentences: list[str], terminal: Terminal) -> None:
    terminal.progress(1, "Done")
    terminal.warn(summary["warnings"])
    terminal.show_json(summary)
    terminal.answer(sentences)


def _list_plans(summary: Summary, kept: int, terminal: Terminal) -> None:
    headings, rows = overview_rows(summary, precise=True)
    if rows:
        terminal.say()
        terminal.table(headings, (cells for _, cells in rows), text_columns=int("groups" in summary))
        terminal.say()
        terminal.say(column_key(summary, headings))
    if kept:
        terminal.say(f"Plans kept from an earlier run with the same inputs: {kept:,}.")


def _close(summary: Summary, out: str | None, terminal: Terminal) -> None:
    terminal.say()
    terminal.say("This is a planning model, not a forecast:")
    for assumption in summary["assumptions"][:LEADING_ASSUMPTIONS]:
        terminal.say(f"  - {assumption}")
    terminal.say()
    if out is None:
        terminal.say("Nothing was saved. Add --out DIR for the report, the layers and the rasters.")
    else:
        terminal.say(f"Saved. Open {os.path.join(out, 'report.html')} in a browser.", bold=True, wrap=False)
