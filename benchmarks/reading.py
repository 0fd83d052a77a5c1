"""Read a million calls, keep those of some dates, and count them into Boston's tracts.

    python benchmarks/reading.py [--rows N]

Each spelling of the dates is read in a process of its own, imports included, and its count is checked
against the moments that were written. Fails past 15 s or 2 GB for a million rows.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from children import run_python

import geofw

MOST_SECONDS, MOST_GB = 15, 2
SPELLINGS = {"ISO": "%Y-%m-%d %H:%M:%S", "month first, 12 hours": "%m/%d/%Y %I:%M:%S %p", "epoch": None}
READ = """
import sys, geofw
where = "received BETWEEN 2022-01-01 AND 2023-06-30 AND priority != '3'"
print(geofw.read_demand(geofw.sample_path(), incidents=sys.argv[1], incidents_where=where).counts.sum())
"""


def calls(rows: int) -> pd.DataFrame:
    """Invented calls at random seconds of five years, all inside the tracts."""
    rng = np.random.default_rng(0)
    places = gpd.read_file(geofw.sample_path()).sample_points(200, rng=rng).get_coordinates().to_numpy()
    longitude, latitude = places[rng.integers(len(places), size=rows)].T
    return pd.DataFrame(
        {
            "id": np.arange(rows),
            "received": pd.Timestamp("2020")
            + pd.to_timedelta(rng.integers(5 * 365 * 86_400, size=rows), "s"),
            "priority": rng.choice(["1", "2", "3", "E"], rows),
            "type": rng.choice(["Cardiac arrest", "Arrêt cardiaque", "Unconscious"], rows),
            "longitude": longitude,
            "latitude": latitude,
        }
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=1_000_000)
    table, failed = calls(parser.parse_args().rows), False
    moments = table["received"]
    right = (moments.between("2022-01-01", "2023-07-01", inclusive="left") & (table["priority"] != "3")).sum()
    print("| Dates | Rows kept | Seconds | GB |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, form in SPELLINGS.items():
            cells = moments.dt.strftime(form) if form else moments.astype("datetime64[ms]").astype("int64")
            table.assign(received=cells).to_csv(path := Path(folder) / "calls.csv", index=False)
            count, seconds, peak_gb = run_python("-c", READ, path)
            print(f"| {name} | {count:,.0f} | {seconds:.1f} | {peak_gb:.2f} |")
            if count != right or seconds > MOST_SECONDS or peak_gb > MOST_GB:
                print(f"Wanted: {right:,} rows, within {MOST_SECONDS} s and {MOST_GB} GB.")
                failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
