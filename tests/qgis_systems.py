"""Copies of how QGIS is laid out on Windows and macOS, around this machine's Python."""

import contextlib
import io
import json
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import zipfile
from pathlib import Path
from types import SimpleNamespace

from qgis_plugin.set_up.computer import Computer

BASE_PYTHON = Path(sys._base_executable).resolve()
LIBRARY = Path(sysconfig.get_path("stdlib"))
NOT_STANDARD = ("site-packages", "dist-packages", "sitecustomize.py", "EXTERNALLY-MANAGED", "__pycache__")

# Windows finds an extension's DLLs only in the folders that were added. The PATH does not count.
_DLL_SEARCH = """
import posix
posix.dll_folders = []
posix.add_dll_directory = posix.dll_folders.append
"""
_EXTENSION = """
import importlib.machinery, importlib.util, os, posix, sys
if not any(os.path.exists(os.path.join(folder, {dll!r})) for folder in posix.dll_folders):
    raise ImportError("DLL load failed while importing " + __name__)
spec = importlib.machinery.PathFinder.find_spec(__name__, [{folder!r}])
sys.modules[__name__] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules[__name__])
"""
# OSGeo4W's rule: every folder of the PATH, and its own `bin` only if its launcher has not run.
_START_UP = """
import os
folders = os.environ["PATH"].split(os.pathsep) + [{bin!r}] * ("OSGEO4W_ROOT" not in os.environ)
for folder in filter(os.path.exists, folders):
    os.add_dll_directory(folder)
"""


def machine_variables():
    """With this machine's pip settings and certificates, and no Python on the PATH."""
    return {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")} | {"PATH": ""}


def copy_of_python(program, *, without=()):
    """A Python at `program`, with a standard library of links beside it. Returns that library."""
    library = program.parent / "lib" / LIBRARY.name
    library.mkdir(parents=True)
    shutil.copy(BASE_PYTHON, program)
    for entry in LIBRARY.iterdir():
        if entry.name not in (*NOT_STANDARD, *without):
            (library / entry.name).symlink_to(entry)
    return library


def osgeo4w(root):
    """QGIS for Windows: the DLLs of sqlite3 and ssl are only in `bin`, and the launcher wipes the PATH."""
    programs, prefix = root / "bin", root / "apps" / "Python312"
    library = copy_of_python(prefix / "python.exe", without=["encodings"])
    shutil.copytree(LIBRARY / "encodings", library / "encodings")
    with (library / "encodings" / "__init__.py").open("a") as first_import:
        first_import.write(_DLL_SEARCH)
    programs.mkdir()
    for module, dll in {"_sqlite3": "sqlite3.dll", "_ssl": "libssl-3-x64.dll"}.items():
        (programs / dll).touch()
        (library / f"{module}.py").write_text(_EXTENSION.format(dll=dll, folder=str(LIBRARY / "lib-dynload")))
    where = [prefix / "python.exe", "-I", "-c", "import site; print(site.getsitepackages()[0])"]
    packages = Path(subprocess.check_output(where, text=True).strip())
    packages.mkdir(parents=True, exist_ok=True)
    (packages / "sitecustomize.py").write_text(_START_UP.format(bin=str(programs)))
    qgis = root / "apps" / "qgis-ltr"
    variables = machine_variables() | {
        "OSGEO4W_ROOT": str(root),
        "PATH": os.pathsep.join(map(str, (qgis / "bin", prefix / "Scripts", programs))),
        "PYTHONHOME": str(prefix),
        "PYTHONPATH": str(qgis / "python"),
        "PYTHONUTF8": "1",
        "GDAL_DATA": str(root / "apps" / "gdal" / "share" / "gdal"),
        "PROJ_DATA": str(root / "share" / "proj"),
    }
    return Computer("win32", "amd64", True, (10, 0), programs / "qgis-ltr-bin.exe", prefix, variables)


def macos_bundle(applications):
    """QGIS.app, whose Python starts only under its PYTHONHOME, and whose environments would not start."""
    home = applications / "QGIS.app" / "Contents" / "MacOS"
    python = home / "bin" / "python3"
    python.parent.mkdir(parents=True)
    python.write_text(
        f"#!/bin/sh\n[ \"$PYTHONHOME\" = '{home}' ] || {{ echo No module named encodings; exit 1; }}\n"
        f"unset PYTHONHOME\nexec '{BASE_PYTHON}' \"$@\"\n"
    )
    python.chmod(0o755)
    variables = machine_variables() | {"PATH": f"{python.parent}:/usr/bin", "PROJ_LIB": str(home / "proj")}
    return Computer("darwin", "arm64", True, (14, 5), home / "QGIS", home, variables)


def registry(entries):
    """Stands in for `winreg`. `entries` has each key's values, by the key's full name."""

    def open_key(hive, name):
        key = f"{hive}\\{name}"
        if not any(f"{known}\\".startswith(f"{key}\\") for known in entries):
            raise FileNotFoundError(key)
        return contextlib.nullcontext(key)

    def children(key):
        below = (known.removeprefix(f"{key}\\") for known in entries if known.startswith(f"{key}\\"))
        return sorted({name.partition("\\")[0] for name in below})

    def value(key, name):
        if name not in entries[key]:
            raise FileNotFoundError(name)
        return entries[key][name], 1

    return SimpleNamespace(
        HKEY_CURRENT_USER="HKCU",
        HKEY_LOCAL_MACHINE="HKLM",
        OpenKey=open_key,
        QueryInfoKey=lambda key: (len(children(key)), 0, 0),
        EnumKey=lambda key, index: children(key)[index],
        QueryValueEx=value,
    )


def python_for_uv(folder):
    """Variables under which uv downloads its Python from `folder`: this machine's, packed as uv's are."""
    archive, (major, minor, patch) = folder / "python.tar.gz", sys.version_info[:3]
    skipped = (*NOT_STANDARD, "test", "idlelib", "config-")
    with tarfile.open(archive, "w:gz", compresslevel=1, dereference=True) as packed:
        packed.add(BASE_PYTHON, f"python/bin/{LIBRARY.name}")
        packed.add(
            LIBRARY,
            f"python/lib/{LIBRARY.name}",
            filter=lambda entry: None if Path(entry.name).name.startswith(skipped) else entry,
        )
        packed.addfile(tarfile.TarInfo(f"python/lib/{LIBRARY.name}/site-packages/README.txt"), io.BytesIO())
    offer = {"name": "cpython", "arch": {"family": platform.machine(), "variant": None}, "os": "linux"}
    offer |= {"libc": "gnu", "major": major, "minor": minor, "patch": patch, "prerelease": ""}
    offer |= {"url": archive.as_uri(), "sha256": None, "variant": None}
    (folder / "pythons.json").write_text(json.dumps({"only": offer}))
    return {"UV_PYTHON_DOWNLOADS_JSON_URL": str(folder / "pythons.json")}


def tiny_geofw(folder):
    """A wheel whose `geofw` needs what the real one needs of Python, and nothing from the network."""
    path, facts = folder / "geofw-1-py3-none-any.whl", "geofw-1.dist-info"
    with zipfile.ZipFile(path, "w") as wheel:
        wheel.writestr("geofw.py", "import sqlite3, ssl, sys\ndef main(): print(sys.base_prefix)")
        wheel.writestr(f"{facts}/METADATA", "Metadata-Version: 2.1\nName: geofw\nVersion: 1\n")
        wheel.writestr(f"{facts}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        wheel.writestr(f"{facts}/entry_points.txt", "[console_scripts]\ngeofw = geofw:main\n")
        wheel.writestr(f"{facts}/RECORD", "")
    return path
