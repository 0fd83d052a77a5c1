"""A made-up plan with every further layer and column."""

from dataclasses import replace

import geopandas as gpd
import shapely
from export.conftest import outcome_of


def layered_outcome():
    outcome = outcome_of()

    def layer(shapes, **columns):
        return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=outcome.units.crs)

    streets = shapely.linestrings([[(-1000, -225), (0, -225)], [(0, 775), (1000, 775)]])
    layers = {
        "streets": layer(streets, volunteers=[15.0, 25.0], survival=[0.07, 0.16], gain=[1e-3, 3e-3]),
        "sites": layer(
            shapely.points([(900, -900), (0, 0)]), name=["Library", "=cmd"], rank=[1, 2], benefit=[0.02, 0.01]
        ),
        "stations": layer(shapely.points([(0, 500), (900, -900)])),
        "excluded": layer([shapely.box(-800, -300, -600, -100)]),
    }
    units = outcome.units.assign(existing_volunteers=1.0, survival_without=0.05, extra_survivors_per_year=2.0)
    return replace(outcome, units=units, layers=layers)
