"""An installed geofw, with only the dependencies that it declares, runs outside the checkout."""

import json
import os
import re
import subprocess
import sys
import tomllib
import venv

import pytest
import uv
from command_line import dead_port
from packaging.version import Version
from support import ROOT, program

pytestmark = pytest.mark.slow


def call(*command, cwd):
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    return subprocess.run(
        list(map(str, command)), cwd=cwd, env=clean, capture_output=True, text=True, timeout=1500
    )


def install_and_run_demo(requirement, folder):
    venv.create(folder / "environment", with_pip=True)
    programs = folder / "environment" / ("Scripts" if os.name == "nt" else "bin")
    installed = call(programs / "python", "-m", "pip", "install", "--no-compile", requirement, cwd=folder)
    assert installed.returncode == 0, installed.stderr

    demo = call(programs / "geofw", "demo", "--json", cwd=folder)
    assert demo.returncode == 0, demo.stderr
    assert "The first run compiles" in demo.stderr
    summary = json.loads(demo.stdout)
    assert summary["baselines"]["uniform"] < summary["survival"] <= summary["survival_bound"]
    assert "Leaflet" in (folder / "geofw-demo" / "report.html").read_text(encoding="utf-8")
    return programs


def test_a_wheel_runs_the_demo(tmp_path):
    # This makes the source distribution first, and the wheel from it.
    built = call(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT, cwd=tmp_path)
    assert built.returncode == 0, built.stdout + built.stderr
    programs = install_and_run_demo(next(tmp_path.glob("*.whl")), tmp_path)

    units = call(
        programs / "python", "-c", "import geofw; print(geofw.sample_path())", cwd=tmp_path
    ).stdout.strip()
    assert units.startswith(str(tmp_path))
    sweep = (programs / "geofw", "sweep", units, "--rate", "arrests", "--volunteers", "20")
    again = call(*sweep, "--out", "sweep", cwd=tmp_path)
    assert again.returncode == 0, again.stderr
    assert "compiles" not in again.stderr
    with dead_port() as address:
        without_dask = call(*sweep, "--scheduler", address, cwd=tmp_path)
    assert without_dask.returncode == 2
    assert "dask[distributed]" in without_dask.stderr


def test_an_install_from_git_runs_the_demo(tmp_path):
    program("git", "install git")
    if not (ROOT / ".git").exists():
        pytest.skip("this copy of geofw is not a git checkout")
    install_and_run_demo(f"git+{ROOT.as_uri()}", tmp_path)


def test_the_demo_runs_at_the_lowest_declared_versions(tmp_path):
    """Each library that geofw names is at its floor. Those that they bring are as new as they allow."""
    if sys.version_info[:2] != (3, 11):
        pytest.skip("the oldest libraries have wheels only for the oldest Python")
    home = tmp_path / "environment"
    venv.create(home)
    wheels = ("--only-binary", ":all:", "--no-binary", "geofw")
    lowest = ("--resolution", "lowest-direct", "--requirements", ROOT / "pyproject.toml")
    installed = call(
        uv.find_uv_bin(), "pip", "install", "--python", home, *wheels, *lowest, ROOT, cwd=tmp_path
    )
    assert installed.returncode == 0, installed.stderr
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    floors = dict(line.partition(";")[0].split(">=") for line in project["dependencies"] if ">=" in line)
    found = dict(re.findall(r"\+ ([\w-]+)==(\S+)", installed.stderr))
    assert {name: Version(found[name]) for name in floors} == {name: Version(floors[name]) for name in floors}

    programs = home / ("Scripts" if os.name == "nt" else "bin")
    for city in ((), ("virginia-beach",)):
        demo = call(programs / "geofw", "demo", *city, "--gap", "0.05", "--json", cwd=tmp_path)
        assert demo.returncode == 0, demo.stderr
        summary = json.loads(demo.stdout)
        assert summary["baselines"]["uniform"] < summary["survival"] <= summary["survival_bound"]
