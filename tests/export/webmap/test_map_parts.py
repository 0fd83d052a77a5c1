import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given, strategies as st

from geofw.export.gis.columns import plain_layer
from geofw.export.gis.scales import CLASSES, RAMPS, Scale, density_scale, gain_scale, survival_scale
from geofw.export.text.unit_names import unit_names
from geofw.export.webmap.dots import MOST_SITES, gather


@given(st.integers(1, 2000), st.floats(0.5, 50), st.integers(0, 99))
def test_dots_keep_all_mass_and_stand_on_sites(count, dot_mass, seed):
    rng = np.random.default_rng(seed)
    sites, masses = rng.integers(0, 300, (count, 2)).astype(float), rng.gamma(0.3, size=count)
    places, totals = gather(sites, masses, dot_mass)
    assert totals.sum() == pytest.approx(masses.sum())
    assert set(map(tuple, places)) <= set(map(tuple, sites))


@pytest.mark.parametrize("count", [20_000, MOST_SITES + 1])
def test_dots_are_as_thick_as_the_measure(count):
    sites = np.random.default_rng(0).random((count, 2))
    masses = np.where(sites[:, 0] < 0.5, 3.0, 1.0)
    places, totals = gather(sites, masses * 400 / masses.sum(), 1.0)
    assert totals == pytest.approx(np.ones(400), abs=0.1)
    assert (places[:, 0] < 0.5).sum() == pytest.approx(300, abs=10)


@pytest.mark.parametrize("ramp", RAMPS)
def test_ramps_darken_at_every_step(ramp):
    colours = Scale(ramp, tuple(range(CLASSES + 1))).colours
    linear = (np.array([list(bytes.fromhex(colour[1:])) for colour in colours]) / 255) ** 2.2
    lightness = 116 * np.cbrt(linear @ (0.2126, 0.7152, 0.0722))
    assert np.diff(lightness).max() < -4


@given(st.lists(st.floats(0, 1) | st.just(np.nan), max_size=30), st.sampled_from([1e-9, 1, 1e5]))
def test_any_values_get_rising_breaks_with_distinct_labels(values, size):
    for make_scale in (density_scale, survival_scale, gain_scale):
        scale = make_scale(np.array(values) * size)
        assert np.all(np.diff(scale.breaks) > 0)
        assert len(set(scale.labels)) == len(scale.colours) <= CLASSES + 2


def test_noise_is_not_painted_as_a_pattern():
    assert len(survival_scale(0.123 + 1e-7 * np.arange(100)).breaks) == 1


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"county_name": ["K", "K"], "id": [1, 2], "ward_name": ["Ash", "Elm"]}, ["Ash", "Elm"]),
        ({"name": ["Ash", "Ash", "Elm", None], "code": [5, 6, 7, 8]}, ["Ash (5)", "Ash (6)", "Elm", "8"]),
        ({"population": [10, 20], "GEOID": ["01", "02"]}, ["01", "02"]),
        ({"TOWN": ["Ash", "Elm"], "tract": ["01", "02"]}, ["Ash", "Elm"]),
        ({"population": [10, 20]}, ["Row 1", "Row 2"]),
    ],
)
def test_units_get_the_most_telling_names(columns, expected):
    units = gpd.GeoDataFrame(columns, geometry=[shapely.box(0, 0, 1, 1)] * len(expected))
    assert unit_names(plain_layer(units), {}) == expected
