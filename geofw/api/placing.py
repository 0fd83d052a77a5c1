"""Where should the next defibrillators, or posts, go?"""

from __future__ import annotations

from geofw.api.plan import Plan, as_plan
from geofw.api.questions import read_scenario
from geofw.inputs.demand.demand import Demand
from geofw.options.service import Ambulance, Response, Source
from geofw.planning.placing.answer import place_sites
from geofw.planning.placing.question import check_counts, read_placing
from geofw.planning.progress import Progress


def place(
    demand: Demand,
    *,
    new_aeds: int | None = None,
    posts: int | None = None,
    post_availability: float = 1.0,
    response: Response | None = None,
    ambulance: Ambulance | None = None,
    existing: Source | Plan | None = None,
    allow: Source | None = None,
    exclude: Source | None = None,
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
    cross_validation: bool = True,
    gap: float = 0.01,
    time_limit_s: float = 600.0,
    seed: int = 0,
    threads: int | None = None,
    cell_size_m: float | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Choose sites for new defibrillators, or for posts, beside the service that there is.

    The plan's `layers["sites"]` is the ranked list. The arguments that are not named here are as in `solve`.

    >>> north = geofw.read_demand(geofw.sample_path(), rate="arrests", where="district = 'North'")
    >>> plan = geofw.place(north, posts=3, gap=0.2)
    >>> round(plan.survival, 2), plan.layers["sites"]["rank"].tolist()
    (0.07, [1, 2, 3])

    Args:
        new_aeds: How many public defibrillators to add. Volunteers or bystanders must fetch them.
        posts: Or how many responders with a defibrillator to station at fixed sites.
        post_availability: The chance that a post is staffed and answers.
        existing: Today's volunteers: points, a column of the units, or a plan.
        allow: Where sites may be: `units`, `hull`, or a file of polygons or of candidate points, which take
            one site each. A candidate's opening hours hold for a defibrillator there.
        gap: How near the best choice to aim. From 0.001 down, a choice among candidates is solved exactly
            if nothing in it is left to chance.

    Raises:
        InputError: For a file or an option that cannot be used, before any long work.
    """
    options = {name: value for name, value in locals().items() if name != "progress"}
    check_counts(new_aeds, posts, post_availability)
    scenario = read_scenario(kind="place", **options)
    return as_plan(place_sites(read_placing(scenario, options), progress))
