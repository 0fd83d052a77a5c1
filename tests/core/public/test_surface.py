"""`geofw.core` against the paper's integrals, and its refusals."""

import doctest
import re
import subprocess
import sys

import numpy as np
import pytest
from paper_cases import BETA_0, QUARTERS, SQUARE, TRIANGLE, beta, random_case, random_measure
from support import ROOT

from geofw import InputError, core


def by_quadrature(case, measure, sites, death=beta):
    """J and h as the paper writes them, summed over fine steps of t."""
    order = 1 if case.metric == "l1" else 2
    edges = np.append(np.linspace(0, 12, 60_001), 1e3)
    times, rises = (edges[1:] + edges[:-1]) / 2, np.diff(death(edges))
    objective, influence = 0.0, np.zeros(len(sites))
    for point, weight in zip(case.points, case.weights / case.weights.sum(), strict=True):
        in_ball = measure.masses @ (np.linalg.norm(measure.sites - point, order, axis=1)[:, None] <= times)
        is_reached = np.linalg.norm(sites - point, order, axis=1)[:, None] <= times
        objective += weight * np.exp(-in_ball) @ rises
        influence += weight * (in_ball - measure.masses.sum() * is_reached) @ (np.exp(-in_ball) * rises)
    return objective, influence


@pytest.mark.parametrize("metric", ["l2", "l1"])
def test_objective_and_influence_match_the_papers_integrals(metric):
    rng = np.random.default_rng(1)
    case, measure, sites = random_case(rng, metric), random_measure(rng, 2), rng.uniform(0, 4, (10, 2))
    objective, influence = by_quadrature(case, measure, sites)
    assert core.objective(case, measure) == pytest.approx(objective, abs=2e-6)
    assert core.death_probability(case, measure) == pytest.approx(BETA_0 + objective, abs=2e-6)
    assert core.influence(case, measure, sites) == pytest.approx(influence, abs=1e-5)


@pytest.mark.parametrize(
    "curve",
    [
        lambda t: 0.1 + 0.5 * np.exp(-t),
        lambda t: np.interp(t, [0, 1, 3], [0.8, 0.8, 0.0]),
        lambda t: 1.0 * (t <= 1.5),
    ],
    ids=["with a floor", "flat at first", "a step"],
)
def test_a_curve_of_ones_own(curve):
    rng = np.random.default_rng(2)
    case = core.Case(points=rng.uniform(0, 4, (6, 2)), weights=rng.random(6), curve=curve)
    measure, sites = random_measure(rng, 2), rng.uniform(0, 4, (10, 2))
    objective, influence = by_quadrature(case, measure, sites, lambda t: 1 - curve(t))
    assert core.objective(case, measure) == pytest.approx(objective, abs=3e-5)
    assert core.influence(case, measure, sites) == pytest.approx(influence, abs=1e-4)
    lowest = core.influence(case, measure, rng.uniform(0, 4, (20_000, 2))).min()
    assert lowest - 0.02 < core.check_optimality(case, measure).certified_minimum <= lowest


def test_polygons_match_a_fine_grid_whichever_way_they_are_drawn():
    measure, weights = random_measure(np.random.default_rng(3), 2, high=1), np.array([1, 2, 3, 4])
    rings = [QUARTERS[0], QUARTERS[1][::-1], np.vstack([QUARTERS[2], QUARTERS[2][:1]]), QUARTERS[3]]
    grid = np.stack(np.meshgrid(*2 * [(np.arange(200) + 0.5) / 200]), -1).reshape(-1, 2)
    fine = core.Case(points=grid, weights=weights[(grid > 0.5) @ [1, 2]])
    case = core.Case(polygons=rings, weights=weights)
    assert core.objective(case, measure) == pytest.approx(core.objective(fine, measure), abs=1e-5)
    assert core.influence(case, measure, SQUARE) == pytest.approx(
        core.influence(fine, measure, SQUARE), abs=1e-4
    )


def test_nobody_and_somebody_far_away():
    case = core.Case(points=TRIANGLE)
    assert core.death_probability(case, core.Measure()) == 1
    assert core.death_probability(case, core.Measure([(1e7, 0)], [5])) == pytest.approx(1, abs=1e-12)
    assert core.influence(case, core.Measure(TRIANGLE, [1, 1, 1]), []).shape == (0,)


@pytest.mark.parametrize("metric", ["l2", "l1"])
@pytest.mark.parametrize("seed", range(3))
def test_the_certified_minimum_is_true_and_tight(metric, seed):
    rng = np.random.default_rng(seed)
    case, measure = random_case(rng, metric), random_measure(rng, 3, low=-2, high=6)
    found = core.check_optimality(case, measure, tolerance=1e-6)
    assert found.certified_minimum <= core.influence(case, measure, rng.uniform(-3, 7, (30_000, 2))).min()
    assert found.lowest_found - 2e-6 < found.certified_minimum <= found.lowest_found
    assert core.influence(case, measure, found.lowest_site) == pytest.approx(found.lowest_found)
    assert found.on_support == pytest.approx(core.influence(case, measure, measure.sites))


def test_p_means_on_one_point_pays_only_for_finding_none():
    found = core.p_means(core.Case(points=[(3, 4)]), 2, cost_of_none=10, threads=1)
    assert found.value == pytest.approx(10 * np.exp(-2))


@pytest.mark.parametrize("cost_of_none", [0.3, 2, 50])
def test_p_means_matches_simulated_processes(cost_of_none):
    found = core.p_means(core.Case(polygons=[SQUARE]), 6, cost_of_none=cost_of_none, threads=1)
    rng, trials = np.random.default_rng(0), 60_000
    # An empty process is too rare to simulate well, so the trials have at least one point.
    counts = rng.poisson(6, trials)
    counts = counts[counts > 0]
    sites = rng.choice(found.measure.sites, counts.sum(), p=found.measure.masses / 6)
    distances = np.linalg.norm(sites - np.repeat(rng.random((len(counts), 2)), counts, axis=0), axis=1)
    nearest = np.minimum(np.minimum.reduceat(distances, np.cumsum(counts) - counts), cost_of_none)
    simulated = (1 - np.exp(-6)) * nearest.mean() + np.exp(-6) * cost_of_none
    assert found.value == pytest.approx(simulated, abs=4 * nearest.std() / trials**0.5)
    assert 0.99 * found.value <= found.bound < found.value
    assert found.gap <= 0.01


ONE = core.Measure([(0, 0)], [1])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: core.Case(), "either points or polygons"),
        (lambda: core.Case(points=[]), "at least 1"),
        (lambda: core.Case(points=[(0, 0, 0)]), "rows of x and y"),
        (lambda: core.Case(points=[(0, np.nan)]), "missing or infinite"),
        (lambda: core.Case(points=TRIANGLE, weights=[1, 2]), "3 numbers"),
        (lambda: core.Case(points=TRIANGLE, weights=[0, 0, 0]), "nor all 0"),
        (lambda: core.Case(points=TRIANGLE, metric="l3"), "metric"),
        (lambda: core.Case(points=TRIANGLE, curve=beta), "rises"),
        (lambda: core.Case(points=TRIANGLE, curve=lambda t: 1 - t), "between 0 and 1"),
        (lambda: core.Case(polygons=[[(0, 0), (2, 2), (1, 0), (0, 1)]]), "crosses itself"),
        (lambda: core.Case(polygons=[[(0, 0), (1, 1), (2, 2)]]), "no area"),
        (lambda: core.objective(TRIANGLE, ONE), "must be a geofw.core.Case"),
        (lambda: core.objective(core.Case(points=TRIANGLE), core.Measure([(0, 0)], [-1])), "negative"),
        (lambda: core.solve(core.Case(points=TRIANGLE), 0), "mass"),
        (lambda: core.solve(core.Case(points=TRIANGLE), 1, method="newton"), "fcfw"),
        (lambda: core.solve(core.Case(points=TRIANGLE), 1, iterations=5), "paper's methods"),
        (lambda: core.solve(core.Case(points=TRIANGLE), 2, method="fcfw", start=ONE), "Scale it"),
        (lambda: core.p_means(core.Case(points=TRIANGLE), 1, cost_of_none=np.inf), "cost_of_none"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_importing_the_package_is_light():
    code = "import sys, geofw.core; sys.exit('numpy' in sys.modules or 'numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0


def test_the_manuals_examples_and_the_tests_that_it_names():
    text = "".join((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("method.md", "core.md"))
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL))
    failed, attempted = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(examples, {}, "", "", 0)
    )
    assert attempted and not failed
    sources = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("*.py"))
    named = re.findall(r"`(test_\w+)`", text)
    assert named and [name for name in named if f"def {name}(" not in sources] == []
