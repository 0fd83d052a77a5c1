"""Make many plans, here or on a cluster, and keep each as soon as it is finished."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

import pandas as pd

from geofw.api.plan import Plan, as_plan, load
from geofw.errors import InputError
from geofw.export.report.overview import overview_table
from geofw.export.store.batch_folder import BatchFolder
from geofw.planning.batch.cluster import run_on_cluster
from geofw.planning.batch.jobs import Job, Summary, run_here
from geofw.planning.options import Progress
from geofw.planning.outcome import Outcome

Key = TypeVar("Key")
Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Finished:
    """A job's summary, and its plan: in memory, in a folder, or none at all.

    Attributes:
        kept: Whether an earlier run had saved it.
    """

    summary: Summary
    source: Outcome | Path | None
    kept: bool = False

    def open(self) -> Plan:
        if not isinstance(self.source, Path):
            assert self.source is not None
            return as_plan(self.source)
        plan = load(self.source)
        if plan.summary.get("fingerprint") != self.summary["fingerprint"]:
            raise InputError(f"Another plan has replaced the one in {self.source}. Make this one again.")
        return plan


class OnDemand(Mapping[Key, Value], Generic[Key, Value]):
    """Results that are opened when they are asked for, since a thousand plans do not fit in memory."""

    def __init__(self, results: Mapping[Key, Finished | Value]) -> None:
        self._results = results

    def __getitem__(self, key: Key) -> Value:
        result = self._results[key]
        return result.open() if isinstance(result, Finished) else result  # type: ignore[return-value]

    def __contains__(self, key: object) -> bool:
        return key in self._results

    def __iter__(self) -> Iterator[Key]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        return f"<results for {list(self)}>"


class Batch:
    """What a sweep and a set of groups share: overviews and plans, both by folder."""

    def __init__(self, overviews: Mapping[str, Summary], finished: Mapping[str, Finished]) -> None:
        self._overviews, self._finished = overviews, finished

    @property
    def summary(self) -> Summary:
        """The content of summary.json."""
        return self._overviews[""]

    @property
    def table(self) -> pd.DataFrame:
        """The content of sweep.csv or groups.csv: a row for each plan, with its baselines."""
        return overview_table(self.summary)

    @property
    def plans_kept(self) -> int:
        """How many plans an earlier run had already saved in `out`."""
        return sum(one.kept for one in self._finished.values())

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write every plan in a folder of its own, and the overview beside them."""
        shelf = BatchFolder(folder, overwrite)
        for name, summary in self._overviews.items():
            shelf.reserve_overview(name, summary["kind"], summary["fingerprint"])
        unsaved = [
            name
            for name, one in self._finished.items()
            if one.source is not None and not shelf.finished_plan(name, one.summary["fingerprint"])
        ]
        for name in unsaved:
            shelf.put_plan(name, self._finished[name].open())
        self._put_overviews(shelf)

    def _put_overviews(self, shelf: BatchFolder) -> None:
        for name, summary in self._overviews.items():
            shelf.put_overview(name, summary)


def run_batch(
    jobs: Sequence[Job], shelf: BatchFolder | None, scheduler: str | None, progress: Progress
) -> tuple[dict[str, Finished], dict[str, Exception]]:
    """The jobs that finished and those that failed, by folder. Those that `shelf` holds are not run again."""
    finished: dict[str, Finished] = {}
    failed: dict[str, Exception] = {}
    if shelf:
        progress(0, "Looking for finished plans")
        for job in jobs:
            if summary := shelf.finished_plan(job.folder, job.fingerprint):
                finished[job.folder] = Finished(summary, shelf.root.absolute() / job.folder, kept=True)
    left = [job for job in jobs if job.folder not in finished]
    if not left:
        return finished, failed

    def report(fraction: float, message: str) -> None:
        progress(0.97 * (1 - (1 - fraction) * len(left) / len(jobs)), message)

    with closing(
        run_here(left, report) if scheduler is None else run_on_cluster(left, scheduler, report)
    ) as results:
        for count, (job, result) in enumerate(results, 1):
            if isinstance(result, Exception):
                failed[job.folder] = result
            elif shelf and result.outcome:
                report(count / len(left), f"{job.label}: Saving")
                shelf.put_plan(job.folder, result.outcome)
                finished[job.folder] = Finished(result.summary, shelf.root.absolute() / job.folder)
            else:
                finished[job.folder] = Finished(result.summary, result.outcome)
    return finished, failed
