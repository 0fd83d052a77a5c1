"""A list of arrests, divided into folds for cross-validation."""

from dataclasses import dataclass

import numpy as np
import shapely

from geofw.arrays import Floats, Ints
from geofw.inputs.demand.arrests import Arrests
from geofw.inputs.demand.demand import Demand

FOLDS = 5
FEWEST_ARRESTS = 50
# Whole weights up to this mean count arrests at an address. Heavier ones are people, and others are rates.
MOST_AT_A_POINT = 20
# Dates so coarse that one block of time would hold more than this share cannot make the folds.
LARGEST_BLOCK = 0.4


@dataclass(frozen=True, eq=False)
class Folds:
    """One entry for each arrest.

    Attributes:
        points: (n, 2) in the demand's CRS.
        rows: The demand's row that holds it.
        draws: Rows of one place and day may be one arrest. They share a draw, and so a fold.
        split: `time` or `random`.
    """

    points: Floats
    rows: Ints
    folds: Ints
    draws: Ints
    split: str
    is_dated: bool

    def mean_and_error(self, values: Floats) -> tuple[float, float]:
        """Of a value for each arrest."""
        sums = np.bincount(self.draws, values - values.mean())
        return float(values.mean()), float(
            np.sqrt((sums**2).sum() * len(sums) / (len(sums) - 1)) / len(values)
        )


def listed_arrests(demand: Demand) -> Arrests | None:
    """One entry for each arrest, if the demand is a list of them."""
    arrests, rows = demand._arrests, len(demand.counts)
    # A Demand that was built or changed by hand has no list, or one that is not its own.
    if arrests is not None and not np.array_equal(
        np.bincount(arrests.row, arrests.weights, rows), demand.counts
    ):
        arrests = None
    if arrests is None and demand.is_points:
        points = shapely.get_coordinates(demand.units.geometry.to_numpy())
        arrests = Arrests(points=points, weights=demand.counts, row=np.arange(rows), times=None)
    if arrests is None:
        return None
    weights = arrests.weights
    if (weights % 1).any() or weights[weights > 0].mean() > MOST_AT_A_POINT:
        return None
    return arrests.take(np.repeat(np.arange(len(weights)), weights.astype(np.int64)))


def make_folds(arrests: Arrests, seed: int) -> Folds | None:
    """Contiguous blocks of time where the dates allow it, and else at random. None for too few arrests."""
    count, rng = len(arrests.row), np.random.default_rng([seed, FOLDS])
    days = (
        np.full(count, np.datetime64("NaT", "D")) if arrests.times is None else arrests.times.astype("M8[D]")
    )
    dated, draws = ~np.isnat(days), np.arange(count)
    if dated.any():
        places = np.unique(np.round(arrests.points) @ [1, 1j], return_inverse=True)[1]
        day = np.unique(days, return_inverse=True)[1]
        draws = np.unique(places * (day.max() + 1) + day, return_inverse=True)[1]
    if count < FEWEST_ARRESTS or draws.max() < 2 * FOLDS:
        return None
    # Files are often sorted by place, so their order is no stand-in for time.
    folds, split = (rng.permutation(draws.max() + 1) % FOLDS)[draws], "random"
    if dated.mean() >= 0.5:
        _, day, sizes = np.unique(days[dated], return_inverse=True, return_counts=True)
        blocks = ((np.cumsum(sizes) - sizes / 2) * FOLDS // dated.sum()).astype(np.int64)[day]
        shares = np.bincount(blocks, minlength=FOLDS) / dated.sum()
        if shares.min() > 0 and shares.max() <= LARGEST_BLOCK:
            folds[dated], split = blocks, "time"
    return Folds(arrests.points, arrests.row, folds, draws, split, bool(dated.any()))
