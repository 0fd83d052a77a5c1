"""A plan as its readers may see it: with no single arrest and no known person's place.

A plan's volunteers, its gain and its survival all peak at the points that it was made from. So every page and
picture is drawn from a `ShownPlan`, in which those layers are already gathered into squares.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geofw.arrays import Floats, Ints
from geofw.export.gis.columns import holds_points, plain_layer
from geofw.export.gis.scales import round_step
from geofw.export.text.goal import places_sites
from geofw.export.text.unit_names import unit_names
from geofw.planning.outcome import Outcome, Raster

LEAST_SQUARE_M = 500
MOST_SQUARES = 2000  # Over the region's box. More would be too small to read.
ON_AN_ARREST_M = 50

_MEANS = ("survival", "survival_without", "gain")
_SUMS = ("incident_share", "extra_survivors_per_year")


@dataclass(frozen=True, eq=False, kw_only=True)
class ShownPlan(Outcome):
    """A plan with plain layers, ready to be drawn.

    Attributes:
        square_m: The side of the squares that stand in for points, if any do.
        square_names: Where `units` are squares in place of single arrests.
        is_blurred: Whether the rasters, the streets and the existing volunteers are gathered into squares.
        hides_volunteers: Whether `volunteers` are too.
        arrests: The single arrests, if they may be shown.
    """

    square_m: float | None = None
    square_names: list[str] | None = None
    is_blurred: bool = False
    hides_volunteers: bool = False
    arrests: gpd.GeoDataFrame | None = None

    @cached_property
    def names(self) -> list[str]:
        return self.square_names or unit_names(self.units, self.summary["settings"])

    @property
    def square_words(self) -> str:
        side = self.square_m or 0
        return f"squares of {side / 1000:g} km" if side >= 1000 else f"squares of {side:g} m"


def for_analyst(outcome: Outcome) -> ShownPlan:
    """Everything as it is."""
    layers = {name: plain_layer(layer) for name, layer in outcome.layers.items() if len(layer)}
    if "allowed" in layers and not holds_points(layers["allowed"]):
        layers["allowed"] = _with_totals(layers["allowed"], outcome.volunteers)
    arrests = outcome.units if holds_points(outcome.units) else None
    return ShownPlan(
        outcome.summary, outcome.volunteers, outcome.units, outcome.rasters, layers, arrests=arrests
    )


def for_readers(outcome: Outcome) -> ShownPlan:
    """Points become areas. Unless the user asked to show them, nothing gives their places away."""
    plan, settings = for_analyst(outcome), outcome.summary["settings"]
    on_arrests = plan.arrests is not None or bool(outcome.summary["demand"].get("smooth_m"))
    on_people = settings.get("existing_kind") in ("people", "means")
    if not (on_arrests or on_people):
        return plan
    side = square_side(outcome)
    if plan.arrests is not None:
        people = {"volunteers": plan.volunteers, "existing_volunteers": plan.layers.get("existing")}
        squares = _squares(
            plan.arrests, {name: each for name, each in people.items() if each is not None}, side
        )
        plan = replace(plan, units=squares, square_m=side, square_names=_square_names(squares))
    if settings.get("show_points"):
        return plan
    hides = on_arrests or outcome.summary["kind"] == "evaluate" or places_sites(outcome.summary)
    return replace(
        plan,
        volunteers=_gathered(plan.volunteers, side) if hides else plan.volunteers,
        rasters={name: _coarse(raster, side) for name, raster in plan.rasters.items()},
        layers=_blurred_layers(plan, side, on_arrests),
        square_m=side,
        is_blurred=True,
        hides_volunteers=hides,
        arrests=None,
    )


def square_side(outcome: Outcome) -> float:
    """It follows from the region alone, so that two plans for it share their squares."""
    west, south, east, north = outcome.units.total_bounds
    fitting = np.sqrt((east - west) * (north - south) / MOST_SQUARES)
    return round_step(max(LEAST_SQUARE_M, fitting, max(east - west, north - south) / 200), (1, 2, 5, 10))


def _with_totals(allowed: gpd.GeoDataFrame, volunteers: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Each polygon's name and volunteers. One on a shared border, or in an overlap, counts once."""
    tree = shapely.STRtree(allowed.geometry.values)
    site, row = tree.query_nearest(volunteers.geometry.values, max_distance=1, all_matches=False)
    totals = np.bincount(row, volunteers["volunteers"].to_numpy(float)[site], len(allowed))
    return gpd.GeoDataFrame(
        {"name": unit_names(allowed, {}), "volunteers": totals}, geometry=allowed.geometry
    )


def _square_of(points: gpd.GeoSeries, side: float) -> tuple[Floats, Ints]:
    """The middles of the squares that hold the points, and each point's square."""
    corners = np.floor(shapely.get_coordinates(points.values) / side)
    squares, square = np.unique(corners @ (1, 1j), return_inverse=True)
    return (np.column_stack([squares.real, squares.imag]) + 0.5) * side, square


def _gathered(people: gpd.GeoDataFrame, side: float) -> gpd.GeoDataFrame:
    middles, square = _square_of(people.geometry, side)
    totals = np.bincount(square, people["volunteers"].to_numpy(float), len(middles))
    return gpd.GeoDataFrame({"volunteers": totals}, geometry=shapely.points(middles), crs=people.crs)


def _squares(arrests: gpd.GeoDataFrame, people: dict[str, gpd.GeoDataFrame], side: float) -> gpd.GeoDataFrame:
    """Units in place of the arrests: each square that holds one, or any of the people of a column."""
    layers = [arrests, *people.values()]
    middles, square = _square_of(pd.concat([layer.geometry for layer in layers]), side)
    of_arrest, *of_people = np.split(square, np.cumsum([len(layer) for layer in layers[:-1]]))
    count, weights = len(middles), arrests["incident_share"].to_numpy(float)
    columns: dict[str, np.ndarray] = {
        name: np.bincount(of_arrest, arrests[name], count) for name in _SUMS if name in arrests
    }
    shares = np.where(columns["incident_share"] > 0, columns["incident_share"], np.nan)
    for name in (name for name in _MEANS if name in arrests):
        columns[name] = np.bincount(of_arrest, weights * arrests[name], count) / shares
    for (name, layer), own in zip(people.items(), of_people, strict=True):
        columns[name] = np.bincount(own, layer["volunteers"].to_numpy(float), count)
    columns["volunteers_per_km2"] = columns["volunteers"] / (side / 1000) ** 2
    boxes = shapely.box(*(middles - side / 2).T, *(middles + side / 2).T)
    return gpd.GeoDataFrame(columns, geometry=boxes, crs=arrests.crs)


def _square_names(squares: gpd.GeoDataFrame) -> list[str]:
    middles = shapely.get_coordinates(squares.centroid.to_crs(4326).values)
    return [
        f"Around {abs(north):.3f} {'NS'[north < 0]}, {abs(east):.3f} {'EW'[east < 0]}"
        for east, north in middles.tolist()
    ]


def _coarse(raster: Raster, side: float) -> Raster:
    """The mean in each square."""
    if raster.cell_m >= side:
        return raster
    rows, columns = raster.values.shape
    across = np.floor((raster.west + (np.arange(columns) + 0.5) * raster.cell_m) / side).astype(np.int64)
    up = np.floor((raster.north - (np.arange(rows) + 0.5) * raster.cell_m) / side).astype(np.int64)
    shape = (up[0] - up[-1] + 1, across[-1] - across[0] + 1)
    known = np.isfinite(raster.values)
    square = ((up[0] - up)[:, None] * shape[1] + (across - across[0]))[known]
    counts = np.bincount(square, minlength=shape[0] * shape[1])
    means = np.bincount(square, raster.values[known], len(counts)) / np.where(counts, counts, np.nan)
    return Raster(means.reshape(shape).astype(np.float32), across[0] * side, (up[0] + 1) * side, side)


def _blurred_layers(plan: ShownPlan, side: float, on_arrests: bool) -> dict[str, gpd.GeoDataFrame]:
    layers = dict(plan.layers)
    has_candidates = "allowed" in layers and holds_points(layers["allowed"])
    if has_candidates and on_arrests:  # They may well be the arrests themselves.
        del layers["allowed"]
    if "existing" in layers and holds_points(layers["existing"]):
        layers["existing"] = _gathered(layers["existing"], side)
    if "streets" in layers:
        layers["streets"] = _by_square(layers["streets"], side)
    if "sites" in layers and plan.arrests is not None:
        layers["sites"] = _off_arrests(
            layers["sites"], plan.arrests, side, 1 if has_candidates else ON_AN_ARREST_M
        )
    return layers


def _by_square(streets: gpd.GeoDataFrame, side: float) -> gpd.GeoDataFrame:
    _, square = _square_of(streets.centroid, side)
    lengths = streets.length.to_numpy().clip(min=1e-9)
    shares = lengths / np.bincount(square, lengths)[square]
    values = streets[["volunteers", "survival", "gain"]].fillna(0)
    return streets.assign(
        volunteers=np.bincount(square, values["volunteers"])[square] * shares,
        **{name: np.bincount(square, values[name] * shares)[square] for name in ("survival", "gain")},
    )


def _off_arrests(
    sites: gpd.GeoDataFrame, arrests: gpd.GeoDataFrame, side: float, near_m: float
) -> gpd.GeoDataFrame:
    """A site on an arrest moves to the middle of its square, and loses any name for the spot."""
    on_arrest = np.zeros(len(sites), bool)
    on_arrest[shapely.STRtree(arrests.geometry.values).query(sites.geometry.values, "dwithin", near_m)[0]] = (
        True
    )
    middles, square = _square_of(sites.geometry, side)
    spots = np.where(on_arrest, shapely.points(middles[square]), sites.geometry.to_numpy())
    texts = {name: values.mask(on_arrest) for name, values in sites.items() if values.dtype == object}
    return sites.assign(**texts, is_approximate=on_arrest).set_geometry(gpd.GeoSeries(spots, crs=sites.crs))
