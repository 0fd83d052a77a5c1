"""Python's signatures and the manual follow the declared options. Run this file to renew the manual."""

import inspect
import re
from itertools import groupby
from pathlib import Path

import pytest

import geofw
from geofw.options import OPTIONS, options_of

MANUAL = Path(__file__).parents[2] / "docs" / "command.md"
TABLES = re.compile(r"(?<=<!-- options -->\n).*(?=<!-- /options -->)", re.DOTALL)
MAIN = ("solve", "evaluate", "sweep", "place")


def row(option):
    default = option.default if isinstance(option.default, str | None) else f"{option.default:g}"
    commands = [command for command in MAIN if command in option.commands] or option.commands
    cells = [f"`{option.usage}`" + (f" ({default})" if default else ""), option.help]
    cells.append("all" if len(commands) == len(MAIN) else ", ".join(commands))
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"


def tables():
    return "".join(
        f"### {title}\n\n| Option | Meaning | Questions |\n|---|---|---|\n{''.join(map(row, options))}\n"
        for title, options in groupby(OPTIONS, lambda option: option.section)
    )


def test_the_manual_lists_the_options_as_declared():
    assert TABLES.search(MANUAL.read_text(encoding="utf-8"))[0] == tables()


@pytest.mark.parametrize(
    ("twin", "command", "home"),
    [
        ("solve", "solve", "question"),
        ("evaluate", "evaluate", "question"),
        ("place", "place", "question"),
        ("read_demand", "solve", "demand"),
        ("Response", "solve", "response"),
        ("Ambulance", "solve", "ambulance"),
    ],
)
def test_python_takes_each_option_with_its_default(twin, command, home):
    parameters = inspect.signature(getattr(geofw, twin)).parameters
    for option in options_of(command, home):
        default = (
            inspect.Parameter.empty if option.required else option.check(option.turns_off or option.default)
        )
        assert parameters[option.keyword].default == default, option.flag


if __name__ == "__main__":
    MANUAL.write_text(TABLES.sub(lambda _: tables(), MANUAL.read_text(encoding="utf-8")), encoding="utf-8")
