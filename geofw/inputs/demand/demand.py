"""Where incidents happen, in metres on the ground."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import geopandas as gpd
from pyproj import CRS

from geofw.arrays import Floats, Ints
from geofw.inputs.demand.arrests import Arrests
from geofw.inputs.tables.table import Locale, Table, table_of


@dataclass(frozen=True, eq=False)
class Provenance:
    """What other files need to know of the units' own, to be read against them.

    Attributes:
        crs: The CRS that the units came in.
        key: The column that a table was joined on.
        portions: For a column whose values several units share, as shapes with one key do, the part of each.
        is_part: Whether these units are some of the file's, so that other files may well cover more.
        too_wide: The warning, if any, that one projection is not true to all of them.
        encoding_guesses: The warnings on files whose encoding was guessed.
        rows: For a group, its rows in the whole demand.
    """

    crs: CRS | None = None
    key: str | None = None
    portions: dict[str, Floats] = field(default_factory=dict)
    is_part: bool = False
    too_wide: Sequence[str] = ()
    encoding_guesses: Sequence[str] = ()
    rows: Ints | None = None


@dataclass(frozen=True, eq=False)
class Demand:
    """Area units or incident points with their expected incidents. Made by `read_demand`.

    Attributes:
        units: The user's rows and columns in a metric CRS, indexed from 0. Either all valid,
            non-empty polygons or all points.
        counts: Expected incidents in each row. Only their proportions steer a plan.
        smooth_m: About how far each incident point is spread, or `auto`. None leaves them as they are.
        warnings: Whatever was repaired, dropped or assumed in reading.
        settings: How the data were read, as JSON values.
    """

    units: gpd.GeoDataFrame
    counts: Floats
    smooth_m: float | Literal["auto"] | None = None
    warnings: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    _provenance: Provenance = field(default=Provenance(), repr=False)
    _arrests: Arrests | None = field(default=None, repr=False)

    @property
    def shares(self) -> Floats:
        """Each row's share of all incidents."""
        return self.counts / self.counts.sum()

    @property
    def is_points(self) -> bool:
        """Whether the rows are points, not polygons."""
        return bool(self.units.geometry.iloc[0].geom_type == "Point")


def units_table(demand: Demand) -> Table:
    """The units as a table, in the locale that every file of the plan is read in."""
    locale = Locale(decimal=demand.settings.get("decimal"), encoding=demand.settings.get("encoding"))
    table = table_of(demand.units, demand.settings.get("source") or "the units", locale)
    key = demand._provenance.key
    return replace(table, label=key if key in table.columns else None)
