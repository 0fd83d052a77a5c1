"""The parts of the plugin that need no QGIS."""

import os
import sys
import tomllib
from types import SimpleNamespace

import psutil
import pytest
from qgis_rig import importing_plugin, unpack_plugin

from geofw import options
from geofw.options.option import Option
from qgis_plugin.command import child
from qgis_plugin.errors import Cancelled


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    return unpack_plugin(tmp_path_factory.mktemp("plugin"))


@pytest.fixture
def plugin(unpacked):
    with importing_plugin(unpacked) as module:
        yield module


def test_a_newly_declared_option_gets_its_setting(tmp_path, monkeypatch):
    new = Option("--stairs-delay MIN", "number", "Lost on stairs.", 0.5, unit="min", least=0, most=9,
                 section="Buildings", commands=("solve", "evaluate"))  # fmt: skip
    monkeypatch.setattr(options, "OPTIONS", (*options.OPTIONS, new))
    with importing_plugin(unpack_plugin(tmp_path)) as plugin:
        (setting,) = plugin("question.settings").GROUPS["Buildings"]
        line = plugin("question.request").arguments("evaluate", {"STAIRS_DELAY": 2.0})
    assert (setting.name, setting.label, setting.tip) == ("STAIRS_DELAY", "Stairs delay", "Lost on stairs.")
    assert (setting.default, setting.unit, setting.least, setting.most) == (0.5, "min", 0, 9)
    assert setting.questions == ("solve", "evaluate")
    assert line == ["evaluate", "--stairs-delay=2"]


def test_choices_are_the_declared_ones(plugin):
    for setting in plugin("question.settings").SETTINGS.values():
        if setting.kind == "choice":
            declared = options.declared(setting.option, setting.questions[0])
            assert setting.default in setting.choices
            assert set(declared.choices) in (set(), set(setting.choices))


def test_a_command_line_holds_only_what_was_set(plugin):
    values = {name: setting.default for name, setting in plugin("question.settings").SETTINGS.items()}
    values |= {
        "UNITS": "a b.gpkg",
        "RATE": "--help",
        "WITHIN": 6.0,
        "BY_UNIT": True,
        "SEED": 1e9,
        "TARGET": 0.1,
    }
    assert plugin("question.request").arguments("solve", values) == [
        *("solve", "a b.gpkg", "--rate=--help", "--volunteers=500"),
        *("--curve=within:6", "--by-unit", "--seed=1000000000"),
    ]


@pytest.mark.parametrize(
    ("values", "cure"),
    [
        ({"EXISTING": "layer", "EXISTING_FIELD": "existing"}, "Keep one"),
        ({"CURVE": "larsen", "WITHIN": 6.0}, "Keep one"),
        ({"AMBULANCE_TIME_FIELD": "90"}, "Rename it"),
    ],
)
def test_what_the_command_would_misread_is_refused(plugin, values, cure):
    with pytest.raises(plugin("errors").Failure, match=cure):
        plugin("question.request").check("solve", {"UNITS": "layer", "VOLUNTEERS": 5, **values})


@pytest.mark.parametrize(
    ("message", "told"),
    [
        ("Give --rate COL, not --unknown.", "Give “Arrests field”, not --unknown."),
        ("The column '--rate' has text.", "The column '--rate' has text."),
        ("Give --crs.", "Give the layer's CRS (Layer Properties ▸ Source)."),
        ("Try --missing zero.", "Try “Empty values” set to “Count as zero”. (“Empty values” is under More"),
        ("Try --curve within:6.", "Try “Or reach within” 6. ("),
        ("Try --smooth auto.", "Try “Find the best spread of points”. ("),
        ("--existing has no people.", "“Or their field” has no people."),
        ("/tmp/x/UNITS/a_b.gpkg, or a_b.gpkg, but not aa_b.gpkg", "“a/b”, or “a/b”, but not aa_b.gpkg"),
    ],
)
def test_messages_name_controls_and_layers(plugin, message, told):
    reword = plugin("question.wording").Wording("solve", ["EXISTING_FIELD"], {"/tmp/x/UNITS/a_b.gpkg": "a/b"})
    assert reword(message).startswith(told)
    assert reword("No option.") == "No option."


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_service_is_read_as_tomllib_reads_it_and_written_so(plugin, tmp_path, encoding):
    text = (
        '# A "service" = this\r\nalert_radius = 1_000.5 # m\r\n"title" = "Zo\\u00eb # \\"1\\" 🚑"\r\n\r\n'
        "streets = 'C:\\maps\\a.pbf'\nby-unit=true\nvolunteers = [ 100, # or 7\n  +2e3,\n]\ngrid-angle = -5"
    )
    service_file, path = plugin("question.service_file"), tmp_path / "service.toml"
    path.write_bytes(text.encode(encoding))
    values = {key.replace("_", "-"): value for key, value in tomllib.loads(text).items()}
    assert service_file.read(path) == {f"--{key}": value for key, value in values.items()}
    service_file.write(path, service_file.read(path))
    assert tomllib.loads(path.read_text(encoding="utf-8")) == values


@pytest.mark.parametrize(
    "line", ["speed = 8,5", "speed = 9", "[service]", 'streets = "C:\\maps"', "curve = a"]
)
def test_a_line_that_cannot_be_read_is_named(plugin, tmp_path, line):
    (tmp_path / "service.toml").write_text(f"speed = 8\n\n{line}\n")
    with pytest.raises(plugin("errors").Failure, match=r"Line 3 of service\.toml"):
        plugin("question.service_file").read(tmp_path / "service.toml")


def test_the_panels_table_has_the_cross_validated_figures_in_place_of_the_flattering_ones(plugin, tmp_path):
    unseen = {"survival": 0.11, "survival_without": 0.05, "baselines": {"proportional": 0.12}}
    fitted = {"survival": 0.22, "survival_without": 0.06, "baselines": {"proportional": 0.21}, "gap": 0.01}
    plan = fitted | {"cross_validation": unseen, "volunteers": 5, "folder": "volunteers-5"}
    common = {"settings": {"curve": "demaio"}, "assumptions": []}
    for summary in ({"kind": "solve", **plan}, {"kind": "sweep", "plans": [plan]}):
        page = plugin("panel.answer_page").as_html(
            plugin("command.answer").Answer(tmp_path, summary | common)
        )
        assert all(text in page for text in ("11.00%", "12.00%", "not fitted to"))
        assert not any(text in page for text in ("22.00%", "21.00%"))


def test_a_child_inherits_nothing_of_qgis(tmp_path):
    bundle, osgeo, own = tmp_path / "QGIS.app" / "Contents", tmp_path / "OSGeo4W", tmp_path / "OSGeo4W tools"
    path = os.pathsep.join(map(str, (bundle / "bin", osgeo / "apps" / "bin", own)))
    kept = {"HTTPS_PROXY": "proxy", "OSGEO4W_ROOT": str(osgeo)}
    dropped = dict.fromkeys(
        ["PYTHONEXECUTABLE", "PROJ_DATA", "GDAL_DATA", "QT_PLUGIN_PATH", "QGIS_PREFIX_PATH"], "x"
    )
    cleaned = child.clean_environment(kept | dropped | {"PATH": path}, str(bundle / "MacOS" / "QGIS"))
    assert cleaned == kept | {"PATH": str(own)}


def test_cancel_ends_a_stubborn_program_and_its_children():
    inner = "import os, signal, time; signal.signal(15, signal.SIG_IGN); "
    inner += "print(os.getpid(), flush=True); time.sleep(60)"
    launcher = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {inner!r}])"
    started = []
    with pytest.raises(Cancelled):
        child.run(
            [sys.executable, "-c", launcher],
            SimpleNamespace(is_cancelled=lambda: bool(started)),
            on_line=lambda line: started.append(psutil.Process(int(line))),
        )
    _, left = psutil.wait_procs(started, timeout=1)
    assert [process for process in left if process.status() != psutil.STATUS_ZOMBIE] == []
