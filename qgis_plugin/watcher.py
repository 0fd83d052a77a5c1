"""How long work reports, and hears of Cancel."""

from collections.abc import Callable
from typing import NamedTuple


class Watcher(NamedTuple):
    """Whoever waits for the work: the panel's task, or Processing."""

    advance: Callable[[float, str], None]
    note: Callable[[str], None]
    is_cancelled: Callable[[], bool]
