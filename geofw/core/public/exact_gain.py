"""The gain and its gradient in double precision, with no table of gains in between."""

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.plane.neighbours import TILE, find_nearby, present_atoms
from geofw.core.jit.compilation import kernel, run_parts, split_work
from geofw.core.problem import Measure, Period
from geofw.core.public.case import Setting

NEGLIGIBLE = 1e-15


def exact_gain(setting: Setting, measure: Measure, queries: Floats) -> Floats:
    """For each query, the gain's gradient in x and y and the gain itself."""
    model, tiles = setting.model(measure.sites, queries), setting.tiles
    atoms, radii, _, lists = find_nearby(model, tiles, present_atoms(measure, Period()), NEGLIGIBLE, None)
    incidents = tiles.incidents.points, tiles.incidents.weights
    curve = model.curves.added[0], float(model.curves.step), model.travel.l1

    def sum_part(part: tuple[int, int]) -> Floats:
        out = np.zeros((len(queries), 3))
        _sum_gains(part, incidents, (*lists, radii), (atoms.sites, atoms.masses), curve, queries, out)
        return out

    work = 4 * TILE * (10 * np.diff(lists.first) + len(queries))
    return np.sum(run_parts(sum_part, split_work(work, None), None), axis=0)


@kernel
def _curve_and_slope(added: Floats, step: float, distance: float) -> tuple[float, float]:
    knot = min(int(distance / step), len(added) - 2)
    slope = (added[knot + 1] - added[knot]) / step
    return added[knot] + slope * (distance - knot * step), slope


@kernel
def _distance(dx: float, dy: float, l1: bool) -> float:
    return abs(dx) + abs(dy) if l1 else np.sqrt(dx * dx + dy * dy)


@kernel
def _sum_gains(
    tiles: tuple[int, int],
    incidents: tuple[Floats, Floats],
    lists: tuple[Ints, NDArray[np.uint32], Floats],
    atoms: tuple[Floats, Floats],
    curve: tuple[Floats, float, bool],
    queries: Floats,
    out: Floats,
) -> None:
    """With k atoms nearer than d, G(d) = E_k f(d) − Σ_{j>k} (E_{j−1} − E_j) f(d_j), G′(d) = E_k f′(d)."""
    (points, weights), (first, members, radii), (sites, masses) = incidents, lists, atoms
    added, step, l1 = curve
    for i in range(tiles[0] * TILE, min(tiles[1] * TILE, len(points))):
        listed, radius = members[first[i // TILE] : first[i // TILE + 1]], radii[i // TILE]
        x, y, count = points[i, 0], points[i, 1], len(listed)
        unsorted, distances = np.empty(count), np.empty(count)
        absent, further = np.ones(count + 1), np.zeros(count + 1)
        for j in range(count):
            unsorted[j] = _distance(sites[listed[j], 0] - x, sites[listed[j], 1] - y, l1)
        for j, atom in enumerate(np.argsort(unsorted)):
            distances[j], absent[j + 1] = unsorted[atom], absent[j] * np.exp(-masses[listed[atom]])
        for j in range(count - 1, -1, -1):
            value = _curve_and_slope(added, step, distances[j])[0] if distances[j] <= radius else 0.0
            further[j] = further[j + 1] + (absent[j] - absent[j + 1]) * value
        for q in range(len(queries)):
            dx, dy = queries[q, 0] - x, queries[q, 1] - y
            distance = _distance(dx, dy, l1)
            if distance > radius:
                continue
            nearer = no_further = np.searchsorted(distances, distance)
            while no_further < count and distances[no_further] == distance:
                no_further += 1
            value, slope = _curve_and_slope(added, step, distance)
            out[q, 2] += weights[i] * (absent[nearer] * value - further[nearer])
            if distance > 0:
                slope *= weights[i] * (absent[nearer] + absent[no_further]) / 2
                out[q, 0] += slope * (np.sign(dx) if l1 else dx / distance)
                out[q, 1] += slope * (np.sign(dy) if l1 else dy / distance)
