"""The metric CRS of a region, and moving geometry between systems."""

import functools

import numpy as np
import pyproj
import shapely
from pyproj import CRS, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import (
    AzimuthalEquidistantConversion,
    LambertConformalConic1SPConversion,
    TransverseMercatorConversion,
)

from geofw.arrays import Floats, Shapes

WGS84 = CRS.from_epsg(4326)
EARTH_RADIUS_M = 6_371_000.0
_WIDEST_M = 285_000  # from the meridian, where the stretch reaches 0.1%


@functools.lru_cache(maxsize=8)
def transformer_between(source: CRS, target: CRS) -> Transformer:
    """East first. PROJ takes longer to find the way than to move a city along it."""
    return Transformer.from_crs(source, target, always_xy=True)


def move_points(points: Floats, source: CRS, target: CRS) -> Floats:
    """(n, 2) points in another CRS, east first. Those that cannot be moved are not finite."""
    if source.equals(target, ignore_axis_order=True) or not len(points):
        return points
    if was_online := pyproj.network.is_network_enabled():  # PROJ would fetch datum grids
        pyproj.network.set_network_enabled(False)
    try:
        transformer = Transformer.from_crs(source, target, always_xy=True)
        return np.column_stack(transformer.transform(points[:, 0], points[:, 1]))
    finally:
        if was_online:
            pyproj.network.set_network_enabled(True)


def move_shapes(shapes: Shapes, source: CRS, target: CRS) -> Shapes:
    return shapely.transform(shapes, lambda points: move_points(points, source, target))


def middle_longitude(longitudes: Floats) -> float:
    """The middle of the shortest arc that holds all these longitudes, across 180° if that is shorter."""
    ordered = np.unique(longitudes % 360)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    widest = gaps.argmax()
    return float((ordered[widest] + gaps[widest] / 2) % 360 - 180)


def unwrapped(points: Floats, middle: float) -> Floats:
    """Longitudes within half a turn of `middle`, so that neighbours across 180° are neighbours in number."""
    turns = np.round((points[:, 0] - middle) / 360)
    return np.column_stack([points[:, 0] - 360 * turns, points[:, 1]])


def metric_crs(lonlat: Floats) -> CRS:
    """A projection of scale 1 through the middle of these WGS 84 points: for a city, a transverse Mercator.

    That stretches lengths by x²/2R² at x from its meridian: 0.003% at 50 km, where UTM is off by up to 0.1%.
    The middle is rounded, so that a city gets the same CRS however it was saved.
    """
    lon = round(middle_longitude(lonlat[:, 0]), 1) + 0.0
    lat = round(float(lonlat[:, 1].min() + lonlat[:, 1].max()) / 2, 1) + 0.0
    across = np.radians(np.abs(unwrapped(lonlat, lon)[:, 0] - lon))
    east_west = (across * np.cos(np.radians(lonlat[:, 1]))).max() * EARTH_RADIUS_M
    north_south = np.radians(np.ptp(lonlat[:, 1]) / 2) * EARTH_RADIUS_M
    if across.max() > np.pi / 4:
        # It has an inverse all round the globe, so that groups can come back to projections of their own.
        conversion: type = AzimuthalEquidistantConversion
    elif east_west > max(_WIDEST_M, north_south) and abs(lat) >= 1:
        conversion = LambertConformalConic1SPConversion  # true along a parallel, not a meridian
    else:
        conversion = TransverseMercatorConversion
    place = f"{abs(lat):g}{'S' if lat < 0 else 'N'} {abs(lon):g}{'W' if lon < 0 else 'E'}"
    crs = ProjectedCRS(
        conversion(latitude_natural_origin=lat, longitude_natural_origin=lon),
        name=f"WGS 84 / local metres at {place}",
        geodetic_crs=WGS84,
    )
    return CRS.from_wkt(crs.to_wkt())


def width_warnings(points: Floats, crs: CRS) -> list[str]:
    """Say so where these points, in a CRS from `metric_crs`, are too far apart for it to be true to all."""
    method = crs.coordinate_operation.method_name if crs.coordinate_operation else ""
    if method == "Transverse Mercator" and np.abs(points[:, 0]).max() <= _WIDEST_M:
        return []
    some = points[[*range(0, len(points), len(points) // 1000 + 1), *points.argmin(0), *points.argmax(0)]]
    factors = pyproj.Proj(crs).get_factors(*move_points(some, crs, WGS84).T)
    return [
        "The region is too wide for one map projection: "
        f"at its edges distances are up to {np.max(factors.tissot_semimajor) - 1:.2%} too long, "
        f"and north is turned by up to {np.abs(factors.meridian_convergence).max():.0f}°. "
        "Plan each part in its own projection with --group COLUMN, or keep one part with --where."
    ]
