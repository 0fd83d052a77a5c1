"""No circle of imports, and no folder too full to take in at a glance."""

import ast
import graphlib
import importlib.util
import re

import pytest
from support import ROOT

MOST_ENTRIES = 14


def modules_under(root, package):
    """Each module's file, by the module's full name."""
    return {
        ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (root / package).rglob("*.py")
    }


def imported_modules(name, modules):
    """What a module imports, also inside a function or for its annotations alone."""
    package = name if modules[name].name == "__init__.py" else name.rpartition(".")[0]
    for node in ast.walk(ast.parse(modules[name].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                if alias.name != "__version__":
                    yield f"{source}.{alias.name}" if f"{source}.{alias.name}" in modules else source


def circle_in(root, package):
    """The modules of one circle of imports, or None."""
    modules = modules_under(root, package)
    graph = {name: set(imported_modules(name, modules)) & set(modules) for name in modules}
    assert any(graph.values())
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


@pytest.mark.parametrize("package", ["geofw", "qgis_plugin"])
def test_no_circle_of_imports(package):
    assert circle_in(ROOT, package) is None


@pytest.mark.parametrize(
    "closing",
    ["import town.a", "from town import a", "from .a import x", "def later():\n    from . import a"],
)
def test_a_circle_is_caught(closing, tmp_path):
    (tmp_path / "town").mkdir()
    for name, source in {"a": "from town.b import y", "b": "from town import c", "c": closing}.items():
        (tmp_path / "town" / f"{name}.py").write_text(source)
    assert set(circle_in(tmp_path, "town")) == {"town.a", "town.b", "town.c"}


@pytest.mark.parametrize("package", ["geofw", "qgis_plugin"])
def test_each_folder_fits_in_a_glance(package):
    folders = {path.parent for path in modules_under(ROOT, package).values()}
    sizes = {
        folder.relative_to(ROOT).as_posix(): sum(
            not entry.name.startswith(("_", ".")) for entry in folder.iterdir()
        )
        for folder in folders
    }
    assert package in sizes
    assert {folder: size for folder, size in sizes.items() if size > MOST_ENTRIES} == {}


def test_the_contributors_page_names_only_paths_that_exist():
    page = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
    paths = re.findall(r"`((?:geofw|qgis_plugin|tests|docs)/[\w/.]*)`", page)
    assert "geofw/core/" in paths
    assert [path for path in paths if not (ROOT / path).exists()] == []
