"""A file of streets as a network, with what is wrong with it."""

from dataclasses import dataclass

import numpy as np

from geofw.arrays import Flags, Floats
from geofw.core.geometry.streets.joining import (
    SHORTEST_PART_M,
    Segments,
    joined,
    network_of,
    unjoined_share,
    without_fragments,
)
from geofw.core.geometry.streets.network import Network
from geofw.errors import InputError
from geofw.inputs.demand.demand import Demand
from geofw.inputs.formats.decoding import mentions_encoding
from geofw.inputs.formats.sources import Source
from geofw.inputs.streets.classes import classify
from geofw.inputs.streets.limits import MOST_KM, too_large
from geofw.inputs.streets.lines import Lines, read_lines

# Of the places where lines meet. Bridges and tunnels are a few in a hundred in a city.
MOST_UNJOINED = 0.25
# Shares of the length: in the largest part, dropped as fragments, and in main roads.
LEAST_JOINED, MOST_DROPPED, MOST_MAIN = 0.9, 0.1, 0.8
_NODING = "In QGIS, Split with lines joins them, bridges too. An OpenStreetMap extract needs no such step."


@dataclass(frozen=True, eq=False)
class StreetLayer:
    """In the units' CRS.

    Attributes:
        roads: What ambulances drive on, if that was asked for and is more than `network`.
        dropped_m: The length of the fragments that were dropped.
        closed_m: The length of motorways and other ways that are closed to walkers.
        credit: What the data's licence asks a map to say, where that is known.
    """

    name: str
    network: Network
    roads: Network | None
    dropped_m: float
    closed_m: float
    credit: str | None
    warnings: tuple[str, ...]


@mentions_encoding
def read_streets(
    source: Source, demand: Demand, window: Floats, *, where: str | None = None, with_roads: bool = False
) -> StreetLayer:
    """The streets within `window`, a box in the units' CRS."""
    lines = read_lines(source, where, demand, window)
    name, classes = lines.table.name, classify(lines.table)
    steps = np.hypot(*np.diff(lines.corners, axis=0).T) * (np.diff(lines.line) == 0)
    lengths = np.bincount(lines.row[lines.line[1:]], steps, len(lines.table))
    if lengths.sum() > 1000 * MOST_KM:
        raise too_large(name)
    if not lengths[classes.is_walked].sum():
        raise InputError(
            f"{name} has nothing to walk on near the region: only motorways, or ways that are closed or not "
            "built. Give --streets a layer with all the streets."
        )
    walked = _joined(lines, classes.is_walked, classes.is_path)
    kept, warnings = without_fragments(walked), [*lines.table.warnings]
    crossings, unjoined = unjoined_share(walked)
    if unjoined > MOST_UNJOINED:
        warnings.append(
            f"The lines of {name} are not joined at their crossings: about {crossings:,.0f} times they "
            "cross with no vertex in common, which is taken for a bridge. So walks come out too long. "
            f"{_NODING}"
        )
    if not len(kept.line):
        raise InputError(
            f"{name} is in pieces, and none of them is {SHORTEST_PART_M / 1000:g} km long. Lines join where "
            f"they share a vertex, or where one ends within a metre of another. {_NODING}"
        )
    network, dropped_m = network_of(kept), float(walked.lengths.sum() - kept.lengths.sum())
    warnings += _in_pieces(name, network, dropped_m)
    streets = lengths * (classes.is_walked & ~classes.is_path)
    if classes.is_main is not None and streets[classes.is_main].sum() > MOST_MAIN * streets.sum():
        warnings.append(
            f"{name} holds main roads only, or nearly. Arrests and volunteers are put on them, and no side "
            "street is walked, so survival may be far off. Give --streets all the streets."
        )
    is_closed, roads = classes.is_way & ~classes.is_walked, None
    if with_roads and is_closed.any():
        roads = network_of(without_fragments(_joined(lines, classes.is_way, classes.is_path)))
    return StreetLayer(
        name,
        network,
        roads,
        max(dropped_m, 0.0),
        float(lengths[is_closed].sum()),
        classes.credit,
        tuple(warnings),
    )


def _joined(lines: Lines, chosen: Flags, is_path: Flags) -> Segments:
    kept = chosen[lines.row[lines.line]]
    return joined(lines.corners[kept], lines.line[kept], is_path[lines.row])


def _in_pieces(name: str, network: Network, dropped_m: float) -> list[str]:
    parts = np.bincount(network.part, network.lengths)
    if parts.max() >= LEAST_JOINED * parts.sum() and dropped_m <= MOST_DROPPED * parts.sum():
        return []
    whole_m = parts.sum() + dropped_m
    return [
        f"{name} is in pieces: the largest holds {parts.max() / whole_m:.0%} of its {whole_m / 1000:,.0f} "
        f"km, and {dropped_m / 1000:,.1f} km of fragments were dropped. Nobody walks from one piece to "
        "another. Unless they are islands or separate towns, look for gaps between lines, and for bridges "
        "that the file cuts off."
    ]
