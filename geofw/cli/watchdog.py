"""A compiled wait for a signal, which can end the process while GDAL holds the GIL. POSIX only."""

import socket
import threading
from typing import Any

import numpy as np
from numba import types
from numpy.typing import NDArray

from geofw.core.jit.compilation import kernel

_recv: Any = types.ExternalFunction("recv", types.intp(types.intc, types.uintp, types.uintp, types.intc))
_write: Any = types.ExternalFunction("write", types.intp(types.intc, types.uintp, types.uintp))
_poll: Any = types.ExternalFunction("poll", types.intc(types.uintp, types.uintp, types.intc))
_exit: Any = types.ExternalFunction("_exit", types.void(types.intc))


def start(listener: socket.socket, grace_ms: int, last_words: bytes, code: int) -> None:
    """`grace_ms` after a byte arrives on `listener`, write `last_words` on stderr and exit with `code`."""
    words, byte = np.frombuffer(last_words, np.uint8), np.zeros(1, np.uint8)
    arguments = (int(socket.MSG_PEEK), byte, grace_ms, words, code)
    _stand_by(-1, *arguments)  # Returns at once, having compiled here, where imports cannot race.
    threading.Thread(target=_stand_by, args=(listener.fileno(), *arguments), daemon=True).start()


@kernel
def _stand_by(
    listener: int, flags: int, byte: NDArray[np.uint8], grace_ms: int, words: NDArray[np.uint8], code: int
) -> None:
    if _recv(listener, byte.ctypes.data, 1, flags) == 1:
        _poll(0, 0, grace_ms)  # With nothing to poll, this only waits.
        _write(2, words.ctypes.data, len(words))
        _exit(code)
