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
    QgsMessageLog,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import QgisInterface, QgsDockWidget
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QFileDialog

from ..command import engine, folders, runner
from ..command.answer import Answer
from ..errors import Cancelled, Failure, NotSetUp
from ..project import sample
from ..question import snapshot
from ..set_up import installer, proxy
from ..watcher import Watcher
from . import service_actions
from .answers import Answers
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
        self._message: Any = None
        self.view = view = View()
        self.form = view.form
        self.setWidget(view)
        self._answers = Answers(iface, view, self._complain, self._compare)

        view.run_button.clicked.connect(self._run)
        view.cancel_button.clicked.connect(self._cancel)
        view.sample_button.clicked.connect(lambda: self._load_sample(sample.CITIES[0]))
        view.fill(view.sample_menu, {city: city.description for city in sample.CITIES}, self._load_sample)
        view.set_up_button.clicked.connect(self._set_up)
        view.choose_button.clicked.connect(self._choose_command)
        service = self.form.service
        service.realistic.clicked.connect(lambda: self._fill_in(service_actions.make_realistic, self.form))
        service.load.clicked.connect(lambda: self._fill_in(service_actions.load_service, self.form))
        service.save.clicked.connect(lambda: self._fill_in(service_actions.save_service, self.form))
        self.form.changed.connect(self._forget_old_news)
        for signal, slot in self._project_signals():
            signal.connect(slot)

        self._recall()
        if self.form.controls["UNITS"].get() is None and isinstance(iface.activeLayer(), QgsVectorLayer):
            self.form.controls["UNITS"].put(iface.activeLayer().id())
        self._start("Looking for geofw", engine.find, lambda command: view.offer_set_up(None))

    @property
    def answer(self) -> Answer | None:
        return self._answers.answer

    def _project_signals(self) -> list[tuple[Any, Callable[..., None]]]:
        project = self._project
        return [
            (project.readProject, self._recall),
            (project.cleared, self._leave_project),
            (project.writeProject, self._remember),
            (self._iface.layerTreeView().selectionModel().currentChanged, self._answers.follow_tree),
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
        unheld = self.form.restore(state)
        lost = ", ".join(f"“{setting.label}”" for setting in unheld if setting.kind in ("layer", "field"))
        self._answers.recall()
        self.view.say(f"The layer or field is no longer there for {lost}. Choose again." if lost else "")

    def _leave_project(self) -> None:
        """A plan belongs to the project that asked for it."""
        if self.task is self._planning:
            self._abandon()
        self._clear_message()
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
        if self.task is not None:
            QTimer.singleShot(0, partial(_drop_notice, self._iface.messageBar(), self.task.description()))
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

    def _forget_old_news(self) -> None:
        """What was said of the last settings may not hold for these."""
        if self.task is None:
            self._clear_message()
            self.view.say("")

    def _clear_message(self) -> None:
        bar = self._iface.messageBar()
        if any(item is self._message for item in bar.items()):
            bar.popWidget(self._message)
        self._message = None

    def _set_up(self) -> None:
        self._start(
            "Setting up",
            partial(installer.install, proxy.proxy_variables()),
            partial(self._use, chosen=False),
        )

    def _choose_command(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, "Choose the geofw program", "", "geofw (geofw geofw.exe)")
        if name:
            self._start("Trying geofw", partial(engine.checked, Path(name)), partial(self._use, chosen=True))

    def _use(self, command: Path, *, chosen: bool) -> None:
        engine.choose(command if chosen else None)
        self.view.offer_set_up(None)
        self.view.say("geofw is ready.")

    def _fill_in(self, action: Callable[..., str], *arguments: Any) -> None:
        try:
            self.view.say(action(*arguments))
        except Failure as failure:
            self._complain(failure)

    def _load_sample(self, city: sample.City) -> None:
        self._fill_in(service_actions.load_sample, self._iface, self.form, city)

    def _run(self) -> None:
        self.view.run_button.setFocus()  # A number that is still being typed counts.
        try:
            request = self.form.request()
        except Failure as failure:
            self._complain(failure)
            return
        self._remember()
        self._start("Planning", partial(runner.run, request), self._answers.show_new)
        self._planning = self.task

    def _compare(self, plans: dict[Path, str]) -> None:
        folder = folders.unused(self.form.home() / snapshot.file_name(" against ".join(plans.values())))
        work = partial(runner.compare, list(plans), folder)
        self._start("Comparing", work, lambda found: self._answers.show_comparison(*found))
        self._planning = self.task


def _drop_notice(bar: Any, description: str) -> None:
    """Before 3.26, QGIS adds its own "Task failed" or "Task complete" to what the panel says."""
    for item in bar.items():
        if item.text() == description:
            bar.popWidget(item)
