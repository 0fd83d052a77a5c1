"""The styles in real QGIS."""

import json
import re
import subprocess
from pathlib import Path

import pytest
from export.store.layered import layered_outcome
from pyproj import Transformer
from support import program

from geofw.export.store.plan_folder import load_outcome, save_outcome

UNITS = ["units.geojson", "plan.gpkg|layername=units"]
VOLUNTEERS = ["volunteers.geojson", "plan.gpkg|layername=volunteers"]
RASTERS = ["density.tif", "survival.tif", "gain.tif"]
FURTHER = [f"plan.gpkg|layername={name}" for name in ("streets", "sites", "stations", "excluded")]
# In metres: a spot in the south-west unit, one in the north-east unit, and a site with volunteers.
SPOTS = [(-725, -225), (775, 775), (900, -900)]


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    program("qgis", "install QGIS and its Python bindings to test the styles")
    home, outcome = tmp_path_factory.mktemp("qgis"), layered_outcome()
    save_outcome(outcome, home / "plan")
    to_degrees = Transformer.from_crs(outcome.units.crs, 4326, always_xy=True)
    spots = json.dumps([to_degrees.transform(*spot) for spot in SPOTS])
    script = Path(__file__).with_name("open_in_qgis.py")
    command = ["/usr/bin/python3", script, home / "plan", spots, *UNITS, *VOLUNTEERS, *RASTERS, *FURTHER]
    environment = {"PATH": "/usr/bin:/bin", "HOME": str(home), "QT_QPA_PLATFORM": "offscreen"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120, check=False)
    assert done.returncode == 0, done.stderr
    return home / "plan", json.loads(done.stdout)


def legend_colour(legend, value):
    starts = [(re.match(r"[\d.]+", label), colour) for label, colour in legend]
    return [colour for start, colour in starts if not start or float(start[0]) <= value][-1]


@pytest.mark.parametrize(
    ("source", "values", "unit"),
    [
        *((source, [12, 8], "volunteers per km²") for source in UNITS),
        (FURTHER[0], [7, 16], "survive"),
        ("survival.tif", [4 + 16 * 5 / 39, 4 + 16 * 35 / 39], "survive"),
        ("gain.tif", [40 * 5 / 39, 40 * 35 / 39], "survivors per 10,000 arrests"),
    ],
)
def test_the_painted_colour_is_the_legends(opened, source, values, unit):
    layer = opened[1][source]
    assert all(label.endswith(unit) for label, _ in layer["legend"])
    assert layer["painted"][:2] == [legend_colour(layer["legend"], value) for value in values]


@pytest.mark.parametrize("source", VOLUNTEERS)
def test_volunteers_are_graduated_dots(opened, source):
    layer = opened[1][source]
    assert layer["renderer"] == "graduatedSymbol"
    assert [colour == "#ffffff" for colour in layer["painted"]] == [True, True, False]


def test_further_layers_have_their_own_symbols_and_sites_their_ranks(opened):
    layers = [opened[1][source] for source in FURTHER[1:]]
    assert [layer["legend"][0][1] for layer in layers] == ["#d7191c", "#e66101", "#7fa8c9"]
    assert [layer["label"] for layer in layers] == ["rank", None, None]


def test_density_is_clear_where_there_is_nobody(opened):
    layer = opened[1]["density.tif"]
    assert layer["renderer"] == "singlebandpseudocolor"
    assert layer["painted"][:2] == ["#ffffff"] * 2


def test_a_plan_that_qgis_has_opened_still_loads(opened):
    assert (opened[0] / "gain.tif.aux.xml").exists()
    assert load_outcome(opened[0]).volunteers["volunteers"].sum() == 40
