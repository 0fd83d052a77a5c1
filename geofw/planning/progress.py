"""Reporting the share of the work that is done."""

from collections.abc import Callable

Progress = Callable[[float, str], None]


def quiet(done: float, message: str) -> None:
    """Progress that nobody follows."""


def stage(progress: Progress | None, start: float, end: float, label: str = "") -> Progress:
    """Progress for the part of the work from `start` to `end`."""
    report, prefix = progress or quiet, f"{label}: " if label else ""
    return lambda done, message: report(start + (end - start) * done, prefix + message)
