"""From a wheel to a zip, and from that zip alone to a plan. Downloads geofw's libraries."""

import os
import subprocess
import sys
import zipfile

import pytest
from qgis_rig import INSIDE, Rig
from support import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    return Rig(tmp_path_factory.mktemp("qgis") / "Zoë at home", installed=False).prepare(unpack=False)


@pytest.fixture(scope="module")
def zip_from_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", folder / "site", ROOT]
    subprocess.run(pip, check=True, timeout=600)
    variables = os.environ | {"PYTHONPATH": str(folder / "site")}
    build = "import geofw; assert 'site' in geofw.__file__; from geofw.cli import main; exit(main())"
    subprocess.run(
        [sys.executable, "-c", build, "qgis-plugin"], cwd=folder, env=variables, check=True, timeout=120
    )
    return folder / "geofw.zip"


@pytest.fixture(scope="module")
def first_use(rig, zip_from_wheel):
    return rig.desktop(INSIDE / "first_use.py", time_limit_s=2400, zip=str(zip_from_wheel))


def test_an_installed_wheel_builds_the_same_zip(rig, zip_from_wheel):
    with zipfile.ZipFile(rig.zip) as from_checkout, zipfile.ZipFile(zip_from_wheel) as from_wheel:
        assert from_wheel.namelist() == from_checkout.namelist()
        for name in ("metadata.txt", "LICENSE", "carried/pyproject.toml"):
            assert from_wheel.read(f"geofw_qgis/{name}") == from_checkout.read(f"geofw_qgis/{name}")


def test_the_panel_offers_the_set_up(first_use):
    assert "not installed yet" in first_use["install_from_zip"]["offer"]
    assert not first_use["install_from_zip"]["can_run"]


def test_qgis_s_proxy_is_used_and_its_refusal_is_said_plainly(first_use):
    found = first_use["refusing_proxy"]
    assert found["asked"][0].startswith("GET http://")  # Only a proxy is given the whole address.
    assert "there is no network, or a proxy" in found["status"]
    assert found["environments"] == []


def test_another_build_of_the_plugin_asks_for_a_new_set_up(first_use):
    assert "another build" in first_use["another_build"]


def test_a_cancelled_set_up_leaves_nothing(first_use):
    assert first_use["cancel"] == {"children": [], "environments": []}


def test_one_button_leads_to_a_plan(first_use):
    found = first_use["set_up"]
    assert found["status"] == "geofw is ready."
    assert len(found["environments"]) == 1
    fractions = [fraction for fraction, _ in found["stages"]]
    assert fractions == sorted(fractions)
    assert len(set(fractions)) > 10
    plan = first_use["sample"]
    assert plan["converged"]
    assert plan["survival"] > plan["baselines"]["uniform"] > 0
