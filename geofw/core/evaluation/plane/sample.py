"""Incidents in the plane, tiled for the kernels."""

from geofw.arrays import Floats
from geofw.core.evaluation.interface import Objective, Sample
from geofw.core.evaluation.plane.gain import GainField
from geofw.core.evaluation.plane.neighbours import make_tiles
from geofw.core.evaluation.plane.refinement import PlaneLevel
from geofw.core.evaluation.plane.sums import added_survival, table_steps
from geofw.core.evaluation.plane.surrogate import GAIN, PeriodSurrogate
from geofw.core.problem import Deployment, Incidents, Measure, Model


class PlaneSample(Sample):
    def __init__(
        self, model: Model, incidents: Incidents, threads: int | None = None, box: Floats | None = None
    ) -> None:
        self.model, self.tiles, self._threads = model, make_tiles(model, incidents, box), threads
        self.incidents, self.order = self.tiles.incidents, self.tiles.order
        self.floors = model.curves.floor[self.tiles.kinds]

    def added(self, deployment: Deployment, negligible: float) -> Floats:
        return added_survival(self.model, self.tiles, deployment, negligible, self._threads)

    def gain(
        self, deployment: Deployment, level: PlaneLevel | None = None, *, smooth: bool = False
    ) -> GainField:
        model = self.model
        negligible = level.negligible if level else model.negligible_on_maps if smooth else model.negligible
        steps = level.steps if level else table_steps(self.tiles)
        return GainField(
            model, self.tiles, deployment, self._threads, negligible=negligible, steps=steps, smooth=smooth
        )

    def objective(self, period: int, measure: Measure, level: PlaneLevel) -> Objective:
        model = self.model
        surrogate = PeriodSurrogate(model, self.tiles, model.periods[period], measure, level, self._threads)

        def evaluate(masses: Floats) -> tuple[float, Floats]:
            value, slopes = surrogate.evaluate(masses)
            return value, slopes[:, GAIN]

        return evaluate
