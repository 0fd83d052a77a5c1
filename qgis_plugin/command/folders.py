"""Folders for a run, which are left behind only with a whole result in them."""

from __future__ import annotations

import contextlib
import itertools
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ..errors import Failure
from .answer import SUMMARY


@contextlib.contextmanager
def scratch() -> Iterator[Path]:
    """A temporary folder. A virus scanner that holds one of its files must not cost a finished plan."""
    folder = Path(tempfile.mkdtemp())
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextlib.contextmanager
def new_folder(wanted: Path) -> Iterator[tuple[Path, Path]]:
    """A folder with nothing to spoil, and a hidden draft whose content moves into it on success."""
    made: list[Path] = []
    try:
        wanted = wanted.absolute()
        is_free = not wanted.exists() or not any(wanted.iterdir())
        folder = wanted if is_free else unused(wanted / "plan")
        made = [path for path in (folder, *folder.parents) if not path.exists()]
        draft = folder / ".unfinished"
        draft.mkdir(parents=True)
        try:
            yield folder, draft
            for path in sorted(draft.iterdir(), key=lambda path: path.name == SUMMARY):
                path.rename(folder / path.name)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    except OSError as error:
        raise Failure(
            f"Nothing can be written in {error.filename or wanted}: {error.strerror}. "
            "Choose another folder to save in, and check that the disk has room."
        ) from error
    finally:
        with contextlib.suppress(OSError):
            for path in made:
                path.rmdir()  # Goes only if the run left nothing.


def unused(path: Path) -> Path:
    """The path itself if nothing is there, or else with the first free number after it."""
    numbered = (path.with_name(f"{path.name} ({number})") for number in itertools.count(2))
    return next(option for option in itertools.chain([path], numbered) if not option.exists())
