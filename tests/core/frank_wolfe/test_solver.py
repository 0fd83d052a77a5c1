import time
import tracemalloc

import numpy as np
import pytest
import scipy.sparse
import shapely
from core_cases import CURVES, awkward_shape, ground_of, mixture, slow_survival
from scipy.optimize import minimize_scalar
from scipy.spatial import cKDTree

from geofw.core.curves import de_maio, tabulate
from geofw.core.evaluation.plane import refinement
from geofw.core.evaluation.plane.search.free_atoms import FreeSearch
from geofw.core.evaluation.scoring import score
from geofw.core.frank_wolfe.loop import optimise
from geofw.core.frank_wolfe.profiles import Profiles, greedy_fill, optimise_profiles
from geofw.core.geometry.ground import Ground
from geofw.core.geometry.sampling import Points
from geofw.core.problem import Effort, Measure, Model, Period, Problem, Travel

BLOCKS = [shapely.box(x, y, x + 8, y + 8) for x in (0, 8) for y in (0, 8)]


def town(mass, curve="de_maio", **model):
    demand = mixture(BLOCKS, [1, 2, 3, 10])
    return Problem(Model(demand, CURVES[curve], **model), ground_of(shapely.union_all(BLOCKS)), mass)


@pytest.mark.parametrize(("share", "mass"), [(0.5, 1.0), (0.7, 3.0), (0.95, 1.0)])
def test_two_points_have_the_papers_solution(share, mass):
    points = np.array([[0.0, 0.0], [1.2, 1.6]])
    model = Model(Points(points, [share, 1 - share]), CURVES["de_maio"])
    solution = optimise(Problem(model, Ground.hull(points), mass), Effort(gap=1e-5))
    first = np.clip((mass + np.log(share / (1 - share))) / 2, 0, mass)
    optimum = Measure(points, np.array([first, mass - first]))
    incidents = solution.score.samples[0]
    truth = incidents.weights @ slow_survival(model, optimum, incidents)
    assert truth - 1e-6 <= solution.score.survival <= truth + 1e-12 <= solution.raw_bound + 2e-12
    assert solution.measure.masses[(solution.measure.sites == 0).all(axis=1)].sum() == pytest.approx(
        first, abs=5e-3
    )
    assert (solution.score.error, solution.margin, solution.stopped) == (0, 0, "gap")


@pytest.mark.parametrize("mass", [0.1, 20.0, 2000.0])
@pytest.mark.parametrize("l1", [False, True])
def test_mass_and_ground_hold_from_few_volunteers_to_many(mass, l1):
    shape = awkward_shape(np.random.default_rng(3))
    model = Model(mixture([shapely.box(0, 0, 9, 5)], [1]), CURVES["de_maio"], Travel(l1))
    solution = optimise(Problem(model, ground_of(shape, inset=1e-4), mass), Effort(gap=0.02))
    assert solution.measure.masses.sum() == pytest.approx(mass)
    assert shapely.distance(shape, shapely.points(solution.measure.sites)).max() < 1e-9
    assert 0 <= solution.gap <= 0.02


def test_every_bound_is_above_a_much_finer_plan():
    problem = town(10.0)
    fine = optimise(problem, Effort(gap=0.003))
    assert fine.gap <= 0.003
    for seed in range(1, 6):
        rough = optimise(problem, Effort(gap=0.03, seed=seed))
        assert min(step.bound for step in rough.history if step.bound) >= fine.score.survival
        assert rough.score.survival <= fine.score.survival + 4 * rough.score.error


def test_the_stated_error_is_the_error_of_the_stated_survival():
    problem, rng = town(10.0), np.random.default_rng(99)
    samples, errors = [problem.model.demand.draw(40_000, rng)], []
    for seed in range(8):
        solution = optimise(problem, Effort(gap=0.1, seed=seed))
        truth = score(problem.model, solution.measure, samples).survival
        errors.append((solution.score.survival - truth) / solution.score.error)
    assert 0.3 < np.sqrt(np.mean(np.square(errors))) < 2.5


def test_a_seed_gives_one_plan():
    first, again, other = (optimise(town(30.0), Effort(gap=0.03, seed=seed, threads=2)) for seed in (4, 4, 5))
    assert np.array_equal(first.measure.sites, again.measure.sites)
    assert (first.score.survival, first.raw_bound) == (again.score.survival, again.raw_bound)
    assert other.score.survival != first.score.survival


def test_a_time_limit_ends_the_solve_with_a_true_bound():
    reached = optimise(town(300.0), Effort(gap=0.05)).score.survival
    for limit in (1e-3, 0.5):
        start = time.perf_counter()
        solution = optimise(town(300.0), Effort(gap=1e-6, time_limit_s=limit))
        assert time.perf_counter() - start < limit + 5
        assert solution.stopped == "time_limit"
        assert solution.raw_bound >= reached


def test_the_memory_ceiling_ends_the_solve(monkeypatch):
    monkeypatch.setattr(refinement, "MEMORY_CEILING", 2.5e6)
    solution = optimise(town(100.0), Effort(gap=2e-3))
    assert solution.stopped == "memory"
    assert 2e-3 < solution.gap < 0.05


def test_a_gap_below_rounding_stalls():
    points = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])
    model = Model(Points(points, [1, 1, 1]), CURVES["de_maio"], Travel(l1=True))
    solution = optimise(Problem(model, Ground.hull(points), 1.0), Effort(gap=1e-9))
    assert solution.stopped == "stalled"
    assert solution.gap < 1e-5


def test_the_gap_is_zero_where_nothing_can_be_gained():
    model = town(1.0, "within", periods=(Period(existing=Measure(np.full((1, 2), 4.0), np.ones(1))),)).model
    solution = optimise(Problem(model, ground_of(shapely.box(50, 50, 60, 60)), 5.0), Effort())
    assert (solution.gap, solution.stopped) == (0, "gap")
    assert solution.score.survival == solution.score.without > 0


def test_known_people_do_not_stall_the_solver():
    people = Measure(16 * np.random.default_rng(0).random((25, 2)), np.full(25, 20.0))
    solution = optimise(town(5.0, periods=(Period(existing=people),)), Effort(gap=0.02))
    assert solution.stopped == "gap"
    assert de_maio(4.0) < solution.score.without < solution.score.survival


def test_the_greedy_fill_takes_the_best_homes_first():
    assert greedy_fill(np.array([1.0, 5.0, 3.0]), np.array([9.0, 2.0, 1.0]), 4.0) == 2 * 5 + 3 + 1


def test_capped_profiles_beat_and_bound_a_search_of_all_amounts():
    model, rng = town(6.0, periods=(Period(0.7, 0.5), Period(0.3, 0.9))).model, np.random.default_rng(0)
    by_day = scipy.sparse.csr_array([[0.2, 0, 0, 0.7], [0, 1, 0, 0], [0, 0, 0, 1]])
    by_night = scipy.sparse.csr_array([[1.0, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
    profiles = Profiles(model.demand, (by_day, by_night), np.array([6.0, 6.0, 2.0]))
    solution = optimise_profiles(model, profiles, 6.0, Effort())
    assert solution.amounts.sum() == pytest.approx(6) and (solution.amounts <= profiles.caps + 1e-9).all()
    samples = [model.demand.draw(2000, rng)]

    def survival(amounts):
        measures = [model.demand.spread(table.T @ amounts, 600, rng) for table in profiles.whereabouts]
        return score(model, measures, samples).survival

    best = max(survival([k, 6 - k - last, last]) for last in range(3) for k in range(7 - last))
    assert best * 0.999 <= survival(solution.amounts)
    assert best <= solution.raw_bound and solution.gap <= 0.01


def test_a_lone_hot_spot_does_not_stall_the_solver():
    shapes = [shapely.box(0, 0, 60, 60), shapely.box(60, 0, 60.2, 0.2)]
    model = Model(mixture(shapes, [1, 1]), CURVES["de_maio"])
    assert (
        optimise(Problem(model, ground_of(shapely.union_all(shapes)), 60.0), Effort(gap=0.04)).stopped
        == "gap"
    )


def test_heavy_atoms_at_candidate_sites_meet_the_gap():
    sites = Ground.sites(16 * np.random.default_rng(0).random((6, 2)))
    assert optimise(Problem(town(1.0).model, sites, 30.0), Effort(gap=0.02)).stopped == "gap"


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("mass", [2.0, 40.0])
def test_few_sites_match_a_search_of_all_masses(curve, mass):
    rng, sites = np.random.default_rng(1), np.array([[1.0, 1.0], [2.5, 2.0]])
    periods = Period(0.6, 0.3, Measure(4 * rng.random((2, 2)), np.ones(2))), Period(0.4, 0.1)
    model = Model(Points(4 * rng.random((12, 2)), rng.random(12)), CURVES[curve], periods=periods)
    solution = optimise(Problem(model, Ground.sites(sites), mass), Effort(gap=1e-4))
    incidents = solution.score.samples[0]

    def death(first):
        masses = np.array([first, mass - first])
        return -incidents.weights @ slow_survival(model, Measure(sites, masses), incidents)

    best = -minimize_scalar(death, bounds=(0, mass), options={"xatol": 1e-7}).fun
    assert solution.gap <= 1e-4
    again = optimise(
        Problem(model, Ground.sites(sites), mass), Effort(time_limit_s=0), start=solution.measure
    )
    assert again.score.survival == pytest.approx(solution.score.survival, rel=0.01)
    assert solution.score.survival - 1e-8 <= best <= solution.raw_bound + 1e-12


def test_a_few_saturated_sites_need_little_memory():
    problem = Problem(town(1.0).model, Ground.sites(16 * np.random.default_rng(0).random((20, 2))), 500.0)
    optimise(problem, Effort(gap=0.5))  # The compiler's memory is not the solver's.
    tracemalloc.start()
    solution, peak = optimise(problem, Effort()), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert solution.stopped == "gap" and peak < 1e8


@pytest.mark.parametrize("l1", [False, True])
def test_points_under_a_target_reach_the_best_of_all_rim_crossings(l1):
    # So little mass belongs all in one place: wherever it has the most points in reach.
    points = 9 * np.random.default_rng(0).random((150, 2))
    grid = np.mgrid[0:9:0.03, 0:9:0.03].reshape(2, -1).T
    most = cKDTree(points).query_ball_point(grid, 1.5, p=1 if l1 else 2, return_length=True).max()
    model, ground = (
        Model(Points(points, np.ones(150)), CURVES["within"], Travel(l1)),
        ground_of(shapely.box(0, 0, 9, 9)),
    )
    solution = optimise(Problem(model, ground, 0.01), Effort())
    assert solution.score.survival >= 0.999 * most / 150 * (1 - np.exp(-0.01))
    assert optimise(Problem(model, ground, 12.0), Effort()).stopped == "gap"


def test_many_sites_take_the_free_search():
    sites = 16 * np.random.default_rng(0).random((2000, 2))
    solution = optimise(Problem(town(1.0).model, Ground.sites(sites), 10.0), Effort(gap=0.03))
    assert solution.stopped == "gap" and np.isin(solution.measure.sites, sites).all()


def test_a_bound_that_the_plans_own_score_refutes_is_no_certificate(monkeypatch):
    monkeypatch.setattr(FreeSearch, "bound", lambda self, field, *_: 0.5 * field.spent)
    solution = optimise(town(10.0), Effort(gap=0.03))
    assert solution.raw_bound < solution.score.survival - solution.allowance
    assert (solution.certified_bound, solution.history[-1].bound, solution.stopped) == (None, None, "stalled")


def test_a_score_within_sampling_error_of_the_bound_meets_it():
    solution = optimise(town(10.0), Effort(gap=0.05))
    assert solution.score.survival < solution.raw_bound == solution.certified_bound
    assert 0 < solution.allowance < 0.01 * solution.score.survival
    just_over = solution.raw_bound + solution.allowance / 2
    assert solution.bound_over(just_over) == just_over
    assert solution.bound_over(just_over + solution.allowance) is None


def test_a_gap_of_zero_runs_until_rounding_stalls_it():
    points = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])
    model = Model(Points(points, [1, 1, 1]), CURVES["de_maio"], Travel(l1=True))
    solution = optimise(Problem(model, Ground.hull(points), 1.0), Effort(gap=0))
    assert (solution.stopped, solution.gap < 1e-5) == ("stalled", True)


def test_a_start_of_another_mass_saves_rounds():
    cold = optimise(town(33.0), Effort())
    warm = optimise(town(33.0), Effort(), start=optimise(town(30.0), Effort(seed=1)).measure)
    assert warm.measure.masses.sum() == pytest.approx(33)
    assert warm.gap <= 0.01 and warm.score.survival == pytest.approx(cold.score.survival, rel=1e-3)
    assert len(warm.history) < len(cold.history)


@pytest.mark.parametrize("start", [None, np.array([1.0, 1, 1, 1])])
def test_profiles_keep_their_floors_and_bound_only_what_keeps_them(start):
    model, at_home = town(6.0).model, (scipy.sparse.eye_array(4, format="csr"),)
    free = optimise_profiles(model, Profiles(model.demand, at_home), 6.0, Effort())
    floors = np.array([3.0, 1.0, 0.0, 0.0])
    held = optimise_profiles(
        model, Profiles(model.demand, at_home, floors=floors), 6.0, Effort(), start=start
    )
    assert held.amounts == pytest.approx([3, 1, 0, 2], abs=0.01)
    assert held.gap <= 0.01 and held.raw_bound < free.score.survival


def test_many_points_under_an_alert_radius_reach_the_gap():
    rng = np.random.default_rng(0)
    points = np.vstack([rng.uniform(0, 60, (1500, 2)), rng.normal(30, 1, (300, 2))])
    model = Model(Points(points, np.ones(len(points))), tabulate(de_maio, 1.5))
    solution = optimise(Problem(model, Ground.hull(points), 200.0), Effort())
    assert solution.stopped == "gap" and solution.is_certified and solution.gap <= 0.01
