"""The most that geofw reads. Past these a run would take hours or exhaust memory."""

from geofw.errors import InputError

MAX_UNITS = 200_000
MAX_POINTS = 5_000_000
MAX_UNPACKED_BYTES = 2_000_000_000


def too_many_units(name: str, count: int) -> InputError:
    return InputError(
        f"{name} has {count:,} units, and geofw plans at most {MAX_UNITS:,}. "
        "Keep one region with --where, or merge small units into larger ones."
    )


def too_many_rows(name: str) -> InputError:
    return InputError(
        f"{name} has more than {MAX_POINTS:,} rows, the most that geofw reads. "
        "Save the rows of one region or period as a file of their own."
    )
