"""The real libraries: for each system that is served, and through uv to a plan, an upgrade and damage."""

import json
import os
import shutil
import subprocess
import zipfile
from dataclasses import replace

import pytest
import qgis_systems as systems
import uv
from support import ROOT

import geofw
from qgis_plugin.command import child
from qgis_plugin.set_up.computer import has_wheels, this_computer, unmet_need
from qgis_plugin.set_up.environment import Maker
from qgis_plugin.watcher import Watcher

pytestmark = pytest.mark.slow
NOBODY = Watcher(lambda *progress: None, lambda note: None, lambda: False)


@pytest.mark.parametrize(
    ("system", "machine", "release", "target", "newest"),
    [
        ("win32", "amd64", (10, 0), "x86_64-pc-windows-msvc", 14),
        ("darwin", "x86_64", (12, 0), "x86_64-apple-darwin", 13),
        ("darwin", "arm64", (12, 0), "aarch64-apple-darwin", 12),
        ("darwin", "arm64", (14, 0), "aarch64-apple-darwin", 14),
        ("linux", "x86_64", (2, 17), "x86_64-manylinux_2_17", 12),
        ("linux", "aarch64", (2, 28), "aarch64-manylinux_2_28", 14),
    ],
)
def test_wheels_resolve_on_the_oldest_systems_that_are_served(system, machine, release, target, newest):
    computer = replace(this_computer(), system=system, machine=machine, release=release)
    assert unmet_need(computer) is None
    for minor in {11, 12, newest}:
        assert has_wheels(computer, (3, minor), "")
        line = [uv.find_uv_bin(), "pip", "compile", ROOT / "pyproject.toml", "--only-binary", ":all:"]
        line += ["--python-platform", target, "--python-version", f"3.{minor}", "--no-python-downloads"]
        variables = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "{}.{}".format(*release)}
        resolved = subprocess.run(line, env=variables, capture_output=True, text=True, timeout=600)
        assert resolved.returncode == 0, resolved.stderr


def test_from_a_bare_mac_through_uv_to_a_plan_an_upgrade_and_an_emptied_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    cache = tmp_path / "kernels"  # It outlives an upgrade, as the usual one does under pip.
    with zipfile.ZipFile(geofw.build_qgis_plugin(tmp_path / "geofw.zip")) as archive:
        archive.extractall(tmp_path)
    project, home = tmp_path / "geofw_qgis" / "carried", tmp_path / "profile" / "environment"
    computer = systems.macos_bundle(tmp_path)
    computer.variables.update(systems.python_for_uv(tmp_path))
    variables = child.clean_environment(computer.variables, str(computer.executable))
    variables["NUMBA_CACHE_DIR"] = str(cache)

    def solve():
        """The survival, and whether anything was compiled."""
        line = [home / "bin" / "geofw", "demo", "--volunteers", "30", "--gap", "0.1", "--threads", "1"]
        line += ["--json", "--overwrite"]
        ended = subprocess.run(line, env=variables, cwd=tmp_path, capture_output=True, text=True, timeout=900)
        assert ended.returncode == 0, ended.stderr
        return json.loads(ended.stdout)["survival"], "compiles" in ended.stderr

    # The older build has narrower vectors, so its kernels would misread the newer one's arrays.
    simd = project / "geofw" / "core" / "jit" / "simd.py"
    newer = simd.read_text(encoding="utf-8")
    assert "LANES = 16" in newer
    simd.write_text(newer.replace("LANES = 16", "LANES = 8"), encoding="utf-8")
    Maker(home, computer, {}, NOBODY).install(project, solve)
    assert str(tmp_path / "profile" / "tools") in (home / "pyvenv.cfg").read_text()

    simd.write_text(newer, encoding="utf-8")
    upgrade = [uv.find_uv_bin(), "pip", "install", "--python", home, "--reinstall-package", "geofw", project]
    subprocess.run(upgrade, check=True, timeout=600)
    assert list(cache.rglob("*.nbc"))
    right = pytest.approx(geofw.demo(volunteers=30, gap=0.1, threads=1).survival, rel=1e-3)
    assert [solve(), solve()] == [(right, True), (right, False)]
    for path in cache.rglob("*.nbc"):
        path.write_bytes(b"")
    assert solve() == (right, True)
    shutil.rmtree(home)
