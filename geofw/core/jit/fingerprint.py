"""A digest of all that numba compiles into a kernel.

That is its bytecode, and the value of each global name that it uses: other kernels in whichever file,
constants, named tuples and intrinsics. Comments, and the functions that it does not call, do not count.
"""

import functools
import hashlib
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

# Their versions stand for their source.
_LIBRARIES = {"llvmlite", "numba", "numpy", *sys.stdlib_module_names}


def fingerprint(*values: Any) -> bytes:
    return hashlib.sha256("\0".join(_parts(values, (), {})).encode()).digest()


def _parts(value: Any, names: tuple[str, ...], seen: dict[int, tuple[int, Any]]) -> Iterator[str]:
    """`names` are those that the code at hand uses, and so may look up in a module."""
    yield type(value).__name__
    if isinstance(value, tuple | list):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for item in value:
            yield from _parts(item, names, seen)
    elif isinstance(value, dict):
        yield from _parts(list(value.items()), names, seen)
    elif isinstance(value, set | frozenset):
        yield from sorted(map(repr, value))
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, CodeType):
        yield value.co_code.hex()
        yield from _parts([value.co_consts, value.co_names, value.co_varnames], names, seen)
    elif isinstance(value, numba.types.Type):
        yield from _parts([value.name, type(value), value.key], names, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if _is_ours(value.__name__):
            for name in (name for name in names if name in vars(value)):
                # Without the name, modules that import each other cannot go round for ever.
                yield from _parts(vars(value)[name], tuple(other for other in names if other != name), seen)
    elif not callable(value):
        yield repr(value)
    elif id(value) in seen:
        yield f"as {seen[id(value)][0]}"
    else:
        seen[id(value)] = len(seen), value
        yield from _callable_parts(value, seen)


def _callable_parts(value: Any, seen: dict[int, tuple[int, Any]]) -> Iterator[str]:
    function = getattr(value, "__wrapped__", value)  # of a kernel or an intrinsic
    module = getattr(function, "__module__", None) or "numpy"  # Old ufuncs state none.
    yield f"{module} {getattr(function, '__name__', None) or repr(function)}"
    if not _is_ours(module):
        return
    if is_jitted(value):
        yield from _parts([value.targetoptions, value.locals], (), seen)
    elif isinstance(value, type) and hasattr(value, "_fields"):
        yield from _parts([value._fields, vars(value).get("_field_defaults")], (), seen)
    else:
        # What numba makes of it is registered elsewhere in its file.
        yield _file_digest(module)
    if isinstance(function, FunctionType):
        names = tuple(dict.fromkeys(_names(function.__code__)))
        used = [function.__globals__[name] for name in names if name in function.__globals__]
        yield from _parts([function.__code__, function.__defaults__, enclosed(function), used], names, seen)


def enclosed(function: Any) -> list[Any]:
    return [cell.cell_contents for cell in function.__closure__ or ()]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] not in _LIBRARIES


@functools.cache
def _file_digest(module: str) -> str:
    return hashlib.sha256(Path(str(sys.modules[module].__file__)).read_bytes()).hexdigest()
