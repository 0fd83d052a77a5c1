"""The report in real Chromium, offline."""

import io
import math

import pytest
from PIL import Image
from pyproj import Transformer

from geofw.export.store.plan_folder import load_outcome, save_outcome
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
