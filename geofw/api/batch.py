"""Make many plans, here or on a cluster, and keep each as soon as it is finished."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Generic, TypeVar

import pandas as pd

from geofw.api.plan import Plan, as_plan, load
from geofw.errors import InputError
from geofw.export.report.overview import overview_table
from geofw.export.store.batch_folder import BatchFolder
from geofw.planning.batch.cluster import run_on_cluster
from geofw.planning.batch.jobs import Job, JobResult, Summary, run_here
from geofw.planning.outcome import Outcome
from geofw.planning.progress import Progress, stage

Key = TypeVar("Key")
Value = TypeVar("Value")


def _opened(result: JobResult) -> Plan:
    assert result.plan is not None
    if not isinstance(result.plan, Path):
        return as_plan(result.plan)
    plan = load(result.plan)
    if plan.summary.get("fingerprint") != result.summary["fingerprint"]:
        raise InputError(f"Another plan has replaced the one in {result.plan}. Make this one again.")
    return plan


class OnDemand(Mapping[Key, Value], Generic[Key, Value]):
    """Results that are opened when they are asked for, since a thousand plans do not fit in memory."""

    def __init__(self, results: Mapping[Key, JobResult | Value]) -> None:
        self._results = results

    def __getitem__(self, key: Key) -> Value:
        result = self._results[key]
        return _opened(result) if isinstance(result, JobResult) else result  # type: ignore[return-value]

    def __contains__(self, key: object) -> bool:
        return key in self._results

    def __iter__(self) -> Iterator[Key]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        return f"<results for {list(self)}>"


class BatchAnswer:
    """What a sweep and a set of groups share: overviews and plans, both by folder."""

    def __init__(self, overviews: Mapping[str, Summary], finished: Mapping[str, JobResult]) -> None:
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
        destination = BatchFolder(folder, overwrite)
        for name, summary in self._overviews.items():
            destination.reserve_overview(name, summary["kind"], summary["fingerprint"])
        unsaved = [
            name
            for name, one in self._finished.items()
            if one.plan is not None and not destination.finished_plan(name, one.summary["fingerprint"])
        ]
        for name in unsaved:
            destination.put_plan(name, _opened(self._finished[name]))
        self._put_overviews(destination)

    def _put_overviews(self, destination: BatchFolder) -> None:
        for name, summary in self._overviews.items():
            destination.put_overview(name, summary)


def run_batch(
    jobs: Sequence[Job], destination: BatchFolder | None, scheduler: str | None, progress: Progress
) -> tuple[dict[str, JobResult], dict[str, Exception]]:
    """The jobs that finished and those that failed, by folder. Saved ones are not run again."""
    finished: dict[str, JobResult] = {}
    failed: dict[str, Exception] = {}
    if destination:
        progress(0, "Looking for finished plans")
        for job in jobs:
            if summary := destination.finished_plan(job.folder, job.fingerprint):
                finished[job.folder] = JobResult(summary, destination.root.absolute() / job.folder, kept=True)
    left = [job for job in jobs if job.folder not in finished]
    if not left:
        return finished, failed

    if destination and scheduler is None:
        left = [
            replace(job, notes=destination.root / f".geofw-tries-{job.fingerprint[:16]}.json") for job in left
        ]
    report = stage(progress, 0.97 * (1 - len(left) / len(jobs)), 0.97)
    with closing(
        run_here(left, report) if scheduler is None else run_on_cluster(left, scheduler, report)
    ) as results:
        for count, (job, result) in enumerate(results, 1):
            if isinstance(result, Exception):
                failed[job.folder] = result
            elif destination and isinstance(result.plan, Outcome):
                report(count / len(left), f"{job.label}: Saving")
                summary = destination.put_plan(job.folder, result.plan)
                finished[job.folder] = JobResult(summary, destination.root.absolute() / job.folder)
            else:
                finished[job.folder] = result
            if job.notes and job.folder in finished:
                job.notes.unlink(missing_ok=True)
    return finished, failed
