"""A planner's day with the real sample. test_real_city.py judges it, and it takes the manual's pictures."""

import driver
from driver import choose, click, drawn, finish, home, iface, open_panel, panel, project, run
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDockWidget


def picture(name, widget):
    iface.messageBar().clearWidgets()
    drawn()
    assert widget.grab().save(str(home() / f"qgis-{name}.png"))


def shown(answer):
    group = project().layerTreeRoot().findGroup(panel().view.plan_button.text())
    layers = {node.name(): node.layer().isValid() for node in group.findLayers()}
    return {"folder": answer.folder, "text": panel().view.answer.toPlainText(), "layers": layers}


def along_streets():
    window = iface.mainWindow()
    window.findChild(QDockWidget, "Browser").hide()
    window.resizeDocks([window.findChild(QDockWidget, "Layers")], [310], Qt.Orientation.Horizontal)
    click(open_panel().view.sample_button)
    panel().form.folder.setFilePath(str(home() / "plans"))
    choose(**driver.given.get("effort", {}))
    picture("question", panel())
    found = shown(run())
    picture("plan", window)
    return found


def as_the_crow_flies():
    choose(STREETS=None, TITLE="Straight lines")
    return shown(run())


def defibrillators():
    (volunteers,) = project().mapLayersByName("Volunteers – Plan for 3,000 volunteers")
    choose(QUESTION="place", NEW_AEDS=20, EXISTING=volunteers, CURVE="valenzuela", TITLE=None)
    choose(STATIONS=None, AMBULANCE_TIME=7.2, INCIDENTS_PER_YEAR=150)
    found = shown(run())
    picture("place", iface.mainWindow())
    labels = iface.mapCanvas().labelingResults().labelsWithinRect(iface.mapCanvas().extent())
    return found | {"labels": [label.labelText for label in labels]}


def reopened_and_compared():
    assert project().write(str(home() / "city.qgz"))
    project().clear()
    assert project().read(str(home() / "city.qgz"))
    found = {"at_first": panel().view.plan_button.text()}
    driver.click_in_tree(project().layerTreeRoot().findGroup("Straight lines"))
    found["chosen"] = panel().view.answer.toPlainText()
    with driver.browser() as opened:
        driver.pick(panel().view.compare_button, "Plan for 3,000")
        finish()
    picture("compare", panel())
    return found | {
        "opened": opened,
        "text": panel().view.answer.toPlainText(),
        "status": panel().view.status.text(),
    }


def realistic_sweep():
    project().clear()
    driver.pick(panel().view.sample_menu, "Boston")
    panel().form.folder.setFilePath(str(home() / "plans"))
    click(panel().form.service.realistic)
    found = {"status": panel().view.status.text(), "carry": panel().form.carry.box.currentText()}
    picture("realistic", panel())
    choose(QUESTION="sweep", NUMBERS="1000, 3000, 9000", INCIDENTS_PER_YEAR=230, GAP_LIMIT=0.05)
    found["settings"] = run().summary["settings"]
    picture("sweep", panel())
    return found


STEPS = [along_streets, as_the_crow_flies, defibrillators, reopened_and_compared, realistic_sweep]
