"""The sample's layers."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsFillSymbol, QgsLayerTreeGroup, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl

from .. import shipped
from ..question.snapshot import SAMPLE_MARK

# It suits any city that is added to the project later.
SAMPLE_CRS = "EPSG:3857"


def load_sample(project: QgsProject) -> QgsVectorLayer:
    """Add the sample's layers, unless they are there, and return its tracts."""
    for layer in project.mapLayers().values():
        if layer.customProperty(SAMPLE_MARK) == "boston":
            return layer
    group = project.layerTreeRoot().insertGroup(0, "geofw sample")
    for stem, name in (("stations", "Sample stations"), ("volunteers", "Sample volunteers")):
        address = QUrl.fromLocalFile(str(shipped.SAMPLE / f"{stem}.csv")).toEncoded().data().decode()
        source = f"{address}?xField=longitude&yField=latitude&crs=EPSG:4326"
        points = QgsVectorLayer(source, f"{name} (modelled)", "delimitedtext")
        _add_sample(project, group, points, stem).setItemVisibilityChecked(False)
    tracts = QgsVectorLayer(str(shipped.SAMPLE / "boston.geojson"), "Boston (modelled arrests)", "ogr")
    tracts.renderer().setSymbol(QgsFillSymbol.createSimple({"color": "#e8e8e4", "outline_color": "#9aa0a6"}))
    _add_sample(project, group, tracts, "boston")
    return tracts


def _add_sample(project: QgsProject, group: QgsLayerTreeGroup, layer: QgsVectorLayer, stem: str) -> Any:
    layer.setCustomProperty(SAMPLE_MARK, stem)
    layer.setReadOnly(True)
    project.addMapLayer(layer, False)
    return group.addLayer(layer)
