"""What to say when a numba newer than geofw cannot compile it."""

import contextlib
from collections.abc import Iterator

import numba

from geofw.errors import GeofwError

NEWEST_TESTED = (0, 68)


def is_tested() -> bool:
    release = tuple(int(part) for part in numba.__version__.split(".")[:2] if part.isdigit())
    return len(release) == 2 and release <= NEWEST_TESTED


@contextlib.contextmanager
def blaming_untested_numba() -> Iterator[None]:
    """Under a tested numba an error is geofw's own fault, and passes as it is."""
    try:
        yield
    except Exception as error:
        if is_tested() or isinstance(error, MemoryError):
            raise
        major, minor = NEWEST_TESTED
        raise GeofwError(
            f"numba {numba.__version__} is newer than this geofw, and cannot compile its solver. Upgrade "
            f'geofw, or install a numba that it was tested with: pip install "numba<{major}.{minor + 1}"'
        ) from error
