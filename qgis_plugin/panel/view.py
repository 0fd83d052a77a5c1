"""The panel's widgets, and how each state looks. What the buttons do is in panel.py."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from qgis.gui import QgsScrollArea
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QFrame,
    QGroupBox,
    QLabel,
    QMenu,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QTabWidget,
    QTextBrowser,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from .form import Form

_SET_UP = (
    "The set-up downloads libraries into a private folder of about 1 GB, and takes a few minutes, once. "
    "QGIS itself is not changed."
)
_FAILURE = "background-color: #fde2e1; color: #6b0f0f; padding: 6px"
_LONGEST_STATUS = 700


class View(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.form = Form()
        self.run_button = QPushButton("Run", toolTip="Answer the question, and add the plan to the map.")
        self.run_button.setStyleSheet("font-weight: bold")
        self.cancel_button = QPushButton("Cancel", toolTip="Stop, and keep nothing of this run.")
        self.sample_button = QPushButton("Load sample", toolTip="Add Virginia Beach, and choose it.")
        self.sample_menu, self.plan_menu, self.compare_menu = QMenu(self), QMenu(self), QMenu(self)
        other_samples = QToolButton(toolTip="Choose a sample.", arrowType=Qt.ArrowType.DownArrow)
        other_samples.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        other_samples.setStyleSheet("QToolButton::menu-indicator { image: none }")
        other_samples.setMenu(self.sample_menu)
        self.plan_button = QPushButton(toolTip="Show another plan of this project.")
        self.plan_button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.plan_button.setMenu(self.plan_menu)
        self.compare_button = QPushButton("Compare with", toolTip="Set this plan beside another.")
        self.compare_button.setMenu(self.compare_menu)
        self.set_up_button = QPushButton("Set up geofw", toolTip="Install the geofw in this plugin.")
        self.choose_button = QPushButton("I have it…", toolTip="Choose a geofw that is installed already.")
        self.report_button = QPushButton("Open report", toolTip="The whole answer, as one page to pass on.")
        self.folder_button = QPushButton("Open folder", toolTip="The saved layers, tables and report.")
        self.answer = QTextBrowser(openLinks=False, frameShape=QFrame.Shape.NoFrame)
        self.answer.document().setDocumentMargin(8)
        self.progress = QProgressBar()
        self.stage, self.status, self.set_up_text = _text(), _text(), _text()

        self.set_up_box = QGroupBox("One step first")
        _stack(self.set_up_box, self.set_up_text, _row(self.set_up_button, self.choose_button))
        scrolling = QgsScrollArea(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        scrolling.setWidget(self.form)
        scrolling.setVerticalOnly(True)
        answer_page = QWidget()
        buttons = _row(self.report_button, self.compare_button, self.folder_button)
        _stack(answer_page, self.plan_button, self.answer, buttons)
        self.pages = QTabWidget()
        self.pages.addTab(scrolling, "Question")
        self.pages.addTab(answer_page, "Answer")
        self._working = QWidget()
        _stack(self._working, self.stage, _row(self.progress, self.cancel_button), margin=0)
        self._asking = _row(self.sample_button, other_samples, self.run_button)
        layout = _stack(self, self.set_up_box, self.pages, self.status, self._working, self._asking)
        layout.setStretchFactor(self.pages, 1)

        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("n" * 44))

        self._is_busy = False
        self.pages.currentChanged.connect(lambda: self.set_busy(self._is_busy))
        self.offer_set_up(None)
        self.show_answer("", None)
        self.set_busy(False)

    def set_busy(self, is_busy: bool) -> None:
        self._is_busy = is_busy
        self._working.setVisible(is_busy)
        self._asking.setVisible(not is_busy and self.pages.currentIndex() == 0)
        self.set_up_box.setEnabled(not is_busy)
        self.compare_button.setEnabled(not is_busy)

    def show_progress(self, fraction: float, message: str) -> None:
        self.progress.setValue(round(100 * fraction))
        self.stage.setText(message)

    def say(self, message: str, *, is_failure: bool = False) -> None:
        """A line above the buttons. The message bar has a long failure in full."""
        self.status.setText(message if len(message) <= _LONGEST_STATUS else f"{message[:_LONGEST_STATUS]}…")
        self.status.setStyleSheet(_FAILURE if is_failure else "")
        self.status.setVisible(bool(message))

    def offer_set_up(self, cause: str | None) -> None:
        self.set_up_text.setText(f"{cause} {_SET_UP}")
        self.set_up_box.setVisible(cause is not None)
        self.run_button.setEnabled(cause is None)

    def show_answer(self, name: str, html: str | None) -> None:
        self.plan_button.setText(_literal(name))
        self.answer.setHtml(html or "")
        self.pages.setTabEnabled(1, html is not None)

    def fill(
        self, menu: QMenu, names: Mapping[Any, str], chosen: Callable[[Any], None], empty: str = ""
    ) -> None:
        """`chosen` is called with the key of the name that is clicked."""
        menu.clear()
        for key, name in names.items():
            menu.addAction(_literal(name)).triggered.connect(lambda checked=False, key=key: chosen(key))
        if not names:
            menu.addAction(empty).setEnabled(False)


def _literal(name: str) -> str:
    """In a button or a menu, a single & would mark a shortcut."""
    return name.replace("&", "&&")


def _text() -> QLabel:
    """Plain text, since it may hold the names in a user's data."""
    label = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setMinimumWidth(1)  # A long path must not widen the panel.
    return label


def _row(*widgets: QWidget) -> QWidget:
    row = QWidget()
    _stack(row, *widgets, margin=0).setDirection(QVBoxLayout.Direction.LeftToRight)
    return row


def _stack(parent: QWidget, *widgets: QWidget, margin: int = 4) -> QVBoxLayout:
    layout = QVBoxLayout(parent)
    layout.setContentsMargins(margin, margin, margin, margin)
    for widget in widgets:
        layout.addWidget(widget)
    return layout
