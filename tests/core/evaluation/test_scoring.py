"""Scoring on samples: in parts where they are large, and on few of them where that is enough."""

import numpy as np
import pytest
import shapely
from core_cases import CURVES, mixture, random_measure, slow_survival

from geofw.core.evaluation import scoring
from geofw.core.evaluation.scoring import FEW_SAMPLES, RivalScorer, Scorer, fresh_samples, score
from geofw.core.problem import Measure, Model, Period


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


def test_samples_that_are_scored_in_parts_give_the_same(monkeypatch):
    monkeypatch.setattr(scoring, "MOST_AT_ONCE", 500)
    rng, model = np.random.default_rng(0), Model(mixture([shapely.box(0, 0, 6, 6)], [1]), CURVES["de_maio"])
    plans, samples = [random_measure(rng, 20, mass) for mass in (1.0, 3.0)], fresh_samples(model, 300, rng)
    truths = [[each.weights @ slow_survival(model, plan, each) for each in samples] for plan in plans]
    assert Scorer(model, samples, 2).survivals_of(plans, 1e-12) == pytest.approx(np.array(truths), abs=1e-9)
    beside = Model(model.demand, model.curves, periods=(Period(existing=plans[0]),))
    assert Scorer(model, samples, 2).under(beside).survivals(Measure(), 1e-12) == pytest.approx(truths[0])


@pytest.mark.parametrize("few_incidents", [10, 50_000])
def test_a_rival_that_adds_nothing_scores_exactly_the_survival_without_it(few_incidents, monkeypatch):
    monkeypatch.setattr(scoring, "FEW_INCIDENTS", few_incidents)
    rng = np.random.default_rng(0)
    periods = (Period(existing=random_measure(rng, 5, 2.0)),)
    model = Model(mixture([shapely.box(0, 0, 6, 6)], [1]), CURVES["de_maio"], periods=periods)
    scored = score(model, random_measure(rng, 20, 9.0), fresh_samples(model, 300, rng))
    assert np.ptp(scored.withouts) > 1e-4
    rival = RivalScorer(model, scored, model.negligible, 1).survival(Measure(), scored.survival)
    assert rival == pytest.approx(scored.without, abs=1e-12)
