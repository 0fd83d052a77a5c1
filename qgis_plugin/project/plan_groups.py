"""Each plan as a group in the layer tree."""

from __future__ import annotations

import itertools
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..command.answer import Answer, read_summary
from ..errors import Failure
from . import plan_layers

_PLAN_MARK = "geofw/plan"
_POSITION = "geofw/position"


def plan_groups(project: QgsProject) -> list[QgsLayerTreeGroup]:
    groups = project.layerTreeRoot().findGroups(True)
    return [group for group in groups if group.customProperty(_PLAN_MARK) and group.findLayers()]


def group_with(node: QgsLayerTreeNode | None) -> QgsLayerTreeGroup | None:
    """The plan's group that a node is, or is in."""
    while node is not None and not node.customProperty(_PLAN_MARK):
        node = node.parent()
    return node


def folder_of(group: QgsLayerTreeGroup) -> Path:
    """By its layers, which QGIS finds again when a project is moved together with its plans."""
    for node in group.findLayers():
        if node.customProperty(_POSITION) is not None and node.layer() is not None:
            return Path(node.layer().source().partition("|layername=")[0]).parent
    return Path(group.customProperty(_PLAN_MARK))


def show_plan(project: QgsProject, answer: Answer, plan: dict[str, Any]) -> QgsLayerTreeGroup:
    """Put a saved plan's layers in a new group, or show the group that has them."""
    folder = answer.folder / plan["folder"]
    if (group := _group_for(project, folder)) is not None:
        single_out(project, group)
        return group
    opened = {
        part: (QgsRasterLayer if part.is_raster else QgsVectorLayer)(part.source(folder), part.title)
        for part in plan_layers.parts_in(folder)
    }
    if not all(layer.isValid() for layer in opened.values()):
        raise Failure(f"The layers of the plan in {folder} cannot be opened. Run it again.")
    for part, layer in opened.items():
        project.addMapLayer(layer, False)
        group = file_layer(project, layer, part, answer, plan)
    return group


def file_layer(
    project: QgsProject, layer: QgsMapLayer, part: plan_layers.PlanLayer, answer: Answer, plan: dict[str, Any]
) -> QgsLayerTreeGroup:
    """Move a layer of the project to its place in its plan's group, in whatever order they come."""
    folder = answer.folder / plan["folder"]
    loose = project.layerTreeRoot().findLayer(layer.id())
    group = _group_for(project, folder)
    if group is None:
        group = _new_group(project, folder, _title(answer, plan), answer.units_layer)
    position = plan_layers.PLAN_LAYERS.index(part)
    above = sum(int(node.customProperty(_POSITION, 0)) < position for node in group.children())
    title, is_shown = plan_layers.dress(layer, part, read_summary(folder))
    layer.setName(f"{title} – {group.name()}")
    node = group.insertLayer(above, layer)
    node.setCustomProperty(_POSITION, position)
    node.setItemVisibilityChecked(is_shown)
    node.setExpanded(is_shown)
    node.visibilityChanged.connect(_open_legend)
    group.setExpanded(False)  # The view takes notice only of a change, and only once there are children.
    single_out(project, group)
    if loose is not None:
        loose.parent().removeChildNode(loose)
    return group


def single_out(project: QgsProject, shown: QgsLayerTreeGroup) -> None:
    """Two plans drawn together would read as one."""
    for group in plan_groups(project):
        group.setItemVisibilityChecked(group is shown)
        group.setExpanded(group is shown)


def _title(answer: Answer, plan: dict[str, Any]) -> str:
    count, noun = plan["volunteers"], "volunteer"
    if placement := answer.summary.get("placement"):
        count, noun = placement["sites"], "defibrillator" if placement["kind"] == "aeds" else "post"
    number = f"{count:,.0f}" if count >= 100 else f"{count:.3g}"
    who = f"{number} {noun}{'' if number == '1' else 's'}"
    if answer.name:
        return f"{answer.name}, {who}" if plan["folder"] else answer.name
    return f"Today's {who}" if answer.summary["kind"] == "evaluate" else f"Plan for {who}"


def _open_legend(node: Any) -> None:
    node.setExpanded(node.itemVisibilityChecked())


def _group_for(project: QgsProject, folder: Path) -> QgsLayerTreeGroup | None:
    return next((group for group in plan_groups(project) if folder_of(group) == folder), None)


def _new_group(project: QgsProject, folder: Path, title: str, units_layer: str) -> QgsLayerTreeGroup:
    """It goes just above the units, so that whatever the planner drew over them is drawn over the plan."""
    root = project.layerTreeRoot()
    shown = [node for node in root.findLayers() if node.isVisible() and group_with(node) is None]
    units = [node for node in shown if node.layerId() == units_layer]
    below = next(iter(units or [node for node in shown if _covers_ground(node, folder)]), None)
    parent = root if below is None else below.parent()
    siblings = parent.children()
    at = len(siblings) if below is None else next(at for at, node in enumerate(siblings) if node is below)
    while at and siblings[at - 1].customProperty(_PLAN_MARK):
        at -= 1
    names = itertools.chain([title], (f"{title} ({number})" for number in itertools.count(2)))
    group = parent.insertGroup(at, next(name for name in names if root.findGroup(name) is None))
    group.setCustomProperty(_PLAN_MARK, str(folder))
    return group


def _covers_ground(node: Any, folder: Path) -> bool:
    """A layer of polygons, a raster or a base map. The plan's own may still lie loose."""
    layer = node.layer()
    if layer is None or Path(layer.source().partition("|")[0]).parent == folder:
        return False
    is_vector = isinstance(layer, QgsVectorLayer)
    return not is_vector or layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
