"""The command's TOML file of options. QGIS's Python may be older than `tomllib`, and the file is flat."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import Failure

_BLANK = r"(?:\s|#[^\n]*(?![^\n]))*"
_SCALAR = r""""(?:[^"\\\n]|\\.)*"|'[^'\n]*'|true|false|[-+]?\d[\d_]*(?:\.[\d_]+)?(?:[eE][-+]?\d+)?"""
_ITEM = re.compile(rf"{_BLANK}({_SCALAR}){_BLANK},?")
_ENTRY = re.compile(
    rf"""(["']?)(?P<key>[\w-]+)\1[ \t]*=[ \t]*(?P<value>{_SCALAR}|\[(?:{_ITEM.pattern})*{_BLANK}\])"""
    r"[ \t]*(?:#[^\n]*)?(?:\n|\Z)"
)


def read(path: Path) -> dict[str, Any]:
    """The values, by their options' flags. UNITS is `--units`."""
    try:
        data = path.read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise Failure(f"{path} cannot be read: {error.strerror}.") from error
    except UnicodeError:
        raise Failure(f"{path.name} is not Unicode text. Save it again as UTF-8.") from None
    text, values, at = re.sub(r"\r\n?", "\n", text), {}, 0
    while (at := re.compile(_BLANK).match(text, at).end()) < len(text):  # type: ignore[union-attr]
        entry = _ENTRY.match(text, at)
        try:
            if entry is None or (flag := "--" + entry["key"].lower().replace("_", "-")) in values:
                raise ValueError
            values[flag], at = _value(entry["value"]), entry.end()
        except ValueError:
            line = text.count("\n", 0, at) + 1
            raise Failure(
                f"Line {line} of {path.name} cannot be read. Give each option once, on a line such as "
                'speed = 8 or curve = "valenzuela", and write paths with /.'
            ) from None
    return values


def _value(text: str) -> Any:
    if text.startswith("["):
        items, at = [], 1
        while item := _ITEM.match(text, at):
            items.append(_value(item[1]))
            at = item.end()
        return items
    if text.startswith("'"):
        return text[1:-1]
    return json.loads(text if text.startswith('"') else text.replace("_", "").lstrip("+"), strict=False)


def write(path: Path, values: Mapping[str, Any]) -> None:
    """JSON's strings, numbers and lists are TOML's too."""
    lines = [f"{flag[2:]} = {json.dumps(value, ensure_ascii=False)}\n" for flag, value in values.items()]
    draft = path.with_name(f".{path.name}.unfinished")
    try:
        draft.write_text("".join(lines), encoding="utf-8")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
