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
from geofw.export.store.checksums import checksums, text_checksum
from geofw.export.store.destination import LAYERS, RASTERS, SUMMARY, saving
from geofw.planning.outcome import FORMAT_VERSION, Outcome

_NUMBERS = ("volunteers", "survival", "survival_without", "death_probability")
_OBJECTS = ("baselines", "settings", "seconds", "checksums")


def save_outcome(
    outcome: Outcome, folder: str | os.PathLike[str], *, overwrite: bool = False
) -> dict[str, Any]:
    """Write every file of a plan, or none. Returns the content of summary.json."""
    started = time.perf_counter()
    outcome = plain_outcome(outcome)
    with saving(Path(folder), overwrite) as draft:
        _write_files(outcome, draft)
        summary = dict(outcome.summary)
        summary["checksums"] = checksums(outcome, lambda name: text_checksum(draft / name))
        total_s = summary["seconds"]["total"] + time.perf_counter() - started
        summary["seconds"] = summary["seconds"] | {"total": total_s}
        write_summary(summary, draft)
    return summary


def _write_files(outcome: Outcome, draft: Path) -> None:
    from geofw.export.report.page import write_report  # Loading a plan need not wait for folium.

    layers = {"volunteers": outcome.volunteers, "units": outcome.units}
    for name, layer in layers.items():
        write_geojson(layer, draft / f"{name}.geojson")
    write_csv(outcome.units, draft / "units.csv")
    styles = plan_styles(outcome)
    for name, qml in styles.items():
        (draft / f"{name}.qml").write_text(qml, encoding="utf-8", newline="\n")
    write_geopackage(layers, styles, draft / "plan.gpkg")
    write_report(outcome, draft / "report.html")
    for name in RASTERS:
        write_geotiff(outcome.rasters[name], name, outcome.units.crs, draft / f"{name}.tif")


def write_summary(summary: dict[str, Any], folder: Path) -> None:
    (folder / SUMMARY).write_bytes(json.dumps(summary, indent=2, allow_nan=False).encode() + b"\n")


def load_outcome(folder: str | os.PathLike[str]) -> Outcome:
    """Read a saved plan from its folder or its summary.json, and check that it is whole. Writes nothing."""
    folder = Path(folder)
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
    volunteers, units = _read(folder, "plan.gpkg", lambda path: read_layers(path, LAYERS))
    rasters = {name: _read(folder, f"{name}.tif", read_geotiff) for name in RASTERS}
    outcome = Outcome(summary, volunteers, units, rasters)
    found = checksums(outcome, lambda name: _read(folder, name, text_checksum))
    for name, checksum in found.items():
        if saved.get(name) != checksum:
            raise _damaged(folder, f"{name} was changed after saving, or belongs to another plan")
    return outcome


def _check_summary(summary: Any, folder: Path) -> None:
    version = summary.get("format_version") if isinstance(summary, dict) else None
    if type(version) is not int or version < 1:
        raise _damaged(folder, f"{SUMMARY} has no valid format_version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"The plan in {folder} has format version {version}, from a newer geofw; this one reads up to "
            f"version {FORMAT_VERSION}. Upgrade geofw to open it."
        )
    if summary.get("kind") not in ("solve", "evaluate"):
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
