"""Plans with made-up numbers that can be checked by hand. test_real_plans.py uses solved ones."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from playwright.sync_api import sync_playwright
from support import program

from geofw.planning.outcome import Outcome, Raster

HISTORY = [
    {"seconds": 0.1, "survival": 0.118, "bound": None, "fresh": False},
    {"seconds": 0.3, "survival": 0.121, "bound": 0.125, "fresh": False},
    {"seconds": 0.5, "survival": 0.120, "bound": 0.1209, "fresh": True},
]


def summary_of(volunteers=40, settings=None, **changes):
    return {
        "format_version": 1,
        "kind": "solve",
        "geofw_version": "0.1.0",
        "volunteers": volunteers,
        "existing_volunteers": 0,
        "survival": 0.12,
        "survival_se": 1e-5,
        "survival_bound": 0.1209,
        "survival_without": 0.0,
        "death_probability": 0.88,
        "gap": 0.0075,
        "converged": True,
        "stopped": "gap",
        "baselines": {"uniform": 0.1, "proportional": 0.114, "per_unit": 0.116},
        "history": HISTORY,
        "reached": [{"minutes": m, "share": m / 10, "share_without": 0.0} for m in (4, 6, 8)],
        "survivors_per_year": None,
        "rounding": None,
        "demand": {"kind": "units", "count": 4, "smooth_m": None},
        "assumptions": ["First assumption.", "Second assumption.", "Third assumption.", "Fourth assumption."],
        "warnings": [],
        "settings": {"curve": "demaio", "gap": 0.01, "allow": "units"} | (settings or {}),
        "seconds": {"solve": 0.5, "total": 1.0},
    } | changes


def outcome_of(
    volunteers=40, *, longitude=5.0, names=("Ash", "Birch", "Cedar", "Dogwood"), columns=None, **changes
):
    """Four squares of 1 km, NW NE SW SE, with 10, 20, 30 and 40% of the arrests and of the volunteers.

    Survival and gain rise to the east. The north-west square has a hole of 400 m in its middle.
    """
    crs = f"+proj=tmerc +lat_0=52 +lon_0={longitude} +datum=WGS84 +units=m"
    squares = [shapely.box(x, y, x + 1000, y + 1000) for y in (0, -1000) for x in (-1000, 0)]
    squares[0] -= shapely.box(-700, 300, -300, 700)
    shares = np.array([0.1, 0.2, 0.3, 0.4])
    table = {
        "name": list(names),
        **(columns or {}),
        "incident_share": shares,
        "volunteers": shares * volunteers,
    }
    table |= {"volunteers_per_km2": shares * volunteers / shapely.area(squares) * 1e6}
    table |= {"survival": [0.08, 0.16, 0.07, 0.15], "gain": [1e-3, 3e-3, 1.1e-3, 2.9e-3]}
    sites = [(-900, 100), (900, 100), (-900, -900), (900, -900)]
    points = gpd.GeoDataFrame({"volunteers": shares * volunteers}, geometry=shapely.points(sites), crs=crs)
    eastward = np.tile(np.linspace(0, 1, 40), (40, 1))
    eastward[6:14, 6:14] = np.nan
    density = np.zeros((40, 40))
    density[[17, 17, 37, 37], [1, 38, 1, 38]] = shares * volunteers / 0.05**2
    grids = {"density": density, "survival": 0.04 + 0.16 * eastward, "gain": 4e-3 * eastward}
    rasters = {name: Raster(grid.astype(np.float32), -1000.0, 1000.0, 50.0) for name, grid in grids.items()}
    return Outcome(
        summary_of(volunteers, **changes), points, gpd.GeoDataFrame(table, geometry=squares, crs=crs), rasters
    )


@pytest.fixture(scope="session")
def make_summary():
    return summary_of


@pytest.fixture(scope="session")
def make_outcome():
    return outcome_of


@pytest.fixture(scope="module")
def browser():
    chromium = program("chromium", "install it to test the report in a browser")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser
        browser.close()


@pytest.fixture
def open_page(browser):
    """Opens a map offline. The test fails on any page error, dialog or request for another file."""
    problems, contexts = [], []

    def open_page(path, width=1000, height=620, **options):
        contexts.append(
            browser.new_context(offline=True, viewport={"width": width, "height": height}, **options)
        )
        page = contexts[-1].new_page()
        page.on("pageerror", problems.append)
        page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("request", lambda to: to.url.startswith(("data:", path.as_uri())) or problems.append(to.url))
        page.goto(path.as_uri())
        page.wait_for_selector(".leaflet-container[data-ready]")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert problems == []


def points_outcome_of(spots, *, volunteers=10, **changes):
    """A plan on past arrests at these spots, whose volunteers, survival and gain sit right on them."""
    base, spots = outcome_of(), np.array(spots, float)
    shares, crs = np.full(len(spots), 1 / len(spots)), base.units.crs
    columns = {"address": [f"{x:g} Elm Street" for x, _ in spots], "incident_share": shares}
    columns |= {"survival": 0.12, "survival_without": 0.0, "gain": 1e-3}
    units = gpd.GeoDataFrame(columns, geometry=shapely.points(spots), crs=crs)
    people = gpd.GeoDataFrame({"volunteers": shares * volunteers}, geometry=units.geometry)
    peaks = np.zeros((40, 40), np.float32)
    peaks[((1000 - spots[:, 1]) // 50).astype(int), ((spots[:, 0] + 1000) // 50).astype(int)] = 0.25
    demand = {"kind": "points", "count": len(spots), "smooth_m": None}
    rasters = dict.fromkeys(base.rasters, Raster(peaks, -1000.0, 1000.0, 50.0))
    return Outcome(summary_of(volunteers, **{"demand": demand} | changes), people, units, rasters)


@pytest.fixture(scope="session")
def make_points_outcome():
    return points_outcome_of
