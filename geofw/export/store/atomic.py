"""Replace a set of files in a folder all at once, and leave the folder's other files alone.

A save passes through three hidden folders:

1. The new files are written to DRAFT.
2. The old files move to OLD. If one will not move, because a program holds it open, they all move back.
3. DRAFT is renamed to NEW. From this instant the new set is the one that counts.
4. The new files move into place, and OLD and NEW are removed.

Wherever this stops, `current_path` finds one whole set, the files in plain sight never mix two sets,
and the next save tidies up.
"""

import os
import shutil
import sys
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

DRAFT, OLD, NEW = ".geofw-draft", ".geofw-old", ".geofw-new"
_RUBBISH = ".geofw-rubbish-"

# GIS programs leave these beside a file. They fit its old content, and would spoil the new.
SIDECAR_ENDINGS = (".aux.xml", ".ovr", "-wal", "-shm", "-journal")


def current_path(folder: Path, name: str) -> Path:
    """Where the file of the set that counts is, also after a save that was cut short."""
    aside = folder / (NEW if (folder / NEW).is_dir() else OLD) / name
    return aside if aside.exists() else folder / name


@contextmanager
def replacing(folder: Path, names: Sequence[str]) -> Iterator[Path]:
    """Yield an empty folder to write `names` in, then put them in `folder`. Hold `locked` meanwhile.

    The last of `names` marks a whole set: it leaves first and arrives last. One that is not written
    leaves all the same.
    """
    _settle(folder, names)
    draft = folder / DRAFT
    try:
        draft.mkdir()
        yield draft
        for path in (*draft.iterdir(), draft):
            _flush(path)
        (folder / OLD).mkdir()
        for name in reversed(names):
            for old in (name, *(name + ending for ending in SIDECAR_ENDINGS)):
                if os.path.lexists(folder / old):
                    os.replace(folder / old, folder / OLD / old)
        os.replace(draft, folder / NEW)
    except BaseException:
        with suppress(OSError):
            _settle(folder, names)
        raise
    try:
        _flush(folder)
        _settle(folder, names)
    except KeyboardInterrupt:
        _settle(folder, names)
        raise


def _settle(folder: Path, names: Sequence[str]) -> None:
    """Finish a save that had passed its point of no return, or undo one that had not."""
    shutil.rmtree(folder / DRAFT, ignore_errors=True)
    if (folder / NEW).is_dir():
        _move_back(folder / NEW, last=names[-1])
        if (folder / OLD).is_dir():
            # A network drive will not delete a file that is open, and that must not block saving.
            os.replace(folder / OLD, folder / f"{_RUBBISH}{uuid.uuid4().hex}")
        (folder / NEW).rmdir()
    elif (folder / OLD).is_dir():
        _move_back(folder / OLD, last=names[-1])
        (folder / OLD).rmdir()
    for rubbish in folder.glob(f"{_RUBBISH}*"):
        shutil.rmtree(rubbish, ignore_errors=True)


def _move_back(aside: Path, *, last: str) -> None:
    for path in sorted(aside.iterdir(), key=lambda path: path.name == last):
        os.replace(path, aside.parent / path.name)


def _flush(path: Path) -> None:
    """Make a file or a folder's listing survive a power cut."""
    if path.is_file():
        with path.open("rb+") as file:
            os.fsync(file.fileno())
    else:
        # Windows and some network drives cannot flush a folder.
        with suppress(OSError), _opened(path, os.O_RDONLY) as descriptor:
            os.fsync(descriptor)


@contextmanager
def _opened(path: Path, flags: int) -> Iterator[int]:
    descriptor = os.open(path, flags)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


@contextmanager
def locked(folder: Path, *, writing: bool) -> Iterator[None]:
    """Keep other saves out of the folder. The system lifts the lock if the process dies."""
    if sys.platform == "win32":
        if writing:
            with _opened(folder / ".geofw-lock", os.O_CREAT | os.O_EXCL | os.O_TEMPORARY):
                yield
        else:
            yield
    else:
        import fcntl

        with _opened(folder, os.O_RDONLY) as descriptor:
            with suppress(OSError):  # Some network drives have no locks.
                fcntl.flock(descriptor, fcntl.LOCK_EX if writing else fcntl.LOCK_SH)
            yield
