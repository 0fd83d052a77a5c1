"""Every `sh`, `python` and `pycon` example of the README and the docs runs, and so does each notebook.

A page's examples run in order, in an empty folder that holds the sample data. A comment on the line before
an example changes that:

    <!-- not run: needs a cluster -->
    <!-- after: geofw demo -->
"""

import doctest
import json
import os
import re
import shutil
import subprocess
from typing import NamedTuple

import pytest
from markdown_it import MarkdownIt
from support import ROOT

from geofw.cli import app
from geofw.experiments import trials

# The API reference is made from docstrings, whose examples have a test of their own.
PAGES = [ROOT / "README.md", *sorted(set((ROOT / "docs").glob("*.md")) - {ROOT / "docs/api.md"})]
NOTEBOOKS = sorted((ROOT / "docs").glob("*.ipynb"))
# Added to each command that has the option. The last value given counts.
LOW_EFFORT = {"--gap": "0.2", "--time-limit": "5", "--cell-size": "300", "--threads": "1"}
FEW_TRIALS = trials.Sizes(
    point_iterations=5,
    area_iterations=2,
    area_trials=2,
    city_iterations=(2, 2, 2),
    city_trials=2,
    city_sample=300,
    tuned_gap=0.05,
    tuned_limit_s=0.1,
    race_limit_s=0.1,
)

# Bash reads the example, and only lists its geofw commands, which then run here and share one set of imports.
# Installing, the tests, the benchmarks and QGIS have checks of their own, and would outlast all the rest.
SHELL = r"""
set -eua
[ ! -f .variables ] || . ./.variables
geofw() { printf '%s\0' "$@" $'\n' >> .commands; }
python() {
    case "$1 ${2-}" in
        "run.py test" | "run.py lint") ;;
        run.py*) geofw "${@:2}" ;;
        benchmarks/*) test -f "$CHECKOUT/$1" ;;
        *) echo "no way to run: python $*" >&2; false ;;
    esac
}
python3() { python "$@"; }
pip() { :; }
qgis_process() { :; }
: > .commands
eval "$1"
export -p > .variables
"""


class Example(NamedTuple):
    language: str
    code: str
    line: int


def examples_of(text):
    lines = ["", *text.splitlines()]
    for fence in MarkdownIt().parse(text):
        if fence.type != "fence" or fence.info not in ("sh", "python", "pycon"):
            continue
        before = next((line for line in reversed(lines[: fence.map[0] + 1]) if line.strip()), "")
        if re.search(r"<!-- not run: \S", before):
            continue
        if earlier := re.search(r"<!-- after: (.+) -->", before):
            yield Example("sh", earlier[1], fence.map[0])
        yield Example(fence.info, fence.content, fence.map[0] + 1)


def run_shell(example, folder):
    command = ["bash", "-c", SHELL, "example", example.code]
    subprocess.run(command, check=True, env=os.environ | {"CHECKOUT": str(ROOT)})
    for listed in (folder / ".commands").read_text().split("\n\0")[:-1]:
        arguments = listed.split("\0")[:-1]
        known = app.geofw.commands.get(arguments[0])
        flags = [flag for option in known.params for flag in option.opts] if known else []
        cheaply = [word for pair in LOW_EFFORT.items() if pair[0] in flags for word in pair]
        assert app.run([*arguments, *cheaply]) == 0, f"line {example.line}: geofw {' '.join(arguments)}"


def run_examples(examples, name, folder):
    names = {}
    for example in examples:
        if example.language == "sh":
            run_shell(example, folder)
        elif example.language == "python":
            exec(compile("\n" * example.line + example.code, name, "exec"), names)
        else:
            session = doctest.DocTestParser().get_doctest(example.code, names, name, name, example.line)
            assert not doctest.DocTestRunner().run(session, clear_globs=False).failed
            names = session.globs


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(trials, "QUICK", FEW_TRIALS)
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_run(page, folder):
    run_examples(examples_of(page.read_text(encoding="utf-8")), str(page), folder)


@pytest.mark.slow
@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda notebook: notebook.name)
def test_a_notebook_runs_and_stores_no_outputs(notebook, folder):
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    assert code and not any(cell["outputs"] for cell in code)
    run_examples([Example("python", "".join(cell["source"]), 0) for cell in code], notebook.name, folder)


@pytest.mark.parametrize(
    ("page", "failure"),
    [
        (
            '```sh\nFLAG="--no-such-flag"\n```\n1. Then:\n\n   ```sh\n   geofw solve $FLAG\n   ```',
            "such-flag",
        ),
        ("```sh\npython benchmarks/absent.py\n```", "exit status 1"),
        ("```python\nx = 0\n```\n```python\n1 / x\n```", "division by zero"),
        ("```pycon\n>>> 1 + 1\n3\n```", "failed"),
        ("<!-- after: geofw nonsense -->\n```python\n```", "nonsense"),
    ],
)
def test_a_broken_example_fails_unless_it_is_marked(page, failure, folder):
    with pytest.raises((AssertionError, ZeroDivisionError, subprocess.CalledProcessError), match=failure):
        run_examples(examples_of(page), "page", folder)
    marked = re.sub(r"(?m)^( *)(```\w)", r"\1<!-- not run: broken -->\n\1\2", page)
    assert not list(examples_of(marked))
