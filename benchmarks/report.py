"""What the picture and the workbook add to a save, and how a report of 50,000 units opens in Chromium.

    python benchmarks/report.py [--units N]

The first needs Auckland in GEOFW_DATA, and takes the sample without it. Fails if the picture and the workbook
add over 1 s, or the large report is over 5 MB or takes over 3 s to open.
"""

import argparse
import shutil
import sys
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from cities import AUCKLAND
from playwright.sync_api import sync_playwright

import geofw
from geofw.export.gis.columns import plain_outcome
from geofw.export.report.page import write_report
from geofw.export.store.workbook import write_workbook

MOST_ADDED_S, MOST_OPENING_S, MOST_MB = 1, 3, 5
SERVICE = {"ambulance": geofw.Ambulance(time_min=8), "incidents_per_year": 1000, "gap": 0.1}


def added_seconds(folder: Path) -> float:
    """Each is timed on its first use, as a command meets it."""
    source, rate = (AUCKLAND, "rate") if AUCKLAND.exists() else (geofw.sample_path(), "arrests")
    plan = plain_outcome(geofw.solve(geofw.read_demand(source, rate=rate), volunteers=500, **SERVICE))
    write_report(plan, folder / "report.html")
    started = time.perf_counter()
    write_report(plan, folder / "report.html")
    page_alone, started = time.perf_counter() - started, time.perf_counter()
    write_report(plan, folder / "report.html", folder / "map.png")
    write_workbook(plan, folder / "plan.xlsx")
    return time.perf_counter() - started - page_alone


def large_report(count: int, folder: Path) -> Path:
    """Of an invented city of irregular, named units."""
    rng, side_m = np.random.default_rng(0), 150 * count**0.5
    cells = shapely.voronoi_polygons(shapely.multipoints(rng.uniform(0, side_m, (count, 2))))
    shapes = shapely.clip_by_rect(shapely.get_parts(cells), 0, 0, side_m, side_m)
    columns = {
        "name": [f"Block {number:06d}" for number in range(count)],
        "arrests": rng.gamma(1, size=count),
    }
    units = gpd.GeoSeries(shapes, crs=32631).translate(500_000, 5_700_000)
    demand = geofw.read_demand(gpd.GeoDataFrame(columns, geometry=units), rate="arrests")
    write_report(plain_outcome(geofw.solve(demand, volunteers=500, **SERVICE)), folder / "large.html")
    return folder / "large.html"


def opening_seconds(path: Path) -> float:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(offline=True).new_page()
        started = time.perf_counter()
        page.goto(path.as_uri())
        page.wait_for_selector(".leaflet-container[data-ready]")
        page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
        return time.perf_counter() - started


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--units", type=int, default=50_000)
    count = parser.parse_args().units
    with tempfile.TemporaryDirectory() as name:
        added, path = added_seconds(Path(name)), large_report(count, Path(name))
        megabytes, opening = path.stat().st_size / 1e6, opening_seconds(path)
    print(f"The picture and the workbook add {added:.2f} s.")
    print(f"The report of {count:,} units has {megabytes:.2f} MB, and opens in {opening:.2f} s.")
    return int(added > MOST_ADDED_S or megabytes > MOST_MB or opening > MOST_OPENING_S)


if __name__ == "__main__":
    sys.exit(main())
