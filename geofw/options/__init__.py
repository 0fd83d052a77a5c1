"""Every option, declared once. The command, the checks, the settings, the plugin and the manual follow."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from geofw.options.declarations import OPTIONS
from geofw.options.option import Option


def options_of(command: str, home: str | None = None) -> list[Option]:
    """The options that a command takes, in the order of its help."""
    return [each for each in OPTIONS if command in each.commands and home in (None, each.home)]


def declared(flag: str, command: str = "solve") -> Option:
    return next(each for each in options_of(command) if each.flag == flag)


def keywords(command: str, home: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """From values by the options' names, the Python keywords of one home."""
    return {
        each.keyword: not values[each.name] if each.turns_off else values[each.name]
        for each in options_of(command, home)
    }


def checked(command: str, home: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Every keyword of one home: as given, once checked, or else its default."""
    known = {each.keyword: each for each in options_of(command, home)}
    if unknown := given.keys() - known.keys():
        raise TypeError(f"{command}() got an unexpected keyword argument {min(unknown)!r}")
    return {
        keyword: each.check(given.get(keyword, each.turns_off or each.default))
        for keyword, each in known.items()
    }


def as_json() -> list[dict[str, Any]]:
    """The declarations, for the QGIS plugin, which cannot import geofw."""
    return [asdict(each) | {"flag": each.flag, "name": each.name} for each in OPTIONS]
