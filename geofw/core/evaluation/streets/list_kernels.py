"""Survival and gain from each incident's list of atoms, nearest first.

With E_k = exp(−mass of the first k) and f the curve, the atoms add Σ (E_{k−1} − E_k) f(d_k), and one more at
distance d adds G(d) = ∫_d^∞ E(u) (−df(u)). A list is cut where E × f is negligible. A sure responder stands
at the cut, which keeps survival concave and errs only upward.
"""

import numpy as np

from geofw.arrays import Floats, Ints
from geofw.core.geometry.streets.distances import Distances
from geofw.core.geometry.streets.search_kernels import Indices, Metres
from geofw.core.jit.compilation import vector_kernel

# Columns of the result, one row an incident. ADDED leaves out the sure responder, who adds OPTIMISM. SPENT is
# Σ new mass × G. With no cut, G ends in a jump of TAIL. COUNT atoms lie within CUT.
ADDED, OPTIMISM, SPENT, TAIL, CUT, COUNT = range(6)


@vector_kernel
def _survival(curves: Floats, kind: int, knot: float) -> float:
    below = np.uint32(min(knot, curves.shape[1] - 2.0))
    nearer, further = curves[kind, below], curves[kind, below + np.uint32(1)]
    return max(nearer + (knot - below) * (further - nearer), 0.0)


@vector_kernel
def sum_lists(
    lists: Distances,
    kinds: Ints,
    radii: Metres,
    vacancies: Floats,
    new_masses: Floats,
    curves: Floats,
    step: float,
    reach: float,
    negligible: float,
    out: Floats,
) -> Floats:
    """Fill `out`, and return the fall of f from each atom to the next, or else to the cut or to 0."""
    first, members, metres = lists
    drops = np.empty(len(members))
    for i in range(len(kinds)):
        start, stop = np.uint64(first[i]), np.uint64(first[i + 1])
        cut, is_cut = np.float64(radii[i]), radii[i] < reach
        nobody, added, spent, new, last, k = 1.0, 0.0, 0.0, 0.0, 0.0, start
        while k < stop:
            value = _survival(curves, kinds[i], metres[k] / step)
            if nobody * value < negligible and metres[k] > 0:
                cut, is_cut = np.float64(metres[k]), True
                break
            if k > start:
                drops[k - np.uint64(1)] = last - value
            spent += new * nobody * (last - value)
            added += nobody * (1.0 - vacancies[members[k]]) * value
            nobody, new, last = nobody * vacancies[members[k]], new + new_masses[members[k]], value
            k += np.uint64(1)
        at_cut = _survival(curves, kinds[i], cut / step)
        sure = at_cut if is_cut else 0.0
        if k > start:
            drops[k - np.uint64(1)] = last - sure
        out[i, ADDED], out[i, OPTIMISM], out[i, TAIL] = added, nobody * sure, nobody * (at_cut - sure)
        out[i, SPENT], out[i, CUT], out[i, COUNT] = spent + new * nobody * (last - sure), cut, k - start
    return drops


@vector_kernel
def tabulate(
    lists: Distances,
    kinds: Ints,
    weights: Floats,
    vacancies: Floats,
    curves: Floats,
    bends: Floats,
    step: float,
    found: Floats,
    gains: Metres,
    turns: Metres,
) -> Floats:
    """Fill `gains` with weight × (G − TAIL) at even steps up to each cut. Returns weight × G at each atom.

    Where the curves have `bends`, `turns` gets how much steeper that may have turned before each step.
    """
    first, members, metres = lists
    steps, absent = gains.shape[1] - 2, np.empty(len(members) + 1)
    at_atoms = np.zeros(len(members))
    for i in range(len(kinds)):
        start, kind, k, width = first[i], kinds[i], int(found[i, COUNT]), found[i, CUT] / steps
        absent[0], tail = weights[i], weights[i] * found[i, TAIL]
        for j in range(k):
            absent[j + 1] = absent[j] * vacancies[members[start + j]]
        # Summed from the far end, so that small values keep their digits.
        gain, further = 0.0, _survival(curves, kind, found[i, CUT] / step)
        gains[i, steps] = gains[i, steps + 1] = 0.0
        for back in range(steps):
            at = (steps - 1 - back) * width
            while k > 0 and metres[np.uint64(start + k - 1)] > at:
                nearer = _survival(curves, kind, metres[np.uint64(start + k - 1)] / step)
                gain += absent[np.uint64(k)] * (nearer - further)
                further, k = nearer, k - 1
                at_atoms[np.uint64(start + k)] = gain + tail
            nearer = _survival(curves, kind, at / step)
            gain += absent[np.uint64(k)] * (nearer - further)
            further, gains[i, np.uint64(steps - 1 - back)] = nearer, gain
            if len(turns):
                end = min(int((at + width) / step), bends.shape[1] - 1)
                turns[i, steps - back] = absent[k] * (bends[kind, end] - bends[kind, int(at / step)]) / step
        for j in range(k):
            at_atoms[start + j] = gain + tail
        if len(turns):
            turns[i, 0] = turns[i, steps + 1] = 0.0
            for knot in range(steps + 1):
                turns[i, knot + 1] += turns[i, knot]
    return at_atoms


@vector_kernel
def new_atoms_only(
    lists: Distances, drops: Floats, found: Floats, weights: Floats, vacancies: Floats, number: Ints
) -> tuple[Ints, Indices, Metres]:
    """Each list's length, atoms and weighted drops, with atoms whose `number` is −1 folded in."""
    first, members, _ = lists
    size = 0
    for i in range(len(weights)):
        size += int(found[i, COUNT])
    counts, atoms, folded = (
        np.zeros(len(weights), np.int64),
        np.empty(size, np.uint32),
        np.empty(size, np.float32),
    )
    size = 0
    for i in range(len(weights)):
        absent = weights[i]
        for k in range(first[i], first[i] + int(found[i, COUNT])):
            if number[members[k]] >= 0:
                atoms[size], folded[size] = number[members[k]], absent * drops[k]
                size, counts[i] = size + 1, counts[i] + 1
            else:
                absent *= vacancies[members[k]]
                if counts[i]:
                    folded[size - 1] += absent * drops[k]
    return counts, atoms[:size], folded[:size]


@vector_kernel
def lost_survival(
    counts: Ints, atoms: Indices, drops: Metres, vacancies: Floats, terms: Floats, gains: Floats
) -> float:
    """Σ E_k × drop_k, which is what survival lacks of a constant. Adds each atom's gain to `gains`."""
    lost, start, one = 0.0, np.uint64(0), np.uint64(1)
    for count in counts:
        nobody, gain, size = 1.0, 0.0, np.uint64(count)
        for k in range(size):
            nobody *= vacancies[atoms[start + k]]
            terms[k] = nobody * drops[start + k]
        for k in range(size):
            gain += terms[size - one - k]
            gains[atoms[start + size - one - k]] += gain
        lost, start = lost + gain, start + size
    return lost
