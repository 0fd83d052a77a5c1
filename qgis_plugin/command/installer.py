"""The one-button set-up: a private environment with the geofw that the plugin carries."""

from __future__ import annotations

import os
import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from .. import shipped
from ..errors import Failure
from ..watcher import Watcher
from . import child, engine, runner

_VERSIONS = ("3.13", "3.12", "3.11", "3.14")  # numba takes some months to reach a new Python
_PROBE = (
    "import sys; assert sys.version_info >= (3, 11) and sys.maxsize > 2**32; "
    "import ctypes, sqlite3, ssl; print('is suitable'); import ensurepip, venv"
)
_OFFLINE = re.compile(
    r"connection (error|broken|refused)|NewConnectionError|ProxyError|SSLError|timed out|name resolution"
    r"|failed to (fetch|download)|dns error|network (connectivity )?(is|was) (unreachable|disabled)",
    re.IGNORECASE,
)
_LIBRARIES = 35  # about as many as geofw needs, for the progress bar


def install(watcher: Watcher) -> Path:
    """Make the environment afresh, and return its geofw. A set-up that fails leaves none."""
    watcher.advance(0, "Looking for Python")
    home = engine.private_environment()
    make, add = _commands(home, watcher)
    try:
        shutil.rmtree(home, ignore_errors=True)
        home.parent.mkdir(parents=True, exist_ok=True)
        watcher.advance(0.03, "Making a private environment")
        _step(make, home, watcher)
        watcher.advance(0.08, "Downloading libraries")
        _step([*add, shipped.CARRIED_PROJECT], home, watcher)
        command = engine.checked(engine.program_in(home, "geofw"), watcher)
        trial = "Compiling the solver and trying it on the sample"
        in_last_quarter = watcher._replace(advance=lambda done, _: watcher.advance(0.75 + done / 4, trial))
        runner.call(command, ["demo"], in_last_quarter)
    except BaseException:
        shutil.rmtree(home, ignore_errors=True)
        raise
    return command


def _commands(home: Path, watcher: Watcher) -> tuple[list[str | Path], list[str | Path]]:
    """The command that makes the environment, and the start of the one that installs into it."""
    inner, lacking = engine.program_in(home, "python"), None
    for python in dict.fromkeys(_pythons()):
        try:
            code, printed = child.run([python, "-I", "-c", _PROBE], watcher, time_limit_s=30)
        except Failure:
            continue
        if code == 0:
            pip = ["-m", "pip", "install", "--no-input", "--prefer-binary", "--progress-bar", "off"]
            return [python, "-I", "-m", "venv", home], [inner, "-I", *pip]
        lacking = lacking or (python if "is suitable" in printed.splitlines() else None)
    if uv := engine.on_path("uv"):
        return [uv, "venv", "--python", ">=3.11,<3.15", home], [uv, "pip", "install", "--python", inner]
    if lacking:
        raise Failure(
            f"{lacking} cannot make a private environment. On Debian or Ubuntu, install the package "
            "python3-venv. Then press “Set up geofw” again."
        )
    raise Failure(
        "geofw needs a 64-bit Python, 3.11 or later, and none was found on this computer. "
        "Install one from python.org, and then press “Set up geofw” again."
    )


def _pythons() -> Iterator[Path]:
    names = [*(f"python{version}" for version in _VERSIONS), "python3", "python"]
    found = [engine.on_path(name) for name in names]
    if sys.platform == "win32":
        # QGIS's launcher empties the PATH, so look where the installers put Python. QGIS's own comes last.
        local = Path(os.environ.get("LOCALAPPDATA", ""))
        roots = [local / "Programs" / "Python", Path(os.environ.get("PROGRAMW6432", ""))]
        for digits in (version.replace(".", "") for version in _VERSIONS):
            found += [root / f"Python{digits}" / "python.exe" for root in roots]
        found += [*local.glob("Python/pythoncore-*/python.exe"), Path(sys.base_prefix, "python.exe")]
    elif sys.platform == "darwin":
        # Apple's own is too old, and offers to install Xcode when it is called.
        found = [path for path in found if path != Path("/usr/bin/python3")]
        frameworks = Path("/Library/Frameworks/Python.framework/Versions")
        found += [frameworks / version / "bin" / "python3" for version in _VERSIONS]
    return (path for path in found if path and path.is_absolute() and path.exists())


def _step(command: Sequence[str | Path], home: Path, watcher: Watcher) -> None:
    fetched: set[str] = set()

    def follow(line: str) -> None:
        if library := re.match(r"(?:Collecting|Downloading) ([\w.-]+)", line):
            fetched.add(library[1])
            watcher.advance(0.08 + 0.37 * min(len(fetched) / _LIBRARIES, 1), f"Downloading {library[1]}")
        elif line.startswith(("Installing collected", "Prepared")):
            watcher.advance(0.5, "Installing the libraries. This is the longest step.")

    code, printed = child.run(command, watcher, on_line=follow, folder=home.parent)
    if code != 0:
        raise Failure(_cause(printed), printed)


def _cause(printed: str) -> str:
    if _OFFLINE.search(printed):
        return (
            "geofw's libraries could not be downloaded: there is no network, or a proxy or firewall is in "
            "the way. Connect, or ask your IT staff to let pip through, and press “Set up geofw” again."
        )
    if re.search(r"No space left|not enough space", printed):
        return "The disk is full. Free about 2 GB, and press “Set up geofw” again."
    lines = [line.strip() for line in printed.splitlines() if line.strip()] or ["no reason was given"]
    last = next((line for line in reversed(lines) if line.upper().startswith("ERROR")), lines[-1])
    return f"The set-up failed: {last.rstrip('.')}. The Log Messages panel has the whole account."
