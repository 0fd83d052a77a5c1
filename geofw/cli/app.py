"""The list of commands, and how a run ends."""

import os
import sys
import traceback
from collections.abc import Sequence

import click

from geofw import __version__
from geofw.cli import comparison, events, inspect, interrupts, paper, plans, qgis_plugin
from geofw.cli.terminal import Terminal
from geofw.errors import GeofwError

# In the order of `geofw --help`. A command's module imports what is heavy inside its function.
COMMANDS = (
    plans.demo,
    inspect.inspect,
    plans.solve,
    plans.evaluate,
    plans.sweep,
    plans.place,
    comparison.compare,
    paper.paper,
    qgis_plugin.qgis_plugin,
)

BAD_INPUT = 2
FAULT = 1


class _InOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_InOrder,
    commands=COMMANDS,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog="Start with `geofw demo virginia-beach`, or with `geofw inspect FILE` on your own data. "
    "`geofw COMMAND --help` lists a command's options.",
)
@click.version_option(__version__, message="geofw %(version)s")
def geofw() -> None:
    """How many cardiac-arrest volunteers a city needs, and where they should be."""


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and turn whatever goes wrong into a message and an exit code."""
    terminal = Terminal(progress="json" if events.wanted(arguments) else "none")
    try:
        with geofw.make_context("geofw", list(arguments) or ["--help"]) as context:
            geofw.invoke(context)
        sys.stdout.flush()
    except click.exceptions.Exit as early:
        return early.exit_code
    except BrokenPipeError:
        # The reader left, as `head` does. Python must not try to flush to it again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAULT
    except Exception as error:
        if interrupts.received():
            return interrupts.EXIT_CODE
        message, code = _explain(error, for_program=events.wanted(arguments))
        terminal.error(message, code)
        return code
    return 0


def _explain(error: Exception, *, for_program: bool) -> tuple[str, int]:
    if isinstance(error, click.UsageError):
        command = error.ctx.command_path if error.ctx else "geofw"
        return error.format_message() + ("" if for_program else f"\nSee `{command} --help`."), BAD_INPUT
    if isinstance(error, GeofwError):
        return str(error), BAD_INPUT
    if isinstance(error, MemoryError):
        return "This computer ran out of memory. Plan a smaller region, or split it with --group.", FAULT
    details = "".join(traceback.format_exception(error))
    return f"This is a fault in geofw {__version__}, not in your data. Please report it.\n{details}", FAULT
