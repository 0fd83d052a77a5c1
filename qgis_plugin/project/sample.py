"""The sample cities, as layers of the project and values for the panel."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDatumTransform,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QUrl

from .. import shipped
from ..question import snapshot
from ..question.layout import SOLVE
from ..question.settings import SETTINGS
from . import services

# It suits any city that is added to the project later.
CRS = "EPSG:3857"
REALISTIC_SERVICE = shipped.SAMPLE / "virginia_beach" / "service.toml"
REALISTIC_AMBULANCE_MIN = 7.2  # the median wait in Virginia Beach
_GROUP = "geofw sample"


@dataclass(frozen=True, eq=False)
class City:
    """`layers` has the name of each of its files in `folder`, with the units last."""

    name: str
    description: str
    notice: str
    folder: Path
    layers: dict[str, str]


VIRGINIA_BEACH = City(
    "Virginia Beach",
    "Virginia Beach: real arrests, streets and stations",
    "This is a sample. Virginia Beach's arrests, streets and stations are real; the service is assumed, and "
    "the defibrillators are modelled.",
    REALISTIC_SERVICE.parent,
    {
        "stations.geojson": "Ambulance stations",
        "aeds_modelled.geojson": "Defibrillators (modelled)",
        "streets.zip": "Streets of Virginia Beach",
        "tracts.gpkg": "Virginia Beach",
    },
)
BOSTON = City(
    "Boston",
    "Boston: modelled arrests, volunteers and stations",
    snapshot.BOSTON,
    shipped.SAMPLE,
    {
        "stations.csv": "Sample stations (modelled)",
        "volunteers.csv": "Sample volunteers (modelled)",
        "boston.geojson": "Boston (modelled arrests)",
    },
)
CITIES = (VIRGINIA_BEACH, BOSTON)


def load(project: QgsProject, city: City) -> dict[str, Any]:
    """Add the city's layers, unless they are there, and return the panel's values for a first plan."""
    ids = {city.folder / file: _layer(project, city, file).id() for file in city.layers}
    if city is BOSTON:
        return {"UNITS": ids[city.folder / "boston.geojson"], "RATE": "arrests"}
    values, _ = services.load(REALISTIC_SERVICE, SOLVE, lambda setting, file, inner: ids.get(file))
    project.layerTreeRoot().findLayer(values["STATIONS"]).setItemVisibilityChecked(True)
    return values | {"TITLE": None}  # The next question would keep it.


def _layer(project: QgsProject, city: City, file: str) -> QgsVectorLayer:
    path, root = city.folder / file, project.layerTreeRoot()
    mark = path.relative_to(shipped.SAMPLE).with_suffix("").as_posix()
    for layer in project.mapLayers().values():
        if layer.customProperty(snapshot.SAMPLE_MARK) == mark:
            return layer
    if path.suffix == ".csv":
        address = QUrl.fromLocalFile(str(path)).toEncoded().data().decode()
        layer = QgsVectorLayer(
            f"{address}?xField=longitude&yField=latitude&crs=EPSG:4326", "", "delimitedtext"
        )
    else:
        layer = services.open_layer(SETTINGS["UNITS"], path, "")
    layer.setName(city.layers[file])
    layer.setCustomProperty(snapshot.SAMPLE_MARK, mark)
    layer.setCustomProperty(snapshot.NOTICE, city.notice)
    layer.setReadOnly(True)
    layer.renderer().setSymbol(_symbol(layer, path.stem))
    _settle_datum(project, layer)
    project.addMapLayer(layer, False)
    group = root.findGroup(_GROUP)
    if group is None:
        group = root.insertGroup(0, _GROUP)
    if file != list(city.layers)[-1]:
        group.addLayer(layer).setItemVisibilityChecked(False)
    else:
        # Under the group, so that a plan lies between the two.
        siblings = group.parent().children()
        group.parent().insertLayer(next(at for at, node in enumerate(siblings) if node is group) + 1, layer)
    return layer


def _settle_datum(project: QgsProject, layer: QgsVectorLayer) -> None:
    """QGIS would ask which of several transformations to use, and they differ by a metre or two."""
    context = project.transformContext()
    for target in (
        project.crs(),
        QgsCoordinateReferenceSystem(CRS),
        QgsCoordinateReferenceSystem("EPSG:4326"),
    ):
        if target.isValid() and not context.hasTransform(layer.crs(), target):
            operations = QgsDatumTransform.operations(layer.crs(), target)
            if preferred := next((each.proj for each in operations if each.isAvailable), None):
                context.addCoordinateOperation(layer.crs(), target, preferred)
    project.setTransformContext(context)


def _symbol(layer: QgsVectorLayer, stem: str) -> Any:
    marker = {"name": "square", "color": "#263238"} if "stations" in stem else {"color": "#ef8a17"}
    return (
        QgsMarkerSymbol.createSimple({**marker, "outline_color": "white", "size": "2.2"}),
        QgsLineSymbol.createSimple({"color": "#9aa0a6", "width": "0.1"}),
        QgsFillSymbol.createSimple({"color": "#e8e8e4", "outline_color": "#9aa0a6"}),
    )[int(getattr(layer.geometryType(), "value", layer.geometryType()))]
