"""One plan of many: what to make, where it belongs, and how to tell that it was made before."""

import hashlib
import json
from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from geofw import __version__
from geofw.planning.outcome import Outcome, Summary
from geofw.planning.progress import Progress, quiet, stage
from geofw.planning.questions.best_spread import BestSpread, assess, search, solve_scenario
from geofw.planning.questions.existing_spread import evaluate_scenario
from geofw.planning.questions.survival_range import survival_range
from geofw.planning.questions.target import least_volunteers
from geofw.planning.scenario.definition import Scenario


@dataclass(frozen=True, eq=False, kw_only=True)
class Job:
    """A plan for `volunteers`, or for the fewest who reach `target`. With neither, an evaluation.

    Attributes:
        fingerprint: A digest of all that decides the result.
        folder: Its place among the other plans, as a relative path.
        label: Its name in messages.
    """

    scenario: Scenario
    fingerprint: str
    folder: str
    label: str
    volunteers: float | None = None
    target: float | None = None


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
        marks["target"], outcome = _reach(job.scenario, job.target, progress)
    elif job.volunteers is not None:
        outcome = solve_scenario(job.scenario, job.volunteers, progress)
    else:
        outcome = evaluate_scenario(job.scenario, progress)
    if outcome is None:
        return JobResult(marks, None)
    summary = outcome.summary | marks
    return JobResult(summary, replace(outcome, summary=summary))


def _reach(scenario: Scenario, target: float, progress: Progress) -> tuple[Summary, Outcome | None]:
    tried: list[Summary] = []
    fewest: BestSpread | None = None

    def done(fraction: float) -> float:
        """The number of solves is not known ahead, so each takes a fifth of what is left."""
        return 0.9 * (1 - 0.8 ** (len(tried) + fraction))

    def survival_of(count: int) -> float:
        nonlocal fewest
        found = search(scenario, count, lambda fraction, _: progress(done(fraction), f"Trying {count:,}"))
        tried.append({"volunteers": count, "survival": found.survival, "survival_bound": found.bound})
        if found.survival >= target:
            fewest = found
        return found.survival

    progress(0, "Finding the ceiling")
    without, ceiling = survival_range(scenario)
    most = int(scenario.most_volunteers)
    count = least_volunteers(survival_of, target, without=without, ceiling=ceiling, most=most)
    record = {
        "survival": target,
        "reachable": count is not None,
        "volunteers": count,
        "survival_without": without,
        "ceiling": ceiling,
        "tried": tried,
    }
    if fewest is None:
        return record, None
    return record, assess(fewest, stage(progress, 0.9, 1))
