"""`geofw compare`."""

from typing import Any

import click

import geofw
from geofw.cli import closing
from geofw.cli.parsing import command, pick
from geofw.cli.terminal import Terminal


@command()
def compare(plans: tuple[str, ...], **values: Any) -> None:
    """How do these saved plans differ?

    Each PLAN is a folder that solve, evaluate or place saved. The others are held against the first.

    \b
      geofw compare today plan --out before-and-after
    """
    if values["out"] == "":
        raise click.UsageError("--out is empty. Give a folder's name.")
    with Terminal(**pick(values, "printing")) as terminal:
        terminal.progress(0, "Comparing the plans")
        comparison = geofw.compare(plans, **pick(values, "saving", "question"))
        closing.show_comparison(comparison.summary, values["out"], terminal)


compare.params.insert(0, click.Argument(["plans"], metavar="PLAN PLAN...", nargs=-1, required=True))
