"""`geofw inspect`."""

from typing import Any

from geofw.cli import interrupts
from geofw.cli.parsing import command, pick
from geofw.cli.terminal import Terminal


@command("FILE")
def inspect(source: str, **values: Any) -> None:
    """What is in this file, and how would it be read?

    Shows its layers, coordinate system, extent, columns and problems, and ends with a command to try.
    """
    with Terminal(**pick(values, "printing")) as terminal:
        terminal.progress(0, "Reading the file")
        interrupts.guard_native_calls()
        from geofw.inputs.inspection import inspect_file

        found = inspect_file(source, **pick(values, "demand"))
        terminal.progress(1, "Done")
        terminal.show_json(found.as_dict())
        for line in found.lines():
            terminal.say(line, wrap=False)
