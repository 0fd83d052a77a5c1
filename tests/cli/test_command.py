import json
import re

import numba
import pytest
from command_line import QUICK, QUICKLY, finish, run, save_town, snapshot, start, town
from support import ROOT

import geofw
from geofw.cli.app import COMMANDS
from geofw.cli.terminal import Terminal

HOSTILE = "[red]Ōtā−huhu[/] \x1b[2J 東"


@pytest.fixture(scope="module")
def units(tmp_path_factory):
    return save_town(
        tmp_path_factory.mktemp("town"), loss=[1, -1, 1, 1], none=[0, 0, 0, 0], minutes=[6, 7, 8, 9]
    )


@pytest.fixture(scope="module")
def solve(units):
    return ("solve", units, "--rate", "arrests", "--volunteers", "8", *QUICK)


@pytest.fixture(scope="module")
def solved(solve, tmp_path_factory):
    out = tmp_path_factory.mktemp("solved") / "a plan é"
    return out, run(*solve, "--out", out, "--json", "--progress", "json")


def test_help_loads_nothing_heavy_and_blas_is_held_to_one_thread():
    probe = (
        "import sys, geofw.cli; geofw.cli.main(); print(sorted({'numpy', 'rich'} & set(sys.modules)));"
        "import os; print(os.environ['OPENBLAS_NUM_THREADS'])"
    )
    ended = finish(start("solve", "--help", python=("-c", probe), OPENBLAS_NUM_THREADS="8"))
    assert "How volunteers respond:" in ended.stdout
    assert ended.stdout.splitlines()[-2:] == ["[]", "1"]


def test_compiling_is_mentioned_once_and_only_when_it_happens(capsys):
    double, halve = numba.njit(lambda x: 2 * x), numba.njit(lambda x: x / 2)
    for expected in (1, 0):
        with Terminal() as terminal:
            terminal.mention_compiling()
            halve(double(1))
        assert capsys.readouterr().err.count("first run compiles") == expected


def test_version():
    assert finish(start("--version")).stdout == f"geofw {geofw.__version__}\n"


def test_every_option_is_in_the_manual():
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    flags = {
        flag for command in COMMANDS for option in command.params for flag in option.opts if "--" in flag
    }
    assert flags - set(re.findall(r"--[a-z-]+", manual)) == set()


def test_json_is_the_saved_summary_and_the_plan_is_pythons(solved, units):
    out, ended = solved
    assert ended.code == 0
    assert ended.summary == json.loads((out / "summary.json").read_text())
    twin = geofw.solve(geofw.read_demand(units, rate="arrests"), volunteers=8, **QUICKLY)
    assert ended.summary["survival"] == twin.survival == geofw.load(out).survival


def test_progress_events_rise_to_one(solved):
    fractions = [event["fraction"] for event in solved[1].events if event["event"] == "progress"]
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)
    assert len(set(fractions)) > 4


def test_the_answer_comes_as_events_too(solved):
    answer = [event["message"] for event in solved[1].events if event["event"] == "answer"]
    assert f"{100 * solved[1].summary['survival']:.1f}%" in answer[0]


def test_options_reach_the_plan(solve):
    given = {"speed": 7, "delay": 1.5, "metric": "l1", "grid_angle": 20, "detour": 1.2, "alert_radius": 900}
    given |= {"availability": 0.5, "night_availability": 0.25, "day_share": 0.6, "curve": "waalewijn"}
    given |= {"ambulance_time": "minutes", "allow": "hull", "existing": "arrests", "incidents_per_year": 40}
    given |= {"time_limit": 99, "seed": 3}
    ended = run(*solve, "--json", *(f"--{name.replace('_', '-')}={value}" for name, value in given.items()))
    assert {name: ended.summary["settings"][name] for name in given} == given


def test_evaluate_with_stations():
    units, stations = geofw.sample_path(), geofw.sample_path("stations.csv")
    ended = run(
        *("evaluate", units, "--rate", "arrests", "--where", "district = 'North'", "--existing", "existing"),
        *("--stations", stations, "--ambulance-speed", 30, "--ambulance-delay", 3, "--busy", 0.2),
        *("--threads", 1, "--cell-size", 500, "--json"),
    )
    settings = ended.summary["settings"]
    assert (settings["ambulance_speed"], settings["ambulance_delay"], settings["busy"]) == (30, 3, 0.2)
    assert ended.summary["survival"] > ended.summary["survival_without"] > 0
    assert ended.summary["gap"] is None


def test_the_demo_states_its_answer_and_its_assumptions_and_spares_an_earlier_demo(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "geofw-demo").mkdir()
    ended = run("demo", "--volunteers", 20, *QUICK)
    plan = geofw.load("geofw-demo-2")
    assert f"{100 * plan.survival:.2f}%" in ended.stdout
    for words in ("present at random", "not those signed up", "defibrillator", "No ambulance", "report.html"):
        assert words in ended.stdout
    assert "arrests are modelled" in ended.stderr
    assert snapshot(tmp_path / "geofw-demo") == {}


def test_inspect_ends_with_a_command_to_try(units):
    assert run("inspect", units).stdout.splitlines()[-1].strip().startswith("geofw solve")
    assert run("inspect", units, "--json").summary["rates"][0] == "arrests"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("--rate", "arests"), ("arests", "district")),
        (("--rate", "loss"), ("negative",)),
        (("--rate", "none"), ("none", "--rate")),
        (("--volunteers", "0"), ("--volunteers", "above 0")),
        (("--volunteers", "nan"), ("--volunteers",)),
        (("--volunteers", "1,500"), ("--volunteers", "1500")),
        (("--volunteers", "2e6"), ("1,000,000",)),
        (("--availability", "17"), ("0.17",)),
        (("--speed", "-1"), ("--speed",)),
        (("--metric", "l3"), ("l1", "l2")),
        (("--gap", "-1"), ("--gap",)),
        (("--threads", "0"), ("--threads",)),
        (("--seed", "1.5"), ("--seed", "whole")),
        (("--curve", "waalewijn"), ("--ambulance-time",)),
        (("--busy", "0.4"), ("--stations",)),
        (("--cap", "cap"), ("--by-unit",)),
        (("--exclude", "absent.shp"), ("absent.shp",)),
        (("--group", "county"), ("county", "district")),
        (("--scheduler", "unused"), ("--group",)),
        (("--voluntears", "5"), ("--volunteers",)),
        (("--out", ""), ("--out",)),
    ],
)
def test_bad_input_exits_2_before_any_solving(solve, tmp_path, change, words):
    ended = run(*solve, "--out", tmp_path / "plan", "--progress", "json", *change)
    *before, error = ended.events
    assert (ended.code, ended.stdout, error["event"], error["code"]) == (2, "", "error", 2)
    assert [word for word in words if word not in error["message"]] == []
    assert [event for event in before if event.get("fraction")] == []
    assert list(tmp_path.iterdir()) == []


def test_a_missing_file_and_a_missing_crs_name_their_cure(tmp_path):
    path = tmp_path / "town.shp"
    solve = ("solve", path, "--rate", "arrests", "--volunteers", 3, *QUICK)
    missing = run(*solve)
    assert missing.code == 2
    assert missing.stderr.startswith("Error: ") and "town.shp" in missing.stderr
    town().to_file(path)
    path.with_suffix(".prj").unlink()
    unplaced = run(*solve)
    assert unplaced.code == 2
    assert "--crs" in unplaced.stderr
    cured = run(*solve, "--crs", "EPSG:32619", "--quiet")
    assert (cured.code, cured.stdout, cured.stderr) == (0, "", "")


def test_only_overwrite_replaces_and_only_the_plans_own_files(solve, solved, tmp_path):
    geofw.load(solved[0]).save(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    before = snapshot(tmp_path)
    again = (*solve, "--volunteers", 3, "--out", tmp_path)

    refused = run(*again, "--progress", "json")
    assert [event["event"] for event in refused.events] == ["error"]
    assert (refused.code, "--overwrite" in refused.stderr) == (2, True)
    assert run(*again, "--overwrite", "--rate", "loss").code == 2
    assert snapshot(tmp_path) == before

    assert run(*again, "--overwrite").code == 0
    assert geofw.load(tmp_path).summary["volunteers"] == 3
    assert snapshot(tmp_path)["notes.txt"] == before["notes.txt"]


def test_a_fault_is_not_blamed_on_the_input(solve, monkeypatch):
    monkeypatch.setattr(geofw, "read_demand", lambda *_, **__: 1 / 0, raising=False)
    ended = run(*solve, "--progress", "json")
    assert ended.code == ended.events[-1]["code"] == 1
    assert "ZeroDivisionError" in ended.events[-1]["message"]


def test_names_stay_text_in_a_legacy_code_page(tmp_path):
    units = save_town(tmp_path, **{HOSTILE: [1, 2, 3, 4]})
    ended = finish(start("solve", units, "--rate", "absent", "--volunteers", 5, encoding="cp437"))
    assert ended.code == 2
    assert "[red]Ota-huhu[/]" in ended.stderr
    assert "\x1b" not in ended.stderr
    assert "Traceback" not in ended.stderr


def test_a_plain_solve_waits_for_none_of_scipys_slow_imports(tmp_path):
    arguments = "solve", geofw.sample_path(), "--rate=arrests", "--volunteers=20", *QUICK
    for _ in range(2):  # The compiler has imports of its own.
        said = finish(
            start(*arguments, "--overwrite", f"--out={tmp_path}", python=("-v", "-m", "geofw"))
        ).stderr
    loaded = set(re.findall(r"^import '([\w.]+)'", said, re.MULTILINE))
    assert "scipy" in loaded and not loaded & {"scipy.sparse", "scipy.spatial", "scipy.linalg"}
