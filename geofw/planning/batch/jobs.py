"""One plan of many: what to make, where it belongs, and how to tell that it was made before."""

import hashlib
import json
from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from geofw import __version__
from geofw.planning.outcome import Outcome, Summary
from geofw.planning.progress import Progress, quiet, stage
from geofw.planning.questions.assessment import assess, solve_scenario
from geofw.planning.questions.existing_spread import evaluate_scenario
from geofw.planning.questions.fewest_volunteers import reach_target
from geofw.planning.scenario.definition import Scenario


@dataclass(frozen=True, eq=False, kw_only=True)
class Job:
    """A plan for `volunteers`, or for the fewest who reach `target`. With neither, an evaluation.

    Attributes:
        fingerprint: A digest of all that decides the result.
        folder: Its place among the other plans, as a relative path.
        label: Its name in messages.
        notes: Where a search for a target keeps its tries until it ends.
    """

    scenario: Scenario
    fingerprint: str
    folder: str
    label: str
    volunteers: float | None = None
    target: float | None = None
    notes: Path | None = None


@dataclass(frozen=True, eq=False)
class JobResult:
    """What a job made. A target that needs nobody, or is out of reach, has only `summary["target"]`.

    Attributes:
        plan: In memory, or the folder where it is saved.
        kept: Whether an earlier run had saved it.
    """

    summary: Summary
    plan: Outcome | Path | None
    kept: bool = False


def digest(*parts: object) -> str:
    """A fingerprint of JSON values. Another release may make other plans, so its version counts too."""
    return hashlib.sha256(json.dumps([__version__, *parts]).encode()).hexdigest()


def run_here(
    jobs: Sequence[Job], progress: Progress
) -> Generator[tuple[Job, JobResult | Exception], None, None]:
    """Each job with its result or its error, one after another."""
    for index, job in enumerate(jobs):
        yield job, attempt(job, stage(progress, index / len(jobs), (index + 1) / len(jobs), job.label))


def attempt(job: Job, progress: Progress | None = None) -> JobResult | Exception:
    """A job's result, or its error: one plan that fails must not cost the others."""
    try:
        return _run(job, progress or quiet)
    except Exception as error:
        return error


def _run(job: Job, progress: Progress) -> JobResult:
    marks: Summary = {"fingerprint": job.fingerprint}
    outcome: Outcome | None
    if job.target is not None:
        marks["target"], fewest = reach_target(job.scenario, job.target, stage(progress, 0, 0.9), job.notes)
        outcome = assess(fewest, stage(progress, 0.9, 1)) if fewest else None
    elif job.volunteers is not None:
        outcome = solve_scenario(job.scenario, job.volunteers, progress)
    else:
        outcome = evaluate_scenario(job.scenario, progress)
    if outcome is None:
        return JobResult(marks, None)
    summary = outcome.summary | marks
    return JobResult(summary, replace(outcome, summary=summary))
