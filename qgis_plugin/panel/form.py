"""The panel's first page: the question and its settings."""

from __future__ import annotations

import contextlib
import os
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsFileWidget
from qgis.PyQt.QtCore import QEvent, QStandardPaths
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLabel, QVBoxLayout, QWidget

from ..command import runner
from ..question import request, snapshot
from ..question.layout import AMBULANCE, EVALUATE, EXISTING, MAIN, QUESTIONS
from ..question.settings import GROUPS, SETTINGS, Setting
from .controls import make_control

# Any other field might be an id, and a plan made on ids would look like any other.
_ARREST_FIELDS = ("arrests", "cardiac_arrests", "ohca", "incidents", "rate")


class Form(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._units: QgsVectorLayer | None = None
        self.question = QComboBox(objectName="QUESTION")
        for question, text in QUESTIONS.items():
            self.question.addItem(text, question)
        self.selected_only = QCheckBox("Selected features only", objectName="SELECTED_ONLY")
        self.folder = QgsFileWidget(objectName="FOLDER")
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.folder.setToolTip("<p>Each run is saved in a new folder inside this one.</p>")
        self.controls = {name: make_control(setting, self._refresh) for name, setting in SETTINGS.items()}
        self._labels = {
            name: QLabel(setting.label, toolTip=self.controls[name].toolTip())
            for name, setting in SETTINGS.items()
            if setting.kind != "flag"
        }
        self._boxes = {title: QgsCollapsibleGroupBoxBasic(title) for title in GROUPS if title != MAIN}
        self._lay_out()
        for control in (self.question, *self.controls.values()):
            control.installEventFilter(self)
        self.question.currentIndexChanged.connect(self._change_question)
        self.controls["UNITS"].layerChanged.connect(self._change_units)
        self._refresh()

    def release(self) -> None:
        """Let go of the project, before the plugin is unloaded."""
        self.controls["UNITS"].put(None)

    def _lay_out(self) -> None:
        page = QVBoxLayout(self)
        page.addWidget(self.question)
        units, *others = map(self._row, GROUPS[MAIN])
        page.addLayout(self._grid([units, [QLabel(), self.selected_only], *others], label_chars=16))
        for title, box in self._boxes.items():
            box.setLayout(self._grid(map(self._row, GROUPS[title]), label_chars=18))
            box.setCollapsed(True)
            box.collapsedStateChanged.connect(self._refresh)
            page.addWidget(box)
        page.addLayout(self._grid([[QLabel("Save in"), self.folder]], label_chars=0))
        page.addStretch()

    def _row(self, setting: Setting) -> list[QWidget]:
        label = [self._labels[setting.name]] if setting.name in self._labels else []
        return [*label, self.controls[setting.name]]

    def _grid(self, rows: Iterable[list[QWidget]], *, label_chars: int) -> QGridLayout:
        """A form layout would leave a gap for each hidden row."""
        grid = QGridLayout()
        grid.setColumnMinimumWidth(0, self.fontMetrics().horizontalAdvance("n" * label_chars) * 7 // 8)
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
        value = self.controls[name].get()
        is_set = value == wanted if wanted else value is not None and value is not False
        return is_set and self._applies(SETTINGS[name])

    def _refresh(self, *signalled: Any) -> None:
        if not hasattr(self, "_boxes"):
            return
        question = self.question.currentData()
        for setting in SETTINGS.values():
            for widget in self._row(setting):
                widget.setEnabled(self._applies(setting))
                if setting.group == MAIN:
                    widget.setHidden(question not in setting.questions)
        in_use = request.given(question, self.values())
        for title, box in self._boxes.items():
            # A closed group must not hide that it changes the answer.
            count = sum(setting in in_use for setting in GROUPS[title])
            nothing = ": none" if title == AMBULANCE else ""
            box.setTitle(f"{title}: {count} set" if count else title + nothing)
            box.setHidden(all(question not in setting.questions for setting in GROUPS[title]))
        self.folder.lineEdit().setPlaceholderText(str(_usual_folder()))

    def _change_question(self) -> None:
        if self.question.currentData() == EVALUATE:
            self._boxes[EXISTING].setCollapsed(False)
        self._refresh()

    def _change_units(self) -> None:
        if self._units is not None:
            with contextlib.suppress(RuntimeError, TypeError):  # The layer may be gone already.
                self._units.updatedFields.disconnect(self._offer_fields)
        self._units = self.controls["UNITS"].currentLayer()
        if self._units is not None:
            self._units.updatedFields.connect(self._offer_fields)
        self._offer_fields()
        if self._units is not None and self.controls["RATE"].get() is None:
            names = {name.lower(): name for name in self._units.fields().names()}
            self.controls["RATE"].put(next((names[name] for name in _ARREST_FIELDS if name in names), None))

    def _offer_fields(self) -> None:
        for name, setting in SETTINGS.items():
            if setting.kind == "field":
                self.controls[name].offer(self._units)
        self._refresh()

    def state(self) -> dict[str, Any]:
        """Everything on the page, as JSON can hold it."""
        return {
            **{name: control.get() for name, control in self.controls.items()},
            "QUESTION": self.question.currentData(),
            "SELECTED_ONLY": self.selected_only.isChecked(),
            "FOLDER": QgsProject.instance().writePath(self.folder.filePath()),
        }

    def restore(self, state: dict[str, Any]) -> list[str]:
        """Show a state, and return the labels of the layers and fields that are no longer there."""
        self.question.setCurrentIndex(max(0, self.question.findData(state.get("QUESTION"))))
        self.selected_only.setChecked(bool(state.get("SELECTED_ONLY")))
        self.folder.setFilePath(QgsProject.instance().readPath(state.get("FOLDER") or ""))
        for name, setting in SETTINGS.items():
            self.controls[name].put(state.get(name, setting.default))
        self._refresh()
        return [
            setting.label
            for name, setting in SETTINGS.items()
            if setting.kind in ("layer", "field") and state.get(name) and self.controls[name].get() is None
        ]

    def request(self) -> request.Request:
        """The question as it stands, with its layers as they are now."""
        question, values = self.question.currentData(), self.values()
        request.check(question, values)
        for name, value in values.items():
            if SETTINGS[name].kind == "layer" and value:
                selected_only = name == "UNITS" and self.selected_only.isChecked()
                values[name] = snapshot.of_layer(
                    self.controls[name].currentLayer(), selected_only=selected_only
                )
        typed = os.path.expanduser(self.folder.filePath().strip())
        home = _usual_folder().parent / typed if typed else _usual_folder()
        return request.Request(
            question, values, runner.unused(home / time.strftime(f"%Y-%m-%d %H%M {question}"))
        )


def _usual_folder() -> Path:
    """Beside the project, or else with the user's documents: a saved project must find its layers again."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(QgsProject.instance().homePath() or documents or Path.home(), "geofw-plans")
