"""A plan's shapes and rasters in the web map's own coordinates, small enough to embed."""

import base64
import io
import math
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from numpy.typing import NDArray
from PIL import Image
from pyproj import CRS, Transformer
from rasterio.warp import Resampling, reproject

from geofw.arrays import Floats
from geofw.export.gis.columns import row_blocks
from geofw.export.gis.geotiff import grid_transform
from geofw.export.gis.scales import Scale
from geofw.inputs.geometry.projection import WGS84, transformer_between
from geofw.planning.outcome import Outcome, Raster

STEPS = 60_000  # Along the frame's longer side. Positions are whole steps.
MOST_PIXELS = 1200  # Along a picture's longer side.
PIXELS_PER_CELL = 4
MOST_CORNERS = 120_000  # Beside a few for each unit: about 1 MB of the page.
EARTH_RADIUS_M = 6_378_137


@dataclass(frozen=True)
class MapFrame:
    """A box in Web Mercator, centred on the plan so that longitude 180 never cuts it.

    Positions count steps right and down from the north-west corner.
    """

    source: CRS
    mercator: CRS
    to_mercator: Transformer
    middle_longitude: float
    west: float
    north: float
    step: float
    width: int
    height: int

    def place(self, metres: Floats) -> Floats:
        """From the plan's CRS to steps."""
        x, y = self.to_mercator.transform(*metres.T)
        return np.column_stack([np.asarray(x) - self.west, self.north - np.asarray(y)]) / self.step

    def whole_steps(self, metres: Floats) -> list[list[int]]:
        return self.place(metres).round().astype(int).tolist()

    def corners(self) -> list[list[float]]:
        """Latitude and longitude of the south-west and north-east corners. Longitudes may pass 180."""
        east, south = self.west + self.width * self.step, self.north - self.height * self.step
        x, y = np.array([(self.west, east), (south, self.north)]) / EARTH_RADIUS_M
        return (np.degrees([np.arctan(np.sinh(y)), x]).T + np.array([0, self.middle_longitude])).tolist()


def frame_of(outcome: Outcome) -> MapFrame:
    """The frame around a plan's rasters, which cover its units and the ground near them."""
    return frame_around(raster_bounds(outcome.rasters["survival"]), outcome.units.crs)


def raster_bounds(raster: Raster) -> Floats:
    rows, columns = raster.values.shape
    east, south = raster.west + columns * raster.cell_m, raster.north - rows * raster.cell_m
    return np.array([raster.west, south, east, raster.north])


def frame_around(bounds: Floats, source: CRS) -> MapFrame:
    west, south, east, north = bounds
    to_degrees = transformer_between(source, WGS84)
    longitude, _ = to_degrees.transform((west + east) / 2, (south + north) / 2)
    mercator = CRS(f"+proj=webmerc +lon_0={longitude:.6f} +datum=WGS84")
    to_mercator = transformer_between(source, mercator)
    west, south, east, north = to_mercator.transform_bounds(west, south, east, north)
    step = max(east - west, north - south) / STEPS
    width, height = math.ceil((east - west) / step), math.ceil((north - south) / step)
    return MapFrame(source, mercator, to_mercator, round(longitude, 6), west, north, step, width, height)


def outlines(
    units: gpd.GeoDataFrame, frame: MapFrame, most_corners: int = MOST_CORNERS
) -> list[list[list[int]]]:
    """Each unit's rings, as `moves`. A hole turns the other way round from the ring that it is in."""
    corners = shapely.get_num_coordinates(units.geometry.values).sum()
    kept = (most_corners + 7 * len(units)) / corners
    return [rings for block in row_blocks(units) for rings in _rings(_simplified(block, frame, kept))]


def _simplified(units: gpd.GeoDataFrame, frame: MapFrame, kept: float) -> NDArray:
    """The shapes in steps, with about the share `kept` of their corners if that leaves them recognisable."""
    shapes = detailed = shapely.transform(units.geometry.to_numpy(), frame.place)
    most = kept * shapely.get_num_coordinates(shapes).sum()
    for tolerance in (2, 8, 32):
        if shapely.get_num_coordinates(shapes).sum() <= most:
            break
        shapes = shapely.simplify(shapes, tolerance, preserve_topology=False)
        lost = shapely.is_empty(shapes)
        shapes[lost] = shapely.oriented_envelope(detailed[lost])
    return shapes


def _rings(shapes: NDArray) -> list[list[list[int]]]:
    parts, unit_of_part = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    listed: list[list[list[int]]] = [[] for _ in shapes]
    for unit, ring in zip(unit_of_part[part_of_ring].tolist(), moves(rings), strict=True):
        listed[unit].append(ring[:-2])
    return listed


def moves(lines: NDArray) -> list[list[int]]:
    """Each line, which is in steps, as x, y and then the moves from each corner to the next."""
    corners = shapely.get_coordinates(lines).round().astype(np.int64)
    counts = shapely.get_num_coordinates(lines)
    starts = counts.cumsum() - counts
    steps = np.diff(corners, axis=0, prepend=corners[:1])
    steps[starts] = corners[starts]
    numbers = steps.ravel().tolist()
    return [numbers[start:end] for start, end in (2 * np.column_stack([starts, starts + counts])).tolist()]


def raster_image(raster: Raster, scale: Scale, frame: MapFrame, *, overhang: bool, blocky: bool) -> str:
    """A raster in its classes' colours, as the address of a PNG that fills the frame.

    With `overhang` it runs a little past its edge, so that the map can trim it to the units' outlines.
    With `blocky` its cells show as the squares that they are.
    """
    pixels = MOST_PIXELS if blocky else min(MOST_PIXELS, PIXELS_PER_CELL * max(raster.values.shape))
    width, height = (max(1, round(side * pixels / STEPS)) for side in (frame.width, frame.height))
    across, down = frame.width * frame.step / width, frame.height * frame.step / height
    values = np.full((height, width), np.nan, np.float32)
    reproject(
        _grown(_grown(raster.values)) if overhang else raster.values,
        values,
        src_transform=grid_transform(raster),
        src_crs=frame.source.to_wkt(),
        src_nodata=np.nan,
        dst_transform=rasterio.Affine(across, 0, frame.west, 0, -down, frame.north),
        dst_crs=frame.mercator.to_wkt(),
        dst_nodata=np.nan,
        resampling=Resampling.nearest if blocky else Resampling.bilinear,
    )
    known = np.isfinite(values)
    classes = np.zeros(values.shape, np.uint8)
    classes[known] = 1 + scale.classify(values[known])
    image, file = Image.fromarray(classes), io.BytesIO()
    image.putpalette(bytes.fromhex("ffffff" + "".join(colour[1:] for colour in scale.colours)))
    image.save(file, "PNG", transparency=0, compress_level=3)
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()


def _grown(values: NDArray[np.float32]) -> NDArray[np.float32]:
    """Empty cells take the value of a neighbour."""
    padded, grown = np.pad(values, 1, constant_values=np.nan), values.copy()
    for neighbours in (padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]):
        np.copyto(grown, neighbours, where=np.isnan(grown))
    return grown
