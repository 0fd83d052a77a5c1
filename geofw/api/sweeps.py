"""How many volunteers do we need?"""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from geofw.api.batch import BatchAnswer, OnDemand, run_batch
from geofw.api.plan import Plan
from geofw.api.questions import read_scenario
from geofw.export.store.batch_folder import BatchFolder
from geofw.export.text.overview_text import sweep_answer
from geofw.inputs.demand.demand import Demand
from geofw.planning.batch.batches import Batch, summarise_sweep, sweep_batch
from geofw.planning.batch.jobs import JobResult
from geofw.planning.progress import Progress, quiet


class Sweep(BatchAnswer):
    """Plans for several numbers of volunteers, or for a target. Made by `sweep`."""

    def __init__(self, batch: Batch, finished: Mapping[str, JobResult]) -> None:
        summary = summarise_sweep(batch, {job.folder: finished[job.folder].summary for job in batch.jobs})
        super().__init__(
            {"": summary}, {job.folder.rpartition("/")[2]: finished[job.folder] for job in batch.jobs}
        )

    @property
    def plans(self) -> Mapping[float, Plan]:
        """Each plan by its number of volunteers, in rising order."""
        return OnDemand({row["volunteers"]: self._finished[row["folder"]] for row in self.summary["plans"]})

    @property
    def volunteers_needed(self) -> int | None:
        """The fewest who reach the target. None if no number does, or if there was no target."""
        return (self.summary["target"] or {}).get("volunteers")

    @property
    def ceiling(self) -> float | None:
        """The survival that no number of volunteers can pass. None if there was no target."""
        return (self.summary["target"] or {}).get("ceiling")

    def __repr__(self) -> str:
        return f"<Sweep: {sweep_answer(self.summary)[0]}>"


def sweep(
    demand: Demand,
    *,
    volunteers: Iterable[float] | None = None,
    target: float | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Sweep:
    """Plan for several numbers of volunteers, or find the fewest who reach a survival, or both.

    Each plan is the one that `solve` gives for its number.

    >>> north = geofw.read_demand(geofw.sample_path(), rate="arrests", where="district = 'North'")
    >>> geofw.sweep(north, volunteers=[5, 20], gap=0.05).table["survival"].round(2).tolist()
    [0.07, 0.11]

    Args:
        demand: From `read_demand`.
        volunteers: The numbers to plan for.
        target: A survival to reach, as a share.
        out: Save each plan here as it is finished, and keep those that are here with the same inputs.
        overwrite: Replace what is in `out` from other inputs.
        scheduler: The address of a Dask scheduler to make the plans on.
        progress: Called with the share of the work done and a message.
        **options: Any other keyword of `solve`.

    Raises:
        InputError: For a file or an option that cannot be used, before any long work.
    """
    report = progress or quiet
    batch = sweep_batch(read_scenario(demand, kind="solve", **options), volunteers, target)
    destination = None if out is None else BatchFolder(out, overwrite)
    if destination:
        destination.reserve_overview("", "sweep", batch.fingerprint)
    finished, failed = run_batch(batch.jobs, destination, scheduler, report)
    if failed:
        raise next(iter(failed.values()))
    result = Sweep(batch, finished)
    if destination:
        report(0.97, "Drawing the chart")
        result._put_overviews(destination)
    report(1, "Done")
    return result
