"""Candidate sites with their own columns and opening hours."""

import numpy as np

from geofw.arrays import Floats
from geofw.inputs.demand.demand import Demand
from geofw.inputs.formats.sources import Source
from geofw.inputs.geometry.points import COORDINATE_NAMES, locate
from geofw.inputs.service.companion_files import companion_points, read_companion
from geofw.inputs.service.defibrillators import Defibrillators, one_for_each_spot
from geofw.inputs.service.opening_hours import Opening, read_opening


def read_candidates(source: Source, demand: Demand, allowed: Floats, *, with_hours: bool) -> Defibrillators:
    """The points of `--allow` that are among the `allowed` ones. Without hours, all are always open."""
    located = locate(read_companion(source, "--allow", demand, COORDINATE_NAMES), (), None)
    points = companion_points(located, demand)[0]
    is_allowed = np.isin(points @ [1, 1j], allowed @ [1, 1j])
    table, always = located.table.take(is_allowed), np.ones(is_allowed.sum(), bool)
    opening = read_opening(table) if with_hours else Opening(always, always, ~always)
    return one_for_each_spot(table, points[is_allowed], opening, demand, "candidate site")
