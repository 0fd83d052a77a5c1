"""A problem as the paper states it, and its translation for the solver."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from geofw.arrays import Floats
from geofw.core.curves import de_maio, tabulate
from geofw.core.evaluation.plane.neighbours import Tiles, make_tiles
from geofw.core.geometry.ground import Ground
from geofw.core.geometry.sampling import Mixture, Points
from geofw.core.problem import Curves, Model, Travel
from geofw.core.public.checks import as_amounts, as_points, as_ring, as_whole
from geofw.errors import InputError

# Added survival under this counts as none.
_NOTHING = 1e-14


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """Where incidents happen, and how survival falls with the distance of the nearest volunteer.

    >>> triangle = Case(points=[(0, 0), (1, 0), (0.5, 0.75**0.5)])
    >>> square = Case(polygons=[[(0, 0), (1, 0), (1, 1), (0, 1)]], metric="l1")

    Attributes:
        points: (n, 2) incident points.
        polygons: Or polygons, each the (k, 2) corners of one ring, with incidents uniform within each.
        weights: The share of each point or polygon, in any scale. The default is equal shares.
        curve: Survival, 1 − β, for an array of distances. It lies between 0 and 1 and never rises; its limit
            far away is survival when nobody comes. The default is De Maio's, at one unit of length a minute.
        metric: `l2` or `l1`.
        sample_size: Polygons are integrated over one fixed sample of about so many incidents.
        seed: Of that sample.
    """

    points: ArrayLike | None = None
    polygons: Sequence[ArrayLike] | None = None
    weights: ArrayLike | None = None
    curve: Callable[[Floats], Floats] = de_maio
    metric: str = "l2"
    sample_size: int = 40_000
    seed: int = 0

    def __post_init__(self) -> None:
        if (self.points is None) == (self.polygons is None):
            raise InputError("A Case needs either points or polygons, and not both.")
        if self.metric not in ("l1", "l2"):
            raise InputError(f"metric must be 'l1' or 'l2', not {self.metric!r}.")
        as_whole(self.sample_size, "sample_size", 10)
        as_whole(self.seed, "seed", 0)
        self._setting.model()

    @cached_property
    def _setting(self) -> Setting:
        return Setting(self)


def setting_of(case: Case) -> Setting:
    if not isinstance(case, Case):
        raise InputError(f"case must be a geofw.core.Case(...), not a {type(case).__name__}.")
    return case._setting


class Setting:
    """A case in the solver's terms.

    Attributes:
        corners: The points, or the polygons' corners.
        floor: Survival when nobody comes.
    """

    def __init__(self, case: Case) -> None:
        self._case, self.travel = case, Travel(l1=case.metric == "l1")
        self.demand: Points | Mixture
        if case.polygons is None:
            self.corners = as_points(case.points, "points", least=1)
            self.demand = Points(self.corners, self._weights(len(self.corners)))
        else:
            rings = [as_ring(ring, f"polygons[{i}]") for i, ring in enumerate(case.polygons)]
            if not rings:
                raise InputError("polygons is empty. Give at least one.")
            self.corners = np.vstack(rings)
            edges = np.hstack([self.corners, np.vstack([np.roll(ring, -1, axis=0) for ring in rings])])
            self.demand = Mixture(edges, np.cumsum([0, *map(len, rings)]), self._weights(len(rings)))
        self.floor = float(self.survival(np.array([1e30]))[0])
        self._curves: dict[float, Curves] = {}

    def _weights(self, count: int) -> Floats:
        weights = np.ones(count) if self._case.weights is None else self._case.weights
        return as_amounts(weights, "weights", count, may_be_none=False)

    def survival(self, distances: Floats) -> Floats:
        """The user's curve at rising distances, checked."""
        if not callable(self._case.curve):
            raise InputError("curve must be a function that gives survival for an array of distances.")
        with np.errstate(over="ignore", under="ignore"):
            values = np.asarray(self._case.curve(distances), np.float64)
        if values.shape != distances.shape or not ((values >= 0) & (values <= 1)).all():
            raise InputError(
                "curve must give a survival between 0 and 1 for each of an array of distances, however "
                "great. Hold it there with numpy.clip."
            )
        if np.diff(values).max(initial=0.0) > 1e-12:
            raise InputError("curve rises with the distance. Give survival, which is 1 − β, and not β.")
        return values

    @cached_property
    def ground(self) -> Ground:
        """A set that holds an optimum of the whole plane: the hull under L2, the bounding box under L1."""
        (west, south), (east, north) = self.corners.min(axis=0), self.corners.max(axis=0)
        box = np.array([(west, south), (east, south), (east, north), (west, north)])
        return Ground.hull(box if self.travel.l1 else self.corners)

    @cached_property
    def tiles(self) -> Tiles:
        incidents = self.demand.draw(self._case.sample_size, np.random.default_rng([self._case.seed, 3]))
        return make_tiles(self.model(), incidents)

    def model(self, *sites: Floats) -> Model:
        """The model, with a curve that is tabulated far enough for these sites."""
        extent = float(np.ptp(np.vstack([self.corners, *sites]), axis=0).sum())
        # A power of two, so that nearby measures share one table.
        furthest = 2.0 ** math.ceil(math.log2(2 * extent)) if extent else 1.0
        if furthest not in self._curves:
            self._curves[furthest] = tabulate(self.survival, self._reach(furthest), floor=self.floor)
        return Model(self.demand, self._curves[furthest], self.travel)

    def _reach(self, furthest: float) -> float:
        """`furthest`, or the last distance before it at which a volunteer adds anything."""
        near, far = 0.0, furthest
        self.survival(np.array([near, far, 1e30]))
        for _ in range(60):
            middle = (near + far) / 2
            is_felt = self.survival(np.array([middle]))[0] > self.floor + _NOTHING
            near, far = (middle, far) if is_felt else (near, middle)
        return near or furthest
