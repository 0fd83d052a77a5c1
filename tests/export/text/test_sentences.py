import doctest
import subprocess
import sys

import pytest
from hypothesis import given, strategies as st

from geofw.export.text import formatting, unit_names as names
from geofw.export.text.formatting import percent_at_most
from geofw.export.text.sentences import answer


@pytest.fixture
def said(make_summary):
    return lambda **changes: " ".join(answer(make_summary(**changes)))


@pytest.mark.parametrize("module", [formatting, names])
def test_examples_in_docstrings(module):
    failed, tried = doctest.testmod(module)
    assert tried and not failed


@given(st.floats(1e-12, 1e3))
def test_a_limit_is_only_ever_rounded_up(share):
    stated = float(percent_at_most(share).removesuffix("%").replace(",", "")) / 100
    assert share * (1 - 1e-9) <= stated <= max(1.1 * share, share + 1e-8)


def test_a_plain_solve(make_summary):
    assert answer(make_summary()) == [
        "With 40 volunteers spread as planned, modelled survival from cardiac arrest is 12.0%, "
        "counting their help alone.",
        "The same number would give 11.4% if spread in proportion to arrests, and 10.0% if spread evenly.",
        "No other spread of these volunteers, present at random, could add more than 0.75% to the benefit.",
    ]


def test_extra_survivors_are_counted_over_those_already_there(said):
    text = said(existing_volunteers=300, survival_without=0.1, survivors_per_year={"total": 120, "extra": 20})
    assert "40 new volunteers" in text and "against 10.0% with only the 300 already there" in text
    assert "about 20 extra survivors a year, and 120 in all" in text


def test_survivors_with_no_ambulance_are_not_passed_off_as_lives_added(said):
    assert "they would add fewer" in said(survivors_per_year={"total": 120, "extra": 120})


def test_a_time_target_is_never_called_survival(said):
    text = said(settings={"curve": "within:6"}, survivors_per_year={"total": 9, "extra": 9})
    assert "reached within 6 minutes is 12.0%" in text and "surviv" not in text


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"converged": False, "stopped": "time_limit"}, "time limit"),
        ({"converged": False, "stopped": "memory"}, "memory ceiling"),
        ({"converged": False, "stopped": "unheard of"}, "before it met the gap"),
        ({"gap": None}, "no measurable benefit"),
        ({"gap": None, "survival_bound": None}, "No limit was established"),
        ({"gap": 0.0}, "could add to the benefit"),
        ({"rounding": {"fractional_survival": 0.1203, "loss": 0.0003}}, "costs 0.03 percentage points"),
        ({"rounding": {"fractional_survival": 0.12, "loss": -1e-6}}, "Before rounding, no other"),
        ({"demand": {"kind": "points"}}, "on these past arrests"),
    ],
)
def test_the_gap_claims_no_more_than_was_shown(said, changes, words):
    assert words in said(**changes)
    assert "placement" not in said(**changes)


def test_an_evaluation_claims_no_optimum(said):
    text = said(kind="evaluate", gap=None, survival_bound=None, converged=None, baselines={})
    assert text.startswith("With the 40 existing volunteers") and "other spread" not in text


def test_sentences_and_the_destination_check_load_nothing_heavy():
    code = "import sys, geofw.export.text.sentences, geofw.export.store.destination; "
    code += "sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
