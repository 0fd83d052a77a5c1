"""The set-up's routes on simulated systems, with a tiny stand-in for geofw and no network."""

import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
import qgis_systems as systems
import uv

from qgis_plugin.command import child
from qgis_plugin.errors import Failure
from qgis_plugin.set_up import pythons
from qgis_plugin.set_up.computer import this_computer, unmet_need
from qgis_plugin.set_up.environment import Maker
from qgis_plugin.watcher import Watcher

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the simulations are built on Linux")
NOBODY = Watcher(lambda *progress: None, lambda note: None, lambda: False)


@pytest.fixture(autouse=True)
def bare_system(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setitem(sys.modules, "winreg", systems.registry({}))


def without_qgis(computer):
    return child.clean_environment(computer.variables, str(computer.executable))


def set_up(computer, folder, trial=lambda: None):
    """The home of the Python under which geofw then runs, when QGIS calls it."""
    home = folder / "profile é" / "environment"
    Maker(home, computer, {}, NOBODY).install(systems.tiny_geofw(folder), trial)
    code, printed = child.run([child.program_in(home, "geofw")], NOBODY, variables=without_qgis(computer))
    assert code == 0, printed
    return Path(printed)


def linux(prefix, path):
    variables = systems.machine_variables() | {"PATH": str(path)}
    return replace(this_computer(), executable=prefix / "bin" / "python3", prefix=prefix, variables=variables)


def test_the_copy_of_osgeo4w_has_its_trap(tmp_path):
    computer = systems.osgeo4w(tmp_path / "QGIS 3.40")

    def has_sqlite(variables):
        line = [computer.prefix / "python.exe", "-c", "import sqlite3"]
        return subprocess.run(line, env=variables, capture_output=True).returncode == 0

    assert has_sqlite(computer.variables)
    assert has_sqlite(systems.machine_variables())
    assert not has_sqlite(without_qgis(computer))


def test_on_windows_qgis_s_own_python_serves(tmp_path):
    computer = systems.osgeo4w(tmp_path / "Zoë's QGIS 3.40")
    assert set_up(computer, tmp_path) == computer.prefix


def test_on_windows_every_registered_python_is_found(tmp_path, monkeypatch):
    own, store, old = (tmp_path / name / "python.exe" for name in ("Python315", "Store", "Python39"))
    systems.copy_of_python(own), systems.copy_of_python(store)
    old.parent.mkdir()
    old.write_text("#!/bin/sh\necho '[[3, 9], \"win-amd64\", true]'")
    old.chmod(0o755)
    entries = {
        r"HKCU\Software\Python\PyLauncher": {},
        r"HKCU\Software\Python\PythonCore\3.13\InstallPath": {"ExecutablePath": str(store)},
        r"HKCU\Software\Python\PythonCore\3.8\InstallPath": {"": str(tmp_path / "uninstalled")},
        r"HKLM\Software\Python\PythonCore\3.15\InstallPath": {"": str(own.parent)},
        r"HKLM\Software\Python\Other\3.9\InstallPath": {"ExecutablePath": str(old)},
    }
    monkeypatch.setitem(sys.modules, "winreg", systems.registry(entries))
    computer = systems.osgeo4w(tmp_path / "OSGeo4W")
    found = [python.path for python in pythons.suitable(computer, without_qgis(computer), NOBODY)]
    assert found == [computer.prefix / "python.exe", store, own]


def test_on_macos_neither_the_bundles_python_nor_apples_is_used(tmp_path):
    computer = systems.macos_bundle(tmp_path)
    assert list(pythons.suitable(computer, without_qgis(computer), NOBODY)) == []
    assert pythons.qgis_python(computer).is_relative_to(tmp_path / "QGIS.app")


def test_a_python_that_cannot_make_environments_is_served_by_uv(tmp_path):
    systems.copy_of_python(tmp_path / "usr" / "bin" / "python3", without=["ensurepip"])
    shutil.copy(uv.find_uv_bin(), tmp_path / "usr" / "bin")
    assert set_up(linux(tmp_path / "usr", tmp_path / "usr" / "bin"), tmp_path).is_relative_to(
        tmp_path / "usr"
    )


def test_with_no_pip_at_all_the_packages_are_named(tmp_path):
    systems.copy_of_python(tmp_path / "usr" / "bin" / "python3", without=["ensurepip"])
    with pytest.raises(Failure, match="python3-venv and python3-pip"):
        set_up(linux(tmp_path / "usr", ""), tmp_path)


@pytest.mark.slow
def test_a_python_that_fails_its_trial_gives_way_to_uvs(tmp_path):
    computer, faults = systems.osgeo4w(tmp_path / "OSGeo4W"), [Failure("geofw stopped.")]
    computer.variables.update(systems.python_for_uv(tmp_path))

    def trial():
        if faults:
            raise faults.pop()

    assert set_up(computer, tmp_path, trial).is_relative_to(tmp_path / "profile é" / "tools")


@pytest.mark.parametrize(
    ("system", "machine", "release", "need"),
    [
        ("win32", "amd64", (6, 3), "Windows 10"),
        ("darwin", "x86_64", (11, 7), "macOS 12"),
        ("linux", "x86_64", (), "glibc 2.17"),
        ("linux", "aarch64", (2, 26), "glibc 2.28"),
        ("linux", "ppc64le", (2, 36), "processor"),
        ("freebsd14", "amd64", (), "Windows, macOS or Linux"),
    ],
)
def test_a_system_that_cannot_be_served_is_told_before_anything_runs(
    tmp_path, system, machine, release, need
):
    computer = replace(this_computer(), system=system, machine=machine, release=release)
    with pytest.raises(Failure, match=need):
        set_up(computer, tmp_path)
    assert not (tmp_path / "profile é").exists()


def test_this_system_is_served():
    assert unmet_need(this_computer()) is None
