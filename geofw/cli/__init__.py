"""The `geofw` command: arguments, progress and printing. Nothing heavy loads until a command runs."""

import atexit
import contextlib
import ctypes
import gc
import os
import sys
from typing import NoReturn

from geofw.cli import interrupts

# The kernels take every core, and BLAS threads that spin beside them only slow them down.
_BLAS_THREAD_COUNTS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# At Python's 700, the collector spends half a second on the libraries' objects as they are imported.
_NEW_OBJECTS_PER_COLLECTION = 500_000
# glibc's M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_THRESHOLD, in bytes.
_HEAP_SETTINGS = {-1: 2**27, -2: 2**24, -3: 2**25}


def run_and_exit() -> NoReturn:
    """`main`, as the whole of a process. Python would then take 0.1 s to dismantle the libraries."""
    code = None

    @atexit.register  # The first to be registered runs last, so the libraries' own clean-ups are done.
    def leave() -> None:
        if code is not None:
            for stream in (sys.stdout, sys.stderr):
                with contextlib.suppress(AttributeError, OSError, ValueError):
                    stream.flush()
            os._exit(code)

    code = main()
    sys.exit(code)


def main() -> int:
    """Run the command line of this process, and return the exit code."""
    interrupts.watch(sys.argv[1:])
    try:
        os.environ.update(dict.fromkeys(_BLAS_THREAD_COUNTS, "1"))
        gc.set_threshold(_NEW_OBJECTS_PER_COLLECTION)
        _reuse_freed_memory()

        from geofw.cli.app import run
        from geofw.cli.terminal import silence_libraries, tolerate_code_pages

        tolerate_code_pages()
        silence_libraries()
        return run(sys.argv[1:])
    finally:
        interrupts.finish()
        gc.freeze()  # Spares Python a last collection of every library's objects, which only delays the exit.


def _reuse_freed_memory() -> None:
    """Left alone, glibc hands each large array's pages back, and the next array must fault them in again."""
    if sys.platform == "linux":
        with contextlib.suppress(AttributeError, OSError):
            for setting, value in _HEAP_SETTINGS.items():
                ctypes.CDLL(None).mallopt(setting, value)
