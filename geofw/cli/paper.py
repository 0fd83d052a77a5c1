"""`geofw paper`."""

from typing import Any

import click

import geofw
from geofw.cli import interrupts
from geofw.cli.parsing import command, pick
from geofw.cli.terminal import Terminal
from geofw.options import checked

_SHOWN = {
    "experiment": "{}",
    "metric": "{}",
    "method": "{}",
    "b": "{:,}",
    "iterations": "{:,}",
    "death_probability": "{:.6f}",
    "death_bound": "{:.6f}",
}


@command("[UNITS]")
def paper(source: str | None, **values: Any) -> None:
    """Run the paper's experiments, and draw their figures.

    The paper is Frank-Wolfe Recursions for the Emergency Response Problem on Measure Spaces, by Yu,
    Henderson and Pasupathy. Its city is the sample, Boston, unless UNITS is given as in `geofw solve`.

    \b
      geofw paper --out experiments
    """
    reading = pick(values, "demand")
    if source is None and reading != checked("paper", "demand", {}):
        raise click.UsageError("There is no file to read with those options. Give UNITS, or leave them out.")
    if values["out"] == "":
        raise click.UsageError("--out is empty. Give a folder's name.")
    with Terminal(**pick(values, "printing")) as terminal:
        terminal.progress(0, "Reading the data")
        interrupts.guard_native_calls()
        demand = None if source is None else geofw.read_demand(source, **reading)
        terminal.warn(demand.warnings if demand else ())
        numbers = geofw.paper(
            demand, **pick(values, "asked", "question", "saving"), progress=terminal.progress
        )
        rows = numbers.astype(object).where(numbers.notna(), None).to_dict("records")
        terminal.show_json({"kind": "paper", "experiments": rows})
        cells = ([style.format(row[name]) for name, style in _SHOWN.items()] for row in rows)
        terminal.table(list(_SHOWN), cells, text_columns=3)
        terminal.say(f"\nSaved in {values['out']}: open paper.html.", wrap=False)
