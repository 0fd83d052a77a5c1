"""The paper's methods, on the tuned solver's kernels and bound.

Each is called like `frank_wolfe.loop.optimise`, and takes a `Recipe` as well.
"""

from collections.abc import Callable

from geofw.core.reference.lookup import lookup
from geofw.core.reference.recursions import dfw, fcfw
from geofw.core.reference.run import Recipe
from geofw.core.reference.two_point import two_point
from geofw.core.solution import Solution

__all__ = ["METHODS", "Recipe"]

METHODS: dict[str, Callable[..., Solution]] = {
    "fcfw": fcfw,
    "dfw": dfw,
    "lookup": lookup,
    "two-point": two_point,
}
