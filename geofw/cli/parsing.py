"""Commands made from the declared options, and numbers as people type them."""

import re
from collections.abc import Callable, Mapping
from itertools import groupby
from typing import Any

import click

from geofw.cli.config import ConfigurableCommand
from geofw.options import keywords, options_of
from geofw.options.option import Option

_NUMBER_CURE = "Write digits with a decimal point and no unit or separators, such as 1500 or 0.17."


class SectionedCommand(ConfigurableCommand):
    """A command whose help lists its options section by section."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        records = {each.name: each.get_help_record(ctx) or ("", "") for each in self.params}
        width = max(len(term) for term, _ in records.values())
        for title, options in groupby(options_of(str(self.name)), lambda option: option.section):
            with formatter.section(title):
                rows = (records[option.name] for option in options)
                formatter.write_dl([(term.ljust(width), text) for term, text in rows])


def command(argument: str | None = None) -> Callable[[Callable[..., None]], click.Command]:
    """Make a command of a function, which gets the argument as `source` and every option by its name."""

    def decorate(function: Callable[..., None]) -> click.Command:
        name = function.__name__.replace("_", "-")
        params: list[click.Parameter] = [_click_option(option) for option in options_of(name)]
        if argument:
            params.insert(0, click.Argument(["source"], metavar=argument, required=argument[0] != "["))
        return click.command(name, cls=SectionedCommand, params=params)(function)

    return decorate


def _click_option(option: Option) -> click.Option:
    """Values are only parsed here. The functions that get them check them, for Python's users too."""
    if option.kind == "flag":
        return click.Option([option.flag], is_flag=True, help=option.help)
    settings: dict[str, Any] = {"required": option.required}
    if option.kind in ("number", "whole", "share"):
        settings["type"] = number_or_text if option.or_text else number
    elif option.kind == "numbers":
        settings["type"] = numbers
    elif option.home == "printing":
        settings["type"] = click.Choice(option.choices)
    if option.default is not None:
        settings["default"] = option.default if isinstance(option.default, str) else f"{option.default:g}"
    metavar = option.usage.partition(" ")[2]
    return click.Option([option.flag], metavar=metavar, help=option.help, show_default=True, **settings)


def pick(values: Mapping[str, Any], *homes: str) -> dict[str, Any]:
    """The Python keywords of some homes, from the values of the command that is running."""
    name = str(click.get_current_context().command.name)
    return {key: value for home in homes for key, value in keywords(name, home, values).items()}


def number(text: str | float) -> float:
    """A number, which stays an `int` if it was typed as one."""
    if not isinstance(text, str):
        return text
    try:
        return int(text) if re.fullmatch(r"[+-]?\d{1,18}", text) else float(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a number. {_NUMBER_CURE}") from None


def numbers(text: str) -> list[float]:
    """Numbers between commas."""
    parts = [part.strip() for part in text.strip().rstrip(",").split(",")]
    if any(re.match(r"0\d", part) for part in parts):
        raise click.BadParameter(f"commas separate the numbers in {text!r}. Write 1000, not 1,000.")
    return [number(part) for part in parts]


def number_or_text(text: str) -> float | str:
    """A number if it reads as one, and otherwise a word or a column's name."""
    try:
        return number(text)
    except click.BadParameter:
        return text
