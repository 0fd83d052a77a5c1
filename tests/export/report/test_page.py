"""The report in real Chromium, offline."""

import io
import math
import re
import subprocess
from dataclasses import replace

import folium
import geopandas as gpd
import pytest
import shapely
from PIL import Image
from pyproj import Transformer
from support import program

from geofw.export.report.page import write_report
from geofw.export.store.plan_folder import load_outcome, save_outcome
from geofw.export.webmap import embedding
from geofw.export.webmap.folium_map import build_map

NAMES = [
    "<img src=x onerror=alert(1)>",
    "</script><!--<script>alert(2)</script>",
    "{{ 7*7 }} {% raw %} ${alert(3)} `",
    'O\'Neil "Ōtara" \\u0041 \\ &amp;',
]
# A clear spot in each unit, in metres.
SPOTS = [(-150, 850), (750, 800), (-750, -200), (750, -200)]


def pixel_at(page, outcome, spot):
    """Where a spot is on the screen, by PROJ and Leaflet and not by the report's own drawing."""
    longitude, latitude = Transformer.from_crs(outcome.units.crs, 4326, always_xy=True).transform(*spot)
    longitude += 360 * round((page.evaluate("geofw_map.getCenter().lng") - longitude) / 360)
    point = page.evaluate("at => ({...geofw_map.latLngToContainerPoint(at)})", [latitude, longitude])
    box = page.locator(".leaflet-container").bounding_box()
    return round(box["x"] + point["x"]), round(box["y"] + point["y"])


def colours_at(page, outcome, spots):
    screen = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    return ["rgb({}, {}, {})".format(*screen.getpixel(pixel_at(page, outcome, spot))) for spot in spots]


def legend_colour(page, value):
    """The colour that a reader of the legend would expect for a value."""
    steps = page.locator(".geofw-map .geofw-ramp div").evaluate_all(
        "steps => steps.map(step => [step.textContent, step.style.borderTopColor])"
    )
    return [colour for start, colour in steps if not start or float(start.rstrip("%")) <= value][-1]


@pytest.fixture(scope="module")
def hostile(make_outcome, tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    outcome = make_outcome(
        names=NAMES,
        columns={NAMES[2]: NAMES},
        warnings=NAMES,
        settings={"source": NAMES[0], "rate": NAMES[1], "where": NAMES[2]},
    )
    save_outcome(outcome, folder)
    return outcome, folder


def test_users_text_stays_text(hostile, open_page):
    outcome, folder = hostile
    page = open_page(folder / "report.html")
    for name, spot, volunteers in zip(NAMES, SPOTS, ("4", "8", "12", "16"), strict=True):
        page.mouse.move(*pixel_at(page, outcome, spot))
        assert page.locator(".leaflet-tooltip strong").text_content() == name
        assert (
            page.locator(".leaflet-tooltip div:has(> span:text-is('Volunteers')) b").text_content()
            == volunteers
        )
        assert name in page.locator("tbody th").all_text_contents()
        assert name in page.locator("li").all_text_contents()
    assert page.locator("main img").count() == 0


@pytest.mark.parametrize("longitude", [5.0, 180.0])
def test_each_layer_shows_the_right_colour_in_the_right_place(make_outcome, tmp_path, open_page, longitude):
    outcome = make_outcome(longitude=longitude)
    save_outcome(outcome, tmp_path)
    page = open_page(tmp_path / "report.html")
    eastward = [(x + 975) / 1950 for x, _ in SPOTS]
    layers = {
        "Volunteers": ("per km²", [4 / 0.84, 8, 12, 16]),
        "Arrests": ("per km², of every 1,000", [100 / 0.84, 200, 300, 400]),
        "Survival": ("surviving", [4 + 16 * share for share in eastward]),
        "Gain": ("per 10,000 arrests", [40 * share for share in eastward]),
    }
    for name, (unit, values) in layers.items():
        page.get_by_label(name, exact=True).check()
        assert unit in page.locator(".geofw-map .geofw-title").text_content()
        *colours, hole = colours_at(page, outcome, [*SPOTS, (-500, 500)])
        assert colours == [legend_colour(page, value) for value in values], name
        assert hole == page.evaluate("getComputedStyle(geofw_map.getContainer()).backgroundColor")
    bar = page.locator(".leaflet-control-scale-line")
    kilometre = math.dist(pixel_at(page, outcome, (0, 0)), pixel_at(page, outcome, (1000, 0)))
    assert bar.bounding_box()["width"] / kilometre * 1000 == pytest.approx(
        float(bar.text_content()[:-2]), rel=0.03
    )


def test_a_phone_needs_no_sideways_scrolling_and_taps_for_facts(hostile, open_page):
    outcome, folder = hostile
    page = open_page(folder / "report.html", 340, 1600, has_touch=True, is_mobile=True)
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    tabs, zoom = (page.locator(name).bounding_box() for name in (".geofw-tabs", ".leaflet-control-zoom"))
    assert tabs["x"] + tabs["width"] <= zoom["x"] or tabs["y"] + tabs["height"] <= zoom["y"]
    page.touchscreen.tap(*pixel_at(page, outcome, SPOTS[3]))
    tooltip = page.locator(".leaflet-tooltip")
    assert NAMES[3] in tooltip.text_content()
    assert tooltip.bounding_box()["x"] + tooltip.bounding_box()["width"] <= 340


def test_paper_gets_all_four_layers(hostile, open_page):
    outcome, folder = hostile
    page = open_page(folder / "report.html")
    page.pdf()
    assert len(set(page.locator("figure .geofw-title").all_text_contents())) == 4
    pictures = page.locator("figure canvas").evaluate_all("all => all.map(canvas => canvas.toDataURL())")
    assert len(set(pictures)) == 4
    assert colours_at(page, outcome, SPOTS[3:]) == [legend_colour(page, 16)], "printing spoilt the screen"


def test_a_loaded_plan_can_be_explored_as_in_a_notebook(hostile, tmp_path, open_page):
    outcome, folder = hostile
    plan_map = build_map(load_outcome(folder))
    assert "<iframe" in plan_map._repr_html_()
    plan_map.save(tmp_path / "map.html")
    page = open_page(tmp_path / "map.html")
    page.mouse.move(*pixel_at(page, outcome, SPOTS[2]))
    assert page.locator(".leaflet-tooltip strong").text_content() == NAMES[2]


def test_the_table_is_searched_sorted_and_linked_to_the_map(hostile, open_page):
    outcome, folder = hostile
    page = open_page(folder / "report.html")
    names = page.locator("#areas tbody th")
    assert names.all_text_contents() == NAMES[::-1]
    page.locator("#areas").get_by_role("button", name="Survival").click()
    assert names.all_text_contents() == [NAMES[row] for row in (1, 3, 0, 2)]
    page.get_by_label("Find an area").fill("OTARA")
    assert names.all_text_contents() == NAMES[3:]
    names.click()
    assert page.locator("#areas .chosen td").all_text_contents()[:3] == ["40%", "16", "15.0%"]
    assert colours_at(page, outcome, [(500, 0)]) == ["rgb(217, 72, 15)"], "its border is marked"
    page.get_by_label("Find an area").fill("")
    page.locator("#map").scroll_into_view_if_needed()
    page.mouse.click(*pixel_at(page, outcome, SPOTS[2]))
    assert page.locator("#areas .chosen th").text_content() == NAMES[2]


def test_the_context_is_drawn_where_it_is_and_can_be_switched_off(make_outcome, tmp_path, open_page):
    outcome = make_outcome()
    streets = {"volunteers": 0, "survival": [0.05, 0.2], "gain": 0}
    shapes = {
        "excluded": ({}, [shapely.box(600, 650, 5000, 950)]),
        "stations": ({"ambulances": [2]}, shapely.points([SPOTS[2]])),
        "streets": (streets, shapely.linestrings([[(-200, y), (200, y)] for y in (-835, -850)])),
    }
    layers = {
        name: gpd.GeoDataFrame(*table, geometry=each, crs=outcome.units.crs)
        for name, (*table, each) in shapes.items()
    }
    units = outcome.units.assign(volunteers=[0, 8, 12, 20])
    write_report(replace(outcome, layers=layers, units=units), tmp_path / "report.html")
    page = open_page(tmp_path / "report.html")
    nobody = page.locator(".geofw-map .geofw-none").evaluate("key => key.style.borderTopColor")
    assert colours_at(page, outcome, SPOTS[:3]) == [nobody, "rgb(183, 211, 234)", "rgb(193, 18, 31)"]
    page.mouse.move(*pixel_at(page, outcome, SPOTS[2]))
    assert page.locator(".leaflet-tooltip").text_content() == "Station with 2 ambulances"
    page.get_by_label("Water").uncheck()
    assert colours_at(page, outcome, SPOTS[1:2]) == [legend_colour(page, 8)]
    page.get_by_label("Survival", exact=True).check()
    page.evaluate("geofw_map.setView([51.9924, 5], 20, {animate: false}) && 0")
    assert colours_at(page, outcome, [(20, -835), (20, -850)]) == [
        legend_colour(page, value) for value in (5, 20)
    ]


def test_the_base_map_asks_for_tiles_only_once_it_is_switched_on(hostile, browser):
    asked, tile = [], io.BytesIO()
    Image.new("RGB", (256, 256), "red").save(tile, "PNG")
    with browser.new_context(offline=True) as context:
        context.route(
            re.compile("^https:"),
            lambda route: (asked.append(route.request.url), route.fulfill(body=tile.getvalue())),
        )
        page = context.new_page()
        page.goto((hostile[1] / "report.html").as_uri())
        page.wait_for_selector(".leaflet-container[data-ready]")
        assert asked == []
        page.get_by_label("Base map").check()
        page.wait_for_selector(".leaflet-tile-loaded", state="attached")
        assert asked and "OpenStreetMap" in page.inner_text(".leaflet-control-attribution")


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_brief_prints_on_one_page(hostile, open_page, paper):
    pdf = open_page(hostile[1] / "report.html").pdf(format=paper)
    command = [program("pdftotext", "install poppler-utils to test printing"), "-", "-"]
    first, second, *_ = (
        subprocess.run(command, input=pdf, capture_output=True, check=True).stdout.decode().split("\f")
    )
    for words in ("12.0%", "Where most are needed", "Volunteers per km²", "planning model"):
        assert words in first
    assert second.lstrip().startswith("Who is left out?")


def test_a_large_map_is_packed_and_opens_alike(hostile, tmp_path, open_page, monkeypatch):
    monkeypatch.setattr(embedding, "MOST_PLAIN_BYTES", 0)
    write_report(hostile[0], tmp_path / "report.html")
    assert '"rings"' not in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert open_page(tmp_path / "report.html").locator("#areas tbody th").all_text_contents() == NAMES[::-1]


def test_a_popup_can_be_added_in_a_notebook(hostile, tmp_path, open_page):
    plan_map = build_map(hostile[0])
    folium.Marker([52, 5], popup="The <b>depot</b>").add_to(plan_map)
    plan_map.save(tmp_path / "map.html")
    page = open_page(tmp_path / "map.html")
    page.locator(".leaflet-marker-icon").click()
    assert page.locator(".leaflet-popup b").text_content() == "depot"
