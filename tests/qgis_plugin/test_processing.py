"""The built zip under qgis_process."""

import json
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import pytest
from qgis_rig import Rig

import geofw

BOSTON = geofw.sample_path()


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    return Rig(tmp_path_factory.mktemp("qgis") / "mon été").prepare()


def attempt(rig, question, **values):
    values = {"UNITS": BOSTON, "RATE": "arrests", "THREADS": 1, "CELL_SIZE": 200} | values
    pairs = [f"{name}={value}" for name, value in values.items()]
    return rig.process("--json", "run", f"geofw:{question}", "--", *pairs)


def results(rig, question, **values):
    ended = attempt(rig, question, **values)
    assert ended.returncode == 0, ended.stderr
    return json.loads(ended.stdout)["results"]


def test_four_algorithms_are_listed(rig):
    algorithms = json.loads(rig.process("--json", "list").stdout)["providers"]["geofw"]["algorithms"]
    assert sorted(algorithms) == ["geofw:evaluate", "geofw:place", "geofw:solve", "geofw:sweep"]
    assert all(algorithm["short_description"] for algorithm in algorithms.values())


def test_solve_gives_the_commands_survival(rig):
    found = results(rig, "solve", VOLUNTEERS=80, AVAILABILITY=0.5, METRIC=1, GAP_LIMIT=0.1, OUTPUT="plan é")
    line = (
        "--rate arrests --volunteers 80 --availability 0.5 --metric l1 --gap 0.1 --threads 1 --cell-size 200"
    )
    command = [sys.executable, "-m", "geofw", "solve", BOSTON, *line.split(), "--json"]
    own = json.loads(subprocess.run(command, capture_output=True, check=True, timeout=600).stdout)
    assert (found["SURVIVAL"], found["GAP"]) == pytest.approx((own["survival"], own["gap"]), rel=1e-9)
    assert Path(found["REPORT"]) == rig.home / "plan é" / "report.html"
    assert geofw.load(found["OUTPUT"]).survival == found["SURVIVAL"]
    path, layer = found["VOLUNTEERS_LAYER"].split("|layername=")
    assert gpd.read_file(path, layer=layer)["volunteers"].sum() == pytest.approx(80)


def test_evaluate_reads_tables_and_spares_what_is_in_the_folder(rig):
    folder = rig.home / "in use"
    folder.mkdir()
    (folder / "report.html").write_text("mine")
    tables = {
        "EXISTING": "volunteers.csv",
        "STATIONS": "stations.csv",
        "AMBULANCE_MINUTES": "ambulance_minutes.csv",
    }
    found = results(
        rig, "evaluate", **{name: BOSTON.with_name(file) for name, file in tables.items()}, OUTPUT=folder
    )
    assert "300 existing volunteers" in found["ANSWER"]
    assert found["SURVIVAL"] > found["SURVIVAL_WITHOUT"] > 0
    assert Path(found["OUTPUT"]) == folder / "plan"
    assert geofw.load(folder / "plan").summary["warnings"] == []
    assert (folder / "report.html").read_text() == "mine"


def test_place_gives_ranked_sites(rig):
    found = results(rig, "place", POSTS=2, GAP_LIMIT=0.2, TITLE="Two posts", OUTPUT="posts")
    path, layer = found["SITES_LAYER"].split("|layername=")
    assert list(gpd.read_file(path, layer=layer)["rank"]) == [1, 2]
    assert geofw.load(found["OUTPUT"]).summary["title"] == "Two posts"
    assert found["SURVIVAL"] > found["SURVIVAL_WITHOUT"] == 0


def test_a_sweep_whose_target_is_out_of_reach_gives_its_largest_plan(rig):
    found = results(rig, "sweep", NUMBERS="30", TARGET=0.9, GAP_LIMIT=0.1, OUTPUT="sweep")
    assert found["ANSWER"].startswith("No number of volunteers")
    assert found["VOLUNTEERS_NEEDED"] is None
    assert geofw.load(Path(found["DENSITY_RASTER"]).parent).survival == found["SURVIVAL"]
    assert Path(found["TABLE"]).is_file()


@pytest.mark.parametrize(
    ("values", "cure"),
    [({"AVAILABILITY": 17}, "0.17 for 17%"), ({"EXCLUDE": "no such lake.shp"}, "EXCLUDE")],
)
def test_bad_input_fails_with_its_cure(rig, values, cure):
    ended = attempt(rig, "solve", **values, OUTPUT="refused")
    assert ended.returncode != 0
    assert cure in ended.stderr
    assert "Traceback" not in ended.stderr
    assert not (rig.home / "refused").exists()
