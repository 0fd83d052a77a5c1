"""The least whole number of volunteers that reaches a survival, in few solves."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

FIRST_TRY = 200
LONGEST_STEP = math.log(20)
# Between numbers that are nearer than this, the solver's noise would swamp the slope.
LEAST_BASE = math.log(1.01)
# Probes stop once a step changes the number by less than this share, since real plans take over.
NEAR_ENOUGH = 0.03
MOST_PROBES = 8


class Scale(NamedTuple):
    """Survival climbs from `without` towards `ceiling`, with `fewest` to `most` volunteers."""

    without: float
    ceiling: float
    most: int
    fewest: int = 1

    def straightened(self, survival: float) -> float:
        """With s the share of that climb, log(−log(1 − s)) is nearly linear in the log of their number."""
        share = min(max((survival - self.without) / (self.ceiling - self.without), 1e-12), 1 - 1e-12)
        return math.log(-math.log1p(-share))

    def miss(self, survival: float, target: float) -> float:
        return self.straightened(survival) - self.straightened(target)


def likely_volunteers(
    survival_of: Callable[[int], float], target: float, scale: Scale
) -> tuple[int, dict[int, float]]:
    """About the number that reaches `target`, and how far each number that was tried missed it."""
    count, misses = min(max(FIRST_TRY, scale.fewest), scale.most), dict[int, float]()
    while scale.without < target <= scale.ceiling and count >= 1 and len(misses) < MOST_PROBES:
        misses[count] = scale.miss(survival_of(count), target)
        last, count = count, min(max(_newton_step(count, misses), scale.fewest), scale.most)
        if count in misses or abs(count - last) <= max(NEAR_ENOUGH * last, 1):
            break
    return count, misses


def least_volunteers(
    survival_of: Callable[[int], float],
    target: float,
    scale: Scale,
    first_try: int = FIRST_TRY,
    probes: Mapping[int, float] | None = None,
) -> int | None:
    """A number whose survival reaches `target` while that of one fewer does not; None if none does.

    Newton's steps on the straightened scale land close, and a bracket makes them end. The misses of `probes`
    only help with the slope.

    >>> least_volunteers(lambda b: 1 - math.exp(-b / 1000), 0.5, Scale(0, 1, 10**6))
    694
    """
    most = scale.most
    if target <= scale.without:
        return 0
    if target > scale.ceiling or most < 1:
        return None

    too_few, enough = scale.fewest - 1, most + 1
    misses: dict[int, float] = {}
    widths: list[int] = []
    count = min(max(first_try, scale.fewest), most)
    while True:
        survival = survival_of(count)
        too_few, enough = (too_few, count) if survival >= target else (count, enough)
        if enough - too_few == 1:
            return enough if enough <= most else None
        misses[count] = scale.miss(survival, target)
        guess = _newton_step(count, {**(probes or {}), **misses})
        if too_few >= scale.fewest and enough <= most:
            widths.append(enough - too_few)
            is_slow = len(widths) > 3 and widths[-1] > widths[-4] / 2
            if is_slow or not too_few <= guess <= enough + 1:
                guess = round(math.sqrt(too_few * enough))
        else:
            # Where survival is flat, Newton's steps would creep.
            stride = 4 ** max(len(misses) - 6, 0)
            guess = max(guess, too_few + stride) if enough > most else min(guess, enough - stride)
        count = min(max(guess, too_few + 1), enough - 1)


def _newton_step(count: int, misses: dict[int, float]) -> int:
    bases = {other: math.log(count / other) for other in misses}
    far = [other for other, base in bases.items() if abs(base) >= LEAST_BASE]
    slope = 0.7  # 1 while volunteers are sparse, and falling as they crowd.
    if far:
        other = min(far, key=lambda other: abs(bases[other]))
        slope = max((misses[count] - misses[other]) / bases[other], 1e-3)
    step = min(max(-misses[count] / slope, -LONGEST_STEP), LONGEST_STEP)
    return math.ceil(count * math.exp(step))
