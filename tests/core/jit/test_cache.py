"""Kernels come from the cache only if it is whole and their source is as it was."""

import importlib
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from geofw.core.jit import compilation, versions
from geofw.errors import GeofwError

SOURCES = {
    "facts": "import numpy as np\nOFFSET = 1\nTABLE = np.array([10, 20])\nSTEP = 100",
    "pair": "from typing import NamedTuple\nclass Pair(NamedTuple):\n    first: int\n    second: int",
    "native": """
from numba.extending import overload
def twice(x): ...
@overload(twice)
def _twice(x):
    return lambda x: 2 * x
""",
    "inner": """
from geofw.core.jit.compilation import kernel
from . import facts
from .facts import OFFSET, TABLE
from .native import twice
@kernel
def shifted(x, by=1000):
    return twice(x) + OFFSET + TABLE[0] + facts.STEP + by
def unused():
    return 0
""",
    "outer": """
from geofw.core.jit.compilation import kernel
from .inner import shifted
@kernel
def answer(pair):
    return shifted(pair.first)
""",
}
ANSWER = 2 * 3 + 1 + 10 + 100 + 1000


@pytest.fixture
def town(tmp_path, monkeypatch):
    (tmp_path / "town").mkdir()
    for name, source in SOURCES.items():
        (tmp_path / "town" / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    return tmp_path / "town"


def fresh_run():
    """The answer from newly imported modules, and whether it came from the cache."""
    importlib.import_module("geofw.core.jit.fingerprint")._file_digest.cache_clear()
    try:
        answer = importlib.import_module("town.outer").answer
        found = answer(importlib.import_module("town.pair").Pair(first=3, second=4))
        return found, not answer._cache_misses
    finally:
        for name in [name for name in sys.modules if name.partition(".")[0] == "town"]:
            del sys.modules[name]


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def cached_files(town):
    return sorted(town.rglob("*.nbc"))


@pytest.mark.parametrize(
    ("name", "old", "new", "change"),
    [
        ("inner", "+ by", "- by", -2000),
        ("inner", "by=1000", "by=1001", 1),
        ("facts", "OFFSET = 1", "OFFSET = 2", 1),
        ("facts", "[10, 20]", "[15, 20]", 5),
        ("facts", "STEP = 100", "STEP = 107", 7),
        ("native", "2 * x", "3 * x", 3),
        ("pair", "first: int\n    second: int", "second: int\n    first: int", 0),
    ],
)
def test_a_change_in_another_file_is_compiled(town, name, old, new, change):
    assert fresh_run() == (ANSWER, False)
    edit(town / f"{name}.py", old, new)
    assert fresh_run() == (ANSWER + change, False)


def test_what_does_not_go_into_a_kernel_leaves_it_cached(town):
    fresh_run()
    edit(town / "inner.py", "return 0", "return 1")
    edit(town / "outer.py", "@kernel", "# A comment.\n\n@kernel")
    assert fresh_run() == (ANSWER, True)


@pytest.mark.parametrize(
    "damage",
    [lambda saved: b"", lambda saved: saved[: len(saved) // 2], lambda saved: saved[:999] + saved[:998:-1]],
    ids=["emptied", "cut short", "scrambled"],
)
def test_a_damaged_cache_is_rebuilt(town, damage):
    fresh_run()
    for path in cached_files(town):
        path.write_bytes(damage(path.read_bytes()))
    assert [fresh_run(), fresh_run()] == [(ANSWER, False), (ANSWER, True)]
    assert len(cached_files(town)) == 2


def test_a_numba_without_the_internals_of_its_cache_only_compiles_again(town, monkeypatch):
    monkeypatch.delattr("numba.core.caching.CompileResultCacheImpl")
    assert [fresh_run(), fresh_run()] == [(ANSWER, False)] * 2


def test_a_newer_numba_that_cannot_compile_is_named(monkeypatch):
    def unsupported():
        return Path()

    monkeypatch.setattr(numba, "__version__", "0.61.0")
    with pytest.raises(numba.TypingError):
        compilation.kernel(unsupported)()
    monkeypatch.setattr(numba, "__version__", "1.0.0rc1")
    with pytest.raises(GeofwError, match=rf"numba 1\.0\.0rc1 .*numba<0\.{versions.NEWEST_TESTED[1] + 1}"):
        compilation.kernel(unsupported)()
    assert compilation.kernel(lambda values: values.sum())(np.ones(3)) == 3
