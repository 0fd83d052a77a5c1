"""Which CRS some coordinates are in, and what to say when that is unknown or wrong."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from pyproj import CRS
from pyproj.aoi import AreaOfInterest
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import CRSError, ProjError

from geofw.arrays import Flags, Floats
from geofw.errors import InputError
from geofw.inputs.geometry.projection import WGS84, move_points
from geofw.inputs.tables.table import Table
from geofw.inputs.wording import OptionNeededError, quoted

_SMALLEST_REGION = 5.0  # in the CRS's units; a city in degrees is smaller, and anything in metres larger
_MARGIN_DEG = 3.5
_TRIAL_POINTS = 2000
_MOST_SYSTEMS = 400
_MOST_NEAR_SYSTEMS = 12
_GOOD_FIT = 0.9  # the share of points that spares the search among local systems
_SAME_CITY = 100_000  # metres or feet
_CURRENT_DATUMS = ("ETRS89 /", "NAD83 /", "WGS 84 /", "GDA2020 /", "SIRGAS 2000 /")


def parse_crs(stated: object, option: str) -> CRS | None:
    if stated is None:
        return None
    try:
        crs = on_earth(CRS.from_user_input(int(stated) if str(stated).isdigit() else stated))  # type: ignore[call-overload]
    except CRSError:
        crs = None
    if crs is None:
        raise InputError(
            f"{option} {quoted(stated)} is not a known CRS of the Earth's surface. "
            f"Give its code, as in {option} EPSG:4326 for longitude and latitude."
        )
    return crs


def on_earth(crs: CRS | None) -> CRS | None:
    """The horizontal part of a CRS, or None for the placeholders that stand for none."""
    if crs is None or not (crs.is_geographic or crs.is_projected) or crs.name.lower().startswith("undefined"):
        return None
    try:
        move_points(np.zeros((1, 2)), crs.to_2d(), WGS84)
    except ProjError:
        return None
    return crs.to_2d()


def crs_label(crs: CRS) -> str:
    code = crs.to_authority()
    return f"{':'.join(code)} ({crs.name})" if code else crs.name


def in_degree_range(points: Floats) -> Flags:
    return (np.abs(points[:, 0]) <= 360) & (np.abs(points[:, 1]) <= 90)


def looks_like_degrees(points: Floats) -> bool:
    """Judged by most points, since a few may be stand-ins such as 0 or -999."""
    real = _real(points)
    return bool((np.abs(real) <= 360).all(axis=1).mean() > 0.5) if len(real) else True


def _real(points: Floats) -> Floats:
    return points[np.isfinite(points).all(axis=1) & (points[:, 0] != points[:, 1])]


def appearance(points: Floats) -> str:
    """A sentence on the coordinates' range and likely units."""
    real = _real(points) if len(_real(points)) else np.nan_to_num(points)
    low, high = real.min(axis=0), real.max(axis=0)
    if looks_like_degrees(points):
        form, look = ".4f", "degrees of longitude and latitude"
    else:
        form, look = ",.0f", "metres or feet in a projected CRS (a national grid, a state plane or UTM)"
    ranges = (f"{axis} from {a:{form}} to {b:{form}}" for axis, a, b in zip("xy", low, high, strict=True))
    return f"Its coordinates have {' and '.join(ranges)}, which look like {look}."


def settle_crs(
    table: Table, points: Floats, stated: CRS | None, option: str, hint: Callable[[], str] = str
) -> CRS:
    """The CRS of a table's coordinates: the user's word, else the file's, if they can be in it.

    `option` states the CRS. `hint` may give a sentence on a likely one.
    """
    own = on_earth(table.crs)
    crs = stated or own
    if crs is None or cannot_be_in(points, crs):
        problem = "has no CRS" if crs is None else f"cannot be in the CRS {crs_label(crs)}"
        code = "EPSG:4326" if looks_like_degrees(points) else "EPSG:CODE"
        cure = hint() or f"Give the one that it was made in, as in {option} {code}."
        raise OptionNeededError(f"{table.name} {problem}. {appearance(points)} {cure}", crs=code)
    if stated and own and not stated.equals(own, ignore_axis_order=True):
        table.notes.append(f"{table.name} was read as {crs_label(stated)}, not as its own {crs_label(own)}.")
    return crs


def cannot_be_in(points: Floats, crs: CRS) -> bool:
    real = _real(points)
    if not len(real):
        return False
    if crs.is_geographic:
        return not in_degree_range(real).any() and not looks_like_degrees(real)
    # Degrees under a projected CRS: a whole city within a few metres, and away from the origin.
    extent = np.ptp(real, axis=0).max()
    return bool(in_degree_range(real).all() and 0 < extent < min(_SMALLEST_REGION, np.abs(real).max() / 2))


def misplacement_warnings(name: str, lonlat: Floats, crs: CRS, option: str) -> list[str]:
    """Say so where data lie well outside the area that their projected CRS is meant for."""
    area = crs.area_of_use
    if area is None or not crs.is_projected:
        return []
    lon, lat = lonlat[len(lonlat) // 2]
    width = (area.east - area.west) % 360 or 360
    fits_across = (lon - area.west + _MARGIN_DEG) % 360 <= width + 2 * _MARGIN_DEG
    if fits_across and area.south - _MARGIN_DEG <= lat <= area.north + _MARGIN_DEG:
        return []
    return [
        f"In {crs_label(crs)}, {name} lies at longitude {lon:.2f} and latitude {lat:.2f}, outside the area "
        f"that this CRS is meant for. If that is not the place, give the right {option}."
    ]


def trial_points(points: Floats) -> Floats:
    real = points[np.isfinite(points).all(axis=1)]
    return real[:: max(1, len(real) // _TRIAL_POINTS)]


def fitting_systems(
    points: Floats, fits: Callable[[Floats, CRS], Flags], likely: CRS, place: Floats
) -> list[tuple[CRS, float]]:
    """The systems in which the most of `points` fit, likeliest first, each with the share that does.

    Those tried are `likely`, the worldwide ones and those meant for around `place`, a longitude and latitude.
    """
    trial = trial_points(points)
    if not len(trial):
        return []
    usual = [WGS84] if looks_like_degrees(trial) else [likely, CRS.from_epsg(3857)]
    shares = [(crs, float(fits(trial, crs).mean())) for crs in usual]
    if max(share for _, share in shares) < _GOOD_FIT and not looks_like_degrees(trial):
        shares += [(crs, float(fits(trial, crs).mean())) for crs in _local_systems(trial, place)]
    most = max(share for _, share in shares)
    return [(crs, share) for crs, share in shares if share >= 0.98 * most > 0]


def _local_systems(points: Floats, place: Floats) -> list[CRS]:
    """The projected systems of the region in which `place` has coordinates like those of some point."""
    lon, lat = map(float, place)
    around = AreaOfInterest(max(lon - _MARGIN_DEG, -180), lat - 1, min(lon + _MARGIN_DEG, 180), lat + 1)
    misses = {}
    for info in query_crs_info("EPSG", PJType.PROJECTED_CRS, around)[:_MOST_SYSTEMS]:
        crs = CRS.from_epsg(info.code)
        with suppress(ProjError):
            # On its own datum, which is near enough and spares the search for a shift.
            there = move_points(place[None], crs.geodetic_crs or WGS84, crs)
            misses[crs] = np.hypot(*(points - there).T).min()
    near = [crs for crs, miss in misses.items() if miss < _SAME_CITY and on_earth(crs)]
    return sorted(near, key=lambda crs: not crs.name.startswith(_CURRENT_DATUMS))[:_MOST_NEAR_SYSTEMS]
