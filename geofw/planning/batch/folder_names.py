"""A folder name for any group, safe on every system."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

LONGEST_BYTES = 60
_RESERVED = re.compile(r"con|prn|aux|nul|(com|lpt)[\d¹²³]", re.IGNORECASE)


def folder_names(values: Iterable[str]) -> dict[str, str]:
    """A value that is a safe name stays as it is. Others are simplified, and marked to tell them apart.

    >>> folder_names(["East Boston", "../up"])
    {'East Boston': 'East Boston', '../up': 'up-8c722b8ae2'}
    """
    names = {value: value if _is_safe(value) else _marked(value) for value in values}
    while True:
        # Windows and macOS take North and NORTH for one folder.
        uses = Counter(map(_folded, names.values()))
        clashing = [value for value, name in names.items() if name == value and uses[_folded(name)] > 1]
        if not clashing:
            return names
        names |= {value: _marked(value) for value in clashing}


def _simplified(value: str) -> str:
    plain = re.sub(r"[^\w -]+", "-", unicodedata.normalize("NFC", value))
    return plain.encode()[:LONGEST_BYTES].decode(errors="ignore").strip(" -") or "group"


def _is_safe(value: str) -> bool:
    return value == _simplified(value) and not _RESERVED.fullmatch(value)


def _marked(value: str) -> str:
    return f"{_simplified(value)}-{hashlib.sha256(value.encode(errors='surrogatepass')).hexdigest()[:10]}"


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name.upper().casefold())
