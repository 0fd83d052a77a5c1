"""What each site would add to each trial, and so what any choice of sites adds.

A trial is one arrest with all its luck drawn. The best chosen site that answers counts. If each answers with
the chance p, the k-th best counts with the chance λ_k = p (1 − p)^(k−1), so a choice adds
Σ_k (λ_k − λ_{k+1}) × (the sum of its k best values). That is monotone and submodular.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from geofw.arrays import Floats, Ints

# The chance that none of the sites that are ranked in a trial answers.
_UNRANKED_CHANCE = 1e-3


class Lists(NamedTuple):
    """List i is `members[first[i]:first[i + 1]]`, with a value for each member."""

    first: Ints
    members: NDArray[np.int32]
    values: NDArray[np.float32]

    @property
    def owners(self) -> Ints:
        """The list that each member is in."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def greatest(self) -> NDArray[np.float32]:
        """Each list's greatest value, or 0."""
        tops, filled = np.zeros(len(self.first) - 1, np.float32), np.flatnonzero(np.diff(self.first))
        tops[filled] = np.maximum.reduceat(self.values, self.first[filled])
        return tops


def joined(parts: Sequence[Lists]) -> Lists:
    sizes = np.concatenate([[0], *(np.diff(part.first) for part in parts)])
    members = np.concatenate([part.members for part in parts])
    return Lists(np.cumsum(sizes), members, np.concatenate([part.values for part in parts]))


def level_weights(availability: float, count: int) -> Floats:
    """λ_k − λ_{k+1} for as many of `count` sites as matter. The last also bounds all further ones."""
    if availability >= 1:
        return np.ones(1)
    depth = min(count, math.ceil(math.log(_UNRANKED_CHANCE) / math.log1p(-availability)))
    weights = -np.diff(availability * (1 - availability) ** np.arange(depth), append=0.0)
    if depth < count:
        weights[-1] += (1 - availability) ** depth / depth
    return weights


@dataclass(frozen=True, eq=False)
class Benefits:
    """A facility-location problem on so many `sites`.

    Attributes:
        by_trial: The survival that each site adds if it answers, times the trial's weight.
        unlisted: (trials,) the most that a site adds where the trial's list omits or understates it.
        levels: From `level_weights`.
    """

    by_trial: Lists
    unlisted: NDArray[np.float32]
    levels: Floats
    sites: int

    @cached_property
    def by_site(self) -> Lists:
        first, members, values = self.by_trial
        shape = len(self.unlisted), self.sites
        turned = sparse.csr_array((values, members, first.astype(np.int32)), shape=shape).tocsc()
        return Lists(turned.indptr.astype(np.int64), turned.indices.astype(np.int32, copy=False), turned.data)
