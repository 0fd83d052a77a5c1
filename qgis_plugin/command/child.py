"""Run another program, clear of QGIS's own settings, and end it on request."""

from __future__ import annotations

import contextlib
import os
import queue
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

from ..errors import Cancelled, Failure
from ..watcher import Watcher

# QGIS points these at its own Python, GDAL and PROJ, which would break the child's.
_QGIS_VARIABLES = ("PYTHON", "PROJ_", "GDAL_", "OGR_", "GEOTIFF_", "QT_", "QGIS_", "__PYVENV_")
_SEARCH_PATHS = ("PATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "DYLD_FRAMEWORK_PATH")
_POLL_S = 0.05
_GRACE_S = 2.0


def clean_environment(inherited: Mapping[str, str], executable: str) -> dict[str, str]:
    """The variables for a child of the QGIS that runs as `executable`."""
    kept = {name: value for name, value in inherited.items() if not name.upper().startswith(_QGIS_VARIABLES)}
    homes = [folder for folder in Path(executable).parents if folder.suffix == ".app"]
    homes += [Path(inherited[name]) for name in ("OSGEO4W_ROOT",) if inherited.get(name)]
    for name in set(_SEARCH_PATHS) & set(kept):
        kept[name] = os.pathsep.join(
            entry for entry in kept[name].split(os.pathsep) if entry and not _is_within(entry, homes)
        )
    return kept


def _is_within(entry: str, homes: Sequence[Path]) -> bool:
    # OSGeo4W spells its folders both in full and in the short 8.3 form.
    return any(Path(os.path.realpath(entry)).is_relative_to(os.path.realpath(home)) for home in homes)


def environment() -> dict[str, str]:
    return clean_environment(os.environ, sys.executable)


def program_in(venv: Path, name: str) -> Path:
    if sys.platform == "win32":
        return venv / "Scripts" / f"{name}.exe"
    return venv / "bin" / name


def program_folders(variables: Mapping[str, str]) -> list[Path]:
    """The PATH, and the usual places that a desktop launcher leaves off it."""
    folders = [*variables.get("PATH", "").split(os.pathsep), str(Path.home() / ".local" / "bin")]
    if sys.platform == "darwin":
        folders += ["/opt/homebrew/bin", "/usr/local/bin"]
    return [Path(folder) for folder in folders if folder]


def on_path(name: str, variables: Mapping[str, str]) -> Path | None:
    for folder in program_folders(variables):
        # Given a bare name, Windows would try the working folder first.
        if found := shutil.which(str(folder / (f"{name}.exe" if sys.platform == "win32" else name))):
            return Path(found).absolute()
    return None


def run(
    command: Sequence[str | Path],
    watcher: Watcher,
    *,
    on_line: Callable[[str], None] | None = None,
    folder: Path | None = None,
    variables: Mapping[str, str] | None = None,
    time_limit_s: float = float("inf"),
) -> tuple[int, str]:
    """The exit code, and all that was printed. However this ends, the program has ended too."""
    deadline = time.monotonic() + time_limit_s
    process = _start(command, folder, variables or environment())
    arriving: queue.SimpleQueue[str | None] = queue.SimpleQueue()
    threading.Thread(target=_read, args=(process.stdout, arriving), daemon=True).start()
    lines: list[str] = []
    try:
        while not watcher.is_cancelled():
            if time.monotonic() > deadline:
                raise Failure(f"{command[0]} did not answer within {time_limit_s:g} seconds.")
            try:
                line = arriving.get(timeout=_POLL_S)
            except queue.Empty:
                continue
            if line is None:
                return process.wait(), "\n".join(lines)
            lines.append(line)
            if on_line:
                on_line(line)
        raise Cancelled
    finally:
        if process.returncode is None:
            _end(process)


def _start(
    command: Sequence[str | Path], folder: Path | None, variables: Mapping[str, str]
) -> subprocess.Popen[bytes]:
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NO_WINDOW}
    try:
        return subprocess.Popen(
            [str(part) for part in command],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd=folder,
            env=variables,
            **apart,
        )
    except OSError as error:
        raise Failure(f"{command[0]} cannot be started: {error.strerror}.") from error


def _read(stream: IO[bytes], arriving: queue.SimpleQueue[str | None]) -> None:
    with stream:
        for line in stream:
            arriving.put(line.decode(errors="replace").rstrip())
    arriving.put(None)


def _end(process: subprocess.Popen[bytes]) -> None:
    """End the program and its own children, such as the Python behind a launcher."""
    if sys.platform == "win32":
        taskkill = Path(os.environ["SYSTEMROOT"], "System32", "taskkill.exe")
        subprocess.run(
            [str(taskkill), "/T", "/F", "/PID", str(process.pid)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            creationflags=subprocess.CREATE_NO_WINDOW,
        )
        process.kill()
    else:
        for number in (signal.SIGTERM, signal.SIGKILL):
            with contextlib.suppress(ProcessLookupError, PermissionError, subprocess.TimeoutExpired):
                os.killpg(process.pid, number)
                process.wait(_GRACE_S)
    process.wait()
