"""The streets that lie in some polygons."""

from weakref import WeakKeyDictionary

import numpy as np
import shapely

from geofw.arrays import Ints, Shapes
from geofw.core.geometry.streets.joining import close_pairs, crossings
from geofw.core.geometry.streets.network import Network, Stretches
from geofw.inputs.geometry.edges import polygon_edges
from geofw.planning.scenario.definition import Allowed

# A street this near a unit is in it, so one on a border belongs to both sides.
BORDER_M = 1.0
_HAIR_M, _INSET_M = 0.005, 0.1
# Long sides are cut, since the box round a side decides which streets it is tried against.
_SIDE_M = 500.0
# The checks and every plan of a sweep ask about the same few polygons.
_CLIPPED: WeakKeyDictionary[Network, dict[tuple[int, float], tuple[Stretches, Ints]]] = WeakKeyDictionary()


def _clip(network: Network, polygons: Shapes) -> tuple[Stretches, Ints]:
    rows, count = np.flatnonzero(~shapely.is_empty(polygons)), len(network.lengths)
    if not len(rows):
        return network.whole.take(rows), rows
    polygons = shapely.segmentize(polygons[rows], _SIDE_M)
    shapely.prepare(polygons)
    corners, edge = network.trace(network.whole)
    firsts = np.searchsorted(edge, np.arange(count))
    boxes = np.hstack([np.minimum.reduceat(corners, firsts), np.maximum.reduceat(corners, firsts)])
    parts, owner = shapely.get_parts(polygons, return_index=True)
    part, edge = close_pairs(shapely.bounds(parts), boxes)
    pairs = np.unique(owner[part] * count + edge)

    sides, first_side = polygon_edges(polygons)
    side, segment, share = crossings(sides, network.straights)
    edge, along = network.on_segments(segment, share)
    crossed = (np.searchsorted(first_side, side, "right") - 1) * count + edge
    pairs = np.union1d(pairs, crossed)
    pieces, pair = network.whole.take(pairs % count).cut(np.searchsorted(pairs, crossed), along)
    middles, owner = network.middles(pieces).points, pairs[pair] // count
    inside = shapely.intersects_xy(polygons[owner], *middles.T) & (pieces.lengths > 0)
    return pieces.take(inside), rows[owner[inside]]


def streets_in(network: Network, polygons: Shapes, margin_m: float = BORDER_M) -> tuple[Stretches, Ints]:
    """The stretches within `margin_m` of each polygon, and the polygon that each belongs to."""
    known, key = _CLIPPED.setdefault(network, {}), (hash(b"".join(shapely.to_wkb(polygons))), margin_m)
    if key not in known:
        known[key] = _clip(network, shapely.buffer(polygons, margin_m, quad_segs=2))
    return known[key]


def inhabited(network: Network, stretches: Stretches, owner: Ints) -> tuple[Stretches, Ints]:
    """Without the paths, unless their polygon has nothing else."""
    is_path = network.is_path[stretches.edge]
    kept = ~is_path | ~np.isin(owner, owner[~is_path])
    return stretches.take(kept), owner[kept]


def allowed_streets(network: Network, allowed: Allowed) -> Stretches:
    """The streets in an area or a hull. Where the user drew the border, they end just inside it."""
    if allowed.hull is not None:
        # The best place for an outlying arrest is its own street, which may lie further out.
        spots = network.locate(allowed.hull)
        corners = np.vstack([allowed.hull, network.at(spots.edge, spots.along).points])
        return streets_in(network, np.array([shapely.convex_hull(shapely.multipoints(corners))]))[0]
    if not allowed.leaves_out:
        return streets_in(network, np.array([allowed.area]))[0]
    # Streets along the border are in, and those across it end short by more than coordinates are rounded.
    edge, start, end = streets_in(network, np.array([allowed.area]), _HAIR_M)[0]
    inset = Stretches(edge, start + _INSET_M * (start > 0), end - _INSET_M * (end < network.lengths[edge]))
    return inset.take(inset.lengths > 0)
