"""Save a set of files with nothing of the user's lost. Light to import, since it is asked before any work."""

import errno
import json
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geofw.errors import InputError
from geofw.export.store.atomic import current_path, locked, replacing

LAYERS = ("volunteers", "units")
RASTERS = ("density", "survival", "gain")
SUMMARY = "summary.json"


@dataclass(frozen=True)
class FileSet:
    """Files that are saved together. The last of `names` marks a whole set.

    `kind` follows "geofw" in the generator tag of the set's page, and `what` is its name in messages.
    The user may keep files under the `optional` names, so those are geofw's only if its summary lists them.
    """

    kind: str
    what: str
    names: tuple[str, ...]
    optional: tuple[str, ...] = ()


_STYLED = (*(f"{name}.geojson" for name in LAYERS), *(f"{name}.tif" for name in RASTERS))
_STYLES = tuple(f"{name}.qml" for name in (*LAYERS, *RASTERS))
PLAN = FileSet(
    "plan",
    "a plan",
    (*_STYLED, *_STYLES, "units.csv", "report.html", "plan.gpkg", SUMMARY),
    ("map.png", "plan.xlsx", "sites.geojson", "sites.csv"),
)


def output_path(path: str | os.PathLike[str]) -> Path:
    """With `~` as the home folder, since Windows' shells, QGIS and Python pass it on as it is."""
    return Path(os.path.expanduser(path))


def check_destination(folder: str | os.PathLike[str], overwrite: bool, files: FileSet = PLAN) -> None:
    """Raise `InputError` unless `files` can be saved in `folder` with nothing of the user's lost."""
    folder = output_path(folder)
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise InputError(f"{nearest} is not a folder. Give --out a folder to save in.")
        _check_replaceable(folder, overwrite, files)
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(
            f"Nothing can be written in {folder}: {error.strerror}. Choose another folder with --out."
        ) from error


@contextmanager
def saving(folder: Path, overwrite: bool, files: FileSet = PLAN) -> Iterator[Path]:
    """Yield an empty folder to write `files` in, and then put all of them in `folder`, or none."""
    folder = output_path(folder)
    check_destination(folder, overwrite, files)
    is_new = not folder.exists()
    try:
        with explaining_failure(folder):
            folder.mkdir(parents=True, exist_ok=True)
            with locked(folder, writing=True):
                _check_replaceable(folder, overwrite, files)  # Another save may have come first.
                theirs = users_files(folder, files)
                ours = [name for name in files.optional if name not in theirs]
                with replacing(folder, (*ours, *files.names)) as draft:
                    yield draft
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()  # Goes only if the save left nothing.


@contextmanager
def explaining_failure(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EPERM, errno.EBUSY, errno.ETXTBSY) and error.filename:
            cause = f"{Path(error.filename).name} is open in another program, or is protected. Close it"
        else:
            cause = f"{error.strerror or error}. Check that the disk has room"
        raise InputError(f"Saving in {folder} failed: {cause}, or choose another folder.") from error


def present_files(folder: Path, files: FileSet) -> list[str]:
    return [name for name in files.names if os.path.lexists(current_path(folder, name))]


def users_files(folder: Path, files: FileSet) -> list[str]:
    """The optional names under which the folder holds something that geofw did not save."""
    listed = saved_summary(folder).get("checksums")
    ours = listed if isinstance(listed, dict) else {}
    present = (name for name in files.optional if os.path.lexists(folder / name))
    return [name for name in present if name not in ours or (folder / name).is_dir()]


def saved_summary(folder: Path) -> dict[str, Any]:
    """The summary that geofw saved in the folder. Empty if there is none, or it is damaged."""
    with suppress(OSError, ValueError):
        summary = json.loads(current_path(folder, SUMMARY).read_bytes())
        if isinstance(summary, dict) and "geofw_version" in summary:
            return summary
    return {}


def _check_replaceable(folder: Path, overwrite: bool, files: FileSet) -> None:
    present, is_ours = present_files(folder, files), _is_marked(folder, files)
    if foreign := [name for name in present if not is_ours or (folder / name).is_dir()]:
        raise InputError(
            f"{folder} holds {', '.join(foreign)}, which geofw did not write for {files.what} and will not "
            "replace, even with --overwrite. Choose another folder with --out."
        )
    if present and not overwrite:
        raise InputError(
            f"{folder} already holds {files.what}. Replace it with --overwrite (in Python, overwrite=True), "
            "or choose another folder."
        )


def _is_marked(folder: Path, files: FileSet) -> bool:
    """The summary or the page will do, so that a damaged set can be replaced."""
    summary, tag = saved_summary(folder), f'<meta name="generator" content="geofw {files.kind}">'.encode()
    pages = (current_path(folder, name) for name in files.names if name.endswith(".html"))
    kind = PLAN.kind if "checksums" in summary else summary.get("kind")
    return kind == files.kind or any(page.is_file() and tag in page.read_bytes() for page in pages)
