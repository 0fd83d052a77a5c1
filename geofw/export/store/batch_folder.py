"""A folder of many plans, each saved as it is finished, with overviews that list them.

An overview is written last, and removed before a plan under it is replaced. So it never describes
other plans than those beside it.
"""

import json
import os
from pathlib import Path

from geofw.errors import InputError
from geofw.export.report.overview import OVERVIEW_FILES, write_overview
from geofw.export.store.atomic import current_path
from geofw.export.store.destination import (
    PLAN,
    SUMMARY,
    FileSet,
    check_destination,
    explaining_failure,
    output_path,
    present_files,
    saved_summary,
    saving,
)
from geofw.export.store.plan_folder import load_outcome, save_outcome, write_summary
from geofw.export.text.sentences import Summary
from geofw.planning.outcome import Outcome

_OVERVIEWS = {
    kind: FileSet(kind, what, OVERVIEW_FILES[kind])
    for kind, what in {"sweep": "a sweep", "groups": "a set of groups"}.items()
}
_CURE = (
    "Replace what has changed with --overwrite (in Python, overwrite=True), which still keeps plans whose "
    "inputs are the same, or choose another folder."
)


class BatchFolder:
    """Where a sweep or groups are saved. Folders are named relative to `root`; "" is the root itself."""

    def __init__(self, root: str | os.PathLike[str], overwrite: bool) -> None:
        self.root, self._overwrite = output_path(root), overwrite
        self._overviews: dict[Path, FileSet] = {}

    def reserve_overview(self, name: str, kind: str, fingerprint: str) -> None:
        """Raise `InputError` unless this overview can be saved with nothing of the user's lost."""
        folder, files = self.root / name, _OVERVIEWS[kind]
        check_destination(folder, True, files)
        is_same = saved_summary(folder).get("fingerprint") == fingerprint
        if present_files(folder, files) and not (self._overwrite or is_same):
            raise InputError(f"{folder} already holds {files.what} with other inputs. {_CURE}")
        self._overviews[folder] = files

    def finished_plan(self, name: str, fingerprint: str) -> Summary | None:
        """The summary of this very plan, if it is there and whole. If not, check that it can be saved."""
        folder = self.root / name
        check_destination(folder, overwrite=True)
        if not (present := present_files(folder, PLAN)):
            return None
        try:
            summary = load_outcome(folder).summary if len(present) == len(PLAN.names) else None
        except InputError:
            summary = None
        if summary and summary.get("fingerprint") == fingerprint:
            return summary
        if not self._overwrite:
            what = "with other inputs" if summary else "that is damaged or was edited"
            raise InputError(f"{folder} already holds a plan {what}. {_CURE}")
        return None

    def put_plan(self, name: str, outcome: Outcome) -> Summary:
        """Returns the plan's summary, with any warning about files that were kept."""
        folder = self.root / name
        if self._overwrite and current_path(folder, SUMMARY).exists():
            for above in folder.parents:
                self._withdraw_overview(above)
        saved = save_outcome(outcome, folder, overwrite=self._overwrite)
        return outcome.summary | {"warnings": saved["warnings"]}

    def put_overview(self, name: str, summary: Summary) -> None:
        folder, files = self.root / name, _OVERVIEWS[summary["kind"]]
        is_whole = all((folder / file).is_file() for file in files.names)
        if self._overwrite or not is_whole or saved_summary(folder) != json.loads(json.dumps(summary)):
            with saving(folder, True, files) as draft:
                write_overview(summary, draft, lambda plan: load_outcome(folder / plan))
                write_summary(summary, draft)

    def _withdraw_overview(self, folder: Path) -> None:
        if files := self._overviews.pop(folder, None):
            with explaining_failure(folder):
                for file in files.names:
                    current_path(folder, file).unlink(missing_ok=True)
