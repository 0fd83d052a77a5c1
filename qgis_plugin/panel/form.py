"""The panel's first page: the question and its settings."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsFileWidget
from qgis.PyQt.QtCore import QEvent, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLabel, QVBoxLayout, QWidget

from ..question import request, snapshot
from ..question.layout import (
    AMBULANCE,
    CPR_CURVES,
    EVALUATE,
    EXISTING,
    FETCHING,
    MAIN,
    MORE,
    PLACE,
    QUESTIONS,
    box_of,
)
from ..question.settings import BOXES, GROUPS, SETTINGS, Setting
from . import destinations
from .controls import make_control
from .guides import CarryQuestion, ServiceButtons

# Any other field might be an id, and a plan made on ids would look like any other.
_ARREST_FIELDS = ("arrests", "cardiac_arrests", "ohca", "incidents", "rate")
_WIDEST_CHOICE = 25  # letters that fit beside a label
_LAYER_SIGNALS = ("updatedFields", "selectionChanged", "dataChanged", "layerModified", "crsChanged")


class Form(QWidget):
    """`changed` tells of any change to a setting, or to a layer that is chosen."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._watched: list[QgsVectorLayer] = []
        self.question = QComboBox(objectName="QUESTION")
        for question, text in QUESTIONS.items():
            self.question.addItem(text, question)
        self.selected_only = QCheckBox("Selected features only", objectName="SELECTED_ONLY")
        self.folder = QgsFileWidget(objectName="FOLDER")
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.folder.setToolTip("<p>Each run is saved in a new folder inside this one.</p>")
        self.carry, self.service = CarryQuestion(self._choose_carrying), ServiceButtons()
        self.controls = {
            name: make_control(each, lambda *_: self.changed.emit()) for name, each in SETTINGS.items()
        }
        self._labels = {
            name: QLabel(setting.label, toolTip=self.controls[name].toolTip())
            for name, setting in SETTINGS.items()
            if setting.kind != "flag"
        }
        self._boxes = {title: QgsCollapsibleGroupBoxBasic(title) for title in BOXES}
        self._lay_out()
        for control in (self.question, self.carry.box, *self.controls.values()):
            control.installEventFilter(self)
        self.changed.connect(self._refresh)
        self.question.currentIndexChanged.connect(self._change_question)
        self.selected_only.toggled.connect(self.changed)
        self.folder.fileChanged.connect(self.changed)
        for name, setting in SETTINGS.items():
            if setting.kind == "layer":
                self.controls[name].layerChanged.connect(self._change_layers)
        self.controls["UNITS"].layerChanged.connect(self._guess_rate)
        self._refresh()

    def release(self) -> None:
        """Let go of the project, before the plugin is unloaded."""
        self._watch([])

    def _lay_out(self) -> None:
        page = QVBoxLayout(self)
        page.addWidget(self.question)
        units, *others, name = map(self._row, GROUPS[MAIN])
        rows = [
            units,
            [QLabel(), self.selected_only],
            *others,
            [self.carry],
            [QLabel("Service"), self.service],
            name,
        ]
        page.addLayout(self._grid(rows))
        for title, groups in BOXES.items():
            rows = []
            for group in groups:
                rows += [[QLabel(f"<i>{group}</i>")]] if len(groups) > 1 else []
                for setting in GROUPS[group]:
                    is_wide = any(len(label) > _WIDEST_CHOICE for label in setting.choices.values())
                    rows += [[widget] for widget in self._row(setting)] if is_wide else [self._row(setting)]
            box = self._boxes[title]
            box.setLayout(self._grid([[QLabel("Save in"), self.folder], *rows] if title == MORE else rows))
            box.setCollapsed(True)
            box.collapsedStateChanged.connect(self._refresh)
            page.addWidget(box)
        page.addStretch()

    def _row(self, setting: Setting) -> list[QWidget]:
        label = [self._labels[setting.name]] if setting.name in self._labels else []
        return [*label, self.controls[setting.name]]

    def _grid(self, rows: Iterable[list[QWidget]]) -> QGridLayout:
        """A form layout would leave a gap for each hidden row."""
        grid = QGridLayout()
        grid.setColumnMinimumWidth(0, self.fontMetrics().horizontalAdvance("n" * 14))
        grid.setColumnStretch(1, 1)
        for row, widgets in enumerate(rows):
            for column, widget in enumerate(widgets):
                grid.addWidget(widget, row, column, 1, 2 // len(widgets))
        return grid

    def eventFilter(self, control: QWidget, event: QEvent) -> bool:
        """Scrolling the panel must not change whichever setting passes under the pointer."""
        if event.type() == QEvent.Type.Wheel and not control.hasFocus():
            event.ignore()
            return True
        return False

    def values(self) -> dict[str, Any]:
        """The settings that apply to the question as it stands. The rest are None."""
        return {
            name: self.controls[name].get() if self._applies(setting) else None
            for name, setting in SETTINGS.items()
        }

    def _applies(self, setting: Setting) -> bool:
        if self.question.currentData() not in setting.questions or any(map(self._is_set, setting.unless)):
            return False
        return not setting.needs or any(map(self._is_set, setting.needs))

    def _is_set(self, condition: str) -> bool:
        name, _, wanted = condition.partition("=")
        if name == "QUESTION":
            return self.question.currentData() == wanted
        control = self.controls[name]
        value = control.shapes() if wanted and SETTINGS[name].kind == "layer" else control.get()
        is_set = value == wanted if wanted else value is not None and value is not False
        return is_set and self._applies(SETTINGS[name])

    def _refresh(self, *signalled: Any) -> None:
        question, values = self.question.currentData(), self.values()
        for setting in SETTINGS.values():
            for widget in self._row(setting):
                widget.setEnabled(self._applies(setting))
                if setting.group == MAIN:
                    widget.setHidden(question not in setting.questions)
        in_use = request.given(question, values)
        for title, box in self._boxes.items():
            # A closed box must not hide that it changes the answer.
            count = sum(setting.group in BOXES[title] for setting in in_use)
            nothing = ": none" if title == AMBULANCE else ""
            box.setTitle(f"{title}: {count} set" if count else title + nothing)
        self.carry.show_state(values["CURVE"], is_fetching=any(map(self._is_set, FETCHING)))
        self.folder.lineEdit().setPlaceholderText(str(destinations.home()))

    def _choose_carrying(self, do_carry: bool) -> None:
        if do_carry == (self.controls["CURVE"].get() in CPR_CURVES):
            self.controls["CURVE"].put(SETTINGS["CURVE"].default if do_carry else CPR_CURVES[0])
        if not (do_carry or any(self._is_set(setting.name) for setting in GROUPS[AMBULANCE])):
            self._boxes[AMBULANCE].setCollapsed(False)  # Someone must bring the shock.

    def _change_question(self) -> None:
        if self.question.currentData() in (EVALUATE, PLACE):
            self._boxes[box_of(EXISTING)].setCollapsed(False)
        self.changed.emit()

    def _change_layers(self, *signalled: Any) -> None:
        layers = (
            self.controls[name].currentLayer() for name, each in SETTINGS.items() if each.kind == "layer"
        )
        self._watch([layer for layer in dict.fromkeys(layers) if layer is not None])
        self._offer_fields()

    def _watch(self, layers: list[QgsVectorLayer]) -> None:
        for name in _LAYER_SIGNALS:
            for layer in self._watched:
                with contextlib.suppress(RuntimeError, TypeError):  # The layer may be gone already.
                    getattr(layer, name).disconnect(self._offer_fields)
            for layer in layers:
                getattr(layer, name).connect(self._offer_fields)
        self._watched = layers

    def _offer_fields(self, *signalled: Any) -> None:
        for name, setting in SETTINGS.items():
            if setting.kind == "field":
                holders = [self.controls[of].currentLayer() for of in setting.of if self._is_set(of)]
                self.controls[name].offer(holders[0] if holders else None)
        self.changed.emit()

    def _guess_rate(self, units: QgsVectorLayer | None) -> None:
        if units is not None and self.controls["RATE"].get() is None:
            names = {name.lower(): name for name in units.fields().names()}
            self.controls["RATE"].put(next((names[name] for name in _ARREST_FIELDS if name in names), None))

    def state(self) -> dict[str, Any]:
        """Everything on the page, as JSON can hold it."""
        return {
            **{name: control.get() for name, control in self.controls.items()},
            "QUESTION": self.question.currentData(),
            "SELECTED_ONLY": self.selected_only.isChecked(),
            "FOLDER": QgsProject.instance().writePath(self.folder.filePath()),
        }

    def restore(self, state: dict[str, Any]) -> list[Setting]:
        """Show a state, and return the settings that could not take their value, such as a lost layer's."""
        self.blockSignals(True)
        self.question.setCurrentIndex(max(0, self.question.findData(state.get("QUESTION"))))
        self.selected_only.setChecked(bool(state.get("SELECTED_ONLY")))
        self.folder.setFilePath(QgsProject.instance().readPath(state.get("FOLDER") or ""))
        for name, setting in SETTINGS.items():
            self.controls[name].put(state.get(name, setting.starts_ticked or setting.default))
        self.blockSignals(False)
        self.changed.emit()
        return [
            each
            for name, each in SETTINGS.items()
            if state.get(name) not in (None, self.controls[name].get())
        ]

    def stated(self, name: str) -> str:
        """A number or a choice as the panel shows it, with its label."""
        control = self.controls[name]
        shown = control.currentText() if SETTINGS[name].kind == "choice" else control.text()
        return f"{SETTINGS[name].label}: {shown}"

    def request(self) -> request.Request:
        """The question as it stands, with its layers as they are now."""
        question, values = self.question.currentData(), self.values()
        request.check(question, values)
        folder = destinations.for_run(self.home(), question, values)
        return request.Request(question, self.with_layers(values), folder)

    def with_layers(self, values: dict[str, Any]) -> dict[str, Any]:
        """With a snapshot in place of each layer's id."""
        return values | {
            name: snapshot.of_layer(
                self.controls[name].currentLayer(),
                selected_only=name == "UNITS" and self.selected_only.isChecked(),
            )
            for name, value in values.items()
            if SETTINGS[name].kind == "layer" and value
        }

    def home(self) -> Path:
        """The folder that holds each run's."""
        return destinations.home(self.folder.filePath())
