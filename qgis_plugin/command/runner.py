"""The one path to the command: copy the layers, call geofw, and keep its plan only if it is whole."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ..errors import Failure
from ..question import snapshot
from ..question.request import Request, arguments, check, given
from ..question.wording import Wording
from ..watcher import Watcher
from . import child, engine, folders
from .answer import Answer, read_summary

_BAD_INPUT = 2


def run(request: Request, watcher: Watcher) -> Answer:
    """Raises `Failure` or `Cancelled`, and then leaves no file behind."""
    check(request.question, request.values)
    watcher.advance(0, "Copying the layers")
    command = engine.find(watcher)
    chosen, values = given(request.question, request.values), dict(request.values)
    layers = {setting: value for setting, value in chosen.items() if setting.kind == "layer"}
    with folders.new_folder(request.folder) as (folder, draft), folders.scratch() as scratch:
        for setting, layer in layers.items():
            # Streets are many, and only OpenStreetMap's own file tells a junction from a bridge.
            as_it_is = layer.file if setting.holds == "lines" else ""
            values[setting.name] = as_it_is or snapshot.write(layer, scratch / setting.name, watcher)
        for setting, value in chosen.items():
            if setting.kind == "field":
                holder = next(request.values[name] for name in setting.of if request.values.get(name))
                values[setting.name] = snapshot.copied_name(holder, value)
        names = {str(values[setting.name]): layer.name for setting, layer in layers.items()}
        reword = Wording(request.question, [setting.name for setting in chosen], names)
        line = [*arguments(request.question, values), f"--out={draft}"]
        if notes := dict.fromkeys(note for layer in layers.values() for note in layer.warnings):
            line.append(f"--note={' '.join(notes)}")
        sentences = call(command, line, watcher, reword)
        summary = read_summary(draft)
        warnings = [reword(warning) for warning in summary["warnings"]]
        answer = Answer(
            folder, summary, sentences, warnings, values.get("TITLE") or "", request.values["UNITS"].id
        )
        answer.save_in(draft)
    return answer


def compare(plans: Sequence[Path], wanted: Path, watcher: Watcher) -> tuple[Path, list[str]]:
    """The page of the comparison, and its sentences."""
    command = engine.find(watcher)
    with folders.new_folder(wanted) as (folder, draft):
        return folder / "report.html", call(command, ["compare", *map(str, plans), f"--out={draft}"], watcher)


def call(
    command: Path, line: Sequence[str], watcher: Watcher, reword: Callable[[str], str] = str
) -> list[str]:
    """Run geofw, pass on its progress, and return the sentences of its answer."""
    sentences, errors = [], []

    def follow(text: str) -> None:
        event = _event(text)
        if event.get("event") == "progress":
            watcher.advance(event["fraction"], event["message"])
        elif event.get("event") == "note":
            watcher.note(event["message"])
        elif event.get("event") == "answer":
            sentences.append(reword(event["message"]))
        elif event.get("event") == "error":
            errors.append(event["message"])

    # In an empty folder, no file can be mistaken for a field of the same name.
    with folders.scratch() as empty:
        code, printed = child.run(
            [command, *line, "--quiet", "--progress=json"], watcher, on_line=follow, folder=empty
        )
    if code == 0:
        return sentences
    details = "\n".join([f"geofw {' '.join(line)}", *(errors or [printed])])
    if not errors:
        raise Failure(
            f"geofw stopped with the code {code} and no reason. The computer may have run out of memory, "
            "or the installation is damaged. The Log Messages panel has what it printed.",
            details,
        )
    if code == _BAD_INPUT:
        raise Failure(reword(errors[-1].replace("\n", " ")), details)
    cause, _, rest = errors[-1].partition("\n")
    raise Failure(f"{cause} The Log Messages panel has the details." if rest else cause, details)


def _event(text: str) -> dict[str, Any]:
    """A native library may write lines of its own among the events."""
    with contextlib.suppress(ValueError):
        if isinstance(event := json.loads(text), dict):
            return event
    return {}
