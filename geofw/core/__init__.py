"""The mathematics, on bare arrays. The names in `__all__` are public; the modules are not."""

from typing import TYPE_CHECKING

from geofw.lazy import lazy_names

if TYPE_CHECKING:
    from geofw.core.problem import Measure as Measure
    from geofw.core.public.calculus import (
        Optimality as Optimality,
        check_optimality as check_optimality,
        death_probability as death_probability,
        influence as influence,
        influence_gradient as influence_gradient,
        objective as objective,
        von_mises_derivative as von_mises_derivative,
    )
    from geofw.core.public.case import Case as Case
    from geofw.core.public.minimisation import (
        Iterate as Iterate,
        Result as Result,
        p_means as p_means,
        solve as solve,
    )

__all__, __getattr__, __dir__ = lazy_names(
    __name__,
    {
        "problem": "Measure",
        "public.calculus": "Optimality check_optimality death_probability influence influence_gradient "
        "objective von_mises_derivative",
        "public.case": "Case",
        "public.minimisation": "Iterate Result p_means solve",
    },
)
