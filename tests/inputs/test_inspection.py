import json
import re
import shlex
import subprocess
import sys

import pytest
from support import ROOT

from geofw.inputs.demand.reading import read_demand
from geofw.inputs.inspection import inspect_file
from geofw.inputs.sample import sample_path


def followed(inspection):
    """The demand that the suggested command reads."""
    _, _, path, *words = shlex.split(inspection.command)
    options = {
        option[2:].replace("-", "_"): value for option, value in zip(words[::2], words[1::2], strict=True)
    }
    return read_demand(path, **{name: options[name] for name in options.keys() - {"volunteers", "out"}})


def test_the_sample_is_described():
    found = inspect_file(sample_path())
    assert (found.kind, found.rows, found.rates[0], found.problems) == ("polygons", 132, "arrests", ())
    assert found.extent == pytest.approx((-71.19, 42.23, -70.99, 42.40), abs=0.01)
    assert {column.name: column.kind for column in found.columns}["tract"] == "text"
    assert found.lines()[-1].strip() == found.command
    assert json.loads(json.dumps(found.as_dict(), allow_nan=False))["crs"] == "EPSG:4326 (WGS 84)"


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_the_suggested_command_cures_the_problems_shown(squares, tmp_path):
    path = tmp_path / "it's mine.gpkg"
    squares.set_geometry(squares.representative_point()).to_file(path, layer="centres")
    awkward = squares.assign(arrests=["<5", "2", "3", "4"]).rename(columns={"arrests": "all $arrests"})
    awkward.set_crs(None, allow_override=True).to_file(path, layer="my tracts")
    found = inspect_file(path)
    assert found.layer == "my tracts" and len(found.layers) == 2
    assert "no CRS" in found.problems[0] and "'<5'" in found.problems[1]
    assert followed(found).counts.tolist() == [0, 2, 3, 4]


def test_a_list_of_points_is_not_weighted_by_its_years():
    assert set(followed(inspect_file(sample_path("incidents.csv"))).counts) == {1}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("code,arrests\n01,5\n02,5", "--key SHAPE_COLUMN=code --rate arrests"),
        ("minutes,survival\n0,0.3", "--curve"),
        ("name,ambulances,lon,lat\nA,1,10,50", "--stations"),
        ("home,place,share\n1,2,0.5", "--daytime"),
    ],
)
def test_a_table_is_suggested_for_the_option_that_takes_it(write, text, words):
    assert words in inspect_file(write(text)).command


def test_control_characters_in_a_file_do_not_reach_the_terminal(write):
    assert "\x1b" not in str(inspect_file(write("\x1b[2Jarrests,name\n1,\x1b[31m\n")))


def test_every_option_that_a_message_names_as_a_cure_exists():
    usage = subprocess.run([sys.executable, "-m", "geofw", "solve", "--help"], capture_output=True, text=True)
    sources = " ".join(path.read_text("utf-8") for path in (ROOT / "geofw" / "inputs").rglob("*.py"))
    option = re.compile(r"--[a-z][a-z-]*[a-z]")
    assert "--decimal" in option.findall(sources)
    assert set(option.findall(sources)) - set(option.findall(usage.stdout)) == set()
