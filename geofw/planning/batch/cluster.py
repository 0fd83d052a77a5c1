"""Run jobs on a Dask cluster. Each job travels whole inside its task, so a lost worker costs only time."""

from __future__ import annotations

import asyncio
import pickle
import time
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any

from geofw import __version__
from geofw.errors import GeofwError, InputError
from geofw.planning.batch.jobs import Job, JobResult, attempt
from geofw.planning.progress import Progress

CONNECT_S = 3.0
WORKER_WAIT_S = 30.0
POLL_S = 0.2


def run_on_cluster(
    jobs: Sequence[Job], address: str, progress: Progress
) -> Generator[tuple[Job, JobResult | Exception], None, None]:
    """Each job with its result or its error, as they finish."""
    progress(0, "Connecting to the Dask scheduler")
    with _connect(address) as client:
        try:
            yield from _run(client, jobs, progress)
        except (OSError, CancelledError) as error:
            raise GeofwError(
                f"The connection to the Dask scheduler at {address} was lost. Start it again and repeat "
                "this run: the plans that were saved are kept."
            ) from error


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it: pip install "dask[distributed]"') from None
    try:
        # In a thread, since a notebook's own event loop is already running.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, asyncio.wait_for(_greet(address), CONNECT_S)).result()
        return distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
    # A wrong address, a closed port and another kind of server each fail in their own way.
    except Exception as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler` and give the address "
            "that it prints, such as tcp://127.0.0.1:8786, or leave --scheduler out."
        ) from error


async def _greet(address: str) -> None:
    """A Client would wait for ever on a port that is open but is not Dask's."""
    from distributed import Security, rpc

    async with rpc(address, connection_args=Security().get_connection_args("client")) as scheduler:
        if (await scheduler.identity())["type"] != "Scheduler":
            raise ConnectionError(address)


def _run(
    client: Any, jobs: Sequence[Job], progress: Progress
) -> Generator[tuple[Job, JobResult | Exception], None, None]:
    from distributed import KilledWorker

    with warnings.catch_warnings():
        # Dask advises scattering large inputs, but scattered data die with their worker.
        warnings.filterwarnings("ignore", "Sending large graph")
        waiting = {client.submit(pickle.loads, _task(job), pure=False): job for job in jobs}
    last_staffed = time.monotonic()
    while waiting:
        for future in [future for future in waiting if future.done()]:
            try:
                result = future.result(timeout=POLL_S)
            except TimeoutError:  # Its worker went before handing it over, so it is being made again.
                continue
            except KilledWorker:
                result = GeofwError("Each worker that tried this plan died. Give the workers more memory.")
            except (OSError, CancelledError):
                raise
            except Exception as error:  # `attempt` returns a job's own errors, so this is from unpickling.
                result = _unfit(str(error) or repr(error))
            future.release()
            yield waiting.pop(future), result
            last_staffed = time.monotonic()
        if not waiting:
            return
        if client.status != "running":
            raise ConnectionError(client.status)
        done = len(jobs) - len(waiting)
        if client.nthreads():
            last_staffed = time.monotonic()
            progress(done / len(jobs), f"{done} of {len(jobs)} plans made on the cluster")
        elif time.monotonic() - last_staffed < WORKER_WAIT_S:
            progress(done / len(jobs), "Waiting for a Dask worker to join")
        else:
            raise GeofwError(
                f"The Dask scheduler has had no worker for {WORKER_WAIT_S:g} seconds. Start one with "
                "`dask worker ADDRESS` and repeat this run: the plans that were saved are kept."
            )
        time.sleep(POLL_S)


def _task(job: Job) -> bytes:
    """A worker runs the job by unpickling this, so the scheduler sees only bytes and needs no geofw.

    The versions are compared first, since another geofw could misread the job.
    """
    return pickle.dumps(_Call(_work, _Call(_check_version, __version__), job))


class _Call:
    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call


def _check_version(wanted: str) -> None:
    if wanted != __version__:
        raise GeofwError(f"it has geofw {__version__}")


def _work(checked: None, job: Job) -> JobResult | Exception:
    return attempt(job)


def _unfit(cause: str) -> InputError:
    return InputError(
        f"A Dask worker cannot make this plan: {cause}. Install geofw {__version__} on every worker, with "
        "the same versions of its libraries as here, and start them again."
    )
