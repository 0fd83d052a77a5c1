"""The parts of projected gradient ascent on masses with a fixed sum."""

import numpy as np

from geofw.arrays import Floats

# Enough to close any bracket of doubles.
BISECTIONS = 60


def barzilai_borwein(squared_move: float, curvature: float, last_step: float) -> float:
    """The step that suits the curvature along the last move. Where there was none, a longer one."""
    return squared_move / curvature if curvature > 0 else 4 * last_step


def onto_simplex(values: Floats, mass: float) -> Floats:
    """The nearest masses that are not negative and sum to `mass`."""
    falling = np.sort(values)[::-1]
    return np.maximum(values - ((np.cumsum(falling) - mass) / np.arange(1, len(values) + 1)).max(), 0.0)


def onto_capped_simplex(values: Floats, mass: float, caps: Floats, scales: Floats) -> Floats:
    """The same within `caps`, and in the norm Σ change² / scale."""
    low, high = ((values - caps) / scales).min(), (values / scales).max()
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        is_over = np.clip(values - middle * scales, 0, caps).sum() > mass
        low, high = (middle, high) if is_over else (low, middle)
    more, fewer = (np.clip(values - shift * scales, 0, caps) for shift in (low, high))
    return fewer + (more - fewer) * np.clip((mass - fewer.sum()) / ((more - fewer).sum() or 1.0), 0, 1)
