"""One plan summed up by a column of its units."""

import geopandas as gpd
import numpy as np
import pandas as pd

from geofw.arrays import Floats
from geofw.inputs.demand.demand import Demand, units_table
from geofw.inputs.demand.splitting import natural_order
from geofw.inputs.tables.keys import factorized, key_text
from geofw.planning.outcome import Summary
from geofw.planning.scenario.definition import Scenario


def district_column(demand: Demand, total_by: str) -> str:
    """The column that the user means, as the units spell it."""
    return units_table(demand).column(total_by, "--total-by")


def district_totals(scenario: Scenario, units: gpd.GeoDataFrame) -> Summary | None:
    """The summary's `districts`, from the plan's units. Those with no value come last, under no name."""
    demand, total_by = scenario.demand, scenario.settings["total_by"]
    if total_by is None:
        return None
    column = district_column(demand, total_by)
    codes, values = factorized(demand.units[column])
    labels = np.array([*map(key_text, values), ""], dtype=object)[codes]
    names = sorted(set(labels), key=lambda name: (not name, natural_order(name)))
    district = pd.Index(names).get_indexer(labels)

    def total(name: str, applies: bool = True, weights: Floats | float = 1.0) -> pd.Series:
        """Where the plan has no such column, one of that name is the user's own."""
        if not (applies and name in units):
            return pd.Series(np.nan, range(len(names)))
        return pd.Series(np.bincount(district, units[name].to_numpy(float) * weights))

    shares, has_areas = total("incident_share"), not demand.is_points
    adds_to_others = scenario.existing is not None and scenario.allowed is not None
    table = pd.DataFrame(
        {
            "name": [name or None for name in names],
            "areas": np.bincount(district),
            "incident_share": shares,
            "volunteers": total("volunteers", has_areas),
            "existing_volunteers": total("existing_volunteers", has_areas and adds_to_others),
            "survival_without": total("survival_without", weights=demand.shares) / shares,
            "survival": total("survival", weights=demand.shares) / shares,
            "extra_survivors_per_year": total("extra_survivors_per_year", bool(scenario.incidents_per_year)),
        }
    )
    return {"column": column, "rows": table.astype(object).where(table.notna(), None).to_dict("records")}
