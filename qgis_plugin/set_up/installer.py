"""The one-button set-up: a private environment with the geofw that the plugin carries."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from .. import shipped
from ..command import child, engine, runner
from ..errors import Failure
from ..watcher import Watcher
from .computer import this_computer
from .environment import Maker

_TRIAL = "Compiling the solver and trying it on the sample"


def install(proxy: Mapping[str, str], watcher: Watcher) -> Path:
    """Make the environment afresh, and return its geofw. A set-up that fails leaves none."""
    home = engine.private_environment()
    maker = Maker(home, this_computer(), proxy, watcher)
    command = child.program_in(home, "geofw")
    in_last_quarter = watcher._replace(advance=lambda done, _: watcher.advance(0.75 + done / 4, _TRIAL))
    try:
        maker.install(shipped.CARRIED_PROJECT, lambda: runner.call(command, ["demo"], in_last_quarter))
        engine.mark_as_set_up()
        return engine.checked(command, watcher)
    except BaseException as error:
        maker.remove()
        if isinstance(error, OSError):
            raise Failure(f"Nothing can be written in {home.parent}: {error.strerror}.") from error
        raise
