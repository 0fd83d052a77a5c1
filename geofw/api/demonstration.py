"""A first plan, with no data of one's own."""

from dataclasses import replace
from typing import Any

from geofw.api.plan import Plan
from geofw.api.questions import solve
from geofw.errors import InputError
from geofw.inputs.demand.reading import read_demand
from geofw.inputs.sample import sample_path
from geofw.options import options_of
from geofw.options.config import read_config
from geofw.options.service import Ambulance, Response

MODELLED = (
    "This is a sample. Boston's census tracts are real, but the arrests are modelled from their population."
)


class _Unstated(int):
    """A default that a city's own number replaces."""


_VOLUNTEERS = _Unstated(500)


def demo(city: str = "boston", *, volunteers: float = _VOLUNTEERS, **options: Any) -> Plan:
    """Make a plan for a sample city. `options` are those of `solve`.

    Args:
        city: `boston`, with modelled arrests and straight lines, or `virginia-beach`, with real arrests,
            along the streets and under a realistic service.
        volunteers: Left out, 500 for Boston, and for Virginia Beach the number in its service.toml.

    >>> round(geofw.demo(volunteers=5, gap=0.05).survival, 2)
    0.01
    """
    name = str(city).lower().replace("_", "-").replace(" ", "-")
    values: dict[str, Any]
    if name == "boston":
        values = {"units": sample_path(), "rate": "arrests", "note": MODELLED, "volunteers": int(_VOLUNTEERS)}
    elif name == "virginia-beach":
        values = read_config(sample_path("virginia_beach/service.toml"), "solve")[0]
    else:
        raise InputError(f"There is no sample city {city!r}. The samples are virginia-beach and boston.")

    def keywords(home: str) -> dict[str, Any]:
        return {each.keyword: values[each.name] for each in options_of("solve", home) if each.name in values}

    demand, stated = read_demand(values["units"], **keywords("demand")), keywords("question")
    for home, kind in (("response", Response), ("ambulance", Ambulance)):
        stated[home] = kind(**keywords(home)) if keywords(home) else None
    return solve(
        replace(demand, warnings=(str(values["note"]), *demand.warnings)),
        volunteers=values["volunteers"] if volunteers is _VOLUNTEERS else volunteers,
        **stated | options,
    )
