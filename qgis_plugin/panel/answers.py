"""The panel's second page: the answer of whichever plan is chosen, there or in the layer tree."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsLayerTreeGroup, QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices

from ..command.answer import Answer, answer_with
from ..errors import Failure
from ..project import plan_groups
from . import answer_page
from .view import View


class Answers:
    """`compare` is given the names of two plans, by their folders."""

    def __init__(
        self,
        iface: QgisInterface,
        view: View,
        complain: Callable[[Failure], None],
        compare: Callable[[dict[Path, str]], None],
    ) -> None:
        self._iface, self._view, self._complain, self._compare = iface, view, complain, compare
        self._project = QgsProject.instance()
        self.answer: Answer | None = None
        self._plan: Path | None = None
        self._page: Path | None = None
        view.plan_menu.aboutToShow.connect(self._list_plans)
        view.compare_menu.aboutToShow.connect(self._list_rivals)
        view.report_button.clicked.connect(lambda: self._open(self._page))
        view.folder_button.clicked.connect(lambda: self._open(self._page and self._page.parent))
        view.answer.anchorClicked.connect(self._map_listed_plan)

    def show_new(self, answer: Answer) -> None:
        self._show(answer, answer.name or "No plan was made", None)
        if answer.main_plan:
            self._map(answer, answer.main_plan)
        self._view.pages.setCurrentIndex(1)

    def show_comparison(self, page: Path, sentences: list[str]) -> None:
        self._page = page
        self._view.show_answer("Comparison", answer_page.comparison_as_html(sentences))
        self._open(page)

    def recall(self) -> None:
        """Show the plan that is on the map, if the project has one."""
        self.answer = self._plan = self._page = None
        self._view.show_answer("", None)
        groups = plan_groups.plan_groups(self._project)
        if groups:
            self._choose(next((group for group in groups if group.isVisible()), groups[0]))

    def follow_tree(self, *signalled: Any) -> None:
        node = self._iface.layerTreeView().currentNode()
        group = plan_groups.group_with(node)
        if group is not None:
            self._choose(group)
            if node is group:
                self._view.pages.setCurrentIndex(1)

    def _choose(self, group: QgsLayerTreeGroup) -> None:
        folder = plan_groups.folder_of(group)
        try:
            self._show(answer_with(folder), group.name(), folder)
        except Failure as failure:
            self.answer, self._plan, self._page = None, folder, None
            self._view.show_answer(group.name(), answer_page.paragraph(str(failure)))

    def _show(self, answer: Answer, name: str, plan: Path | None) -> None:
        self.answer, self._plan, self._page = answer, plan, answer.report
        self._view.show_answer(name, answer_page.as_html(answer))

    def _names(self) -> dict[Path, str]:
        return {plan_groups.folder_of(each): each.name() for each in plan_groups.plan_groups(self._project)}

    def _list_plans(self) -> None:
        self._view.fill(self._view.plan_menu, self._names(), self._single_out, "The project has no plan")

    def _list_rivals(self) -> None:
        names = self._names()
        own = {folder: names.pop(folder) for folder in list(names) if folder == self._plan}
        self._view.fill(
            self._view.compare_menu,
            names if own else {},
            lambda other: self._compare({other: names[other], **own}),
            "Make another plan first",
        )

    def _single_out(self, folder: Path) -> None:
        for group in plan_groups.plan_groups(self._project):
            if plan_groups.folder_of(group) == folder:
                plan_groups.single_out(self._project, group)
                self._choose(group)

    def _map_listed_plan(self, link: QUrl) -> None:
        if self.answer is not None:
            self._map(self.answer, self.answer.plans[int(link.fragment())])

    def _map(self, answer: Answer, plan: dict[str, Any]) -> None:
        try:
            group = plan_groups.show_plan(self._project, answer, plan)
        except Failure as failure:
            self._complain(failure)
            return
        self._iface.layerTreeView().setCurrentLayer(None)  # So that a click on any group is a change.
        self._show(answer, group.name(), answer.folder / plan["folder"])
        bring_into_view(self._iface, group.findLayers()[-1].layer(), always=False)

    def _open(self, path: Path | None) -> None:
        if path and not (path.exists() and QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))):
            self._complain(Failure(f"{path} could not be opened from QGIS. Open it from a file manager."))


def bring_into_view(iface: QgisInterface, layer: Any, *, always: bool) -> None:
    canvas = iface.mapCanvas()
    extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
    if always or not canvas.extent().intersects(extent):
        canvas.setExtent(extent.scaled(1.05))
        canvas.refresh()
