"""A plan's survival on fresh incidents, and a bound on every other plan's.

Survival is concave in the measure, so on the solver's sample no ν beats μ by over max ∫ g dν − ∫ g dμ.
The true optimum is one fixed measure, and the sample scores it without bias, so only that score's error is
left to allow for. It is estimated from how the fresh samples' scores of the plan scatter.
"""

from dataclasses import dataclass

import numpy as np

from geofw.core.evaluation.scoring import Scorer, fresh_samples
from geofw.core.problem import MARGIN_IN_ERRORS, Deployment, Measure, Model
from geofw.core.solution import Score


@dataclass(frozen=True, eq=False)
class FreshScore:
    """A score on fresh samples of `count` incidents each, and the standard deviation of their benefits."""

    score: Score
    scatter: float
    count: int

    @property
    def benefit(self) -> float:
        return self.score.survival - self.score.without

    @property
    def error(self) -> float:
        """The standard error of the benefit."""
        return self.scatter / len(self.score.samples) ** 0.5

    def margin(self, seen: int) -> float:
        """The allowance for the error of a sample of `seen` incidents."""
        # Errors on a lattice fall as about count^(−3/4). Take whichever rate beside it gives more.
        ratio = self.count / seen
        return MARGIN_IN_ERRORS * self.scatter * max(ratio, ratio**0.5)

    def likely_margin(self, seen: int) -> float:
        """The margin to expect once fresh samples are about that size too."""
        return MARGIN_IN_ERRORS * self.scatter * (self.count / seen) ** 0.75

    def clearly_beats(self, other: "FreshScore") -> bool:
        return self.benefit > other.benefit + 2 * float(np.hypot(self.score.error, other.score.error))


def score_afresh(
    model: Model,
    deployment: Deployment,
    count: int,
    negligible: float,
    rng: np.random.Generator,
    threads: int,
) -> FreshScore:
    samples = fresh_samples(model, count, rng)
    scorer = Scorer(model, samples, threads)
    survivals, without = scorer.survivals_of([deployment, Measure()], negligible)
    scatter = 0.0 if model.demand.exact else float((survivals - without).std(ddof=1))
    return FreshScore(scorer.summarise(survivals, without), scatter, len(samples[0].weights))
