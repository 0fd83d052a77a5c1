"""A first plan, with no data of one's own."""

from dataclasses import replace
from typing import Any

from geofw.api.plan import Plan
from geofw.api.questions import solve
from geofw.inputs.demand.reading import read_demand
from geofw.inputs.sample import sample_path

MODELLED = (
    "This is a sample. Boston's census tracts are real, but the arrests are modelled from their population."
)


def demo(*, volunteers: float = 500, **options: Any) -> Plan:
    """Make a plan for the sample city, Boston. `options` are those of `solve`.

    >>> round(geofw.demo(volunteers=5, gap=0.05).survival, 2)
    0.01
    """
    demand = read_demand(sample_path(), rate="arrests")
    return solve(replace(demand, warnings=(MODELLED, *demand.warnings)), volunteers=volunteers, **options)
