"""Make the Virginia Beach sample: python make_sample.py FOLDER

The folder holds the city's tracts.gpkg, calls.csv, stations.geojson, streets.zip, water.zip and
aeds_modelled.geojson. README.md names their sources.
"""

import sys
import tempfile
import zipfile
from pathlib import Path

import geopandas as gpd
import pandas as pd

HERE = Path(__file__).parent
METRES = 32618


def write_zipped(layer: gpd.GeoDataFrame, name: str) -> None:
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(HERE / f"{name}.zip", "w") as archive:
        layer.to_file(Path(scratch, f"{name}.shp"))
        for part in sorted(Path(scratch).iterdir()):
            archive.writestr(zipfile.ZipInfo(part.name), part.read_bytes(), zipfile.ZIP_DEFLATED, 9)


def main(source: Path) -> None:
    tracts = gpd.read_file(source / "tracts.gpkg")
    calls = pd.read_csv(source / "calls.csv").drop_duplicates()
    arrests = gpd.GeoSeries.from_xy(calls.Longitude, calls.Latitude, crs=4326).to_crs(tracts.crs)
    holders = (
        gpd.sjoin(arrests.to_frame("geometry").set_geometry("geometry"), tracts).groupby(level=0).index_right
    )
    tracts["arrests"] = holders.first().value_counts().reindex(tracts.index, fill_value=0)
    tracts["name"] = [f"Tract {int(code[5:]) / 100:.2f}".removesuffix(".00") for code in tracts.GEOID]
    (HERE / "tracts.gpkg").unlink(missing_ok=True)
    tracts[["GEOID", "name", "arrests", "ohca", "population", "geometry"]].to_file(HERE / "tracts.gpkg")

    streets = gpd.read_file(source / "streets.zip", columns=["MTFCC"])
    write_zipped(streets[~(streets.normalize().to_wkb(hex=True) + streets.MTFCC).duplicated()], "streets")
    water = gpd.read_file(source / "water.zip", columns=[])
    water = water.to_crs(METRES).dissolve().simplify(5).explode().to_crs(4326).set_precision(1e-5)
    write_zipped(
        gpd.GeoDataFrame({"kind": "water"}, range(len(water)), geometry=water.to_numpy(), crs=4326), "water"
    )
    for name, label in (("stations", "Station"), ("aeds_modelled", "Modelled defibrillator")):
        points = gpd.read_file(source / f"{name}.geojson")
        points.insert(0, "name", [f"{label} {number + 1}" for number in range(len(points))])
        if name == "stations":
            points.insert(1, "ambulances", 1)
        points.to_file(HERE / f"{name}.geojson", RFC7946="YES")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
