"""Real QGIS, with the plugin in a scratch profile and the network off."""

import importlib
import json
import os
import signal
import subprocess
import sys
import zipfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from support import ROOT, program

import geofw

INSIDE = ROOT / "tests" / "qgis_plugin" / "inside"
CURE = "apt-get install qgis python3-qgis xvfb xauth"
SETTINGS = r"""
[PythonPlugins]
{enabled}
processing=true
[qgis]
checkVersion=false
[app]
plugin_installer\checkOnStart=false
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
"""


def unpack_plugin(folder):
    with zipfile.ZipFile(geofw.build_qgis_plugin(folder / "geofw.zip")) as archive:
        archive.extractall(folder)
    return folder


@contextmanager
def importing_plugin(folder):
    """Gives a function that imports a module of the unpacked plugin into this Python."""
    sys.path.insert(0, str(folder))
    try:
        yield lambda name: importlib.import_module(f"geofw_qgis.{name}")
    finally:
        sys.path.remove(str(folder))
        for name in [name for name in sys.modules if name.startswith("geofw_qgis")]:
            del sys.modules[name]


@dataclass(frozen=True)
class Rig:
    """A home folder for one user of QGIS. With `installed`, this Python's geofw is on their PATH."""

    home: Path
    installed: bool = True

    @property
    def zip(self):
        return self.home / "geofw.zip"

    @property
    def plugins(self):
        return self.home / "qgis" / "profiles" / "default" / "python" / "plugins"

    def prepare(self, *, unpack=True):
        profile = self.plugins.parent.parent
        for folder in (profile / "QGIS", self.home / "bin", self.home / "tmp"):
            folder.mkdir(parents=True)
        (profile / "QGIS" / "QGIS3.ini").write_text(
            SETTINGS.format(enabled="geofw_qgis=true" if unpack else "")
        )
        geofw.build_qgis_plugin(self.zip)
        if unpack:
            with zipfile.ZipFile(self.zip) as archive:
                archive.extractall(self.plugins)
        if self.installed:
            (self.home / "bin" / "geofw").symlink_to(Path(sys.executable).with_name("geofw"))
        # The set-up installs from wherever this machine's pip does.
        for name in (".config/pip", ".pip"):
            if (Path.home() / name).is_dir():
                (self.home / name).parent.mkdir(exist_ok=True)
                (self.home / name).symlink_to(Path.home() / name)
        return self

    def environment(self):
        # With a virtual environment first on its PATH, QGIS loses its own Python.
        kept = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "XDG_"))}
        kept.pop("GEOFW_COMMAND", None)
        return kept | {
            "PATH": f"/usr/bin:/bin:{self.home / 'bin'}",
            "HOME": str(self.home),
            "TMPDIR": str(self.home / "tmp"),
            "LC_ALL": "C.UTF-8",
            "QGIS_CUSTOM_CONFIG_PATH": str(self.home / "qgis"),
        }

    def process(self, *arguments):
        """Run qgis_process, past Debian's wrapper of it, which is broken."""
        wrapper = Path(program("qgis_process", CURE))
        real = wrapper.with_suffix(".bin")
        command = [real if real.exists() else wrapper, *arguments]
        return self._run(command, {"QT_QPA_PLATFORM": "offscreen"}, 600)

    def desktop(self, script, *, time_limit_s=600, **given):
        """Run the steps of a script in the real desktop, and return what each step found."""
        order = {"script": str(script), "home": str(self.home), **given}
        starter = self.home / "start.py"
        starter.write_text(
            f"import sys\nsys.dont_write_bytecode = True\nsys.path.append({str(INSIDE)!r})\n"
            f"import driver\ndriver.start({order!a})\n"
        )
        screen = [program("xvfb-run", CURE), "-a", "-s", "-screen 0 1600x1200x24"]
        qgis = [program("qgis", CURE), "--nologo", "--noversioncheck", "--code", starter]
        found = self.home / "found.json"
        found.unlink(missing_ok=True)
        # xvfb-run cannot have a space in its own temporary folder.
        command = ["env", "-u", "TMPDIR", *screen, "env", f"TMPDIR={self.home / 'tmp'}", *qgis]
        ended = self._run(command, {"QT_QPA_PLATFORM": "xcb"}, time_limit_s)
        assert found.exists(), ended.stdout + ended.stderr
        return Findings(json.loads(found.read_text()), ended.stdout + ended.stderr)

    def _run(self, command, variables, time_limit_s):
        with subprocess.Popen(
            list(map(str, command)),
            env=self.environment() | variables,
            cwd=self.home,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        ) as process:
            try:
                printed = process.communicate(timeout=time_limit_s)
            except BaseException:
                os.killpg(process.pid, signal.SIGTERM)
                raise
        return subprocess.CompletedProcess(command, process.returncode, *printed)


@dataclass(frozen=True)
class Findings:
    """What each step returned, by its name. Asking for a step that failed fails with its traceback."""

    steps: dict
    printed: str

    def __getitem__(self, step):
        assert step in self.steps, f"QGIS ended before the step {step}:\n{self.printed[-3000:]}"
        assert "traceback" not in self.steps[step], self.steps[step]["traceback"]
        return self.steps[step]["found"]
