"""Survival, the gain and the search's stand-in for them, each against independent truth."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from core_cases import CURVES, mixture, random_measure, slow_gain, slow_survival
from scipy.integrate import quad

from geofw.core.curves import de_maio
from geofw.core.evaluation.plane import sums
from geofw.core.evaluation.plane.neighbours import make_tiles
from geofw.core.evaluation.plane.refinement import first_level
from geofw.core.evaluation.plane.surrogate import Surrogate
from geofw.core.evaluation.plane.unit_density import best_masses
from geofw.core.evaluation.scoring import fresh_samples, gain_field, score, survival_at
from geofw.core.geometry.sampling import Points
from geofw.core.problem import Curves, Measure, Model, Period, Travel

TRAVELS = [Travel(), Travel(l1=True), Travel(alert_radius=1.3), Travel(l1=True, alert_radius=1.3)]
TWO_KINDS = Curves(
    np.array([[0.4, 0.2, 0.1, 0.05], [0.1, 0.1, 0.02, 0.0]]), 4.0, np.array([0.1, 0.3]), lambda y: y.unit % 2
)
CONVEX = np.array([[0.4, 0.2, 0.1, 0.05], [0.1, 0.05, 0.02, 0.0]])


def small_case(curves, travel, seed=0, mass=12.0):
    """Forty incidents, day and night, with known people among the existing volunteers."""
    rng = np.random.default_rng(seed)
    periods = (Period(0.7, 0.8, Measure(6 * rng.random((3, 2)), np.array([0.2, 1, 15]))), Period(0.3, 0.4))
    model = Model(Points(6 * rng.random((40, 2)), rng.random(40)), curves, travel, periods)
    return model, random_measure(rng, 90, mass), model.demand.draw(0, rng), rng


@pytest.mark.parametrize("curves", [*CURVES.values(), TWO_KINDS])
@pytest.mark.parametrize("travel", TRAVELS)
@pytest.mark.parametrize("mass", [0.1, 12.0, 3000.0])
def test_survival_and_gain_match_the_obvious_sums(curves, travel, mass):
    model, measure, incidents, rng = small_case(curves, travel, mass=mass)
    assert survival_at(model, measure, incidents) == pytest.approx(
        slow_survival(model, measure, incidents), abs=1e-6
    )
    queries, field = rng.uniform(-1, 7, (200, 2)), gain_field(model, measure, incidents)
    assert field.at(queries) == pytest.approx(slow_gain(model, measure, incidents, queries), abs=2e-6)
    spent = slow_gain(model, measure, incidents, measure.sites) @ measure.masses
    assert field.spent == pytest.approx(spent, abs=2e-5)


@pytest.mark.parametrize("curves", [CURVES["de_maio"], CURVES["within"], replace(TWO_KINDS, added=CONVEX)])
@pytest.mark.parametrize("travel", TRAVELS)
def test_bins_score_light_atoms_from_just_below(curves, travel, monkeypatch):
    model, _, incidents, rng = small_case(curves, travel)
    model = replace(model, demand=mixture([shapely.box(0, 0, 6, 6)], [1]))
    measure = random_measure(rng, 4000, 30.0)
    monkeypatch.setattr(sums, "walk_nearby", None)
    monkeypatch.setattr(sums, "BIN_COST", 0.0)
    shortfalls = slow_survival(model, measure, incidents) - survival_at(model, measure, incidents)
    assert shortfalls.min() > -5e-7 and shortfalls.mean() < 2e-6


@pytest.mark.parametrize("atoms", [1, 3, 40])
def test_atoms_that_all_lie_on_the_incident_are_sorted(atoms):
    model = Model(Points([[1.0, 2.0]], [1]), CURVES["within"])
    measure = Measure(np.tile([1.0, 2.0], (atoms, 1)), np.full(atoms, 2 / atoms))
    assert survival_at(model, measure, model.demand.draw(0, None)) == pytest.approx(1 - np.exp(-2))


def test_crowded_and_equal_atoms_are_sorted():
    model, measure, incidents, rng = small_case(CURVES["de_maio"], Travel())
    crowd = np.vstack([3 + 1e-3 * rng.random((400, 2)), np.full((50, 2), 2.0), incidents.points[:5]])
    measure = Measure(crowd, rng.random(455) / 50)
    assert survival_at(model, measure, incidents) == pytest.approx(
        slow_survival(model, measure, incidents), abs=1e-6
    )


@pytest.mark.parametrize("travel", TRAVELS[:2])
def test_the_gain_is_the_derivative_of_survival(travel):
    model, measure, incidents, rng = small_case(CURVES["de_maio"], travel)
    for site in 6 * rng.random((3, 1, 2)):
        sites = np.vstack([measure.sites, site])
        more, less = (
            slow_survival(model, Measure(sites, np.append(measure.masses, m)), incidents)
            for m in (1e-4, -1e-4)
        )
        slope = incidents.weights @ (more - less) / 2e-4
        assert gain_field(model, measure, incidents).at(site)[0] == pytest.approx(slope, rel=1e-3)


def test_survival_matches_simulated_poisson_volunteers():
    rng, days = np.random.default_rng(0), 200_000
    model = Model(mixture([shapely.box(0, 0, 6, 6), shapely.box(6, 0, 8, 2)], [2, 1]), CURVES["de_maio"])
    measure = random_measure(rng, 25, 3.0)
    arrests = np.where(
        rng.random((days, 1)) < 2 / 3, 6 * rng.random((days, 2)), [6, 0] + 2 * rng.random((days, 2))
    )
    minutes = np.linalg.norm(arrests[:, None] - measure.sites, axis=2)
    survived = de_maio(np.where(rng.poisson(measure.masses, minutes.shape) > 0, minutes, np.inf).min(axis=1))
    found = score(model, measure, fresh_samples(model, 16_000, rng))
    assert found.survival == pytest.approx(survived.mean(), abs=4 * survived.std() / days**0.5)


@pytest.mark.parametrize(("l1", "ball"), [(False, np.pi), (True, 2.0)])
def test_a_uniform_plane_has_its_closed_form(l1, ball):
    rng, density = np.random.default_rng(0), 0.5
    model = Model(mixture([shapely.box(-2, -2, 2, 2)], [1]), CURVES["de_maio"], Travel(l1))
    plane = mixture([shapely.box(-8, -8, 8, 8)], [1]).spread(np.array([256 * density]), 20_000, rng)
    truth = quad(lambda t: de_maio(t) * 2 * ball * density * t * np.exp(-ball * density * t * t), 0, 20)[0]
    assert score(model, plane, [model.demand.draw(2000, rng)]).survival == pytest.approx(truth, rel=1e-4)


def test_the_per_unit_optimum_has_its_closed_form_for_a_target():
    # Reaching within r is 1 − exp(−ρπr²), so ρπr² differs between units by the log of their rates' ratio.
    model, areas = Model(Points([[0, 0]], [1]), CURVES["within"]), np.array([100.0, 200.0, 50.0])
    shares, kinds = np.array([0.6, 0.4, 0.0]), np.zeros(3, int)
    masses = best_masses(model, shares, areas, kinds, 90.0)
    reached = masses / areas * np.pi * 1.5**2
    assert [reached[0] - reached[1], masses[2], masses.sum()] == pytest.approx([np.log(3), 0, 90], abs=0.01)
    capped = best_masses(model, shares, areas, kinds, 90.0, caps=np.array([10.0, 70.0, 50.0]))
    assert capped == pytest.approx([10, 70, 10])


@pytest.mark.parametrize("curves", [CURVES["de_maio"], TWO_KINDS])
@pytest.mark.parametrize("travel", TRAVELS)
def test_the_surrogate_follows_true_survival_and_its_slopes(curves, travel):
    model, measure, incidents, rng = small_case(curves, travel)
    level = replace(first_level(model, 12.0), bins=4000, steps=8000, negligible=1e-10, double=True)
    surrogate = Surrogate(model, make_tiles(model, incidents), measure, level, 2)
    value, slopes = surrogate.evaluate(measure.masses, measure.sites)
    benefits = slow_survival(model, measure, incidents) - slow_survival(model, Measure(), incidents)
    assert value == pytest.approx(incidents.weights @ benefits, rel=2e-4)
    assert slopes[:, 2] == pytest.approx(
        slow_gain(model, measure, incidents, measure.sites), rel=2e-3, abs=1e-7
    )
    slide = 1e-8 * rng.normal(size=measure.sites.shape)
    ahead, behind = (surrogate.evaluate(measure.masses, measure.sites + step)[0] for step in (slide, -slide))
    pulls = measure.masses[:, None] * slopes[:, :2] * slide
    assert pulls.sum() == pytest.approx((ahead - behind) / 2, abs=1e-4 * np.abs(pulls).sum())
