"""The parts of a play-out that a small town does not reach."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from geofw.core.problem import Measure
from geofw.core.siting.nearby import nearby_in_plane, radius_holding
from geofw.core.siting.service import Crowd


@pytest.mark.parametrize("l1", [False, True])
def test_every_target_within_each_limit_is_listed(l1):
    rng = np.random.default_rng(0)
    points, targets, limits = (
        rng.normal(0, 900, (60, 2)),
        rng.normal(0, 500, (300, 2)),
        rng.uniform(0, 900, 60),
    )
    near, metres = nearby_in_plane(points, targets, limits, 1, l1=l1), np.zeros((60, 300))
    metres[near.owners, near.members] = near.values
    truth = cdist(points, targets, "cityblock" if l1 else "euclidean")
    assert metres == pytest.approx(truth * (truth <= limits[:, None]), rel=1e-6)


def test_the_radius_that_holds_a_few_targets_is_that_of_the_last():
    points, targets = np.random.default_rng(1).random((2, 40, 2))
    assert radius_holding(points, targets, np.ones(40), 2) == pytest.approx(
        np.sort(cdist(points, targets))[:, 1], rel=1e-5
    )
    assert np.isinf(radius_holding(points, targets, np.ones(40), 41)).all()


def test_the_chance_of_several_at_a_point():
    half, sites = np.log(2), np.array([(0.0, 0.0), (1.0, 0.0), (1.0, 0.0), (2.0, 0.0)])
    crowd = Crowd.of(
        [Measure(sites, np.array([half, half, half, 1.0]))], [np.array([True, True, True, False])]
    )
    assert crowd.several[0] == pytest.approx([0, 1 / 3, (1 - 2 / np.e) / (1 - 1 / np.e)])


def test_a_thinned_crowd_holds_as_many_people_in_each_period():
    rng = np.random.default_rng(2)
    sites, masses = rng.random((50_000, 2)), rng.exponential(0.02, 50_000)
    crowd = Crowd.of([Measure(sites, masses), Measure(sites, masses / 3)], [np.zeros(50_000, bool)] * 2)
    fewer = crowd.thinned(10_000, rng)
    assert len(fewer.points) == pytest.approx(10_000, rel=0.05)
    assert np.expm1(-fewer.masses).sum(axis=1) == pytest.approx(np.expm1(-crowd.masses).sum(axis=1), rel=0.03)
