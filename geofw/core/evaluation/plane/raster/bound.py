"""A bound on every measure on the ground, from multipliers that are constant on each cell.

For any λ, 1 − exp(−m) ≤ ψ(λ) + λ m, with ψ(λ) = 1 − λ + λ ln λ. So no plan's benefit exceeds
E Σ fall × ψ(λ) + b × max g, where g(x) = ∫ density × Σ fall × λ × ramp(y − x) dy. That integral is taken
on a finer raster, with an allowance for the borders within its cells and for the ground between its sites.
"""

import numpy as np

from geofw.arrays import Flags, Floats
from geofw.core.evaluation.plane.raster.grid import ByCell, Field, Grid, stencil_of
from geofw.core.evaluation.plane.raster.relaxation import Relaxation
from geofw.core.evaluation.plane.search.multipliers import heights_to_try
from geofw.core.problem import MARGIN_IN_ERRORS, REPLICATES

# The fine raster has so many cells across each of the search's.
FINER = 3
# Covers the quadrature of the stencils, and sums in single precision.
HIGHER = 1 + 1e-4
# The incidents in each sample that measures what uneven curves cost.
SAMPLE_SIZE = 20_000


def bound_benefit(raster: Relaxation, masses: Floats, rng: np.random.Generator) -> tuple[float, float]:
    """The most that any plan adds to survival, and the part of that which allows for sampling error."""
    model, mass, coverage = raster.problem.model, raster.problem.mass, raster.coverage(masses)
    # For each cell: Σ fall, Σ fall × λ, and Σ fall × λ × −ln λ.
    whole, at_stake, spent = np.zeros((3, len(raster.cells)))
    multipliers = np.zeros_like(coverage)
    for period, falls in zip(model.periods, raster.falls, strict=True):
        left = period.share * falls * np.exp(-period.availability * coverage)
        whole += period.share * falls.sum(axis=0)
        at_stake += left.sum(axis=0)
        spent += period.availability * (left * coverage).sum(axis=0)
        multipliers += period.availability * left
    envelope = _envelope(raster, gain_above(raster, multipliers))

    def total(height: float) -> float:
        scales = height / np.maximum(envelope, height)
        constants = whole - scales * (at_stake * (1 - np.log(scales)) + spent)
        return float(np.sum(raster.shares * constants)) + mass * height

    # Scaling each cell down by the highest gain within its reach leaves no gain above the height.
    heights = heights_to_try(float(np.sum(raster.shares * spent)) / mass, float(envelope.max()))
    height = min(np.maximum(heights, raster.gain_elsewhere), key=total)
    most = total(height) + raster.left_out * model.curves.most_added
    if raster.is_even:
        return most, 0.0
    scales = height / np.maximum(envelope, height)
    costs = np.array([_cost_of_uneven_curves(raster, coverage, scales, rng) for _ in range(REPLICATES)])
    margin = MARGIN_IN_ERRORS * float(costs.std(ddof=1)) / REPLICATES**0.5
    return most + float(costs.mean()) + margin, margin


def gain_above(raster: Relaxation, multipliers: ByCell) -> Field:
    """For each square between four sites of the fine raster, a value that g does not exceed on its ground.

    Over a cell, a function with mean 0 and a ramp integrate to at most half of ∫ |function| × the ramp's
    oscillation. One such function is the density less its mean. Another is the difference between that mean
    seen from a point of the square, and seen from its corners with bilinear weights.
    """
    fine, blocks, threads = raster.grid.finer(FINER), raster.promising, raster.threads
    shares, unevenness = raster.borders.on(fine, threads)
    at_sites, errors, further = fine.zeros(), fine.zeros(), fine.zeros()
    rings, size = raster.rings, fine.cell_size
    stencils = rings.bands(size), rings.oscillations(size), rings.oscillations(size, from_square=True)
    for row, band, from_site, from_square in reversed(list(zip(multipliers, *stencils, strict=True))):
        weights = _repeated(raster.field_of(row, raster.cells))
        fine.convolve(weights * unevenness, from_square, errors, blocks, threads)
        weights *= shares
        quartered = from_site._replace(weights=from_site.weights / 4)
        fine.convolve(fine.over_squares(weights, threads)[1], quartered, errors, blocks, threads)
        further += weights
        fine.convolve(further, band, at_sites, blocks, threads)
    errors += fine.over_squares(at_sites, threads)[0]
    return errors * _touches_ground(raster, fine) * np.float32(HIGHER)


def _repeated(field: Field) -> Field:
    return np.repeat(np.repeat(field, FINER, axis=2), FINER, axis=1)


def _touches_ground(raster: Relaxation, fine: Grid) -> Flags:
    """The squares that have a corner within half a diagonal of the ground."""
    depths = _repeated(raster.depths.reshape(-1, raster.grid.side, raster.grid.side))
    unsure = np.flatnonzero(np.abs(depths) < 0.75 * raster.grid.cell_size)
    depths.ravel()[unsure] = raster.problem.ground.locate(fine.centres(unsure), raster.threads)[0]
    return fine.over_squares(depths, raster.threads)[0] >= -0.71 * fine.cell_size


def _envelope(raster: Relaxation, gains: Field) -> Floats:
    """For each cell that holds incidents, the highest of the gains that it has a part in."""
    grid = raster.grid
    for axis in (1, 2):
        gains = np.maximum.reduce(
            [gains.take(range(k, gains.shape[axis], FINER), axis) for k in range(FINER)]
        )
    # The squares of a cell reach half a fine cell past it.
    apart = np.maximum(np.arange(grid.side + 1) - 1 - 0.5 / FINER, 0.0) * grid.cell_size
    in_reach, envelope = stencil_of(np.hypot(apart[:, None], apart) <= raster.rings.radius), grid.zeros()
    grid.convolve(gains, in_reach, envelope, raster.cell_blocks, raster.threads, takes_maximum=True)
    return envelope.ravel()[raster.cells].astype(np.float64)


def _cost_of_uneven_curves(
    raster: Relaxation, coverage: ByCell, scales: Floats, rng: np.random.Generator
) -> float:
    """An unbiased estimate of what the constant term lacks, where falls differ from those at cells' centres.

    Each incident takes the λ that gives it its cell's product of fall and λ, so that g stays as it is.
    """
    model = raster.problem.model
    incidents = model.demand.draw(SAMPLE_SIZE, rng)
    found = raster.grid.cells_at(incidents.points)
    cells = np.minimum(np.searchsorted(raster.cells, found), len(raster.cells) - 1)
    held = np.flatnonzero(raster.cells[cells] == found)
    if not len(held):
        return 0.0
    incidents, cells, cost = incidents.take(held), cells[held], 0.0
    own_falls = raster.rings.falls(incidents, raster.threads)
    for period, own, central in zip(model.periods, own_falls, raster.falls[:, :, cells], strict=True):
        products = central * scales[cells] * np.exp(-period.availability * coverage[:, cells])
        more = _constant(own, products) - _constant(central, products)
        cost += period.share * float(np.sum(incidents.weights * more))
    return cost


def _constant(falls: ByCell, products: Floats) -> Floats:
    """fall × ψ(product / fall). A multiplier above 1 needs no constant, since no mass is negative."""
    ratios = np.clip(products / np.maximum(falls, 1e-30), 1e-300, 1.0)
    return np.asarray(falls * (1 - ratios + ratios * np.log(ratios)))
