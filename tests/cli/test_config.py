"""Options from a file, and a file that repeats its plan."""

import tomllib

import pytest
from command_line import QUICK, run, town

import geofw
from geofw.errors import InputError
from geofw.options.config import config_text, read_config

TITLE = 'Ōtara "north" \\ 😀\x7f\n[x]'


@pytest.fixture
def home(tmp_path, monkeypatch):
    for folder in ("data", "setups", "elsewhere"):
        (tmp_path / folder).mkdir()
    town(today=[1, 0, 0, 2]).to_file(tmp_path / "data" / "town.gpkg", layer="the town")
    town()[:1].to_file(tmp_path / "data" / "stations.gpkg")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def written(home, text, encoding="utf-8"):
    (home / "setups" / "a.toml").write_text(text, encoding=encoding)
    return "setups/a.toml"


def but_times(summary):
    return summary | {"seconds": None, "history": [step | {"seconds": None} for step in summary["history"]]}


def test_a_saved_config_repeats_its_plan_from_any_folder(home, monkeypatch):
    first = run(
        *("solve", "data/town.gpkg::the town", "--rate", "arrests", "--volunteers", 3, *QUICK, "--json"),
        *("--stations", "data/stations.gpkg", "--existing", "today", "--curve", "within:5.5", "--seed", 7),
        *("--speed", 20 / 3, "--title", TITLE, "--allow", "hull", "--save-config", "setups/a.toml"),
    )
    saved = tomllib.loads((home / "setups" / "a.toml").read_text("utf-8"))
    assert (saved["units"], saved["stations"]) == ("../data/town.gpkg::the town", "../data/stations.gpkg")
    assert (saved["existing"], saved["curve"], saved["title"]) == ("today", "within:5.5", TITLE)
    monkeypatch.chdir(home / "elsewhere")
    assert but_times(run("solve", "--config", "../setups/a.toml", "--json").summary) == but_times(
        first.summary
    )
    in_python = geofw.solve(**geofw.read_config("../setups/a.toml"))
    assert but_times(in_python.summary) == but_times(first.summary)


def test_the_command_line_wins_and_what_a_command_lacks_is_named(home):
    lines = 'units = "../data/town.gpkg"\nexisting = "today"\nspeed = 9\nalert_radius = 800\nvolunteers = 5'
    ended = run("evaluate", "--speed", 4, "--config", written(home, lines), "--json", "--threads", 1)
    assert (ended.summary["settings"]["speed"], ended.summary["settings"]["alert_radius"]) == (4, 800)
    assert "takes no volunteers" in ended.stderr


def test_a_sweep_keeps_its_numbers(home):
    text = config_text(
        {"units": "data/town.gpkg", "volunteers": [1, 2.5]}, "sweep", home / "setups" / "a.toml"
    )
    ended = run("sweep", "--config", written(home, text), *QUICK, "--json")
    assert [plan["volunteers"] for plan in ended.summary["plans"]] == [1, 2.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("alert-raduis = 400", "Did you mean alert-radius?"),
        ("speed_kmh = 5", "Did you mean speed?"),
        ("[service]\nspeed = 5", "square brackets"),
        ('config = "other.toml"', "no option"),
        ('speed = "fast"', "one number"),
        ("speed = true", "one number"),
        ("volunteers = [1, 2]", "one number"),
        ('by-unit = "no"', "true or false"),
        ("alert-radius = 1\nalert_radius = 2", "twice"),
        ('stations = "data\\new.csv"', "in place of"),
        ('stations = "C:\\Users\\x.csv"', "with / in paths"),
        ("speed = 6,5", "not valid TOML"),
    ],
)
def test_a_wrong_file_is_refused_with_a_cure(home, text, message):
    with pytest.raises(InputError) as refused:
        read_config(written(home, text), "solve")
    assert message in str(refused.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_notepad_is_read(home, encoding):
    assert read_config(written(home, 'rate = "Ō"\r\ncrs = 4326', encoding), "solve")[0] == {
        "rate": "Ō",
        "crs": "4326",
    }


def test_words_stay_words_and_paths_never_fall_back_on_the_working_folder(home):
    for name in ("today", "units", "demaio"):
        (home / "setups" / name).mkdir()
    words = {"existing": "today", "allow": "units", "curve": "demaio"}
    file = written(home, "\n".join(f'{name} = "{word}"' for name, word in words.items()))
    assert read_config(file, "solve")[0] == words
    (home / "setups" / "today" / "summary.json").touch()
    assert home / read_config(file, "solve")[0]["existing"] == home / "setups" / "today"
    allow = read_config(written(home, 'allow = "data/town.gpkg"'), "solve")[0]["allow"]
    assert home / allow == home / "setups" / "data" / "town.gpkg"


def test_saving_loses_nothing_of_the_users(home):
    def save(file, *more):
        return run("solve", "data/town.gpkg", "--volunteers", 1, *QUICK, "--save-config", file, *more)

    assert "will not replace" in save(written(home, "speed = 5"), "--overwrite").stderr
    assert save("b.toml", "--speed", 0).code == 2 and not (home / "b.toml").exists()
    assert save("b.toml").code == 0
    assert "--overwrite" in save("b.toml", "--speed", 5).stderr
    assert save("b.toml", "--speed", 5, "--overwrite").code == 0
    assert read_config("b.toml", "solve")[0]["speed"] == 5
