"""The gain against finite differences, its bounds against a dense search, and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from dispatch_village import Village
from scipy.integrate import quad

from geofw.core.evaluation.dispatch.evaluator import Dispatcher
from geofw.core.evaluation.dispatch.service import NEVER, Clock, DispatchPeriod, Service
from geofw.core.evaluation.dispatch.ways import PlaneWays
from geofw.core.evaluation.scoring import gain_field, survival_at
from geofw.core.geometry.sampling import Points
from geofw.core.problem import Curves, Measure, Model

BUSY = Village(bystander=0.3, posts=0.5, shut=True, night_availability=0.25, ambulance="busy", people=True)
VILLAGES = {
    "plain": Village(bystander=0.1),
    "busy": replace(BUSY, alert_radius=650, seed=1),
    "larsen along the axes": replace(BUSY, curve="larsen", ways="l1", alert_radius=650, seed=2),
    "a deadline": replace(BUSY, curve="within:6", seed=3),
    "along streets": Village(ways="streets", bystander=0.2, shut=True, seed=4),
}


def planned(village, count=60):
    """The model, its incidents, and many light new atoms beside the village's own."""
    region, rng = village.region(), np.random.default_rng(0)
    incidents = region.places.draw(0, rng)
    new = Measure(
        incidents.points.mean(axis=0) + rng.uniform(-450, 450, (count, 2)), rng.uniform(0, 0.06, count)
    )
    return region.model, incidents, new


@pytest.mark.parametrize("rule", ["split", "fetch", "direct"])
@pytest.mark.parametrize("name", VILLAGES)
def test_the_gain_is_the_slope_of_survival(name, rule):
    model, incidents, new = planned(replace(VILLAGES[name], rule=rule))
    sites = np.vstack(
        [new.sites[:2], new.sites[2:6] + 37, model.periods[0].cabinets[1:3], incidents.points[:1]]
    )

    def survival(site, mass):
        more = Measure(np.vstack([new.sites, site]), np.append(new.masses, mass))
        return incidents.weights @ survival_at(model, more, incidents, 1)

    slopes = np.array([(survival(site, 0.01) - survival(site, 0.0)) / 0.01 for site in sites])
    gains = gain_field(model, new, incidents, 1).at(sites)
    assert gains == pytest.approx(slopes, rel=0.015, abs=0.01 * slopes.max() + 1e-9)
    assert slopes.max() > 1e-4 or (name, rule) == ("a deadline", "direct")


@pytest.mark.parametrize("rule", ["fetch", "direct"])
@pytest.mark.parametrize("name", ["plain", "busy", "larsen along the axes", "a deadline"])
def test_no_point_of_a_square_gains_more_than_its_bound(name, rule):
    model, incidents, new = planned(replace(VILLAGES[name], rule=rule))
    gain, rng = gain_field(model, new, incidents, 1), np.random.default_rng(1)
    centres = np.vstack([new.sites, incidents.points + 3, model.periods[0].cabinets + 3])
    for half in (150.0, 20.0, 0.01):
        steps = half * np.clip(rng.uniform(-1.3, 1.3, (80, 1, 2)), -1, 1)
        highest = gain.at((centres + steps).reshape(-1, 2)).reshape(80, -1).max(axis=0)
        bounds = gain.above_squares(centres, half)
        assert (bounds >= highest).all()
    assert bounds == pytest.approx(highest, rel=0.01, abs=1e-9)


@pytest.mark.parametrize("density", [1.0, 6.0])
def test_an_even_crowd_round_a_cabinet_has_the_wait_of_the_second_nearest(density):
    """With the cabinet at the arrest, fetching costs only its delay. The curve is exp(−0.1 c − 0.2 d)."""
    times = np.linspace(0, 100, 8193)
    service = Service(
        rule="split",
        clock=Clock(np.exp(-0.3 * times), 100.0, 1 / 3, 2 / 3),
        latest_min=100.0,
        delay_min=0.0,
        pace=5.0,
        cabinet_min=1.0,
        ambulance_min=np.full((1, 1), NEVER),
        ambulance_chances=np.ones((1, 1)),
    )
    demand, rings = Points(np.zeros((1, 2)), np.ones(1)), (np.arange(3000) + 0.5) / 1000
    crowd = Measure(np.column_stack([rings, 0 * rings]), density * 2 * np.pi * rings / 1000)
    period, outline = DispatchPeriod(cabinets=np.zeros((1, 2))), Curves(np.ones((1, 2)), 1.0, np.zeros(1))
    model = Model(demand, outline, periods=(period,), evaluator=Dispatcher(service, PlaneWays()))

    def second_at(far):
        first = quad(lambda near: 2 * np.pi * density * near * np.exp(-0.5 * near), 0, far)[0]
        return first * 2 * np.pi * density * far * np.exp(-np.pi * density * far**2 - 0.2 * (1 + 5 * far))

    found = survival_at(model, crowd, demand.draw(0, None), 1)[0]
    assert found == pytest.approx(quad(second_at, 0, 3)[0], rel=1e-3)
