"""Compiling kernels, and running them on every core.

Kernels release the GIL and run in a plain thread pool. Unlike numba's own threads, that is safe
inside Dask workers and forked processes, compiles quickly, and returns to Python often enough for Ctrl-C.
"""

import functools
import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

from geofw.core.jit.cache import KernelCache
from geofw.core.jit.versions import blaming_untested_numba

Part = TypeVar("Part")
Output = TypeVar("Output")

# Distance evaluations in one call of a kernel. The most keeps Ctrl-C prompt; the least pays for a thread.
MOST_WORK = 3e7
LEAST_WORK = 1e5


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    dispatcher: Any = numba.njit(function, nogil=True, error_model="numpy", **options)
    if hasattr(dispatcher, "_compile_for_args"):  # Not so with NUMBA_DISABLE_JIT.
        dispatcher._cache = KernelCache(dispatcher)
        dispatcher._compile_for_args = blaming_untested_numba()(dispatcher._compile_for_args)
    return dispatcher


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, with IEEE arithmetic."""
    return _compile(function)


def vector_kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, free to reorder sums so that loops vectorise. Inputs must be finite."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz", "arcp", "nnan"})


def thread_count(threads: int | None) -> int:
    if threads is not None:
        return threads
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@functools.cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """One pool for each process, since a forked child inherits no threads."""
    return ThreadPoolExecutor(threads, thread_name_prefix="geofw")


def run_parts(task: Callable[[Part], Output], parts: Sequence[Part], threads: int | None) -> list[Output]:
    """`task` on each part, with the results in order.

    The caller works too, and each thread takes the next part when it is free, so none waits for one that
    is slow to wake.
    """
    count = thread_count(threads)
    if count == 1 or len(parts) == 1:
        return [task(part) for part in parts]
    waiting, results = deque(enumerate(parts)), {}

    def work() -> None:
        while True:
            try:
                number, part = waiting.popleft()
            except IndexError:
                return
            results[number] = task(part)

    helpers = [_pool(count - 1, os.getpid()).submit(work) for _ in range(min(count, len(parts)) - 1)]
    try:
        work()
    finally:
        waiting.clear()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    return [results[number] for number in range(len(parts))]


def split_work(work: NDArray[Any], threads: int | None) -> list[tuple[int, int]]:
    """Consecutive (start, stop) ranges of ever less `work`, so that the threads end together."""
    done = np.cumsum(work, dtype=np.float64)
    total, cores = (float(done[-1]) if len(done) else 0.0), thread_count(threads)
    least, share = max(LEAST_WORK, total / (24 * cores)), 1 / (1.5 * cores) if cores > 1 else 1.0
    ends, passed = [], 0.0
    while (passed := passed + min(max((total - passed) * share, least), MOST_WORK)) < total:
        ends.append(passed)
    cuts = sorted(set(np.searchsorted(done, ends).tolist()) - {0})
    return list(zip([0, *cuts], [*cuts, len(work)], strict=True))
