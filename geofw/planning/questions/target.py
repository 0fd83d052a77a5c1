"""The least whole number of volunteers that reaches a survival, in few solves."""

import math
from collections.abc import Callable

FIRST_TRY = 200
LONGEST_STEP = math.log(20)
# Between numbers that are nearer than this, the solver's noise would swamp the slope.
LEAST_BASE = math.log(1.01)


def least_volunteers(
    survival_of: Callable[[int], float], target: float, *, without: float, ceiling: float, most: int
) -> int | None:
    """A number whose survival reaches `target` while that of one fewer does not; None if `most` falls short.

    Survival climbs from `without` towards `ceiling`. With s the share of that climb, log(−log(1 − s)) is
    nearly linear in log B, so Newton's steps on those scales land close. A bracket makes them end.

    >>> least_volunteers(lambda b: 1 - math.exp(-b / 1000), 0.5, without=0, ceiling=1, most=10**6)
    694
    """
    if target <= without:
        return 0
    if target > ceiling or most < 1:
        return None

    def straightened(survival: float) -> float:
        share = min(max((survival - without) / (ceiling - without), 1e-12), 1 - 1e-12)
        return math.log(-math.log1p(-share))

    too_few, enough = 0, most + 1
    misses: dict[int, float] = {}
    widths: list[int] = []
    count = min(FIRST_TRY, most)
    while True:
        survival = survival_of(count)
        too_few, enough = (too_few, count) if survival >= target else (count, enough)
        if enough - too_few == 1:
            return enough if enough <= most else None
        misses[count] = straightened(survival) - straightened(target)
        guess = _newton_step(count, misses)
        if too_few > 0 and enough <= most:
            widths.append(enough - too_few)
            is_slow = len(widths) > 3 and widths[-1] > widths[-4] / 2
            if is_slow or not too_few <= guess <= enough + 1:
                guess = round(math.sqrt(too_few * enough))
        else:
            # Where survival is flat, Newton's steps would creep.
            stride = 4 ** max(len(misses) - 6, 0)
            guess = max(guess, too_few + stride) if too_few else min(guess, enough - stride)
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
