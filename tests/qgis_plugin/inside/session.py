"""One planner's session in the desktop. Each step returns what it found, and test_desktop.py judges it."""

import os
import sys
import time
from pathlib import Path

import driver
import qgis.utils
from driver import add, choose, click, finish, home, iface, panel, pause, press_run, project, run, wait_until
from layer_kinds import awkward_layer, copies_of_each_kind, squares
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource as Source,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, QPoint, QPointF, Qt, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices, QWheelEvent
from qgis.PyQt.QtWidgets import QAction, QApplication, QDockWidget, QMenu
from scoped_enums import unscoped_enums
from surface import surface

QUICK = {"GAP_LIMIT": 0.1, "THREADS": 1, "CELL_SIZE": 200}


def describe(node):
    layer = node.layer()
    lon_lat = QgsCoordinateTransform(layer.crs(), QgsCoordinateReferenceSystem("EPSG:4326"), project())
    box = lon_lat.transformBoundingBox(layer.extent())
    if isinstance(layer, QgsRasterLayer):
        legend = [label for label, _ in layer.legendSymbologyItems()]
    else:
        legend = [item.label() for item in layer.renderer().legendSymbolItems()]
    return {
        "valid": layer.isValid(),
        "source": layer.source(),
        "renderer": layer.renderer().type(),
        "legend": legend,
        "shown": node.isVisible(),
        "box": [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()],
    }


def groups():
    found = [group for group in project().layerTreeRoot().findGroups() if group.name() != "geofw sample"]
    return {group.name(): {node.name(): describe(node) for node in group.findLayers()} for group in found}


def saved():
    return sorted(str(path.relative_to(home())) for path in (home() / "plans é").rglob("*"))


def leftovers():
    scratch = [str(path) for path in (home() / "tmp").glob("tmp*")]
    return {"children": driver.children(), "scratch": scratch, "saved": saved()}


def additions():
    window = iface.mainWindow()
    return {
        "docks": len(window.findChildren(QDockWidget, "geofw")),
        "actions": len(window.findChildren(QAction, "geofwAction")),
        "menus": sum("geofw" in action.text() for action in window.findChild(QMenu, "mPluginMenu").actions()),
        "algorithms": sum(
            a.id().startswith("geofw:") for a in QgsApplication.processingRegistry().algorithms()
        ),
    }


class Browser(QObject):
    @pyqtSlot(QUrl)
    def open(self, address):
        self.opened = address.toLocalFile()


def sample():
    """With the variables of a QGIS on Windows or macOS, which point at nothing that suits the child."""
    # Processing and PROJ have read theirs by now.
    os.environ.update(PYTHONHOME="/nowhere", PYTHONPATH=str(home() / "wrong"), PROJ_LIB=str(home() / "wrong"))
    (home() / "wrong").mkdir()
    (home() / "wrong" / "click.py").write_text("raise SystemExit('the wrong click')")
    driver.open_panel()
    view = panel().view
    click(view.sample_button)
    panel().form.folder.setFilePath(str(home() / "plans é"))
    choose(VOLUNTEERS=60, **QUICK)
    ticks, timer = [], QTimer(interval=50)
    timer.timeout.connect(lambda: panel().task and ticks.append((time.monotonic(), view.progress.value())))
    timer.start()
    result = run()
    timer.stop()
    for name in ("PYTHONHOME", "PYTHONPATH", "PROJ_LIB"):
        del os.environ[name]
    driver.drawn()
    picture = iface.mapCanvas().grab().toImage()
    spots = [(x, y) for x in range(0, picture.width(), 4) for y in range(0, picture.height(), 4)]
    browser = Browser()
    QDesktopServices.setUrlHandler("file", browser, "open")
    click(view.report_button)
    QDesktopServices.unsetUrlHandler("file")
    units = project().mapLayersByName("Units")[0]
    colours = {item.symbol().color().name() for item in units.renderer().legendSymbolItems()}
    return {
        "summary": result.summary,
        "answer": view.answer.toPlainText(),
        "groups": groups(),
        "ticks": ticks,
        "legend_colours_drawn": len(colours & {picture.pixelColor(*spot).name() for spot in spots}),
        "opened": browser.opened,
        **leftovers(),
    }


def second_run():
    """Selected features of an edited memory layer, with names that are awkward in a shell and in HTML."""
    first = {path: Path(home(), path).stat().st_mtime_ns for path in saved()}
    layer = awkward_layer()
    choose(UNITS=layer, RATE="--rate <i>é</i>", VOLUNTEERS=60, AVAILABILITY=0.17, AMBULANCE_TIME=9)
    panel().form.selected_only.setChecked(True)
    result = run()
    panel().form.selected_only.setChecked(False)
    units = project().layerTreeRoot().children()[0].findLayers()[-1].layer()
    return {
        "settings": result.summary["settings"],
        "shares": [feature["incident_share"] for feature in units.getFeatures()],
        "groups": groups(),
        "first_is_untouched": all(Path(home(), path).stat().st_mtime_ns == at for path, at in first.items()),
        "in_view": iface.mapCanvas().extent().contains(iface.mapCanvas().mapSettings().layerToMapCoordinates(
            units, units.extent().center()
        )),
    }  # fmt: skip


def bad_input():
    before = saved()
    choose(RATE="<b>note</b>")
    press_run()
    finish()
    return {"bar": driver.messages(), "status": panel().view.status.text(), "before": before, **leftovers()}


def refusals():
    found = {}
    for name, values in {
        "evaluate": {"QUESTION": "evaluate"},
        "sweep": {"QUESTION": "sweep"},
        "selection": {
            "QUESTION": "solve",
            "UNITS": project().mapLayersByName("Boston (modelled arrests)")[0],
        },
    }.items():
        choose(**values)
        panel().form.selected_only.setChecked(name == "selection")
        press_run()
        found[name] = [text for text in driver.messages() if text.startswith("geofw")]
    panel().form.selected_only.setChecked(False)
    return found


def points():
    arrests = add(QgsVectorLayer("Point?crs=EPSG:2193", "arrests", "memory"))
    for unit in squares("town").getFeatures():
        arrest = QgsFeature()
        arrest.setGeometry(unit.geometry().centroid())
        arrests.dataProvider().addFeature(arrest)
    choose(UNITS=arrests, VOLUNTEERS=2)
    run()
    return groups()["Plan for 2 volunteers"]


def sweep():
    choose(QUESTION="sweep", UNITS=add(squares("town")), RATE="arrests", NUMBERS="4, 12", AMBULANCE_TIME=None)
    result = run()
    mapped_first = next(iter(groups()))
    panel().view.answer.anchorClicked.emit(QUrl("#0"))
    shown = [name for name, layers in groups().items() if any(one["shown"] for one in layers.values())]
    return {
        "summary": result.summary,
        "answer": panel().view.answer.toPlainText(),
        "first": mapped_first,
        "shown": shown,
    }


def cancel():
    """Part of the way through a sweep, when its first plan is on the disk."""
    before = saved()
    choose(NUMBERS="1, 500, 1000, 2000, 4000")
    press_run()
    wait_until(
        lambda: any(".unfinished" in path and path.endswith("volunteers-1/summary.json") for path in saved())
    )
    running = driver.children()
    click(panel().view.cancel_button)
    finish(30)
    return {"running": running, "before": before, "status": panel().view.status.text(), **leftovers()}


def controls():
    form = panel().form
    choose(QUESTION="solve")
    box, before = form.controls["VOLUNTEERS"], form.controls["VOLUNTEERS"].get()
    turn = (QPointF(), QPointF(), QPoint(), QPoint(0, 120), Qt.MouseButton.NoButton)
    QApplication.sendEvent(
        box, QWheelEvent(*turn, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False)
    )
    lake, _ = add(squares("lake")), add(squares("lawn"))
    choose(EXCLUDE=lake, BUSY=0.4)
    titles = [box.title() for box in form._boxes.values()]
    project().removeMapLayer(lake)
    return {"scrolled_by": box.get() - before, "titles": titles, "values": form.values()}


def remembering():
    choose(SPEED=9, METRIC="l1", BY_UNIT=True, CAP="arrests", EXCLUDE=project().mapLayersByName("lawn")[0])
    before, layers = panel().form.state(), groups()
    assert project().write(str(home() / "mön projet.qgz"))
    project().clear()
    cleared = panel().form.state()
    assert project().read(str(home() / "mön projet.qgz"))
    pause(0.1)
    found = {"before": before, "cleared": cleared, "after": panel().form.state()}
    found["layers"] = [layers, groups()]
    project().clear()
    panel().form.folder.setFilePath(str(home() / "plans é"))
    return found


def layer_kinds():
    return copies_of_each_kind(home() / "kinds à copier")


def model():
    """Solve on selected features, then score that plan's own layer, and load both as the toolbox does."""
    import processing

    project().removeAllMapLayers()
    town = add(squares("town"))
    town.selectByIds([1, 2, 3])
    units = QgsProcessingFeatureSourceDefinition(town.id(), True)
    shared = {"UNITS": units, "RATE": "arrests", "THREADS": 1, "CELL_SIZE": 200}
    chain = QgsProcessingModelAlgorithm("chain", "tests")
    steps = {
        "geofw:solve": {**shared, "VOLUNTEERS": 6, "GAP_LIMIT": 0.1},
        "geofw:evaluate": {**shared, "LOAD_LAYERS": False},
    }
    for name, values in steps.items():
        step = QgsProcessingModelChildAlgorithm(name)
        step.setChildId(name)
        for key, value in values.items():
            step.addParameterSources(key, [Source.fromStaticValue(value)])
        if name == "geofw:evaluate":
            step.addParameterSources("EXISTING", [Source.fromChildOutput("geofw:solve", "VOLUNTEERS_LAYER")])
        chain.addChildAlgorithm(step)
    results = processing.runAndLoadResults(chain, {})["CHILD_RESULTS"]
    top = [node.name() for node in project().layerTreeRoot().children()]
    return {"results": results, "groups": groups(), "top": top}


def released_model():
    import processing

    chain = QgsProcessingModelAlgorithm()
    assert chain.fromFile(str(Path(driver.__file__).parent.parent / "released" / "chain.model3"))
    return processing.run(chain, {"units": add(squares("town of the model"))})["CHILD_RESULTS"]


def processing_surface():
    return sorted(surface(sys.modules[f"{driver.PLUGIN}.question.settings"].SETTINGS))


def enums():
    return unscoped_enums(Path(sys.modules[driver.PLUGIN].__file__).parent)


def reloading():
    """Unload in the middle of a run."""
    before, loaded = saved(), additions()
    choose(UNITS=project().mapLayersByName("town")[0], RATE="arrests")
    press_run()
    wait_until(driver.children)
    qgis.utils.unloadPlugin(driver.PLUGIN)
    found = {"before": before, "loaded": loaded, **leftovers()}
    pause(0.3)
    found["unloaded"] = additions()
    found["modules"] = [name for name in sys.modules if name.startswith(driver.PLUGIN)]
    project().clear()  # Would call whatever still listens.
    assert qgis.utils.loadPlugin(driver.PLUGIN) and qgis.utils.startPlugin(driver.PLUGIN)
    driver.open_panel()
    return found | {"reloaded": additions()}


def another_version():
    command = home() / "bin" / "geofw"
    command.unlink()
    command.write_text("#!/bin/sh\necho geofw 0.0.1\n")
    command.chmod(0o755)
    click(panel().view.sample_button)
    press_run()
    finish()
    return {"offer": panel().view.set_up_text.text(), "can_run": panel().view.run_button.isEnabled()}


def unsuitable_pythons():
    python, found = home() / "bin" / "python3", {}
    os.environ["PATH"] = str(python.parent)
    for name, script in {"too_old": "exit 1", "no_venv": "echo is suitable; exit 1"}.items():
        python.write_text(f"#!/bin/sh\n{script}\n")
        python.chmod(0o755)
        click(panel().view.set_up_button)
        finish()
        found[name] = " ".join(driver.messages())
    return found


STEPS = [
    sample,
    second_run,
    bad_input,
    refusals,
    points,
    sweep,
    cancel,
    controls,
    remembering,
    layer_kinds,
    model,
    released_model,
    processing_surface,
    enums,
    reloading,
    another_version,
    unsuitable_pythons,
]
