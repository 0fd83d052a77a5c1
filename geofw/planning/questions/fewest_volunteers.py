"""The fewest volunteers who reach a survival: quick probes find the number, and real plans confirm it."""

import contextlib
import json
import os
from dataclasses import replace
from pathlib import Path

from geofw.planning.outcome import Summary
from geofw.planning.progress import Progress
from geofw.planning.questions.best_spread import BestSpread, search
from geofw.planning.questions.survival_range import survival_range
from geofw.planning.questions.target import Scale, least_volunteers, likely_volunteers
from geofw.planning.scenario.definition import Scenario

# A probe is not saved, and its survival settles long before its bound does.
PROBE_GAP = 0.05
# The ceiling under caps is scored on other incidents than a plan is. So a target that is over it by less
# than this share of the benefit is still tried.
CEILING_DOUBT = 0.03


def reach_target(
    scenario: Scenario, target: float, progress: Progress, notes: Path | None = None
) -> tuple[Summary, BestSpread | None]:
    """The summary's `target`, and the plan that meets it. Under cross-validation, on unseen arrests.

    Args:
        notes: A file that keeps each try as it ends, so that an interrupted search goes on from there.
    """
    progress(0, "Finding the ceiling")
    without, ceiling = survival_range(scenario)
    most, tries = int(scenario.most_volunteers), _Tries(scenario, progress, notes)
    doubt = CEILING_DOUBT * (ceiling - without) if scenario.is_capped else 0.0
    scale = Scale(without, ceiling + doubt, most, max(scenario.fewest_volunteers, 1))
    first_try, probes = likely_volunteers(tries.probe, target, scale)
    count = least_volunteers(tries.plan, target, scale, first_try, probes)

    reached = {each["volunteers"]: _met_on(each) for each in tries.plans.values()}
    if scenario.is_capped:
        ceiling = reached.get(most, ceiling)
    record = {
        "survival": target,
        "reachable": count is not None,
        "volunteers": count,
        "cross_validated": scenario.folds is not None,
        "survival_without": without,
        "ceiling": max(ceiling, reached.get(count, 0.0)),
        "tried": list(tries.plans.values()),
        "probes": list(tries.probes.values()),
    }
    return record, tries.best_spread(count) if count else None


def _met_on(tried: Summary) -> float:
    return tried["cross_validation"]["survival"] if tried["cross_validation"] else tried["survival"]


class _Tries:
    """The numbers tried so far."""

    def __init__(self, scenario: Scenario, progress: Progress, notes: Path | None) -> None:
        self._scenario, self._progress, self._notes = scenario, progress, notes
        self._rough = replace(
            scenario, effort=replace(scenario.effort, gap=max(scenario.effort.gap, PROBE_GAP))
        )
        self._neighbour: BestSpread | None = None
        self._last_plans: dict[int, BestSpread] = {}
        self._done = 0
        self.probes: dict[str, Summary] = {}
        self.plans: dict[str, Summary] = {}
        if notes is not None:
            with contextlib.suppress(OSError, ValueError):
                self.probes, self.plans = json.loads(notes.read_text(encoding="utf-8"))

    def probe(self, count: int) -> float:
        """Start from the last probe. Each fold starts from its own, which never saw what it holds out."""
        if str(count) not in self.probes:
            self._neighbour = self._search(self._rough, count, self._neighbour)
            self._rough = replace(self._neighbour.region.scenario, chooses_width=False)
            self._note(self.probes, self._neighbour)
        return _met_on(self.probes[str(count)])

    def plan(self, count: int) -> float:
        """The plan that `solve` makes."""
        if str(count) not in self.plans:
            self._note(self.plans, self.best_spread(count))
        return _met_on(self.plans[str(count)])

    def best_spread(self, count: int) -> BestSpread:
        if count not in self._last_plans:
            # The answer is one of the last few, and plans are too large to keep them all.
            kept = list(self._last_plans.items())[-2:]
            self._last_plans = dict(kept) | {count: self._search(self._scenario, count, None)}
        return self._last_plans[count]

    def _search(self, scenario: Scenario, count: int, start: BestSpread | None) -> BestSpread:
        def report(done: float, _: str) -> None:
            # The number of tries is not known ahead, so each takes a fifth of what is left.
            self._progress(1 - 0.8 ** (self._done + done), f"Trying {count:,}")

        found = search(scenario, count, report, start)
        self._done += 1
        return found

    def _note(self, tries: dict[str, Summary], found: BestSpread) -> None:
        count, yearly = int(found.volunteers), self._scenario.incidents_per_year
        tries[str(count)] = {
            "volunteers": count,
            "survival": found.survival,
            "survival_bound": found.bound,
            "cross_validation": found.validation and found.validation.summary(yearly),
        }
        if self._notes is not None:
            with contextlib.suppress(OSError):  # The search is worth more than its notes.
                self._notes.parent.mkdir(parents=True, exist_ok=True)
                draft = self._notes.with_suffix(".part")
                draft.write_text(json.dumps([self.probes, self.plans]), encoding="utf-8")
                os.replace(draft, self._notes)
