"""`--config` and `--save-config`, for any command that declares them."""

from pathlib import Path
from typing import Any

import click

from geofw.cli.terminal import Terminal
from geofw.errors import InputError
from geofw.export.store.destination import explaining_failure, output_path
from geofw.options import keywords
from geofw.options.config import HEADING, config_text, read_config

_WARNINGS = "geofw.config_warnings"


class ConfigurableCommand(click.Command):
    """The file's values stand in for the defaults, so the command line wins."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        for parameter in self.params:
            if parameter.name == "config":
                parameter.is_eager, parameter.callback = True, _take_defaults

    def invoke(self, ctx: click.Context) -> None:
        values, name = ctx.params, str(self.name)
        Terminal(**keywords(name, "printing", values)).warn(ctx.meta.get(_WARNINGS, ()))
        if values.get("save_config") is None:
            super().invoke(ctx)
            return
        path = output_path(values["save_config"])
        text = config_text(values | {"units": values.get("source")}, name, path).encode(errors="replace")
        with explaining_failure(path.parent):
            _check_replaceable(path, text, values["overwrite"])
        super().invoke(ctx)  # First, so that options which are refused are not saved.
        with explaining_failure(path.parent):
            _check_replaceable(path, text, values["overwrite"])
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text)


def _take_defaults(ctx: click.Context, parameter: click.Parameter, file: str | None) -> str | None:
    if file is not None:
        values, ctx.meta[_WARNINGS] = read_config(file, str(ctx.command.name))
        if "units" in values:
            values["source"] = values.pop("units")
        ctx.default_map = {
            name: ",".join(map(repr, value)) if isinstance(value, list) else value
            for name, value in values.items()
        }
    return file


def _check_replaceable(path: Path, text: bytes, overwrite: bool) -> None:
    if path.is_dir():
        raise InputError(f"--save-config needs a file's name, such as service.toml, and {path} is a folder.")
    old = path.read_bytes() if path.exists() else text
    if HEADING.encode() not in old.partition(b"\n")[0]:
        raise InputError(
            f"geofw did not write {path}, and will not replace it. Give --save-config another name."
        )
    if old != text and not overwrite:
        raise InputError(f"{path} holds other options. Replace it with --overwrite, or choose another name.")
