"""From each incident outward along the streets, past the volunteers in the order in which they would come."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.streets.list_kernels import OPTIMISM, sum_lists
from geofw.core.geometry.streets.distances import Batch, Distances, Searched, Sources, Targets
from geofw.core.geometry.streets.network import Network, Spots
from geofw.core.geometry.streets.search_kernels import MASS, SPREAD
from geofw.core.problem import Curves, Measure, Period

# A search that is kept for later rounds goes on until this many times less survival is at stake.
FORESIGHT = 2.0
_CUT_STEPS = 256


class Listed(NamedTuple):
    """In one `period`: the lists of the incidents in `rows`, what `sum_lists` made, and the atoms' arrays."""

    period: int
    rows: slice
    lists: Distances
    drops: Floats
    found: Floats
    vacancies: Floats
    numbers: Ints


class Walked(NamedTuple):
    """For each period the columns of `sum_lists`; what was made of each batch; and the search itself."""

    found: dict[int, Floats]
    outputs: list[Any]
    searched: Searched


class Walks:
    """The arrays of `kinds` and `weights` fill whole tiles."""

    def __init__(self, sources: Sources, curves: Curves, kinds: Ints, weights: Floats) -> None:
        self.sources, self._curves, self.kinds, self.weights = sources, curves, kinds, weights
        self.added = np.ascontiguousarray(curves.added, np.float64)
        stride = max(self.added.shape[1] // _CUT_STEPS, 1)
        at_stake = np.log(np.maximum(self.added[:, ::stride], 1e-37, dtype=np.float32))
        self._stakes = kinds, at_stake, float(curves.step * stride)
        self._kept: dict[int, Searched] = {}

    def of(
        self,
        periods: dict[int, tuple[Period, Measure]],
        negligible: float,
        use: Callable[[Listed], Any] = lambda _: None,
        *,
        keeps: bool = False,
    ) -> list[Walked]:
        """Periods whose volunteers have the same sites share a search.

        Args:
            keeps: Whether to use the last search again, and keep a new one. Then `negligible` holds only on
                average, which a bound allows for.
        """
        sites = {k: np.vstack([new.sites, period.existing.sites]) for k, (period, new) in periods.items()}
        if len(sites) > 1 and all(np.array_equal(*pair) for pair in pairwise(sites.values())):
            groups = [list(periods)]
        else:
            groups = [[k] for k in periods]
        return [
            self._walk({k: periods[k] for k in ks}, sites[ks[0]], negligible, use, keeps) for ks in groups
        ]

    def _walk(
        self,
        periods: dict[int, tuple[Period, Measure]],
        sites: Floats,
        negligible: float,
        use: Callable[[Listed], Any],
        keeps: bool,
    ) -> Walked:
        sources, reach = self.sources, np.float32(self._curves.reach)
        spots = sources.network.locate(sites, sources.threads)
        atoms, masses, arrays = Targets(sources.network, spots), {}, {}
        for k, (period, new) in periods.items():
            masses[k] = np.append(period.availability * new.masses, period.existing.masses)
            is_new, in_order = atoms.order < len(new.masses), masses[k][atoms.order]
            arrays[k] = np.exp(-in_order), in_order * is_new, np.where(is_new, atoms.order, -1)
        found = {k: np.empty((len(self.kinds), 6)) for k in periods}
        curve = self.added, float(self._curves.step), float(reach), float(negligible)

        def sum_batch(batch: Batch) -> list[Any]:
            rows, lists, outputs = batch.rows, batch.lists(atoms), []
            for k, (vacancies, new, numbers) in arrays.items():
                out = found[k][rows]
                drops = sum_lists(lists, self.kinds[rows], batch.radii, vacancies, new, *curve, out)
                outputs.append(use(Listed(k, rows, lists, drops, out, vacancies, numbers)))
            return outputs

        searched = self._kept.pop(min(masses, key=lambda k: masses[k].sum()), None) if keeps else None
        if searched is not None:
            outputs = searched.again(sum_batch)
            if max(self.weights @ each[:, OPTIMISM] for each in found.values()) > negligible:
                searched = None
        if searched is None:
            crowd = _crowd(sources.network, spots, list(masses.values()))
            least = float(np.log(max(negligible / (FORESIGHT if keeps else 1), 1e-36)))
            cut = crowd, *self._stakes, least
            outputs, searched = sources.search(sum_batch, np.full(len(self.kinds), reach), cut, keeps=keeps)
        if keeps:
            self._kept |= dict.fromkeys(periods, searched)
        return Walked(found, [output for each in outputs for output in each], searched)


def _crowd(network: Network, spots: Spots, masses: Sequence[Floats]) -> Floats:
    """The least mass of any period, gathered at the nodes, by which a search tells when to stop."""
    rest = network.lengths[spots.edge] - spots.along
    node = network.ends[spots.edge, (rest < spots.along).astype(np.int64)]
    crowd = np.zeros((network.node_count, 2))
    crowd[:, MASS] = np.bincount(node, np.min(masses, axis=0), len(crowd))
    np.maximum.at(crowd[:, SPREAD], node, np.minimum(rest, spots.along) + spots.leg)
    return crowd
