"""Whether a plan is tested on unseen arrests, and what `--smooth auto` means where it is not."""

from dataclasses import replace

import numpy as np

from geofw.errors import InputError
from geofw.inputs.demand.demand import Demand
from geofw.planning.uncertainty.folds import FEWEST_ARRESTS, Folds, listed_arrests, make_folds

# With too few arrests to choose a width by. On a city's arrests, wider kernels lost what the points know.
USUAL_SMOOTH_M = 400.0
_FLATTERS = "A plan that is fitted to past arrests does less well on new ones than it states"


def choose_folds(demand: Demand, wanted: bool, seed: int, warnings: list[str]) -> Folds | None:
    """The folds of a demand that a plan is fitted to. Adds to `warnings`."""
    if not wanted and demand.smooth_m == "auto":
        raise InputError(
            "--smooth auto chooses its width by cross-validation. "
            "Give --smooth in metres, or leave --no-cross-validation out."
        )
    arrests = listed_arrests(demand)
    if arrests is None:
        return None
    if not wanted:
        warnings.append(f"The plan was not tested on unseen arrests (--no-cross-validation). {_FLATTERS}.")
        return None
    folds = make_folds(arrests, seed)
    if folds is None:
        warnings.append(
            f"There are too few separate arrests to test the plan on unseen ones, which takes "
            f"{FEWEST_ARRESTS}. {_FLATTERS}, and far less with so few."
        )
    elif not folds.is_dated and len(np.unique(folds.points @ [1, 1j])) < 0.9 * len(folds.points):
        warnings.append(
            "Many arrests share a place, and there are no dates to tell whether they are one arrest listed "
            "several times. So even the survival on unseen arrests may be too high. "
            "Name a column with --date."
        )
    return folds


def with_known_width(demand: Demand, is_fitted: bool, has_folds: bool, warnings: list[str]) -> Demand:
    """With metres or None for `--smooth auto`. Where there are folds, they choose the width later."""
    if demand.smooth_m != "auto":
        return demand
    width_m = None
    if not is_fitted:
        warnings.append(
            "--smooth auto is not used: no plan is made, so arrests are scored where they happened."
        )
    elif listed_arrests(demand) is None:
        warnings.append(
            "--smooth auto is not used: the points are weighted by rates, and are no list of arrests."
        )
    elif not has_folds:
        width_m = USUAL_SMOOTH_M
        warnings.append(
            f"--smooth auto has too few unseen arrests to choose by, and spreads each over {width_m:g} m."
        )
    return replace(demand, smooth_m=width_m)
