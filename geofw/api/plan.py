"""A plan as the user holds it."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING
from warnings import warn

from geofw.planning.outcome import Outcome

if TYPE_CHECKING:
    import folium


class Plan(Outcome):
    """A spread of volunteers and what it achieves. Made by `solve`, `evaluate` and `load`.

    Attributes:
        volunteers: A GeoDataFrame of points whose `volunteers` column sums to the number planned.
        units: A GeoDataFrame of the user's units with the plan's columns.
        rasters: `density`, `survival` and `gain`, on one grid.
        layers: GeoDataFrames that only some plans have, such as `streets`, `sites` and `stations`.
        summary: The content of summary.json.
    """

    @property
    def survival(self) -> float:
        """The share of arrests survived, measured on incidents that the solver never saw."""
        return self.summary["survival"]

    @property
    def survival_se(self) -> float:
        """The standard error of `survival` from sampling those incidents."""
        return self.summary["survival_se"]

    @property
    def survival_bound(self) -> float | None:
        """No other spread of these volunteers, present at random, survives better. None from `evaluate`."""
        return self.summary["survival_bound"]

    @property
    def survival_without(self) -> float:
        """Survival with no new volunteers; from `evaluate`, with no volunteers at all."""
        return self.summary["survival_without"]

    @property
    def death_probability(self) -> float:
        """1 − `survival`."""
        return self.summary["death_probability"]

    @property
    def gap(self) -> float | None:
        """How much more of the benefit any other spread could add. None from `evaluate`."""
        return self.summary["gap"]

    @property
    def converged(self) -> bool | None:
        """Whether the gap asked for was reached. None from `evaluate`."""
        return self.summary["converged"]

    @property
    def baselines(self) -> dict[str, float | None]:
        """The survival of the `uniform`, `proportional` and `per_unit` spreads, where they have a meaning."""
        return self.summary["baselines"]

    @property
    def warnings(self) -> list[str]:
        """Whatever was repaired, dropped or assumed in reading the data."""
        return self.summary["warnings"]

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the layers, rasters, summary and report. `overwrite` replaces only a plan's own files."""
        from geofw.export.store.plan_folder import save_outcome

        for warning in save_outcome(self, folder, overwrite=overwrite)["warnings"]:
            if warning not in self.warnings:  # It is about a file of the user's that was kept.
                warn(warning, stacklevel=2)

    def explore(self) -> folium.Map:
        """The plan on a map, which a notebook shows by itself."""
        from geofw.export.webmap.folium_map import build_map

        return build_map(self)

    def __repr__(self) -> str:
        gap = "" if self.gap is None else f", gap {self.gap:.2%}"
        count = self.summary["volunteers"]
        return f"<Plan: {count:,.10g} volunteer{'s' * (count != 1)}, survival {self.survival:.2%}{gap}>"


def as_plan(outcome: Outcome) -> Plan:
    return Plan(outcome.summary, outcome.volunteers, outcome.units, outcome.rasters, outcome.layers)


def load(folder: str | os.PathLike[str]) -> Plan:
    """Read a saved plan.

    >>> geofw.demo(volunteers=5, gap=0.05).save("plan")
    >>> geofw.load("plan").summary["volunteers"]
    5.0
    """
    from geofw.export.store.plan_folder import load_outcome

    return as_plan(load_outcome(folder))
