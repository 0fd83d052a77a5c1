"""The two rows of the form that set other controls: what volunteers carry, and the whole service."""

from __future__ import annotations

from collections.abc import Callable

from qgis.PyQt.QtWidgets import QComboBox, QHBoxLayout, QLabel, QPushButton, QSizePolicy, QWidget

from ..question.layout import CPR_CURVES

_CARRY_TIP = (
    "<p>Yes: survival counts to the first arrival, by De Maio's curve. No: volunteers start CPR, and the "
    "shock waits for the ambulance, or for a public defibrillator if you give some. Most schemes: no. "
    "This chooses “Survival curve”, which you can also set yourself.</p>"
)


class CarryQuestion(QWidget):
    def __init__(self, answered: Callable[[bool], None]) -> None:
        super().__init__(toolTip=_CARRY_TIP)
        self.box = QComboBox(objectName="CARRY")
        self.box.addItem("Yes", True)
        self.box.addItem("No", False)
        self.box.currentIndexChanged.connect(lambda: answered(self.box.currentData()))
        _side_by_side(self, QLabel("Do volunteers carry a defibrillator?"), self.box).setStretch(0, 1)

    def show_state(self, curve: str | None, *, is_fetching: bool) -> None:
        """`curve` is None where a time or a table stands in for it, and then the question does not arise."""
        self.box.blockSignals(True)
        self.box.setCurrentIndex(int(is_fetching or curve in CPR_CURVES))
        self.box.blockSignals(False)
        self.setEnabled(curve is not None and not is_fetching)


class ServiceButtons(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.realistic = QPushButton("Realistic", toolTip="Start from the figures of real schemes.")
        self.load = QPushButton("Load…", toolTip="Take the settings from a TOML file.")
        self.save = QPushButton("Save…", toolTip="Write the settings as a TOML file, for geofw's --config.")
        for button in (self.realistic, self.load, self.save):
            button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            button.setMinimumWidth(button.fontMetrics().horizontalAdvance(f" {button.text()}  "))
        _side_by_side(self, self.realistic, self.load, self.save).setSpacing(3)


def _side_by_side(parent: QWidget, *widgets: QWidget) -> QHBoxLayout:
    layout = QHBoxLayout(parent)
    layout.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        layout.addWidget(widget)
    return layout
