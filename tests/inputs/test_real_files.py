import geopandas as gpd
import numpy as np
import pyproj
import pytest
from support import data_file

from geofw.errors import InputError
from geofw.inputs.demand.reading import read_demand
from geofw.inputs.demand.splitting import split_demand
from geofw.inputs.sample import sample_path
from geofw.inputs.service.commuting import read_daytime
from geofw.inputs.service.stations import read_drive_minutes, read_stations


def awkward(name):
    return data_file(f"awkward/{name}")


def test_the_samples_files_agree_with_each_other(boston):
    counted = read_demand(sample_path(), incidents=sample_path("volunteers.csv")).counts
    assert len(boston.units) == 132
    assert np.abs(counted - boston.units["existing"]).sum() <= 4  # coordinates are rounded to a metre


def test_chicago_needs_its_crs():
    path = awkward("chicago_noprj_feet/Chicago77.shp")
    with pytest.raises(InputError, match=r"metres or feet.*--crs"):
        read_demand(path, rate="AREANO")
    units = read_demand(path, rate="AREANO", crs="EPSG:3435").units
    assert units.area.sum() == pytest.approx(units["SHAPE_AREA"].sum() * (1200 / 3937) ** 2, rel=1e-3)


def test_olinda_keeps_its_accents():
    units = read_demand(awkward("olinda_latin1/olinda1.shp"), rate="V014").units
    assert {"Alto da Nação", "Sítio Novo"} <= set(units["NM_BAIR"])


def test_the_aleutians_have_their_true_size():
    islands = gpd.read_file(awkward("aleutians_dateline/aleutians.geojson")).assign(n=1)
    true = [abs(pyproj.Geod(ellps="WGS84").geometry_area_perimeter(shape)[0]) for shape in islands.geometry]
    demand = read_demand(islands, rate="n")
    assert demand.units.area.tolist() == pytest.approx(true, rel=0.002)
    assert "--group" in demand.warnings[-1]
    assert [part.units.area[0] for part in split_demand(demand, "id").values()] == pytest.approx(
        true, rel=0.002
    )


def test_new_york_is_joined_with_its_one_unmatched_polygon_reported():
    shapes, table = (
        awkward(f"nyc_modzcta_feet/{name}") for name in ("MODZCTA_2010.shp", "data-by-modzcta.csv")
    )
    demand = read_demand(
        shapes, table=table, key="MODZCTA=MODIFIED_ZCTA", rate="COVID_DEATH_COUNT", missing="zero"
    )
    assert demand.counts[demand.units["MODZCTA"] == "10002"].tolist() == [493]
    assert any(warning.startswith("1 shape") and "'99999'" in warning for warning in demand.warnings)


def test_virginia_beach_counts_its_arrests():
    folder = data_file("virginia_beach")
    demand = read_demand(folder / "tracts.gpkg", incidents=folder / "arrests.csv")
    assert demand.counts.sum() == 2683
    assert "23 outside" in demand.warnings[0]


def test_aucklands_service_is_read_without_a_warning():
    folder = data_file("auckland")
    demand = read_demand(folder / "units.shp", rate="rate")
    stations = read_stations(folder / "bases.csv", demand)
    drive = read_drive_minutes(folder / "ambulance_minutes.csv", demand, stations)
    daytime = read_daytime(folder / "daytime.csv", demand)
    home = demand.units.index[demand.units["areaunit"].astype(int) == 508803][0]
    assert stations.ambulances.sum() == 25
    assert drive.minutes[home, stations.names.index("Manurewa")] == 28.283
    assert daytime.shares[home, home] == 0.505926
    assert demand.warnings + stations.warnings + drive.warnings + daytime.warnings == ()
