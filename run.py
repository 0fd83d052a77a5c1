"""Run geofw from this checkout, with nothing but Python installed.

    python run.py demo               any geofw command: solve, sweep, --help, ...
    python run.py test [ARGS]        the tests; ARGS go to pytest
    python run.py lint               ruff and mypy

The first run makes a private environment in .venv and installs what the task needs.
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)


def succeeds(*command: object, quiet: bool = False) -> bool:
    sink = subprocess.DEVNULL if quiet else sys.stderr
    return subprocess.call([str(part) for part in command], cwd=ROOT, stdout=sink, stderr=sink) == 0


def make_environment() -> None:
    print(f"Making a private environment in {ENVIRONMENT}", file=sys.stderr)
    if not succeeds(sys.executable, "-m", "venv", "--clear", ENVIRONMENT):
        sys.exit("This Python cannot make an environment. On Debian or Ubuntu, install python3-venv.")


def install(extra: str = "") -> None:
    """Install the checkout with one of its extras, unless that was done for this pyproject.toml."""
    stamp = ENVIRONMENT / f"installed-{extra or 'geofw'}"
    wanted = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    if not (PYTHON.exists() and succeeds(PYTHON, "-m", "pip", "--version", quiet=True)):
        make_environment()
    print("Installing what geofw needs. This takes a minute or two, once.", file=sys.stderr)
    project = f".[{extra}]" if extra else "."
    # An older library with a wheel beats a newer one that needs a compiler.
    options = ("--quiet", "--disable-pip-version-check", "--prefer-binary")
    if not succeeds(PYTHON, "-m", "pip", "install", *options, "-e", project):
        sys.exit("The installation failed: see pip's message above, check the network, and run this again.")
    stamp.write_text(wanted)


def hand_over(*arguments: str) -> int:
    """Let a module of the environment take over, so that Ctrl-C and the exit code are its own."""
    command = [str(PYTHON), "-m", *arguments]
    if os.name != "nt":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


def lint() -> int:
    checks = [("ruff", "check"), ("ruff", "format", "--check"), ("mypy",)]
    passed = [succeeds(PYTHON, "-m", *check) for check in checks]
    return 0 if all(passed) else 1


def main(arguments: "list[str]") -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("geofw needs Python {}.{} or later, and this is {}.".format(*OLDEST_PYTHON, sys.version))
    if not arguments:
        print(__doc__)
        return 0
    if arguments[0] == "lint":
        install("lint")
        return lint()
    if arguments[0] == "test":
        install("test")
        os.chdir(ROOT)
        # A file's tests share their fixtures, so each file stays on one worker.
        return hand_over("pytest", "-n", "auto", "--maxprocesses", "4", "--dist", "loadfile", *arguments[1:])
    install()
    return hand_over("geofw", *arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
