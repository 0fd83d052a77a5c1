"""Imports point one way, deferred ones too."""

import ast
import importlib.util
import sys

import pytest
from support import ROOT

# Each layer may import itself and those before it.
BASICS = ["errors", "lazy", "arrays", "resources"]
LAYERS = [*BASICS, "core", "options", "inputs", "planning", "export", "experiments", "api", "cli", "__main__"]
CORE_LIBRARIES = {"llvmlite", "numba", "numpy", "scipy"}


def imported_names(source, package):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def wrong_imports(source, layer):
    wrong = []
    for name in imported_names(source, f"geofw.{layer}"):
        library, part, *_ = [*name.split("."), ""]
        if library == "geofw":
            # The package's own top level hands out the API.
            home = "errors" if part == "__version__" else part if part in LAYERS else "api"
            allowed = LAYERS.index(home) <= LAYERS.index(layer)
        elif layer == "core":
            allowed = library in CORE_LIBRARIES or library in sys.stdlib_module_names
        else:
            allowed = layer == "cli" or library not in ("click", "rich")
        if not allowed:
            wrong.append(name)
    return wrong


def test_imports_point_down():
    package, found = ROOT / "geofw", {}
    for path in set(package.rglob("*.py")) - {package / "__init__.py"}:
        layer = path.relative_to(package).parts[0].removesuffix(".py")
        found[path.relative_to(ROOT).as_posix()] = wrong_imports(path.read_text(encoding="utf-8"), layer)
    assert "geofw/core/problem.py" in found
    assert {path: names for path, names in found.items() if names} == {}


@pytest.mark.parametrize(
    ("source", "layer"),
    [
        ("import geofw.export.store.plan_folder", "planning"),
        ("def later():\n    from geofw.api import plan", "export"),
        ("from ..planning import solve", "inputs"),
        ("from geofw import load", "export"),
        ("import geofw", "core"),
        ("import shapely", "core"),
        ("from rich.console import Console", "api"),
    ],
)
def test_a_wrong_import_is_caught(source, layer):
    assert len(wrong_imports(source, layer)) == 1
