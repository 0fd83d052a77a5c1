"""The one path to the command: copy the layers, call geofw, and keep its plan only if it is whole."""

from __future__ import annotations

import contextlib
import itertools
import json
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import Failure
from ..question import snapshot
from ..question.request import Request, arguments, check, given, with_key
from ..watcher import Watcher
from . import child, engine

_BAD_INPUT = 2
_SUMMARY = "summary.json"


@dataclass(frozen=True)
class Answer:
    """A saved plan or sweep, with its summary.json and the command's answer in sentences."""

    folder: Path
    summary: dict[str, Any]
    sentences: list[str]
    warnings: list[str]

    @property
    def report(self) -> Path:
        return self.folder / "report.html"

    @property
    def plans(self) -> list[dict[str, Any]]:
        """Each plan's numbers and its `folder` within ours, from the fewest volunteers to the most."""
        return self.summary.get("plans", [{**self.summary, "folder": ""}])

    @property
    def main_plan(self) -> dict[str, Any] | None:
        """The plan to map: the one that meets the target, or else the largest. A sweep may have none."""
        meeting = [plan for plan in self.plans if plan["folder"] == "target"]
        return (meeting or self.plans or [None])[-1]  # type: ignore[list-item]


def run(request: Request, watcher: Watcher) -> Answer:
    """Raises `Failure` or `Cancelled`, and then leaves no file behind."""
    check(request.question, request.values)
    watcher.advance(0, "Copying the layers")
    command = engine.find(watcher)
    values, warnings = dict(request.values), []
    try:
        with _new_folder(request.folder) as (folder, draft), _scratch() as scratch:
            for setting, value in given(request.question, values).items():
                if setting.kind == "layer":
                    values[setting.name] = snapshot.write(value, scratch / setting.name, watcher)
                    warnings += value.warnings
                elif setting.kind == "field":
                    values[setting.name] = snapshot.copied_name(request.values["UNITS"], value)
            sentences = call(command, [*arguments(request.question, values), f"--out={draft}"], watcher)
            summary = json.loads((draft / _SUMMARY).read_bytes())
    except OSError as error:
        raise Failure(
            f"Nothing can be written in {error.filename or request.folder}: {error.strerror}. "
            "Choose another folder to save in, and check that the disk has room."
        ) from error
    warnings += [with_key(warning, request.question) for warning in summary["warnings"]]
    return Answer(folder, summary, sentences, list(dict.fromkeys(warnings)))


def call(command: Path, line: Sequence[str], watcher: Watcher) -> list[str]:
    """Run geofw, pass on its progress, and return the sentences of its answer."""
    sentences, errors = [], []

    def follow(text: str) -> None:
        event = _event(text)
        if event.get("event") == "progress":
            watcher.advance(event["fraction"], event["message"])
        elif event.get("event") == "note":
            watcher.note(event["message"])
        elif event.get("event") == "answer":
            sentences.append(with_key(event["message"], line[0]))
        elif event.get("event") == "error":
            errors.append(event["message"])

    # In an empty folder, no file can be mistaken for a field of the same name.
    with _scratch() as empty:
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
        raise Failure(with_key(errors[-1].replace("\n", " "), line[0]), details)
    cause, _, rest = errors[-1].partition("\n")
    raise Failure(f"{cause} The Log Messages panel has the details." if rest else cause, details)


def _event(text: str) -> dict[str, Any]:
    """A native library may write lines of its own among the events."""
    with contextlib.suppress(ValueError):
        if isinstance(event := json.loads(text), dict):
            return event
    return {}


@contextlib.contextmanager
def _scratch() -> Iterator[Path]:
    """A temporary folder. A virus scanner that holds one of its files must not cost a finished plan."""
    folder = Path(tempfile.mkdtemp())
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextlib.contextmanager
def _new_folder(wanted: Path) -> Iterator[tuple[Path, Path]]:
    """A folder with nothing to spoil, and a hidden draft whose content moves into it on success."""
    wanted = wanted.absolute()
    is_free = not wanted.exists() or not any(wanted.iterdir())
    folder = wanted if is_free else unused(wanted / "plan")
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    draft = folder / ".unfinished"
    draft.mkdir(parents=True)
    try:
        yield folder, draft
        for path in sorted(draft.iterdir(), key=lambda path: path.name == _SUMMARY):
            path.rename(folder / path.name)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        with contextlib.suppress(OSError):
            for path in made:
                path.rmdir()  # Goes only if the run left nothing.


def unused(path: Path) -> Path:
    """The path itself if nothing is there, or else with the first free number after it."""
    numbered = (path.with_name(f"{path.name} ({number})") for number in itertools.count(2))
    return next(option for option in itertools.chain([path], numbered) if not option.exists())
