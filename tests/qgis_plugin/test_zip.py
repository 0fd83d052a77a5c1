"""`geofw qgis-plugin`, and the rules of plugins.qgis.org."""

import ast
import configparser
import json
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest
from support import ROOT

import geofw

TOP = "geofw_qgis/"
# The rules of Bandit and detect-secrets that plugins.qgis.org turns off, or lets an uploader skip.
WAIVABLE = {
    *(f"B{code}" for code in (101, 104, 108, 110, 112, 113, 303, 308, 310, 311, *range(313, 321), 324)),
    *(f"B{code}" for code in (*range(403, 412), 504, 603, 606, 607, 608, 704)),
    *("Base64 High Entropy String", "Hex High Entropy String", "Secret Keyword", "Public IP (ipv4)"),
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return geofw.build_qgis_plugin(tmp_path_factory.mktemp("zip") / "geofw.zip")


@pytest.fixture(scope="module")
def files(built):
    with zipfile.ZipFile(built) as archive:
        assert all(name.startswith(TOP) for name in archive.namelist())
        return {name.removeprefix(TOP): archive.read(name) for name in archive.namelist()}


def test_the_zip_follows_the_repositorys_rules(built, files):
    assert built.stat().st_size < 25_000_000
    assert files["LICENSE"].startswith(b"MIT License")
    assert [name for name in files if name.endswith("metadata.txt")] == ["metadata.txt"]
    for name, content in files.items():
        assert not any(
            mark in f"/{name}"
            for mark in ("..", "/.", ".pyc", "__pycache__", ".sh", ".bat", ".cmd", ".exe", ".dll")
        ), name
        assert b"\0" not in content or name.startswith("carried/geofw/sample_data/"), name
    metadata = configparser.ConfigParser()
    metadata.read_string(files["metadata.txt"].decode())
    general = metadata["general"]
    assert all(general[key] for key in ("name", "description", "about", "author"))
    assert (general["version"], general["qgisMinimumVersion"]) == (geofw.__version__, "3.22")
    assert general["icon"] in files
    assert "supportsQt6" not in general


@pytest.mark.slow
def test_the_repositorys_scan_finds_only_what_an_uploader_may_waive(built, tmp_path):
    def scan(*line):
        command = [sys.executable, "-m", *line, "."]
        return json.loads(subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=600).stdout)

    shutil.unpack_archive(built, tmp_path)
    (tmp_path / "planted.py").write_text(f"import pickle\npickle.loads(b'')\nkey = 'AKIA{'X' * 16}'\n")
    findings = scan("bandit", "--quiet", "--format", "json", "--ignore-nosec", "--recursive")["results"]
    blocking = [(each["filename"], each["test_id"]) for each in findings if each["test_id"] not in WAIVABLE]
    secrets = scan("detect_secrets", "scan", "--all-files")["results"]
    blocking += [
        (name, each["type"]) for name in secrets for each in secrets[name] if each["type"] not in WAIVABLE
    ]
    assert blocking == [("./planted.py", "B301"), ("planted.py", "AWS Access Key")]


def test_the_zip_carries_geofw_and_the_sample(files):
    carried = tomllib.loads(files["carried/pyproject.toml"].decode())["project"]
    own = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert sorted(carried.pop("dependencies")) == sorted(own["dependencies"])
    assert carried == {key: own[key] for key in carried}
    assert files["carried/geofw/sample_data/boston.geojson"] == geofw.sample_path().read_bytes()
    assert {"carried/geofw/errors.py", "carried/geofw/py.typed"} <= set(files)
    assert any(name.endswith("/leaflet.js") for name in files)


def test_the_plugin_is_python_3_9_and_imports_only_qgis(files):
    sources = {name: text for name, text in files.items() if name.endswith(".py") and "carried/" not in name}
    assert "panel/dock.py" in sources
    for name, source in sources.items():
        imported = set()
        for node in ast.walk(ast.parse(source, name, feature_version=(3, 9))):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                imported.add(node.module)
        assert {module.split(".")[0] for module in imported} <= {"qgis", *sys.stdlib_module_names}, name
        assert b"shell=True" not in source


def test_the_command_replaces_a_file_only_when_told(tmp_path):
    def build(*more):
        command = [sys.executable, "-m", "geofw", "qgis-plugin", *more]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)

    out = tmp_path / "geofw.zip"
    out.write_text("mine")
    refused = build()
    assert (refused.returncode, out.read_text()) == (2, "mine")
    assert "--overwrite" in refused.stderr
    assert json.loads(build("--out", "geofw.zip", "--overwrite", "--json").stdout) == {"path": str(out)}
    assert zipfile.is_zipfile(out)
    assert list(tmp_path.iterdir()) == [out]


@pytest.mark.parametrize("name", ["", "plugin", "file/geofw.zip"])
def test_a_place_that_cannot_hold_the_zip_is_refused(tmp_path, name):
    (tmp_path / "file").touch()
    with pytest.raises(geofw.InputError, match="--out"):
        geofw.build_qgis_plugin(tmp_path / name)
