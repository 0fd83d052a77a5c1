"""An iterate with its gain, and Adam's way uphill on it."""

import math

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.plane.gain import GainField
from geofw.core.evaluation.plane.gain_kernels import Tables
from geofw.core.evaluation.plane.neighbours import Tiles
from geofw.core.jit.compilation import vector_kernel
from geofw.core.problem import Measure, Model

ADAM_STEPS = 60
# Adam's first and last step, as shares of the usual distance over which an incident feels a volunteer.
FIRST_RATE, LAST_RATE = 0.1, 0.001
# Kingma and Ba's decay of the squares. The momentum is shorter than their 0.9, to settle on a cone in time.
MOMENTUM, SQUARES = 0.6, 0.999


class Influence(GainField):
    """A measure and its gain g. The influence function is h(x) = ∫ g dμ − b g(x)."""

    def __init__(
        self, model: Model, tiles: Tiles, measure: Measure, threads: int, *, negligible: float, steps: int
    ) -> None:
        super().__init__(model, tiles, measure, threads, negligible=negligible, steps=steps)
        self.measure, self.mass = measure, float(measure.masses.sum())

    def influence(self, sites: Floats) -> Floats:
        return self.spent - self.mass * self.at(sites)

    def adam_path(self, start: Floats) -> Floats:
        """The sites that Adam visits on its way down h, `start` included. They may leave the ground."""
        length = float(np.mean([tables.radii.mean() for tables in self._tables]))
        path, mean, square = [complex(*start)], 0j, [0.0, 0.0]
        for step in range(1, ADAM_STEPS + 1):
            site, slope = path[-1], 0j
            for tables in self._tables:
                slope += _slope(site.real, site.imag, tables, self._travel)
            mean += (1 - MOMENTUM) * (slope - mean)
            square[0] += (1 - SQUARES) * (slope.real**2 - square[0])
            square[1] += (1 - SQUARES) * (slope.imag**2 - square[1])
            rate = length * FIRST_RATE * (LAST_RATE / FIRST_RATE) ** (step / ADAM_STEPS)
            rate *= math.sqrt(1 - SQUARES**step) / (1 - MOMENTUM**step)
            across, up = math.sqrt(square[0]) + 1e-150, math.sqrt(square[1]) + 1e-150
            path.append(site + rate * complex(mean.real / across, mean.imag / up))
        return np.array(path).view(np.float64).reshape(-1, 2)


@vector_kernel
def _slope(x: float, y: float, tables: Tables, travel: tuple[bool, float]) -> complex:
    """The gradient of the tabulated gain, as ∂x + i ∂y. Jumps of the curve have no part in it."""
    (points, radii, _, convex_gains, other_gains, _), (l1, alert_radius) = tables, travel
    steps, slope_x, slope_y = convex_gains.shape[1] - 2, 0.0, 0.0
    for i in range(len(points)):
        dx, dy = x - points[i, 0], y - points[i, 1]
        reach = min(radii[i], alert_radius)
        if not 0 < dx * dx + dy * dy < reach * reach:
            continue
        distance = abs(dx) + abs(dy) if l1 else np.sqrt(dx * dx + dy * dy)
        knot = min(int(distance / radii[i] * steps), steps)
        change = np.float64(convex_gains[i, knot + 1] - convex_gains[i, knot])
        if len(other_gains):
            change += other_gains[i, knot + 1] - other_gains[i, knot]
        change *= steps / radii[i]
        slope_x += change * (np.sign(dx) if l1 else dx / distance)
        slope_y += change * (np.sign(dy) if l1 else dy / distance)
    return complex(slope_x, slope_y)
