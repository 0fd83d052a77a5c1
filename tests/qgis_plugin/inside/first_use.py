"""A planner with QGIS and the zip, and no geofw. test_set_up.py judges what each step found."""

import os
import socketserver
import threading

import driver
import pyplugin_installer
from driver import click, finish, given, home, panel, wait_until
from qgis.core import QgsSettings


def environments():
    return [str(path) for path in home().rglob("pyvenv.cfg")]


def install_from_zip():
    pyplugin_installer.instance().installFromZipFile(given["zip"])
    view = driver.open_panel().view
    return {"offer": view.set_up_text.text(), "can_run": view.run_button.isEnabled()}


def refusing_proxy():
    """QGIS's proxy is a server of ours, which notes what it is asked for and hangs up."""
    asked = []

    class Proxy(socketserver.StreamRequestHandler):
        def handle(self):
            asked.append(self.rfile.readline().decode())

    before = dict(os.environ)
    with socketserver.TCPServer(("127.0.0.1", 0), Proxy) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        port = server.server_address[1]
        stated = {"proxyEnabled": True, "proxyType": "HttpProxy", "proxyHost": "127.0.0.1", "proxyPort": port}
        for key, value in stated.items():
            QgsSettings().setValue(f"proxy/{key}", value)
        index = f"http://127.0.0.1:{port}/simple"
        os.environ.update(PIP_CONFIG_FILE=os.devnull, PIP_INDEX_URL=index, PIP_RETRIES="1")
        for name in ("PIP_EXTRA_INDEX_URL", "PIP_FIND_LINKS"):
            os.environ.pop(name, None)
        click(panel().view.set_up_button)
        finish()
        server.shutdown()
    QgsSettings().remove("proxy")
    os.environ.clear()
    os.environ.update(before)
    return {"status": panel().view.status.text(), "environments": environments(), "asked": asked}


def cancel():
    click(panel().view.set_up_button)
    wait_until(environments)
    click(panel().view.cancel_button)
    finish(30)
    return {"children": driver.children(), "environments": environments()}


def set_up():
    stages = []
    click(panel().view.set_up_button)
    panel().task.advanced.connect(lambda fraction, message: stages.append([fraction, message]))
    finish(1500)
    return {"status": panel().view.status.text(), "stages": stages, "environments": environments()}


def sample():
    driver.pick(panel().view.sample_menu, "Boston")
    return driver.run().summary


def another_build():
    """An upgrade of the plugin that keeps its version number."""
    shipped = driver.part("shipped")
    with (shipped.CARRIED_PROJECT / "geofw" / "core" / "jit" / "simd.py").open("a") as changed:
        changed.write("\n")
    shipped.carried_digest.cache_clear()
    driver.press_run()
    finish()
    return panel().view.set_up_text.text()


STEPS = [install_from_zip, refusing_proxy, cancel, set_up, sample, another_build]
