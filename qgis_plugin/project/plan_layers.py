"""A plan's layers in the project."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ..errors import Failure

_PLAN_MARK = "geofw/plan"
_POSITION = "geofw/position"
# More dots than this would hide the units' colours.
_MOST_DOTS_SHOWN = 2000


@dataclass(frozen=True)
class PlanLayer:
    """One of a plan's five layers. `output` is its name in Processing."""

    stem: str
    output: str
    title: str
    is_raster: bool

    def source(self, folder: Path) -> str:
        if self.is_raster:
            return str(folder / f"{self.stem}.tif")
        return f"{folder / 'plan.gpkg'}|layername={self.stem}"


# From the top down. All lie over the units, so that one tick shows one.
PLAN_LAYERS = (
    PlanLayer("volunteers", "VOLUNTEERS_LAYER", "Volunteers", is_raster=False),
    PlanLayer("gain", "GAIN_RASTER", "Gain from one more", is_raster=True),
    PlanLayer("survival", "SURVIVAL_RASTER", "Survival", is_raster=True),
    PlanLayer("density", "DENSITY_RASTER", "Density", is_raster=True),
    PlanLayer("units", "UNITS_LAYER", "Units", is_raster=False),
)


def plan_title(kind: str, plan: dict[str, Any]) -> str:
    number = f"{plan['volunteers']:,.0f}" if plan["volunteers"] >= 100 else f"{plan['volunteers']:.3g}"
    who = f"{number} volunteer{'' if number == '1' else 's'}"
    return f"Today's {who}" if kind == "evaluate" else f"Plan for {who}"


def show_plan(project: QgsProject, folder: Path, title: str) -> QgsLayerTreeGroup:
    """Put a saved plan's layers in a new group at the top, or show the group that has them."""
    for group in _plan_groups(project):
        if group.customProperty(_PLAN_MARK) == str(folder) and group.findLayers():
            _single_out(project, group)
            return group
    opened = {
        part: (QgsRasterLayer if part.is_raster else QgsVectorLayer)(part.source(folder), part.title)
        for part in PLAN_LAYERS
    }
    if not all(layer.isValid() for layer in opened.values()):
        raise Failure(f"The plan in {folder} cannot be opened. Was it moved? Run it again.")
    for part, layer in opened.items():
        project.addMapLayer(layer, False)
        group = file_layer(project, layer, part, folder, title)
    return group


def file_layer(
    project: QgsProject, layer: QgsMapLayer, part: PlanLayer, folder: Path, title: str
) -> QgsLayerTreeGroup:
    """Move a layer of the project to its place in its plan's group, in whatever order they come."""
    groups = [group for group in _plan_groups(project) if group.customProperty(_PLAN_MARK) == str(folder)]
    group = groups[0] if groups else _new_group(project, folder, title)
    loose = project.layerTreeRoot().findLayer(layer.id())
    position = PLAN_LAYERS.index(part)
    above = sum(int(node.customProperty(_POSITION, 0)) < position for node in group.children())
    layer.setName(part.title)
    node = group.insertLayer(above, layer)
    node.setCustomProperty(_POSITION, position)
    is_shown = not part.is_raster and (part.stem == "units" or layer.featureCount() <= _MOST_DOTS_SHOWN)
    node.setItemVisibilityChecked(is_shown)
    node.setExpanded(is_shown)
    node.visibilityChanged.connect(_open_legend)
    _put_dots_before_arrests(group)
    group.setExpanded(False)  # The view takes notice only of a change, and only once there are children.
    group.setExpanded(True)
    if loose is not None:
        loose.parent().removeChildNode(loose)
    return group


def _put_dots_before_arrests(group: QgsLayerTreeGroup) -> None:
    """Units that are points are arrests. They say nothing of volunteers, and would pass for them."""
    nodes = {PLAN_LAYERS[int(node.customProperty(_POSITION, 1))].stem: node for node in group.findLayers()}
    dots, units = nodes.get("volunteers"), nodes.get("units")
    if dots is not None and units is not None and units.layer().geometryType() == dots.layer().geometryType():
        units.layer().setName("Arrests")
        units.setItemVisibilityChecked(False)
        dots.setItemVisibilityChecked(True)


def _open_legend(node: Any) -> None:
    node.setExpanded(node.itemVisibilityChecked())


def _plan_groups(project: QgsProject) -> list[QgsLayerTreeGroup]:
    return [group for group in project.layerTreeRoot().findGroups(True) if group.customProperty(_PLAN_MARK)]


def _new_group(project: QgsProject, folder: Path, title: str) -> QgsLayerTreeGroup:
    root = project.layerTreeRoot()
    names = itertools.chain([title], (f"{title} ({number})" for number in itertools.count(2)))
    group = root.insertGroup(0, next(name for name in names if root.findGroup(name) is None))
    group.setCustomProperty(_PLAN_MARK, str(folder))
    _single_out(project, group)
    return group


def _single_out(project: QgsProject, shown: QgsLayerTreeGroup) -> None:
    """Two plans drawn together would read as one."""
    for group in _plan_groups(project):
        group.setItemVisibilityChecked(group is shown)
        group.setExpanded(group is shown)
