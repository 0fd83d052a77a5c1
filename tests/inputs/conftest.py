import geopandas as gpd
import pytest
import shapely

from geofw.inputs.demand.reading import read_demand
from geofw.inputs.sample import sample_path


@pytest.fixture
def squares():
    """Four squares of 0.01° in a row, from 10°E 50°N eastwards."""
    boxes = [shapely.box(10 + i / 100, 50, 10 + (i + 1) / 100, 50.01) for i in range(4)]
    columns = {"code": ["01", "02", "03", "04"], "arrests": [1.0, 2.0, 3.0, 4.0]}
    return gpd.GeoDataFrame(columns, geometry=boxes, crs=4326)


@pytest.fixture
def town(squares):
    return read_demand(squares, rate="arrests")


@pytest.fixture(scope="session")
def boston():
    return read_demand(sample_path(), rate="arrests")


@pytest.fixture
def write(tmp_path):
    def write(text, name="table.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write
