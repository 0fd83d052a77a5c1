"""Settings as Processing parameters."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsProperty,
)

from ..question import snapshot
from ..question.layout import EVALUATE, EXISTING, MAIN
from ..question.settings import Setting
from ..question.wording import Wording

_POINTS, _POLYGONS = QgsProcessing.SourceType.TypeVectorPoint, QgsProcessing.SourceType.TypeVectorPolygon
_SOURCES = {
    "polygons": [_POLYGONS],
    "shapes": [_POLYGONS, _POINTS],
    "lines": [QgsProcessing.SourceType.TypeVectorLine],
    "rows": [QgsProcessing.SourceType.TypeVector],
}


def define(setting: Setting, question: str) -> QgsProcessingParameterDefinition:
    group = MAIN if (question, setting.group) == (EVALUATE, EXISTING) else setting.group
    unit = "share, 0 to 1" if setting.kind == "share" else setting.unit
    label = (f"{group}: " if group else "") + setting.label + (f" ({unit})" if unit else "")
    parameter = _parameter(setting, label)
    parameter.setHelp(Wording(question)(setting.tip))
    if group:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def _parameter(setting: Setting, label: str) -> QgsProcessingParameterDefinition:
    name, default = setting.name, setting.default
    if setting.kind == "layer":
        return QgsProcessingParameterFeatureSource(
            name, label, _SOURCES[setting.holds], None, name != "UNITS"
        )
    if setting.kind == "field" and len(setting.of) == 1:
        return QgsProcessingParameterField(name, label, parentLayerParameterName=setting.of[0], optional=True)
    if setting.kind == "flag":
        return QgsProcessingParameterBoolean(name, label, default)
    if setting.kind in ("text", "field"):
        return QgsProcessingParameterString(name, label, optional=True)
    if setting.kind == "choice":
        values, labels = zip(*setting.choices.items())
        return QgsProcessingParameterEnum(name, label, list(labels), defaultValue=values.index(default))
    return _number(setting, label)


def _number(setting: Setting, label: str) -> QgsProcessingParameterNumber:
    """The command checks the limits, and words them better than Processing would."""
    types, is_optional = QgsProcessingParameterNumber.Type, setting.default is None
    kind = types.Integer if setting.kind == "whole" else types.Double
    parameter = QgsProcessingParameterNumber(setting.name, label, kind, setting.default, is_optional)
    if is_optional:
        parameter.setMinimum(0)  # The dialog's "Not set" lies one step below.
    decimals = 4 if setting.kind == "share" else 0 if setting.step >= 10 else 2
    parameter.setMetadata({"widget_wrapper": {"decimals": decimals}})
    return parameter


def read(
    setting: Setting, algorithm: QgsProcessingAlgorithm, parameters: Any, context: QgsProcessingContext
) -> Any:
    """A parameter's value as a `Request` holds it."""
    asked = (parameters, setting.name, context)
    if setting.kind == "layer":
        return _layer(algorithm, *asked)
    if setting.kind == "flag":
        return algorithm.parameterAsBoolean(*asked)
    if setting.kind == "choice":
        return list(setting.choices)[algorithm.parameterAsEnum(*asked)]
    text = algorithm.parameterAsString(*asked)
    if not text:
        return None
    return text if setting.kind in ("field", "text") else algorithm.parameterAsDouble(*asked)


def _layer(
    algorithm: QgsProcessingAlgorithm, parameters: Any, name: str, context: QgsProcessingContext
) -> snapshot.Snapshot | None:
    value = parameters.get(name)
    source = algorithm.parameterAsSource(parameters, name, context)
    if source is None:
        # A mistyped path must not pass for a layer left out.
        if isinstance(value, (QgsProcessingFeatureSourceDefinition, QgsProperty)) or (
            isinstance(value, str) and value
        ):
            raise QgsProcessingException(algorithm.invalidSourceError(parameters, name))
        return None
    is_whole = True
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        parameters = {name: value.source}
        is_filtered = bool(getattr(value, "filterExpression", ""))  # from QGIS 3.32
        is_whole = not (value.selectedFeaturesOnly or value.featureLimit >= 0 or is_filtered)
    layer = algorithm.parameterAsVectorLayer(parameters, name, context)
    return snapshot.of_source(source, layer, context.project(), is_whole=is_whole)
