"""A tree of boxes, to find what is near what in time linear in the size of the city.

A box is (west, south, east, north). Node 1 is the root, node i has the children 2i and 2i + 1, and the
leaves fill the second half, each holding LEAF consecutive items.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Floats, Ints
from geofw.core.jit.compilation import kernel, run_parts, split_work

# Hilbert keys are worked out so many at a time, and have room for so many indexes.
BLOCK = 512
INDEXES = 2**23

LEAF = 8
RINGS = 32
WINDOW = 12


class Tree(NamedTuple):
    nodes: Floats
    items: Floats


class Lists(NamedTuple):
    """List i is `members[first[i]:first[i + 1]]`."""

    first: Ints
    members: NDArray[np.uint32]


def spatial_order(points: Floats) -> Ints:
    """The order along a Hilbert curve, in which consecutive points are close."""
    keys = _hilbert_keys(np.ascontiguousarray(points))
    # A key ends in its point's index, and sorting is several times as fast as argsort.
    return np.sort(keys) % INDEXES if len(keys) <= INDEXES else np.argsort(keys, kind="stable")


def group_boxes(points: Floats, size: int) -> Floats:
    """The box round each `size` consecutive points."""
    starts = np.arange(0, len(points), size)
    return np.hstack([np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)])


def build_tree(items: Floats) -> Tree:
    """A tree over boxes that are already in spatial order."""
    leaves = 1 << max(0, (len(items) - 1) // LEAF).bit_length()
    nodes = np.empty((2 * leaves, 4))
    _enclose(items, nodes)
    return Tree(nodes, items)


def near(tree: Tree, boxes: Floats, radii: Floats, l1: bool, threads: int | None) -> Lists:
    """For each box, the items no further from it than its radius."""
    found = run_parts(
        lambda part: _near(*tree, boxes[slice(*part)], radii[slice(*part)], l1),
        split_work(np.full(len(boxes), 2000), threads),
        threads,
    )
    counts, members = (np.concatenate(column) for column in zip(*found, strict=True))
    return Lists(np.concatenate([[0], np.cumsum(counts)]), members)


def cut_radii(
    tree: Tree, masses: Floats, centres: Floats, needed: Floats, limit: float, l1: bool, threads: int | None
) -> Floats:
    """For each centre, a radius that holds the mass needed, or else `limit`.

    `needed` gives that mass at even steps of radius from 0 to `limit`, and never rises.
    """
    found = run_parts(
        lambda part: _cut_radii(*tree, masses, centres[slice(*part)], needed, limit, l1),
        split_work(np.full(len(centres), 2000), threads),
        threads,
    )
    return np.concatenate(found)


def closest(points: Floats, count: int, threads: int | None) -> tuple[Floats, Ints]:
    """The distances and indexes of up to `count` others close to each point.

    They are the closest within WINDOW places of it in spatial order. That steers the search as well as a
    k-d tree does, in a fraction of the time.
    """
    order, shape = spatial_order(points), (len(points), min(count, len(points) - 1))
    ordered, distances, indexes = np.take(points, order, axis=0), np.empty(shape), np.empty(shape, np.int64)
    parts = split_work(np.full(len(points), 100), threads)
    run_parts(lambda part: _closest(part, ordered, order, distances, indexes), parts, threads)
    return distances, indexes


@kernel
def _closest(rows: tuple[int, int], points: Floats, order: Ints, distances: Floats, indexes: Ints) -> None:
    squares = np.empty(2 * WINDOW + 1)
    for i in range(rows[0], rows[1]):
        start, stop = max(i - WINDOW, 0), min(i + WINDOW + 1, len(points))
        for j in range(start, stop):
            squares[j - start] = (points[j, 0] - points[i, 0]) ** 2 + (points[j, 1] - points[i, 1]) ** 2
        squares[i - start] = np.inf
        for rank in range(distances.shape[1]):
            best, least = 0, np.inf
            for k in range(stop - start):
                best, least = k if squares[k] < least else best, min(squares[k], least)
            distances[order[i], rank], indexes[order[i], rank] = np.sqrt(least), order[start + best]
            squares[best] = np.inf


@kernel
def _hilbert_keys(points: Floats) -> Ints:
    keys = np.empty(len(points), np.int64)
    west = south = np.inf
    side = 1e-300
    for i in range(len(points)):
        west, south = min(west, points[i, 0]), min(south, points[i, 1])
    for i in range(len(points)):
        side = max(side, max(points[i, 0] - west, points[i, 1] - south))
    top = (1 << 20) - 1
    xs, ys, block = np.empty(BLOCK, np.int64), np.empty(BLOCK, np.int64), np.empty(BLOCK, np.int64)
    for start in range(0, len(points), BLOCK):
        count = min(BLOCK, len(points) - start)
        for i in range(count):
            xs[i] = int((points[start + i, 0] - west) / side * top)
            ys[i] = int((points[start + i, 1] - south) / side * top)
            block[i] = 0
        for bit in range(19, -1, -1):
            for i in range(count):  # innermost, so that it vectorises
                x, y = xs[i], ys[i]
                right, upper = (x >> bit) & 1, (y >> bit) & 1
                block[i] = (block[i] << 2) | ((3 * right) ^ upper)
                lower = upper - 1  # all ones in the lower half, which is mirrored and turned
                flip, swap = lower & -right, (x ^ y) & lower
                xs[i], ys[i] = x ^ swap ^ flip, y ^ swap ^ flip
        for i in range(count):
            keys[start + i] = block[i] * INDEXES + (start + i) % INDEXES
    return keys


@kernel
def _enclose(items: Floats, nodes: Floats) -> None:
    leaves = len(nodes) // 2
    for node in range(len(nodes)):
        for axis in range(2):
            nodes[node, axis], nodes[node, axis + 2] = np.inf, -np.inf
    for i in range(len(items)):
        node = leaves + i // LEAF
        for axis in range(2):
            nodes[node, axis] = min(nodes[node, axis], items[i, axis])
            nodes[node, axis + 2] = max(nodes[node, axis + 2], items[i, axis + 2])
    for node in range(leaves - 1, 0, -1):
        for axis in range(2):
            nodes[node, axis] = min(nodes[2 * node, axis], nodes[2 * node + 1, axis])
            nodes[node, axis + 2] = max(nodes[2 * node, axis + 2], nodes[2 * node + 1, axis + 2])


@kernel
def _collect(
    nodes: Floats,
    items: Floats,
    box: tuple[float, float, float, float],
    radius: float,
    l1: bool,
    found: NDArray[np.uint32],
    start: int,
) -> int:
    """Write the items near a box into `found` from `start` on, and return where they end."""
    west, south, east, north = box
    cross = 2.0 if l1 else 0.0  # (dx + dy)² has this term more than dx² + dy²
    leaves, node, end = len(nodes) // 2, 1, start
    while True:
        dx = max(max(nodes[node, 0] - east, west - nodes[node, 2]), 0.0)
        dy = max(max(nodes[node, 1] - north, south - nodes[node, 3]), 0.0)
        if dx * dx + dy * dy + cross * dx * dy <= radius * radius:
            if node < leaves:
                node *= 2
                continue
            for i in range((node - leaves) * LEAF, min((node - leaves + 1) * LEAF, len(items))):
                dx = max(max(items[i, 0] - east, west - items[i, 2]), 0.0)
                dy = max(max(items[i, 1] - north, south - items[i, 3]), 0.0)
                found[end] = i
                end += dx * dx + dy * dy + cross * dx * dy <= radius * radius
        while node & 1:
            node >>= 1
        if node == 0:
            return end
        node += 1


@kernel
def _near(
    nodes: Floats, items: Floats, boxes: Floats, radii: Floats, l1: bool
) -> tuple[Ints, NDArray[np.uint32]]:
    counts = np.empty(len(boxes), np.int64)
    members = np.empty(256 * len(boxes) + len(items) + 1, np.uint32)
    end = np.int64(0)
    for i in range(len(boxes)):
        if end + len(items) >= len(members):
            larger = np.empty(2 * len(members), np.uint32)
            for k in range(end):
                larger[k] = members[k]
            members = larger
        box = boxes[i, 0], boxes[i, 1], boxes[i, 2], boxes[i, 3]
        counts[i] = _collect(nodes, items, box, radii[i], l1, members, end) - end
        end += counts[i]
    return counts, members[:end]


@kernel
def _cut_radii(
    nodes: Floats, items: Floats, masses: Floats, centres: Floats, needed: Floats, limit: float, l1: bool
) -> Floats:
    radii = np.empty(len(centres))
    found = np.empty(len(items) + 1, np.uint32)
    rings = np.empty(RINGS + 1)
    least = limit * 1e-6
    radius = limit / 64
    for i in range(len(centres)):
        x, y = centres[i, 0], centres[i, 1]
        radius = min(1.15 * radius, limit)  # the last centre is close by, so its radius is a good guess
        has_shrunk = is_settling = False
        while True:
            for ring in range(RINGS):
                rings[ring] = 0.0
            for k in range(_collect(nodes, items, (x, y, x, y), radius, l1, found, np.int64(0))):
                dx, dy = abs(items[found[k], 0] - x), abs(items[found[k], 1] - y)
                distance = dx + dy if l1 else np.sqrt(dx * dx + dy * dy)
                rings[min(int(distance / radius * RINGS), RINGS - 1)] += masses[found[k]]
            held, edge, enough = 0.0, radius, False
            for ring in range(RINGS):
                held += rings[ring]
                edge = radius * (ring + 1) / RINGS
                enough = held >= needed[int(edge / limit * (len(needed) - 1))]
                if enough:
                    break
            coarse = enough and edge < radius / 4 and edge > least and not is_settling
            if not coarse and (enough or radius >= limit):
                break
            # Rounding can make a mass enough in one pass and not in the next, so never shrink twice over.
            is_settling, has_shrunk = has_shrunk and not coarse, has_shrunk or coarse
            radius = edge if coarse else min(1.5 * radius, limit)
        radii[i] = radius = edge
    return radii
