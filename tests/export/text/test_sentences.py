import doctest
import subprocess
import sys

import pytest
from hypothesis import given, strategies as st

from geofw.export.text import formatting, goal, sentences, setting_words, titles, unit_names
from geofw.export.text.formatting import percent_at_most
from geofw.export.text.sentences import answer, share_of_best

UNSEEN = {
    "survival": 0.10,
    "survival_se": 0.005,
    "survival_without": 0.08,
    "benefit_se": 0.002,
    "survivors_per_year": {"total": 100, "extra": 20},
    "baselines": {"proportional": 0.095, "uniform": 0.09, "per_unit": None},
    "lead": 0.005,
    "lead_se": 0.001,
    "best_rule": "proportional",
}
FITTED = {
    "survival_without": 0.08,
    "survivors_per_year": {"total": 120, "extra": 40},
    "demand": {"kind": "points", "smooth_m": None},
}


@pytest.fixture
def said(make_summary):
    return lambda **changes: " ".join(answer(make_summary(**changes)))


def number(text):
    return float(text.removesuffix("%").replace(",", "")) / 100


@pytest.mark.parametrize("module", [formatting, goal, sentences, setting_words, titles, unit_names])
def test_examples_in_docstrings(module):
    failed, tried = doctest.testmod(module)
    assert tried and not failed


@given(st.floats(1e-12, 1e3))
def test_limits_are_only_ever_rounded_to_the_safe_side(share):
    assert share * (1 - 1e-9) <= number(percent_at_most(share)) <= max(1.1 * share, share + 1e-8)
    assert 1 / (1 + share) - 0.01 <= number(share_of_best(share)) <= 1 / (1 + share) + 1e-10


def test_a_plain_solve(make_summary):
    assert answer(make_summary()) == [
        "With 40 volunteers spread as planned, modelled survival from cardiac arrest is 12.0%, "
        "counting their help alone.",
        "The same number would give 11.4% if spread in proportion to arrests, and 10.0% if spread evenly.",
        "The plan gives at least 99.2% of the benefit that the best spread of these volunteers, present at "
        "random, could give.",
        "Walks are taken as straight lines. Real ones are longer, so real survival is lower. To plan along "
        "the streets, give a map of them with --streets.",
    ]


def test_a_plan_on_streets_is_not_warned_of_straight_lines(said):
    assert "Walks" not in said(settings={"streets": "streets.zip"})


def test_survivors_are_stated_before_and_after(said):
    text = said(existing_volunteers=300, survival_without=0.1, survivors_per_year={"total": 120, "extra": 20})
    assert "40 new volunteers" in text and "from 100 to 120 a year, and survival from 10.0% to 12.0%" in text
    assert "about 20 extra survivors a year, beyond the help of the 300 already there" in text


def test_unseen_arrests_lead_with_their_uncertainty_and_the_fitted_figures_are_not_quoted(make_summary):
    headline, *others = answer(make_summary(**FITTED, cross_validation=UNSEEN))
    assert "from 80 to 100 a year" in headline and "10.0% (95% range 9.0% to 11.0%)" in headline
    text = " ".join(others)
    assert "about 20 extra survivors a year (95% range 16 to 24)" in text
    assert "9.5% if spread in proportion" in text and "the plan beats the best simple rule" in text
    assert not any(figure in headline + text for figure in ("12.0%", "120", "40 extra", "11.4%", "overfits"))


@pytest.mark.parametrize(("lead", "words"), [(0.001, "does not clearly beat"), (-0.004, "does not beat")])
def test_a_plan_that_does_not_beat_a_simple_rule_says_so(said, lead, words):
    assert words in said(**FITTED, cross_validation=UNSEEN | {"lead": lead})


def test_an_untested_plan_on_points_is_said_to_overfit(said):
    assert "overfits" in said(**FITTED)


@pytest.mark.parametrize(
    ("yearly", "words"),
    [
        ({"low": 3.21, "high": 7.04}, "3.2 to 7.0 extra survivors a year"),
        (None, "10 to 30 extra survivors per 1,000"),
    ],
)
def test_ranges_give_a_low_and_a_high_figure_and_what_matters_most(said, yearly, words):
    text = said(ranges={"low": 0.01, "high": 0.03, "survivors_per_year": yearly, "matters_most": "speed"})
    assert words in text and "What matters most is the volunteers' speed" in text


def test_survivors_with_no_ambulance_are_not_passed_off_as_lives_added(said):
    assert "they would add fewer" in said(survivors_per_year={"total": 120, "extra": 120})


def test_a_time_target_is_never_called_survival(said):
    text = said(settings={"curve": "within:6"}, survivors_per_year={"total": 9, "extra": 9})
    assert "reached within 6 minutes is 12.0%" in text and "surviv" not in text


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"converged": False, "stopped": "time_limit"}, "ran out of time"),
        ({"converged": False, "stopped": "memory"}, "memory ceiling"),
        ({"converged": False, "stopped": "unheard of"}, "ended before it came as close"),
        ({"gap": None}, "no measurable benefit"),
        ({"gap": 0.0}, "could add to the benefit"),
        ({"rounding": {"fractional_survival": 0.1203, "loss": 0.0003}}, "costs 0.03 percentage points"),
        ({"rounding": {"fractional_survival": 0.12, "loss": -1e-6}}, "Before rounding, the plan"),
        (FITTED, "on the past arrests that it was made for"),
    ],
)
def test_the_gap_claims_no_more_than_was_shown(said, changes, words):
    assert words in said(**changes)
    assert "placement" not in said(**changes)


def test_a_solve_with_no_bound_claims_neither_an_optimum_nor_a_failure(said):
    text = said(gap=None, survival_bound=None, converged=None)
    assert "No limit is proved" in text and "at least" not in text and "The search" not in text


def test_an_evaluation_claims_no_optimum(said):
    text = said(kind="evaluate", gap=None, survival_bound=None, converged=None, baselines={})
    assert text.startswith("With the 40 existing volunteers") and "best spread" not in text


def test_a_benefit_too_small_to_show_is_not_dressed_up_in_digits(make_summary):
    yearly = {"total": 135.62, "extra": 0.03}
    headline = answer(make_summary(survival_without=0.11999, survivors_per_year=yearly))[0]
    assert headline.endswith("is 12.00%, much the same as with no volunteers.")


def test_one_is_singular(said):
    assert "With 1 volunteer spread" in said(volunteers=1)
    assert "only the 1 already there" in said(existing_volunteers=1, survival_without=0.1)


def test_sentences_and_the_destination_check_load_nothing_heavy():
    code = "import sys, geofw.cli.closing, geofw.export.store.destination; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
