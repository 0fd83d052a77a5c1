"""The amounts of a plan's blocks that give the most welfare, by mirror ascent."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geofw.arrays import Floats
from geofw.planning.fairness.blocks import Blocks
from geofw.planning.fairness.limits import scaled_within
from geofw.planning.fairness.unit_sample import UnitSample
from geofw.planning.fairness.welfare import Welfare

_MOST_STEPS = 30
# No amount changes more than e to this power in one step.
_LONGEST_MOVE = 1.5
# Blocks of one unit stand in for each other, so welfare is nearly flat between them and steps can be long.
_STEP_WITHIN_UNIT = 3.0


def balanced(
    blocks: Blocks,
    sample: UnitSample,
    welfare: Welfare,
    limits: tuple[Floats, Floats] | None,
    enough: float,
    must_stop: Callable[[], bool],
) -> tuple[Blocks, Floats]:
    """The blocks with better amounts, and the survival of each unit.

    Amounts are multiplied by a power of their gain, which copes with weights that span many orders of
    magnitude. The power grows while an amount keeps its direction, and halves when it turns.

    Args:
        limits: The fewest and the most in each block.
        enough: The rise in equivalent survival that is not worth another step.
    """
    units, amounts, total = blocks.units, blocks.amounts, float(blocks.amounts.sum())
    floors, caps = limits or (np.zeros(len(units)), np.full(len(units), total))
    survival = sample.survival(blocks.deployment())
    # Rows are the moves between units and those within them.
    steps = np.outer([1 / (1 + welfare.aversion), _STEP_WITHIN_UNIT], np.ones(len(units)))
    last_slopes, idle = np.zeros_like(steps), 0
    for _ in range(_MOST_STEPS):
        if must_stop() or idle == 2:
            break
        gains = blocks.gains(sample.gain(blocks.deployment(amounts), welfare.weights(survival)))
        amounts, gains = np.maximum(amounts, 1e-9 * total / len(units)), np.maximum(gains, 1e-200)
        of_unit = np.bincount(units, amounts * gains)[units] / np.bincount(units, amounts)[units]
        is_free = (amounts > floors + 1e-9) & (amounts < caps - 1e-9)
        level = np.average(np.log(of_unit), weights=amounts * (is_free + 1e-9))
        slopes = np.stack([np.log(of_unit) - level, np.log(gains / of_unit)])
        steps *= np.select([slopes * last_slopes > 0, slopes * last_slopes < 0], [1.4, 0.5], 1.0)
        last_slopes, before = slopes, welfare.equivalent(survival)
        for _ in range(3):
            between, within = np.exp(np.clip(steps * slopes, -_LONGEST_MOVE, _LONGEST_MOVE))
            within *= np.bincount(units, amounts)[units] / np.bincount(units, amounts * within)[units]
            trial = scaled_within(amounts * between * within, total, floors, caps)
            trial_survival = sample.survival(blocks.deployment(trial))
            if welfare.equivalent(trial_survival) >= before:
                amounts, survival = trial, trial_survival
                break
            steps /= 2
        rise = welfare.equivalent(survival) - before
        idle = idle + 1 if rise <= min(enough, 0.01 * before) else 0
    return replace(blocks, amounts=scaled_within(amounts, total, floors, caps)), survival
