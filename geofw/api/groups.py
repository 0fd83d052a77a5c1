"""One answer for each district or city."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from geofw.api.batch import BatchAnswer, OnDemand, run_batch
from geofw.api.plan import Plan
from geofw.api.questions import evaluate, read_scenario, solve, with_plan_opened
from geofw.api.sweeps import Sweep, sweep
from geofw.errors import GeofwError, InputError
from geofw.export.store.batch_folder import BatchFolder
from geofw.export.text.overview_text import groups_answer
from geofw.inputs.demand.demand import Demand
from geofw.inputs.demand.splitting import split_demand
from geofw.options import declared, options_of
from geofw.planning.batch.batches import Batch, groups_fingerprint, plan_batch, summarise_groups, sweep_batch
from geofw.planning.batch.folder_names import folder_names
from geofw.planning.batch.jobs import JobResult, Summary
from geofw.planning.progress import Progress, quiet
from geofw.planning.scenario.neighbours import SharedVolunteers


class Groups(BatchAnswer):
    """The answers of all groups. Made by `by_group`."""

    def __init__(
        self, summary: Summary, batches: Mapping[str, Batch], finished: Mapping[str, JobResult]
    ) -> None:
        overviews = {}
        self._results: dict[str, JobResult | Plan | Sweep] = {}
        for value, batch in batches.items():
            if summary["question"] == "sweep":
                self._results[value] = result = Sweep(batch, finished)
                overviews[batch.folder] = result.summary
            else:
                self._results[value] = finished[batch.folder]
        super().__init__(overviews | {"": summary}, finished)

    @property
    def results(self) -> Mapping[str, Plan | Sweep]:
        """Each group's plan or sweep, by the group's value as text."""
        return OnDemand(self._results)

    @property
    def errors(self) -> dict[str, str]:
        """Why each group that is missing from `results` failed."""
        return {group["value"]: group["error"] for group in self.summary["groups"] if group["error"]}

    def __repr__(self) -> str:
        return f"<Groups: {groups_answer(self.summary)[0]}>"


def by_group(
    question: Callable[..., Plan | Sweep],
    demand: Demand,
    *,
    group: str,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Groups:
    """Put one question to each group of units by itself.

    A group that fails is listed in the result's `errors`, and the others go on.

    >>> two = geofw.read_demand(geofw.sample_path(), rate="arrests", where="tract IN ('0001', '0002')")
    >>> list(geofw.by_group(geofw.solve, two, group="tract", volunteers=2, gap=0.05).results)
    ['0001', '0002']

    Args:
        question: `geofw.solve`, `geofw.evaluate` or `geofw.sweep`.
        demand: From `read_demand`.
        group: The column whose values make the groups.
        out, overwrite, scheduler, progress: As in `sweep`.
        **options: The question's own keywords. `volunteers` is the number for each group, while
            `incidents_per_year` is for all of `demand`, and is shared out by the groups' incidents.

    Raises:
        InputError: If every group fails, or `out` cannot be used.
    """
    if question not in (solve, evaluate, sweep):
        raise InputError("The first argument of by_group must be geofw.solve, geofw.evaluate or geofw.sweep.")
    report, name = progress or quiet, question.__name__
    if question is evaluate:
        demand, options = _without_placing(demand, options)
    options = with_plan_opened(options)
    if options.get("existing") is not None:
        options = options | {
            "existing": SharedVolunteers(options["existing"], demand, options.get("daytime"))
        }
    parts = split_demand(demand, group)
    shares = {value: float(part.counts.sum() / demand.counts.sum()) for value, part in parts.items()}
    batches, errors = _all_batches(name, parts, shares, options, report)

    destination = None if out is None else BatchFolder(out, overwrite)
    if destination:
        destination.reserve_overview("", "groups", groups_fingerprint(batches))
        for batch in batches.values() if question is sweep else ():
            destination.reserve_overview(batch.folder, "sweep", batch.fingerprint)
    jobs = [job for batch in batches.values() for job in batch.jobs]
    finished, failed = run_batch(jobs, destination, scheduler, report)
    errors |= {
        value: failed[job.folder] for value in batches for job in batches[value].jobs if job.folder in failed
    }
    _raise_if_all_failed(parts, errors)

    summaries = {folder: one.summary for folder, one in finished.items()}
    causes = {value: _cause(error) for value, error in errors.items()}
    summary = summarise_groups(group, name, shares, batches, summaries, causes)
    summary["settings"] = summary["settings"] | {"group_value": None, "incidents_per_year": _yearly(options)}
    result = Groups(
        summary, {value: batch for value, batch in batches.items() if value not in errors}, finished
    )
    if destination:
        report(0.97, "Writing the overview")
        result._put_overviews(destination)
    report(1, "Done")
    return result


def _without_placing(demand: Demand, options: Summary) -> tuple[Demand, Summary]:
    """One set of options may serve all three questions, so an evaluation passes over those of a search."""
    own = {option.keyword for option in options_of("evaluate")}
    unused = [each for each in options_of("solve", "question") if each.keyword in options.keys() - own]
    if unused:
        warning = (
            f"An evaluation places nobody, so it does not use {', '.join(each.flag for each in unused)}."
        )
        demand = replace(demand, warnings=(*demand.warnings, warning))
    return demand, {name: options[name] for name in options.keys() - {each.keyword for each in unused}}


def _all_batches(
    question: str,
    parts: Mapping[str, Demand],
    shares: Mapping[str, float],
    options: Summary,
    progress: Progress,
) -> tuple[dict[str, Batch], dict[str, Exception]]:
    batches: dict[str, Batch] = {}
    errors: dict[str, Exception] = {}
    yearly = _yearly(options)
    if isinstance(options.get("volunteers"), Iterator):  # The first group would use it up.
        options = options | {"volunteers": list(options["volunteers"])}
    for value, folder in folder_names(parts).items():
        progress(0, f"{value}: Reading")
        part = replace(parts[value], settings=parts[value].settings | {"group_value": value})
        try:
            own = options | {"incidents_per_year": yearly and yearly * shares[value]}
            batches[value] = _batch(question, part, own).within(folder, value)
        except Exception as error:
            errors[value] = error
    _raise_if_all_failed(parts, errors)
    return batches, errors


def _batch(question: str, demand: Demand, options: Summary) -> Batch:
    if question == "evaluate":
        return plan_batch(read_scenario(demand, kind="evaluate", **options), None)
    volunteers = options.pop("volunteers", None)
    if question == "solve":
        volunteers = declared("--volunteers").check(volunteers)
        return plan_batch(read_scenario(demand, **options), volunteers)
    target = options.pop("target", None)
    return sweep_batch(read_scenario(demand, kind="solve", **options), volunteers, target)


def _yearly(options: Summary) -> float | None:
    return declared("--incidents-per-year").check(options.get("incidents_per_year"))


def _raise_if_all_failed(parts: Mapping[str, Demand], errors: Mapping[str, Exception]) -> None:
    if len(errors) < len(parts):
        return
    value, error = next(iter(errors.items()))
    if isinstance(error, GeofwError) and len(set(map(str, errors.values()))) > 1:
        raise InputError(f"Every group failed. In {value}: {error}") from error
    raise error


def _cause(error: Exception) -> str:
    return str(error) if isinstance(error, GeofwError) else f"A fault in geofw, not in the data: {error!r}"
