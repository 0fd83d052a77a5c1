"""A layer as QGIS shows it, copied to a GeoPackage for the command to read."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsProcessingFeatureSource,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QMetaType

from ..errors import Cancelled, Failure
from ..watcher import Watcher

# A layer's custom property: what to say of it in every plan that uses it.
NOTICE = "geofw/notice"
OSM = (".pbf", ".osm")
# The sample's layers in a project of the released plugin have only this mark.
SAMPLE_MARK = "geofw/sample"
BOSTON = "This is a sample. Boston's tracts are real; its arrests, volunteers and stations are modelled."


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Taken on the main thread, and written on any.

    Attributes:
        warnings: For the planner.
        id: The layer's, if it is one.
        file: What the command calls the layer's own file, if that holds just what QGIS shows.
    """

    name: str
    fields: QgsFields
    geometry_type: int
    crs: QgsCoordinateReferenceSystem
    features: Callable[[], Iterable[QgsFeature]]
    warnings: tuple[str, ...]
    id: str
    file: str


def of_layer(layer: QgsVectorLayer, *, selected_only: bool = False) -> Snapshot:
    """With its joins, virtual fields, filter and unsaved edits, as they are now."""
    if not layer.isValid():
        raise Failure(f"QGIS cannot read the layer “{layer.name()}”. Repair its data source.")
    source, request, project = QgsVectorLayerFeatureSource(layer), QgsFeatureRequest(), QgsProject.instance()
    if not selected_only:
        return _snapshot(layer, layer, project, lambda: source.getFeatures(request), is_whole=True)
    if not layer.selectedFeatureCount():
        raise Failure(
            f"Nothing is selected in “{layer.name()}”. Select some units, or untick “Selected features only”."
        )
    request.setFilterFids(layer.selectedFeatureIds())
    # A selection arrives in no set order, and the order of the units steers the random draws.
    return _snapshot(layer, layer, project, lambda: sorted(source.getFeatures(request), key=QgsFeature.id))


def of_source(
    source: QgsProcessingFeatureSource,
    layer: QgsVectorLayer | None,
    project: QgsProject | None,
    *,
    is_whole: bool,
) -> Snapshot:
    """A Processing input. Invalid shapes go through, since geofw repairs them and says so."""
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    return _snapshot(
        source, layer, project, lambda: source.getFeatures(QgsFeatureRequest(), unchecked), is_whole=is_whole
    )


def _snapshot(
    source: QgsVectorLayer | QgsProcessingFeatureSource,
    layer: QgsVectorLayer | None,
    project: QgsProject | None,
    features: Callable[[], Iterable[QgsFeature]],
    *,
    is_whole: bool = False,
) -> Snapshot:
    name, crs = source.sourceName(), source.sourceCrs()
    is_sample = layer is not None and layer.customProperty(SAMPLE_MARK)
    warnings = [layer.customProperty(NOTICE, BOSTON)] if is_sample else []  # type: ignore[union-attr]
    has_shapes = source.wkbType() != QgsWkbTypes.Type.NoGeometry
    if has_shapes and not crs.isValid() and project is not None and project.crs().isValid():
        crs = project.crs()
        warnings.append(
            f"“{name}” has no CRS. It was read as QGIS draws it, in {crs.userFriendlyIdentifier()}."
        )
    known = ("", "") if layer is None else (layer.id(), plain_file(layer) if is_whole else "")
    return Snapshot(name, source.fields(), source.wkbType(), crs, features, tuple(warnings), *known)


def plain_file(layer: QgsVectorLayer) -> str:
    """`FILE` or `FILE::LAYER`, or nothing if QGIS shows anything other than what is in a file."""
    if layer.providerType() != "ogr" or not layer.isValid() or layer.subsetString() or layer.isModified():
        return ""
    provider, parts = layer.dataProvider(), QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    path, inner = Path(parts["path"]), parts.get("layerName")
    is_changed = layer.fields().names() != provider.fields().names() or layer.crs() != provider.crs()
    is_narrowed = any(parts.get(key) for key in ("layerId", "geometryType", "openOptions", "vsiSuffix"))
    if is_changed or is_narrowed or not path.is_file() or (layer.isSpatial() and not layer.crs().isValid()):
        return ""
    if path.suffix in OSM:
        return str(path)
    is_implied = not inner or (inner == path.stem and path.suffix in (".shp", ".csv", ".geojson", ".zip"))
    return str(path) if is_implied else f"{path}::{inner}"


def write(snapshot: Snapshot, folder: Path, watcher: Watcher | None = None) -> Path:
    """The copy is named after the layer, so that geofw's messages and its report name the layer."""
    folder.mkdir()
    path = folder / f"{file_name(snapshot.name)}.gpkg"
    kept, fields = _plain_fields(snapshot.fields)
    taken = {name.lower() for name in fields.names()}
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding, options.layerName = "GPKG", "UTF-8", "features"
    options.layerOptions = [f"GEOMETRY_NAME={_free_name('geom', taken)}", "SPATIAL_INDEX=NO"]
    writer = QgsVectorFileWriter.create(
        str(path), fields, snapshot.geometry_type, snapshot.crs, QgsCoordinateTransformContext(), options
    )
    try:
        is_whole = writer.hasError() == QgsVectorFileWriter.WriterError.NoError
        for feature in snapshot.features() if is_whole else ():
            if watcher and watcher.is_cancelled():
                raise Cancelled
            if not (is_whole := writer.addFeature(_plain_feature(feature, kept))):
                break
        if not is_whole:
            raise Failure(
                f"The layer “{snapshot.name}” could not be copied for geofw: {writer.errorMessage()}"
            )
    finally:
        del writer  # This is what closes the file.
    return path


def copied_name(snapshot: Snapshot, field: str) -> str:
    """What the copy calls a field."""
    kept, fields = _plain_fields(snapshot.fields)
    return dict(zip((snapshot.fields[index].name() for index in kept), fields.names())).get(field, field)


def file_name(text: str) -> str:
    """As much of a name as is safe on every system."""
    name = re.sub(r"[^\w (),-]+", "_", text)[:50].strip(" _") or "unnamed"
    return f"{name}_" if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", name, re.IGNORECASE) else name


def _plain_fields(fields: QgsFields) -> tuple[list[int], QgsFields]:
    """The indices and copies of the fields that hold numbers, text or dates."""
    kept, plain = [], QgsFields()
    # A user's own `fid` may repeat or be text, so it cannot serve as the GeoPackage's.
    taken = {"fid"}
    for index, field in enumerate(fields):
        is_text_or_flag = field.type() in (QMetaType.Type.QString, QMetaType.Type.Bool)
        if field.isNumeric() or field.isDateOrTime() or is_text_or_flag:
            copy = QgsField(field)
            copy.setName(_free_name(field.name(), taken))
            # The writer would round numbers to the declared precision, and refuse longer text.
            copy.setLength(0)
            copy.setPrecision(0)
            kept.append(index)
            plain.append(copy)
    return kept, plain


def _free_name(name: str, taken: set[str]) -> str:
    """A GeoPackage does not tell upper from lower case."""
    while name.lower() in taken:
        name += "_"
    taken.add(name.lower())
    return name


def _plain_feature(feature: QgsFeature, kept: list[int]) -> QgsFeature:
    values = feature.attributes()
    if len(values) != len(kept):
        feature.setAttributes([values[index] for index in kept])
    return feature
