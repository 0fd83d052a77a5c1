"""What the buttons do that fill in the form: the samples, the realistic service, and the TOML file.

Each returns what to tell the planner, or raises `Failure`.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt.QtWidgets import QFileDialog

from ..errors import Failure
from ..project import sample, services
from ..question.layout import PLACE, SOLVE, SWEEP
from ..question.settings import SETTINGS
from .answers import bring_into_view
from .form import Form

_FILES = "Service (*.toml)"
# What a file without units starts from its default, so that nothing is left of the last service.
_SERVICE = [name for name, setting in SETTINGS.items() if setting.home in ("response", "ambulance")]
_OWN_AMBULANCES = ("STATIONS", "AMBULANCE_TIME_FIELD", "AMBULANCE_TIME")


def load_sample(iface: QgisInterface, form: Form, city: sample.City) -> str:
    project = QgsProject.instance()
    was_empty = not project.mapLayers()
    values = sample.load(project, city)
    if was_empty:
        # QGIS gives a project its first layer's CRS, and degrees would stretch the city.
        iface.layerTreeCanvasBridge().setCanvasLayers()
        project.setCrs(QgsCoordinateReferenceSystem(sample.CRS))
    form.restore({"FOLDER": form.state()["FOLDER"], **values})
    bring_into_view(iface, project.mapLayer(values["UNITS"]), always=True)
    return f"{city.name} is loaded. Press Run."


def make_realistic(form: Form) -> str:
    """The real sample's service, without what is Virginia Beach's own."""
    values, _ = services.load(sample.REALISTIC_SERVICE, SOLVE, lambda *file: None)
    taken = {name: values.get(name) for name in _SERVICE if SETTINGS[name].home == "response"}
    state = form.state()
    if not any(state[name] is not None for name in _OWN_AMBULANCES):
        taken["AMBULANCE_TIME"] = sample.REALISTIC_AMBULANCE_MIN
    form.restore(
        {name: value for name, value in (state | taken).items() if name not in taken or value is not None}
    )
    told = (form.stated(name) for name, value in taken.items() if value not in (None, SETTINGS[name].default))
    return "\n• ".join(["Set from real schemes. Put in your own figures where you have them.", *told])


def load_service(form: Form) -> str:
    name, _ = QFileDialog.getOpenFileName(form, "Load a service", str(form.home().parent), _FILES)
    return load_file(form, Path(name)) if name else ""


def load_file(form: Form, path: Path) -> str:
    state = form.state()
    layer_for: Callable[..., Any] = partial(services.in_project, QgsProject.instance())
    values, left = services.load(path, state["QUESTION"], layer_for)
    if "UNITS" in values:
        kept = {"QUESTION": state["QUESTION"], "FOLDER": state["FOLDER"], "SMOOTH_AUTO": False}
    else:
        options = {SETTINGS[name].option for name in values}
        replaced = {*_SERVICE, *(name for name, setting in SETTINGS.items() if setting.option in options)}
        kept = {name: value for name, value in state.items() if name not in replaced}
    for question, names in (
        (PLACE, {"NEW_AEDS", "POSTS"}),
        (SWEEP, {"NUMBERS", "TARGET"}),
        (SOLVE, {"VOLUNTEERS"}),
    ):
        if names & values.keys():
            kept["QUESTION"] = question
            break
    for setting in form.restore(kept | values):
        if setting.name in values:
            value = (
                " (add it with Layer ▸ Add Layer)"
                if setting.kind == "layer"
                else f" = {values[setting.name]}"
            )
            left.append(setting.option.lower().lstrip("-") + value)
    if left:
        raise Failure(
            f"{path.name} is loaded, but the panel cannot take these as they are: {'; '.join(left)}."
        )
    return f"{path.name} is loaded."


def save_service(form: Form) -> str:
    suggested = form.home().parent / "service.toml"
    name, _ = QFileDialog.getSaveFileName(form, "Save the service", str(suggested), _FILES)
    return save_file(form, Path(name)) if name else ""


def save_file(form: Form, path: Path) -> str:
    copied = services.save(path, form.question.currentData(), form.with_layers(form.values()))
    beside = f" Copies of {', '.join(f'“{name}”' for name in copied)} are beside it." if copied else ""
    return f"Saved {path.name}.{beside}"
