"""A folder of many plans, each saved as it is finished, with overviews that list them.

An overview is written last, and removed before a plan under it is replaced. So it never describes
other plans than those beside it.
"""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from geofw.errors import InputError
from geofw.export.report.overview import OVERVIEW_FILES, write_overview
from geofw.export.store.atomic import current_path, locked, replacing
from geofw.export.store.destination import PLAN_FILES, SUMMARY, check_destination
from geofw.export.store.plan_folder import load_outcome, save_outcome
from geofw.export.text.sentences import Summary
from geofw.planning.outcome import Outcome

_CURE = (
    "Replace what has changed with --overwrite (in Python, overwrite=True), which still keeps plans whose "
    "inputs are the same, or choose another folder."
)


class BatchFolder:
    """Where a sweep or groups are saved. Folders are named relative to `root`; "" is the root itself."""

    def __init__(self, root: str | os.PathLike[str], overwrite: bool) -> None:
        self.root, self._overwrite = Path(root), overwrite
        self._overviews: dict[Path, str] = {}

    def reserve_overview(self, name: str, kind: str, fingerprint: str) -> None:
        """Raise `InputError` unless this overview can be saved with nothing of the user's lost."""
        folder = self.root / name
        with _explaining(folder):
            paths = {file: current_path(folder, file) for file in OVERVIEW_FILES[kind]}
            present = [file for file, path in paths.items() if os.path.lexists(path)]
            text = b"".join(
                paths[file].read_bytes() for file in (SUMMARY, "report.html") if paths[file].is_file()
            )
            marks = (
                f'"kind": "{kind}",\n  "geofw_version"',
                f'<meta name="generator" content="geofw {kind}">',
            )
            is_ours = any(mark.encode() in text for mark in marks)
            what = "a sweep" if kind == "sweep" else "a set of groups"
            if foreign := [file for file in present if not is_ours or paths[file].is_dir()]:
                raise InputError(
                    f"{folder} holds {', '.join(foreign)}, which geofw did not write for {what} and will not "
                    "replace, even with --overwrite. Choose another folder with --out."
                )
        if present and not self._overwrite and fingerprint.encode() not in text:
            raise InputError(f"{folder} already holds {what} with other inputs. {_CURE}")
        self._overviews[folder] = kind

    def finished_plan(self, name: str, fingerprint: str) -> Summary | None:
        """The summary of this very plan, if it is there and whole. If not, check that it can be saved."""
        folder = self.root / name
        check_destination(folder, overwrite=True)
        present = [current_path(folder, file).exists() for file in PLAN_FILES]
        if not any(present):
            return None
        try:
            summary = load_outcome(folder).summary if all(present) else None
        except InputError:
            summary = None
        if summary and summary.get("fingerprint") == fingerprint:
            return summary
        if not self._overwrite:
            what = "with other inputs" if summary else "that is damaged or was edited"
            raise InputError(f"{folder} already holds a plan {what}. {_CURE}")
        return None

    def put_plan(self, name: str, outcome: Outcome) -> None:
        folder = self.root / name
        if self._overwrite and current_path(folder, SUMMARY).exists():
            for above in folder.parents:
                self._withdraw_overview(above)
        save_outcome(outcome, folder, overwrite=self._overwrite)

    def put_overview(self, name: str, summary: Summary) -> None:
        folder, files = self.root / name, OVERVIEW_FILES[summary["kind"]]
        text = (json.dumps(summary, indent=2, allow_nan=False) + "\n").encode()
        with _explaining(folder):
            is_whole = all((folder / file).is_file() for file in files)
            if is_whole and not self._overwrite and (folder / SUMMARY).read_bytes() == text:
                return
            folder.mkdir(parents=True, exist_ok=True)
            with locked(folder, writing=True), replacing(folder, files) as draft:
                write_overview(summary, draft)
                (draft / SUMMARY).write_bytes(text)

    def _withdraw_overview(self, folder: Path) -> None:
        if kind := self._overviews.pop(folder, None):
            with _explaining(folder):
                for file in OVERVIEW_FILES[kind]:
                    current_path(folder, file).unlink(missing_ok=True)


@contextmanager
def _explaining(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Nothing can be written in {folder}: {error.strerror or error}. Close its files in other "
            "programs, check that the disk has room, or choose another folder. Saved plans are kept."
        ) from error
