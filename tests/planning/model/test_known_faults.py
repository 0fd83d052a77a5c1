"""Small inputs whose right values come from simulations and closed forms with no geofw code."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from planning import simulation as play
from planning.towns import blocks, coordinates, demand_of, evaluate, layer, points, solve

import geofw
from geofw import Ambulance, InputError, Response

FAULTS = Path(__file__).parents[1] / "faults"


def de_maio(minutes):
    return play.outcome("demaio", minutes, np.inf)


def test_commuters_fill_the_unit_that_they_visit_and_not_its_allowed_sliver():
    folder = FAULTS / "daytime-allow"
    demand = demand_of(folder / "units.gpkg")
    plan = solve(demand, 40, by_unit=True, daytime=folder / "day.csv", allow=folder / "allow_plus5m.gpkg")
    assert 0.12 <= plan.survival <= 0.135


def test_known_people_who_never_leave_are_known_by_day_too():
    folder = FAULTS / "known-daytime"
    demand, people = demand_of(folder / "units.gpkg"), folder / "people.csv"
    staying = evaluate(demand, people, daytime=folder / "stay.csv")
    assert 0.153 <= staying.survival <= 0.17
    assert staying.survival == pytest.approx(evaluate(demand, people).survival, rel=1e-3)


def test_busy_stations_are_right_in_every_unit_and_cell_of_a_country():
    demand = demand_of(FAULTS / "busy-stations" / "country.gpkg")
    stations = FAULTS / "busy-stations" / "country_stations.csv"
    ambulance = Ambulance(stations=stations, speed_kmh=70, busy=0.3)
    plan = evaluate(demand, "none", ambulance=ambulance, cell_size_m=4000)
    assert 0.0686 <= plan.survival <= 0.0691
    assert 0.0795 <= plan.units.survival[102] <= 0.0820
    assert plan.units.incident_share @ plan.units.survival == pytest.approx(plan.survival, rel=0.01)

    raster = plan.rasters["survival"]
    row, column = np.nonzero(np.isfinite(raster.values))
    cells = np.column_stack([raster.west + (column + 0.5) * 4000, raster.north - (row + 0.5) * 4000])
    inland = shapely.contains_xy(plan.units.union_all(), cells)
    bases = plan.layers["stations"].get_coordinates().to_numpy()
    minutes = 2 + np.sort(np.linalg.norm(cells[inland, None] - bases, axis=2)) / (70_000 / 60)
    exact = de_maio(minutes) @ (0.7 * 0.3 ** np.arange(len(bases)))
    np.testing.assert_allclose(raster.values[row, column][inland], exact, rtol=0.05, atol=1e-4)


def test_the_columns_of_smoothed_points_add_up():
    plan = solve(geofw.read_demand(FAULTS / "smoothed-columns" / "arrests.csv", smooth_m=200), 10)
    assert plan.units.incident_share @ plan.units.survival == pytest.approx(plan.survival, rel=0.01)


def test_the_smallest_unit_has_the_volunteers_in_it():
    demand = demand_of(FAULTS / "nested-units" / "units.geojson")
    plan = solve(demand, 5)
    assert plan.units.name[plan.units.volunteers.idxmax()] == "Inner"
    assert solve(demand, 5, gap=0, time_limit_s=0.5).summary["stopped"] == "time_limit"


def test_a_text_column_called_volunteers_is_kept_under_another_name(tmp_path):
    plan = solve(geofw.read_demand(FAULTS / "volunteers-column" / "calls.csv"), 5)
    plan.save(tmp_path / "plan")
    assert "volunteers_input" in geofw.load(tmp_path / "plan").units


def test_one_far_stray_does_not_stretch_the_map():
    people = np.vstack([np.random.default_rng(0).uniform(0, 1000, (40, 2)), [[85_000, 0]]])
    plan = evaluate(demand_of(blocks([[1]])), points(people))
    assert max(plan.rasters["survival"].values.shape) < 10
    assert coordinates(plan.volunteers).max() <= 1000
    assert any(warning.startswith("1 of the 41") for warning in plan.warnings)


@pytest.mark.slow
def test_the_error_of_a_small_plan_by_unit_matches_its_scatter():
    demand = demand_of(blocks([[1, 4, 0], [2, 9, 3]], most=[0, 1, 0, 0, 2, 0]))
    options = {"by_unit": True, "cap": "most", "gap": 0.3, "response": Response(alert_radius_m=300)}
    plans = [solve(demand, 3, seed=seed, **options) for seed in range(10)]
    scatter = np.std([plan.survival for plan in plans], ddof=1)
    assert 0.5 < np.mean([plan.survival_se for plan in plans]) / scatter < 2


def test_the_shock_delay_moves_only_the_shock():
    demand, ambulance = demand_of(blocks([[1]], none=0)), Ambulance(time_min=7)
    late = evaluate(demand, "none", ambulance=ambulance, response=Response(curve="larsen", shock_delay_min=3))
    assert late.survival == pytest.approx(0.67 - 0.023 * 8 - 0.011 * 11 - 0.021 * 8)
    with pytest.raises(InputError, match=r"--shock-delay .* valenzuela"):
        evaluate(demand, "none", response=Response(shock_delay_min=3))


def test_survivors_under_a_curve_for_a_narrower_group_get_a_warning():
    demand, options = (
        demand_of(blocks([[1]], none=0)),
        {"ambulance": Ambulance(time_min=7), "incidents_per_year": 50},
    )
    assert (
        "witnessed" in evaluate(demand, "none", response=Response(curve="waalewijn"), **options).warnings[0]
    )
    assert evaluate(demand, "none", **options).warnings == []


def test_a_home_folder_stays_out_of_the_settings(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    demand = demand_of(blocks([[1]]))
    layer([shapely.box(0, 0, 100, 100)]).to_file(tmp_path / "lake.gpkg")
    plan = solve(demand, 2, exclude="~/lake.gpkg")
    plan.save("~/plan")
    assert plan.summary["settings"]["exclude"] == "lake.gpkg"
    assert evaluate(demand, "~/plan").summary["settings"]["existing"] == "plan"


@pytest.mark.parametrize("existing", ["today", "people"])
@pytest.mark.parametrize("commutes", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_groups_add_up_to_the_whole(existing, commutes):
    town = blocks([[3, 1], [2, 5]], side_m=500, side=["west", "east"] * 2, today=[4.5, 0, 2.25, 1])
    demand, options = demand_of(town), {"response": Response(availability=0.4)}
    # Several are within 100 m of the other group.
    people = points([[450, 100], [480, 700], [530, 300], [100, 900], [-60, 500]])
    if commutes:
        home, place = town.name.to_numpy()[np.indices((4, 4)).reshape(2, -1)]
        options["daytime"] = pd.DataFrame({"home": home, "place": place, "share": [0.2, 0.1, 0.1, 0.5] * 4})
    existing = people if existing == "people" else existing
    whole = evaluate(demand, existing, **options)
    groups = geofw.by_group(
        geofw.evaluate,
        demand,
        group="side",
        existing=existing,
        by_unit=True,
        threads=1,
        cell_size_m=100,
        **options,
    )
    west, east = groups.results["west"], groups.results["east"]
    assert (5 * west.survival + 6 * east.survival) / 11 == pytest.approx(whole.survival, rel=0.004)
    assert west.summary["volunteers"] + east.summary["volunteers"] == whole.summary["volunteers"]
    assert west.units.volunteers.tolist() == whole.units.volunteers[[0, 2]].tolist()
    assert any("--by-unit" in warning for warning in west.warnings)
