"""Settings as widgets. Each control has the same few methods, and holds None while it is unset."""

from __future__ import annotations

from collections.abc import Callable
from html import escape
from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsProject, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgsDoubleSpinBox, QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QLineEdit, QSizePolicy, QWidget

from ..question.settings import Setting
from ..question.wording import Wording

_POLYGONS = QgsMapLayerProxyModel.Filter.PolygonLayer
_FILTERS = {
    "polygons": _POLYGONS,
    "shapes": _POLYGONS | QgsMapLayerProxyModel.Filter.PointLayer,
    "lines": QgsMapLayerProxyModel.Filter.LineLayer,
    "rows": QgsMapLayerProxyModel.Filter.PointLayer | QgsMapLayerProxyModel.Filter.NoGeometry,
}


class LayerControl(QgsMapLayerComboBox):
    """Its value is the layer's id."""

    def __init__(self, setting: Setting, changed: Callable[..., None]) -> None:
        super().__init__()
        self.setFilters(_FILTERS[setting.holds])
        self.setAllowEmptyLayer(True, setting.unset)
        self.put(None)
        self.layerChanged.connect(changed)
        self.model().rowsAboutToBeRemoved.connect(self._let_go)

    def _let_go(self, parent: Any, first: int, last: int) -> None:
        """Left alone, the box would move on to some other layer when its own is removed."""
        if first <= self.currentIndex() <= last:
            self.setCurrentIndex(0)

    def get(self) -> str | None:
        layer = self.currentLayer()
        return None if layer is None else layer.id()

    def shapes(self) -> str | None:
        layer = self.currentLayer()
        if layer is None:
            return None
        return "points" if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry else "areas"

    def put(self, value: Any) -> None:
        self.setLayer(QgsProject.instance().mapLayer(value or ""))
        if self.currentIndex() < 0:
            self.setCurrentIndex(0)


class ChoiceControl(QComboBox):
    def __init__(self, setting: Setting, changed: Callable[..., None]) -> None:
        super().__init__()
        for value, label in setting.choices.items() or [(None, setting.unset)]:
            self.addItem(label, value)
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0))  # The open list shows each in full.
        self.currentIndexChanged.connect(changed)

    def get(self) -> str | None:
        return self.currentData() or None

    def put(self, value: Any) -> None:
        self.setCurrentIndex(max(0, self.findData(value)))


class FieldControl(ChoiceControl):
    """Unlike QGIS's own box, it never moves to a neighbouring field when its own goes."""

    def offer(self, layer: QgsVectorLayer | None) -> None:
        """List the layer's fields, and keep the choice if the layer has such a field."""
        chosen = self.get()
        names = [] if layer is None else layer.fields().names()
        if names == [self.itemData(index) for index in range(1, self.count())]:
            return
        self.blockSignals(True)
        while self.count() > 1:
            self.removeItem(1)
        for index, field in enumerate([] if layer is None else layer.fields()):
            icon = layer.fields().iconForField(index)  # type: ignore[union-attr]
            self.addItem(icon, field.displayNameWithAlias(), field.name())
        self.put(chosen)
        self.blockSignals(False)


class NumberControl(QgsDoubleSpinBox):
    """Shows a share as a percentage. Where it may be unset, a value under the least stands for that."""

    def __init__(self, setting: Setting, changed: Callable[..., None]) -> None:
        super().__init__()
        self._scale, self._default = (100 if setting.kind == "share" else 1), setting.default
        least = setting.least or 0
        if setting.default is None:
            least = -setting.step if setting.least == 0 else 0
            self.setSpecialValueText(setting.unset)
        self.setDecimals(0 if setting.kind == "whole" else 2)
        self.setRange(least * self._scale, setting.most * self._scale)
        self.setSingleStep(setting.step * self._scale)
        unit = "%" if setting.kind == "share" else setting.unit
        self.setSuffix(f" {unit}" if unit else "")
        self.setClearValue(float(least if setting.default is None else setting.default) * self._scale)
        self.put(setting.default)
        self.valueChanged.connect(changed)

    def textFromValue(self, value: float) -> str:
        text, point = super().textFromValue(value), self.locale().decimalPoint()
        return text.rstrip(self.locale().zeroDigit()).rstrip(point) if point in text else text

    def get(self) -> float | None:
        if self._default is None and self.value() == self.minimum():
            return None
        return round(self.value() / self._scale, 10)

    def put(self, value: Any) -> None:
        self.setValue(value * self._scale if isinstance(value, (int, float)) else self.clearValue())


class FlagControl(QCheckBox):
    def __init__(self, setting: Setting, changed: Callable[..., None]) -> None:
        super().__init__(setting.label)
        self.put(setting.starts_ticked)
        self.toggled.connect(changed)

    def get(self) -> bool:
        return self.isChecked()

    def put(self, value: Any) -> None:
        self.setChecked(bool(value))


class TextControl(QLineEdit):
    def __init__(self, setting: Setting, changed: Callable[..., None]) -> None:
        super().__init__()
        self.setPlaceholderText(setting.unset)
        self.textChanged.connect(changed)

    def get(self) -> str | None:
        return self.text().strip() or None

    def put(self, value: Any) -> None:
        self.setText(str(value or ""))


_CONTROLS: dict[str, Callable[..., QWidget]] = {
    "layer": LayerControl,
    "field": FieldControl,
    "choice": ChoiceControl,
    "flag": FlagControl,
    "text": TextControl,
}


def make_control(setting: Setting, changed: Callable[..., None]) -> QWidget:
    control = _CONTROLS.get(setting.kind, NumberControl)(setting, changed)
    control.setObjectName(setting.name)
    control.setToolTip(
        f"<p>{escape(Wording(setting.questions[0])(setting.tip))}</p>"
    )  # Only rich text is wrapped.
    control.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    if setting.kind != "flag":
        # A long name must not widen the panel.
        control.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        control.setMinimumWidth(15 * control.fontMetrics().averageCharWidth())
    return control
