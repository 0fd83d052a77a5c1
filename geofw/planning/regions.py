"""The kind of region that a scenario asks for."""

from geofw.planning.model.region import Region
from geofw.planning.scenario.definition import Scenario


def region_for(scenario: Scenario) -> Region:
    if scenario.streets is None:
        return Region(scenario)
    from geofw.planning.streets.region import StreetRegion

    return StreetRegion(scenario)
