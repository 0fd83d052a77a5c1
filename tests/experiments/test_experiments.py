"""`geofw paper`, with far fewer iterations."""

import numpy as np
import pandas as pd
import pytest
from command_line import run, save_town, snapshot
from paper_cases import BETA_0, OPTIMA
from PIL import Image

import geofw
from geofw.experiments import trials as experiments
from geofw.experiments.saving import FIGURES

TINY = experiments.Sizes(
    point_iterations=30,
    area_iterations=4,
    area_trials=2,
    city_iterations=(2, 2, 2),
    city_trials=2,
    city_sample=300,
    tuned_gap=0.01,
    tuned_city_gap=0.2,
    race_limit_s=0.1,
)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(experiments, "QUICK", TINY)
        units = save_town(folder, areas=True)
        ended = run("paper", units, "--rate", "arrests", "--out", folder / "out", "--threads", 1, "--json")
    return folder / "out", ended.summary


def test_every_figure_is_drawn_and_shown(saved):
    folder, _ = saved
    page = (folder / "paper.html").read_text(encoding="utf-8")
    for name in FIGURES:
        with Image.open(folder / f"{name}.png") as image:
            assert (np.asarray(image.convert("L")) < 200).mean() > 0.01
        assert f'src="{name}.png"' in page
    assert "town.gpkg" in page and "Boston" not in page


def test_the_table_brackets_each_known_optimum(saved):
    folder, summary = saved
    numbers = pd.read_csv(folder / "numbers.csv")
    assert list(numbers["death_probability"]) == pytest.approx(
        [r["death_probability"] for r in summary["experiments"]]
    )
    assert list(numbers["objective"]) == pytest.approx(list(numbers["death_probability"] - BETA_0), abs=1e-8)
    for name, metric, mass, optimum in OPTIMA:
        rows = numbers[
            (numbers["experiment"] == name) & (numbers["metric"] == metric) & (numbers["b"] == mass)
        ]
        assert rows["death_bound"].max() - 1e-6 <= optimum <= rows["death_probability"].min() + 2e-5
    assert list(numbers.query("experiment == 'city' and method == 'fcfw'")["b"]) == [50, 500, 5000]
    assert numbers.query("experiment == 'race on two points'")["method"].nunique() == 5


def test_full_has_the_papers_counts():
    full = experiments.FULL
    assert (full.point_iterations, full.area_iterations, full.city_iterations) == (
        500,
        500,
        (1000, 2500, 3500),
    )
    assert (full.area_trials, full.city_trials) == (20, 10)


def test_nothing_is_replaced_unasked(saved, tmp_path):
    before = snapshot(saved[0])
    ended = run("paper", "--out", saved[0])
    assert ended.code == 2 and "--overwrite" in ended.stderr
    assert snapshot(saved[0]) == before
    (tmp_path / "city.png").write_text("mine")
    with pytest.raises(geofw.InputError, match="will not replace"):
        geofw.paper(out=tmp_path, overwrite=True)


def test_options_for_reading_need_a_file(tmp_path):
    ended = run("paper", "--rate", "arrests", "--out", tmp_path)
    assert ended.code == 2 and "Give UNITS" in ended.stderr
