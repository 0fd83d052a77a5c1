"""One planner's session in the desktop. Each step returns what it found, and test_desktop.py judges it."""

import math
import os
import shutil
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
    QgsSettings,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QPoint, QPointF, Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QWheelEvent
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
    """Each plan's layers, by their names less the plan's."""
    found = [group for group in project().layerTreeRoot().findGroups(True) if group.name() != "geofw sample"]
    return {
        group.name(): {
            node.name().removesuffix(f" – {group.name()}"): describe(node) for node in group.findLayers()
        }
        for group in found
    }


def top_level():
    return [node.name() for node in project().layerTreeRoot().children()]


def named(name):
    (layer,) = project().mapLayersByName(name)
    return layer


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


def opened_report():
    with driver.browser() as opened:
        click(panel().view.report_button)
    return opened[0]


def sample():
    """With the variables of a QGIS on Windows or macOS, which point at nothing that suits the child."""
    # Processing and PROJ have read theirs by now.
    os.environ.update(PYTHONHOME="/nowhere", PYTHONPATH=str(home() / "wrong"), PROJ_LIB=str(home() / "wrong"))
    (home() / "wrong").mkdir()
    (home() / "wrong" / "click.py").write_text("raise SystemExit('the wrong click')")
    driver.open_panel()
    view = panel().view
    driver.pick(view.sample_menu, "Boston")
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
    units = named("Units – Plan for 60 volunteers")
    seen = {picture.pixelColor(*spot).getRgb()[:3] for spot in spots}
    over_tracts = [
        [
            0.8 * own + 0.2 * under
            for own, under in zip(item.symbol().color().getRgb(), (232, 232, 228), strict=False)
        ]
        for item in units.renderer().legendSymbolItems()
    ]
    labels = iface.mapCanvas().labelingResults().labelsWithinRect(iface.mapCanvas().extent())
    return {
        "summary": result.summary,
        "answer": view.answer.toPlainText(),
        "groups": groups(),
        "ticks": ticks,
        "legend_colours_drawn": sum(any(math.dist(own, one) < 3 for one in seen) for own in over_tracts),
        "labels": [(label.labelText, units.getFeature(label.featureId)["volunteers"]) for label in labels],
        "top": top_level(),
        "opened": opened_report(),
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
    units = named("Units – Plan for 60 volunteers (2)")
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
    found = {"bar": driver.messages(), "status": panel().view.status.text(), "before": before, **leftovers()}
    choose(RATE="arrests")
    pause(0.1)
    return found | {"once_mended": [panel().view.status.text(), *driver.messages()]}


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
    choose(UNITS=arrests, VOLUNTEERS=2, TITLE="Arrests & <i>co</i>: 1/2")
    controls = panel().form.controls
    found = {"proposed": panel().form.values()["SMOOTH_AUTO"], "by_unit": controls["BY_UNIT"].isEnabled()}
    choose(SMOOTH_AUTO=False)
    result = run()
    choose(TITLE=None)
    found |= {"folder": result.folder.name, "title": result.summary["title"], "top": top_level()}
    return found | {"layers": groups()["Arrests & <i>co</i>: 1/2"]}


def sweep():
    choose(QUESTION="sweep", UNITS=add(squares("town")), RATE="arrests", NUMBERS="4, 12", AMBULANCE_TIME=None)
    result = run()
    mapped_first = panel().view.plan_button.text()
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
    ends = []
    panel().task.taskTerminated.connect(lambda: ends.append("failed"))
    click(panel().view.cancel_button)
    finish(30)
    pause(0.1)
    return {
        "running": running,
        "ends": ends,
        "before": before,
        "status": panel().view.status.text(),
        **leftovers(),
    }


def controls():
    form = panel().form
    choose(QUESTION="solve")
    box, before = form.controls["VOLUNTEERS"], form.controls["VOLUNTEERS"].get()
    turn = (QPointF(), QPointF(), QPoint(), QPoint(0, 120), Qt.MouseButton.NoButton)
    QApplication.sendEvent(
        box, QWheelEvent(*turn, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False)
    )
    lake, _ = add(squares("lake")), add(squares("lawn"))
    choose(EXCLUDE=lake, BUSY=0.4, NIGHT_AVAILABILITY=0)
    titles = [box.title() for box in form._boxes.values()]
    project().removeMapLayer(lake)
    found = {"scrolled_by": box.get() - before, "titles": titles, "values": form.values()}
    form.carry.box.setCurrentText("No")
    found["curve_without"] = form.values()["CURVE"]
    choose(CURVE="demaio", NIGHT_AVAILABILITY=None)
    found["carry"] = [form.carry.box.currentText()]
    choose(AEDS=named("Sample stations (modelled)"))
    found["carry"] += [form.carry.box.currentText(), form.carry.isEnabled()]
    choose(AEDS=None)
    return found


def service_file():
    """Saved with a scratch layer and a file's, loaded into an empty form, and then a file of the user's."""
    form, actions = panel().form, driver.part("panel.service_actions")
    start = form.state()
    first = QgsVectorFileWriter.SaveVectorOptions()
    first.filterExtent = named("lawn").getFeature(1).geometry().boundingBox().buffered(-1)
    file = str(home() / "a lake.gpkg")
    QgsVectorFileWriter.writeAsVectorFormatV3(named("lawn"), file, project().transformContext(), first)
    lake = add(QgsVectorLayer(file, "lake on file"))
    choose(EXCLUDE=lake, WITHIN=7.5, SPEED=8, VOLUNTEERS=5, TITLE='Zoë\'s "plan"')
    asked, path = form.values(), home() / "my service.toml"
    told, survival = actions.save_file(form, path), run().summary["survival"]
    form.restore({})
    actions.load_file(form, path)
    found = {"asked": asked, "loaded": form.values(), "told": told, "path": path, "survival": survival}
    own = home() / "own.toml"
    own.write_text('where = "a > 1"\nallow = "hull"\nspeed = 9\nbusy = 7\nmethod = "fast"\n')
    panel()._fill_in(actions.load_file, form, own)
    found |= {"partly": panel().view.status.text(), "after": form.values()}
    form.restore(start)
    project().removeMapLayers([lake.id(), found["loaded"]["UNITS"]])
    return found


def remembering():
    """The project is then moved with its plans, but not with the sample's files."""
    layers = project().mapLayers().values()
    project().removeMapLayers([layer.id() for layer in layers if layer.customProperty("geofw/sample")])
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
    moved = home() / "moved"
    shutil.copytree(home() / "plans é", moved / "plans é")
    shutil.copy(home() / "mön projet.qgz", moved)
    assert project().read(str(moved / "mön projet.qgz"))
    found["answers"] = {}
    for name in ("Plan for 60 volunteers", "Plan for 12 volunteers"):
        driver.click_in_tree(project().layerTreeRoot().findGroup(name))
        found["answers"][name] = {"text": panel().view.answer.toPlainText(), "report": opened_report()}
    project().clear()
    found["has_answer_when_cleared"] = panel().view.pages.isTabEnabled(1)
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
    return {"results": results, "groups": groups(), "top": top_level()}


def released_model():
    import processing

    chain = QgsProcessingModelAlgorithm()
    assert chain.fromFile(str(Path(driver.__file__).parent.parent / "released" / "chain.model3"))
    return processing.run(chain, {"units": add(squares("town of the model"))})["CHILD_RESULTS"]


def processing_surface():
    return sorted(surface(driver.part("question.settings").SETTINGS))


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
    driver.pick(panel().view.sample_menu, "Boston")
    press_run()
    finish()
    return {"offer": panel().view.set_up_text.text(), "can_run": panel().view.run_button.isEnabled()}


def proxies():
    """Only the variables are made. Nothing is sent."""
    stated = {"proxyType": "HttpProxy", "proxyHost": "http://proxy.invalid", "proxyPort": "3128"}
    stated |= {"proxyUser": "ZONE\\zoë", "proxyPassword": "a@b:c", "noProxyUrls": ["https://gis.invalid/wms"]}
    found = {}
    for is_enabled in (True, False):
        for key, value in (stated | {"proxyEnabled": is_enabled}).items():
            QgsSettings().setValue(f"proxy/{key}", value)
        found["on" if is_enabled else "off"] = driver.part("set_up.proxy").proxy_variables()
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
    service_file,
    remembering,
    layer_kinds,
    model,
    released_model,
    processing_surface,
    enums,
    reloading,
    another_version,
    proxies,
]
