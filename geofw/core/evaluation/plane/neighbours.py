"""Which atoms matter to which incidents.

Incidents are taken in tiles of close neighbours that share one list of atoms. A list ends where the chance
that nobody is nearer, times the survival still to be had, is negligible, so it is as short in any city.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Floats, Ints
from geofw.core.curves import furthest_response
from geofw.core.geometry.box_tree import Lists, Tree, build_tree, cut_radii, group_boxes, near, spatial_order
from geofw.core.geometry.point_sets import systematic_picks
from geofw.core.jit.simd import LANES
from geofw.core.problem import Incidents, Measure, Model, Period

TILE = LANES
MOST_SHARPNESS = 200.0


class Tiles(NamedTuple):
    """Incidents in spatial order. `order` gives their first places, and `boxes` one box for each TILE.

    No atom and no query is further than `span` from an incident.
    """

    incidents: Incidents
    kinds: Ints
    order: Ints
    boxes: Floats
    span: float = np.inf


class Atoms(NamedTuple):
    """New and existing atoms together in spatial order, with their available mass in one period."""

    sites: Floats
    masses: Floats
    new_masses: Floats
    order: Ints
    tree: Tree


class Nearby(NamedTuple):
    """For each tile, the atoms within its radius. No radius exceeds `limit`."""

    atoms: Atoms
    radii: Floats
    limit: float
    lists: Lists


def padded(values: NDArray[Any]) -> NDArray[Any]:
    """A copy that fills its last vector by repeating the last value."""
    return np.concatenate([values, np.repeat(values[-1:], -len(values) % LANES)])


def make_tiles(model: Model, incidents: Incidents, box: Floats | None = None) -> Tiles:
    """Given a `box`, new volunteers and queries must lie within it."""
    order = spatial_order(incidents.points)
    ordered = incidents.take(order)
    tiles = Tiles(ordered, model.curves.kinds(ordered), order, group_boxes(ordered.points, TILE))
    return tiles if box is None else tiles._replace(span=span_of(model, tiles, box))


def present_atoms(measure: Measure, period: Period) -> Atoms:
    sites = np.concatenate([measure.sites, period.existing.sites], dtype=np.float64)
    new = np.concatenate([period.availability * measure.masses, np.zeros(len(period.existing.masses))])
    masses = np.concatenate([new[: len(measure.masses)], period.existing.masses])
    order = spatial_order(sites)
    sites = np.take(sites, order, axis=0)
    return Atoms(sites, masses[order], new[order], order, build_tree(np.hstack([sites, sites])))


def tile_radii(
    model: Model, tiles: Tiles, atoms: Atoms, negligible: float, threads: int | None, *, widen: float = 1.0
) -> tuple[Floats, float]:
    """Radii that lose at most `negligible` survival at each tile's centre, and the limit of all radii.

    Args:
        widen: The share of a tile's own size added to its radius. At 1, all its incidents are as well served.
    """
    l1, curves = model.travel.l1, model.curves
    limit = float(min(furthest_response(curves, model.travel), tiles.span))
    at_stake = curves.highest[np.linspace(0, limit / curves.step, 513).astype(int)]
    needed = np.log(np.maximum(at_stake, 1e-300) / negligible)
    low, high = tiles.boxes[:, :2], tiles.boxes[:, 2:]
    radii = cut_radii(atoms.tree, atoms.masses, (low + high) / 2, needed, limit, l1, threads)
    return np.minimum(radii + widen * np.linalg.norm((high - low) / 2, 1 if l1 else 2, axis=1), limit), limit


def crowding(model: Model, tiles: Tiles, mass: float, radii: Floats, threads: int | None) -> Floats:
    """For each tile, about how much of the mass would lie within its radius if it followed the incidents."""
    centres = np.tile((tiles.boxes[:, :2] + tiles.boxes[:, 2:]) / 2, 2)
    count = int(min(2 * mass, 2 * len(centres))) + 1
    picked = systematic_picks(tiles.incidents.weights, count) // TILE
    lists = near(build_tree(centres[picked]), centres, radii, model.travel.l1, threads)
    return np.diff(lists.first) * mass / count


def sharpness(model: Model, tiles: Tiles, atoms: Atoms, radii: Floats, threads: int | None) -> Floats:
    """For each tile, its radius over the distance within which a volunteer is to be expected.

    It is about 3 on an even plane. It is far more at a lone hot spot, whose tables must then be finer.
    """
    low, high = tiles.boxes[:, :2], tiles.boxes[:, 2:]
    one = np.full(2, 0.99)
    inner = cut_radii(
        atoms.tree, atoms.masses, (low + high) / 2, one, float(radii.max()), model.travel.l1, threads
    )
    return np.minimum(radii / np.maximum(inner, (high - low).max(axis=1) / 2), MOST_SHARPNESS)


def list_atoms(model: Model, tiles: Tiles, atoms: Atoms, radii: Floats, threads: int | None) -> Lists:
    """For each tile, every atom within its radius of any of its incidents."""
    return near(atoms.tree, tiles.boxes, radii * (1 + 1e-9), model.travel.l1, threads)


def find_nearby(model: Model, tiles: Tiles, atoms: Atoms, negligible: float, threads: int | None) -> Nearby:
    radii, limit = tile_radii(model, tiles, atoms, negligible, threads)
    return Nearby(atoms, radii, limit, list_atoms(model, tiles, atoms, radii, threads))


def span_of(model: Model, tiles: Tiles, box: Floats) -> float:
    """A distance that no incident exceeds from any point of `box`, or from an existing volunteer."""
    sites = np.vstack([box.reshape(2, 2), *(period.existing.sites for period in model.periods)])
    low, high = tiles.boxes[:, :2].min(axis=0), tiles.boxes[:, 2:].max(axis=0)
    sides = np.maximum(sites.max(axis=0) - low, high - sites.min(axis=0))
    return 1.001 * float(np.linalg.norm(sides, 1 if model.travel.l1 else 2)) + 1e-6 * model.curves.reach
