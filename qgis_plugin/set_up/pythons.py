"""The Pythons on a computer that could run geofw: QGIS's own first, and then those that the system lists."""

from __future__ import annotations

import contextlib
import importlib
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..command import child
from ..errors import Failure
from ..watcher import Watcher
from .computer import Computer, has_wheels

_PROBE = """
import ctypes, importlib.util, json, sqlite3, ssl, sys, sysconfig
assert sys.maxsize > 2**32 and sys.implementation.name == 'cpython'
assert not sysconfig.get_config_var('Py_GIL_DISABLED')
brings_pip = importlib.util.find_spec('ensurepip') is not None
print(json.dumps([sys.version_info[:2], sysconfig.get_platform(), brings_pip]))
"""
_MACOS_FRAMEWORKS = Path("/Library/Frameworks/Python.framework/Versions")


@dataclass(frozen=True)
class Python:
    """`start_up` is a line that must run first in every process of this Python."""

    path: Path
    version: tuple[int, ...]
    brings_pip: bool
    start_up: str


def suitable(computer: Computer, variables: Mapping[str, str], watcher: Watcher) -> Iterator[Python]:
    own = qgis_python(computer)
    # The macOS bundle's Python makes environments that do not start.
    paths = [*([] if computer.system == "darwin" or own is None else [own]), *_listed(computer, variables)]
    for path in dict.fromkeys(paths):
        start_up = _dll_line(computer) if path == own else ""
        with contextlib.suppress(Failure, ValueError):
            probe: list[str | Path] = [path, "-I", "-c", start_up + _PROBE]
            _, printed = child.run(probe, watcher, variables=variables, time_limit_s=30)
            version, built_for, brings_pip = json.loads(printed.rpartition("\n")[2])
            if has_wheels(computer, tuple(version), built_for):
                yield Python(path, tuple(version), brings_pip, start_up)


def qgis_python(computer: Computer) -> Path | None:
    beside = computer.executable.parent
    if computer.system == "win32":
        paths = [computer.prefix / "python.exe"]
    elif computer.system == "darwin":
        paths = [beside / "bin" / "python3", beside / "python", computer.prefix / "bin" / "python3"]
    else:
        paths = [computer.prefix / "bin" / "python3"]
    return next((path for path in paths if path.is_file()), None)


def _dll_line(computer: Computer) -> str:
    """OSGeo4W keeps the DLLs of sqlite3 and ssl in its `bin`, and tells only its own Python, not a venv."""
    dlls = computer.prefix.parent.parent / "bin"
    if computer.system != "win32" or computer.prefix.parent.name.lower() != "apps" or not dlls.is_dir():
        return ""
    return f"import os; os.path.isdir({str(dlls)!a}) and os.add_dll_directory({str(dlls)!a})"


def _listed(computer: Computer, variables: Mapping[str, str]) -> list[Path]:
    folders = child.program_folders(variables)
    if computer.system == "win32":
        # QGIS's launcher empties the PATH, so the registry is what counts.
        paths = [*_registered(), *(folder / "python.exe" for folder in folders)]
    else:
        if computer.system == "darwin":
            # Apple's own is too old, and offers to install Xcode when it is called.
            folders = [folder for folder in folders if folder != Path("/usr/bin")]
            folders += sorted(_MACOS_FRAMEWORKS.glob("3.*/bin"))
        found = (path for folder in folders for path in sorted(folder.glob("python3*")))
        paths = [path for path in found if re.fullmatch(r"python3(\.\d+)?", path.name)]
    return [path for path in paths if path.is_absolute() and _is_there(path)]


def _is_there(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return True  # The Store's programs are links that cannot be followed, only started.


def _registered() -> Iterator[Path]:
    """By PEP 514, every installer lists its Python as Software\\Python\\COMPANY\\TAG."""
    registry: Any = importlib.import_module("winreg")

    def children(hive: int, name: str) -> list[str]:
        with contextlib.suppress(OSError), registry.OpenKey(hive, name) as key:
            return [f"{name}\\{registry.EnumKey(key, at)}" for at in range(registry.QueryInfoKey(key)[0])]
        return []

    for hive in (registry.HKEY_CURRENT_USER, registry.HKEY_LOCAL_MACHINE):
        for tag in (tag for company in children(hive, "Software\\Python") for tag in children(hive, company)):
            with contextlib.suppress(OSError), registry.OpenKey(hive, f"{tag}\\InstallPath") as key:
                try:
                    yield Path(registry.QueryValueEx(key, "ExecutablePath")[0])
                except OSError:
                    yield Path(registry.QueryValueEx(key, "")[0], "python.exe")
