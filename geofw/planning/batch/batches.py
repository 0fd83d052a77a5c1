"""A question as a checked list of jobs, and the summary of its answers."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real

from geofw import __version__
from geofw.errors import InputError
from geofw.options import declared
from geofw.planning.batch.jobs import Job, Summary, digest
from geofw.planning.outcome import FORMAT_VERSION
from geofw.planning.questions.best_spread import check_volunteers
from geofw.planning.scenario.assumptions import assumptions
from geofw.planning.scenario.definition import Scenario

_PLAN_FIELDS = (
    "volunteers",
    "survival",
    "survival_se",
    "survival_bound",
    "survival_without",
    "gap",
    "converged",
    "baselines",
    "survivors_per_year",
    "cross_validation",
    "ranges",
    "fairness",
)


@dataclass(frozen=True, eq=False)
class Batch:
    """The jobs that answer one question about one region, and the folder of that answer."""

    scenario: Scenario
    jobs: tuple[Job, ...]
    folder: str = ""

    @property
    def fingerprint(self) -> str:
        return digest([job.fingerprint for job in self.jobs])

    def within(self, folder: str, label: str) -> Batch:
        """The same batch as that of a group, with its own folder."""
        jobs = (
            replace(job, folder=f"{folder}/{job.folder}".rstrip("/"), label=f"{label}, {job.label}")
            if job.folder
            else replace(job, folder=folder, label=label)
            for job in self.jobs
        )
        return Batch(self.scenario, tuple(jobs), folder)


def plan_batch(scenario: Scenario, volunteers: float | None) -> Batch:
    """One plan; without `volunteers`, an evaluation."""
    if volunteers is not None:
        check_volunteers(scenario, volunteers)
    fingerprint = digest(scenario.fingerprint(), None if volunteers is None else float(volunteers))
    job = Job(scenario=scenario, fingerprint=fingerprint, folder="", label="", volunteers=volunteers)
    return Batch(scenario, (job,))


def sweep_batch(
    scenario: Scenario, volunteers: Iterable[float] | float | None, target: float | None
) -> Batch:
    """A plan for each number, in rising order, and then one for the target."""
    inputs = scenario.fingerprint()
    jobs = [
        Job(
            scenario=scenario,
            fingerprint=digest(inputs, count),
            folder=f"volunteers-{count!r}".removesuffix(".0"),
            label=f"{count:,.10g} volunteer" + "s" * (count != 1),
            volunteers=count,
        )
        for count in _checked_counts(scenario, volunteers)
    ]
    if target is not None:
        target = declared("--target", "sweep").check(target)
        fingerprint = digest(inputs, "target", target)
        jobs.append(
            Job(scenario=scenario, fingerprint=fingerprint, folder="target", label="Target", target=target)
        )
    if not jobs:
        raise InputError(
            "Say which plans to make: --volunteers 100,500,2000 for those numbers, "
            "or --target 0.12 for the fewest who reach that survival."
        )
    return Batch(scenario, tuple(jobs))


def _checked_counts(scenario: Scenario, volunteers: Iterable[float] | float | None) -> list[float]:
    if volunteers is None:
        return []
    if isinstance(volunteers, str) or not isinstance(volunteers, Iterable | Real):
        raise InputError(f"volunteers must be a list of numbers, such as [100, 500], not {volunteers!r}.")
    # Nobody needs no plan: every sweep states the survival without new volunteers.
    counts = [
        count for count in (volunteers if isinstance(volunteers, Iterable) else [volunteers]) if count != 0
    ]
    for count in counts:
        check_volunteers(scenario, count)
    return sorted(set(map(float, counts)))


def _answers(batch: Batch, summaries: Mapping[str, Summary], *, seen_from: str) -> Summary:
    """A batch's `plans`, `target` and `warnings`, from its jobs' summaries by folder."""
    plans: list[Summary] = []
    target, warnings = None, list(batch.scenario.warnings)
    for job in batch.jobs:
        summary, folder = summaries[job.folder], None
        if "survival" in summary:
            folder = job.folder.removeprefix(f"{seen_from}/")
            plans.append({name: summary.get(name) for name in _PLAN_FIELDS} | {"folder": folder})
            warnings += summary["warnings"]
        if job.target is not None:
            target = summary["target"] | {"folder": folder}
    plans.sort(key=lambda plan: plan["volunteers"])
    return {"plans": plans, "target": target, "warnings": list(dict.fromkeys(warnings))}


def summarise_sweep(batch: Batch, summaries: Mapping[str, Summary]) -> Summary:
    """The content of a sweep's summary.json."""
    found = _answers(batch, summaries, seen_from=batch.folder)
    return {
        "date": _last_date(summaries[job.folder] for job in batch.jobs),
        **_heading("sweep", batch.fingerprint, batch.scenario),
        "survival_without": (found["plans"] or [found["target"]])[0]["survival_without"],
        "existing_volunteers": batch.scenario.existing_volunteers,
        **found,
        "settings": batch.scenario.settings,
        "assumptions": list(assumptions(batch.scenario)),
    }


def groups_fingerprint(batches: Mapping[str, Batch]) -> str:
    """A fingerprint of the groups that can be planned."""
    return digest({value: [batch.folder, batch.fingerprint] for value, batch in batches.items()})


def summarise_groups(
    column: str,
    question: str,
    shares: Mapping[str, float],
    batches: Mapping[str, Batch],
    summaries: Mapping[str, Summary],
    errors: Mapping[str, str],
) -> Summary:
    """The content of the summary.json of groups. At least one must be free of `errors`."""
    groups: list[Summary] = []
    for value, share in shares.items():
        entry = {"value": value, "incident_share": share, "error": errors.get(value)}
        if value in errors:
            groups.append(entry | {"folder": None, "plans": [], "target": None, "warnings": []})
        else:
            groups.append(
                entry | {"folder": batches[value].folder} | _answers(batches[value], summaries, seen_from="")
            )
    planned = [group for group in groups if group["error"] is None]
    common = [text for text in planned[0]["warnings"] if all(text in group["warnings"] for group in planned)]
    own = [
        f"{group['value']}: {text}" for group in planned for text in group["warnings"] if text not in common
    ]
    scenario = batches[planned[0]["value"]].scenario
    return {
        "date": _last_date(summaries.values()),
        **_heading("groups", groups_fingerprint(batches), scenario),
        "question": question,
        "group": column,
        "groups": groups,
        "warnings": common + own,
        "settings": scenario.settings,
        "assumptions": list(assumptions(scenario)),
    }


def _last_date(summaries: Iterable[Summary]) -> str:
    """That of the newest plan, so that a run which keeps every plan writes the same overview."""
    dates = [summary["date"] for summary in summaries if "date" in summary]
    return max(dates, default=datetime.date.today().isoformat())


def _heading(kind: str, fingerprint: str, scenario: Scenario) -> Summary:
    return {
        "format_version": FORMAT_VERSION,
        "kind": kind,
        "geofw_version": __version__,
        "fingerprint": fingerprint,
        "title": scenario.settings["title"],
    }
