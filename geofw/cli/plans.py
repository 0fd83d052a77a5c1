"""The commands that make plans: `solve`, `evaluate`, `sweep` and `demo`."""

from __future__ import annotations

import itertools
import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

import geofw
from geofw.cli import closing, interrupts
from geofw.cli.parsing import command, pick
from geofw.cli.terminal import Terminal
from geofw.export.store.destination import check_destination
from geofw.options.service import Ambulance, Response

if TYPE_CHECKING:
    from geofw.api.plan import Plan
    from geofw.inputs.demand.demand import Demand

Values = dict[str, Any]

# Where reading ends and saving starts, as shares of the progress bar.
_READ, _SAVE = 0.05, 0.9


@command("UNITS")
def solve(**values: Any) -> None:
    """Where should the volunteers be?

    UNITS is a file of area units, such as a shapefile or a GeoPackage, or of past arrests as points.

    \b
      geofw solve tracts.shp --rate arrests --volunteers 500 --out plan
    """
    _answer("solve", values)


@command("UNITS")
def evaluate(**values: Any) -> None:
    """What do today's volunteers achieve?

    Also maps where one more would help most. UNITS is as in `geofw solve`.

    \b
      geofw evaluate tracts.shp --rate arrests --existing volunteers.csv --out today
    """
    _answer("evaluate", values)


@command("UNITS")
def sweep(**values: Any) -> None:
    """How many volunteers do we need?

    UNITS is as in `geofw solve`. Run it again after a crash, and it keeps the plans that were finished.

    \b
      geofw sweep tracts.shp --rate arrests --volunteers 100,500,2000 --out how-many
      geofw sweep tracts.shp --rate arrests --target 0.12 --out how-many
    """
    _answer("sweep", values)


@command("UNITS")
def place(**values: Any) -> None:
    """Where should the next defibrillators, or posts, go?

    UNITS is as in `geofw solve`. Sites lie anywhere on the allowed ground, or at the points of --allow.

    \b
      geofw place tracts.shp --rate arrests --existing volunteers.csv --new-aeds 20 --out aeds
      geofw place tracts.shp --rate arrests --allow fire-stations.csv --posts 5 --out posts
    """
    _answer("place", values | {"group": None, "scheduler": None})


@command("[CITY]")
def demo(**values: Any) -> None:
    """Make a plan for a sample city.

    CITY is virginia-beach: real arrests, planned along the streets under a realistic service. Or it is
    boston, the default: real census tracts, with arrests modelled from their population.
    """
    if values["out"] is None:
        names = itertools.chain(["geofw-demo"], (f"geofw-demo-{n}" for n in itertools.count(2)))
        values["out"] = next(name for name in names if values["overwrite"] or not os.path.lexists(name))
    _check_out(values, single=True)
    with Terminal(**pick(values, "printing")) as terminal:
        terminal.progress(0, "Reading the sample")
        terminal.mention_compiling()
        keywords = pick(values, "asked", "question")
        # What is not given is the city's to say.
        keywords = {name: value for name, value in keywords.items() if value is not None}
        if (
            click.get_current_context().get_parameter_source("volunteers")
            is click.core.ParameterSource.DEFAULT
        ):
            del keywords["volunteers"]
        plan = geofw.demo(values["source"] or "boston", **keywords, progress=terminal.stage(_READ, _SAVE))
        _finish_plan(plan, values, terminal)
        terminal.say("Next, try your own data: geofw inspect FILE")


def _answer(name: str, values: Values) -> None:
    """Put the question `geofw.<name>`."""
    keywords = pick(values, "asked", "question")
    keywords |= {"response": Response(**pick(values, "response")), "ambulance": _ambulance(values)}
    single = name != "sweep" and values["group"] is None
    if single and values["scheduler"] is not None:
        raise click.UsageError("--scheduler shares out many plans. Add --group, or leave --scheduler out.")
    _check_out(values, single=single)

    with Terminal(**pick(values, "printing")) as terminal:
        demand = _read(values, terminal)
        question = getattr(geofw, name)
        if single:
            plan = question(demand, **keywords, progress=terminal.stage(_READ, _SAVE))
            _finish_plan(plan, values, terminal)
            return
        keywords |= pick(values, "saving")
        keywords |= {"scheduler": values["scheduler"], "progress": terminal.stage(_READ, 1)}
        if values["group"] is None:
            closing.show_sweep(question(demand, **keywords), values["out"], terminal)
        else:
            groups = geofw.by_group(question, demand, group=values["group"], **keywords)
            closing.show_groups(groups, values["out"], terminal)


def _ambulance(values: Values) -> Ambulance | None:
    keywords = pick(values, "ambulance")
    is_given = any(value != getattr(Ambulance, name) for name, value in keywords.items())
    return Ambulance(**keywords) if is_given else None


def _check_out(values: Values, *, single: bool) -> None:
    if values["out"] == "":
        raise click.UsageError("--out is empty. Give a folder's name, or . for this folder.")
    if single and values["out"] is not None:
        check_destination(values["out"], values["overwrite"])


def _read(values: Values, terminal: Terminal) -> Demand:
    terminal.progress(0, "Reading the data")
    interrupts.guard_native_calls()
    demand = geofw.read_demand(values["source"], **pick(values, "demand"))
    if values["note"]:
        demand = replace(demand, warnings=(values["note"], *demand.warnings))
    terminal.warn(demand.warnings)
    terminal.mention_compiling()
    return demand


def _finish_plan(plan: Plan, values: Values, terminal: Terminal) -> None:
    summary = plan.summary
    if values["out"] is not None:
        terminal.progress(_SAVE, "Writing the maps and the report")
        from geofw.export.store.plan_folder import save_outcome

        summary = save_outcome(plan, values["out"], overwrite=values["overwrite"])
    closing.show_plan(summary, values["out"], terminal)
