"""The steps of benchmarks/plugin.py."""

import subprocess
import sys
import time

import driver
import qgis.utils
from driver import given, home
from qgis.core import QgsVectorLayer


def start():
    """The plugin is in the profile and switched off, so nothing of it has been imported or compiled."""
    started = time.perf_counter()
    assert qgis.utils.loadPlugin(driver.PLUGIN) and qgis.utils.startPlugin(driver.PLUGIN)
    return time.perf_counter() - started


def runs():
    units = driver.add(QgsVectorLayer(given["units"], "units"))
    driver.open_panel()
    driver.choose(UNITS=units, RATE=given["rate"], VOLUNTEERS=given["volunteers"])
    command = [home() / "bin" / "geofw", "solve", given["units"], "--rate", given["rate"], "--quiet"]
    command += ["--volunteers", str(given["volunteers"]), "--out", home() / "own", "--overwrite"]
    runner, inside = sys.modules[f"{driver.PLUGIN}.command.runner"], []
    call = runner.call

    def timed_call(*arguments):
        started = time.perf_counter()
        sentences = call(*arguments)
        inside.append(time.perf_counter() - started)
        return sentences

    runner.call = timed_call
    subprocess.run(command, check=True)  # Compiles, if need be.
    rounds = []
    for _ in range(given["rounds"]):
        driver.drawn()
        started = time.perf_counter()
        subprocess.run(command, check=True)
        pressed, used = time.perf_counter(), time.process_time()
        driver.run()
        panel_s, cpu_s = time.perf_counter() - pressed, time.process_time() - used
        rounds.append({"command": pressed - started, "panel": panel_s, "child": inside[-1], "cpu": cpu_s})
    return rounds


STEPS = [start, runs]
