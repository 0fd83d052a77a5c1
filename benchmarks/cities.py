"""The cases that the benchmarks solve, and one way to score any plan for them."""

import os
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import geofw
from geofw.api.questions import read_scenario
from geofw.core.evaluation.scoring import score
from geofw.core.problem import Measure
from geofw.planning.model.region import Region
from geofw.planning.regions import region_for

# Cities that do not ship with geofw are left out unless GEOFW_DATA names a folder that holds them.
DATA = Path(os.environ.get("GEOFW_DATA", "")).resolve()
AUCKLAND = DATA / "auckland" / "units.shp"
VIRGINIA_BEACH = geofw.sample_path("virginia_beach/tracts.gpkg")


@dataclass(frozen=True)
class Case:
    """A city with no delay. No plan should score under `floor`, and no bound under `best_known`."""

    city: str
    units: Path
    rate: str
    volunteers: int
    metric: str = "l2"
    floor: float = 0.0
    best_known: float = 0.0
    streets: Path | None = None

    def __str__(self) -> str:
        travel = ", streets" if self.streets else ", L1" if self.metric == "l1" else ""
        return f"{self.city}, {self.volunteers}{travel}"

    def region(self, **effort: float) -> Region:
        demand = geofw.read_demand(self.units, rate=self.rate)
        response = geofw.Response(delay_min=0, metric=self.metric)
        return region_for(read_scenario(demand, response=response, streets=self.streets, **effort))

    def options(self) -> list[str]:
        """The arguments of `geofw solve`."""
        named = {"rate": self.rate, "volunteers": self.volunteers, "metric": self.metric, "delay": 0}
        named |= {"streets": self.streets} if self.streets else {}
        return [str(self.units), *(f"--{name}={value}" for name, value in named.items())]


STREET_CASES = [
    Case(
        "Virginia Beach", VIRGINIA_BEACH, "ohca", count, "l2", *known, VIRGINIA_BEACH.with_name("streets.zip")
    )
    for count, *known in [(50, 0.0437, 0.0438), (500, 0.1437, 0.1439), (5000, 0.2604, 0.2606)]
]


def all_cases() -> list[Case]:
    cases = [
        Case("Auckland", AUCKLAND, "rate", 50, "l2", 0.04262, 0.04272),
        Case("Auckland", AUCKLAND, "rate", 500, "l2", 0.14830, 0.14859),
        Case("Auckland", AUCKLAND, "rate", 5000, "l2", 0.25840, 0.25864),
        Case("Auckland", AUCKLAND, "rate", 500, "l1", 0.12370, 0.12401),
        Case("Virginia Beach", VIRGINIA_BEACH, "ohca", 500),
        Case("Boston", geofw.sample_path(), "arrests", 500),
    ]
    return [case for case in cases if case.units.exists()]


def survival_of(case: Case, plan: gpd.GeoDataFrame) -> float:
    """The exact survival of points with Poisson means, on 400,000 incidents that are the same for all."""
    region = case.region()
    sites = region.frame.to_core(
        shapely.get_coordinates(plan.to_crs(region.scenario.demand.units.crs).geometry)
    )
    samples = [region.model.demand.draw(400_000, np.random.default_rng(2026))]
    return score(region.model, Measure(sites, plan["volunteers"].to_numpy(float)), samples).survival


def ten_copies(case: Case, path: Path) -> Case:
    """The city ten times over, on a grid with no room to respond between the copies."""
    units = geofw.read_demand(case.units, rate=case.rate).units[[case.rate, "geometry"]]
    step = np.ptp(units.total_bounds.reshape(2, 2), axis=0) + 10_000
    copies = [units.set_geometry(units.translate(*step * divmod(k, 3))) for k in range(10)]
    gpd.pd.concat(copies, ignore_index=True).to_file(path)
    return Case(f"{case.city} × 10", path, case.rate, 10 * case.volunteers, case.metric)
