"""How good unequal survival is, as the equal survival that would be as good."""

from dataclasses import dataclass

import numpy as np

from geofw.arrays import Floats

# Survival under this is taken for this, so that its powers stay finite.
LEAST_SURVIVAL = 1e-12


@dataclass(frozen=True, eq=False)
class Welfare:
    """Σ share × S^(1−A) / (1−A) over the units, or Σ share × ln S at A = 1. The shares sum to 1."""

    shares: Floats
    aversion: float

    def equivalent(self, survival: Floats) -> float:
        """The power mean of the units' survival, which is concave in it.

        >>> round(Welfare(np.array([0.5, 0.5]), 2).equivalent(np.array([0.1, 0.3])), 6)
        0.15
        """
        logs, power = np.log(np.maximum(survival, LEAST_SURVIVAL)), 1 - self.aversion
        if abs(power) < 1e-6:
            return float(np.exp(np.sum(self.shares * logs)))
        terms = np.log(self.shares[self.shares > 0]) + power * logs[self.shares > 0]
        return float(np.exp(np.logaddexp.reduce(terms) / power))

    def weights(self, survival: Floats) -> Floats:
        """How much an arrest in each unit counts at the margin: (S / equivalent)^(−A).

        Σ share × weight × S is the power mean's tangent here. So it is at least the equivalent survival of
        any other S, whichever survival the weights came from and however roughly that was known.
        """
        relative = np.maximum(survival, LEAST_SURVIVAL) / self.equivalent(survival)
        return np.where(self.shares > 0, relative**-self.aversion, 0.0)
