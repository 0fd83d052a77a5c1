"""Names of columns, and text compared without its case."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import count

_LOOKALIKES = str.maketrans("ı’", "i'")


def plain_name(name: object) -> str:
    """A column's name without its case, and with one underscore for any spaces."""
    text = unicodedata.normalize("NFKC", str(name)).casefold()
    return re.sub(r"[\s_\-\u200b\ufeff]+", "_", text).strip("_")


def distinct_names(names: list[str]) -> list[str]:
    """Number the names that repeat, all of them, so that none is picked by accident."""
    total, numbers = Counter(names), {name: count(1) for name in names}
    return [name if total[name] == 1 else f"{name} ({next(numbers[name])})" for name in names]


def free_name(name: str, taken: Iterable[str], *, fold: Callable[[str], str] = plain_name) -> str:
    """`name`, or `name_2` and so on. Names that `fold` makes alike count as one."""
    used = {fold(other) for other in taken}
    candidates = (name if number == 1 else f"{name}_{number}" for number in range(1, len(used) + 2))
    return next(candidate for candidate in candidates if fold(candidate) not in used)


def without_case(text: str) -> str:
    """Text with no trace of case, in any script. Turkish capitals lose dots, and Greek ones accents."""
    text = unicodedata.normalize("NFKD", text).casefold().translate(_LOOKALIKES).replace("i\u0307", "i")
    return unicodedata.normalize("NFC", re.sub("(?<=[α-ω\u0308])\u0301", "", text))


def without_accents(text: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))


def name_words(column: str) -> list[str]:
    """The words and numbers of a name such as `gpsLatitude_2`."""
    return re.findall(r"[^\W\d_]+|\d+", plain_name(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column)))
