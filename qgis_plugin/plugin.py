"""What the plugin adds to QGIS, and takes away again."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon

from . import shipped
from .toolbox import algorithms

_MENU = "&geofw"


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: algorithms.Provider | None = None
        self.action: Any = None
        self.panel: Any = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = algorithms.Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        from qgis.PyQt.QtWidgets import QAction

        self.initProcessing()
        self.action = QAction(QIcon(shipped.ICON), "Plan volunteers…", self._iface.mainWindow())
        self.action.setObjectName("geofwAction")
        self.action.setToolTip("geofw: plan cardiac-arrest volunteers")
        self.action.triggered.connect(self.open_panel)
        self._iface.addToolBarIcon(self.action)
        self._iface.addPluginToMenu(_MENU, self.action)

    def open_panel(self) -> None:
        """The panel is made on first use, so that it costs QGIS's start nothing."""
        if self.panel is None:
            from .panel.dock import Panel

            self.panel = Panel(self._iface)
            self._iface.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel, [], True)
        self.panel.setUserVisible(True)

    def unload(self) -> None:
        if self.panel is not None:
            self.panel.release()
            self._iface.removeDockWidget(self.panel)
            self.panel.deleteLater()
        if self.action is not None:
            self._iface.removePluginMenu(_MENU, self.action)
            self._iface.removeToolBarIcon(self.action)
            self.action.deleteLater()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider("geofw")
        self.panel = self.action = self._provider = None
