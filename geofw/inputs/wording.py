"""Counts, examples and cures, as messages give them."""

from collections.abc import Iterable
from itertools import islice

from geofw.errors import InputError

_LONGEST = 60


def counted(number: float, noun: str) -> str:
    """`1 row`, `2,683 rows`."""
    return f"{int(number):,} {noun}{'' if number == 1 else 's'}"


def quoted(value: object) -> str:
    """A user's text in quotes, kept short and with control characters spelled out."""
    text = str(value)
    return repr(text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…")


def listed(items: Iterable[str], most: int = 5) -> str:
    first = list(islice(items, most + 1))
    return ", ".join(first[:most] + ["…"] * (len(first) > most))


def examples(values: Iterable[object], most: int = 5) -> str:
    return listed(map(quoted, values), most)


class OptionNeededError(InputError):
    """An error that an option cures. `cure` holds its flag and a value, in capitals if the user must say."""

    def __init__(self, message: str, **cure: str) -> None:
        super().__init__(message)
        self.cure = {f"--{flag}": value for flag, value in cure.items()}
