"""A scenario's dispatch in the core's terms."""

import math
from dataclasses import replace

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.dispatch.evaluator import Dispatcher
from geofw.core.evaluation.dispatch.service import NEVER, Clock, DispatchPeriod, Service
from geofw.core.evaluation.dispatch.ways import PlaneWays, StreetWays, Ways
from geofw.core.problem import Model
from geofw.planning.model.arrivals import Arrivals
from geofw.planning.model.frame import Frame
from geofw.planning.model.service_curves import metres_per_minute
from geofw.planning.scenario.definition import Scenario
from geofw.planning.scenario.survival_curves import SLOPES, SurvivalCurve

# A published curve is smooth. A user's may fall within a hundredth of a minute.
_KNOTS = {"within": 65, "table": 2**15 + 1}
_SMOOTH_KNOTS = 2**12 + 1
# A defibrillator that comes less than this before the ambulance comes with it.
_HAIR_MIN = 1e-5
# One that takes longer than this is not counted as before the ambulance, even if none comes.
_TOO_LATE_MIN = 30.0


def with_cabinets(model: Model, scenario: Scenario, frame: Frame) -> Model:
    """The model with the defibrillators that are open in each period."""
    dispatch = scenario.dispatch
    assert dispatch is not None
    periods = tuple(
        DispatchPeriod(
            **vars(period), cabinets=frame.to_core(dispatch.open_points(not is_day)), is_night=not is_day
        )
        for period, (_, _, is_day) in zip(model.periods, scenario.periods, strict=True)
    )
    return replace(model, periods=periods)


def dispatched(model: Model, scenario: Scenario, service: Service) -> Model:
    """A model with cabinets and the usual evaluator, scored under `service` where that changes anything."""
    has_cabinets = any(len(period.cabinets) for period in model.periods if isinstance(period, DispatchPeriod))
    if service.rule == "split" and not (has_cabinets and service.clock.shock):
        service = replace(service, rule="direct")
    has_helpers = len(service.posts) or (has_cabinets and service.bystander)
    if service.rule == "direct" and service.clock.cpr and not has_helpers:
        # Only the nearest volunteer and the ambulance count, as they do without defibrillators.
        return model
    return replace(model, evaluator=Dispatcher(service, ways_of(scenario)))


def posts_of(model: Model) -> Floats:
    return model.evaluator.service.posts if isinstance(model.evaluator, Dispatcher) else np.empty((0, 2))


def ways_of(scenario: Scenario) -> Ways:
    if scenario.streets is not None:
        return StreetWays(scenario.streets.network)
    return PlaneWays(scenario.response.metric == "l1")


def service_of(
    scenario: Scenario, frame: Frame, curve: SurvivalCurve, arrivals: Arrivals, *, anyone: bool = False
) -> Service:
    """With `anyone`, a curve's one clock stops at the first arrival, with a defibrillator or without."""
    dispatch, response = scenario.dispatch, scenario.response
    assert dispatch is not None
    clock, minutes, chances = _clock(curve, anyone), arrivals.minutes, arrivals.chances
    if curve.name == "within" and curve.horizon_min in arrivals.in_time:
        # Mean times would put a whole patch on one side of the deadline.
        chances = arrivals.in_time[curve.horizon_min][:, None]
        minutes = np.zeros_like(chances)
    unanswered = np.maximum(1 - chances.sum(axis=1), 0.0)
    if not curve.needs_ambulance and unanswered.max() > 1e-12:
        minutes = np.column_stack([minutes, np.full(len(minutes), NEVER)])
        chances = np.column_stack([chances, unanswered])
    # After CPR at once, a shock is still of use later than one that comes with the CPR.
    horizon_min = curve.horizon_min / (1 - clock.cpr if clock.shock else 1)
    posts = dispatch.posts
    return Service(
        rule=dispatch.rule,
        clock=clock,
        latest_min=min(horizon_min, float(minutes.max())),
        delay_min=response.delay_min,
        pace=1 / metres_per_minute(response),
        ambulance_min=np.minimum(minutes, NEVER),
        ambulance_chances=chances,
        alert_radius=response.alert_radius_m or math.inf,
        cabinet_min=dispatch.aed_delay_min,
        bystander=dispatch.bystander,
        posts=np.empty((0, 2)) if posts is None else frame.to_core(posts.points),
        post_availability=1.0 if posts is None else posts.availability,
    )


def before_the_ambulance(service: Service, arrivals: Arrivals) -> Service:
    """The same service, scored 1 where a defibrillator comes before the ambulance."""
    chances = np.column_stack([arrivals.chances, 1 - arrivals.chances.sum(axis=1)])
    minutes = np.minimum(np.pad(arrivals.minutes, ((0, 0), (0, 1)), constant_values=NEVER), _TOO_LATE_MIN)
    # The sum passes the clock's end of 1 just when the defibrillator comes with the ambulance.
    clock = Clock(np.ones(_KNOTS["within"]), 1.0, cpr=0.0, shock=1.0, ambulance=-1.0, lead=1 + _HAIR_MIN)
    kept = chances.max(axis=0) > 1e-6
    minutes, chances = minutes[:, kept], np.maximum(chances[:, kept], 0.0)
    return replace(
        service,
        clock=clock,
        latest_min=float(minutes.max()),
        ambulance_min=minutes,
        ambulance_chances=chances,
    )


def _clock(curve: SurvivalCurve, anyone: bool) -> Clock:
    """The slopes are scaled to sum to 1, so the table is survival when everything arrives at once."""
    times = np.linspace(0.0, curve.horizon_min, _KNOTS.get(curve.name, _SMOOTH_KNOTS))
    slopes = np.array(SLOPES.get(curve.name, (anyone, not anyone, 0)), float)
    survival = curve.at(times, times if curve.needs_ambulance else np.full_like(times, np.inf))
    return Clock(survival, float(curve.horizon_min), *(slopes / slopes.sum()).tolist())
