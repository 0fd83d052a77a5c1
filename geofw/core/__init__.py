"""The mathematics, on bare arrays. The names in `__all__` are public; the modules are not."""

from typing import TYPE_CHECKING

from geofw.lazy import lazy_names

if TYPE_CHECKING:
    from geofw.core.problem import Measure
    from geofw.core.public.calculus import (
        Optimality,
        check_optimality,
        death_probability,
        influence,
        influence_gradient,
        objective,
        von_mises_derivative,
    )
    from geofw.core.public.case import Case
    from geofw.core.public.minimisation import Iterate, Result, p_means, solve

__all__ = [
    "Case",
    "Iterate",
    "Measure",
    "Optimality",
    "Result",
    "check_optimality",
    "death_probability",
    "influence",
    "influence_gradient",
    "objective",
    "p_means",
    "solve",
    "von_mises_derivative",
]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "problem": "Measure",
        "public.calculus": "Optimality check_optimality death_probability influence influence_gradient "
        "objective von_mises_derivative",
        "public.case": "Case",
        "public.minimisation": "Iterate Result p_means solve",
    },
)
