"""The layers that a plan has, and what QGIS adds to the styles that are saved with them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsMapLayer,
    QgsPalLayerSettings,
    QgsProperty,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ..command.answer import read_summary
from ..question.layout import PLACE

# The planner's base map shows through.
OPACITY = 0.8
# More dots than this would hide the units' colours.
_MOST_DOTS_SHOWN = 2000


@dataclass(frozen=True)
class PlanLayer:
    """`output` is its name in Processing."""

    stem: str
    output: str
    title: str
    is_raster: bool = False
    is_optional: bool = False

    def source(self, folder: Path) -> str:
        if self.is_raster:
            return str(folder / f"{self.stem}.tif")
        return f"{folder / 'plan.gpkg'}|layername={self.stem}"


SITES = PlanLayer("sites", "SITES_LAYER", "New sites")
VOLUNTEERS = PlanLayer("volunteers", "VOLUNTEERS_LAYER", "Volunteers")
STREETS = PlanLayer("streets", "STREETS_LAYER", "Streets", is_optional=True)
UNITS = PlanLayer("units", "UNITS_LAYER", "Units")
# From the top down. All lie over the units, so that one tick shows one.
PLAN_LAYERS = (
    SITES,
    VOLUNTEERS,
    STREETS,
    PlanLayer("gain", "GAIN_RASTER", "Gain from one more", is_raster=True),
    PlanLayer("survival", "SURVIVAL_RASTER", "Survival", is_raster=True),
    PlanLayer("density", "DENSITY_RASTER", "Density", is_raster=True),
    UNITS,
)


def parts_for(question: str) -> list[PlanLayer]:
    """A placement adds sites and no volunteers, and the other questions the reverse."""
    absent = ("volunteers", "density") if question == PLACE else ("sites",)
    return [part for part in PLAN_LAYERS if part.stem not in absent]


def parts_in(folder: Path) -> list[PlanLayer]:
    summary = read_summary(folder)
    return [
        part
        for part in parts_for(summary["kind"])
        if not part.is_optional or f"plan.gpkg/{part.stem}" in summary["checksums"]
    ]


def dress(layer: QgsMapLayer, part: PlanLayer, summary: dict[str, Any]) -> tuple[str, bool]:
    """Give the layer its labels and opacity. Returns its title, and whether it starts ticked."""
    is_placing, on_points = bool(summary.get("placement")), summary["demand"]["kind"] == "points"
    if part.is_raster:
        layer.renderer().setOpacity(OPACITY)
        return part.title, False
    if part is SITES:
        _label(layer, '"rank"', '-"rank"')
        return part.title, True
    if part is VOLUNTEERS:
        is_few = layer.featureCount() <= _MOST_DOTS_SHOWN and not summary.get("streets")
        return part.title, on_points or is_few
    if part is STREETS:
        return part.title, on_points
    if on_points:
        return "Arrests", False  # They say nothing of volunteers, and would pass for them.
    layer.setOpacity(OPACITY)
    if not is_placing:
        # The spaces keep two neighbours from reading as one number.
        number = """if("volunteers" >= 0.5, ' ' || format_number("volunteers", 0) || ' ', NULL)"""
        _label(layer, number, '"volunteers"')
    return part.title, True


def _label(layer: QgsVectorLayer, text: str, importance: str) -> None:
    style = QgsTextFormat()
    style.setSize(8)
    style.setColor(QColor("#1b1f23"))
    style.buffer().setEnabled(True)
    style.buffer().setSize(0.7)
    labels = QgsPalLayerSettings()
    labels.fieldName, labels.isExpression = text, True
    labels.setFormat(style)
    if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
        labels.dist = 1.5
    else:
        # A number that is moved aside would be read as the neighbour's.
        placements = getattr(Qgis, "LabelPlacement", None) or QgsPalLayerSettings.Placement  # before 3.26
        labels.placement, labels.centroidInside, labels.minFeatureSize = placements.OverPoint, True, 2
        labels.obstacleSettings().setIsObstacle(False)
    # Where labels collide, the more important stays. A priority runs from 0 to 10.
    priority = f"scale_linear({importance}, minimum({importance}), maximum({importance}) + 1, 0, 10)"
    labels.dataDefinedProperties().setProperty(
        QgsPalLayerSettings.Property.Priority, QgsProperty.fromExpression(priority)
    )
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)
