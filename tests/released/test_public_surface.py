"""What is public keeps working: names may be added, never taken away or changed in kind.

Whatever is public must be pinned in public_surface.txt. This pins additions, and refuses a break:

    PIN=1 python -m pytest tests/released/test_public_surface.py
"""

import os
from pathlib import Path

import pytest
from command_line import town
from released.call_facts import NEEDED, command_facts, parameter_facts, python_facts
from released.output_facts import output_facts

import geofw

PINNED = Path(__file__).with_name("public_surface.txt")

RELEASED_CHOICES = {
    "curve": ["demaio", "waalewijn", "valenzuela", "larsen", "within:6"],
    "metric": ["l2", "l1"],
    "method": ["fast", "fcfw", "dfw", "lookup", "two-point"],
    "allow": ["units", "hull"],
    "missing": ["error", "zero", 2.5],
    "decimal": ["point", "comma"],
}


def breaks(pinned, now):
    """What was taken away, and what old calls would now lack."""
    # A field that was null may come to hold something.
    stated = now | {fact.partition(" is ")[0] for fact in now}
    gone = {fact for fact in pinned - stated if not fact.endswith(NEEDED)}
    demanded = {fact for fact in now - pinned if fact.endswith(NEEDED) and owner(fact) in pinned}
    return sorted(gone | demanded)


def owner(fact):
    return fact.split("(")[0] if "(" in fact else " ".join(fact.split()[:2])


def pinned_surface():
    return set(PINNED.read_text(encoding="utf-8").splitlines())


@pytest.fixture(scope="module")
def surface(tmp_path_factory):
    return {*python_facts(), *command_facts(), *output_facts(tmp_path_factory.mktemp("runs"))}


def test_nothing_public_is_taken_away(surface):
    assert {"geofw.solve(volunteers)", "geofw solve --rate", "saved sweep/sweep.csv: gap"} <= pinned_surface()
    assert breaks(pinned_surface(), surface) == []


def test_everything_public_is_pinned(surface):
    if os.environ.get("PIN") and not breaks(pinned_surface(), surface):
        PINNED.write_text("\n".join(sorted(surface)) + "\n", encoding="utf-8", newline="\n")
    assert sorted(surface - pinned_surface()) == [], __doc__


@pytest.mark.parametrize(
    ("name", "choice"), [(name, choice) for name, choices in RELEASED_CHOICES.items() for choice in choices]
)
def test_a_released_choice_is_taken(name, choice):
    class Started(Exception):
        """Options are checked before the work starts."""

    def stop(fraction, message):
        raise Started

    def start(value):
        def given(*names):
            return {name: value} if name in names else {}

        geofw.solve(
            geofw.read_demand(town(areas=True), rate="arrests", **given("missing", "decimal")),
            volunteers=2,
            response=geofw.Response(**given("curve", "metric")),
            ambulance=geofw.Ambulance(time_min=8) if name == "curve" else None,
            progress=stop,
            **given("method", "allow"),
        )

    with pytest.raises(Started):
        start(choice)
    with pytest.raises(geofw.InputError):
        start("no such choice")


def test_additions_pass_and_breaks_do_not():
    def facts(function):
        return {"f", *parameter_facts("f", function)}

    old = facts(lambda a, *, b=1: None)
    assert breaks(old, facts(lambda a, *, b=1, c=2: None)) == []
    assert breaks(old, facts(lambda a=0, *, b=1: None)) == []
    assert breaks(old, facts(lambda a: None)) == ["f(b)", "f(b) = 1"]
    assert breaks(old, facts(lambda a, *, b=2: None)) == ["f(b) = 1"]
    assert breaks(old, facts(lambda *, a, b=1: None)) == ["f(a) is in place 1"]
    assert breaks(old, facts(lambda a, *, c, b=1: None)) == [f"f(c){NEEDED}"]
    assert breaks({"gap"}, {"gap is number"}) == []
    assert (
        breaks({"gap is number"}, {"gap"}) == breaks({"gap is number"}, {"gap is text"}) == ["gap is number"]
    )
