"""The dock panel: set-up, the question, progress and the answer."""

from __future__ import annotations

import json
from collections.abc import Callable
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsMessageLog,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import QgisInterface, QgsDockWidget
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog

from ..command import engine, installer, runner
from ..errors import Cancelled, Failure, NotSetUp
from ..project import plan_layers, sample
from ..question.settings import SETTINGS
from ..watcher import Watcher
from . import answer_page
from .tasks import Task
from .view import View

_ENTRY = ("geofw", "panel")


class Panel(QgsDockWidget):
    def __init__(self, iface: QgisInterface) -> None:
        super().__init__("geofw")
        self.setObjectName("geofw")
        self._iface, self._project = iface, QgsProject.instance()
        self.task: Task | None = None
        self._planning: Task | None = None
        self.answer: runner.Answer | None = None
        self._message: Any = None
        self.view = view = View()
        self.form = view.form
        self.setWidget(view)

        view.run_button.clicked.connect(self._run)
        view.cancel_button.clicked.connect(self._cancel)
        view.sample_button.clicked.connect(self._load_sample)
        view.set_up_button.clicked.connect(self._set_up)
        view.choose_button.clicked.connect(self._choose_command)
        view.report_button.clicked.connect(lambda: self._open("report.html"))
        view.folder_button.clicked.connect(lambda: self._open(""))
        view.answer.anchorClicked.connect(self._map_listed_plan)
        for signal, slot in self._project_signals():
            signal.connect(slot)

        self._recall()
        if self.form.controls["UNITS"].get() is None and isinstance(iface.activeLayer(), QgsVectorLayer):
            self.form.controls["UNITS"].put(iface.activeLayer().id())
        self._start("Looking for geofw", engine.find, lambda command: view.offer_set_up(None))

    def _project_signals(self) -> list[tuple[Any, Callable[..., None]]]:
        project = self._project
        return [
            (project.readProject, self._recall),
            (project.cleared, self._leave_project),
            (project.writeProject, self._remember),
        ]

    def release(self) -> None:
        """End any work and let go of the project, before the plugin is unloaded."""
        self._abandon()
        self._clear_message()
        for signal, slot in self._project_signals():
            signal.disconnect(slot)
        self.form.release()

    def _remember(self, *signalled: Any) -> None:
        self._project.writeEntry(*_ENTRY, json.dumps(self.form.state()))

    def _recall(self, *signalled: Any) -> None:
        try:
            state = dict(json.loads(self._project.readEntry(*_ENTRY)[0]))
        except (TypeError, ValueError):
            state = {}
        lost = ", ".join(f"“{label}”" for label in self.form.restore(state))
        self.view.say(f"The layer or field is no longer there for {lost}. Choose again." if lost else "")

    def _leave_project(self) -> None:
        """A plan belongs to the project that asked for it."""
        if self.task is self._planning:
            self._abandon()
        self._clear_message()
        self.answer = None
        self.view.show_answer(None)
        self._recall()

    def _start(self, title: str, work: Callable[[Watcher], Any], then: Callable[[Any], None]) -> None:
        self._clear_message()
        self.task = task = Task(f"geofw: {title.lower()}", work)
        task.advanced.connect(self.view.show_progress)
        task.noted.connect(self.view.say)
        task.ended.connect(partial(self._end, then))
        self.view.set_busy(True)
        self.view.say("")
        self.view.show_progress(0, title)
        QgsApplication.taskManager().addTask(task)

    def _end(self, then: Callable[[Any], None], outcome: Any) -> None:
        self.task = None
        self.view.set_busy(False)
        self.view.say("Cancelled. Nothing was kept." if isinstance(outcome, Cancelled) else "")
        if isinstance(outcome, NotSetUp):
            self.view.offer_set_up(outcome.details)
        elif isinstance(outcome, Failure):
            self._complain(outcome)
        elif not isinstance(outcome, Cancelled):
            then(outcome)

    def _cancel(self) -> None:
        if self.task is not None:
            self.task.cancel()

    def _abandon(self) -> None:
        if self.task is not None:
            for signal in (self.task.advanced, self.task.noted, self.task.ended):
                signal.disconnect()
            self.task.stop()
            self.task = None
            self.view.set_busy(False)

    def _complain(self, failure: Failure) -> None:
        self._clear_message()
        QgsMessageLog.logMessage(failure.details or str(failure), "geofw", Qgis.MessageLevel.Info, False)
        bar = self._iface.messageBar()
        self._message = bar.createMessage("geofw", f"<span>{escape(str(failure))}</span>")
        bar.pushWidget(self._message, Qgis.MessageLevel.Critical, 0)
        self.view.say(str(failure), is_failure=True)

    def _clear_message(self) -> None:
        bar = self._iface.messageBar()
        if any(item is self._message for item in bar.items()):
            bar.popWidget(self._message)
        self._message = None

    def _set_up(self) -> None:
        self._start("Setting up", installer.install, partial(self._use, chosen=False))

    def _choose_command(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, "Choose the geofw program", "", "geofw (geofw geofw.exe)")
        if name:
            self._start("Trying geofw", partial(engine.checked, Path(name)), partial(self._use, chosen=True))

    def _use(self, command: Path, *, chosen: bool) -> None:
        engine.choose(command if chosen else None)
        self.view.offer_set_up(None)
        self.view.say("geofw is ready.")

    def _load_sample(self) -> None:
        was_empty = not self._project.mapLayers()
        tracts = sample.load_sample(self._project)
        if was_empty:
            # QGIS gives a project its first layer's CRS, and degrees would stretch the city.
            self._iface.layerTreeCanvasBridge().setCanvasLayers()
            self._project.setCrs(QgsCoordinateReferenceSystem(sample.SAMPLE_CRS))
        others = [name for name, setting in SETTINGS.items() if setting.kind in ("layer", "field")]
        self.form.restore(
            self.form.state() | dict.fromkeys(others) | {"UNITS": tracts.id(), "RATE": "arrests"}
        )
        self.form.selected_only.setChecked(False)
        self._bring_into_view(tracts, always=True)
        self.view.say("The sample is loaded. Press Run.")

    def _run(self) -> None:
        self.view.run_button.setFocus()  # A number that is still being typed counts.
        try:
            request = self.form.request()
        except Failure as failure:
            self._complain(failure)
            return
        self._remember()
        self._start("Planning", partial(runner.run, request), self._show)
        self._planning = self.task

    def _show(self, answer: runner.Answer) -> None:
        self.answer = answer
        self.view.show_answer(answer_page.as_html(answer))
        if answer.main_plan:
            self._map(answer, answer.main_plan)

    def _map_listed_plan(self, link: QUrl) -> None:
        if self.answer is not None:
            self._map(self.answer, self.answer.plans[int(link.fragment())])

    def _map(self, answer: runner.Answer, plan: dict[str, Any]) -> None:
        title = plan_layers.plan_title(answer.summary["kind"], plan)
        try:
            group = plan_layers.show_plan(self._project, answer.folder / plan["folder"], title)
        except Failure as failure:
            self._complain(failure)
        else:
            self._bring_into_view(group.findLayers()[-1].layer(), always=False)

    def _bring_into_view(self, layer: QgsVectorLayer, *, always: bool) -> None:
        canvas = self._iface.mapCanvas()
        extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
        if always or not canvas.extent().intersects(extent):
            canvas.setExtent(extent.scaled(1.05))
            canvas.refresh()

    def _open(self, name: str) -> None:
        if self.answer is not None:
            path = self.answer.folder / name
            if not (path.exists() and QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))):
                self._complain(Failure(f"{path} could not be opened from QGIS. Open it from a file manager."))
