"""Time a Python process, and watch its memory."""

import contextlib
import json
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import psutil


def run_python(
    *arguments: object, folder: Path | None = None, environment: Mapping[str, str] | None = None
) -> tuple[Any, float, float]:
    """The JSON that it prints, its seconds and its peak gigabytes."""
    start, sizes = time.perf_counter(), [0]

    def watch(process: psutil.Process) -> None:
        with contextlib.suppress(psutil.Error):
            while child.returncode is None:
                sizes.append(process.memory_info().rss)
                time.sleep(0.02)

    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE) as child:
        threading.Thread(target=watch, args=(psutil.Process(child.pid),), daemon=True).start()
        printed = child.communicate()[0]
    seconds = time.perf_counter() - start
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, command)
    return json.loads(printed), seconds, max(sizes) / 1e9


def run_geofw(*arguments: object, out: Path, **where: Any) -> tuple[dict, float, float]:
    """A whole command's summary, its seconds and its peak gigabytes. `where` is as in `run_python`."""
    return run_python("-m", "geofw", *arguments, "--json", "--quiet", "--overwrite", f"--out={out}", **where)
