"""All that decides a plan but the number of volunteers, with every file already read."""

from __future__ import annotations

import dataclasses
import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import scipy
import shapely
from numpy.typing import NDArray

from geofw.arrays import Floats, Ints
from geofw.core.problem import Effort
from geofw.inputs.demand.demand import Demand
from geofw.options.declarations import MOST_VOLUNTEERS
from geofw.options.service import Response
from geofw.planning.dispatch.definition import Dispatch
from geofw.planning.scenario.survival_curves import SurvivalCurve
from geofw.planning.uncertainty.folds import Folds

if TYPE_CHECKING:
    from geofw.inputs.service.existing_volunteers import Existing
    from geofw.inputs.streets.reading import StreetLayer


@dataclass(frozen=True, eq=False)
class Fleet:
    """The ambulances. A stated arrival time is one station that is never busy, with no delay.

    Attributes:
        ambulances: (stations,) how many each holds.
        minutes: (units, stations) driving times, or None. A column of NaN is driven at `speed_kmh`.
        points: (stations, 2) in the demand's CRS, where they are needed.
    """

    ambulances: Ints
    minutes: Floats | None
    points: Floats | None = None
    speed_kmh: float = 40.0
    delay_min: float = 0.0
    busy: float = 0.0

    def slowed(self, factor: float) -> Fleet:
        """The same fleet with every wait `factor` times as long."""
        minutes = None if self.minutes is None else factor * self.minutes
        return dataclasses.replace(
            self, minutes=minutes, speed_kmh=self.speed_kmh / factor, delay_min=factor * self.delay_min
        )


@dataclass(frozen=True, eq=False)
class Allowed:
    """Where new volunteers may be, in the demand's CRS: an area, or separate sites, or else a hull.

    Attributes:
        hull: The corners of the demand's convex hull, where that is the ground.
        leaves_out: Whether some of the demand may lie outside.
        parts: Where an area leaves some out, the allowed part of each unit, which may be empty.
        at_arrests: Whether the sites are the demand's own points.
        rows: The rows of the file that `--allow` names.
        excluded: The ground where nobody is, not even by day.
    """

    area: shapely.Geometry | None = None
    sites: Floats | None = None
    hull: Floats | None = None
    leaves_out: bool = False
    parts: NDArray[np.object_] | None = None
    at_arrests: bool = False
    rows: gpd.GeoDataFrame | None = None
    excluded: shapely.Geometry | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Scenario:
    """A checked question, made by `prepare`. It names no file, so it can be sent to another machine.

    Attributes:
        response: Its `curve` is only a label here.
        existing: Those who belong to the region.
        neighbours: Existing volunteers outside it. They help, but are neither counted nor shown.
        neighbours_by_day: Where they and their commuters are by day, if that differs.
        allowed: None where nobody is placed.
        caps: With `by_unit`, the most recruits from each unit; infinite for no limit.
        floors: The fewest, where they are given.
        daytime: (homes, places) shares of residents by day.
        dispatch: Where volunteers carry no defibrillator, who fetches a public one.
        folds: Where the plan is tested on unseen arrests.
        chooses_width: Whether the folds choose the demand's `smooth_m`.
        settings: The options as given, for the summary.
    """

    demand: Demand
    response: Response
    curve: SurvivalCurve
    fleet: Fleet | None
    existing: Existing | None
    neighbours: Existing | None
    neighbours_by_day: tuple[Existing, ...] | None = None
    allowed: Allowed | None
    by_unit: bool
    caps: Floats | None
    floors: Floats | None
    fairness: float
    daytime: scipy.sparse.csr_array | None
    incidents_per_year: float | None
    dispatch: Dispatch | None = None
    folds: Folds | None = None
    chooses_width: bool = False
    method: str
    effort: Effort
    cell_size_m: float | None
    settings: dict[str, Any]
    warnings: tuple[str, ...]
    streets: StreetLayer | None = None

    @property
    def fewest_volunteers(self) -> int:
        return 0 if self.floors is None else int(self.floors.sum())

    @property
    def most_volunteers(self) -> float:
        """The most new volunteers that can be planned."""
        return float(MOST_VOLUNTEERS if self.caps is None else min(self.caps.sum(), MOST_VOLUNTEERS))

    @property
    def is_capped(self) -> bool:
        """Whether the caps, and not geofw's own limit, bound the number of new volunteers."""
        return self.most_volunteers < MOST_VOLUNTEERS

    @property
    def periods(self) -> list[tuple[float, float, bool]]:
        """Each part of the day: its share of arrests, the availability then, and whether it is the day."""
        day, night, share = (
            self.response.availability,
            self.response.night_availability,
            self.response.day_share,
        )
        night = day if night is None else night
        if self.daytime is None and night == day and not (self.dispatch and self.dispatch.differs_at_night):
            return [(1.0, night, False)]
        return [period for period in ((share, day, True), (1 - share, night, False)) if period[0] > 0]

    @property
    def best_availability(self) -> float:
        return max(availability for _, availability, _ in self.periods)

    @property
    def existing_volunteers(self) -> float:
        """To twelve digits, so that the atoms of a plan for 500 add up to 500."""
        return 0.0 if self.existing is None else float(f"{self.existing.counts.sum():.12g}")

    def fingerprint(self) -> str:
        """A digest that is the same for equal scenarios, in any process, and differs for others."""
        digest = hashlib.sha256()
        for piece in _pieces(self):
            digest.update(len(piece).to_bytes(8, "little") + piece)
        return digest.hexdigest()


def _pieces(value: Any) -> Iterator[bytes]:
    if dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            yield from _pieces(getattr(value, field.name))
    elif isinstance(value, gpd.GeoDataFrame):
        yield value.crs.to_wkt().encode()
        yield from _pieces(value.geometry.to_numpy())
        for name, column in value.drop(columns=value.geometry.name).items():
            yield repr((name, column.tolist())).encode()
    elif isinstance(value, shapely.Geometry):
        yield value.wkb
    elif scipy.sparse.issparse(value):
        for part in scipy.sparse.find(value):
            yield from _pieces(part.astype(np.float64))
    elif isinstance(value, np.ndarray) and value.dtype == object:
        yield b"".join(shapely.to_wkb(value))
    elif isinstance(value, np.ndarray):
        yield repr((value.shape, value.dtype.str)).encode() + value.tobytes()
    else:
        yield repr(value).encode()
