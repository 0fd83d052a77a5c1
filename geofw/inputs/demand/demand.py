"""Where incidents happen, in metres on the ground."""

from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd
import numpy as np
from numpy.typing import NDArray
from pyproj import CRS


@dataclass(frozen=True, eq=False)
class Provenance:
    """What other files need to know of the units' own, to be read against them.

    Attributes:
        crs: The CRS that the units came in.
        key: The column that a table was joined on.
        portions: For a column whose values several units share, as shapes with one key do, the part of each.
        is_part: Whether these units are some of the file's, so that other files may well cover more.
    """

    crs: CRS | None = None
    key: str | None = None
    portions: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    is_part: bool = False


@dataclass(frozen=True, eq=False)
class Demand:
    """Area units or incident points with their expected incidents. Made by `read_demand`.

    Attributes:
        units: The user's rows and columns in a metric CRS, indexed from 0. Either all valid,
            non-empty polygons or all points.
        counts: Expected incidents in each row. Only their proportions steer a plan.
        smooth_m: For points, about how far each is spread; None leaves them as they are.
        warnings: Whatever was repaired, dropped or assumed in reading.
        settings: How the data were read, as JSON values.
    """

    units: gpd.GeoDataFrame
    counts: NDArray[np.float64]
    smooth_m: float | None = None
    warnings: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    _provenance: Provenance = field(default=Provenance(), repr=False)

    @property
    def shares(self) -> NDArray[np.float64]:
        """Each row's share of all incidents."""
        return self.counts / self.counts.sum()

    @property
    def is_points(self) -> bool:
        return bool(self.units.geometry.iloc[0].geom_type == "Point")
