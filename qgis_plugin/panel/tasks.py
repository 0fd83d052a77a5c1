"""Work in the background, so that QGIS stays responsive."""

from __future__ import annotations

import threading
import traceback
from collections.abc import Callable
from typing import Any

from qgis.core import QgsTask
from qgis.PyQt.QtCore import pyqtSignal

from ..errors import Cancelled, Failure
from ..watcher import Watcher


class Task(QgsTask):
    """Does `work`. `ended` carries the result, a `Failure` or `Cancelled`."""

    advanced = pyqtSignal(float, str)
    noted = pyqtSignal(str)
    ended = pyqtSignal(object)

    def __init__(self, title: str, work: Callable[[Watcher], Any]) -> None:
        # The panel tells how the work ended. From 3.26 on, QGIS can be asked not to as well.
        super().__init__(
            title, QgsTask.Flag.CanCancel | getattr(QgsTask.Flag, "Silent", QgsTask.Flag.CanCancel)
        )
        self._work = [work]
        self._outcome: Any = Cancelled()
        self._working = threading.Lock()

    def run(self) -> bool:
        with self._working:
            try:
                if not self.isCanceled():
                    self._outcome = self._work.pop()(Watcher(self._advance, self.noted.emit, self.isCanceled))
            except Cancelled:
                pass
            except Failure as failure:
                # A copy, since the original's frames hold layers open.
                self._outcome = type(failure)(str(failure), failure.details)
            except Exception as error:
                self._outcome = Failure(
                    f"This is a fault in the geofw plugin, not in your data: {error}. "
                    "The Log Messages panel has the details.",
                    traceback.format_exc(),
                )
        if isinstance(self._outcome, Cancelled):
            self.setDescription("geofw was cancelled, and kept nothing")
        # Given False, QGIS announces "Task failed".
        return not isinstance(self._outcome, Failure)

    def finished(self, succeeded: bool) -> None:
        self.ended.emit(self._outcome)

    def stop(self) -> None:
        """Cancel, and wait until the child has ended and its files are gone."""
        self.cancel()
        with self._working:
            pass

    def _advance(self, fraction: float, message: str) -> None:
        self.setProgress(100 * fraction)
        self.advanced.emit(fraction, message)
