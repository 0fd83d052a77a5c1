import json
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest
from support import ROOT

from geofw.inputs.demand.reading import read_demand
from geofw.inputs.inspection.describing import inspect_file
from geofw.inputs.sample import sample_path


def followed(inspection):
    """The demand that the suggested command reads."""
    _, _, path, *words = shlex.split(inspection.command)
    options = {
        option[2:].replace("-", "_"): value for option, value in zip(words[::2], words[1::2], strict=True)
    }
    options["smooth_m"] = options.pop("smooth", None)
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


def test_no_id_code_date_coordinate_or_area_is_offered_as_the_rate(boston):
    units, rng = boston.units.to_crs(4326), np.random.default_rng(0)
    some = rng.integers(1, 500, len(units))
    named = (
        "WARD_NAME|Incident Number|IncidentID|date|POSTCODE|Shape__Area|ALAND10|SQ_MILES|CENTROID_X|緯度|jahr"
    )
    columns = dict.fromkeys(named.split("|"), some) | {
        "a": np.arange(len(units)),
        "b": 25025000100 + 7 * some,
        "c": 2011 + some % 3,
        "d": 20230101 + some % 28,
        "e": boston.units.area / 4047,
        "f": units.bounds["miny"],
        "incident": rng.permutation(10**5)[: len(units)],
    }
    found = inspect_file(units[["geometry"]].assign(**columns))
    assert (
        found.rates == () and "No column looks like" in found.problems[0] and "--incidents" in found.command
    )
    for name in ("Number of arrests", "arrests_2023", "Arrests per year", "weight", "TotPop", "V014"):
        assert inspect_file(units[["geometry"]].assign(**columns, **{name: some})).rates == (name,)


def test_points_are_weighted_by_a_weight_but_not_by_a_patients(write):
    assert "--rate weight" in inspect_file(write("long,lat,weight\n-71.09,42.3,1\n-71.08,42.3,50\n")).command
    assert "--rate" not in inspect_file(write("date,long,lat,weight\n2023-01-05,-71.09,42.3,80\n")).command


def test_a_call_log_is_cut_down_to_its_single_arrests(write):
    kinds = [
        "Cardiac Arrest",
        "Cardiac Arrest",
        "Cardiac Arrest",
        "Fall",
        "Non-cardiac arrest",
        "CARDIAC ARREST - O'D",
    ]
    rows = [f'{i},{kind},2023-01-0{1 + i // 3},Y,"(50.00{i // 3}, 10.005)"' for i, kind in enumerate(kinds)]
    found = inspect_file(write("\n".join(["Incident Number,Call type,Received,AED used,Location", *rows])))
    assert found.looks_like == "a call log" and "--smooth auto" in found.command
    assert followed(found).units["Incident Number"].tolist() == [0, 5]


@pytest.mark.parametrize(
    ("name", "text", "option"),
    [
        ("AEDs_2024.csv", "name,checked,lon,lat\nLibrary,2024-01-05,10,50", "--aeds"),
        ("export.csv", "emergency,lon,lat\ndefibrillator,10,50", "--aeds"),
        ("sites.csv", "Défibrillateur,lon,lat\nMairie,10,50", "--aeds"),
        ("roads.csv", 'name,WKT\nHigh St,"LINESTRING (10 50, 10.01 50)"', "--streets"),
        ("od.csv", "origin_id,destination_id,total_cost\nN,A,3", "--ambulance-minutes"),
        (
            "town.osm",
            '<osm version="0.6"><node id="1" lat="50" lon="10"/><node id="2" lat="50" lon="10.01"/>'
            '<way id="3"><nd ref="1"/><nd ref="2"/><tag k="highway" v="path"/></way></osm>',
            "--streets",
        ),
    ],
)
def test_files_of_the_service_are_recognised(write, name, text, option):
    path = write(text, name)
    assert f"{option} {shlex.quote(str(path))} --volunteers" in inspect_file(path).command
