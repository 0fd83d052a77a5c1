"""Make a private environment and install a project in it, by the first route that works."""

from __future__ import annotations

import re
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

from ..command import child
from ..errors import Failure
from ..watcher import Watcher
from . import pythons
from .computer import Computer, unmet_need

_AGAIN = "press “Set up geofw” again."
_OFFLINE = re.compile(
    r"connection (error|broken|refused)|NewConnectionError|ProxyError|SSLError|timed out|name resolution"
    r"|failed to (fetch|download)|dns error|network (connectivity )?(is|was) (unreachable|disabled)|SOCKS",
    re.IGNORECASE,
)
_LIBRARIES = 35  # about as many as geofw needs, for the progress bar
# A planner has no compiler, so an older library with a wheel beats a newer one without.
_PIP_INSTALL = ("install", "--no-input", "--only-binary", ":all:", "--progress-bar", "off")
# 3.12 has wheels on every system that is served.
_WANTED_FROM_UV = ">=3.11,<3.13"
_PIP_FROM_ANYWHERE = """
import importlib.util, pathlib, runpy, sys
if not importlib.util.find_spec('pip') and (spec := importlib.util.find_spec('ensurepip')):
    sys.path += map(str, pathlib.Path(spec.origin).parent.glob('_bundled/pip*.whl'))
runpy.run_module('pip', run_name='__main__')
"""


class _Hopeless(Failure):
    """No other route would fare better."""


class Maker:
    """`home` is the environment. uv and its Python, if they are needed, go in `tools` beside it."""

    def __init__(self, home: Path, computer: Computer, proxy: Mapping[str, str], watcher: Watcher) -> None:
        self._home, self._computer, self._proxy, self._watcher = home, computer, proxy, watcher
        self._tools = home.with_name("tools")
        self._variables = {**child.clean_environment(computer.variables, str(computer.executable)), **proxy}
        self._fetched: set[str] = set()

    def install(self, project: Path, trial: Callable[[], object]) -> None:
        """A route has worked once `trial` raises no `Failure`."""
        if need := unmet_need(self._computer):
            raise Failure(
                f"geofw cannot be set up on this computer: its libraries need {need}. Nothing was "
                "downloaded. A plan that is made on another computer opens in any QGIS."
            )
        self._watcher.advance(0, "Looking for Python")
        failures = []
        for route in self._routes():
            self.remove()
            self._home.parent.mkdir(parents=True, exist_ok=True)
            try:
                route(project)
                trial()
                return
            except _Hopeless as failure:
                raise Failure(str(failure), failure.details) from None
            except Failure as failure:
                failures.append(failure)
        raise Failure(str(failures[0]), "\n\n".join(f"{failure}\n{failure.details}" for failure in failures))

    def remove(self) -> None:
        for folder in (self._home, self._tools):
            shutil.rmtree(folder, ignore_errors=True)

    def _routes(self) -> Iterator[Callable[[Path], None]]:
        tried, without_pip = set(), None
        for python in pythons.suitable(self._computer, self._variables, self._watcher):
            if not python.brings_pip:  # Debian's and Ubuntu's, without python3-venv
                without_pip = without_pip or python.path
            elif (kind := (python.version, python.start_up)) not in tried:
                tried.add(kind)
                yield partial(self._with_pip, python)
        yield partial(self._with_uv, without_pip)

    def _with_pip(self, python: pythons.Python, project: Path) -> None:
        self._watcher.advance(0.03, "Making a private environment")
        self._step([python.path, "-I", "-m", "venv", "--without-pip", self._home])
        if python.start_up:
            for folder in self._home.rglob("site-packages"):
                (folder / "geofw_start_up.pth").write_text(python.start_up + "\n", encoding="ascii")
        inner = child.program_in(self._home, "python")
        self._step([inner, "-I", "-m", "ensurepip"])
        self._watcher.advance(0.08, "Downloading libraries")
        self._step([inner, "-I", "-m", "pip", *_PIP_INSTALL, project], on_line=self._follow)

    def _with_uv(self, python: Path | None, project: Path) -> None:
        uv = child.on_path("uv", self._variables) or self._fetch_uv()
        variables = {
            "UV_SYSTEM_CERTS": "1",  # An employer's proxy signs with a certificate of its own.
            **self._variables,
            "UV_PYTHON_INSTALL_DIR": str(self._tools / "python"),
            "UV_PYTHON_PREFERENCE": "system" if python else "only-managed",
            "UV_NO_CACHE": "1",
        }
        if index := variables.get("PIP_INDEX_URL"):
            variables.setdefault("UV_DEFAULT_INDEX", index)
        self._watcher.advance(0.05, "Making a private environment" if python else "Downloading Python")
        self._step([uv, "venv", "--python", python or _WANTED_FROM_UV, self._home], variables)
        self._watcher.advance(0.08, "Downloading libraries")
        wheels = ["--only-binary", ":all:", *(["--no-binary", "geofw"] if project.is_dir() else [])]
        inner = child.program_in(self._home, "python")
        self._step([uv, "pip", "install", "--python", inner, *wheels, project], variables, self._follow)

    def _fetch_uv(self) -> Path:
        """With QGIS's own pip, under QGIS's own variables, without which that Python does not start."""
        self._watcher.advance(0.03, "Downloading uv, which fetches a Python")
        variables = {**self._computer.variables, **self._proxy}
        if self._computer.system == "darwin":
            variables.setdefault("PYTHONHOME", str(self._computer.prefix))
        python = pythons.qgis_python(self._computer)
        pip = [python or "", "-c", _PIP_FROM_ANYWHERE]
        if python is None or child.run([*pip, "--version"], self._watcher, variables=variables)[0] != 0:
            raise Failure(
                "geofw needs a 64-bit Python, 3.11 or later, that can make a private environment. None was "
                "found, and QGIS has no pip to fetch one with. On Debian or Ubuntu, install the packages "
                f"python3-venv and python3-pip. Elsewhere, install Python from python.org. Then {_AGAIN}"
            )
        self._step([*pip, *_PIP_INSTALL, "--target", self._tools, "uv"], variables)
        for path in self._tools.glob("*/uv*"):
            if path.name in ("uv", "uv.exe"):
                return path
        raise Failure(f"uv was downloaded, but is not in {self._tools}. A virus scanner may have removed it.")

    def _step(
        self,
        command: Sequence[str | Path],
        variables: Mapping[str, str] | None = None,
        on_line: Callable[[str], None] | None = None,
    ) -> None:
        code, printed = child.run(
            command,
            self._watcher,
            on_line=on_line,
            folder=self._home.parent,
            variables=variables or self._variables,
        )
        if code != 0:
            # The log must not hold a proxy's login.
            raise _failure(re.sub(r"(?<=://)[^/@\s]+@", "", printed))

    def _follow(self, line: str) -> None:
        if library := re.match(r"(?:Collecting|Downloading) ([\w.-]+)", line):
            self._fetched.add(library[1])
            done = min(len(self._fetched) / _LIBRARIES, 1)
            self._watcher.advance(0.08 + 0.37 * done, f"Downloading {library[1]}")
        elif line.startswith(("Installing collected", "Prepared")):
            self._watcher.advance(0.5, "Installing the libraries. This is the longest step.")


def _failure(printed: str) -> Failure:
    """pip and uv have one exit code for all that goes wrong, so only their words tell the cause."""
    if _OFFLINE.search(printed):
        return _Hopeless(
            "The download failed: there is no network, or a proxy or firewall is in the way. Connect, or "
            f"enter an HTTP proxy under Settings ▸ Options ▸ Network, or ask your IT staff. Then {_AGAIN}",
            printed,
        )
    if re.search(r"No space left|not enough space", printed):
        return _Hopeless(f"The disk is full. Free about 2 GB, and {_AGAIN}", printed)
    lines = [line.strip() for line in printed.splitlines() if line.strip()] or ["no reason was given"]
    last = next((line for line in reversed(lines) if line.upper().startswith("ERROR")), lines[-1])
    return Failure(
        f"The set-up failed: {last.rstrip('.')}. The Log Messages panel has the whole account.", printed
    )
