"""plan.gpkg: the layers at full precision in the metric CRS, with their styles."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyogrio.raw
import shapely
from numpy.typing import NDArray

from geofw.export.gis.columns import free_column, row_blocks
from geofw.export.gis.geojson import single_where_possible

# Past the first block, GDAL takes several times as long to index a row as to write it.
MOST_INDEXED_ROWS = 200_000


def write_geopackage(layers: dict[str, gpd.GeoDataFrame], styles: dict[str, str], path: Path) -> None:
    """Write plain layers, each with the QML of the same name as its default style."""
    try:
        with _fixed_date(), _openable(path) as target:
            rows = [
                _style_row(name, _write_layer(layer, name, target), styles[name])
                for name, layer in layers.items()
            ]
            pyogrio.write_dataframe(pd.DataFrame(rows), target, layer="layer_styles", driver="GPKG")
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise OSError(f"{path.name} could not be written: {error}") from error


@contextmanager
def _openable(path: Path) -> Iterator[Path]:
    """The path, or a stand-in if it holds a "!": pyogrio takes what comes before one for an archive."""
    if "!" not in str(path.absolute()):
        yield path.absolute()
        return
    with TemporaryDirectory() as elsewhere:
        stand_in = Path(elsewhere, path.name)
        if path.exists():
            yield shutil.copyfile(path, stand_in)
        else:
            yield stand_in
            shutil.copyfile(stand_in, path)


def _write_layer(layer: gpd.GeoDataFrame, name: str, path: Path) -> str:
    """Returns the name that its geometry got."""
    geometry_column = free_column("geom", layer.columns)
    geometry_type, names = _geometry_type(layer), [column for column in layer.columns if column != "geometry"]
    options = {
        "FID": free_column("fid", layer.columns),
        "GEOMETRY_NAME": geometry_column,
        "SPATIAL_INDEX": "YES" if len(layer) <= MOST_INDEXED_ROWS else "NO",
    }
    for number, block in enumerate(row_blocks(layer)):
        columns = [block[column] for column in names]
        # write_dataframe would look for an EPSG code each time, which takes longer than the writing.
        pyogrio.raw.write(
            str(path),
            shapely.to_wkb(block.geometry.values, output_dimension=2),
            [_field_values(values) for values in columns],
            names,
            [values.isna().to_numpy() for values in columns],
            crs=layer.crs.to_wkt("WKT1_GDAL"),
            layer=name,
            driver="GPKG",
            geometry_type=geometry_type,
            promote_to_multi=geometry_type.startswith("Multi"),
            append=number > 0,
            # Older versions of QGIS warn about any later version.
            dataset_options={"VERSION": "1.2"},
            layer_options=options,
        )
    return geometry_column


def _geometry_type(layer: gpd.GeoDataFrame) -> str:
    kinds = set(layer.geom_type)
    if kinds <= {"Point"}:
        return "Point"
    single = {kind.removeprefix("Multi") for kind in kinds}
    return f"Multi{single.pop()}" if single in ({"Point"}, {"LineString"}, {"Polygon"}) else "Unknown"


def _field_values(values: pd.Series) -> NDArray:
    if values.dtype.kind == "O":
        return values.to_numpy(object, na_value=None)
    return values.to_numpy({"b": bool, "i": np.int64, "f": np.float64}[values.dtype.kind], na_value=0)


def _style_row(layer: str, geometry_column: str, qml: str) -> dict[str, str | bool]:
    unused = ("f_table_catalog", "f_table_schema", "styleSLD", "owner", "ui", "update_time")
    style: dict[str, str | bool] = {
        "styleName": layer,
        "styleQML": qml,
        "useAsDefault": True,
        "description": "geofw",
    }
    return {"f_table_name": layer, "f_geometry_column": geometry_column, **style, **dict.fromkeys(unused, "")}


@contextmanager
def _fixed_date() -> Iterator[None]:
    """Keep the clock out of the file, so that the same plan gives the same bytes."""
    before = pyogrio.get_gdal_config_option("OGR_CURRENT_DATE")
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "1970-01-01T00:00:00.000Z"})
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": before})


def read_layers(path: Path, names: Sequence[str]) -> list[gpd.GeoDataFrame]:
    """Read layers back as they were given."""
    with _openable(path) as source:
        return [_read_layer(source, name) for name in names]


def _read_layer(path: Path, name: str) -> gpd.GeoDataFrame:
    layer = pyogrio.read_dataframe(path, layer=name, use_arrow=False)
    fields = pyogrio.read_info(path, layer=name)
    # A column of whole numbers or booleans arrives as floats if it has gaps.
    for column, dtype in zip(fields["fields"], fields["dtypes"], strict=True):
        if layer[column].dtype.kind == "f" and not dtype.startswith("float"):
            layer[column] = layer[column].astype("boolean" if dtype == "bool" else "Int64")
    if fields["geometry_type"] == "Point":
        return layer
    return layer.set_geometry(single_where_possible(layer.geometry.to_numpy()), crs=layer.crs)
