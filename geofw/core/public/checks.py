"""Users' numbers and arrays, checked once before any kernel sees them."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from geofw.arrays import Floats
from geofw.core.problem import Measure
from geofw.errors import InputError


def as_number(value: Any, name: str, *, may_be_zero: bool = False) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf or (value == 0 and not may_be_zero):
        wanted = "at least 0" if may_be_zero else "above 0"
        raise InputError(f"{name} must be a finite number, {wanted}, not {value!r}.")
    return float(value)


def as_whole(value: Any, name: str, least: int) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, at least {least}, not {value!r}.")
    return int(value)


def _as_floats(values: Any, name: str) -> Floats:
    try:
        array = np.array(values, np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers.") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds a value that is missing or infinite. Leave it out.")
    return array


def as_points(values: Any, name: str, *, least: int = 0) -> Floats:
    points = _as_floats(values, name)
    points = points.reshape(-1, 2) if points.shape in ((2,), (0,)) else points
    if points.ndim != 2 or points.shape[1] != 2:
        raise InputError(f"{name} must be rows of x and y, but has the shape {points.shape}.")
    if len(points) < least:
        raise InputError(f"{name} has {len(points)} points, and needs at least {least}.")
    return points


def as_amounts(values: Any, name: str, count: int, *, may_be_none: bool) -> Floats:
    amounts = np.atleast_1d(_as_floats(values, name))
    if amounts.shape != (count,):
        raise InputError(f"{name} must be {count} numbers, one for each, but has the shape {amounts.shape}.")
    if (amounts < 0).any() or not (may_be_none or amounts.any()):
        raise InputError(f"{name} must not be negative{'' if may_be_none else ', nor all 0'}.")
    return amounts


def as_ring(values: Any, name: str) -> Floats:
    """A simple polygon's corners, anticlockwise, with none repeated."""
    ring = as_points(values, name, least=3)
    ring = ring[(ring != np.roll(ring, -1, axis=0)).any(axis=1)]
    corners = (ring - ring[:1]) @ [1, 1j]
    sides = np.roll(corners, -1) - corners
    area = (corners.conj() * sides).imag.sum() / 2
    for start, side in zip(corners, sides, strict=True):
        straddle = (side.conj() * (corners - start)).imag * (side.conj() * (corners + sides - start)).imag
        back = (sides.conj() * (start - corners)).imag * (sides.conj() * (start + side - corners)).imag
        if (np.maximum(straddle, back) < -1e-12 * np.abs(side * sides) ** 2).any():
            raise InputError(f"{name} crosses itself. Give its corners in their order round the polygon.")
    if area == 0:
        raise InputError(f"{name} has no area. Give such incidents as points.")
    return ring if area > 0 else ring[::-1]


def as_measure(measure: Any, name: str) -> Measure:
    if not isinstance(measure, Measure):
        raise InputError(
            f"{name} must be a geofw.core.Measure(sites, masses), not a {type(measure).__name__}."
        )
    sites = as_points(measure.sites, f"{name}.sites")
    return Measure(sites, as_amounts(measure.masses, f"{name}.masses", len(sites), may_be_none=True))
