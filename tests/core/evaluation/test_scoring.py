"""Rivals get as many of a plan's samples as their difference from it calls for."""

import numpy as np
import pytest
import shapely
from core_cases import CURVES, mixture, random_measure, slow_survival

from geofw.core.evaluation.scoring import FEW_SAMPLES, RivalScorer, fresh_samples, score
from geofw.core.problem import Measure, Model


@pytest.mark.parametrize(("scale", "samples_used"), [(0.5, FEW_SAMPLES), (2.0, FEW_SAMPLES), (1.001, 8)])
def test_only_a_close_rival_is_scored_on_every_sample(scale, samples_used):
    rng, model = np.random.default_rng(0), Model(mixture([shapely.box(0, 0, 6, 6)], [1]), CURVES["de_maio"])
    plan, samples = random_measure(rng, 20, 3.0), fresh_samples(model, 300, rng)
    rival, scored = Measure(plan.sites, scale * plan.masses), score(model, plan, samples)
    truths = [each.weights @ slow_survival(model, rival, each) for each in samples]
    scorer = RivalScorer(model, scored, 1e-12, 1)
    assert scorer.survival(rival, scored.survival) == pytest.approx(np.mean(truths[:samples_used]), abs=1e-9)
    whole = scorer.score(rival)
    assert (whole.survival, whole.error) == pytest.approx((np.mean(truths), np.std(truths, ddof=1) / 8**0.5))
    assert whole.samples == samples
