"""docs/api.md is current, and every public function has an example that runs."""

import doctest
import inspect
import runpy
from types import SimpleNamespace

import pytest
from support import ROOT

import geofw
import geofw.core

maker = SimpleNamespace(**runpy.run_path(str(ROOT / "docs" / "make_api.py")))
PUBLIC = {name: value for module in maker.MODULES for name, value in maker.public_names(module).items()}
SLOW = {"geofw.paper"}


def examples_of(name):
    names = {"geofw": geofw} | {member: getattr(geofw.core, member) for member in geofw.core.__all__}
    return doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]) or "", names, name, None, None)


def test_the_page_is_current():
    assert maker.PAGE.read_text(encoding="utf-8") == maker.page(), "Renew it: python docs/make_api.py"


def test_every_public_function_shows_a_result():
    functions = [name for name, value in PUBLIC.items() if not inspect.isclass(value)]
    assert {"geofw.solve", "geofw.core.solve"} <= set(functions)
    assert [name for name in functions if not any(one.want for one in examples_of(name).examples)] == []


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW))
        for name in PUBLIC
        if examples_of(name).examples
    ],
)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert doctest.DocTestRunner().run(examples_of(name)).failed == 0


def test_a_docstring_becomes_a_signature_an_example_and_a_table():
    def walk(metres: float, *, speed_kmh: float = 6.0):
        """Minutes on foot.

        >>> walk(100)
        1.0

        Args:
            metres: The way: |x − y|, or
                further.
        """

    assert list(maker.entry("walk", walk)) == [
        "```text\nwalk(metres, *, speed_kmh=6.0)\n```",
        "Minutes on foot.",
        "```pycon\n>>> walk(100)\n1.0\n```",
        "| Argument | Meaning |\n|---|---|\n| `metres` | The way: \\|x − y\\|, or further. |",
    ]
