"""The kind of region that a scenario asks for."""

from geofw.planning.model.region import Region
from geofw.planning.scenario.definition import Scenario


def region_for(scenario: Scenario) -> Region:
    return Region(scenario)
