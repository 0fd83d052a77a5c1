"""Whether a plan may be saved in a folder. Light to import, since it is asked before any work."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path

from geofw.errors import InputError
from geofw.export.store.atomic import current_path

LAYERS = ("volunteers", "units")
RASTERS = ("density", "survival", "gain")
SUMMARY = "summary.json"
PLAN_FILES = (
    *(f"{name}.geojson" for name in LAYERS),
    *(f"{name}.tif" for name in RASTERS),
    *(f"{name}.qml" for name in (*LAYERS, *RASTERS)),
    "units.csv",
    "report.html",
    "plan.gpkg",
    SUMMARY,
)


def check_destination(folder: str | os.PathLike[str], overwrite: bool) -> None:
    """Raise `InputError` unless a plan can be saved in `folder` with nothing of the user's lost."""
    check_writable(Path(folder), lambda: check_replaceable(Path(folder), overwrite))


def check_writable(folder: Path, check_content: Callable[[], None]) -> None:
    """Raise `InputError` unless files can be made in `folder`, and `check_content` accepts what is there."""
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise InputError(f"{nearest} is not a folder. Give --out a folder to save in.")
        check_content()
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(
            f"Nothing can be written in {folder}: {error.strerror}. Choose another folder with --out."
        ) from error


def check_replaceable(folder: Path, overwrite: bool) -> None:
    """Raise `InputError` if the folder has files of a plan's names that must stay."""
    present = [name for name in PLAN_FILES if os.path.lexists(current_path(folder, name))]
    is_plan = _holds_plan(folder)
    foreign = [name for name in present if not is_plan or (folder / name).is_dir()]
    if foreign:
        raise InputError(
            f"{folder} holds {', '.join(foreign)}, which geofw did not write there and will not replace, "
            "even with --overwrite. Choose another folder with --out."
        )
    if present and not overwrite:
        raise InputError(
            f"{folder} already holds a plan. Replace it with --overwrite (in Python, overwrite=True), "
            "or choose another folder."
        )


def _holds_plan(folder: Path) -> bool:
    """Either mark will do, so that a damaged plan can be replaced."""
    marks = {SUMMARY: b'"plan.gpkg":', "report.html": b'<meta name="generator" content="geofw plan">'}
    paths = {current_path(folder, name): mark for name, mark in marks.items()}
    return any(path.is_file() and mark in path.read_bytes() for path, mark in paths.items())
