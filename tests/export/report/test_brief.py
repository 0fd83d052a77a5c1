"""What the report says, read from its text."""

import re
from dataclasses import replace
from html import unescape

import geopandas as gpd
import numpy as np
import pytest
import shapely
from PIL import Image

from geofw.export.report.page import write_report
from geofw.export.text.overview_rows import group_totals


@pytest.fixture
def read(tmp_path):
    def read(outcome):
        write_report(outcome, tmp_path / "report.html")
        body = re.search("<main>.*</main>", (tmp_path / "report.html").read_text(encoding="utf-8"), re.S)[0]
        return " ".join(unescape(re.sub("<[^>]+>", " ", body)).split())

    return read


def with_units(outcome, **columns):
    return replace(outcome, units=outcome.units.assign(**columns))


def test_the_brief_has_a_title_a_date_survivors_top_places_and_the_caveat(make_outcome, read):
    yearly = {"total": 48.9, "extra": 4.9}
    text = read(
        make_outcome(title="Our plan", date="2025-03-09", survival_without=0.108, survivors_per_year=yearly)
    )
    brief = text.partition("Every area")[0]
    for words in ("9 March 2025 Our plan", "from 44 to 49 survivors a year", "Dogwood 16 40% Cedar 12 30%"):
        assert words in brief
    assert "from 0% to 60% are reached in 6 min" in brief and "real survival is lower" in brief


def test_the_report_names_no_flags_no_internal_values_and_no_units(make_outcome, read):
    settings = {"missing": "error", "metric": "l2", "method": "fast", "by_unit": False, "availability": 0.17}
    said = ["A unit lacks a rate: give --missing zero, or --availability 0.2 for 3 units."]
    text = read(make_outcome(settings=settings, warnings=said, assumptions=said))
    assert re.findall(r"--\w+|\b(?:units?|l2|demaio|error|fast)\b", text.replace("standard error", "")) == []
    assert "An area lacks a rate" in text and "Availability 17%" in text and "Travel straight lines" in text


def test_who_gets_nobody_and_why(make_outcome, read):
    outcome = make_outcome(settings={"cap": "most"})
    text = read(with_units(outcome, volunteers=[0, 0, 10, 30], most=[0, 50, 50, 50]))
    assert "2 of 4 areas get nobody, and 30% of arrests happen there" in text
    assert "In 1 of them no new volunteer is allowed" in text
    assert "they have 57% as many arrests as the rest" in text


def test_a_plan_on_points_is_totalled_in_each_allowed_polygon(make_points_outcome, read):
    plan = make_points_outcome([(-900, 100), (-600, 400), (0, 0), (800, 900)], volunteers=12)
    halves = shapely.box([-1000, 0], -1000, [0, 1000], 1000)
    allowed = gpd.GeoDataFrame({"name": ["West", "East"]}, geometry=halves, crs=plan.units.crs)
    totals = re.findall(r"(West|East) (\d+)", read(replace(plan, layers={"allowed": allowed})))
    assert totals[:2] == totals[2:] and sum(int(count) for _, count in totals[:2]) == 12
    assert dict(totals)["West"] in ("6", "9")  # The one on the border counts once.


@pytest.mark.parametrize("kind", ["solve", "evaluate"])
def test_a_plan_with_nobody_in_any_area_has_a_report_and_a_picture(make_outcome, read, tmp_path, kind):
    outcome = make_outcome(0, kind=kind, survival=0.0, gap=None, baselines={})
    outcome = with_units(outcome, survival=0.0, survival_without=0.0, gain=0.0)
    assert "4 of 4 areas" in read(outcome) and "nan" not in read(outcome).split()
    write_report(outcome, tmp_path / "report.html", tmp_path / "map.png")
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")


def test_districts_are_listed_before_and_after(make_outcome, read):
    numbers = {"incident_share": 0.5, "volunteers": 20, "survival_without": 0.1, "survival": 0.125}
    rows = [{"name": name, "extra_survivors_per_year": None, **numbers} for name in ("<North>", None)]
    text = read(make_outcome(districts={"column": "ward", "rows": rows}))
    assert "<North> 50% 20 10.0% → 12.5% (blank)" in text


def test_the_total_of_groups_is_weighted_by_their_arrests():
    def group(name, share, survival):
        plan = {"folder": name, "volunteers": 10, "survival": survival, "survival_without": 0.05}
        plan["survivors_per_year"] = {
            "total": 100 * share * survival,
            "extra": 100 * share * (survival - 0.05),
        }
        return {"folder": name, "incident_share": share, "error": None, "plans": [plan]}

    (total,) = group_totals({"groups": [group("a", 0.25, 0.2), group("b", 0.75, 0.1)]})
    assert (total["volunteers"], total["survival"]) == (20, pytest.approx(0.125))
    assert total["survivors_per_year"] == pytest.approx({"total": 12.5, "extra": 7.5})


@pytest.mark.parametrize("title", ["Our plan", "東京 תל אביב \n\0 \u0301 {{ 7*7 }} " + "long" * 200])
def test_the_picture_shows_each_area_in_its_place_and_leaves_holes_open(make_outcome, tmp_path, title):
    outcome = make_outcome(title=title, names=[title, "B", "C", "D"], settings={"by_unit": True})
    outcome = with_units(outcome, volunteers=[4, 0, 12, 24], volunteers_per_km2=[4, 0, 12, 24])
    write_report(outcome, tmp_path / "report.html", tmp_path / "map.png")
    with Image.open(tmp_path / "map.png") as image:
        assert image.size == (1920, 1080)
        pixels = np.asarray(image)[:880, 810:].astype(int)
    background = pixels[2, -2]
    rows, columns = np.nonzero((pixels[:-30] != background).any(axis=2))
    side = np.ptp(columns)

    def colour(across, down):
        return pixels[round(rows.min() + down * side), round(columns.min() + across * side)]

    north_west, north_east, south_west, south_east = (colour(x, y) for y in (0.05, 0.6) for x in (0.05, 0.6))
    assert north_west.sum() > south_west.sum() > south_east.sum()
    assert np.ptp(north_east) < 5, "nobody is grey, which the ramp never is"
    assert (colour(0.25, 0.25) == background).all()
