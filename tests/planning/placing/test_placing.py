"""`geofw.place`: the optimum where it is known, the saved plan, and what is refused."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from planning.towns import blocks, coordinates, demand_of, layer, points
from scipy import optimize, sparse
from scipy.spatial.distance import cdist
from support import data_file

import geofw
from geofw import Ambulance, InputError, Response
from geofw.cli import app

COVERING = {"response": Response(curve="within:6"), "gap": 0.001, "cross_validation": False}


def place(demand, **options):
    return geofw.place(demand, **{"gap": 0.1, "threads": 1, "cell_size_m": 200, **options})


def town():
    return demand_of(blocks([[3, 1]], people=[6, 4]))


def most_covered(arrests, candidates, count):
    """Church and ReVelle's program, as it is written in books."""
    covers = sparse.csr_array(cdist(arrests, candidates) <= 400, dtype=float)
    is_site = np.arange(len(candidates) + len(arrests)) < len(candidates)
    rows = optimize.LinearConstraint(sparse.hstack([-covers, sparse.eye_array(len(arrests))]), ub=0)
    total = optimize.LinearConstraint(is_site * 1.0, ub=count)
    options = {"bounds": (0, 1), "integrality": is_site, "options": {"mip_rel_gap": 0}}
    return round(-optimize.milp(is_site - 1.0, constraints=[rows, total], **options).fun)


@pytest.mark.parametrize("seed", range(4))
def test_maximal_covering_is_solved_exactly(seed):
    rng = np.random.default_rng(seed)
    arrests, candidates, count = rng.uniform(0, 3000, (300, 2)), rng.uniform(0, 3000, (80, 2)), 5 + 4 * seed
    plan = place(geofw.read_demand(points(arrests)), posts=count, allow=points(candidates), **COVERING)
    best, sites = most_covered(arrests, candidates, count), coordinates(plan.layers["sites"])
    assert (cdist(arrests, sites).min(axis=1) <= 400).sum() == best == round(300 * plan.survival, 6)
    assert best / 300 <= plan.survival_bound <= 1.001 * best / 300 and plan.converged
    assert len(np.unique(sites, axis=0)) == count


@pytest.mark.slow
@pytest.mark.parametrize(("count", "best"), [(50, 709), (200, 1519)])
def test_maximal_covering_of_real_arrests(count, best):
    calls = pd.read_csv(data_file("virginia_beach/calls.csv")).drop_duplicates()
    plan = place(geofw.read_demand(calls), posts=count, allow=calls, **COVERING)
    assert round(1969 * plan.survival, 6) == best <= 1969 * plan.survival_bound


@pytest.mark.slow
@pytest.mark.parametrize(("count", "floor"), [(50, 0.0548), (500, 0.1770)])
def test_posts_in_auckland_reach_their_floor(count, floor):
    demand = geofw.read_demand(data_file("auckland/units.shp"), rate="rate")
    plan = geofw.place(demand, posts=count, response=Response(delay_min=0), cell_size_m=500)
    assert floor <= plan.survival <= plan.survival_bound and plan.converged


@pytest.mark.parametrize("metric", ["l2", "l1"])
def test_free_posts_slide_to_the_middles_of_two_squares(metric):
    squares = layer([shapely.box(0, 0, 600, 600), shapely.box(5000, 0, 5600, 600)], arrests=[2, 1])
    plan = place(demand_of(squares), posts=2, response=Response(metric=metric))
    assert coordinates(plan.layers["sites"]) == pytest.approx(np.array([(300, 300), (5300, 300)]), abs=12)
    assert plan.baselines["k_means"] == pytest.approx(plan.survival, rel=0.003)
    assert plan.baselines["proportional"] < plan.survival


def test_free_sites_keep_to_the_allowed_ground():
    lake = shapely.box(200, 200, 800, 800)
    plan = place(demand_of(blocks([[1]])), posts=1, exclude=layer([lake]))
    site = shapely.Point(coordinates(plan.layers["sites"])[0])
    assert 0 < lake.distance(site) < 1
    assert plan.summary["placement"]["bound_covers"] == "points_tried"


def test_a_candidate_that_shuts_at_night_loses_to_one_a_little_further():
    shops = points([(0, 0), (30, 0), (30, 0)], name=["Bank", "Inn", "Inn again"], night=["no", "yes", "no"])
    demand = geofw.read_demand(points([(0, 0)]))
    assert place(demand, new_aeds=1, bystander=0.5, allow=shops).layers["sites"]["name"].tolist() == ["Inn"]
    assert place(demand, posts=1, allow=shops).layers["sites"]["name"].tolist() == ["Bank"]


def test_sites_that_add_nothing_are_named():
    demand, shops = geofw.read_demand(points([(0, 0)])), points([(0, 0), (100, 0), (200, 0)])
    plan = place(demand, posts=3, allow=shops)
    assert any("2 of the 3 posts would add nothing" in warning for warning in plan.warnings)
    late = place(demand, posts=1, allow=shops, ambulance=Ambulance(time_min=1))
    assert late.survival == pytest.approx(late.survival_without) and late.layers["sites"]["benefit"][0] == 0


def test_sites_fitted_to_scattered_arrests_do_worse_on_unseen_ones():
    arrests = np.random.default_rng(0).uniform(0, 8000, (100, 2))
    plan = place(geofw.read_demand(points(arrests)), posts=10, response=Response(curve="within:6"))
    unseen = plan.summary["cross_validation"]
    # Ten discs that do not overlap hold this share of the true, even spread.
    assert abs(unseen["survival"] - 10 * np.pi * 400**2 / 8000**2) < 3 * unseen["survival_se"]
    assert plan.survival > 0.25 > unseen["survival"]
    assert set(unseen["baselines"]) == {"proportional", "k_means", "coverage"}


@pytest.mark.slow
def test_the_same_seed_gives_the_same_sites_on_any_threads():
    one, two = (place(town(), new_aeds=2, existing="people", threads=threads) for threads in (1, 2))
    assert one.layers["sites"].geometry.equals(two.layers["sites"].geometry)


def test_the_command_saves_a_plan_that_loads_and_reports(tmp_path, capsys):
    blocks([[3, 1]], people=[6, 4]).to_file(tmp_path / "town.gpkg")
    names = ["<b>Library</b>", "School", "Pool"]
    points([(500, 500), (1500, 500), (1900, 900)], name=names, rank=list("abc")).to_file(
        tmp_path / "shops.gpkg"
    )
    options = "--rate arrests --existing people --new-aeds 2 --incidents-per-year 100 --gap 0.1 --threads 1"
    files = [tmp_path / "town.gpkg", "--allow", tmp_path / "shops.gpkg", "--out", tmp_path / "plan"]
    assert (
        app.run(
            ["place", *map(str, files), *options.split(), "--cell-size=200", "--ranges", "--total-by=name"]
        )
        == 0
    )
    said = " ".join(capsys.readouterr().out.split())
    assert "With 2 new defibrillators" in said and "among the 3 candidate sites" in said

    plan = geofw.load(tmp_path / "plan")
    sites, extra = (
        gpd.read_file(tmp_path / "plan" / "sites.geojson"),
        plan.summary["survivors_per_year"]["extra"],
    )
    assert sites[["rank", "name", "rank_input"]].to_numpy().tolist() == [
        [1, names[0], "a"],
        [2, "School", "b"],
    ]
    assert plan.layers["sites"]["benefit"].tolist() == pytest.approx(sites["benefit"].tolist())
    added = plan.units["incident_share"] * (plan.units["survival"] - plan.units["survival_without"])
    assert plan.units["extra_survivors_per_year"].tolist() == pytest.approx(100 * added, rel=0.02)
    assert sum(row["extra_survivors_per_year"] for row in plan.summary["districts"]["rows"]) == pytest.approx(
        extra
    )
    curve = [point["survival"] for point in plan.summary["placement"]["curve"]]
    assert curve == pytest.approx([plan.survival_without, sites["survival"][0], plan.survival])
    assert plan.summary["ranges"]["low"] < extra / 100 < plan.summary["ranges"]["high"]
    page = (tmp_path / "plan" / "report.html").read_text(encoding="utf-8")
    assert "1. &lt;b&gt;Library" in page and names[0] not in page
    assert json.loads((tmp_path / "plan" / "summary.json").read_text(encoding="utf-8"))["kind"] == "place"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Say what to place"),
        ({"posts": 1, "new_aeds": 1}, "one at a time"),
        ({"posts": 0}, "--posts must be"),
        ({"new_aeds": 1.5}, "whole number"),
        ({"new_aeds": 1, "existing": "people", "post_availability": 0.5}, "describes posts"),
        ({"new_aeds": 1}, "there are no volunteers"),
        ({"new_aeds": 1, "existing": "people", "dispatch": "direct"}, "no volunteer does"),
        ({"new_aeds": 1, "existing": points([(5, 5)])}, "the one volunteer"),
        ({"posts": 3, "allow": points([(5, 5), (5, 5), (9, 9)])}, "2 distinct candidate sites"),
        ({"posts": 2, "allow": points([(5, 5), (500, 500)]), "exclude": blocks([[1]], 100)}, "1 distinct"),
        ({"posts": 1, "response": Response(curve="waalewijn"), "ambulance": Ambulance(time_min=9)}, "shock"),
        ({"new_aeds": 1, "existing": "people", "aeds": points([(90_000, 0)])}, "same place"),
    ],
)
def test_nonsense_is_refused_before_any_work(options, message):
    with pytest.raises(InputError, match=message):
        place(town(), **options, progress=lambda *_: pytest.fail("work began"))
