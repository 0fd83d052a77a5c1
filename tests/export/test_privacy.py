"""If moving every point within its square changes no byte of a page, the page cannot give a point away."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely

from geofw.export.privacy import for_readers
from geofw.export.report.page import write_report
from geofw.export.webmap.folium_map import build_map

HERE = [(-910, 120), (-620, 430), (130, -220), (880, 940)]
MOVED = [(-560, 20), (-980, 310), (470, -430), (530, 610)]


def written(outcome, folder, *, picture=None):
    write_report(outcome, folder / "report.html", picture and folder / picture)
    return [(folder / name).read_bytes() for name in ("report.html", picture) if name]


@pytest.fixture
def on_arrests(make_points_outcome):
    def make(spots, **settings):
        plan = make_points_outcome(spots, settings=settings)
        return replace(plan, layers={"allowed": plan.units[["address", "geometry"]]})

    return make


@pytest.fixture
def on_people(make_outcome, make_points_outcome):
    def make(spots, **settings):
        areas = make_outcome(kind="evaluate", settings={"existing_kind": "people", **settings})
        people = make_points_outcome(spots)
        return replace(areas, volunteers=people.volunteers, rasters=people.rasters)

    return make


@pytest.fixture
def beside_people(make_outcome, make_points_outcome):
    def make(spots, **settings):
        areas = make_outcome(existing_volunteers=10, settings={"existing_kind": "people", **settings})
        people = make_points_outcome(spots)
        return replace(areas, rasters=people.rasters, layers={"existing": people.volunteers})

    return make


@pytest.fixture
def on_smoothed_arrests(make_outcome, make_points_outcome):
    def make(spots, **settings):
        areas = make_outcome(demand={"kind": "units", "count": 4, "smooth_m": 30}, settings=settings)
        points = make_points_outcome(spots)
        return replace(areas, volunteers=points.volunteers, rasters=points.rasters)

    return make


@pytest.mark.parametrize("kind", ["on_arrests", "on_people", "beside_people", "on_smoothed_arrests"])
def test_the_report_shows_points_only_when_asked_to(kind, request, tmp_path):
    make = request.getfixturevalue(kind)
    hidden = written(make(HERE), tmp_path)
    assert hidden == written(make(MOVED), tmp_path)
    assert b"squares of 500 m" in hidden[0] and b"Elm Street" not in hidden[0]
    assert written(make(HERE, show_points=True), tmp_path) != written(make(MOVED, show_points=True), tmp_path)


def test_the_picture_hides_them_too_and_the_analysts_map_does_not(on_arrests, tmp_path):
    pictures = [written(on_arrests(spots), tmp_path, picture="map.png")[1] for spots in (HERE, MOVED)]
    assert pictures[0] == pictures[1]
    scripts = [build_map(on_arrests(spots)).get_root().render() for spots in (HERE, MOVED)]
    assert len({script.partition("geofwShowPlan(geofw_map, {")[2] for script in scripts}) == 2


def test_squares_keep_the_totals(on_arrests):
    squares = for_readers(on_arrests(HERE)).units
    assert squares["incident_share"].tolist() == [0.5, 0.25, 0.25]
    assert squares["volunteers"].tolist() == [5, 2.5, 2.5]
    assert squares.total_bounds.tolist() == [-1000, -500, 1000, 1000]


def test_a_street_does_not_show_who_lives_on_it(on_arrests):
    plan = on_arrests(HERE)
    lines = shapely.linestrings([[(10, 10), (110, 10)], [(10, 20), (310, 20)], [(600, 10), (700, 10)]])
    columns = {"volunteers": [4, 0, 1], "survival": [0.4, 0.0, 0.3], "gain": [0.4, 0.0, 0.3]}
    streets = gpd.GeoDataFrame(columns, geometry=lines, crs=plan.units.crs)
    shown = for_readers(replace(plan, layers={"streets": streets})).layers["streets"]
    assert shown["survival"].tolist() == pytest.approx([0.1, 0.1, 0.3])
    assert shown["volunteers"].tolist() == pytest.approx([1, 3, 1])


def test_only_a_site_on_an_arrest_is_moved(on_arrests):
    plan = on_arrests(HERE)
    spots = shapely.points([HERE[0], (600, -600)])
    sites = gpd.GeoDataFrame({"rank": [1, 2], "name": ["1 Elm", "Hall"]}, geometry=spots, crs=plan.units.crs)
    shown = for_readers(replace(plan, layers={"sites": sites})).layers["sites"]
    assert np.array_equal(shapely.get_coordinates(shown.geometry), [(-750, 250), (600, -600)])
    assert shown["name"].dropna().tolist() == ["Hall"]
