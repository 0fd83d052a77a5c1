"""The largest network that geofw reads."""

from geofw.errors import InputError

MOST_VERTICES = 10_000_000
MOST_KM = 300_000


def too_large(name: str) -> InputError:
    return InputError(
        f"{name} has more than {MOST_VERTICES:,} vertices or {MOST_KM:,} km of streets round the region, "
        "the most that geofw plans on. Plan a smaller region with --where, or each part by itself with "
        "--group."
    )
