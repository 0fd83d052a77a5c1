"""Runs inside the QGIS desktop: calls each of a script's STEPS, and acts as a user for them."""

import contextlib
import json
import os
import runpy
import sys
import time
import traceback
from pathlib import Path

import qgis.utils
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QEventLoop, QObject, Qt, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QTextBrowser
from qgis.utils import iface

PLUGIN = "geofw_qgis"
given = {}
uncaught = []


def start(order):
    given.update(order)
    # QGIS would show a dialog, and wait for ever.
    sys.excepthook = lambda *error: uncaught.append("".join(traceback.format_exception(*error)))
    QTimer(iface.mainWindow(), interval=1000, timeout=_dismiss_dialog).start()
    QTimer.singleShot(0, _run_steps)


def _dismiss_dialog():
    if dialog := QApplication.activeModalWidget():
        uncaught.append(f"A dialog stopped the user: {dialog.windowTitle()}")
        dialog.close()


def _run_steps():
    found = {}
    try:
        iface.mainWindow().setGeometry(0, 0, 1280, 800)
        for step in runpy.run_path(given["script"])["STEPS"]:
            try:
                found[step.__name__] = {"found": step()}
                assert not uncaught, "\n".join(uncaught)
            except Exception:
                found[step.__name__] = {"traceback": traceback.format_exc()}
                uncaught.clear()
            (home() / "found.json").write_text(json.dumps(found, default=str))
    except BaseException:
        traceback.print_exc(file=sys.__stderr__)
    finally:
        qgis.utils.unloadPlugin(PLUGIN)
        os._exit(0)


def home():
    return Path(given["home"])


def project():
    return QgsProject.instance()


def pause(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def wait_until(is_done, seconds=400):
    deadline = time.monotonic() + seconds
    while not is_done():
        assert time.monotonic() < deadline, "waited too long"
        pause(0.02)


def panel():
    return qgis.utils.plugins[PLUGIN].panel


def open_panel():
    iface.mainWindow().findChild(QAction, "geofwAction").trigger()
    finish()
    return panel()


def finish(seconds=400):
    wait_until(lambda: panel().task is None, seconds)


def click(button):
    pause(0)
    assert button.isVisible() and button.isEnabled(), f"{button.text()} cannot be pressed"
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def choose(**values):
    """Set controls by their names. A layer stands for its id."""
    form = panel().form
    for name, value in values.items():
        if name == "QUESTION":
            form.question.setCurrentIndex(form.question.findData(value))
        else:
            wanted = value.id() if hasattr(value, "id") else value
            form.controls[name].put(wanted)
            assert form.controls[name].get() == wanted, f"{name} does not offer {wanted}"


def pick(button_or_menu, start):
    """Open a menu, and click the entry that starts so."""
    menu = button_or_menu.menu() if hasattr(button_or_menu, "menu") else button_or_menu
    menu.aboutToShow.emit()
    (action,) = (action for action in menu.actions() if action.text().startswith(start))
    action.trigger()


class _Browser(QObject):
    @pyqtSlot(QUrl)
    def open(self, address):
        self.opened.append(address.toLocalFile())


@contextlib.contextmanager
def browser():
    """Gives a list of the files that the plugin opens for the user."""
    handler = _Browser()
    handler.opened = []
    QDesktopServices.setUrlHandler("file", handler, "open")
    try:
        yield handler.opened
    finally:
        QDesktopServices.unsetUrlHandler("file")


def click_in_tree(node):
    view = iface.layerTreeView()
    view.setCurrentIndex(view.node2index(node))


def part(name):
    """A module of the plugin."""
    return sys.modules[f"{PLUGIN}.{name}"]


def press_run():
    panel().view.pages.setCurrentIndex(0)
    click(panel().view.run_button)


def run():
    """Press Run, and return the answer."""
    before = panel().answer
    press_run()
    finish()
    assert panel().answer is not before, panel().view.status.text()
    return panel().answer


def messages():
    """The message bar as the user reads it."""
    return [item.findChild(QTextBrowser).toPlainText() for item in iface.messageBar().items()]


def drawn():
    pause(0.3)
    wait_until(lambda: not iface.mapCanvas().isDrawing())
    pause(0.1)


def add(layer):
    assert layer.isValid(), layer.source()
    return project().addMapLayer(layer)


def children():
    """The ids of the processes that QGIS has started and not yet waited for."""
    found = []
    for status in Path("/proc").glob("[0-9]*/status"):
        try:
            if f"PPid:\t{os.getpid()}\n" in status.read_text():
                found.append(int(status.parent.name))
        except OSError:
            continue
    return found
