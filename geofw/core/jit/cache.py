"""Compiled kernels on disk, which are loaded only if they are whole and made from today's source.

numba's own cache watches only a kernel's own file, and fails for good once one of its files is damaged.
This one takes its place through numba's internals. Where those have changed, or nothing can be written,
kernels are compiled in each run, which is only slower.
"""

import contextlib
import functools
import hashlib
import sys
import uuid
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np

from geofw.core.jit.fingerprint import enclosed, fingerprint

_VERSIONS = (numba.__version__, llvmlite.__version__, np.__version__)
_DIGEST_BYTES = 32


class KernelCache:
    """One file for each signature: a digest of the source and of the rest, and then the compiled code."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    @functools.cached_property
    def _storage(self) -> Any:
        """numba's packing of compiled code, and its choice of a folder that can be written."""
        from numba.core.caching import CompileResultCacheImpl

        return CompileResultCacheImpl(self._dispatcher.py_func)

    @property
    def cache_path(self) -> str:
        return str(self._storage.locator.get_cache_path())

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            from numba.core.runtime import rtsys
            from numba.core.serialize import loads

            # Loading needs only the runtime, and none of the compiler's slow imports.
            rtsys.initialize(context)
            saved = self._path(signature, context.codegen()).read_bytes()
            digest, code = saved[:_DIGEST_BYTES], saved[_DIGEST_BYTES:]
            if digest == self._digest(signature, code):
                return self._storage.rebuild(context, loads(code))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            from numba.core.serialize import dumps

            if self._storage.check_cachable(compiled):
                code, path = dumps(self._storage.reduce(compiled)), self._path(signature, compiled.codegen)
                path.parent.mkdir(parents=True, exist_ok=True)
                draft = path.with_name(f"{uuid.uuid4().hex[:16]}.tmp")  # Other processes may be saving too.
                try:
                    draft.write_bytes(self._digest(signature, code) + code)
                    draft.replace(path)
                finally:
                    draft.unlink(missing_ok=True)

    def _path(self, signature: Any, codegen: Any) -> Path:
        """The source is no part of the name, so new code replaces the stale."""
        function = self._dispatcher.py_func
        machine = (codegen.magic_tuple(), sys.implementation.cache_tag)
        variant = fingerprint(function.__qualname__, str(signature), machine, enclosed(function)).hex()[:16]
        stem = Path(function.__code__.co_filename).stem
        return Path(self.cache_path, f"{stem}.{function.__name__}-{variant}.nbc")

    def _digest(self, signature: Any, code: bytes) -> bytes:
        return hashlib.sha256(fingerprint(self._dispatcher, signature, _VERSIONS) + code).digest()
