"""Save a plan to a folder, and load it back."""

import json
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from geofw.errors import InputError
from geofw.export.gis.columns import plain_outcome, write_csv
from geofw.export.gis.geojson import write_geojson
from geofw.export.gis.geopackage import read_layers, write_geopackage
from geofw.export.gis.geotiff import read_geotiff, write_geotiff
from geofw.export.gis.styles import plan_styles
from geofw.export.store.atomic import current_path, locked
from geofw.export.store.checksums import (
    added_checksums,
    core_checksums,
    listed_layers,
    listed_parts,
    text_checksum,
)
from geofw.export.store.destination import LAYERS, PLAN, RASTERS, SUMMARY, output_path, saving, users_files
from geofw.planning.outcome import Outcome, Summary, format_of

NEWEST_FORMAT = 2

_NUMBERS = ("volunteers", "survival", "survival_without", "death_probability")
_OBJECTS = ("baselines", "settings", "seconds", "checksums")
_KEPT = {
    name: f"The folder's {name} is not from geofw, so it was kept, and this plan's own was not saved. "
    "Rename it and save again to get both."
    for name in PLAN.optional
}


def save_outcome(outcome: Outcome, folder: str | os.PathLike[str], *, overwrite: bool = False) -> Summary:
    """Write every file of a plan, or none. Returns the content of summary.json."""
    started, folder = time.perf_counter(), output_path(folder)
    outcome = plain_outcome(outcome)
    with saving(folder, overwrite) as draft:
        _write_layers(outcome, draft)
        _write_for_people(outcome, draft)
        kept = [name for name in users_files(folder, PLAN) if (draft / name).exists()]
        for name in kept:
            (draft / name).unlink()
        summary: Summary = outcome.summary | {"format_version": format_of(outcome.summary)}
        # What an earlier save said of its own folder does not hold for this one.
        warnings = [text for text in summary["warnings"] if text not in _KEPT.values()]
        summary["warnings"] = warnings + [_KEPT[name] for name in kept]
        summary["checksums"] = {
            **core_checksums(outcome, lambda name: text_checksum(draft / name)),
            **added_checksums(outcome),
            **{name: text_checksum(draft / name) for name in PLAN.optional if (draft / name).exists()},
        }
        total_s = summary["seconds"]["total"] + time.perf_counter() - started
        summary["seconds"] = summary["seconds"] | {"total": total_s}
        write_summary(summary, draft)
    return summary


def _write_layers(outcome: Outcome, draft: Path) -> None:
    layers = {"volunteers": outcome.volunteers, "units": outcome.units, **outcome.layers}
    for name in layers.keys() & {*LAYERS, "sites"}:
        write_geojson(layers[name], draft / f"{name}.geojson")
    for name in layers.keys() & {"units", "sites"}:
        write_csv(layers[name], draft / f"{name}.csv")
    styles = plan_styles(outcome)
    for name in (*LAYERS, *RASTERS):
        (draft / f"{name}.qml").write_text(styles[name], encoding="utf-8", newline="\n")
    write_geopackage(layers, styles, draft / "plan.gpkg")
    for name in RASTERS:
        write_geotiff(outcome.rasters[name], name, outcome.units.crs, draft / f"{name}.tif")


def _write_for_people(outcome: Outcome, draft: Path) -> None:
    # Loading a plan need not wait for these.
    from geofw.export.report.page import write_report
    from geofw.export.store.workbook import write_workbook

    write_report(
        outcome,
        draft / "report.html",
        draft / "map.png",
        lambda: write_workbook(outcome, draft / "plan.xlsx"),
    )


def write_summary(summary: Summary, folder: Path) -> None:
    (folder / SUMMARY).write_bytes(json.dumps(summary, indent=2, allow_nan=False).encode() + b"\n")


def load_outcome(folder: str | os.PathLike[str]) -> Outcome:
    """Read a saved plan from its folder or its summary.json, and check that it is whole. Writes nothing."""
    folder = output_path(folder)
    if folder.name == SUMMARY and folder.is_file():
        folder = folder.parent
    try:
        if not any(current_path(folder, name).is_file() for name in (SUMMARY, "plan.gpkg")):
            raise InputError(
                f"There is no saved plan in {folder}. Give the folder that holds a plan's {SUMMARY}."
            )
        with locked(folder, writing=False):
            return _read_plan(folder)
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}. Check its permissions.") from error


def _read_plan(folder: Path) -> Outcome:
    summary = _read(folder, SUMMARY, lambda path: json.loads(path.read_bytes()))
    _check_summary(summary, folder)
    saved = summary.pop("checksums")
    further = listed_layers(saved)
    volunteers, units, *layers = _read(
        folder, "plan.gpkg", lambda path: read_layers(path, (*LAYERS, *further))
    )
    rasters = {name: _read(folder, f"{name}.tif", read_geotiff) for name in RASTERS}
    outcome = Outcome(summary, volunteers, units, rasters, dict(zip(further, layers, strict=True)))
    core, added = (
        core_checksums(outcome, lambda name: _read(folder, name, text_checksum)),
        added_checksums(outcome),
    )
    for name, checksum in (core | {part: added.get(part) for part in listed_parts(saved)}).items():
        if saved.get(name) != checksum:
            raise _damaged(folder, f"{name} was changed after saving, or belongs to another plan")
    return outcome


def _check_summary(summary: Any, folder: Path) -> None:
    version = summary.get("format_version") if isinstance(summary, dict) else None
    if type(version) is not int or version < 1:
        raise _damaged(folder, f"{SUMMARY} has no valid format_version")
    if version > NEWEST_FORMAT:
        raise InputError(
            f"The plan in {folder} has format version {version}, from a newer geofw; this one reads up to "
            f"version {NEWEST_FORMAT}. Upgrade geofw to open it."
        )
    if summary.get("kind") not in ("solve", "evaluate", "place"):
        raise InputError(
            f"{folder} does not hold a single plan. For a sweep or a group, give a folder inside it."
        )
    lacking = [name for name in _NUMBERS if not isinstance(summary.get(name), int | float)]
    lacking += [name for name in _OBJECTS if not isinstance(summary.get(name), dict)]
    if lacking:
        raise _damaged(folder, f"{SUMMARY} lacks {', '.join(lacking)}")


def _read(folder: Path, name: str, reader: Callable[[Path], Any]) -> Any:
    path = current_path(folder, name)
    if not path.is_file():
        raise _damaged(folder, f"{name} is missing")
    try:
        return reader(path)
    except PermissionError:
        raise
    # GDAL, SQLite and GEOS between them raise many kinds of error over a broken file.
    except Exception as error:
        raise _damaged(folder, f"{name} cannot be read") from error


def _damaged(folder: Path, cause: str) -> InputError:
    return InputError(
        f"The plan in {folder} is damaged: {cause}. Restore it from a copy, or make the plan again."
    )
