"""What the paper's theorems on the support of the optimum assume of the curve."""

from geofw.core.problem import Model
from geofw.errors import InputError

OTHER_METHODS = "or use --method fast, fcfw or dfw"


def require_convex_survival(model: Model, furthest: float, method: str) -> None:
    """Refuse unless survival is convex in the distance, as far out as `furthest`."""
    curves = model.curves
    has_jump = curves.reach < furthest and curves.highest[-1] > 1e-8 * curves.highest[0]
    if has_jump or model.travel.alert_radius < furthest or curves.bends is not None:
        raise InputError(
            f"--method {method} needs survival that is convex in the distance, and this has a jump or "
            "falls faster further out. That comes of an --alert-radius, a within: target or a curve of "
            f"your own. Leave that out, {OTHER_METHODS}."
        )
