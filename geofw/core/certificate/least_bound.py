"""The best of a solve's certificates."""

import math
from collections.abc import Sequence

from geofw.arrays import Floats
from geofw.core.certificate.fresh_score import FreshScore
from geofw.core.evaluation.scoring import evaluator_of
from geofw.core.problem import MARGIN_IN_ERRORS, Measure, Model
from geofw.core.solution import Solution, Step

# What rounding may put between two sums that should be equal.
ROUNDING = 1e-11


class LeastBound:
    """Bounds on the benefit are all true at once, so the least one stands, whichever plan it came from."""

    def __init__(self, model: Model) -> None:
        evaluator = evaluator_of(model)
        self._is_concave, self._ceiling = evaluator.is_concave, evaluator.ceiling(model)
        self._most_benefit, self._margin = math.inf, 0.0

    def offer(self, most_benefit: float, margin: float) -> None:
        """`most_benefit` includes the `margin` for sampling error."""
        # Without concavity it is no bound, and speaks only of its own plan.
        if most_benefit < self._most_benefit or not self._is_concave:
            self._most_benefit, self._margin = float(most_benefit), float(margin)

    def solution(
        self, measure: Measure, fresh: FreshScore, history: Sequence[Step], amounts: Floats | None = None
    ) -> Solution:
        """Its reason for stopping is the gap, until the caller knows another."""
        return Solution(
            measure=measure,
            score=fresh.score,
            raw_bound=min(fresh.score.without + self._most_benefit, self._ceiling),
            margin=self._margin,
            allowance=MARGIN_IN_ERRORS * max(fresh.error, fresh.score.error) + ROUNDING,
            stopped="gap",
            history=tuple(history),
            amounts=amounts,
            is_concave=self._is_concave,
        )
