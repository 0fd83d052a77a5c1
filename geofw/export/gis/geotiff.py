"""Rasters as cloud-optimised GeoTIFFs."""

from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS

from geofw.planning.outcome import Raster

NODATA = -9999.0

# Each raster's band name and unit.
BANDS = {
    "density": ("Volunteers per km2", "volunteers/km2"),
    "survival": ("Survival for an arrest here", "probability"),
    "gain": ("Survival gained by one more volunteer here", "probability/volunteer"),
}


def grid_transform(raster: Raster) -> rasterio.Affine:
    """From column and row to metres."""
    return rasterio.Affine(raster.cell_m, 0, raster.west, 0, -raster.cell_m, raster.north)


def write_geotiff(raster: Raster, name: str, crs: CRS, path: Path) -> None:
    height, width = raster.values.shape
    description, unit = BANDS[name]
    # GDAL may only log a full disk, so the file is made in memory and Python writes it.
    with rasterio.MemoryFile() as memory:
        with memory.open(
            driver="COG",
            width=width,
            height=height,
            count=1,
            dtype="float32",
            crs=crs.to_wkt("WKT1_GDAL"),
            transform=grid_transform(raster),
            nodata=NODATA,
            compress="deflate",
            level=1,
            overview_resampling="average",
        ) as tiff:
            tiff.write(np.where(np.isnan(raster.values), np.float32(NODATA), raster.values), 1)
            tiff.set_band_description(1, description)
            tiff.set_band_unit(1, unit)
        path.write_bytes(memory.getbuffer())


def read_geotiff(path: Path) -> Raster:
    """Read a raster from its own bytes, whatever a GIS has left beside it."""
    with rasterio.MemoryFile(path.read_bytes()) as memory, memory.open(driver="GTiff") as tiff:
        values = tiff.read(1)
        values[values == NODATA] = np.nan
        return Raster(values, tiff.transform.c, tiff.transform.f, tiff.transform.a)
