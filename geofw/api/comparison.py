"""How do these plans differ?"""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from geofw.api.plan import load
from geofw.errors import InputError
from geofw.export.comparison.differences import area_changes, summarise, with_everyone
from geofw.export.comparison.page import FILES, plan_table, write_comparison
from geofw.export.comparison.wording import compare_answer
from geofw.export.gis.columns import plain_outcome
from geofw.export.privacy import for_readers
from geofw.export.store.destination import SUMMARY, check_destination, output_path, saving
from geofw.export.store.plan_folder import write_summary
from geofw.planning.outcome import Outcome

MOST_PLANS = 12

PlanOrFolder = Outcome | str | os.PathLike[str]


class Comparison:
    """Plans side by side, labelled A, B and so on. Made by `compare`.

    Attributes:
        summary: The content of summary.json.
        areas: A GeoDataFrame of each area's volunteers, new and existing, and survival in each plan, with
            their change from A. Past arrests are gathered into squares. None if the plans' areas differ.
    """

    def __init__(self, plans: Mapping[str, Outcome], title: str | None) -> None:
        self.summary = summarise(plans, title)
        self._shown = [with_everyone(for_readers(plain_outcome(plan))) for plan in plans.values()]
        self.areas = area_changes(self._shown)

    @property
    def comparable(self) -> bool:
        """Whether the plans share their arrests and assumptions. If not, `summary["reasons"]` says why."""
        return self.summary["comparable"]

    @property
    def table(self) -> pd.DataFrame:
        """The content of plans.csv: a row for each plan."""
        return plan_table(self.summary)

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the page, the tables and the summary. `overwrite` replaces only a comparison's own files."""
        with saving(Path(folder), overwrite, FILES) as draft:
            write_comparison(self.summary, self._shown, self.areas, draft)
            write_summary(self.summary, draft)

    def __repr__(self) -> str:
        return f"<Comparison: {compare_answer(self.summary)[0]}>"


def compare(
    *plans: PlanOrFolder | Iterable[PlanOrFolder] | Mapping[str, PlanOrFolder],
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    title: str | None = None,
) -> Comparison:
    """Set plans side by side: their settings, their figures, and the change from the first in each area.

    Args:
        *plans: Two or more plans or their folders, one by one, in a list, or in a dict by name.
        out: Save the comparison here.
        overwrite: Replace a comparison that is in `out`.
        title: The page's heading.

    Raises:
        InputError: If a plan cannot be read, or `out` cannot be used.

    >>> import geofw, geopandas
    >>> demand = geofw.read_demand(geopandas.read_file(geofw.sample_path()).head(3), rate="arrests")
    >>> few, many = (geofw.solve(demand, volunteers=count, gap=0.1) for count in (5, 20))
    >>> comparison = geofw.compare(few, many)
    >>> comparison.comparable, comparison.summary["differences"]
    (True, {'volunteers': [5.0, 20.0]})
    """
    named = [pair for each in plans for pair in _named(each)]
    if not 2 <= len(named) <= MOST_PLANS:
        raise InputError(f"Give from 2 to {MOST_PLANS} plans to compare, not {len(named)}.")
    if out is not None:
        check_destination(out, overwrite, FILES)
    opened: dict[str, Outcome] = {}
    for number, (name, plan) in enumerate(named, 1):
        name = name or f"plan {number}"
        while name in opened:
            name += f" ({number})"
        opened[name] = plan if isinstance(plan, Outcome) else load(plan)
    comparison = Comparison(opened, title)
    if out is not None:
        comparison.save(out, overwrite=overwrite)
    return comparison


def _named(given: object) -> list[tuple[str | None, PlanOrFolder]]:
    """A page is passed on, so a plan goes by its own folder's name alone."""
    if isinstance(given, Outcome):
        return [(given.summary.get("title"), given)]
    if isinstance(given, str | os.PathLike):
        folder = Path(os.path.abspath(output_path(given)))
        return [((folder.parent if folder.name == SUMMARY else folder).name, given)]
    if isinstance(given, Mapping):
        return [(str(name), plan) for name, each in given.items() for _, plan in _named(each)]
    if isinstance(given, Iterable):
        return [pair for each in given for pair in _named(each)]
    raise InputError(f"compare takes plans or their folders, not {given!r}. For a sweep, give its `plans`.")
