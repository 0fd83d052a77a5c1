"""The planner's two questions: where should volunteers be, and what do today's achieve?"""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from geofw.api.plan import Plan, as_plan, load
from geofw.inputs.demand.demand import Demand
from geofw.options.service import Ambulance, Response, Source
from geofw.planning.progress import Progress
from geofw.planning.questions.assessment import solve_scenario
from geofw.planning.questions.existing_spread import evaluate_scenario
from geofw.planning.scenario.definition import Scenario
from geofw.planning.scenario.preparation import prepare


def solve(
    demand: Demand,
    *,
    volunteers: float,
    response: Response | None = None,
    ambulance: Ambulance | None = None,
    existing: Source | Plan | None = None,
    allow: Source | None = None,
    exclude: Source | None = None,
    by_unit: bool = False,
    cap: str | None = None,
    daytime: Source | None = None,
    streets: Source | None = None,
    streets_where: str | None = None,
    aeds: Source | None = None,
    dispatch: str = "split",
    aed_delay_min: float = 1.0,
    bystander: float = 0.0,
    ranges: bool = False,
    total_by: str | None = None,
    title: str | None = None,
    show_points: bool = False,
    incidents_per_year: float | None = None,
    fairness: float = 0.0,
    floor: str | None = None,
    cross_validation: bool = True,
    method: str = "fast",
    gap: float = 0.01,
    time_limit_s: float = 600.0,
    seed: int = 0,
    threads: int | None = None,
    cell_size_m: float | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Spread new volunteers so that the most arrests are survived.

    Wherever a file is asked for, a (Geo)DataFrame will do.

    >>> north = geofw.read_demand(geofw.sample_path(), rate="arrests", where="district = 'North'")
    >>> plan = geofw.solve(north, volunteers=20, gap=0.05)
    >>> round(plan.survival, 2), plan.converged
    (0.11, True)

    Args:
        demand: From `read_demand`.
        volunteers: How many are newly signed up.
        response: How volunteers travel, and the survival curve.
        ambulance: The ambulance service. Without one, only volunteers save anyone.
        existing: Volunteers who stay: points, a column of the units, or a plan.
        allow: Where new volunteers may be: `units`, `hull`, or a file of polygons or candidate points.
            The default is `units`, and `hull` for point incidents.
        exclude: Polygons where they may not be.
        by_unit: Plan a whole number of recruits for each home unit.
        cap: With `by_unit`, the column that holds the most new recruits that each unit can give.
        daytime: With `by_unit`, a table of the `share` of each `home` unit that spends the day in `place`.
        streets: Lines to travel along, or an extract of OpenStreetMap.
        streets_where: Keep the streets that meet this SQL condition.
        aeds: Public defibrillators. With them or `bystander`, volunteers carry none.
        dispatch: Who fetches one: all but the nearest volunteer (`split`), all (`fetch`) or none (`direct`).
        aed_delay_min: The time lost at the cabinet.
        bystander: The chance that someone at the scene fetches one.
        ranges: Score the plan again under lower and higher assumptions.
        total_by: The column of districts to sum the plan up by.
        title: The report's heading.
        show_points: Let the report show single arrests and people.
        incidents_per_year: Also state the result as survivors a year.
        fairness: Aversion to unequal survival between units. 0 saves the most lives.
        floor: With `by_unit`, the column that holds the fewest new recruits for each unit.
        cross_validation: Test a plan that is fitted to a list of arrests on arrests that it has not seen.
        method: `fast`, or one of the paper's: `fcfw`, `dfw`, `lookup`, `two-point`.
        gap: Stop once no other spread could add more than this share of the benefit.
        time_limit_s: Stop searching after this long, with the best plan so far.
        seed: The same seed, settings and threads give the same plan.
        threads: None uses every core.
        cell_size_m: The rasters' resolution. None suits the region.
        progress: Called with the share of the work done and a message.

    Raises:
        InputError: For a file or an option that cannot be used, before any long work.
    """
    options = _without(locals(), "volunteers", "progress")
    return as_plan(solve_scenario(read_scenario(**options), volunteers, progress))


def evaluate(
    demand: Demand,
    *,
    existing: Source | Plan,
    response: Response | None = None,
    ambulance: Ambulance | None = None,
    daytime: Source | None = None,
    streets: Source | None = None,
    streets_where: str | None = None,
    aeds: Source | None = None,
    dispatch: str = "split",
    aed_delay_min: float = 1.0,
    bystander: float = 0.0,
    ranges: bool = False,
    total_by: str | None = None,
    title: str | None = None,
    show_points: bool = False,
    incidents_per_year: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    cell_size_m: float | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Score the volunteers that there are, and map where one more would help most.

    `existing` is a layer of points, a column of the units, or a plan (saved or not). Bare points are known
    people; a `volunteers` property or a column holds average numbers. The rest is as in `solve`.

    >>> north = geofw.read_demand(geofw.sample_path(), rate="arrests", where="district = 'North'")
    >>> round(geofw.evaluate(north, existing="existing").survival, 2)
    0.11
    """
    options = _without(locals(), "progress")
    return as_plan(evaluate_scenario(read_scenario(kind="evaluate", **options), progress))


def _without(arguments: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if name not in names}


def read_scenario(demand: Demand, **options: Any) -> Scenario:
    """Check the options of `solve`, but for `volunteers` and `progress`, and read every file they name."""
    return prepare(demand, **with_plan_opened(options))


def with_plan_opened(options: dict[str, Any]) -> dict[str, Any]:
    """The options, with the plan itself where `existing` names a saved one."""
    existing = options.get("existing")
    if isinstance(existing, str | os.PathLike) and _is_plan(Path(existing).expanduser()):
        return options | {"existing": load(existing), "existing_name": os.fspath(existing)}
    return options


def _is_plan(folder: Path) -> bool:
    """A save that was cut short may have left the summary in a hidden folder, where `load` finds it."""
    if folder.name == "summary.json" and os.path.isfile(folder):
        return True
    return os.path.isdir(folder) and any(
        [*folder.glob("summary.json"), *folder.glob(".geofw-*/summary.json")]
    )
