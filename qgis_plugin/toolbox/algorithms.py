"""The Processing provider: solve, evaluate, sweep and place."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsMapLayer,
    QgsMessageLog,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputHtml,
    QgsProcessingOutputNumber,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputString,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFolderDestination,
    QgsProcessingProvider,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt.QtGui import QIcon

from .. import shipped
from ..command import runner
from ..command.answer import Answer
from ..errors import Cancelled, Failure
from ..project import plan_groups, plan_layers
from ..question.layout import EVALUATE, PLACE, QUESTIONS, SOLVE, SWEEP
from ..question.request import Request
from ..question.settings import settings_for
from ..watcher import Watcher
from .parameters import define, read

_NAMES = {
    SOLVE: "Solve: where volunteers should be",
    EVALUATE: "Evaluate: what today's volunteers achieve",
    SWEEP: "Sweep: how many volunteers are needed",
    PLACE: "Place: where new defibrillators or posts should go",
}
_HELP = {
    SOLVE: "Spreads a number of volunteers so that as many people as possible survive a cardiac arrest. "
    "The gap is the most that any other spread could add, as a share of this plan's benefit.",
    EVALUATE: "Scores the volunteers that you have, and maps where one more would help most. "
    "Give them as points, or as a field of the units layer.",
    SWEEP: "Makes a plan for each of several numbers of volunteers, or finds the fewest who reach a target "
    "survival, or both. The layers, survival and gap are those of the plan that meets the target, or else "
    "of the largest. They are empty if no plan was made, as when the target is out of reach.",
    PLACE: "Chooses sites for a number of new public defibrillators, or of fixed responders, beside the "
    "volunteers, defibrillators and ambulances that you have. The sites are ranked by what each adds.",
}
_COMMON_HELP = (
    "The units layer holds areas with a field of expected arrests, or past arrests as points. Shares are "
    "fractions: 0.17 for 17%. No ambulance is counted unless you give one in the advanced parameters.\n"
    "An earlier plan is never replaced: if the folder is not empty, a new one is made inside it. "
    "This is a planning model, not a forecast, and the report lists its assumptions."
)


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "geofw"

    def name(self) -> str:
        return "geofw"

    def icon(self) -> QIcon:
        return QIcon(shipped.ICON)

    def loadAlgorithms(self) -> None:
        for question in QUESTIONS:
            self.addAlgorithm(Algorithm(question))


class Algorithm(QgsProcessingAlgorithm):
    def __init__(self, question: str) -> None:
        super().__init__()
        self._question = question

    def createInstance(self) -> Algorithm:
        return Algorithm(self._question)

    def name(self) -> str:
        return self._question

    def displayName(self) -> str:
        return _NAMES[self._question]

    def icon(self) -> QIcon:
        return QIcon(shipped.ICON)

    def tags(self) -> list[str]:
        return ["cardiac arrest", "volunteers", "first responders", "location allocation", "survival"]

    def shortDescription(self) -> str:
        return QUESTIONS[self._question]

    def shortHelpString(self) -> str:
        return f"{_HELP[self._question]}\n{_COMMON_HELP}"

    def initAlgorithm(self, configuration: Any = None) -> None:
        for setting in settings_for(self._question):
            self.addParameter(define(setting, self._question))
        self.addParameter(QgsProcessingParameterBoolean("LOAD_LAYERS", "Add the layers to the project", True))
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", "Folder to save in"))

        for part in plan_layers.parts_for(self._question):
            output = QgsProcessingOutputRasterLayer if part.is_raster else QgsProcessingOutputVectorLayer
            self.addOutput(output(part.output, part.title))
        self.addOutput(QgsProcessingOutputNumber("SURVIVAL", "Survival, as a share"))
        self.addOutput(QgsProcessingOutputNumber("SURVIVAL_WITHOUT", "Survival without these volunteers"))
        if self._question != EVALUATE:
            self.addOutput(QgsProcessingOutputNumber("UNSEEN_SURVIVAL", "Cross-validated survival"))
            self.addOutput(QgsProcessingOutputNumber("GAP", "Gap, as a share of the benefit"))
        if self._question == SWEEP:
            self.addOutput(QgsProcessingOutputNumber("VOLUNTEERS_NEEDED", "Volunteers for the target"))
            self.addOutput(QgsProcessingOutputVectorLayer("TABLE", "Table of the plans"))
        self.addOutput(QgsProcessingOutputString("ANSWER", "The answer in sentences"))
        self.addOutput(QgsProcessingOutputHtml("REPORT", "Report"))

    def prepareAlgorithm(self, parameters: Any, context: QgsProcessingContext, feedback: Any) -> bool:
        settings = settings_for(self._question)
        values = {setting.name: read(setting, self, parameters, context) for setting in settings}
        folder = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context))
        self._request = Request(self._question, values, folder)
        return True

    def processAlgorithm(
        self, parameters: Any, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        failure = None
        try:
            answer = runner.run(self._request, _watcher(feedback))
        except Cancelled:
            return {}
        except Failure as error:
            failure = str(error)
            QgsMessageLog.logMessage(error.details or failure, "geofw", Qgis.MessageLevel.Info, False)
        finally:
            del self._request  # Its sources point at layers that may go with the context.
        if failure:
            raise QgsProcessingException(failure)

        for warning in answer.warnings:
            feedback.pushWarning(warning)
        for sentence in answer.sentences:
            feedback.pushInfo(sentence)
        if answer.main_plan and self.parameterAsBoolean(parameters, "LOAD_LAYERS", context):
            _load_on_completion(answer, answer.main_plan, context)
        found = _outputs(answer)
        return {output.name(): found.get(output.name()) for output in self.outputDefinitions()}


def _outputs(answer: Answer) -> dict[str, Any]:
    found = {
        "OUTPUT": str(answer.folder),
        "REPORT": str(answer.report),
        "TABLE": str(answer.folder / "sweep.csv"),
        "ANSWER": " ".join(answer.sentences),
        "SURVIVAL_WITHOUT": answer.summary["survival_without"],
        "VOLUNTEERS_NEEDED": (answer.summary.get("target") or {}).get("volunteers"),
    }
    if plan := answer.main_plan:
        folder, unseen = answer.folder / plan["folder"], plan.get("cross_validation") or {}
        found.update(SURVIVAL=plan["survival"], GAP=plan["gap"], UNSEEN_SURVIVAL=unseen.get("survival"))
        found.update({part.output: part.source(folder) for part in plan_layers.parts_in(folder)})
    return found


def _load_on_completion(answer: Answer, plan: dict[str, Any], context: QgsProcessingContext) -> None:
    project = context.project()
    if project is None:
        return
    folder = answer.folder / plan["folder"]
    for part in plan_layers.parts_in(folder):
        hint = QgsProcessingUtils.LayerHint.Raster if part.is_raster else QgsProcessingUtils.LayerHint.Vector
        source = part.source(folder)
        context.addLayerToLoadOnCompletion(
            source, context.LayerDetails(part.title, project, part.output, hint)
        )
        context.layerToLoadOnCompletionDetails(source).setPostProcessor(_Filer(project, part, answer, plan))


class _Filer(QgsProcessingLayerPostProcessorInterface):
    """Puts a loaded layer in the same group as the panel would."""

    def __init__(
        self, project: QgsProject, part: plan_layers.PlanLayer, answer: Answer, plan: dict[str, Any]
    ) -> None:
        super().__init__()
        self._project, self._place = project, (part, answer, plan)
        _waiting_filers.append(self)

    def postProcessLayer(self, layer: QgsMapLayer, context: Any, feedback: Any) -> None:
        layer.loadDefaultStyle()  # Processing opens a layer without it.
        plan_groups.file_layer(self._project, layer, *self._place)
        _waiting_filers.remove(self)


# Processing holds only the C++ half of a post-processor, and the Python half would be collected.
_waiting_filers: list[_Filer] = []


def _watcher(feedback: QgsProcessingFeedback) -> Watcher:
    told = set()

    def advance(fraction: float, message: str) -> None:
        feedback.setProgress(100 * fraction)
        # Processing logs every text, so skip those that differ from an earlier one only in their figures.
        if (stage := re.sub(r"[\d.,]+", "", message)) not in told:
            told.add(stage)
            feedback.setProgressText(message)

    return Watcher(advance, feedback.pushInfo, feedback.isCanceled)
