"""Run by QGIS's own Python: open a plan's files as a user would, and print what QGIS makes of them."""

import json
import sys
from pathlib import Path

from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize


def describe(source, spots):
    """The layer's legend, and the colour that is painted at each longitude and latitude."""
    layer = (QgsRasterLayer if source.endswith(".tif") else QgsVectorLayer)(source, "layer")
    if isinstance(layer, QgsRasterLayer):
        gdal.Info(source, stats=True)  # Leaves an .aux.xml, as QGIS may.
        legend = [(label, colour.name()) for label, colour in layer.legendSymbologyItems()]
    else:
        legend = [
            (item.label(), item.symbol().color().name()) for item in layer.renderer().legendSymbolItems()
        ]
        layer.startEditing()  # Opens the file for writing.
        layer.rollBack()
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setOutputSize(QSize(600, 600))
    settings.setExtent(layer.extent().buffered(layer.extent().width() / 2))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    to_layer = QgsCoordinateTransform(
        QgsCoordinateReferenceSystem("EPSG:4326"), layer.crs(), QgsProject.instance()
    )
    pixels = [settings.mapToPixel().transform(to_layer.transform(QgsPointXY(*spot))) for spot in spots]
    painted = [job.renderedImage().pixelColor(int(pixel.x()), int(pixel.y())).name() for pixel in pixels]
    is_labelled = isinstance(layer, QgsVectorLayer) and layer.labelsEnabled()
    label = layer.labeling().settings().fieldName if is_labelled else None
    return {"renderer": layer.renderer().type(), "legend": legend, "painted": painted, "label": label}


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    folder, spots, sources = Path(sys.argv[1]), json.loads(sys.argv[2]), sys.argv[3:]
    print(json.dumps({source: describe(str(folder / source), spots) for source in sources}))
    application.exitQgis()
