"""Everything that a plan holds, as plain data."""

from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd
import numpy as np
from numpy.typing import NDArray

FORMAT_VERSION = 1
Summary = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Raster:
    """A north-up grid of square cells in the plan's CRS. NaN is no data."""

    values: NDArray[np.float32]
    west: float
    north: float
    cell_m: float


@dataclass(frozen=True, eq=False)
class Outcome:
    """A spread of volunteers and what it achieves.

    Attributes:
        summary: The content of summary.json.
        volunteers: Points with a `volunteers` column, in the metric CRS.
        units: The user's units or incident points with the plan's columns, in the metric CRS.
        rasters: `density`, `survival` and `gain`, on one grid.
        layers: Those that only some plans have, such as `streets`, `sites` and `stations`.
    """

    summary: Summary
    volunteers: gpd.GeoDataFrame
    units: gpd.GeoDataFrame
    rasters: dict[str, Raster]
    layers: dict[str, gpd.GeoDataFrame] = field(default_factory=dict)


def format_of(summary: Summary) -> int:
    """The oldest format that holds a plan. Format 1 has no placements, and a bound for every solve."""
    is_unbounded = summary["kind"] == "solve" and summary.get("survival_bound") is None
    return 2 if summary["kind"] == "place" or is_unbounded else FORMAT_VERSION
