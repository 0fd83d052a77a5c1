"""Whole recruits. The usual rounding can leave a unit with nobody, which welfare weighs heavily."""

import numpy as np

from geofw.arrays import Floats
from geofw.planning.fairness.search import Fairest
from geofw.planning.questions.rounding import largest_remainders

_MOST_TRIES = 20


def fairly_rounded(found: Fairest) -> Floats:
    """Each amount is rounded up or down. Those rounded up change places with others while welfare rises."""
    blocks, sample, welfare = found.blocks, found.sample, found.welfare
    down, up = np.floor(blocks.amounts + 1e-9), np.ceil(blocks.amounts - 1e-9)
    targets, count, gains = largest_remainders(blocks.amounts), len(down) // 16 + 1, None
    survival = sample.survival(blocks.deployment(targets))
    for _ in range(_MOST_TRIES):
        if gains is None:
            gains = blocks.gains(sample.gain(blocks.deployment(targets), welfare.weights(survival)))
        givers, takers = np.flatnonzero(targets > down), np.flatnonzero(targets < up)
        # A unit's gain after giving one is higher, and the more so the further that leaves it from its due.
        givers = givers[np.argsort((gains * blocks.amounts / (down + 0.1))[givers], kind="stable")]
        takers = takers[np.argsort(-gains[takers], kind="stable")]
        if not (count := min(count, len(givers), len(takers))):
            break
        trial = targets.copy()
        trial[givers[:count]] -= 1
        trial[takers[:count]] += 1
        trial_survival = sample.survival(blocks.deployment(trial))
        if welfare.equivalent(trial_survival) > welfare.equivalent(survival):
            targets, survival, gains = trial, trial_survival, None
        else:
            count //= 2
    return targets
