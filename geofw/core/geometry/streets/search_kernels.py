"""Shortest walks from a tile of LANES neighbouring sources at once.

Each node holds a vector with its distance from every source, so one pass over an arc serves them all. The
search grows in rings. Within a ring, a node is scanned again whenever one of its distances falls.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Floats, Ints
from geofw.core.jit.compilation import kernel
from geofw.core.jit.simd import LANES, if_at_most, least, like, load, minimum, store, total

Metres = NDArray[np.float32]
Indices = NDArray[np.uint32]

FAR = np.float32(1e30)
# A ring is this much wider than the last, or a share of its radius if that is more.
RING_M, RING_SHARE = 50.0, 0.07
# Columns of `crowd`: the mass nearest to each node, and how far from it that may be.
MASS, SPREAD = range(2)
# For each slot: the least walk through it that is not yet scanned, and its way back into the alert radius.
KEY, WAY_BACK = range(2)
# Columns of the table of slots. The last two are lists of slots: those to scan, and those with mass.
NODE, IS_QUEUED, IS_SCANNED, QUEUE, CROWDED = range(5)


@kernel
def alerted(xs: Floats, ys: Floats, tile: int, x: float, y: float, radius: float, like_this: Metres) -> Any:
    """0 in the lanes within `radius` of the point in a straight line, and FAR in the others."""
    dx, dy = load(xs, tile) - x, load(ys, tile) - y
    return like(like_this, if_at_most(dx * dx + dy * dy, radius * abs(radius), 0.0, 1e30))


@kernel
def _way_back(node_points: Floats, node: int, box: tuple[float, float, float, float], radius: float) -> float:
    """The least walk from a node to anywhere within `radius` of a box."""
    if radius >= FAR:
        return 0.0
    x, y = node_points[node, 0], node_points[node, 1]
    dx, dy = max(box[0] - x, x - box[2], 0.0), max(box[1] - y, y - box[3], 0.0)
    return max(0.9999 * np.sqrt(dx * dx + dy * dy) - radius, 0.0)


@kernel
def search(
    tile: int,
    stop: int,
    graph: tuple[Indices, Indices, Metres, Indices, Ints, Floats, Floats],
    sources: tuple[Metres, Metres, Metres, Floats, Floats],
    alert_radius: float,
    cut: tuple[Floats, Ints, Metres, float, float],
    radii: Metres,
    scratch: tuple[Indices, Indices, Metres],
    enough: int,
    first: Ints,
    reached: Indices,
    metres: Metres,
) -> tuple[int, int]:
    """Search from tile after tile until `enough` rows of `metres` are used. Returns the next tile and row.

    The k-th tile's edges are `reached[first[k]:first[k + 1]]`, each with the rows of `metres` for its two
    ends, and its way back. Walks up to `radii` that end within the alert radius are exact. Others may be too
    long.

    Args:
        cut: The crowd; each source's kind; for each kind, the log of the survival at stake at even steps of
            radius; that step; and the log of what is negligible. `radii` are lowered to the first ring that
            holds so much of the crowd that what is left is negligible.
        scratch: For each node, 0 or 1 + its slot, and the two tables of slots.
    """
    first_arc, heads, arc_metres, arc_edges, ends, lengths, node_points = graph
    edges, alongs, legs, xs, ys = sources
    crowd, kinds, at_stake, step, negligible = cut
    slot_of, slots, keys = scratch
    far, needed, room, one = like(metres, FAR), np.full(LANES, FAR), len(slots), np.uint32(1)
    base, found, done = 0, 0, 0
    first[0] = 0
    while tile < stop and base < enough:
        x, y, count = load(xs, tile), load(ys, tile), 0
        box = least(x), least(y), -least(0.0 - x), -least(0.0 - y)
        for lane in range(tile * LANES, (tile + 1) * LANES):
            edge = int(edges[lane])
            for side in range(2):
                node = ends[edge, side]
                if slot_of[node] == 0:
                    slots[count, NODE], slots[count, IS_QUEUED], slots[count, IS_SCANNED] = node, 0, 0
                    # A source's own edge is reached even if neither of its ends is.
                    keys[count, KEY] = keys[count, WAY_BACK] = 0.0
                    store(metres, base + count, far)
                    count += 1
                    slot_of[node] = count
                way = lengths[edge] - alongs[lane] if side else alongs[lane]
                metres[base + slot_of[node] - 1, lane % LANES] = legs[lane] + max(way, 0.0)

        limits, ring, weighed, crowded, mass = load(radii, tile), np.float32(0.0), 0, 0, 0.0
        while True:
            ring += np.float32(max(RING_M, RING_SHARE * float(ring)))
            head = tail = 0
            for slot in range(count):
                if keys[slot, KEY] <= ring:
                    slots[tail, QUEUE], slots[slot, IS_QUEUED] = slot, 1
                    tail += 1
            while head != tail:
                here = slots[np.uint32(head), QUEUE]
                head = head + 1 if head + 1 < room else 0
                node, walked = slots[here, NODE], load(metres, base + here)
                is_new = slots[here, IS_SCANNED] == 0
                keys[here, KEY], slots[here, IS_QUEUED], slots[here, IS_SCANNED] = FAR, 0, 1
                for arc in range(first_arc[node], first_arc[node + one]):
                    to = heads[arc]
                    if slot_of[to] == 0:
                        slots[count, NODE], slots[count, IS_QUEUED], slots[count, IS_SCANNED] = to, 0, 0
                        keys[count, KEY], keys[count, WAY_BACK] = (
                            FAR,
                            _way_back(node_points, to, box, alert_radius),
                        )
                        store(metres, base + count, far)
                        count += 1
                        slot_of[to] = count
                    there = np.uint32(slot_of[to] - one)
                    if is_new and slots[there, IS_SCANNED] == 0:
                        back = np.uint32(ends[arc_edges[arc], 0] != node)
                        reached[found, 0] = arc_edges[arc]
                        reached[found, one + back], reached[found, 2 - back] = base + here, base + there
                        reached[found, 3] = keys[here, WAY_BACK]
                        found += 1
                    old, new = load(metres, base + there), walked + arc_metres[arc]
                    store(metres, base + there, minimum(old, new))
                    at_best = new + keys[there, WAY_BACK]
                    key = least(if_at_most(old, new, far, if_at_most(at_best, limits, at_best, far)))
                    keys[there, KEY] = min(keys[there, KEY], key)
                    if key <= ring and slots[there, IS_QUEUED] == 0:
                        slots[np.uint32(tail), QUEUE], slots[there, IS_QUEUED] = there, 1
                        tail = tail + 1 if tail + 1 < room else 0
            for slot in range(weighed, count if len(crowd) else 0):
                slots[crowded, CROWDED], there_mass = slot, crowd[slots[slot, NODE], MASS]
                crowded, mass = crowded + (there_mass > 0), mass + there_mass
            weighed, column = count, min(int(ring / step), at_stake.shape[1] - 1)
            for lane in range(LANES if len(crowd) else 0):
                needed[lane] = at_stake[kinds[tile * LANES + lane], column] - negligible
            wanted = if_at_most(limits, ring, far, load(needed, 0))
            if mass >= least(wanted):
                passed = like(metres, 0.0)
                for k in range(crowded):
                    slot = slots[k, CROWDED]
                    node = slots[slot, NODE]
                    walked, spread = load(metres, base + slot), crowd[node, SPREAD]
                    if alert_radius < FAR:
                        east, north = node_points[node, 0], node_points[node, 1]
                        walked = walked + alerted(xs, ys, tile, east, north, alert_radius - spread, metres)
                    passed += if_at_most(walked, ring - spread, crowd[node, MASS], 0.0)
                limits = if_at_most(wanted, passed, minimum(limits, ring), limits)
            if total(if_at_most(limits, ring, 0.0, 1.0)) == 0:
                break

        store(radii, tile, limits)
        for slot in range(count):
            slot_of[slots[slot, NODE]] = 0
        base, tile, done = base + count, tile + 1, done + 1
        first[done] = found
    return tile, base
