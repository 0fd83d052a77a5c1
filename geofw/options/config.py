"""Options as a TOML file, keyed by their flags. Paths in it are relative to the file."""

import codecs
import difflib
import json
import os
import re
import tomllib
from collections.abc import Mapping
from itertools import groupby
from pathlib import Path
from typing import Any

from geofw.errors import InputError
from geofw.options import options_of
from geofw.options.declarations import OPTIONS
from geofw.options.option import Option

HEADING = "# Options saved by geofw."
UNITS = Option("--units FILE", "file", "The area units, or past arrests as points.")
_ABOUT_THE_FILE = ("config", "save_config")
_KNOWN = {option.name for option in (UNITS, *OPTIONS)} - set(_ABOUT_THE_FILE)


def read_config(file: str | os.PathLike[str], command: str) -> tuple[dict[str, Any], list[str]]:
    """The values that a file gives a command by the options' names, and a warning of any that it leaves out.

    UNITS goes by the name `units`. Values are checked for their type here, and for the rest where they go.
    """
    path = Path(os.path.expanduser(file))
    taken = {option.name: option for option in (UNITS, *options_of(command))}
    values: dict[str, Any] = {}
    unused = []
    for key, value in _parsed(path).items():
        name = key.lstrip("-").replace("-", "_")
        if name not in _KNOWN:
            raise InputError(
                f"{path.name} has the key {key!r}, which is no option. {_suggestion(name, value)}"
            )
        if name in values:
            raise InputError(f"{path.name} gives {taken[name].flag[2:]} twice. Keep one.")
        if name in taken:
            values[name] = _value(taken[name], value, path)
        else:
            unused.append(key)
    warning = f"geofw {command} takes no {', '.join(unused)}, so that part of {path.name} is not used."
    return values, [warning] if unused else []


def config_text(values: Mapping[str, Any], command: str, file: Path) -> str:
    """All that decides a command's answer, for a file at `file`. Defaults too, since those may change."""
    lines = [HEADING, f"# To repeat the run: geofw {command} --config {_toml(file.name)}"]
    saved = (
        option
        for option in (UNITS, *options_of(command))
        if values.get(option.name) is not None
        and option.home not in ("saving", "printing")
        and option.name not in (*_ABOUT_THE_FILE, "scheduler")
    )
    for section, options in groupby(saved, lambda option: option.section):
        lines += ["", f"# {section or 'Paths are relative to this file'}"]
        for option in options:
            value = values[option.name]
            if option.kind == "file" and _is_path(option, value, Path()):
                value = _relative(option, value, file.parent)
            lines.append(f"{option.flag[2:]} = {_toml(value)}" + (option.unit and f"  # {option.unit}"))
    return "\n".join(lines) + "\n"


def _parsed(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
        is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return tomllib.loads(content.decode("utf-16" if is_wide else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"--config {path} cannot be read: {error.strerror}. Check its path.") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path.name} is not UTF-8 text. Save it as UTF-8.") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path.name} is not valid TOML: {error}. Write one option a line, as speed = 6.5, "
            'by-unit = true or stations = "data/stations.csv", with / in paths.'
        ) from error


def _suggestion(name: str, value: object) -> str:
    if isinstance(value, dict):
        return "Leave out headings in square brackets."
    # A keyword of Python's, such as speed_kmh, is a likely slip too.
    meant = {each.keyword: each.name for each in OPTIONS[::-1] if each.name in _KNOWN} | {
        key: key for key in _KNOWN
    }
    near = difflib.get_close_matches(name.lower(), sorted(meant), 1)
    return (
        f"Did you mean {meant[near[0]].replace('_', '-')}?" if near else "The keys are the command's flags."
    )


def _value(option: Option, value: Any, path: Path) -> Any:
    def refusal(wanted: str) -> InputError:
        return InputError(f"In {path.name}, {option.flag[2:]} must be {wanted}, not {value!r}.")

    if option.kind == "flag":
        if not isinstance(value, bool):
            raise refusal("true or false")
    elif option.kind == "numbers":
        listed = value if isinstance(value, list) else [value]
        if not (listed and all(map(_is_number, listed))):
            raise refusal("a list of numbers, such as [100, 500]")
        return listed
    elif option.kind in ("number", "whole", "share"):
        if not (_is_number(value) or (option.or_text and isinstance(value, str))):
            raise refusal("one number, without quotes")
    elif not (isinstance(value, str) or _is_number(value)):
        raise refusal("text in quotes")
    elif option.kind == "file" or option.name == "out":
        if not (text := str(value)).isprintable() and re.search(r"[\b\t\n\f\r]", text):
            raise refusal("a path with / in place of \\")
        return (
            os.path.join(path.parent, os.path.expanduser(text))
            if _is_path(option, text, path.parent)
            else text
        )
    else:
        return str(value)
    return value


def _is_number(value: object) -> bool:
    return type(value) in (int, float)


def _is_path(option: Option, text: str, folder: Path) -> bool:
    """Some options take a word or a column in place of a file. `folder` is where a file would be."""
    file = os.path.expanduser(text.partition("::")[0])
    if not _takes_words(option):
        return True
    if re.fullmatch(r"[^./\\]*", file):
        return text not in option.usage.partition(" ")[2].split("|") and (
            (folder / file).is_file()
            or (option.name == "existing" and (folder / file / "summary.json").exists())
        )
    # One that is only in the working folder is a path too, so that it is missed and not read by mistake.
    return os.path.exists(folder / file) or os.path.exists(file)


def _takes_words(option: Option) -> bool:
    return "|" in option.usage or "_OR_" in option.usage


def _relative(option: Option, text: str, folder: Path) -> str:
    file, colons, part = text.partition("::")
    whole = Path(os.path.expanduser(file)).absolute()
    try:
        # Links are followed, since .. leads out of the folder that a link points to.
        file = Path(os.path.relpath(whole.parent.resolve() / whole.name, folder.resolve())).as_posix()
    except ValueError:  # It is on another drive.
        file = whole.as_posix()
    could_be_mistaken = file.startswith("~") or (_takes_words(option) and not re.search("[./]", file))
    return ("./" if could_be_mistaken else "") + file + colons + part


def _toml(value: object) -> str:
    """JSON writes text, numbers, booleans and their lists as TOML does, but for one control character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
